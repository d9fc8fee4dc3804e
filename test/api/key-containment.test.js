// Who made a key, and ending keys together with their maker, their parent or their tenant.

import assert from "node:assert/strict";
import { after, afterEach, describe, test } from "node:test";
import { fromNow, HOUR, startCurfew } from "../support/curfew.js";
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
  REVOKE,
  ROLES,
} from "../support/operators.js";

const curfew = await startCurfew();
after(() => curfew.stop());
afterEach(() => curfew.setFaults());
const root = await curfew.admin();

const REVOKE_ALL = "/api/v1/tokens/revoke-all";
const create = (maker, fields, init) =>
  maker.post("/api/v1/keys", { name: "Monitor", permissionNames: [READ, ROLES], ...fields }, init);

/** A client that sends a key which `maker` has just made, in the tenant that they work in. */
async function keyOf(maker, fields) {
  const key = await dataOf(create(maker, fields), 201);
  return Object.assign(curfew.device({ origin: null, "x-client-key": key.key, "x-tenant-code": key.tenant }), key);
}
const working = (...keys) => Promise.all(keys.map(async (key) => (await key.get("/api/v1/me")).status === 200));
const listed = async (caller, query) => idsOf((await dataOf(caller.get(`/api/v1/keys?${query}`))).keys).sort();
const sorted = (...keys) => idsOf(keys).sort();
const ban = (user, fields) => bodyOf(root.post("/api/auth/admin/ban-user", { userId: user.id, ...fields }));
const remove = (tenant, user, body) => root.delete(`/api/v1/tenants/${tenant.code}/members/${user.id}`, body);
const within = (tenant, device) =>
  Object.assign(device, { headers: { ...device.headers, "x-tenant-code": tenant.code } });

/** A tenant's operator, three generations of keys from them, and someone else's key. */
async function family() {
  const tenant = await addTenant(curfew, root);
  const maker = await tenant.operator(READ, ROLES);
  const parent = await keyOf(maker, { name: "Parent" });
  const child = await keyOf(parent, { name: "Child" });
  return { tenant, maker, parent, child, grandchild: await keyOf(child), other: await keyOf(tenant.admin) };
}

test("a key records its maker, their impersonator, or the key that made it", async () => {
  const { tenant, maker, parent, child } = await family();
  const posing = within(tenant, await curfew.deviceOf(maker.user, { impersonatedBy: root.user.id }));
  const origin = (key) =>
    Object.values(
      pick(key, "tenant", "makerId", "makerEmail", "impersonatorId", "impersonatorEmail", "parentId", "parentName"),
    );
  const { id, email } = maker.user;
  assert.deepEqual(origin(parent), [tenant.code, id, email, null, null, null, null]);
  assert.deepEqual(origin(child), [tenant.code, null, null, null, null, parent.id, "Parent"]);
  assert.deepEqual(origin(await keyOf(posing)), [tenant.code, id, email, root.user.id, root.user.email, null, null]);
});

test("by default a key outlives its parent, its maker's ban and removal, and revoke-all", async () => {
  const { tenant, maker, parent, child } = await family();
  assert.equal((await bodyOf(tenant.admin.post(`/api/v1/keys/${child.id}/revoke`))).revokedKeys, 1);
  const answers = [
    await ban(maker.user),
    await bodyOf(remove(tenant, maker.user)),
    await bodyOf(tenant.admin.post(REVOKE_ALL)),
  ];
  assert.deepEqual(
    answers.map((answer) => answer.revokedKeys),
    [0, 0, 0],
  );
  assert.equal((await listed(parent, "active=true")).length, 3);
});

test("cascade ends a key's descendants, through one that is revoked already, each with its entry", async () => {
  const { tenant, parent, child, grandchild, other } = await family();
  const revoke = async (key, body) =>
    (await bodyOf(tenant.admin.post(`/api/v1/keys/${key.id}/revoke`, body))).revokedKeys;
  await revoke(child);
  assert.deepEqual(await listed(other, `descendantsOf=${parent.id}`), sorted(child, grandchild));
  assert.deepEqual(await listed(other, `descendantsOf=${parent.id}&active=true`), sorted(grandchild));
  assert.equal(await revoke(parent, { cascade: true, note: "Leaked" }), 2);
  assert.equal(await revoke(parent, { cascade: true }), 0);
  assert.deepEqual(await working(parent, child, grandchild, other), [false, false, false, true]);
  assert.deepEqual(await listed(other, "active=false"), sorted(parent, child, grandchild));
  assert.deepEqual(
    new Set((await auditOf(tenant.admin, { action: "KEY_REVOKED" })).map((e) => `${e.keyId} ${e.keyName} ${e.note}`)),
    new Set([`${parent.id} Parent Leaked`, `${child.id} Child null`, `${grandchild.id} Monitor Leaked`]),
  );
});

test("a ban with revokeKeys ends what the user made in any tenant, as themselves or as an impersonator", async () => {
  const { tenant, maker, parent, other } = await family();
  const rogue = await curfew.admin();
  const own = await keyOf(rogue);
  const posed = await keyOf(within(tenant, await curfew.deviceOf(maker.user, { impersonatedBy: rogue.user.id })));
  const doomed = [own, await keyOf(own), posed, await keyOf(posed)];
  const expired = await keyOf(rogue, { expiresAt: fromNow(HOUR) });
  await curfew.sql("update curfew_client_key set expires_at = 1 where id = ?", expired.id);

  const { keys } = await bodyOf(root.get(`/api/admin/keys?active=true&madeBy=${rogue.user.email}`));
  assert.deepEqual(sorted(...keys), sorted(...doomed));
  const answer = await ban(rogue.user, { revokeKeys: true, note: "Left the company" });
  assert.deepEqual(pick(answer, "revoked", "revokedKeys"), { revoked: 1, revokedKeys: 4 });
  assert.deepEqual(await working(...doomed, parent, other), [false, false, false, false, true, true]);

  const seen = await auditOf(tenant.admin, { action: "KEY_REVOKED" });
  assert.deepEqual(seen.map((entry) => entry.keyId).sort(), sorted(...doomed.slice(2)));
  for (const entry of seen) assert.deepEqual([entry.redacted, entry.note], [true, null]);
});

test("removing a member with revokeKeys ends their keys in that tenant only, even after they have left", async () => {
  const { tenant, maker, parent, child, grandchild, other } = await family();
  const second = await addTenant(curfew, root);
  await second.join(maker.user);
  await bodyOf(
    second.admin.post("/api/v1/permissions/grant", { userId: maker.user.id, permissionNames: [READ, ROLES] }),
  );
  const elsewhere = await keyOf(within(second, await curfew.deviceOf(maker.user)));
  const counts = async (answer) => Object.values(pick(await bodyOf(answer), "removed", "removedGrants", "revokedKeys"));

  assert.deepEqual(await listed(other, `madeBy=${maker.user.id}`), sorted(parent, child, grandchild));
  assert.deepEqual(await counts(remove(tenant, maker.user, { revokeKeys: true })), [1, 2, 3]);
  assert.deepEqual(await working(parent, grandchild, other, elsewhere), [false, false, true, true]);
  await bodyOf(remove(tenant, maker.user, { revokeKeys: true }), 404);

  await bodyOf(remove(second, maker.user));
  const path = `/api/v1/tenants/${second.code}/members/${maker.user.email}?revokeKeys=true`;
  assert.deepEqual(await counts(root.delete(path)), [0, 0, 1]);
});

test("revoke-all with revokeKeys ends the tenant's keys, the caller's too, and needs roles:update", async () => {
  const [{ tenant, maker, parent, other }, { parent: foreign }] = [await family(), await family()];
  await bodyOf((await tenant.operator(REVOKE)).post(REVOKE_ALL, { revokeKeys: true }), 403);
  assert.equal(await maker.isSignedIn(), true);
  const caller = await tenant.key([REVOKE, ROLES]);
  const answer = await bodyOf(caller.post(REVOKE_ALL, { revokeKeys: true }));
  assert.deepEqual(pick(answer, "revoked", "revokedKeys"), { revoked: 2, revokedKeys: 5 });
  assert.deepEqual(await working(caller, parent, other, foreign), [false, false, false, true]);
});

test("revoke-all that fails ends neither sessions nor keys, so its caller can send it again", async () => {
  const { tenant, maker, parent } = await family();
  const caller = await tenant.key([REVOKE, ROLES]);
  const probe = { faults: [{ match: "update curfew_client_key", mode: "before" }] };
  await bodyOf(caller.post(REVOKE_ALL, { revokeKeys: true }, { probe }), 500);
  assert.deepEqual([await maker.isSignedIn(), ...(await working(caller, parent))], [true, true, true]);
});

for (const mode of ["before", "after"]) {
  test(`keys end though the call with their entries fails ${mode} its commit, and each is audited once`, async () => {
    const { tenant, parent, grandchild } = await family();
    await curfew.setFaults({ match: "insert into curfew_audit \\(", mode });
    const answer = await bodyOf(tenant.admin.post(`/api/v1/keys/${parent.id}/revoke?cascade=true`));
    assert.deepEqual([answer.revokedKeys, await working(parent, grandchild)], [3, [false, false]]);
    await curfew.settled();
    await curfew.setFaults();
    await curfew.cron();
    assert.equal((await auditOf(tenant.admin, { action: "KEY_REVOKED" })).length, 3);
  });
}

describe("a key that is being made cannot slip past", () => {
  const revokeKeys = true;
  const posing = async ({ tenant, maker }) => {
    const admin = await curfew.admin();
    return Object.assign(within(tenant, await curfew.deviceOf(maker.user, { impersonatedBy: admin.user.id })), {
      admin,
    });
  };
  for (const [name, [callerOf, contain, status]] of Object.entries({
    "its parent's cascade": [
      (f) => f.child,
      (f) => bodyOf(f.tenant.admin.post(`/api/v1/keys/${f.parent.id}/revoke`, { cascade: true })),
      401,
    ],
    "the ban of its parent's maker": [(f) => f.child, (f) => ban(f.maker.user, { revokeKeys }), 401],
    "its maker's ban": [(f) => f.maker, (f) => ban(f.maker.user, { revokeKeys }), 401],
    "a ban whose sessions remain": [
      (f) => f.maker,
      (f) => curfew.sql("update user set banned = 1 where id = ?", f.maker.user.id),
      401,
    ],
    "its impersonator's ban": [posing, (_, caller) => ban(caller.admin.user, { revokeKeys }), 401],
    "its maker's removal": [(f) => f.maker, (f) => bodyOf(remove(f.tenant, f.maker.user, { revokeKeys })), 403],
    "revoke-all, whose rows remain": [
      (f) => f.maker,
      (f) => {
        const probe = { faults: [{ match: 'delete from "session"', mode: "before" }] };
        return bodyOf(f.tenant.admin.post(REVOKE_ALL, { revokeKeys }, { probe }));
      },
      401,
    ],
  })) {
    test(name, async () => {
      const scene = await family();
      const caller = await callerOf(scene);
      const probe = { faults: [{ match: "insert into curfew_client_key", hold: name }] };
      const making = create(caller, { name }, { probe });
      await curfew.probe("held", name);
      await contain(scene, caller);
      await curfew.probe("release", name);
      await bodyOf(making, status);
      assert.equal(await curfew.value("select count(*) from curfew_client_key where name = ?", name), 0);
    });
  }
});

test("an app admin lists and revokes every tenant's keys in one place, and nobody else can", async () => {
  await curfew.sql("delete from curfew_client_key");
  const [first, second] = [await family(), await family()];
  const wide = await keyOf(root, { permissionNames: ALL_PERMISSIONS });
  await curfew.sql("delete from organization where id = ?", second.tenant.id);

  const { keys, ...paging } = await bodyOf(root.get("/api/admin/keys?limit=6"));
  assert.deepEqual(paging, { total: 9, limit: 6, offset: 0 });
  assert.deepEqual(
    keys.map((key) => key.tenant),
    ["default", null, null, null, null, first.tenant.code],
  );
  assert.equal((await bodyOf(first.tenant.admin.get("/api/admin/keys"))).total, 4);
  assert.deepEqual(await listed(root, ""), [wide.id]);

  const path = `/api/admin/keys/${first.parent.id}/revoke`;
  await bodyOf(wide.get("/api/admin/keys"), 403);
  await bodyOf(wide.post(path), 403);
  await bodyOf(wide.post(`/api/v1/keys/${first.parent.id}/revoke`, { cascade: true }), 404);
  await bodyOf(wide.post(REVOKE_ALL, { revokeKeys: true }), 403);
  await bodyOf(root.post(path, undefined, inTenant((await addTenant(curfew, root)).code)), 404);
  assert.deepEqual(await bodyOf(root.post(path, { cascade: true })), { revokedKeys: 3 });

  assert.equal((await bodyOf(root.post(REVOKE_ALL, { revokeKeys: true }))).revokedKeys, 6);
  assert.deepEqual(await working(wide, first.other), [false, false]);
});
