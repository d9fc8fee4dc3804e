// Containment under hostile timing, and requests that take away their own caller's standing.

import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { assertRefused, auditOf, loggedFor, ok, sessionCount, times } from "../support/checks.js";
import { fromNow, newId, PASSWORD, startCurfew } from "../support/curfew.js";
import { heldAt } from "../support/in-flight.js";
import { addTenant, bodyOf, READ, REVOKE, ROLES } from "../support/operators.js";

const curfew = await startCurfew({ vars: { DELETE_USER: "on" } });
after(() => curfew.stop());
const root = await curfew.admin();

const admin = (by, route, body, init) => by.post(`/api/auth/admin/${route}`, body, init);
const stored = async ({ id }) => (await curfew.sql("select * from user where id = ?", id))[0];

/** Holds a request at the call that has that SQL, does something meanwhile, and returns the request's answer. */
async function during(match, send, meanwhile) {
  const request = await heldAt(curfew, 0, send, match);
  assert.ok(request.isHeld, `no call has ${match}`);
  await meanwhile();
  return request.finish();
}

describe("an admin who keeps restoring themselves over 16 connections, with D1 10 ms away, cannot undo", () => {
  for (const [name, contain, restore, isContained] of [
    ["a ban", ["ban-user", {}], ["unban-user", {}], (user) => user.banned === 1],
    ["a demotion", ["set-role", { role: "user" }], ["set-role", { role: "admin" }], (user) => user.role === "user"],
  ]) {
    test(name, async (t) => {
      t.after(() => curfew.setFaults());
      await curfew.setFaults({ delay: 10 });
      for (let round = 0; round < 10; round++) {
        const rogue = await curfew.admin();
        const about = ([route, body]) => [route, { ...body, userId: rogue.user.id }];
        const { promise: isBusy, resolve } = Promise.withResolvers();
        let [restored, isAnswered] = [0, false];
        const loops = times(16, async () => {
          while (!isAnswered && (await admin(rogue, ...about(restore))).status === 200) {
            if (++restored === 16) resolve();
          }
        });
        await isBusy;
        ok(await admin(root, ...about(contain)));
        isAnswered = true;
        await loops;
        assert.ok(isContained(await stored(rogue.user)), `undone in round ${round}`);
      }
    });
  }
});

test("a write that is refused in flight is logged with its caller, and leaves no entry", async () => {
  const [rogue, email] = [await curfew.admin(), `${newId()}@example.com`];
  const answer = await during(
    'insert into "user"',
    (init) => admin(rogue, "create-user", { name: "Spare", email, role: "admin" }, init),
    () => bodyOf(root.post(`/api/admin/users/${rogue.user.id}/secure`)),
  );
  assertRefused(answer, 401, "UNAUTHORIZED");
  const line = await loggedFor(curfew, answer);
  assert.deepEqual([line.msg, line.actorId], ["write refused in flight", rogue.user.id]);
  assert.equal(await curfew.value("select count(*) from curfew_audit where actor_id = ?", rogue.user.id), 0);
});

describe("what is being given goes with its tenant or its user", () => {
  const permissionNames = [READ];
  const grant = ({ tenant, user }, init) =>
    tenant.admin.post("/api/v1/permissions/grant", { userId: user.id, permissionNames }, init);
  const GIFTS = {
    "a grant to a user": ["insert or ignore into curfew_grant", grant],
    "a grant to a role": [
      "insert or ignore into curfew_grant",
      ({ tenant }, init) => tenant.admin.post("/api/v1/roles/member/permissions", { permissionNames }, init),
    ],
    "a key": [
      "insert into curfew_client_key",
      ({ tenant }, init) => tenant.admin.post("/api/v1/keys", { name: "Late", permissionNames }, init),
    ],
    "a membership": [
      'insert into "member"',
      ({ tenant, outsider }, init) =>
        root.post(`/api/v1/tenants/${tenant.code}/members`, { userId: outsider.id }, init),
    ],
  };
  const deleteTenant = ({ tenant }) => bodyOf(root.delete(`/api/v1/tenants/${tenant.code}`));
  const removeUser = ({ id }) => bodyOf(admin(root, "remove-user", { userId: id }));

  for (const [gift, what, takeAway] of [
    ...Object.keys(GIFTS).map((gift) => [gift, "the tenant is deleted", deleteTenant]),
    [
      "a grant to a user",
      "they leave the tenant",
      ({ tenant, user }) => bodyOf(root.delete(`/api/v1/tenants/${tenant.code}/members/${user.id}`)),
    ],
    ["a grant to a user", "they are removed", ({ user }) => removeUser(user)],
    ["a membership", "its user is removed", ({ outsider }) => removeUser(outsider)],
  ]) {
    test(`${gift}, while ${what}`, async () => {
      const tenant = await addTenant(curfew, root);
      const scene = { tenant, user: (await tenant.member()).user, outsider: await curfew.addUser() };
      const [match, give] = GIFTS[gift];
      const answer = await during(
        match,
        (init) => give(scene, init),
        () => takeAway(scene),
      );
      assert.equal(answer.status, 404);
      const left = await curfew.value(
        `select (select count(*) from curfew_grant where tenant_id = ?1)
          + (select count(*) from curfew_client_key where tenant_id = ?1) + (select count(*) from member where userId = ?2)`,
        ...[tenant.id, scene.outsider.id],
      );
      assert.equal(left, 0);
    });
  }
});

describe("only the rights that a request needs are asked of it", () => {
  const takeBack = (tenant, { user }, permissionNames) =>
    bodyOf(tenant.admin.post("/api/v1/permissions/revoke", { userId: user.id, permissionNames }));

  test("a revocation goes ahead though another permission is taken back", async () => {
    const tenant = await addTenant(curfew, root);
    const [operator, target] = [await tenant.operator(READ, REVOKE), await tenant.member()];
    const answer = await during(
      'delete from "session"',
      (init) => operator.post(`/api/v1/tokens/${target.session.id}/revoke`, {}, init),
      () => takeBack(tenant, operator, [READ]),
    );
    assert.equal(ok(answer).revoked, 1);
  });

  test("a permission cannot be handed on once it is taken back", async () => {
    const tenant = await addTenant(curfew, root);
    const operator = await tenant.operator(ROLES, REVOKE);
    const answer = await during(
      "insert or ignore into curfew_grant",
      (init) =>
        operator.post("/api/v1/permissions/grant", { userId: operator.user.id, permissionNames: [REVOKE] }, init),
      () => takeBack(tenant, operator, [REVOKE]),
    );
    assert.equal(answer.status, 403);
  });

  test("a grant in the deployment, to a user's own role, holds and is lost in flight like any other", async () => {
    ok(await root.post("/api/v1/roles/auditor/permissions", { permissionNames: [REVOKE] }));
    const operator = await curfew.deviceOf(await curfew.addUser({ role: "user,auditor" }));
    const revoke = async (init) => {
      const { session } = await curfew.deviceOf(root.user);
      return operator.post(`/api/v1/tokens/${session.id}/revoke`, {}, init);
    };
    ok(await revoke());
    const demote = () => bodyOf(admin(root, "set-role", { userId: operator.user.id, role: "user" }));
    assert.equal((await during('delete from "session"', revoke, demote)).status, 403);
  });
});

test("a ban that has been stored still ends its user's impersonations when its maker is banned", async () => {
  const [maker, banned] = [await curfew.admin(), await curfew.admin()];
  const posing = await curfew.deviceOf(await curfew.addUser(), { impersonatedBy: banned.user.id });
  await during(
    'delete from "session"',
    (init) => admin(maker, "ban-user", { userId: banned.user.id }, init),
    () => bodyOf(admin(root, "ban-user", { userId: maker.user.id })),
  );
  assert.deepEqual([await banned.isSignedIn(), await posing.isSignedIn()], [false, false]);
});

test("a ban that has been stored still ends its user's sessions for good when its maker is signed out", async () => {
  const [maker, device] = [await curfew.admin(), await curfew.deviceOf(await curfew.addUser())];
  const userId = device.user.id;
  const answer = await during(
    "insert into curfew_revoked_session",
    (init) => admin(maker, "ban-user", { userId }, init),
    () => bodyOf(admin(root, "revoke-user-sessions", { userId: maker.user.id })),
  );
  ok(await admin(root, "unban-user", { userId }));
  assert.deepEqual([answer.status, await device.isSignedIn()], [200, false]);
});

test("a demoted admin cannot promote themselves through an impersonation that has yet to be ended", async () => {
  const [rogue, other] = [await curfew.admin(), await curfew.admin()];
  const posing = await curfew.deviceOf(other.user, { impersonatedBy: rogue.user.id });
  const setRole = (by, role, init) => admin(by, "set-role", { userId: rogue.user.id, role }, init);
  const demotion = await during(
    'delete from "session"',
    (init) => setRole(root, "user", init),
    async () => assert.equal((await setRole(posing, "admin")).status, 403),
  );
  ok(demotion);
  assert.equal((await stored(rogue.user)).role, "user");
});

test("a demoted admin's change of their own address is refused, whatever role it names", async () => {
  for (const role of ["admin", "user"]) {
    const rogue = await curfew.admin();
    const data = { role, email: `${newId()}@example.com`, emailVerified: true };
    const answer = await during(
      "insert or ignore into curfew_account_change",
      (init) => admin(rogue, "update-user", { userId: rogue.user.id, data }, init),
      () => bodyOf(admin(root, "set-role", { userId: rogue.user.id, role: "user" })),
    );
    assert.deepEqual([answer.status, (await stored(rogue.user)).email], [403, rogue.user.email]);
  }
});

test("a revocation whose history has lost its table still ends the session, and the isolate goes on", async () => {
  const target = await curfew.deviceOf(await curfew.addUser());
  const faults = [{ match: "insert into curfew_revoked_session", mode: "before", message: "no such column: note" }];
  ok(await admin(root, "revoke-user-sessions", { userId: target.user.id }, { probe: { faults } }));
  assert.deepEqual([await target.isSignedIn(), (await curfew.probe("stats")).instances], [false, 1]);
});

describe("a request that takes away its own caller's standing still finishes", () => {
  test("by criteria, with the caller's session in the first of several chunks", async () => {
    const ipAddress = "203.0.113.77";
    const caller = await curfew.deviceOf(await curfew.addUser({ role: "admin" }), { ipAddress });
    const user = await curfew.addUser();
    await curfew.addSessions(user, 2000, { ipAddress });
    assert.deepEqual(ok(await caller.post("/api/admin/sessions/revoke", { ip: ipAddress })), {
      revoked: 2001,
      more: false,
    });
    assert.deepEqual([await sessionCount(curfew, user), await sessionCount(curfew, caller.user)], [0, 0]);
  });

  test("stepping down, with a new name in the same request", async () => {
    const caller = await curfew.admin();
    const user = ok(await admin(caller, "update-user", { userId: caller.user.id, data: { role: "user", name: "Ex" } }));
    assert.deepEqual([user.role, user.name], ["user", "Ex"]);
  });

  for (const message of ["Network connection lost.", "D1 DB is overloaded."]) {
    test(`stepping down, when D1 commits it and says: ${message}`, async () => {
      const caller = await curfew.admin();
      const posing = await curfew.deviceOf(await curfew.addUser(), { impersonatedBy: caller.user.id });
      const faults = [{ match: 'update "user"', mode: "after", message, times: 1 }];
      const answer = await admin(caller, "set-role", { userId: caller.user.id, role: "user" }, { probe: { faults } });
      assert.deepEqual([ok(answer).user.role, await posing.isSignedIn()], ["user", false]);
    });
  }

  test("by criteria, with a 500 and no 401 when D1 commits the last chunk and reports an error", async () => {
    const ipAddress = "203.0.113.78";
    const caller = await curfew.deviceOf(await curfew.addUser({ role: "admin" }), { ipAddress });
    await curfew.addSessions(await curfew.addUser(), 1200, { ipAddress });
    const faults = [
      { match: 'delete from "session"', mode: "after", message: "D1 DB is overloaded.", skip: 1, times: 1 },
    ];
    const { status } = await caller.post("/api/admin/sessions/revoke", { ip: ipAddress }, { probe: { faults } });
    assert.deepEqual([status, await caller.isSignedIn()], [500, false]);
  });

  test("banning the admin who is impersonating the caller", async () => {
    const banned = await curfew.admin();
    await bodyOf(banned.post("/api/v1/keys", { name: "Theirs", permissionNames: [READ] }), 201);
    const posing = await curfew.deviceOf(root.user, { impersonatedBy: banned.user.id });
    const { revoked, revokedKeys } = ok(await admin(posing, "ban-user", { userId: banned.user.id, revokeKeys: true }));
    assert.deepEqual([revoked, revokedKeys], [1, 1]);
  });

  const ENDINGS = {
    "revoke-sessions": ['delete from "session"', (by, init) => by.post("/api/auth/revoke-sessions", {}, init)],
    "securing oneself": [
      'delete from "session"',
      (by, init) => by.post(`/api/admin/users/${by.user.id}/secure`, {}, init),
    ],
    "delete-user": [
      'delete from "session"',
      (by, init) => by.post("/api/auth/delete-user", { password: PASSWORD }, init),
    ],
  };
  for (const [name, [match, send]] of Object.entries(ENDINGS)) {
    for (const lost of [1, 3]) {
      test(`${name}, when D1's answer is lost ${lost} times`, async () => {
        const caller = await curfew.admin();
        const faults = [{ match, mode: "after", message: "Network connection lost.", times: lost }];
        assert.equal(ok(await send(caller, { probe: { faults } })).revoked, 1);
        await curfew.settled();
        assert.equal((await auditOf(curfew, caller.user)).filter(({ action }) => action === "LOGOUT").length, 1);
      });
    }
  }

  for (const [name, match, path, body] of [
    ["signing the tenant out", "insert into curfew_cutoff", "/api/v1/tokens/revoke-all", {}],
    ["signing it out with its keys", "insert into curfew_cutoff", "/api/v1/tokens/revoke-all", { revokeKeys: true }],
    ["a key that revokes itself", "update curfew_client_key", null, {}],
  ]) {
    test(`${name}, when D1's answer is lost`, async () => {
      const tenant = await addTenant(curfew, root);
      const caller = path ? await tenant.operator(REVOKE, ROLES) : await tenant.key([ROLES]);
      const faults = [{ match, mode: "after", message: "Network connection lost.", times: 1 }];
      const answer = ok(await caller.post(path ?? `/api/v1/keys/${caller.key.id}/revoke`, body, { probe: { faults } }));
      assert.equal(answer.revoked ?? answer.revokedKeys, 1);
    });
  }

  test("revoke-sessions, when D1 commits it and reports an error that is not retried", async () => {
    const failed = { match: 'delete from "session"', mode: "after", message: "D1 DB is overloaded.", times: 1 };
    const uncounted = { match: "^\\s*select\\s+count", mode: "before" };
    const revoke = async (...faults) =>
      (await curfew.admin()).post("/api/auth/revoke-sessions", {}, { probe: { faults } });
    assert.equal(ok(await revoke(failed)).revoked, 1);
    // Where it cannot tell, it must not answer 401, which would say that nothing was done.
    assert.equal((await revoke(failed, uncounted)).status, 500);
  });

  test("but a repeat of a write that was not committed is refused like the first", async () => {
    const [rogue, target] = [await curfew.admin(), await curfew.deviceOf(await curfew.addUser())];
    const match = 'delete from "session"';
    const faults = [
      { match, mode: "before", message: "Network connection lost.", times: 1 },
      { match, hold: "repeat", times: 1 },
    ];
    const answer = admin(rogue, "revoke-user-sessions", { userId: target.user.id }, { probe: { faults } });
    await curfew.probe("held", "repeat");
    await curfew.sql("update session set expiresAt = ? where id = ?", fromNow(-1), rogue.session.id);
    await curfew.probe("release", "repeat");
    assertRefused(await answer, 401, "UNAUTHORIZED");
    assert.equal(await target.isSignedIn(), true);
  });
});

describe("an address that an admin changes", () => {
  for (const [name, more, isVerified] of [
    ["is unverified", {}, false],
    ["is verified if the request says so", { emailVerified: true }, true],
  ]) {
    test(name, async () => {
      const { id } = await curfew.addUser({ emailVerified: 1 });
      const { data } = await root.auth.admin.updateUser({
        userId: id,
        data: { email: `${newId()}@example.com`, ...more },
      });
      assert.equal(data.emailVerified, isVerified);
    });
  }

  test("stays verified if it is the same", async () => {
    const { id, email } = await curfew.addUser({ emailVerified: 1 });
    const { data } = await root.auth.admin.updateUser({
      userId: id,
      data: { email: email.toUpperCase(), name: "New" },
    });
    assert.equal(data.emailVerified, true);
  });
});

test("of the last two admins, who step down at once, one stays", async () => {
  await curfew.sql("update user set role = 'user'");
  const pair = [await curfew.admin(), await curfew.admin()];
  const stepDown = (by, init) => admin(by, "set-role", { userId: by.user.id, role: "user" }, init);
  const first = (init) => stepDown(pair[0], init);
  assertRefused(await during('update "user"', first, () => bodyOf(stepDown(pair[1]))), 400, "LAST_ADMIN");
});

test("the last admin's update that includes stepping down is refused whole", async () => {
  await curfew.sql("update user set role = 'user'");
  const last = await curfew.admin();
  const before = await stored(last.user);
  const data = { role: "user", name: "Former", email: `${newId()}@example.com` };
  assertRefused(await admin(last, "update-user", { userId: last.user.id, data }), 400, "LAST_ADMIN");
  assert.deepEqual(await stored(last.user), before);
  assert.deepEqual(await auditOf(curfew, last.user), []);
});
