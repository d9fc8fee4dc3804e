// Better Auth 1.6 ends a session in KV alone where it is told to preserve the row, which then still looks live.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { auditOf, ok } from "../support/checks.js";
import { PASSWORD } from "../support/curfew.js";
import { startReceiver } from "./support/recorded.js";
import { startShop } from "./support/shop.js";

const receiver = await startReceiver();
const shop = await startShop({ tablesFor: {}, entry: "old-app-worker.js", vars: receiver.vars });
const { curfew } = shop;
after(() => Promise.all([curfew.stop(), receiver.stop()]));

const KEEPS_ROWS = { kv: true, session: { storeSessionInDatabase: true, preserveSessionInDatabase: true } };
const RESET_ENDS = { ...KEEPS_ROWS, emailAndPassword: { revokeSessionsOnPasswordReset: true } };
const statusOf = async (device) => (await device.copy().getAuth("/verify")).status;

async function reset(user) {
  ok(await shop.device().postAuth("/request-password-reset", { email: user.email }));
  const token = await shop.control("outbox", user.email);
  ok(await shop.device().postAuth("/reset-password", { token, newPassword: PASSWORD }));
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

test("a reset or a change of password that ends nothing in the app ends nothing here", async () => {
  await shop.use(KEEPS_ROWS);
  const first = await shop.signUp();
  const second = await shop.signIn(first.user);
  await reset(first.user);
  ok(await second.postAuth("/change-password", { currentPassword: PASSWORD, newPassword: PASSWORD }));
  assert.deepEqual([await statusOf(first), await statusOf(second), await auditOf(curfew, first.user)], [200, 200, []]);
});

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
