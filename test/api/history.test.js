// What is recorded of sign-ins and failures, what is marked and mailed, and how the history is read back.

import assert from "node:assert/strict";
import { after, beforeEach, test } from "node:test";
import { addSignIns, allPages, chrome, FIREFOX, signInFrom } from "../support/activity.js";
import { allLogs, assertFromNow, times } from "../support/checks.js";
import { DAY, HOUR, newId, PASSWORD } from "../support/curfew.js";
import { linkIn, mailbox, startWithMail, tokenIn } from "../support/mail.js";
import { assertMatches, document } from "../support/openapi.js";
import { addTenant, assertRefuses, bodyOf, idsOf, pick, READ } from "../support/operators.js";

const curfew = await startWithMail();
after(() => curfew.stop());
beforeEach(() => Promise.all([curfew.setVars(), curfew.setFaults()]));
const admin = await curfew.admin();

const LIST = "/api/admin/sign-ins";
const signIns = (query) => allPages(admin, LIST, query);
const marksOf = async (user) =>
  (await signIns({ user: user.id })).reverse().map((row) => [row.newDevice, row.newCountry]);
const alertsOf = async (user) => (await mailbox(curfew, user.email)).filter((mail) => /New sign-in/.test(mail.subject));
const documented = (path) => document.paths[path].get.responses[200].content["application/json"].schema;
const wrong = { password: "not the password" };
/** Refused before any hash is computed, once the address has used up its guesses. */
const lockOut = (user, address) => times(5, () => signInFrom(curfew, user, { ...wrong, address }));
/** Failures are grouped by the hour, so a test of their rows must not cross one. */
async function withinOneHour() {
  const left = HOUR - (Date.now() % HOUR);
  if (left < 30_000) await new Promise((resolve) => setTimeout(resolve, left));
}

test("a sign-in is recorded with its time, address, place, network, device and client", async () => {
  const user = await curfew.addUser();
  const from = { address: "2001:db8::7", city: "Köln", network: "Example Net", headers: { "x-client-id": "shop" } };
  const device = await signInFrom(curfew, user, from);
  const body = await bodyOf(admin.get(`${LIST}?user=${user.id}`));
  assertMatches(documented(LIST), body, "the list");
  const [{ id, createdAt, lastAttemptAt, device: parsed, ...row }] = body.data;
  assertFromNow(createdAt, 0);
  assert.deepEqual(pick(parsed, "browser", "os", "kind"), { browser: "Chrome", os: "Windows", kind: "desktop" });
  assert.deepEqual(row, {
    ...{ outcome: "success", failureReason: null, attempts: 1, approximate: false, impersonatedBy: null },
    ...{ userId: user.id, userEmail: user.email, userName: user.name },
    sessionId: (await device.auth.getSession()).data.session.id,
    ...{ ipAddress: "2001:db8::7", userAgent: chrome(), network: "Example Net", country: "DE", city: "Köln" },
    ...{ clientId: "shop", newDevice: false, newCountry: false, alerted: false },
  });
  assert.deepEqual(idsOf(await signIns({ ip: "2001:DB8::/32", sessionId: row.sessionId })), [id]);
  assert.equal(await curfew.value("select count(*) from curfew_audit where user_id = ?", user.id), 0);
});

test("a sign-up is the user's first sign-in", async () => {
  const email = `${newId()}@example.com`;
  await curfew.device({ "user-agent": chrome() }).auth.signUp.email({ email, name: "New", password: PASSWORD });
  await curfew.settled();
  await signInFrom(curfew, { email }, { agent: FIREFOX });
  assert.deepEqual(
    (await signIns({ user: email })).map((row) => row.newDevice),
    [true, false],
  );
});

test("a new device or country is marked once; a first sign-in, an update and an unknown country are not", async () => {
  const user = await curfew.addUser();
  await signInFrom(curfew, user, { ...wrong, agent: FIREFOX, country: "SG" });
  for (const from of [{ country: "XX" }, { agent: chrome(142) }, { agent: FIREFOX }, { country: "SG" }]) {
    await signInFrom(curfew, user, from);
  }
  await signInFrom(curfew, user, { agent: FIREFOX, country: "SG" });
  const [none, device, country] = [
    [false, false],
    [true, false],
    [false, true],
  ];
  assert.deepEqual(await marksOf(user), [none, none, none, device, country, none]);
  assert.equal((await signIns({ user: user.id, marked: true })).length, 2);
  assert.equal((await alertsOf(user)).length, 2);
});

test("recording neither delays nor fails a sign-in", async () => {
  const user = await curfew.addUser();
  await curfew.setFaults({ match: "curfew_familiar", hold: "history", mode: "before" });
  const device = curfew.device();
  assert.equal((await device.signIn(user)).error, null);
  await curfew.probe("held", "history");
  assert.equal(await device.isSignedIn(), true);
  await curfew.probe("release", "history");
  await curfew.logged((line) => line.msg === "sign-in not recorded");
  assert.equal(await device.isSignedIn(), true);
});

test("a write that is repeated after a lost answer counts once, and mails once", async () => {
  const user = await curfew.addUser();
  await signInFrom(curfew, user);
  const total = () => curfew.value("select sum(sign_ins) from curfew_activity_hour where tenant_id = ''");
  const before = await total();
  const message = "Network connection lost";
  await curfew.setFaults({ match: "insert into curfew_sign_in", mode: "after", times: 1, message });
  await signInFrom(curfew, user, { agent: FIREFOX });
  assert.deepEqual([(await total()) - before, (await marksOf(user)).length, (await alertsOf(user)).length], [1, 2, 1]);
});

test("an alert says where the sign-in came from, and its link secures the account once confirmed", async () => {
  const user = await curfew.addUser();
  const owner = await signInFrom(curfew, user, { headers: { "accept-language": "en" } });
  const from = { agent: FIREFOX, address: "203.0.113.9", country: "SG", city: "<b>Singapore", network: "Example Host" };
  const intruder = await signInFrom(curfew, user, { ...from, headers: { "accept-language": "ar" } });
  const [alert, ...others] = await alertsOf(user);
  assert.deepEqual(others, []);
  for (const fact of ["Firefox, Linux", "<b>Singapore, SG", "203.0.113.9", "Example Host", "This wasn't me"]) {
    assert.ok(alert.text.includes(fact), `${fact} in ${alert.text}`);
  }
  assert.ok(!alert.html.includes("<b>Singapore"));
  assert.equal((await signIns({ user: user.id }))[0].alerted, true);

  await curfew.device().get(linkIn(alert).href);
  assert.equal(await intruder.isSignedIn(), true);
  await bodyOf(curfew.device().post("/api/curfew/secure-account", { token: tokenIn(alert) }));
  assert.deepEqual([await intruder.isSignedIn(), await owner.isSignedIn()], [false, false]);
  assert.equal((await signInFrom(curfew, user, from)).answer.status, 401);

  await bodyOf(admin.post("/api/auth/admin/set-user-password", { userId: user.id, newPassword: PASSWORD }));
  await signInFrom(curfew, user);
  await signInFrom(curfew, user, from);
  assert.deepEqual((await marksOf(user)).slice(-2).flat(), [false, false, true, true], "the intruder is new again");
});

test("a user gets five alerts a day, even for sign-ins that arrive together", async () => {
  const user = await curfew.addUser();
  await signInFrom(curfew, user);
  await Promise.all(["FR", "ES", "IT", "PL", "SE", "NO", "FI"].map((country) => signInFrom(curfew, user, { country })));
  assert.deepEqual([(await signIns({ user: user.id, marked: true })).length, (await alertsOf(user)).length], [7, 5]);
  await curfew.sql("update curfew_sign_in set created_at = created_at - ? where user_id = ?", DAY, user.id);
  await signInFrom(curfew, user, { country: "PT" });
  assert.equal((await alertsOf(user)).length, 6);
});

test("with SIGN_IN_ALERTS=off, or without mail, a sign-in is marked and not mailed", async () => {
  const user = await curfew.addUser();
  await signInFrom(curfew, user);
  for (const [country, vars] of Object.entries({ FR: { SIGN_IN_ALERTS: "off" }, ES: { EMAIL_FROM: null } })) {
    await curfew.setVars(vars);
    await signInFrom(curfew, user, { country });
    const [row] = await signIns({ user: user.id });
    assert.deepEqual(pick(row, "newCountry", "alerted"), { newCountry: true, alerted: false });
  }
  assert.deepEqual(await alertsOf(user), []);
});

test("failures share a row by address, user and reason, and keep no password or unknown email", async () => {
  await withinOneHour();
  const [user, banned] = [await curfew.addUser(), await curfew.addUser({ banned: 1 })];
  const address = "198.51.100.77";
  await lockOut({ email: user.email.toUpperCase() }, address);
  await signInFrom(curfew, user, { address });
  await signInFrom(curfew, banned, { address });
  for (const email of ["typo@example.com", "another-typo@example.com", "no email"]) {
    await signInFrom(curfew, { email }, { ...wrong, address });
  }
  assert.deepEqual(
    (await signIns({ ip: address })).reverse().map((row) => [row.userId, row.failureReason, row.attempts]),
    [
      [user.id, "INVALID_EMAIL_OR_PASSWORD", 5],
      [user.id, "TOO_MANY_REQUESTS", 1],
      [banned.id, "BANNED_USER", 1],
      [null, "INVALID_EMAIL_OR_PASSWORD", 2],
    ],
  );
  const kept = JSON.stringify([await curfew.sql("select * from curfew_sign_in"), await allLogs(curfew)]);
  for (const secret of ["typo@", wrong.password, PASSWORD]) assert.ok(!kept.includes(secret), secret);
});

test("a tenant is not shown a row of failures that began before the member joined", async () => {
  const [tenant, user] = [await addTenant(curfew, admin), await curfew.addUser()];
  await tenant.join(user);
  const at = [Date.now() - 60_000, Date.now() + 60_000];
  const [, later] = await addSignIns(curfew, user, 2, (i) => ({ failed: 1, created_at: at[i], last_at: at[1] }));
  assert.deepEqual(idsOf(await allPages(tenant.admin, LIST)), [later.id]);
});

test("a flood of failures writes a bounded number of rows, and says that its counts are estimates", async () => {
  await withinOneHour();
  const user = await curfew.addUser();
  const from = (i) => `2001:db8:f100::${(i + 1).toString(16)}`;
  await lockOut(user, from(0));
  const writes = async (count) => {
    const calls = await curfew.callsDuring(async () => {
      for (let i = 0; i < count; i++) await signInFrom(curfew, user, { ...wrong, address: from(i) });
    });
    return calls.filter((call) => call.rowsWritten > 0).length;
  };
  assert.equal(await writes(3), 3);
  // From here one attempt in 3 is written, and then one in 2^30.
  await curfew.sql("update curfew_sign_in set attempts = 100 where user_id = ? and attempts = 3", user.id);
  const written = await writes(45);
  const [row, ...rest] = await signIns({ user: user.id });
  assert.ok(written > 0 && written < 35 && row.attempts >= 100 + 3 * written, `${written} writes, ${row.attempts}`);
  assert.deepEqual([row.approximate, rest.length], [true, 1]);
  assert.equal((await bodyOf(admin.get("/api/admin/overview"))).approximate.failures, true);

  await curfew.sql("update curfew_activity_hour set failure_writes = 15000");
  assert.equal(await writes(10), 0);
  await curfew.sql("update curfew_activity_hour set failure_writes = 0");
});

test("the list filters, and pages through equal times with nothing lost or repeated", async () => {
  const user = await curfew.addUser();
  const start = Date.parse(new Date(Date.now() - 10 * DAY).toISOString().slice(0, 10));
  const rows = await addSignIns(curfew, user, 24, (i) => ({
    created_at: start + Math.floor(i / 4) * DAY,
    failed: i % 3 === 0 ? 1 : 0,
    ip_address: `10.9.${i % 2}.${i}`,
    country: i % 4 ? "FR" : "BR",
    client_id: i % 5 ? null : "kiosk",
    new_device: i % 3 === 1 ? 1 : 0,
  }));
  const day = (n) => new Date(start + n * DAY).toISOString().slice(0, 10);
  for (const [query, passes] of [
    [{ user: ` ${user.email.toUpperCase()} ` }, () => true],
    [{ userId: user.id, outcome: "failure" }, (row) => row.failed],
    [{ ip: "10.9.1.0/24" }, (_, i) => i % 2],
    [{ ip: "10.0.0.0/7", outcome: "success" }, (row) => !row.failed],
    [{ ip: "010.009.000.004" }, (_, i) => i === 4],
    [{ country: "br" }, (row) => row.country === "BR"],
    [{ clientId: "kiosk" }, (row) => row.client_id],
    [{ marked: true, endDate: day(5) }, (row) => row.new_device],
    [{ marked: true, outcome: "failure" }, () => false],
    [{ startDate: day(1), endDate: day(2) }, (_, i) => i >= 4 && i < 12],
    [{ user: "nobody@example.com" }, () => false],
  ]) {
    const expected = idsOf(rows.filter(passes)).reverse();
    assert.deepEqual(idsOf(await signIns({ ...query, limit: 5 })), expected, JSON.stringify(query));
  }
  for (const query of ["ip=10.0.0.0/33", "ip=soon", "country=UK", "outcome=ok", "cursor=1_2", "limit=101"]) {
    await assertRefuses(admin.get(`${LIST}?${query}`), `query.${query.split("=")[0]}`);
  }
});

test("the export comes in parts that join, names its users, and runs no formula", async () => {
  const user = await curfew.addUser({ name: '=HYPERLINK("x")' });
  const rows = await addSignIns(curfew, user, 2001);
  const path = `${LIST}.csv?user=${user.id}`;
  const first = await admin.get(path);
  const second = await admin.get(`${path}&cursor=${first.headers.get("x-next-cursor")}`);
  assert.equal(second.headers.get("x-next-cursor"), null);
  const [header, ...lines] = (first.body + second.body).trimEnd().split("\r\n");
  assert.match(header, /^id,createdAt,.*,userEmail,.*,ipAddress,network,/);
  assert.deepEqual(
    lines.map((line) => line.split(",")[0]),
    idsOf(rows).reverse(),
  );
  assert.ok(lines[0].includes(`,${user.email},"'=HYPERLINK(""x"")",`), lines[0]);
});

test("a timeline merges sign-ins with what was done to the user, and by whom", async () => {
  const tenant = await addTenant(curfew, admin);
  const { user, session } = await tenant.member();
  await signInFrom(curfew, user);
  await bodyOf(tenant.admin.post(`/admin/sessions/${session.id}/revoke`, { note: "Lost phone" }));
  await signInFrom(curfew, user, wrong);
  await bodyOf(admin.post("/api/auth/admin/set-role", { userId: user.id, role: "support" }));
  const path = `/api/admin/users/${user.id}/timeline`;
  assertMatches(documented("/api/admin/users/{id}/timeline"), await bodyOf(admin.get(path)), "the timeline");
  for (const limit of [1, 3, 50]) {
    assert.deepEqual(
      (await allPages(admin, path, { limit })).map((m) => m.signIn?.outcome ?? [m.entry.actorName, m.entry.note]),
      [[admin.user.email, null], "failure", [admin.user.email, "Lost phone"], "success"],
    );
  }
  const seen = await bodyOf((await tenant.operator(READ)).get(path));
  assert.deepEqual([seen.includesAudit, ...seen.data.map((m) => m.type)], [false, "signIn", "signIn"]);
  await bodyOf(admin.get("/api/admin/users/unknown/timeline"), 404);
});

test("users see their own activity, with what ended their sessions and no operator's note or name", async () => {
  const user = await curfew.addUser();
  const [own, byAdmin, impersonation] = await curfew.addSessions(user, 3, (i) => ({
    impersonatedBy: i === 2 ? admin.user.id : null,
  }));
  await addSignIns(curfew, user, 1, { impersonated_by: admin.user.id });
  const device = await signInFrom(curfew, user);
  await addSignIns(curfew, user, 50, { failed: 1 });
  await addSignIns(curfew, await curfew.addUser(), 1);
  await device.auth.revokeSession({ token: own.token });
  for (const { id } of [byAdmin, impersonation]) {
    await bodyOf(admin.post(`/admin/sessions/${id}/revoke`, { note: "Under suspicion" }));
  }
  await curfew.setVars({ MAX_SESSIONS_PER_USER: "1" });
  const latest = await signInFrom(curfew, user);

  const body = await bodyOf(latest.get("/api/curfew/activity"));
  assertMatches(documented("/api/curfew/activity"), body, "the activity");
  assert.deepEqual(
    body.signIns.map((row) => row.current || row.outcome),
    [true, ...Array(10).fill("failure"), "success"],
  );
  assert.deepEqual(
    body.endedSessions.map((row) => `${row.reason} ${row.endedBy}`),
    ["SESSION_LIMIT system", "MANUAL_REVOKE operator", "MANUAL_REVOKE you"],
  );
  for (const hidden of ["Under suspicion", admin.user.id, own.token]) assert.ok(!JSON.stringify(body).includes(hidden));
  for (const stranger of [device, curfew.device()]) await bodyOf(stranger.get("/api/curfew/activity"), 401);
});

test("removing a user erases their history", async () => {
  const user = await curfew.addUser();
  await signInFrom(curfew, user, { address: "192.0.2.201" });
  await signInFrom(curfew, user, { ...wrong, address: "192.0.2.201" });
  await curfew.cron();
  const kept = async () => [
    await curfew.value("select count(*) from curfew_sign_in where user_id = ?", user.id),
    await curfew.value("select count(*) from curfew_familiar where user_id = ?", user.id),
    await curfew.value("select count(*) from curfew_session_address where address_key = '4c00002c9'"),
  ];
  assert.deepEqual(await kept(), [2, 2, 1]);
  await bodyOf(admin.post("/api/auth/admin/remove-user", { userId: user.id }));
  await curfew.cron();
  assert.deepEqual(await kept(), [0, 0, 0]);
});

test("the cron keeps sign-ins for ACTIVITY_RETENTION, and devices while their user stays signed in", async () => {
  const [stays, leaves] = [await curfew.addUser(), await curfew.addUser()];
  await signInFrom(curfew, stays);
  await (await signInFrom(curfew, leaves)).auth.signOut();
  await curfew.sql("update curfew_familiar set seen_at = seen_at - ?", 91 * DAY);
  const rows = await addSignIns(curfew, leaves, 4, (i) => ({
    created_at: Date.now() - (i < 2 ? 91 : 89) * DAY,
    failed: i % 2,
  }));
  await curfew.cron();
  assert.deepEqual(idsOf(await signIns({ user: leaves.id })).slice(1), [rows[3].id, rows[2].id]);
  for (const user of [stays, leaves]) await signInFrom(curfew, user, { agent: FIREFOX });
  assert.deepEqual([(await marksOf(stays)).at(-1)[0], (await marksOf(leaves)).at(-1)[0]], [true, false]);

  await curfew.setVars({ ACTIVITY_RETENTION: "86400" });
  await curfew.cron();
  assert.equal((await signIns({ user: leaves.id })).length, 2);
  await curfew.setVars({ ACTIVITY_RETENTION: "0" });
  await signInFrom(curfew, leaves);
  assert.equal((await signIns({ user: leaves.id })).length, 2, "nothing is recorded");
});
