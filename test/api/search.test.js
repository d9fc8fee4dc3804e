// The search box and the overview, and the cron's index and counts behind them.

import assert from "node:assert/strict";
import { after, beforeEach, describe, test } from "node:test";
import { addSignIns, FIREFOX, signInFrom } from "../support/activity.js";
import { DAY, fromNow, HOUR, newId, startCurfew } from "../support/curfew.js";
import { Layout } from "../support/layouts.js";
import { assertMatches, document } from "../support/openapi.js";
import { addCrowd, addTenant, assertRefuses, bodyOf, idsOf, pick, READ } from "../support/operators.js";

const curfew = await startCurfew();
after(() => curfew.stop());
beforeEach(() => curfew.setVars());
let admin = await curfew.admin();

async function documented(caller, path, query) {
  const body = await bodyOf(caller.get(`${path}?${new URLSearchParams(query)}`));
  assertMatches(document.paths[path].get.responses[200].content["application/json"].schema, body, path);
  return body;
}
const search = (q, caller = admin) => documented(caller, "/api/admin/search", { q });
const overview = (query, caller = admin) => documented(caller, "/api/admin/overview", query);
const sorted = (rows) => idsOf(rows).sort();
const revoke = (session) => bodyOf(admin.delete(`/api/admin/sessions/${session.id}`), 204);
const rowsRead = async (action) => (await curfew.callsDuring(action)).reduce((sum, call) => sum + call.rowsRead, 0);

test("the overview counts live sessions and users, and the period's sign-ins, failures and revocations", async () => {
  const tenant = await addTenant(curfew, admin);
  const [member, outsider] = [await tenant.member(), await curfew.deviceOf(await curfew.addUser())];
  await curfew.addSessions(await curfew.addUser(), 2, { expiresAt: fromNow(-HOUR) });
  await signInFrom(curfew, member.user);
  await signInFrom(curfew, member.user, { agent: FIREFOX, country: "SG" });
  await signInFrom(curfew, member.user, { password: "not the password" });
  await (await signInFrom(curfew, outsider.user, { agent: "curl/8.14.1", country: "XX" })).auth.signOut();
  await signInFrom(curfew, { email: "nobody@example.com" });
  await revoke(member.session);
  await revoke(outsider.session);

  for (const _ of ["before the cron has counted", "after", "and again"]) {
    const [all, ours] = [await overview(), await overview({}, tenant.admin)];
    assert.deepEqual(all.live, { sessions: 3, users: 2, approximate: false });
    assert.deepEqual(all.totals, { signIns: 3, failures: 2, revocations: 2, marked: 1 });
    assert.deepEqual(all.approximate, { failures: false, revocations: false });
    assert.deepEqual(all.countries.flatMap(Object.values), [null, 1, "DE", 1, "SG", 1]);
    assert.deepEqual(all.devices.flatMap(Object.values), ["desktop", 2, "unknown", 1]);
    assert.deepEqual(ours.live, { sessions: 2, users: 1, approximate: false });
    assert.deepEqual(ours.totals, { signIns: 2, failures: 1, revocations: 1, marked: 1 });
    for (const { marked } of [all, ours]) {
      assert.deepEqual(
        marked.map((row) => pick(row, "userId", "country")),
        [{ userId: member.user.id, country: "SG" }],
      );
    }
    await curfew.cron();
  }
});

test("the overview's series has no gaps, and its days start at the viewer's midnight", async () => {
  const hour = Math.floor((Date.now() - 3 * DAY) / DAY) * DAY + 22 * HOUR;
  await curfew.insert("curfew_activity_hour", [{ tenant_id: "", starts_at: hour, sign_ins: 77 }]);
  for (const [utcOffset, start] of [
    [0, hour - 22 * HOUR],
    [3 * 3600, hour - HOUR],
    [-5 * 3600, hour - 17 * HOUR],
  ]) {
    const { series, step } = await overview({ days: 30, utcOffset });
    assert.deepEqual([series.length, step], [30, 86400]);
    assert.equal(Date.parse(series.find((day) => day.signIns === 77).start), start);
  }
  const { series, step, totals } = await overview({ days: 1 });
  assert.deepEqual([series.length, step, totals.signIns], [24, 3600, 3]);
  for (const query of ["days=31", "days=0", "utcOffset=90000"]) {
    await assertRefuses(admin.get(`/api/admin/overview?${query}`), `query.${query.split("=")[0]}`);
  }
});

test("an email, a name or an id finds the user with their sessions and sign-ins, however it is cased or padded", async () => {
  const user = await curfew.addUser({ id: `Mixed${newId()}`, name: "Élève Ünique", email: "Pupil.Case@example.com" });
  const sessions = await curfew.addSessions(user, 3, (i) => ({ expiresAt: fromNow(i ? HOUR : -HOUR) }));
  await revoke(sessions[1]);
  const rows = await addSignIns(curfew, user, 2, (i) => ({ failed: i }));
  const spellings = ["  pupil.case@EXAMPLE.com\n", "<Pupil.Case@example.com>", "\u200fPUPIL.CA", "éLÈVE   üni"];
  for (const q of [...spellings, user.id, ` ${user.id.toLowerCase()} `]) {
    const found = await search(q);
    assert.deepEqual(found.users, [{ id: user.id, email: user.email, name: user.name, banned: false, seen: null }], q);
    assert.deepEqual([sorted(found.sessions), sorted(found.signIns)], [sorted(sessions), sorted(rows)], q);
    assert.ok(!JSON.stringify(found).includes(sessions[2].token));
  }
  for (const q of [
    "%",
    "_",
    "' or 1=1 --",
    "nobody@example.com",
    sessions[2].token,
    "абвгдежзийклмнопрстуфхцчшщъыьэюяαβγδεζηθικλμνξοπ",
  ]) {
    const { users, sessions, signIns } = await search(q);
    assert.deepEqual([users, sessions, signIns], [[], [], []], q);
  }
  for (const q of ["", "  ", "10.0.0.0/33", "x".repeat(257)]) {
    await assertRefuses(admin.get(`/api/admin/search?${new URLSearchParams({ q })}`), "query.q");
  }
});

test("a session's id finds it, live or ended, and its sign-in once the session is gone", async () => {
  const user = await curfew.addUser();
  const [live, revoked] = await curfew.addSessions(user, 2, () => ({ id: `Mixed${newId()}` }));
  const [signIn, orphan] = await addSignIns(curfew, user, 2, (i) => (i ? {} : { session_id: live.id }));
  await revoke(revoked);
  const found = async (q) => Object.values(pick(await search(q), "users", "sessions", "signIns")).map(idsOf);
  assert.deepEqual(await found(live.id.toUpperCase()), [[user.id], [live.id], [signIn.id]]);
  assert.deepEqual(await found(revoked.id), [[user.id], [revoked.id], []]);
  assert.deepEqual(await found(orphan.session_id), [[user.id], [], [orphan.id]]);
  await curfew.cron();
  assert.deepEqual(await found(revoked.id.toLowerCase()), [[user.id], [revoked.id], []]);
});

test("an address finds sessions that the history never saw, before and after the cron indexes them", async () => {
  const user = await curfew.addUser();
  const addresses = [
    ...["172.16.5.1", "::ffff:172.16.5.1", "172.16.5.130", "172.16.50.1", "2001:DB8:0:7::1", "2001:db8:0:8::1"],
    "2001:0db8:0000:0007:0000:0000:0000:0000", // all that Better Auth keeps
    ...["", null, "unknown"],
  ];
  const made = await curfew.addSessions(user, 2 * addresses.length, (i) => ({ ipAddress: addresses[i >> 1] }));
  await bodyOf(admin.post("/api/admin/sessions/revoke", { ip: "172.16.50.1" }));
  for (const session of made.filter((_, i) => i % 2)) await admin.delete(`/api/admin/sessions/${session.id}`);
  for (const _ of ["before", "after"]) {
    for (const [q, expected] of Object.entries({
      " 172.016.005.001 ": [0, 1],
      "172.16.5.1:443": [0, 1],
      "::FFFF:172.16.5.1": [0, 1],
      "172.16.5.128/25": [2],
      "172.16.9.9 / 16": [0, 1, 2, 3],
      "[2001:db8:0:7::1]:443": [4, 6],
      "2001:db8:0:7::2": [6],
      "2001:0DB8::/48": [4, 5, 6],
      "172.16.5.2": [],
    })) {
      const sessions = made.filter((_, i) => expected.includes(i >> 1));
      assert.deepEqual(sorted((await search(q)).sessions), sorted(sessions), q);
    }
    await curfew.cron();
  }
  assert.deepEqual(pick(await search("172.16.9.9/16"), "query", "kind"), { query: "172.16.0.0/16", kind: "range" });
});

test("a session that takes the row number of an indexed one is found too", async () => {
  const user = await curfew.addUser();
  await curfew.addSessions(user, 3);
  await curfew.cron();
  await curfew.sql("delete from session where userId = ?", user.id);
  const sessions = await curfew.addSessions(user, 2, { ipAddress: "172.17.0.1" });
  for (const _ of ["before the next run", "after it"]) {
    assert.deepEqual(sorted((await search("172.17.0.1")).sessions), sorted(sessions));
    await curfew.cron();
  }
  const indexed = () => curfew.value("select count(*) from curfew_session_address where address_key = '4ac110001'");
  await curfew.sql("delete from session where id = ?", sessions[0].id);
  await curfew.sql("update curfew_session_address set review_at = 0");
  assert.equal(await indexed(), 2);
  await curfew.cron();
  assert.equal(await indexed(), 1, "the index forgets a session that has gone");
});

test("an address's victims come first, and no flood of failures hides them", async () => {
  const [victim, target] = [await curfew.addUser(), await curfew.addUser()];
  const ip_address = "203.0.113.50";
  const [breach] = await addSignIns(curfew, victim, 1, { ip_address, created_at: Date.now() - DAY });
  await curfew.addSessions(victim, 2, { ipAddress: ip_address, createdAt: fromNow(-DAY) });
  await addSignIns(curfew, target, 2, { ip_address, failed: 1, attempts: 4 });
  const seen = ({ users }) => users.map(({ id, seen }) => [id, seen.signIns, seen.failures, seen.sessions]);
  const quiet = await search(ip_address);
  assert.deepEqual(seen(quiet), [
    [victim.id, 1, 0, 2],
    [target.id, 0, 8, 0],
  ]);
  assert.deepEqual([quiet.approximate, quiet.more.signIns], [false, false]);

  await addSignIns(curfew, null, 400, { ip_address, failed: 1 });
  const busy = await search(ip_address);
  assert.deepEqual([seen(busy)[0], busy.approximate, busy.more.signIns], [[victim.id, 1, 0, 2], true, true]);
  assert.deepEqual([busy.signIns.length, busy.signIns.at(-1).id], [50, breach.id]);
});

test("an operator who may not list users finds only those whom a session or a sign-in shows", async () => {
  const operator = await curfew.deviceOf(await curfew.addUser());
  await bodyOf(admin.post("/api/v1/permissions/grant", { userId: operator.user.id, permissionNames: [READ] }));
  const [unseen, seen] = [await curfew.addUser({ name: "Quiet One" }), await curfew.addUser({ name: "Quiet Two" })];
  await addSignIns(curfew, seen, 1);
  assert.deepEqual(sorted((await search("quiet")).users), sorted([unseen, seen]));
  assert.deepEqual(
    (await search("quiet", operator)).users.map((user) => pick(user, "id", "banned")),
    [{ id: seen.id, banned: null }],
  );
  for (const q of [unseen.email, unseen.id]) assert.deepEqual((await search(q, operator)).users, []);
});

test("with 12,000 sessions, searches and overviews read under 5,000 rows, and say what they estimate", async () => {
  const tenant = await addTenant(curfew, admin);
  const crowd = await addCrowd(curfew, { users: 3000, sessions: 12_000, tenant });
  await curfew.sql("update session set token = lower(hex(randomblob(16))) where token like '%-token-%'");
  await addSignIns(curfew, null, 6000, (i) => ({ user_id: crowd.user(i % 3000).id, ip_address: "198.51.100.7" }));
  assert.equal((await search("198.51.100.8")).sessions.length, 47, "found before they are indexed");
  for (let run = 0; run < 13; run++) await curfew.cron();

  for (const caller of [admin, tenant.admin]) {
    for (const q of [crowd.user(5).email, "nobody@example.com", "198.51.100.7", "198.51.100.0/24", "0.0.0.0/0"]) {
      const rows = await rowsRead(() => search(q, caller));
      assert.ok(rows < 5000, `${q}: ${rows} rows`);
    }
    let live;
    const rows = await rowsRead(async () => ({ live } = await overview({ days: 30 }, caller)));
    assert.ok(rows < 5000, `the overview: ${rows} rows`);
    // Over five standard deviations.
    assert.ok(live.approximate && Math.abs(live.sessions - 12_000) < 2400 && Math.abs(live.users - 3000) < 1000, live);
  }
  assert.equal((await search("test user")).more.users, true);

  const calls = await curfew.callsDuring(() => curfew.cron());
  const idle = calls.filter(({ sql }) => /curfew_session_address|curfew_activity_hour/.test(sql.join()));
  assert.equal(idle.length, 3);
  for (const call of idle)
    assert.ok(call.rowsRead < 50 && call.rowsWritten === 0, `${call.rowsRead} rows: ${call.sql}`);

  await bodyOf(admin.post("/api/admin/sessions/revoke", { ip: "198.51.100.0/28" }));
  const before = await overview();
  await curfew.cron();
  const { approximate, totals } = await overview();
  assert.deepEqual([before.approximate.revocations, approximate.revocations], [true, false]);
  assert.equal(totals.revocations - before.totals.revocations, 16 * 47 - 200);
});

test("without an index on a session's user, the overview reads the table once, not for each session", async () => {
  const indexed = await overview();
  await curfew.sql("drop index session_userId_idx");
  let live;
  const rows = await rowsRead(async () => ({ live } = await overview()));
  assert.deepEqual(live, indexed.live);
  assert.ok(rows < 50_000, `${rows} rows`);
});

test("the overview of a tenant of 45,000 reads under 5,000 rows, and leaves other members out", async (t) => {
  const large = await startCurfew();
  t.after(() => large.stop());
  const owner = await large.admin();
  const [tenant, other] = [await addTenant(large, owner), await addTenant(large, owner)];
  await addCrowd(large, { users: 45_000, sessions: 45_000, tenant });
  await addCrowd(large, { users: 15_000, sessions: 15_000, tenant: other });
  let live;
  const calls = await large.callsDuring(async () => ({ live } = await overview({ days: 30 }, tenant.admin)));
  const rows = calls.reduce((sum, call) => sum + call.rowsRead, 0);
  assert.ok(rows < 5000, `${rows} rows`);
  assert.ok(live.approximate && Math.abs(live.users - 45_000) < 4500, `${live.users} users`);
});

describe("in an app's own layout", () => {
  for (const options of [
    { snake: true, plural: true, times: "seconds" },
    { times: "ms", organizations: false, idType: "integer" },
  ]) {
    test(JSON.stringify(options), async () => {
      const layout = await new Layout(curfew, options).install();
      const id = (n) => (options.idType ? { id: n } : {});
      admin = await layout.newDevice({ role: "admin", ...id(1) }, id(1));
      const user = await layout.addUser({ name: "Adopted User", ...id(2) });
      const devices = await layout.devicesOf(user, ...[2, 3].map((n) => ({ ipAddress: "10.1.1.1", ...id(n) })));
      const sessions = devices.map(({ session }) => String(session.id)).sort();
      await signInFrom(curfew, user, { address: "10.1.1.1", password: "not the password" });
      await revoke(devices[0].session);
      for (const _ of ["before the cron", "after"]) {
        for (const q of ["10.1.0.0/16", user.email, "adopted"]) {
          const found = await search(q);
          assert.deepEqual([idsOf(found.users), sorted(found.sessions)], [[String(user.id)], sessions], q);
          assert.equal(found.signIns[0].userEmail, user.email);
        }
        const { live, totals } = await overview();
        assert.deepEqual([live.sessions, live.users, totals.failures, totals.revocations], [2, 2, 1, 1]);
        await curfew.cron();
      }
      assert.equal((await bodyOf(admin.get(`/api/admin/users/${user.id}/timeline`))).data.length, 2);
      assert.equal((await bodyOf(devices[1].get("/api/curfew/activity"))).endedSessions.length, 1);
      if (options.idType) return;
      await signInFrom(curfew, user);
      await signInFrom(curfew, user, { agent: FIREFOX });
      assert.equal((await overview()).marked.length, 1);
    });
  }
});
