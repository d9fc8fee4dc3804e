// Creating tenants and changing their members.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { fromNow, newId, startCurfew } from "../support/curfew.js";
import {
  addTenant,
  assertRefuses,
  auditOf,
  bodyOf,
  dataOf,
  idsOf,
  inTenant,
  pick,
  READ,
} from "../support/operators.js";

const curfew = await startCurfew();
after(() => curfew.stop());
const root = await curfew.admin();

const create = (code, name = "Test tenant") => root.post("/api/v1/tenants", { code, name });
const members = (tenant) => `/api/v1/tenants/${tenant.code}/members`;

test("a tenant is an organization, listed by code, and its log starts with its creation", async () => {
  const [north, east, west] = await Promise.all(["north", "east", "west"].map((code) => dataOf(create(code), 201)));
  assert.deepEqual(await curfew.sql("select id, slug as code, name, createdAt from organization order by slug"), [
    east,
    north,
    west,
  ]);
  assert.deepEqual(await dataOf(root.get("/api/v1/tenants?limit=2&offset=1")), {
    tenants: [north, west],
    total: 3,
    limit: 2,
    offset: 1,
  });
  const { logs } = await dataOf(root.get("/api/v1/auth/logs", inTenant("east")));
  assert.deepEqual(
    logs.map((entry) => pick(entry, "action", "actorId", "tenantId", "detail")),
    [{ action: "TENANT_CREATED", actorId: root.user.id, tenantId: east.id, detail: "east" }],
  );
});

test("of several requests for one code, one succeeds", async () => {
  const answers = await Promise.all(Array.from({ length: 5 }, () => create("contested")));
  assert.deepEqual(answers.map((answer) => answer.body.error?.code ?? answer.status).sort(), [
    201,
    ...Array(4).fill("TENANT_EXISTS"),
  ]);
  assert.equal((await auditOf(root)).filter((entry) => entry.detail === "contested").length, 1);
});

test("a bad code or name is refused", async () => {
  for (const code of ["", "default", "Upper", "a b", "a/b", "é", "c".repeat(65), 7]) {
    await assertRefuses(create(code), "body.code");
  }
  await assertRefuses(create("fine", " "), "body.name");
});

test("members are added, changed and removed, and each real change is audited", async () => {
  const tenant = await addTenant(curfew, root);
  const device = await curfew.deviceOf(await curfew.addUser());
  const { id: userId, email, name } = device.user;
  const listed = async () => (await dataOf(root.get(members(tenant)))).members;
  const ownTenants = async () => (await dataOf(device.get("/api/v1/me"))).tenants.map(({ code }) => code);

  const added = await Promise.all([1, 2, 3].map(() => dataOf(root.post(members(tenant), { email }))));
  const member = { userId, email, name, role: "member", appAdmin: false };
  assert.deepEqual(added[0], { ...member, warning: null });
  assert.deepEqual([await listed(), await ownTenants()], [[member], [tenant.code]]);
  await bodyOf(root.post(members(tenant), { userId, role: ["owner", "support"] }));
  assert.deepEqual(await listed(), [{ ...member, role: "owner,support" }]);
  await bodyOf(root.delete(`${members(tenant)}/${userId}`));
  await bodyOf(root.delete(`${members(tenant)}/${userId}`), 404);
  assert.deepEqual([await listed(), await ownTenants(), await device.isSignedIn()], [[], [], true]);

  assert.deepEqual(
    (await auditOf(tenant.admin)).map((entry) => [entry.action, entry.userId, entry.detail]),
    [
      ["MEMBER_REMOVED", userId, null],
      ["MEMBER_SET", userId, "owner,support"],
      ["MEMBER_SET", userId, "member"],
    ],
  );
});

test("with onlyNew, one of several requests adds the member, and the rest change nothing", async () => {
  const tenant = await addTenant(curfew, root);
  const { id: userId } = await curfew.addUser();
  const roles = ["owner", "admin", "support", "member"];
  const answers = await Promise.all(roles.map((role) => root.post(members(tenant), { userId, role, onlyNew: true })));
  assert.deepEqual(answers.map((answer) => answer.status).sort(), [200, 409, 409, 409]);
  assert.deepEqual(answers.find((answer) => answer.status === 409).body.error, {
    code: "MEMBER_EXISTS",
    message: "This user is already a member. Their role was not changed",
  });
  const added = roles[answers.findIndex((answer) => answer.status === 200)];
  const held = async () => (await dataOf(root.get(members(tenant)))).members.map((member) => member.role);
  assert.deepEqual([await held(), (await auditOf(tenant.admin)).map((entry) => entry.detail)], [[added], [added]]);

  await assertRefuses(root.post(members(tenant), { userId, onlyNew: "yes" }), "body.onlyNew");
  await bodyOf(root.post(members(tenant), { userId, role: "guest", onlyNew: false }));
  assert.deepEqual(await held(), ["guest"]);
});

test("members come in pages, by user id", async () => {
  const tenant = await addTenant(curfew, root);
  const ids = (await Promise.all([1, 2, 3].map(() => tenant.member()))).map(({ user }) => user.id).sort();
  const { members: page, ...paging } = await dataOf(root.get(`${members(tenant)}?limit=2&offset=1`));
  assert.deepEqual([page.map((m) => m.userId), paging], [ids.slice(1), { total: 3, limit: 2, offset: 1 }]);
});

test("a removed member's grants do not return with them", async () => {
  const tenant = await addTenant(curfew, root);
  const operator = await tenant.operator(READ);
  await bodyOf(root.delete(`${members(tenant)}/${operator.user.id}`));
  await bodyOf(operator.get("/api/v1/tokens"), 404);
  await bodyOf(root.post(members(tenant), { userId: operator.user.id }));
  await bodyOf(operator.get("/api/v1/tokens"), 403);
});

test("an unknown user or tenant is a 404, and a bad role a 400", async () => {
  const tenant = await addTenant(curfew, root);
  const userId = root.user.id;
  await bodyOf(root.post(members(tenant), { userId: "unknown" }), 404);
  for (const code of ["unknown", "default"]) await bodyOf(root.post(members({ code }), { userId }), 404);
  for (const role of ["", "two words", "a,,b", []]) {
    await assertRefuses(root.post(members(tenant), { userId, role }), "body.role");
  }
});

test("an organization whose slug would select another tenant goes by its id", async () => {
  const neighbour = await addTenant(curfew, root);
  const slugs = ["default", " default", `${neighbour.code} `, "", "équipe", "فريق"];
  const odd = slugs.map((slug) => ({ id: newId(), slug, name: "Odd", createdAt: fromNow(0) }));
  odd.push({ ...odd[0], id: newId(), slug: odd[0].id });
  await curfew.insert("organization", odd);
  const { tenants } = await dataOf(root.get("/api/v1/tenants?limit=100"));
  for (const { id } of odd) {
    assert.equal(tenants.find((tenant) => tenant.id === id).code, id);
    const { user, session } = await curfew.deviceOf(await curfew.addUser());
    await bodyOf(root.post(members({ code: id }), { userId: user.id }));
    const { key } = await dataOf(
      root.post("/api/v1/keys", { name: "Odd", permissionNames: [READ] }, inTenant(id)),
      201,
    );
    for (const caller of [root, curfew.device({ "x-client-key": key })]) {
      assert.deepEqual(idsOf((await dataOf(caller.get("/api/v1/tokens", inTenant(id)))).tokens), [session.id]);
    }
  }
  await bodyOf(root.get(members({ code: "default" })), 404);
  await bodyOf(root.get("/api/v1/tokens", inTenant(neighbour.id)), 404);
  await bodyOf(create(odd[1].id), 409);
});

test("removing someone who is no member changes nothing, not even grants that the app left behind", async () => {
  const tenant = await addTenant(curfew, root);
  const { user } = await tenant.operator(READ);
  await curfew.sql("delete from member where userId = ?", user.id);
  await bodyOf(root.delete(`${members(tenant)}/${user.id}`), 404);
  assert.equal(await curfew.value("select count(*) from curfew_grant where subject = ?", user.id), 1);
});
