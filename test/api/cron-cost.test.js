// What the cron reads and writes follows the work that is due, with no index on the app's times.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { sessionCount } from "../support/checks.js";
import { DAY, fromNow, HOUR, MINUTE, startCurfew } from "../support/curfew.js";
import { migration } from "../support/workerd.js";

const IDLE = { SESSION_IDLE_TIMEOUT: "3600" };
const schema = migration("0001_auth.sql").replaceAll(/^create index "session_(created|expires)At.*/gm, "");
const curfew = await startCurfew({ schema, vars: IDLE });
after(() => curfew.stop());

const sum = (calls, what) => calls.reduce((total, call) => total + call[what], 0);
const matching = (calls, text) => calls.filter((call) => call.sql.some((sql) => sql.includes(text)));
const cron = (at) => curfew.callsDuring(() => curfew.cron(at));
const spansIn = (calls) => matching(calls, "curfew_policy_span");
const purgeIn = (calls) => matching(calls, "delete from curfew_throttle");

/** Moves every stored time back, as if that many minutes had gone by. */
const pass = (minutes) =>
  curfew.batch([
    ["update session set updatedAt = strftime('%Y-%m-%dT%H:%M:%fZ', updatedAt, ?)", `-${minutes} minutes`],
    ["update curfew_policy_span set due_at = max(0, due_at - ?)", minutes * MINUTE],
  ]);

const [busy, idle] = [await curfew.addUser(), await curfew.addUser()];
const dozing = { userId: idle.id, updatedAt: fromNow(-50 * MINUTE) };
await curfew.addSessions(busy, 7000, (i) => (i % 1000 === 500 ? dozing : {}));

test("a table is first read 5,000 rows a run, and then not while nothing is due", async () => {
  const [first, second] = [spansIn(await cron()), spansIn(await cron())];
  assert.ok(sum(first, "rowsRead") > 5000 && sum(first, "rowsRead") < 5500, `${sum(first, "rowsRead")} rows`);
  assert.ok(sum(second, "rowsRead") < 2500, `${sum(second, "rowsRead")} rows`);

  const calls = await cron();
  assert.ok(sum(spansIn(calls), "rowsRead") < 70, `${sum(spansIn(calls), "rowsRead")} rows for the policy`);
  assert.ok(sum(purgeIn(calls), "rowsRead") < 50, `${sum(purgeIn(calls), "rowsRead")} rows for the purge`);
  assert.equal(sum([...spansIn(calls), ...purgeIn(calls)], "rowsWritten"), 0);
});

test("seven sessions lapse, and only their spans are read; one that was used meanwhile stays", async () => {
  await pass(20);
  await curfew.sql("update session set updatedAt = ? where rowid = 501", fromNow(0));
  const calls = spansIn(await cron());
  assert.deepEqual([await sessionCount(curfew, idle), await sessionCount(curfew, busy)], [1, 6993]);
  assert.ok(sum(calls, "rowsRead") < 8 * 70, `${sum(calls, "rowsRead")} rows`);
  assert.ok(sum(spansIn(await cron()), "rowsRead") < 70);
});

test("a failed removal is tried again in the next run", async () => {
  await curfew.addSessions(idle, 120, { updatedAt: fromNow(-2 * HOUR) });
  await curfew.setFaults({ match: 'delete from "session" (as s where|where rowid in .* returning)', mode: "before" });
  await assert.rejects(curfew.cron(), /apply policy/);
  await curfew.setFaults();
  await curfew.cron();
  assert.equal(await sessionCount(curfew, idle), 1);
});

test("other limits begin the search again, also among row numbers too large for JavaScript", async () => {
  const user = await curfew.addUser();
  const old = (i) => ({ rowid: String(2n ** 62n + BigInt(i)), createdAt: fromNow(i % 2 ? -2 * DAY : 0) });
  await curfew.addSessions(user, 200, old);
  await curfew.sql("update session set createdAt = ? where rowid = 501", fromNow(-2 * DAY));
  await curfew.cron();
  assert.deepEqual([await sessionCount(curfew, idle), await sessionCount(curfew, user)], [1, 200]);
  await curfew.setVars({ SESSION_MAX_LIFETIME: "86400" });
  for (let run = 0; run < 2; run++) await curfew.cron();
  assert.deepEqual([await sessionCount(curfew, idle), await sessionCount(curfew, user)], [0, 100]);
  assert.ok(sum(spansIn(await cron()), "rowsRead") < 70);
});

test("a run that overlaps a change of limits does not store its times under the new ones", async () => {
  const user = await curfew.addUser();
  await curfew.sql("create table put_aside as select * from session");
  await curfew.sql("delete from session");
  await curfew.addSessions(user, 300, { createdAt: fromNow(-2 * DAY) });
  await curfew.setVars({ SESSION_IDLE_TIMEOUT: null, SESSION_MAX_LIFETIME: String(30 * 86400) });
  await curfew.setFaults({ match: "set due_at = excluded", hold: "spans", times: 1 });
  const earlier = curfew.cron();
  await curfew.probe("held", "spans");
  await curfew.setVars({ SESSION_IDLE_TIMEOUT: null, SESSION_MAX_LIFETIME: String(3 * 86400) });
  await curfew.cron();
  await curfew.probe("release", "spans");
  await earlier;
  assert.ok((await curfew.value("select max(due_at) from curfew_policy_span")) <= Date.now() + DAY);
  await curfew.batch([["delete from session"], ["insert into session select * from put_aside"]]);
});

test("a large table is searched for expired sessions every six hours, or with an index every run, which reads only those due", async () => {
  const user = await curfew.addUser();
  await curfew.addSessions(user, 1500, { expiresAt: fromNow(-8 * DAY) });
  await curfew.cron();
  assert.equal(await sessionCount(curfew, user), 1500);
  await curfew.cron(Date.now() + 6 * HOUR);
  assert.equal(await sessionCount(curfew, user), 0);

  await curfew.sql("create index by_expiry on session (expiresAt)");
  await curfew.addSessions(user, 501, (i) => ({ expiresAt: fromNow(-7 * DAY + (i ? 12 * HOUR : 0)) }));
  const calls = purgeIn(await cron(Date.now() + 6 * HOUR));
  assert.equal(await sessionCount(curfew, user), 500);
  assert.ok(sum(calls, "rowsRead") < 50, `${sum(calls, "rowsRead")} rows`);
});

test("with every job busy, a run keeps to D1_CALL_LIMIT=40 and each makes progress", async () => {
  const admin = await curfew.admin();
  await curfew.sql("delete from session where userId != ?", admin.user.id);
  const [lapsing, expired, member] = [await curfew.addUser(), await curfew.addUser(), await curfew.addUser()];
  await curfew.addSessions(lapsing, 4900, (i) => ({ [i % 2 ? "createdAt" : "updatedAt"]: fromNow(-2 * DAY) }));
  await curfew.addSessions(expired, 10, { expiresAt: fromNow(-8 * DAY) });
  await admin.post("/api/v1/tenants", { code: "large", name: "Large" });
  await admin.post("/api/v1/tenants/large/members", { userId: member.id });
  await curfew.addSessions(member, 20_000);
  const probe = { faults: [{ match: 'delete from "session"', mode: "before" }] };
  await admin.post("/api/v1/tokens/revoke-all", undefined, { probe, headers: { "x-tenant-code": "large" } });
  await curfew.settled();
  await curfew.setVars({ D1_CALL_LIMIT: "40", SESSION_MAX_LIFETIME: "90000" });

  const calls = await cron();
  assert.ok(calls.length <= 40, `${calls.length} calls`);
  assert.deepEqual([await sessionCount(curfew, lapsing), await sessionCount(curfew, expired)], [0, 0]);
  const left = await sessionCount(curfew, member);
  assert.ok(left > 0 && left <= 16_000, `${left} rows of the cutoff are left`);
  assert.equal(await curfew.value("select count(*) from curfew_audit where seal_position is null"), 0);
});
