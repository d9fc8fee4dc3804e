// An operator with every permission in one tenant, and what lies outside it.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { addSignIns, allPages, signInFrom } from "../support/activity.js";
import { DAY, fromNow, HOUR, startCurfew } from "../support/curfew.js";
import {
  ALL_PERMISSIONS,
  addTenant,
  auditOf,
  bodyOf,
  dataOf,
  idsOf,
  inTenant,
  pick,
  READ,
  signedIn,
} from "../support/operators.js";

const curfew = await startCurfew();
after(() => curfew.stop());
const root = await curfew.admin();
const [ours, theirs] = [await addTenant(curfew, root), await addTenant(curfew, root)];
const operator = await ours.operator(...ALL_PERMISSIONS);
const key = await ours.key(ALL_PERMISSIONS);
const theirKey = await theirs.key([READ]);

/** Gives a device's user an expired and a revoked session, a sign-in and a failure as well. */
async function withHistory(device, revoker) {
  const [expired] = await curfew.addSessions(device.user, 1, { expiresAt: fromNow(-HOUR) });
  const [revoked] = await curfew.addSessions(device.user, 1);
  await bodyOf(revoker.delete(`/api/admin/sessions/${revoked.id}`), 204);
  const signIns = await addSignIns(curfew, device.user, 2, (i) => ({ failed: i, new_device: 1 - i }));
  return Object.assign(device, { expired, revoked, signIns });
}
const insider = await withHistory(await ours.member(), ours.admin);
const outsiders = [
  await withHistory(await theirs.operator(READ), theirs.admin),
  // Naming an organization as the active one does not make a member.
  await withHistory(await curfew.deviceOf(await curfew.addUser(), { activeOrganizationId: ours.id }), root),
];

// What came before a member joined, and a guess at an email that nobody has, are no tenant's.
await addSignIns(curfew, insider.user, 1, { created_at: Date.now() - DAY, new_device: 1 });
await addSignIns(curfew, null, 1, { failed: 1 });
for (const country of ["DE", "SG"]) await signInFrom(curfew, outsiders[0].user, { country });

/** The sorted ids in a list of any of the three APIs, once its total is known to agree. */
async function listed(caller, path) {
  const body = await bodyOf(caller.get(path));
  const rows = body.sessions ?? body.data.tokens ?? body.data;
  assert.equal(body.pagination?.total ?? body.total ?? body.data.total, rows.length, path);
  return idsOf(rows).sort();
}

for (const [name, caller] of Object.entries({ "a member": operator, "a key": key, "an app admin": ours.admin })) {
  test(`${name}: lists and totals hold the tenant's sessions only`, async () => {
    const live = [operator.session, insider.session];
    const { expired, revoked } = insider;
    for (const [path, expected] of Object.entries({
      "/admin/sessions": [...live, expired],
      "/admin/sessions?status=active": live,
      "/admin/sessions?status=expired": [expired],
      "/api/admin/sessions": live,
      "/api/admin/sessions?activeOnly=false": [...live, expired, revoked],
      [`/api/admin/sessions?organizationId=${ours.id}`]: live,
      [`/api/admin/sessions?organizationId=${theirs.id}`]: [],
      "/api/v1/tokens": [...live, expired, revoked],
      "/api/v1/tokens?active=false": [expired, revoked],
    })) {
      assert.deepEqual(await listed(caller, path), idsOf(expected).sort(), path);
    }
    for (const { user } of outsiders) {
      for (const path of ["/admin/sessions?user_id=", "/api/admin/sessions?userId=", "/api/v1/tokens?userId="]) {
        assert.deepEqual(await listed(caller, path + user.id), []);
      }
    }
  });

  test(`${name}: an outsider's session or user is answered like one that does not exist`, async () => {
    const same = async (routes, ids) => {
      for (const [method, path] of routes.map((route) => route.split(" "))) {
        const unknown = await bodyOf(caller.call(method, path.replace(":id", "unknown")), 404);
        for (const id of ids)
          assert.deepEqual(await bodyOf(caller.call(method, path.replace(":id", id)), 404), unknown);
      }
    };
    const before = await curfew.value("select count(*) from session");
    await same(
      ["GET /admin/sessions/:id", "GET /api/admin/sessions/:id", "GET /api/v1/tokens/:id"].concat(
        "POST /admin/sessions/:id/revoke",
        "DELETE /api/admin/sessions/:id",
        "POST /api/v1/tokens/:id/revoke",
      ),
      idsOf(outsiders.flatMap((o) => [o.session, o.expired, o.revoked])),
    );
    await same(
      [
        "POST /admin/users/:id/revoke-all-sessions",
        "DELETE /api/admin/users/:id/sessions",
        "POST /api/v1/tokens/revoke-user/:id",
        "GET /api/admin/users/:id/timeline",
      ],
      outsiders.flatMap((o) => [o.user.id, o.user.email]),
    );
    await same(["POST /api/v1/keys/:id/revoke"], [theirKey.key.id]);
    assert.equal(await curfew.value("select count(*) from session"), before);
    await bodyOf(theirKey.get("/api/v1/tokens"));
  });

  test(`${name}: sign-ins, exports, timelines and the overview hold the tenant's only`, async () => {
    const [success, failure] = idsOf(insider.signIns);
    const signIns = async (query) => idsOf(await allPages(caller, "/api/admin/sign-ins", query));
    for (const query of [{}, { ip: "192.0.2.1" }, { ip: "0.0.0.0/0" }, { user: insider.user.email }]) {
      assert.deepEqual(await signIns(query), [failure, success]);
    }
    assert.deepEqual(await signIns({ marked: true }), [success]);
    for (const { user, signIns: theirs } of outsiders) {
      for (const query of [{ user: user.id }, { user: user.email }, { sessionId: theirs[0].session_id }]) {
        assert.deepEqual(await signIns(query), []);
      }
    }
    const exported = async (path) => (await bodyOf(caller.get(path))).match(/^[\w-]+(?=,)/gm).slice(1);
    assert.deepEqual(await exported("/api/admin/sign-ins.csv"), [failure, success]);
    assert.deepEqual((await exported("/api/admin/sessions.csv")).sort(), await listed(caller, "/api/admin/sessions"));
    const moments = await allPages(caller, `/api/admin/users/${insider.user.id}/timeline`);
    assert.deepEqual(
      moments.map((moment) => moment.signIn?.id ?? moment.entry.tenantId),
      [failure, success, ours.id],
    );
    const { live, totals, countries, devices, marked } = await bodyOf(caller.get("/api/admin/overview"));
    assert.deepEqual([live.sessions, live.users, countries, devices, marked], [2, 2, [], [], []]);
    assert.deepEqual(totals, { signIns: 0, failures: 0, revocations: 1, marked: 0 });
  });

  test(`${name}: a search finds nothing outside, before or after the cron's indexing`, async () => {
    const search = (q) => bodyOf(caller.get(`/api/admin/search?${new URLSearchParams({ q })}`));
    const found = async (q) =>
      Object.values(pick(await search(q), "users", "sessions", "signIns")).map((rows) => idsOf(rows).sort());
    const inside = [
      [operator.user, insider.user],
      [operator.session, insider.session, insider.expired, insider.revoked],
      insider.signIns,
    ].map((rows) => idsOf(rows).sort());
    for (const _ of ["before", "after"]) {
      for (const q of ["192.0.2.1", "0.0.0.0/0", "test user", "@example.com"])
        assert.deepEqual(await found(q), inside, q);
      const nothing = pick(await search("unknown"), "users", "sessions", "signIns", "more", "approximate");
      for (const { user, session, revoked, signIns } of outsiders) {
        for (const q of [user.email, user.id, session.id, revoked.id, signIns[0].session_id]) {
          assert.deepEqual(pick(await search(q), ...Object.keys(nothing)), nothing, q);
        }
      }
      await curfew.cron();
    }
  });

  test(`${name}: criteria match nothing outside`, async () => {
    const revoke = (body) => bodyOf(caller.post("/api/admin/sessions/revoke", body));
    const preview = await revoke({ ip: "0.0.0.0/0", dryRun: true });
    assert.deepEqual(idsOf(preview.sample).sort(), idsOf([operator.session, insider.session]).sort());
    assert.deepEqual(await revoke({ userIds: outsiders.map((o) => o.user.id) }), { revoked: 0, more: false });
    assert.deepEqual(await signedIn(outsiders), [true, true]);
  });

  test(`${name}: the audit log and its export hold the tenant's entries only`, async () => {
    const { logs, total } = await dataOf(caller.get("/api/v1/auth/logs"));
    assert.deepEqual(
      logs.map((entry) => [entry.action, entry.tenantId]),
      ["LOGOUT", "KEY_CREATED", "PERMISSION_GRANTED"].map((action) => [action, ours.id]),
    );
    assert.equal(total, 3);
    const csv = await bodyOf(caller.get("/api/v1/auth/logs.csv"));
    assert.deepEqual(csv.match(/^\w+(?=,)/gm), ["id", ...idsOf(logs)]);
    for (const { user } of outsiders) assert.deepEqual(await auditOf(caller, { userId: user.id }), []);
  });

  test(`${name}: grants and keys are the tenant's only`, async () => {
    const { grants } = await dataOf(caller.get("/api/v1/permissions"));
    assert.deepEqual(new Set(grants.map((grant) => grant.subject)), new Set([operator.user.id]));
    assert.deepEqual(idsOf((await dataOf(caller.get("/api/v1/keys"))).keys), [key.key.id]);
    const { id, email } = outsiders[0].user;
    for (const path of ["/api/v1/permissions/grant", "/api/v1/permissions/revoke"]) {
      for (const who of [{ userId: id }, { email }]) {
        await bodyOf(caller.post(path, { ...who, permissionNames: [READ] }), 404);
      }
    }
    await bodyOf(outsiders[0].get("/api/v1/tokens"));
  });
}

test("a large tenant's sign-ins, which are read another way, are its own too", async () => {
  await curfew.sql(
    `with recursive n(i) as (select 1 union all select i + 1 from n where i < 800)
     insert into user (id, name, email, emailVerified, createdAt, updatedAt) select 'extra-' || i, '', i, 0, ?1, ?1 from n`,
    fromNow(0),
  );
  await curfew.sql(
    "insert into member (id, organizationId, userId, role, createdAt) select id, ?, id, 'member', createdAt from user where id glob 'extra-*'",
    ours.id,
  );
  assert.deepEqual(idsOf(await allPages(operator, "/api/admin/sign-ins")), idsOf(insider.signIns).reverse());
  await curfew.sql("delete from user where id glob 'extra-*'");
});

test("an app admin who works in a tenant reaches no other's keys", async () => {
  assert.deepEqual(idsOf((await bodyOf(ours.admin.get("/api/admin/keys"))).keys), [key.key.id]);
  await bodyOf(ours.admin.post(`/api/admin/keys/${theirKey.key.id}/revoke`), 404);
  await bodyOf(theirKey.get("/api/v1/tokens"));
});

test("no right in a tenant reaches an account, even a member's", async () => {
  for (const caller of [operator, key]) {
    for (const action of ["secure", "password-link"]) {
      await bodyOf(caller.post(`/api/admin/users/${insider.user.id}/${action}`, {}), 403);
    }
    await bodyOf(caller.delete(`/api/v1/tenants/${ours.code}`), 403);
  }
  assert.equal(await insider.isSignedIn(), true);
});

test("the header picks the tenant, then the active organization, then the deployment", async () => {
  const codeOf = async (device, init) => (await dataOf(device.get("/api/v1/me", init))).tenant.code;
  const active = await curfew.deviceOf(root.user, { activeOrganizationId: theirs.id });
  assert.equal(await codeOf(root), "default");
  assert.equal(await codeOf(active), theirs.code);
  assert.equal(await codeOf(active, inTenant(ours.code)), ours.code);
  assert.equal(await codeOf(active, inTenant("default")), "default");
  await bodyOf(root.get("/api/v1/me", inTenant("unknown")), 404);
});

test("an active organization that is gone, or not one's own, is never widened to the deployment", async () => {
  const gone = await curfew.deviceOf(root.user, { activeOrganizationId: "deleted" });
  await bodyOf(gone.post("/api/v1/tokens/revoke-all"), 404);
  await bodyOf(outsiders[1].get("/api/v1/me"), 404);
  assert.equal(await insider.isSignedIn(), true);
});

test("a member of two tenants shows neither anything of the other", async () => {
  const { user } = await ours.member();
  await theirs.join(user);
  const [session] = await curfew.addSessions(user, 1, { activeOrganizationId: theirs.id });
  await bodyOf(theirs.admin.post("/api/v1/permissions/grant", { userId: user.id, permissionNames: [READ] }));
  await bodyOf(theirs.admin.delete(`/api/admin/sessions/${session.id}`), 204);

  assert.equal((await bodyOf(operator.get(`/api/admin/sessions/${session.id}`))).organizationId, ours.id);
  assert.deepEqual(await auditOf(operator, { userId: user.id }), []);
  await bodyOf((await curfew.deviceOf(user)).get("/api/v1/tokens", inTenant(ours.code)), 403);
});

test("a tenant's log has its members' own sign-outs, and nobody else's", async () => {
  const [member, stranger] = [await ours.member(), await theirs.member()];
  await Promise.all([member.auth.signOut(), stranger.auth.signOut()]);
  assert.deepEqual(
    (await auditOf(operator, { reason: "SIGN_OUT" })).map((entry) => pick(entry, "userId", "tenantId")),
    [{ userId: member.user.id, tenantId: null }],
  );
});
