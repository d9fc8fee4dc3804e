// Lists whose rows are wide or hold very long texts.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { startCurfew } from "../support/curfew.js";
import { addTenant, bodyOf, dataOf } from "../support/operators.js";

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
