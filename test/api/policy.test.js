// The idle timeout, the lifetime and the limit of sessions per user.

import assert from "node:assert/strict";
import { after, afterEach, test } from "node:test";
import { DAY, fromNow, HOUR, MINUTE, startCurfew } from "../support/curfew.js";
import {
  accessTokenOf,
  addTenant,
  auditOf,
  bearer,
  bodyOf,
  dataOf,
  idsOf,
  pick,
  signedIn,
} from "../support/operators.js";

const IDLE = { SESSION_IDLE_TIMEOUT: "3600" };
const LIFETIME = { SESSION_MAX_LIFETIME: "86400" };
const LIMIT = { MAX_SESSIONS_PER_USER: "3" };

const curfew = await startCurfew();
after(() => curfew.stop());
afterEach(() => Promise.all([curfew.setVars(), curfew.setFaults()]));
const admin = await curfew.admin();

const idleFor = (ms) => ({ createdAt: fromNow(-ms), updatedAt: fromNow(-ms) });
const reasonOf = async ({ session }) => (await bodyOf(admin.get(`/api/admin/sessions/${session.id}`))).revokeReason;
const entriesOf = async (user) =>
  (await auditOf(admin, { userId: user.id })).map((entry) => pick(entry, "reason", "count", "actorType"));

test("every policy is off by default", async () => {
  const user = await curfew.addUser();
  const old = await Promise.all([1, 2, 3, 4].map(() => curfew.deviceOf(user, idleFor(400 * DAY))));
  await curfew.device().signIn(user);
  await curfew.cron();
  assert.deepEqual(await signedIn(old), [true, true, true, true]);
});

for (const [reason, vars, within, beyond] of [
  ["IDLE_TIMEOUT", IDLE, { ...idleFor(HOUR - MINUTE), createdAt: fromNow(-9 * DAY) }, idleFor(HOUR + 4 * MINUTE)],
  ["MAX_LIFETIME", LIFETIME, idleFor(DAY - 10 * MINUTE), { createdAt: fromNow(-DAY) }],
]) {
  test(`${reason}: every list agrees with what authenticates, and the history gives the reason`, async () => {
    const user = await curfew.addUser();
    const [kept, lapsed] = [await curfew.deviceOf(user, within), await curfew.deviceOf(user, beyond)];
    await curfew.setVars(vars);
    const userId = user.id;
    const live = [
      (await bodyOf(admin.get(`/admin/sessions?status=active&user_id=${userId}`))).sessions,
      (await bodyOf(admin.get(`/api/admin/sessions?userId=${userId}`))).data,
      (await dataOf(admin.get(`/api/v1/tokens?active=true&userId=${userId}`))).tokens,
      (await bodyOf(admin.post("/api/admin/sessions/revoke", { userId, dryRun: true }))).sample,
      (await bodyOf(admin.post("/api/auth/admin/list-user-sessions", { userId }))).sessions,
      await bodyOf(kept.get("/api/auth/list-sessions")),
    ];
    for (const list of live) assert.deepEqual(idsOf(list), [kept.session.id]);
    const { sessions } = await bodyOf(admin.get("/admin/sessions?status=expired"));
    assert.equal(sessions.find(({ id }) => id === lapsed.session.id).isActive, false);

    assert.deepEqual(await signedIn([kept, lapsed, lapsed]), [true, false, false]);
    await curfew.settled();
    assert.equal(await reasonOf(lapsed), reason);
    assert.deepEqual(await entriesOf(user), [{ reason, count: 1, actorType: "system" }]);
    await curfew.setVars();
    assert.equal(await lapsed.isSignedIn(), false);
  });

  test(`${reason}: the cron removes a session that nobody presents`, async () => {
    const user = await curfew.addUser();
    const [kept, lapsed] = [await curfew.deviceOf(user, within), await curfew.deviceOf(user, beyond)];
    await curfew.setVars(vars);
    await curfew.cron();
    assert.deepEqual([await reasonOf(kept), await reasonOf(lapsed)], [null, reason]);
  });

  test(`${reason}: a revocation that reaches a lapsed session keeps the reason, and does not count it`, async () => {
    await curfew.setVars({ ...IDLE, ...LIFETIME, ...vars });
    const tenant = await addTenant(curfew, admin);
    for (const revoke of [
      ({ session }) => admin.post(`/admin/sessions/${session.id}/revoke`),
      ({ user }) => admin.delete(`/api/admin/users/${user.id}/sessions`),
      ({ user }) => admin.post("/api/admin/sessions/revoke", { userId: user.id }),
      () => tenant.admin.post("/api/v1/tokens/revoke-all"),
      (device) => device.post("/api/auth/sign-out", {}),
    ]) {
      const lapsed = await curfew.deviceOf(await curfew.addUser(), beyond);
      await tenant.join(lapsed.user);
      await bodyOf(revoke(lapsed));
      assert.equal(await reasonOf(lapsed), reason);
      await curfew.cron();
      assert.deepEqual(await entriesOf(lapsed.user), [{ reason, count: 1, actorType: "system" }]);
    }
  });

  test(`${reason}: access tokens and forward auth end with the session`, async () => {
    const user = await curfew.addUser();
    const sessions = await curfew.addSessions(user, 3);
    const tokens = await Promise.all(sessions.map((session) => accessTokenOf(curfew, session)));
    const { createdAt, updatedAt = fromNow(0) } = beyond;
    await curfew.sql("update session set createdAt = ?, updatedAt = ? where userId = ?", createdAt, updatedAt, user.id);
    await curfew.setVars(vars);
    await bodyOf(bearer(curfew, tokens[0]).get("/api/v1/me"), 401);
    await bodyOf(bearer(curfew, tokens[1]).get("/api/auth/verify"), 401);
    await assert.rejects(accessTokenOf(curfew, sessions[2]), /INVALID_TOKEN/);
  });
}

test("an active user never trips the idle timeout, though activity is not written each time", async () => {
  await curfew.setVars(IDLE);
  const device = await curfew.deviceOf(await curfew.addUser());
  await device.isSignedIn();
  const pass = (minutes) =>
    curfew.sql(
      "update session set updatedAt = strftime('%Y-%m-%dT%H:%M:%fZ', updatedAt, ?) where id = ?",
      `-${minutes} minutes`,
      device.session.id,
    );
  for (const path of ["/api/auth/get-session", "/api/auth/verify", "/api/v1/me"]) {
    await pass(2);
    const unwritten = await curfew.callsDuring(() => bodyOf(device.get(path)));
    assert.equal(unwritten.length, path === "/api/v1/me" ? 2 : 1);
    await pass(59.9);
    assert.ok(await bodyOf(device.get(path)));
    await curfew.settled();
  }
  await pass(64);
  assert.equal(await device.isSignedIn(), false);
});

test("a sign-in over the limit ends the least recently active, and dead sessions take no place", async () => {
  await curfew.setVars({ ...LIMIT, ...IDLE });
  const user = await curfew.addUser();
  const oldestButBusy = await curfew.deviceOf(user, { createdAt: fromNow(-DAY), updatedAt: fromNow(-MINUTE) });
  const leastActive = await curfew.deviceOf(user, idleFor(30 * MINUTE));
  await curfew.addSessions(user, 2, { expiresAt: fromNow(-1) });
  await curfew.addSessions(user, 2, idleFor(2 * HOUR));
  const [third, fourth] = [curfew.device(), curfew.device()];
  await third.signIn(user);
  assert.deepEqual(await entriesOf(user), []);
  await fourth.signIn(user);
  assert.deepEqual(await signedIn([oldestButBusy, leastActive, third, fourth, admin]), [true, false, true, true, true]);
  assert.equal(await reasonOf(leastActive), "SESSION_LIMIT");
  assert.deepEqual(await entriesOf(user), [{ reason: "SESSION_LIMIT", count: 1, actorType: "system" }]);
});

test("a sign-in is not the one to go, though another session's activity is stamped later", async () => {
  await curfew.setVars({ MAX_SESSIONS_PER_USER: "1" });
  const user = await curfew.addUser();
  const [old, fresh] = [await curfew.deviceOf(user, { updatedAt: fromNow(MINUTE) }), curfew.device()];
  await fresh.signIn(user);
  assert.deepEqual(await signedIn([old, fresh]), [false, true]);
});

test("concurrent sign-ins leave exactly the limit", async () => {
  await curfew.setVars(LIMIT);
  await curfew.setFaults({ match: '(insert into|delete from) "session"', delay: 100, jitter: true });
  const user = await curfew.addUser();
  const devices = Array.from({ length: 8 }, () => curfew.device());
  const answers = await Promise.all(devices.map((device) => device.signIn(user)));
  assert.deepEqual(new Set(answers.map((answer) => answer.error)), new Set([null]));
  assert.equal((await signedIn(devices)).filter(Boolean).length, 3);
  await curfew.settled();
  assert.equal(
    (await entriesOf(user)).reduce((sum, entry) => sum + entry.count, 0),
    5,
  );
});

test("with every policy on, get-session is one round trip, and the pages are told the limits", async () => {
  await curfew.setVars({ ...IDLE, ...LIFETIME, ...LIMIT });
  const device = await curfew.deviceOf(await curfew.addUser());
  await device.isSignedIn();
  const calls = await curfew.callsDuring(async () => assert.equal(await device.isSignedIn(), true));
  assert.deepEqual(
    calls.map((call) => [call.sql.length, call.rowsWritten]),
    [[1, 0]],
  );
  const { policy } = await bodyOf(device.get("/api/curfew/config"));
  assert.deepEqual(policy, { idleTimeout: 3600, maxLifetime: 86400, maxSessionsPerUser: 3 });
});
