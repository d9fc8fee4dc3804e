// The sessions that the app begins and ends are recorded as Curfew's own are.

import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { auditOf, historyOf, ok, sessionCount } from "../support/checks.js";
import { MINUTE, PASSWORD } from "../support/curfew.js";
import { startReceiver } from "./support/recorded.js";
import { CACHE_AND_KV, startShop } from "./support/shop.js";

const receiver = await startReceiver();
const shop = await startShop({ vars: receiver.vars });
const { curfew } = shop;
after(() => Promise.all([curfew.stop(), receiver.stop()]));

const BERLIN = {
  cf: { country: "DE", city: "Berlin" },
  headers: { "x-client-id": "web", "cf-connecting-ip": "192.0.2.7" },
};

const assertRecorded = (user, expected) => receiver.assertRecorded(curfew, user, expected);

describe("the app's sign-ins", () => {
  test("three from Germany, with a limit of two, leave two, each with its place and client", async () => {
    await shop.use(CACHE_AND_KV, { MAX_SESSIONS_PER_USER: 2 });
    const first = await shop.signUp(BERLIN);
    await shop.signIn(first.user, BERLIN);
    const last = await shop.signIn(first.user, BERLIN);
    assert.deepEqual(
      ok(await last.getAuth("/list-sessions")).map(({ country, city, clientId }) => [country, city, clientId]),
      Array(2).fill(["DE", "Berlin", "web"]),
    );
    assert.equal(await first.seesDashboard(), false);
    assert.partialDeepStrictEqual(await auditOf(curfew, first.user), [{ reason: "SESSION_LIMIT", count: 1 }]);
  });

  test("are seen on any path and under any cookie's name, without a wait", async () => {
    const app = { advanced: { cookies: { session_token: { name: "sid" } } } };
    await shop.use(app);
    const { user } = await shop.signUp({ alone: true });
    const device = shop.device(BERLIN);
    await curfew.setFaults({ hold: "every call", times: 1 });
    const { token } = ok(await device.post("/action/sign-in", { email: user.email, password: PASSWORD }));
    await curfew.probe("held", "every call");
    await curfew.probe("release", "every call");
    await curfew.settled();
    assert.equal(ok(await device.getAuth("/list-sessions")).find((listed) => listed.token === token).country, "DE");
  });

  test("succeed when they cannot be recorded", async () => {
    await shop.use({}, { MAX_SESSIONS_PER_USER: 1 });
    const { user } = await shop.signUp();
    const body = { email: user.email, password: PASSWORD };
    ok(await shop.device().postAuth("/sign-in/email", body, { probe: { faults: [{ mode: "before" }] } }));
    await curfew.logged(({ msg }) => msg === "could not record the app's sign-in");
  });

  test("do not include an impersonation, for the limit, or a session that is handed on", async () => {
    await shop.use({ plugins: { admin: {}, oneTimeToken: {} } }, { MAX_SESSIONS_PER_USER: 1 });
    const [admin, device] = [await shop.withRole("admin"), await shop.signUp(BERLIN)];
    ok(await admin.postAuth("/admin/impersonate-user", { userId: device.user.id }));
    const { token } = ok(await device.getAuth("/one-time-token/generate"));
    ok(await shop.device({ cf: { country: "FR" } }).postAuth("/one-time-token/verify", { token }));
    const own = ok(await device.getAuth("/list-sessions")).find((listed) => listed.token === device.token);
    assert.equal(own.country, "DE");
  });

  test("are in the sign-in history, and so are the wrong passwords", async () => {
    await shop.use();
    const { user } = await shop.signUp(BERLIN);
    const refused = await shop
      .device(BERLIN)
      .postAuth("/sign-in/email", { email: user.email, password: "not the password" });
    assert.equal(refused.status, 401);
    await curfew.settled();
    assert.deepEqual(
      await curfew.sql("select country from curfew_sign_in where user_id = ?", user.id),
      Array(2).fill({ country: "DE" }),
    );
  });
});

describe("sessions that the app ends get history, an entry and the webhook", () => {
  for (const [name, app] of Object.entries({
    "": {},
    ", with a cache and KV": CACHE_AND_KV,
    ", where the app keeps the row": {
      kv: true,
      session: { storeSessionInDatabase: true, preserveSessionInDatabase: true },
    },
  })) {
    test(`sign-out${name}`, async () => {
      await shop.use(app);
      const device = await shop.signUp(BERLIN);
      await curfew.settled();
      const [{ id, createdAt }] = await curfew.sql("select * from session where token = ?", device.token);
      const saved = device.copy();
      ok(await device.postAuth("/sign-out"));
      ok(await saved.postAuth("/sign-out"));
      await assertRecorded(device.user, { reason: "SIGN_OUT", count: 1 });
      assert.partialDeepStrictEqual(await historyOf(curfew, device.user), [
        { session_id: id, created_at: createdAt, country: "DE", kind: "single", actor_ip: "192.0.2.7" },
      ]);
    });
  }

  test("a sign-out on a page of the app's own", async () => {
    await shop.use();
    const device = await shop.signUp();
    ok(await device.post("/action/sign-out"));
    await assertRecorded(device.user, { reason: "SIGN_OUT", count: 1 });
  });

  test("a sign-out of two accounts, and the revocation of one", async () => {
    await shop.use({ plugins: { multiSession: {} } });
    const [first, second, third] = [await shop.signUp(), await shop.signUp(), await shop.signUp()];
    const device = await shop.signIn(second.user, { device: first.copy() });
    await shop.signIn(third.user, { device });
    ok(await device.postAuth("/multi-session/revoke", { sessionToken: first.token }));
    await assertRecorded(first.user, { reason: "MANUAL_REVOKE", count: 1, by: third.user });
    ok(await device.postAuth("/sign-out"));
    await assertRecorded(second.user, { reason: "SIGN_OUT", count: 1, by: third.user });
    await assertRecorded(third.user, { reason: "SIGN_OUT", count: 1 });
  });

  test("a change of password, if it ends the others", async () => {
    await shop.use();
    const device = await shop.signIn((await shop.signUp()).user);
    const body = { currentPassword: PASSWORD, newPassword: PASSWORD };
    ok(await device.postAuth("/change-password", body));
    assert.deepEqual(await auditOf(curfew, device.user), []);
    ok(await device.postAuth("/change-password", { ...body, revokeOtherSessions: true }));
    await assertRecorded(device.user, { reason: "PASSWORD_CHANGE", count: 2 });
  });

  for (const storeIdentifier of ["plain", "hashed"]) {
    test(`a reset, with its link stored ${storeIdentifier}`, async () => {
      await shop.use({ emailAndPassword: { revokeSessionsOnPasswordReset: true }, verification: { storeIdentifier } });
      const { user } = await shop.signIn((await shop.signUp()).user);
      ok(await shop.device().postAuth("/request-password-reset", { email: user.email }));
      ok(
        await shop
          .device()
          .postAuth("/reset-password", { token: await shop.control("outbox", user.email), newPassword: PASSWORD }),
      );
      await assertRecorded(user, { reason: "PASSWORD_CHANGE", count: 2 });
    });
  }

  test("a reset by phone", async () => {
    await shop.use({ plugins: { phoneNumber: {} }, emailAndPassword: { revokeSessionsOnPasswordReset: true } });
    const [{ user }, phoneNumber] = [await shop.signUp(), "+15555550100"];
    await curfew.sql("update user set phoneNumber = ? where id = ?", phoneNumber, user.id);
    ok(await shop.device().postAuth("/phone-number/reset-password", { phoneNumber, otp: "1", newPassword: PASSWORD }));
    await assertRecorded(user, { reason: "PASSWORD_CHANGE", count: 1 });
  });

  test("an admin's act, however long its body is and however it spells the user", async () => {
    await shop.use({ plugins: { admin: {} }, advanced: { skipTrailingSlashes: true } });
    const admin = await shop.withRole("admin");
    for (const [route, bodyFor] of [
      ["/admin/remove-user", ({ user }) => ({ padding: "x".repeat(70_000), userId: user.id })],
      ["/admin/remove-user", ({ user }) => ({ userId: [user.id] })],
      ["/admin/revoke-user-session/", ({ token }) => ({ sessionToken: token })],
    ]) {
      const device = await shop.signUp();
      ok(await admin.postAuth(route, bodyFor(device)));
      await assertRecorded(device.user, { reason: "MANUAL_REVOKE", count: 1, by: admin.user });
    }
  });

  test("a user's removal, by themselves or by an admin", async () => {
    await shop.use({ user: { deleteUser: { enabled: true } }, plugins: { admin: {} } });
    const [admin, leaver, { user }] = [await shop.withRole("admin"), await shop.signUp(), await shop.signUp()];
    assert.equal((await leaver.postAuth("/admin/remove-user", { userId: user.id })).status, 403);
    ok(await leaver.postAuth("/delete-user", { password: PASSWORD }));
    await assertRecorded(leaver.user, { reason: "MANUAL_REVOKE", count: 1 });
    ok(await admin.postAuth("/admin/remove-user", { userId: user.id }));
    await assertRecorded(user, { reason: "MANUAL_REVOKE", count: 1, by: admin.user });
  });

  test("a revocation that reaches the app by a trailing slash", async () => {
    await shop.use({ advanced: { skipTrailingSlashes: true } });
    const device = await shop.signIn((await shop.signUp()).user);
    ok(await device.postAuth("/revoke-other-sessions/"));
    await assertRecorded(device.user, { reason: "MANUAL_REVOKE", count: 1 });
  });
});

test("a user whom the app removes loses their keys and their record, and has their history erased", async () => {
  await shop.use({ plugins: { admin: {} } });
  const [admin, leaver] = [await shop.withRole("admin"), await shop.admin()];
  const { key } = (await leaver.post("/api/v1/keys", { name: "Script", permissionNames: ["sessions:read"] })).body.data;
  const keyStatus = async () =>
    (await shop.device().get("/admin/sessions", { headers: { "x-client-key": key } })).status;
  assert.equal(await keyStatus(), 200);
  ok(await admin.postAuth("/admin/remove-user", { userId: leaver.user.id }));
  assert.equal(await keyStatus(), 401);
  await curfew.settled();
  await curfew.cron(Date.now() + 2 * MINUTE);
  for (const table of ["curfew_admin", "curfew_sign_in", "curfew_revoked_session"]) {
    assert.equal(await curfew.value(`select count(*) from ${table} where user_id = ?`, leaver.user.id), 0, table);
  }
  assert.ok((await auditOf(curfew, leaver.user)).some(({ action }) => action === "USER_REMOVED"));
});

describe("bookkeeping that fails undoes no sign-out", () => {
  for (const [name, fault, hasHistory] of [
    ["the history", { match: "insert into curfew_revoked_session", mode: "before" }, false],
    ["the history, after its commit", { match: "insert into curfew_revoked_session", mode: "after" }, true],
    ["the audit log", { match: "insert into curfew_audit ", mode: "before" }, true],
  ]) {
    test(`${name}, and there is one entry in the end`, async () => {
      await shop.use();
      const device = await shop.signUp();
      ok(await device.postAuth("/sign-out", {}, { probe: { faults: [fault] } }));
      await curfew.settled();
      await curfew.cron();
      assert.equal(await sessionCount(curfew, device.user), 0);
      assert.deepEqual(
        (await auditOf(curfew, device.user)).map(({ count }) => count),
        [1],
      );
      assert.equal((await historyOf(curfew, device.user)).length, Number(hasHistory));
    });
  }
});
