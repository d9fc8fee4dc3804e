// Lists whose rows are wide or hold very long texts.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { fromNow, newId, startCurfew } from "../support/curfew.js";
import { addTenant, bodyOf, dataOf, idsOf } from "../support/operators.js";

const curfew = await startCurfew();
after(() => curfew.stop());
const root = await curfew.admin();
const LIST_USERS = "/api/auth/admin/list-users";

test("users and members are listed with as many fields of the app's own as a session check can read", async (t) => {
  const fields = Array.from({ length: 68 }, (_, i) => `anApplicationsOwnField${i}`);
  await curfew.batch(fields.map((field) => [`alter table user add column ${field} text default '${field}'`]));
  await curfew.setVars({ USER_FIELDS: fields.join(",") });
  t.after(() => curfew.setVars());
  const tenant = await addTenant(curfew, root);
  await tenant.join(root.user);
  for (const query of ["", "cursor=start", "limit=5000", `sortBy=${fields[0]}&searchField=any&searchValue=@`]) {
    const [user] = (await bodyOf(root.get(`${LIST_USERS}?${query}`))).users;
    assert.deepEqual(
      fields.map((field) => user[field]),
      fields,
    );
  }
  assert.equal((await dataOf(root.get(`/api/v1/tenants/${tenant.code}/members`))).members.length, 1);
  assert.equal((await bodyOf(root.get(`/api/admin/search?q=${root.user.email}`))).users.length, 1);
});

async function setImages(users, character, length) {
  const image = `replace(hex(zeroblob(${length / 2})), '0', ${character})`;
  for (const { id } of users) await curfew.sql(`update user set image = ${image} where id = ?`, id);
}

test("a long text counts for the bytes that it takes, and a list of members for no image", async () => {
  const tenant = await addTenant(curfew, root);
  const users = [];
  for (let i = 0; i < 10; i++) users.push((await tenant.member()).user);
  const listed = async () => {
    const query = users.map(({ id }) => `filterValue=${id}`).join("&");
    const page = await bodyOf(root.get(`${LIST_USERS}?filterField=id&filterOperator=in&${query}`));
    return [page.users.length, page.truncated];
  };
  await setImages(users, "'x'", 350_000);
  assert.deepEqual(await listed(), [10, undefined]);
  await setImages(users, "'x'", 1_900_000);
  assert.deepEqual(await listed(), [2, true]);
  const { members, truncated } = await dataOf(root.get(`/api/v1/tenants/${tenant.code}/members`));
  assert.deepEqual([members.length, truncated], [10, undefined]);
  // As JSON each of these takes six bytes.
  await setImages(users, "char(1)", 450_000);
  assert.deepEqual(await listed(), [1, true]);
  await setImages(users, "'x'", 2);
});

test("a list that cannot say that it was cut short is read whole, or refused", async () => {
  const device = await curfew.deviceOf(await curfew.addUser());
  const ids = [];
  async function joinTenants(count) {
    for (let i = 0; i < count; i++) {
      const id = `long-${ids.length + 10}`;
      await curfew.insert("organization", [{ id, slug: id, name: "n".repeat(280_000), createdAt: fromNow(0) }]);
      await curfew.insert("member", [
        { id: newId(), organizationId: id, userId: device.user.id, role: "member", createdAt: fromNow(0) },
      ]);
      ids.push(id);
    }
  }
  await joinTenants(16);
  assert.deepEqual(idsOf((await dataOf(device.get("/api/v1/me"))).tenants), ids);
  await joinTenants(30);
  assert.match(JSON.stringify(await bodyOf(device.get("/api/v1/me"), 400)), /ANSWER_TOO_LARGE/);
});

test("a search that leaves sessions out for their size says that there are more", async () => {
  const user = await curfew.addUser({ name: "n".repeat(900_000) });
  await curfew.addSessions(user, 6);
  const { sessions, more } = await bodyOf(root.get(`/api/admin/search?q=${user.email}`));
  assert.deepEqual([sessions.length, more.sessions], [4, true]);
});
