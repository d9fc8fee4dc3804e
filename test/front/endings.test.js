// What the app ends is recorded once, whichever route, plugin, job or store did it.

import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { auditOf, historyOf, ok, sessionCount } from "../support/checks.js";
import { DAY, fromNow, HOUR, MINUTE, newId, PASSWORD, sign } from "../support/curfew.js";
import { heldAt } from "../support/in-flight.js";
import { othersDone, startReceiver } from "./support/recorded.js";
import { CACHE_AND_KV, schemaOf, startShop } from "./support/shop.js";

const receiver = await startReceiver();
const schema = `${schemaOf({ plugins: { admin: {}, twoFactor: {} } })}
  create index session_user on session (userId);
  create table passkey (id text primary key, name text, publicKey text, userId text, credentialID text, counter integer,
    deviceType text, backedUp integer, transports text, createdAt date, aaguid text);`;
const shop = await startShop({ schema, entry: "plugin-app-worker.js", vars: receiver.vars });
const { curfew } = shop;
after(() => Promise.all([curfew.stop(), receiver.stop()]));

const assertRecorded = (user, expected) => receiver.assertRecorded(curfew, user, expected);
const UNEXPLAINED = { reason: "ENDED_BY_APP", by: null };
const BERLIN = { cf: { country: "DE", city: "Berlin" }, headers: { "x-client-id": "web" } };
const job = async (call, argument) => ok(await shop.device({ alone: true }).post("/job", { call, argument }));
const actionsOf = async (user) => (await auditOf(curfew, user)).map(({ action }) => action);

/** One run finds what has ended, and the next posts its webhook. */
async function twoRuns(at) {
  await curfew.settled();
  await curfew.cron(at);
  await curfew.cron(at);
}

async function withTwoSessions(options) {
  const device = await shop.signIn((await shop.signUp(options)).user, options);
  await curfew.settled();
  return device;
}

for (const [name, app] of Object.entries({
  "the database alone": {},
  "KV beside it": CACHE_AND_KV,
  "KV, and rows that are kept": {
    kv: true,
    session: { storeSessionInDatabase: true, preserveSessionInDatabase: true },
  },
})) {
  describe(`with ${name}`, () => {
    test("a reset, wherever it was asked for", async () => {
      await shop.use({ ...app, emailAndPassword: { revokeSessionsOnPasswordReset: true } });
      for (const alone of [true, false]) {
        const [{ user }, bystander] = [await withTwoSessions(), await shop.signUp()];
        ok(await shop.device({ alone }).postAuth("/request-password-reset", { email: user.email }));
        const token = await shop.control("outbox", user.email);
        await curfew.settled();
        ok(await shop.device().postAuth("/reset-password", { token, newPassword: PASSWORD }));
        await assertRecorded(user, { reason: "PASSWORD_CHANGE", count: 2 });
        assert.equal(await bystander.seesDashboard(), true);
        await curfew.sql("delete from curfew_app_flow");
      }
    });

    test("a route of an unknown plugin and a page of the app's own, at once", async () => {
      await shop.use(app);
      const [device, { user }] = [await withTwoSessions(), await withTwoSessions(BERLIN)];
      ok(await device.postAuth("/kiosk/evict", { userId: user.id }));
      await assertRecorded(user, { ...UNEXPLAINED, count: 2 });
      assert.partialDeepStrictEqual(
        await historyOf(curfew, user),
        Array(2).fill({ country: "DE", client_id: "web", kind: "bulk" }),
      );
      ok(await device.post("/action/sign-out-others"));
      await assertRecorded(device.user, { ...UNEXPLAINED, count: 1 });
      await twoRuns();
      await assertRecorded(user, { ...UNEXPLAINED, count: 2 });
    });

    test("a job that no request shows, by the cron, even for sessions that the guard never saw", async () => {
      await shop.use(app);
      const [first, second] = [await withTwoSessions({ alone: true }), await withTwoSessions()];
      await curfew.cron();
      await job("deleteUserSessions", first.user.id);
      await job("deleteSession", second.token);
      await twoRuns();
      await assertRecorded(first.user, { ...UNEXPLAINED, count: 2 });
      await assertRecorded(second.user, { ...UNEXPLAINED, count: 1 });
      assert.equal((await auditOf(curfew, second.user))[0].kind, "single");
    });
  });
}

for (const [name, remove] of Object.entries({
  "an unknown plugin": async ({ id }) =>
    ok(await (await shop.signUp()).postAuth("/kiosk/evict", { userId: id, forGood: true })),
  "a job": ({ id }) => job("deleteUser", id).then(() => twoRuns()),
})) {
  test(`a user whom ${name} removes loses their keys, grants and record`, async () => {
    await shop.use();
    const leaver = await shop.admin();
    const { id } = leaver.user;
    const { key } = (await leaver.post("/api/v1/keys", { name: "Script", permissionNames: ["sessions:read"] })).body
      .data;
    await curfew.insert("curfew_grant", [
      { tenant_id: "", subject_type: "user", subject: id, permission: "audit:read", created_at: Date.now() },
    ]);
    await curfew.settled();
    await remove(leaver.user);
    await assertRecorded(leaver.user, { ...UNEXPLAINED, count: 1, besides: ["USER_REMOVED", "KEY_REVOKED"] });
    assert.equal((await shop.device().get("/admin/sessions", { headers: { "x-client-key": key } })).status, 401);
    await twoRuns(Date.now() + 10 * MINUTE);
    for (const table of [
      "curfew_admin",
      "curfew_sign_in",
      "curfew_revoked_session",
      "curfew_app_session",
      "curfew_app_user",
    ]) {
      assert.equal(await curfew.value(`select count(*) from ${table} where user_id = ?`, id), 0, table);
    }
    assert.equal(await curfew.value("select count(*) from curfew_grant where subject = ?", id), 0);
    assert.equal((await actionsOf(leaver.user)).filter((action) => action === "USER_REMOVED").length, 1);
  });
}

test("so is a user who never had a session", async () => {
  await shop.use();
  const user = await curfew.addUser();
  await curfew.cron();
  await job("deleteUser", user.id);
  await twoRuns();
  assert.deepEqual(await actionsOf(user), ["USER_REMOVED"]);
});

test("a table of users that is empty for a while, as during a migration, removes nobody", async () => {
  await shop.use();
  const admin = await shop.admin();
  for (let i = 0; i < 10; i++) await curfew.addUser();
  await twoRuns();
  const entries = await curfew.value("select count(*) from curfew_audit");
  const tables = ["user", "session", "account"];
  await curfew.batch([
    ...tables.map((name) => [`create table old_${name} as select * from ${name}`]),
    ["delete from user"],
  ]);
  await assert.rejects(curfew.cron(), /table of users is empty/);
  await curfew.batch(
    tables.flatMap((name) => [[`insert into ${name} select * from old_${name}`], [`drop table old_${name}`]]),
  );
  await twoRuns();
  assert.equal(await curfew.value("select count(*) from curfew_audit"), entries);
  ok(await admin.get("/admin/sessions"));
});

test("a sign-out that the app could not see does not have it asked about others' sessions", async () => {
  await shop.use();
  const [leaver, device] = [await shop.signUp(), await shop.signUp()];
  const headers = { authorization: `Bearer ${sign(leaver.token)}` };
  ok(await shop.device({ headers }).postAuth("/sign-out"));
  assert.equal(await leaver.seesDashboard(), false);
  await curfew.settled();
  await shop.control("take");
  ok(await device.postAuth("/update-user", { name: "Renamed" }));
  await curfew.settled();
  assert.deepEqual((await shop.control("take")).requests, ["POST /api/auth/update-user"]);
});

test("others who set a password at that moment do not hide whose reset it was", async () => {
  await shop.use({ ...CACHE_AND_KV, emailAndPassword: { revokeSessionsOnPasswordReset: true } });
  const { user } = await withTwoSessions();
  ok(await shop.device({ alone: true }).postAuth("/request-password-reset", { email: user.email }));
  const token = await shop.control("outbox", user.email);
  await curfew.sql("update account set updatedAt = ?", fromNow(-HOUR));
  const [resetters, newcomers] = [[], []];
  for (let i = 0; i < 4; i++) {
    resetters.push((await shop.signUp()).user);
    ok(await shop.device().postAuth("/request-password-reset", { email: resetters[i].email }));
  }
  for (let i = 0; i < 8; i++) newcomers.push((await shop.signUp()).user);
  await curfew.settled();
  // A time ahead stands for that moment, however long the test takes.
  const soon = fromNow(HOUR);
  await curfew.batch([
    ...resetters.map(({ id }) => ["update account set updatedAt = ? where userId = ?", soon, id]),
    ...newcomers.flatMap(({ id }) => [
      ["update account set createdAt = ?1, updatedAt = ?1 where userId = ?2", soon, id],
      ["update user set createdAt = ? where id = ?", soon, id],
    ]),
  ]);
  ok(await shop.device().postAuth("/reset-password", { token, newPassword: PASSWORD }));
  await assertRecorded(user, { reason: "PASSWORD_CHANGE", count: 2 });
  for (const other of [...resetters, ...newcomers]) assert.deepEqual(await actionsOf(other), []);
  await curfew.sql("update account set updatedAt = ?", fromNow(-HOUR));
});

test("a reset that ends nothing in an app without KV ends nothing while the app cannot be asked", async () => {
  await shop.use({ rateLimit: { enabled: true, customRules: { "/get-session": { window: 600, max: 1 } } } });
  const phone = await shop.signUp();
  const laptop = shop.device({ headers: { "cf-connecting-ip": "192.0.2.40", "x-forwarded-for": "192.0.2.40" } });
  await laptop.getAuth("/get-session");
  assert.equal((await laptop.getAuth("/get-session")).status, 429);
  ok(await laptop.postAuth("/request-password-reset", { email: phone.user.email }));
  const token = await shop.control("outbox", phone.user.email);
  ok(await laptop.postAuth("/reset-password", { token, newPassword: PASSWORD }));
  await curfew.settled();
  assert.deepEqual([await actionsOf(phone.user), await sessionCount(curfew, phone.user)], [[], 1]);
});

describe("an ending keeps its reason and actor, whoever else looks before it is recorded", () => {
  const HISTORY = "insert into curfew_revoked_session";

  test("a sign-out", async () => {
    await shop.use();
    const phone = await shop.signUp();
    const laptop = await shop.signIn(phone.user);
    const signOut = await heldAt(curfew, 0, (init) => phone.postAuth("/sign-out", {}, init), HISTORY);
    ok(await laptop.post("/save-draft", {}));
    await othersDone(curfew);
    ok(await signOut.finish());
    await assertRecorded(phone.user, { reason: "SIGN_OUT", count: 1 });
  });

  test("a removal", async () => {
    await shop.use({ plugins: { admin: {} } });
    const [admin, stranger, { user }] = [await shop.withRole("admin"), await shop.signUp(), await shop.signUp()];
    const remove = (by, init) => by.postAuth("/admin/remove-user", { userId: user.id }, init);
    const removal = await heldAt(curfew, 1, (init) => remove(admin, init), HISTORY);
    ok(await admin.postAuth("/update-user", { name: "Renamed", userId: user.id }));
    assert.equal((await remove(stranger)).status, 403);
    await curfew.cron();
    await othersDone(curfew);
    ok(await removal.finish());
    assert.deepEqual(
      (await auditOf(curfew, user)).map(({ action, actor_id }) => [action, actor_id]),
      ["LOGOUT", "USER_REMOVED"].map((action) => [action, admin.user.id]),
    );
  });

  test("and a request that was refused keeps nothing waiting", async () => {
    await shop.use({ plugins: { admin: {} } });
    const [stranger, { user }] = [await shop.signUp(), await shop.signUp()];
    assert.equal((await stranger.postAuth("/admin/remove-user", { userId: user.id })).status, 403);
    await curfew.settled();
    ok(await stranger.postAuth("/kiosk/evict", { userId: user.id }));
    await assertRecorded(user, { ...UNEXPLAINED, count: 1 });
    assert.equal(await curfew.value("select count(*) from curfew_app_flow where kind = 'ending'"), 0);
  });

  test("and marks that never stop put an entry off only until its session would have expired", async () => {
    await shop.use({});
    const { user, token } = await shop.signUp();
    await curfew.settled();
    const mark = { kind: "ending", key: `${user.id} a`, user_id: user.id, expires_at: Date.now() + HOUR };
    await curfew.insert("curfew_app_flow", [mark]);
    await job("deleteSession", token);
    await twoRuns();
    assert.deepEqual(await actionsOf(user), []);
    await curfew.sql("update curfew_app_session set expires_at = ? where user_id = ?", Date.now() + MINUTE, user.id);
    await twoRuns();
    await assertRecorded(user, { ...UNEXPLAINED, count: 1 });
  });
});

describe("nothing is recorded twice", () => {
  for (const [name, vars, faults] of [
    ["what Curfew revoked", {}, []],
    ["though its history is purged at once", { HISTORY_RETENTION: 0 }, []],
    ["or could not be written", {}, [{ match: "insert into curfew_revoked_session", mode: "before" }]],
  ]) {
    test(name, async () => {
      await shop.use({}, vars);
      const device = await withTwoSessions();
      ok(await device.postAuth("/revoke-other-sessions", {}, { probe: { faults } }));
      ok(await device.postAuth("/update-user", { name: "Renamed" }));
      await twoRuns();
      assert.deepEqual(await actionsOf(device.user), ["LOGOUT"]);
    });
  }

  test("nor the sessions of a user whom Curfew has removed and erased", async () => {
    await shop.use();
    const [admin, { user }] = [await shop.admin(), await withTwoSessions()];
    // In front of an app only the command does that, to the user of its probe.
    await shop.use({}, { UPSTREAM: null });
    ok(await admin.postAuth("/admin/remove-user", { userId: user.id }));
    await shop.use();
    const actions = await actionsOf(user);
    await twoRuns();
    assert.deepEqual(await actionsOf(user), actions);
  });

  test("nor a session that expired, while one that was extended is followed", async () => {
    await shop.use({ session: { expiresIn: 3600 } });
    const [expired, extended] = [await shop.signUp(), await shop.signUp()];
    await curfew.settled();
    await curfew.sql("update session set expiresAt = ? where token = ?", fromNow(DAY), extended.token);
    await curfew.cron(Date.now() + HOUR - MINUTE);
    await job("deleteSession", expired.token);
    await job("deleteSession", extended.token);
    await twoRuns(Date.now() + 2 * HOUR);
    assert.deepEqual([await actionsOf(expired.user), await actionsOf(extended.user)], [[], ["LOGOUT"]]);
  });
});

for (const [name, vars] of Object.entries({ "in the app": {}, "in Curfew": { SIGN_IN: "password" } })) {
  test(`a change of password ${name} is no sign-in, and the new session keeps the old one's record`, async () => {
    await shop.use({}, vars);
    const user = vars.SIGN_IN ? await curfew.addUser() : (await shop.signUp({ alone: true })).user;
    const device = (await shop.signIn(user, BERLIN)).copy({ cf: { country: "FR" } });
    await curfew.settled();
    const body = { currentPassword: PASSWORD, newPassword: PASSWORD, revokeOtherSessions: true };
    assert.notEqual(ok(await device.postAuth("/change-password", body)).token, device.token);
    await curfew.settled();
    const sessions = ok(await device.getAuth("/list-sessions"));
    assert.deepEqual(
      sessions.map(({ country, city, clientId }) => [country, city, clientId]),
      [["DE", "Berlin", "web"]],
    );
    const { data } = ok(await (await shop.admin()).get(`/api/admin/sign-ins?sessionId=${sessions[0].id}`));
    assert.equal(data.length, 1);
    assert.deepEqual(await curfew.sql("select country, session_id from curfew_sign_in where user_id = ?", user.id), [
      { country: "DE", session_id: sessions[0].id },
    ]);
  });
}

test("so does the one that enabling two-factor gives, however old the first was", async () => {
  await shop.use({ plugins: { twoFactor: { skipVerificationOnEnable: true } } });
  const device = await shop.signUp(BERLIN);
  await curfew.settled();
  // The record has the session's start too.
  await curfew.batch([
    ["update session set createdAt = ? where token = ?", fromNow(-HOUR), device.token],
    ["delete from curfew_app_session where user_id = ?", device.user.id],
  ]);
  ok(await device.postAuth("/two-factor/enable", { password: PASSWORD }));
  await twoRuns();
  assert.deepEqual(
    ok(await device.getAuth("/list-sessions")).map(({ token, country, city, clientId }) => [
      token === device.token,
      country,
      city,
      clientId,
    ]),
    [[false, "DE", "Berlin", "web"]],
  );
  await assertRecorded(device.user, { reason: "SIGN_OUT", count: 1 });
  assert.equal(await curfew.value("select count(*) from curfew_sign_in where user_id = ?", device.user.id), 1);
});

test("an idle run reads as few rows of 2,400 sessions as of 400, and its rounds reach them all", async (t) => {
  await shop.use();
  const surveyed = async () => {
    const calls = (await curfew.callsDuring(() => curfew.cron())).filter(({ sql }) => /curfew_app_/.test(sql));
    return { calls: calls.length, rows: calls.reduce((sum, call) => sum + call.rowsRead, 0) };
  };
  const users = [];
  const idle = [];
  for (const count of [400, 2000]) {
    const times = { createdAt: fromNow(0), updatedAt: fromNow(0) };
    const added = Array.from({ length: count }, newId).map((id) => ({
      id,
      name: "",
      email: `${id}@example.com`,
      ...times,
    }));
    await curfew.insert("user", added);
    await curfew.addSessions({}, count, (i) => ({ userId: added[i].id, ...(i === 0 && { expiresAt: fromNow(HOUR) }) }));
    users.push(...added);
    for (let run = 0; run < 3; run++) assert.ok((await surveyed()).rows < 20_000);
    idle.push(await surveyed());
  }
  t.diagnostic(JSON.stringify(idle));
  for (const { calls, rows } of idle) assert.ok(calls <= 2 && rows < 700, `${calls} calls read ${rows} rows`);

  const requests = await curfew.callsDuring(async () => {
    const [device, { user }] = [await withTwoSessions(), await withTwoSessions()];
    ok(await device.postAuth("/kiosk/evict", { userId: user.id, forGood: true }));
    const body = { currentPassword: PASSWORD, newPassword: PASSWORD, revokeOtherSessions: true };
    ok(await device.postAuth("/change-password", body));
  });
  for (const { sql, rowsRead } of requests) assert.ok(rowsRead < 200, `${rowsRead} rows by ${sql}`);

  const lost = users.filter((_, i) => i % 300 === 1);
  for (const { id } of [users[0], ...lost]) await job("deleteUserSessions", id);
  // One that is about to expire does not wait for its turn.
  await curfew.cron(Date.now() + HOUR - 2 * MINUTE);
  assert.deepEqual(await actionsOf(users[0]), ["LOGOUT"]);
  for (let run = 0; run < 25; run++) await curfew.cron();
  for (const user of lost) assert.deepEqual(await actionsOf(user), ["LOGOUT"]);
});
