// A user with many tenants costs few rows a sign-in, and each tenant's overview still counts them.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { signInFrom } from "../support/activity.js";
import { DAY, fromNow, HOUR, newId, PASSWORD, startCurfew } from "../support/curfew.js";
import { bodyOf, inTenant } from "../support/operators.js";

const curfew = await startCurfew();
after(() => curfew.stop());

const createdAt = fromNow(-DAY);
const tenants = Array.from({ length: 501 }, (_, i) => ({ id: newId(), name: "Tenant", slug: `t${i}`, createdAt }));
await curfew.insert("organization", tenants);
const join = (user, some) =>
  curfew.insert(
    "member",
    some.map(({ id }) => ({ id: newId(), organizationId: id, userId: user.id, role: "member", createdAt })),
  );
const admin = await curfew.admin();
const overview = (code) => bodyOf(admin.get("/api/admin/overview", inTenant(code)));

test("a member of 500 tenants writes as few rows as a member of one, and every overview is exact", async (t) => {
  const [wide, narrow] = [await curfew.addUser(), await curfew.addUser()];
  await join(wide, tenants.slice(0, 500));
  await join(narrow, tenants.slice(0, 1));
  await signInFrom(curfew, narrow);
  for (const from of [{ password: "not the password" }, { password: "nor is this one" }, {}, { country: "FR" }]) {
    const calls = await curfew.callsDuring(() => signInFrom(curfew, wide, from));
    const written = calls.reduce((sum, call) => sum + call.rowsWritten, 0);
    t.diagnostic(`${written} rows written`);
    assert.ok(written < 40, `${written} rows`);
  }
  const assertExact = async () => {
    for (const [code, counts, countries] of [
      ["default", [3, 1, 2, 1], { DE: 2, FR: 1 }],
      ["t0", [3, 1, 2, 1], { DE: 2, FR: 1 }],
      ["t499", [2, 1, 2, 1], { DE: 1, FR: 1 }],
      ["t500", [0, 0, 0, 0], {}],
    ]) {
      const { totals, marked, approximate, ...shares } = await overview(code);
      assert.deepEqual([totals.signIns, totals.marked, totals.failures, marked.length], counts, code);
      assert.deepEqual(
        Object.fromEntries(shares.countries.map(({ country, signIns }) => [country, signIns])),
        countries,
      );
      assert.equal(approximate.failures, false);
    }
  };
  await assertExact();
  for (let run = 0; run < 5; run++) {
    await curfew.cron(Date.now() + 2 * HOUR);
    await assertExact();
  }
  assert.equal(await curfew.value("select count(*) from curfew_activity_user_hour"), 0);
});

test("such a user's marked sign-in stays in each overview when a new session takes its place", async () => {
  const user = await curfew.addUser();
  await join(user, tenants.slice(100, 111));
  await signInFrom(curfew, user);
  const device = await signInFrom(curfew, user, { country: "IS" });
  await curfew.cron(Date.now() + 2 * HOUR);
  const body = { currentPassword: PASSWORD, newPassword: PASSWORD, revokeOtherSessions: true };
  await bodyOf(device.post("/api/auth/change-password", body));
  await curfew.settled();
  const { session } = await bodyOf(device.get("/api/auth/get-session"));
  for (const code of ["default", "t100", "t110"]) {
    assert.equal((await overview(code)).marked[0].sessionId, session.id, code);
  }
});

test("with more such users than an overview reads, it says that it is approximate", async () => {
  const starts_at = Math.floor(Date.now() / HOUR) * HOUR;
  const rows = Array.from({ length: 2001 }, () => ({ starts_at, user_id: newId(), failures: 1, tenants: "[]" }));
  await curfew.insert("curfew_activity_user_hour", rows);
  const marks = [await overview("t0"), await overview("default")].map(({ approximate }) => approximate.failures);
  assert.deepEqual(marks, [true, false]);
});
