// Better Auth 1.6 ends a session in KV alone where it is told to preserve the row, which then still looks live.

import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { auditOf, ok, sessionCount } from "../support/checks.js";
import { fromNow, HOUR, PASSWORD } from "../support/curfew.js";
import { heldAt } from "../support/in-flight.js";
import { othersDone, startReceiver } from "./support/recorded.js";
import { startShop } from "./support/shop.js";

const receiver = await startReceiver();
const shop = await startShop({
  tablesFor: { plugins: { admin: {}, twoFactor: {} } },
  entry: "old-app-worker.js",
  vars: receiver.vars,
});
const { curfew } = shop;
after(() => Promise.all([curfew.stop(), receiver.stop()]));

const KEEPS_ROWS = { kv: true, session: { storeSessionInDatabase: true, preserveSessionInDatabase: true } };
const RESET_ENDS = { ...KEEPS_ROWS, emailAndPassword: { revokeSessionsOnPasswordReset: true } };
const statusOf = async (device) => (await device.copy().getAuth("/verify")).status;

async function reset(user) {
  ok(await shop.device().postAuth("/request-password-reset", { email: user.email }));
  const token = await shop.control("outbox", user.email);
  await curfew.settled();
  ok(await shop.device().postAuth("/reset-password", { token, newPassword: PASSWORD }));
}

async function entriesOf(user) {
  await curfew.settled();
  return (await auditOf(curfew, user)).map(({ reason, count, actor_type }) => [reason, count, actor_type]);
}

const age = (user) => curfew.sql("update session set createdAt = ? where userId = ?", fromNow(-HOUR), user.id);

/** Leaves a user that many rows of sessions that the app has ended, each more recently active than the others. */
async function leaveRows(user, count) {
  for (let i = 0; i < count; i++) ok(await (await shop.signIn(user, { alone: true })).postAuth("/sign-out"));
}

test("once a reset is answered the thief's cookies are refused, however many there are", async () => {
  await shop.use(RESET_ENDS);
  const [{ user }, bystander] = [await shop.signUp(), await shop.signUp()];
  const thieves = [];
  for (let i = 0; i < 11; i++) thieves.push(await shop.signIn(user));
  await shop.control("take");
  await reset(user);
  assert.ok((await shop.control("take")).requests.length <= 10);
  assert.equal(await statusOf(thieves[0]), 401);
  const owner = await shop.signIn(user);
  for (const thief of thieves) {
    assert.deepEqual([await statusOf(thief), (await thief.postAuth("/revoke-other-sessions")).status], [401, 401]);
  }
  assert.deepEqual([await statusOf(owner), await statusOf(bystander)], [200, 200]);
  await receiver.assertRecorded(curfew, user, { reason: "PASSWORD_CHANGE", count: 12 });
});

test("even if they are too long to list", async () => {
  await shop.use(RESET_ENDS);
  const thief = await shop.signUp();
  for (let i = 0; i < 6; i++) await curfew.addSessions(thief.user, 75, { ipAddress: "a".repeat(16_000) });
  assert.equal((await thief.getAuth("/list-sessions")).body.code, "ANSWER_TOO_LARGE");
  await reset(thief.user);
  assert.equal(await statusOf(thief), 401);
  await receiver.assertRecorded(curfew, thief.user, { reason: "PASSWORD_CHANGE", count: 451 });
});

test("and so they are while the app's rate limit turns Curfew's questions away", async () => {
  await shop.use({
    ...RESET_ENDS,
    rateLimit: { enabled: true, storage: "memory", customRules: { "/get-session": { window: 600, max: 1 } } },
  });
  const thief = await shop.signUp();
  await shop.device({ alone: true }).getAuth("/get-session");
  await curfew.sql("update account set updatedAt = createdAt - 1 where userId != ?", thief.user.id);
  await reset(thief.user);
  assert.equal(await statusOf(thief), 401);
});

test("a stranger who asks for a reset has no session shown to the app from their own address", async () => {
  await shop.use(KEEPS_ROWS);
  const { user } = await shop.signUp();
  await age(user);
  const [own, stranger] = ["192.0.2.71", "192.0.2.72"];
  await curfew.sql("update session set ipAddress = ? where userId = ?", own, user.id);
  const from = (address, alone) =>
    shop.device({ alone, headers: { "cf-connecting-ip": address, "x-forwarded-for": address } });
  // The app's count for each address shows where the question came from.
  const rateLimit = { enabled: true, storage: "memory", customRules: { "/get-session": { window: 600, max: 1 } } };
  await shop.use({ ...KEEPS_ROWS, rateLimit });
  ok(await from(stranger, false).postAuth("/request-password-reset", { email: user.email }));
  await curfew.settled();
  assert.equal((await from(own, true).getAuth("/get-session")).status, 429);
});

test("a reset or a change of password that ends nothing in the app ends nothing here", async () => {
  await shop.use(KEEPS_ROWS);
  const first = await shop.signUp();
  const second = await shop.signIn(first.user);
  await reset(first.user);
  ok(await second.postAuth("/change-password", { currentPassword: PASSWORD, newPassword: PASSWORD }));
  assert.deepEqual([await statusOf(first), await statusOf(second), await auditOf(curfew, first.user)], [200, 200, []]);
});

for (const storeInDatabase of [false, true]) {
  test(`a reset that keeps sessions ends a row that it finds left, with its link in ${storeInDatabase ? "D1" : "KV"}`, async () => {
    await shop.use({ ...KEEPS_ROWS, verification: { storeInDatabase } });
    const phone = await shop.signUp();
    ok(await shop.device().postAuth("/request-password-reset", { email: phone.user.email }));
    const token = await shop.control("outbox", phone.user.email);
    await curfew.settled();
    await leaveRows(phone.user, 1);
    await age(phone.user);
    ok(await shop.device().postAuth("/reset-password", { token, newPassword: PASSWORD }));
    assert.deepEqual(await entriesOf(phone.user), [["ENDED_BY_APP", 1, "system"]]);
    assert.equal(await statusOf(phone), 200);
  });
}

test("a change of password that ends the others leaves the new session alone", async () => {
  await shop.use(KEEPS_ROWS);
  const thief = await shop.signUp();
  const owner = await shop.signIn(thief.user);
  const old = owner.copy();
  ok(
    await owner.postAuth("/change-password", {
      currentPassword: PASSWORD,
      newPassword: PASSWORD,
      revokeOtherSessions: true,
    }),
  );
  assert.deepEqual([await statusOf(thief), await statusOf(old), await statusOf(owner)], [401, 401, 200]);
  await receiver.assertRecorded(curfew, owner.user, { reason: "PASSWORD_CHANGE", count: 2 });
  assert.equal(await curfew.value("select count(*) from curfew_sign_in where user_id = ?", owner.user.id), 2);
});

for (const vars of [{}, { MAX_SESSIONS_PER_USER: 5 }]) {
  test(`enabling two-factor ends the old session and is no sign-in, with ${JSON.stringify(vars)}`, async () => {
    await shop.use(KEEPS_ROWS, vars);
    const owner = await shop.signUp();
    const old = owner.copy();
    await curfew.settled();
    ok(await owner.postAuth("/two-factor/enable", { password: PASSWORD }));
    await receiver.assertRecorded(curfew, owner.user, { reason: "SIGN_OUT", count: 1 });
    assert.deepEqual([await statusOf(old), await statusOf(owner)], [401, 200]);
    assert.equal(await curfew.value("select count(*) from curfew_sign_in where user_id = ?", owner.user.id), 1);
  });
}

test("a sign-out keeps its reason and actor though another write finds its row first", async () => {
  await shop.use(KEEPS_ROWS);
  ok(await (await shop.signUp()).postAuth("/sign-out"));
  const phone = await shop.signUp();
  const laptop = await shop.signIn(phone.user);
  await age(phone.user);
  const send = (init) => phone.postAuth("/sign-out", {}, init);
  const signOut = await heldAt(curfew, 0, send, "insert into curfew_revoked_session");
  ok(await laptop.postAuth("/update-user", { name: "Renamed" }));
  await othersDone(curfew);
  ok(await signOut.finish());
  await receiver.assertRecorded(curfew, phone.user, { reason: "SIGN_OUT", count: 1 });
});

test("a session that ended elsewhere is ended here as soon as the app turns it away", async () => {
  await shop.use(KEEPS_ROWS);
  for (const end of [
    (device) => device.post("/action/sign-out"),
    async (device) => {
      ok(await shop.device({ alone: true }).post("/job", { call: "deleteSession", argument: device.token }));
      return device.getAuth("/get-session");
    },
  ]) {
    const device = await shop.signUp();
    ok(await end(device.copy()));
    await receiver.assertRecorded(curfew, device.user, { reason: "SIGN_OUT", count: 1 });
    assert.equal(await statusOf(device), 401);
  }
});

describe("rows that the app had left before are not a request's doing, and do not speak for a live session", () => {
  const ACTS = {
    "a change of name by an admin": async ({ user }) =>
      ok(
        await (await shop.withRole("admin")).postAuth("/admin/update-user", { userId: user.id, data: { name: "New" } }),
      ),
    "a change of password that keeps the others": async ({ user }) => {
      const device = await shop.signIn(user);
      ok(await device.postAuth("/change-password", { currentPassword: PASSWORD, newPassword: PASSWORD }));
    },
    "a reset that keeps them": ({ user }) => reset(user),
  };
  for (const [name, act] of Object.entries(ACTS)) {
    for (const count of [1, 6]) {
      test(`${name}, with ${count}`, async () => {
        await shop.use(KEEPS_ROWS);
        const phone = await shop.signUp();
        await leaveRows(phone.user, count);
        await age(phone.user);
        await act(phone);
        assert.deepEqual(await entriesOf(phone.user), [["ENDED_BY_APP", count, "system"]]);
        assert.equal(await phone.seesDashboard(), true);
      });
    }
  }

  test("the revocation of one session", async () => {
    await shop.use({ ...KEEPS_ROWS, advanced: { skipTrailingSlashes: true } });
    const [phone, admin] = [await shop.signUp(), await shop.withRole("admin")];
    const [first, second, own] = [
      await shop.signIn(phone.user),
      await shop.signIn(phone.user),
      await shop.signIn(phone.user),
    ];
    await leaveRows(phone.user, 6);
    ok(await own.postAuth("/revoke-session/", { token: first.token }));
    ok(await admin.postAuth("/admin/revoke-user-session/", { sessionToken: second.token }));
    assert.deepEqual(await entriesOf(phone.user), Array(2).fill(["MANUAL_REVOKE", 1, "user"]));
    assert.deepEqual([await statusOf(first), await statusOf(second), await statusOf(phone)], [401, 401, 200]);
  });
});

describe("a young row that the app does not know", () => {
  async function afterLearning() {
    await shop.use(KEEPS_ROWS);
    ok(await (await shop.signUp()).postAuth("/sign-out"));
    return shop.signUp();
  }

  test("may be a sign-in under way, and is left until it is a minute old", async () => {
    const { user } = await afterLearning();
    // The app writes the row first, and KV afterwards.
    await curfew.addSessions(user, 1, { createdAt: fromNow(0) });
    const ask = async () => ok(await shop.device().postAuth("/request-password-reset", { email: user.email }));
    await ask();
    assert.deepEqual([await entriesOf(user), await sessionCount(curfew, user)], [[], 2]);
    await age(user);
    await ask();
    assert.deepEqual([await entriesOf(user), await sessionCount(curfew, user)], [[["ENDED_BY_APP", 1, "system"]], 1]);
  });

  test("is no ending at the password that comes before a second factor", async () => {
    const owner = await afterLearning();
    ok(await owner.postAuth("/two-factor/enable", { password: PASSWORD }));
    const before = await entriesOf(owner.user);
    assert.equal((await shop.signIn(owner.user)).twoFactorRedirect, true);
    assert.deepEqual(await entriesOf(owner.user), before);
  });
});
