// Granting permissions to roles and users, and taking them back.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { startCurfew } from "../support/curfew.js";
import {
  AUDIT,
  addTenant,
  assertRefuses,
  auditOf,
  bodyOf,
  dataOf,
  inTenant,
  pick,
  READ,
  REVOKE,
  ROLES,
} from "../support/operators.js";

const curfew = await startCurfew();
after(() => curfew.stop());
const root = await curfew.admin();

const heldBy = async (device, init) => (await dataOf(device.get("/api/v1/me", init))).permissions;
const grantsOf = async (caller) => (await dataOf(caller.get("/api/v1/permissions"))).grants;
const grant = (caller, who, ...permissionNames) =>
  caller.post("/api/v1/permissions/grant", { ...who, permissionNames });
const takeBack = (caller, who, ...permissionNames) =>
  caller.post("/api/v1/permissions/revoke", { ...who, permissionNames });
const forRole = (caller, method, role, ...permissionNames) =>
  caller.call(method, `/api/v1/roles/${role}/permissions`, { permissionNames });

test("every spelling is the same permission", async () => {
  const tenant = await addTenant(curfew, root);
  for (const [permission, spellings] of [
    [READ, ["tokens:read", "session:read"]],
    [REVOKE, ["tokens:revoke", "sessions:write", "session:revoke"]],
  ]) {
    for (const spelling of spellings) {
      const operator = await tenant.operator(spelling);
      assert.deepEqual(await heldBy(operator), [permission]);
      await bodyOf(takeBack(tenant.admin, { userId: operator.user.id }, spellings[0]));
      assert.deepEqual(await heldBy(operator), []);
    }
  }
});

test("a role's grant reaches the members who have that role there, until it is taken back", async () => {
  const tenant = await addTenant(curfew, root);
  const members = await Promise.all(["support", "member,support", "support-lead", "owner"].map(tenant.member));
  const byOwnRole = await curfew.deviceOf(await curfew.addUser({ role: "support" }));
  await tenant.join(byOwnRole.user);
  const held = () => Promise.all([...members, byOwnRole].map((device) => heldBy(device, inTenant(tenant.code))));

  await bodyOf(forRole(tenant.admin, "POST", "support", READ, AUDIT));
  assert.deepEqual(await held(), [[READ, AUDIT], [READ, AUDIT], [], [], []]);
  await bodyOf(forRole(tenant.admin, "DELETE", "support", READ));
  assert.deepEqual(await held(), [[AUDIT], [AUDIT], [], [], []]);
  assert.deepEqual(await dataOf(tenant.admin.get("/api/v1/roles/support/permissions")), {
    role: "support",
    permissionNames: [AUDIT],
  });
});

test("a grant in default holds in every tenant, by the user's own role", async () => {
  const tenant = await addTenant(curfew, root);
  const responder = await curfew.deviceOf(await curfew.addUser({ role: "user,responder" }));
  const namesake = await tenant.member("responder");
  await bodyOf(forRole(root, "POST", "responder", READ));
  await bodyOf(grant(root, { userId: responder.user.id }, AUDIT));
  assert.deepEqual(await heldBy(responder), [READ, AUDIT]);
  assert.deepEqual(await heldBy(responder, inTenant(tenant.code)), [READ, AUDIT]);
  assert.deepEqual(await heldBy(namesake), []);
});

test("grants are listed, and each change is audited once", async () => {
  const tenant = await addTenant(curfew, root);
  const { user } = await tenant.member();
  for (let i = 0; i < 2; i++) await bodyOf(grant(tenant.admin, { email: user.email.toUpperCase() }, READ, REVOKE));
  for (let i = 0; i < 2; i++) await bodyOf(takeBack(tenant.admin, { userId: user.id }, REVOKE));
  await bodyOf(forRole(tenant.admin, "POST", "support", AUDIT));
  assert.deepEqual(
    (await grantsOf(tenant.admin)).map(({ createdAt: _, ...rest }) => rest),
    [
      { subjectType: "role", subject: "support", userEmail: null, permission: AUDIT },
      { subjectType: "user", subject: user.id, userEmail: user.email, permission: READ },
    ],
  );
  const actorId = root.user.id;
  assert.deepEqual(
    (await auditOf(tenant.admin)).map((entry) => pick(entry, "action", "actorId", "userId", "detail")),
    [
      { action: "PERMISSION_GRANTED", actorId, userId: null, detail: `role support: ${AUDIT}` },
      { action: "PERMISSION_REVOKED", actorId, userId: user.id, detail: REVOKE },
      { action: "PERMISSION_GRANTED", actorId, userId: user.id, detail: `${READ},${REVOKE}` },
    ],
  );
});

test("nobody grants more than they hold, to themselves or anyone", async () => {
  const tenant = await addTenant(curfew, root);
  const manager = await tenant.operator(READ, ROLES);
  const member = await tenant.member();
  for (const caller of [manager, await tenant.key([READ, ROLES])]) {
    for (const attempt of [
      grant(caller, { userId: manager.user.id }, REVOKE),
      grant(caller, { userId: member.user.id }, READ, "sessions:write"),
      forRole(caller, "POST", "member", AUDIT),
    ]) {
      assert.equal((await bodyOf(attempt, 403)).error.code, "PERMISSION_NOT_HELD");
    }
  }
  assert.deepEqual([await heldBy(manager), await heldBy(member)], [[READ, ROLES], []]);
  await bodyOf(grant(manager, { userId: member.user.id }, READ));
  assert.deepEqual(await heldBy(member), [READ]);
});

test("a bad permission, role or user is refused, and grants nothing", async () => {
  const { admin, member } = await addTenant(curfew, root);
  const userId = (await member()).user.id;
  for (const names of [[], [READ, "tokens:delete"], ["app admin"], ["*"], [1]]) {
    await assertRefuses(grant(admin, { userId }, ...names), "body.permissionNames");
  }
  for (const role of ["a%2Cb", "a%20b", "r".repeat(65)])
    await assertRefuses(forRole(admin, "POST", role, READ), "path.id");
  await assertRefuses(grant(admin, {}, READ), "body.userId");
  await bodyOf(grant(admin, { email: "unknown@example.com" }, READ), 404);
  assert.deepEqual(await grantsOf(admin), []);
});

test("the grant of a user whom the app has removed does nothing, and can be taken back", async () => {
  const tenant = await addTenant(curfew, root);
  const [left, alsoLeft, deleted] = await Promise.all([READ, READ, READ].map((p) => tenant.operator(p)));
  await curfew.sql("delete from member where organizationId = ?", tenant.id);
  await curfew.sql("delete from user where id = ?", deleted.user.id);
  await bodyOf(left.get("/api/v1/tokens"), 404);

  for (const who of [{ userId: left.user.id }, { email: alsoLeft.user.email }, { userId: deleted.user.id }]) {
    await bodyOf(grant(tenant.admin, who, REVOKE), 404);
    await bodyOf(takeBack(tenant.admin, who, READ));
  }
  assert.deepEqual(await grantsOf(tenant.admin), []);
  assert.equal((await auditOf(tenant.admin, { action: "PERMISSION_REVOKED" })).length, 3);
});

test("while the audit log fails, a permission can be taken back but not given", async () => {
  const tenant = await addTenant(curfew, root);
  const operator = await tenant.operator(READ);
  const probe = { faults: [{ match: "insert into curfew_audit", mode: "before" }] };
  const change = (verb, permission) =>
    tenant.admin.post(
      `/api/v1/permissions/${verb}`,
      { userId: operator.user.id, permissionNames: [permission] },
      { probe },
    );
  await bodyOf(change("grant", REVOKE), 500);
  await bodyOf(change("revoke", READ));
  assert.deepEqual(await heldBy(operator), []);
  await curfew.logged((line) => line.msg === "audit write failed" && line.action === "PERMISSION_REVOKED");
});
