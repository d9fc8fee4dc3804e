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

test("with more such users than an overview reads, it has the newest, and says which figures may be low", async () => {
  const starts_at = Math.floor(Date.now() / HOUR) * HOUR - HOUR;
  const rows = Array.from({ length: 2001 }, () => ({ starts_at, user_id: newId(), sign_ins: 1, tenants: '["other"]' }));
  await curfew.insert("curfew_activity_user_hour", rows);
  const user = await curfew.addUser();
  await join(user, tenants.slice(490));
  await signInFrom(curfew, user);
  await signInFrom(curfew, user, { country: "FR" });
  const { totals, marked, approximate } = await overview("t500");
  assert.deepEqual([totals.signIns, totals.marked, marked.length], [2, 1, 1]);
  assert.deepEqual(approximate, { signIns: true, marked: true, failures: true, revocations: false });
  assert.deepEqual((await overview("default")).approximate, { failures: false, revocations: false });
});

test("a run of the cron takes as many users' hours as make 1,000 rows, and counts each once", async () => {
  await curfew.sql("delete from curfew_activity_user_hour");
  const starts_at = Math.floor(Date.now() / HOUR) * HOUR - 3 * HOUR;
  const ids = (count) => JSON.stringify(tenants.slice(0, count).map(({ id }) => id));
  await curfew.insert(
    "curfew_activity_user_hour",
    Array.from({ length: 120 }, (_, i) => ({
      starts_at,
      user_id: 100 + i,
      sign_ins: 1,
      tenants: ids(i < 100 ? 11 : 150),
    })),
  );
  const counted = [];
  for (let run = 0; run < 6; run++) {
    await curfew.cron();
    counted.push(await curfew.value("select sum(sign_ins) from curfew_activity_hour where starts_at = ?", starts_at));
  }
  assert.equal(counted[0], 90 * 11);
  assert.ok(
    counted.every((count, run) => count - (counted[run - 1] ?? 0) <= 1000),
    String(counted),
  );
  assert.equal(counted.at(-1), 100 * 11 + 20 * 150);
  assert.equal(await curfew.value("select count(*) from curfew_activity_user_hour"), 0);
});
