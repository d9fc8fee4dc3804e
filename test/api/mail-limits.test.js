// What mail a stranger can cause, what is kept for owners, and what a failed send costs.

import assert from "node:assert/strict";
import { after, afterEach, describe, test } from "node:test";
import { NEXT, stepsOn } from "../support/accounts.js";
import { signInFrom } from "../support/activity.js";
import { assertRefused, ok, tally, times } from "../support/checks.js";
import { DAY, fromNow, newId, PASSWORD } from "../support/curfew.js";
import { addLink, lastMail, MAIL, mailbox, startWithMail, tokenIn } from "../support/mail.js";

const curfew = await startWithMail({
  vars: { CHANGE_EMAIL: "on", DELETE_USER: "on" },
  worker: { email: { send_email: [{ name: "EMAIL", allowed_sender_addresses: [MAIL.vars.EMAIL_FROM] }] } },
});
after(() => curfew.stop());
afterEach(async () => {
  await curfew.settled();
  await curfew.setVars();
  await curfew.setFaults();
  await curfew.sql("delete from curfew_throttle");
});

/** The binding refuses this sender, so every send fails. */
const DOWN = { EMAIL_FROM: "not-allowed@example.com" };
const { askReset, reset, verify, isOpen } = stepsOn(curfew);
const admin = await curfew.admin();
const newEmail = () => `${newId()}@example.com`;
const newDevice = async (fields) => curfew.deviceOf(await curfew.addUser(fields));
const from = (n) => ({ "cf-connecting-ip": `198.51.100.${n}` });
const NO_ADDRESS = { "cf-connecting-ip": null };
const countOf = async (email) => (await mailbox(curfew, email)).length;
const lastSubject = async (user) => (await lastMail(curfew, user.email)).subject;
const moveTo = (device, email, n) => device.post("/api/auth/change-email", { newEmail: email }, { headers: from(n) });
const askVerification = (email, n) => curfew.device(from(n)).post("/api/auth/send-verification-email", { email });
const secure = (user) => admin.post(`/api/admin/users/${user.id}/secure`);
const mailLink = (user) => admin.post(`/api/admin/users/${user.id}/password-link`, { send: true });
const changePassword = (device) =>
  device.post("/api/auth/change-password", { currentPassword: PASSWORD, newPassword: NEXT });
const alertedOf = async (user) =>
  ok(await admin.get(`/api/admin/sign-ins?user=${user.id}`)).data.map(({ alerted }) => alerted);

/** Runs the action that many times, each after the last one's mail, and returns the statuses. */
async function inTurn(count, action) {
  const statuses = [];
  for (let i = 0; i < count; i++) {
    statuses.push((await action(i)).status);
    await curfew.settled();
  }
  return statuses;
}

/** Has strangers use up a mailbox's hour. */
const flood = (email) =>
  times(2, async (n) => {
    const stranger = await newDevice();
    await times(5, () => moveTo(stranger, email, 200 + n));
    await curfew.settled();
  });

describe("a recipient", () => {
  test("gets 10 mails when twelve accounts each ask ten times to move there, and none of them is told", async () => {
    const email = newEmail();
    for (let account = 0; account < 12; account++) {
      const device = await newDevice();
      assert.deepEqual(tally(await times(10, (i) => moveTo(device, email, 2 * account + (i % 2)))), { 200: 10 });
    }
    assert.equal(await countOf(email), 10);
    await curfew.sql("update curfew_throttle set resets_at = ?", Date.now() - 1);
    ok(await moveTo(await newDevice(), email, 1));
    assert.equal(await countOf(email), 11);
  });

  test("has one count for every route and spelling", async () => {
    const [{ email }, device] = [await curfew.addUser(), await newDevice()];
    const tagged = email.replace("@", "+tag@");
    await inTurn(4, () => askReset(email, from(1)));
    await inTurn(4, () => askVerification(email.toUpperCase(), 1));
    await inTurn(4, () => moveTo(device, tagged, 1));
    assert.deepEqual([await countOf(email), await countOf(tagged)], [8, 2]);
  });

  for (const emailVerified of [0, 1]) {
    test(`who is ${emailVerified ? "" : "un"}verified still gets warnings and ways back in after a flood`, async () => {
      const user = await curfew.addUser({ emailVerified });
      await signInFrom(curfew, user);
      await flood(user.email);
      assert.equal(await countOf(user.email), 10);

      const intruder = await signInFrom(curfew, user, { country: "SG" });
      assert.match(await lastSubject(user), /^New sign-in/);
      ok(await changePassword(intruder));
      assert.match(await lastSubject(user), /was changed$/);
      ok(await askReset(user.email, from(1)));
      assert.match(await lastSubject(user), /^Reset your password/);
      ok(await askReset(user.email, from(1)));
      assert.equal(await countOf(user.email), 13, "only one reset is in reserve");
      assert.equal(await isOpen(tokenIn(await lastMail(curfew, user.email))), true);
      assert.deepEqual([ok(await secure(user)).mailed, ok(await mailLink(user)).mailed], [true, true]);
    });
  }

  test("whose mailbox is full is answered like an email with no account", async () => {
    const answers = [];
    for (const email of [(await curfew.addUser()).email, newEmail()]) {
      await flood(email);
      const statuses = await inTurn(6, () => askReset(email, from(1)));
      answers.push([statuses, (await moveTo(await newDevice(), email, 2)).body]);
    }
    assert.deepEqual(answers[0], answers[1]);
  });

  test("can use a reset that a stranger asked for, wherever that leads", async () => {
    const user = await curfew.addUser();
    ok(await askReset(user.email, from(1), { redirectTo: "/nowhere" }));
    const mail = await lastMail(curfew, user.email);
    const page = `${curfew.url}/reset-password?token=${tokenIn(mail)}`;
    assert.ok(mail.text.includes(page) && mail.html.includes(`href="${page}"`));
  });

  test("can ask again when an intruder has used up the resets and then closed them", async () => {
    const intruder = await newDevice({ emailVerified: 1 });
    await inTurn(10, (i) => askReset(intruder.user.email, from(i)));
    ok(await changePassword(intruder));
    await curfew.settled();
    ok(await askReset(intruder.user.email, from(99)));
    ok(await reset(tokenIn(await lastMail(curfew, intruder.user.email))));
  });

  test("can do so too where neither of them has an address", async () => {
    const intruder = await newDevice({ emailVerified: 1 });
    assert.equal((await inTurn(6, () => askReset(intruder.user.email, NO_ADDRESS))).at(-1), 429);
    ok(await changePassword(intruder));
    await curfew.settled();
    ok(await askReset(intruder.user.email, NO_ADDRESS));
    ok(await reset(tokenIn(await lastMail(curfew, intruder.user.email))));
  });

  test("gets every link that an admin sends", async () => {
    const user = await curfew.addUser();
    assert.deepEqual(await inTurn(11, () => mailLink(user)), Array(11).fill(200));
    assert.equal(await countOf(user.email), 11);
  });

  test("is not flooded through the reserves of new accounts with other spellings, which leave the owner's", async () => {
    const name = newId().toLowerCase();
    const owner = await curfew.addUser({ email: `${name}+own@example.com`, createdAt: fromNow(-2 * DAY) });
    await flood(owner.email);
    const counts = [];
    for (let n = 0; n < 3; n++) {
      const { email } = await curfew.addUser({ email: `${name}+${n}@example.com` });
      ok(await askReset(email, from(n)));
      counts.push(await countOf(email));
    }
    assert.deepEqual(counts, [1, 0, 0]);
    ok(await askReset(owner.email, from(9)));
    assert.match(await lastSubject(owner), /^Reset your password/);
  });

  test("who must verify to sign in still gets a link after a flood", async () => {
    const user = await curfew.addUser();
    await flood(user.email);
    ok(await (await curfew.deviceOf(user)).post("/api/auth/send-verification-email", { email: user.email }));
    assert.equal(await countOf(user.email), 10, "there is no reserve where verification is optional");
    await curfew.setVars({ REQUIRE_EMAIL_VERIFICATION: "on" });
    await inTurn(2, () => askVerification(user.email, 1));
    assert.equal(await countOf(user.email), 11);
    ok(await verify(tokenIn(await lastMail(curfew, user.email))));
  });

  test("is sent the way back after securing even if mail cannot be counted", async () => {
    const user = await curfew.addUser();
    await curfew.setVars({ MAIL_DAILY_LIMIT: "100" });
    await curfew.setFaults({ match: "insert into curfew_throttle", mode: "before" });
    assert.deepEqual([ok(await secure(user)).mailed, await countOf(user.email)], [true, 1]);
  });
});

describe("while mail is down", () => {
  test("asking for a link costs nothing, and the limits hold again afterwards", async () => {
    const user = await curfew.addUser();
    const budget = { MAIL_DAILY_LIMIT: "10" };
    await curfew.setVars({ ...DOWN, ...budget });
    ok(await secure(user));
    assert.deepEqual(await inTurn(12, () => askReset(user.email, from(1))), Array(12).fill(200));
    await curfew.setVars(budget);
    for (const email of [user.email, newEmail()]) {
      assert.deepEqual(await inTurn(6, () => askReset(email, from(1))), [...Array(5).fill(200), 429]);
    }
    assert.equal(await countOf(user.email), 5);
  });

  for (const [name, headers] of Object.entries({ "one address": from(1), "callers with no address": NO_ADDRESS })) {
    test(`${name} can still store only 100 links an hour, and others can go on asking`, async () => {
      const user = await curfew.addUser();
      await curfew.setVars(DOWN);
      const statuses = await inTurn(101, () => askReset(user.email, headers));
      assert.deepEqual(statuses, [...Array(100).fill(200), 429]);
      assert.equal(await curfew.value("select count(*) from curfew_link where user_id = ?", user.id), 100);
      ok(await askReset(user.email, from(2)));
    });
  }

  test("an email with no account is answered like one that has", async () => {
    await curfew.setVars(DOWN);
    for (const email of [(await curfew.addUser()).email, newEmail()]) {
      assert.deepEqual(await inTurn(6, () => askReset(email, from(1))), Array(6).fill(200));
      assert.deepEqual(await inTurn(6, () => askVerification(email, 1)), Array(6).fill(200));
    }
  });

  test("a lost alert is not shown as sent, and is not among the day's five", async () => {
    const user = await curfew.addUser();
    await signInFrom(curfew, user);
    await curfew.setVars(DOWN);
    for (const country of ["FR", "ES", "IT", "PL", "SE"]) await signInFrom(curfew, user, { country });
    await curfew.setVars();
    await signInFrom(curfew, user, { country: "PT" });
    assert.deepEqual(await alertedOf(user), [true, ...Array(6).fill(false)]);
    assert.equal(await countOf(user.email), 1);
  });

  test("a signed-in user's requests are accepted, and cost nothing", async () => {
    await curfew.setVars(DOWN);
    const [device, verified] = [await newDevice(), await newDevice({ emailVerified: 1 })];
    const ask = () =>
      device.post("/api/auth/send-verification-email", { email: device.user.email }, { headers: from(1) });
    assert.deepEqual(await inTurn(6, ask), Array(6).fill(200));
    assert.deepEqual(await inTurn(6, () => moveTo(verified, newEmail(), 1)), Array(6).fill(200));
  });

  test("an owner whose resets were used up can ask again when securing could not mail them", async () => {
    const user = await curfew.addUser();
    await inTurn(10, (i) => askReset(user.email, from(i)));
    await curfew.setVars(DOWN);
    assert.equal(ok(await secure(user)).mailed, false);
    await curfew.settled();
    await curfew.setVars();
    ok(await askReset(user.email, from(99)));
    ok(await reset(tokenIn(await lastMail(curfew, user.email))));
  });

  test("securing gives the admin a way back to hand on, which closes if they stop being one", async () => {
    await curfew.setVars(DOWN);
    const [user, helper] = [await curfew.addUser(), await curfew.admin()];
    const { link } = ok(await helper.post(`/api/admin/users/${user.id}/secure`));
    const token = new URL(link.url).searchParams.get("token");
    assert.equal(await isOpen(token), true);
    ok(await admin.post("/api/auth/admin/set-role", { userId: helper.user.id, role: "user" }));
    assert.equal(await isOpen(token), false);
  });

  test("an admin who secures their own account is signed out, and gets no link", async () => {
    await curfew.setVars(DOWN);
    const self = await curfew.admin();
    const secured = ok(await self.post(`/api/admin/users/${self.user.id}/secure`));
    assert.partialDeepStrictEqual(secured, { revoked: 1, mailed: false, link: null });
  });

  test("no answer says that something was mailed", async () => {
    await curfew.setVars(DOWN);
    const { user } = await newDevice();
    assert.partialDeepStrictEqual(ok(await mailLink(user)), { mailed: false, url: null });
    const secured = ok(await secure(user));
    assert.deepEqual([secured.mailed, secured.revoked], [false, 1]);
    assert.match(secured.message, /could not be sent/);
    const token = await addLink(curfew, user, "secure");
    assert.equal(ok(await curfew.device().post("/api/curfew/secure-account", { token })).mailed, false);
  });
});

describe("MAIL_DAILY_LIMIT", () => {
  const isMailed = async (action, fields) => {
    const user = await curfew.addUser(fields);
    await action(user);
    return (await countOf(user.email)) > 0;
  };
  /** How many new users the action mails before it mails one no more. */
  async function untilWithheld(action, fields) {
    let sent = 0;
    while (sent < 50 && (await isMailed((user) => action(user, sent), fields))) sent++;
    return sent;
  }

  test("stops sign-up mail first, then warnings, then resets, and last what an admin sends", async () => {
    await curfew.setVars({ MAIL_DAILY_LIMIT: "12" });
    const deleteSelf = async (user) => ok(await (await curfew.deviceOf(user)).post("/api/auth/delete-user", {}));
    assert.equal(await untilWithheld((user, n) => askVerification(user.email, n)), 6);
    assert.equal(await untilWithheld(deleteSelf, { emailVerified: 1 }), 3);
    const user = await curfew.addUser();
    for (const country of ["DE", "SG"]) await signInFrom(curfew, user, { country });
    assert.deepEqual(await alertedOf(user), [false, false]);
    assert.equal(await untilWithheld(async (user, n) => ok(await askReset(user.email, from(n)))), 2);
    assert.equal(await untilWithheld(secure), 1);
    assertRefused(await mailLink(user), 429, "TOO_MANY_REQUESTS");
    const line = await curfew.logged(({ msg, kind }) => msg.includes("MAIL_DAILY_LIMIT") && kind === "reset");
    assert.partialDeepStrictEqual(line, { level: "WARN", limit: 12 });

    await curfew.sql("update curfew_throttle set resets_at = ?", Date.now() - 1);
    assert.equal(await isMailed((user) => askVerification(user.email, 1)), true);
  });

  test("leaves the ways back in when an admin invites many users", async () => {
    await curfew.setVars({ MAIL_DAILY_LIMIT: "8" });
    const invite = async () =>
      mailLink(ok(await admin.post("/api/auth/admin/create-user", { name: "New", email: newEmail() })).user);
    assert.deepEqual(await inTurn(7, invite), [...Array(6).fill(200), 429]);
    assert.equal(await isMailed((user) => askReset(user.email, from(1))), true);
    assert.equal(await isMailed(secure), true);
  });

  test("leaves resets for others when one address asks for many real users'", async () => {
    await curfew.setVars({ MAIL_DAILY_LIMIT: "30" });
    assert.equal(await untilWithheld(async (user) => ok(await askReset(user.email, from(1)))), 15 + 10);
    assert.equal(await isMailed((user) => askReset(user.email, from(2))), true);
  });

  test("leaves resets for others when callers with no address ask for many new accounts'", async () => {
    await curfew.setVars({ MAIL_DAILY_LIMIT: "30" });
    const ask = async (user) => ok(await askReset(user.email, NO_ADDRESS));
    assert.equal(await untilWithheld(ask), 15 + 10);
    assert.equal(await isMailed(ask, { emailVerified: 1 }), true);
  });

  test("leaves resets for others when callers with no address ask for many real users'", async () => {
    await curfew.setVars({ MAIL_DAILY_LIMIT: "30" });
    const ask = async (user) => ok(await askReset(user.email, NO_ADDRESS));
    assert.equal(await untilWithheld(ask, { emailVerified: 1 }), 15 + 10);
    assert.equal(await isMailed((user) => askReset(user.email, from(2))), true);
  });

  test("leaves resets and securing for others when one address follows many alerts' links", async () => {
    await curfew.setVars({ MAIL_DAILY_LIMIT: "30" });
    const disown = (n) => async (user) => {
      const token = await addLink(curfew, user, "secure");
      ok(await curfew.device(from(n)).post("/api/curfew/secure-account", { token }));
    };
    assert.equal(await untilWithheld(disown(1)), 15 + 10);
    assert.equal(await isMailed((user) => askReset(user.email, from(2))), true);
    assert.equal(await untilWithheld(disown(3)), 3);
    assert.equal(await isMailed(secure), true);
  });

  test("leaves warnings for others when one verified account causes many", async () => {
    await curfew.setVars({ MAIL_DAILY_LIMIT: "16" });
    assert.equal(await untilWithheld((user, n) => askVerification(user.email, n)), 8);
    const [noisy, other] = [await newDevice({ emailVerified: 1 }), await newDevice({ emailVerified: 1 })];
    await inTurn(5, () => moveTo(noisy, newEmail(), 1));
    ok(await moveTo(other, newEmail(), 1));
    assert.deepEqual([await countOf(noisy.user.email), await countOf(other.user.email)], [3, 1]);
  });

  test("holds for requests that arrive together, and with RATE_LIMIT=off", async () => {
    await curfew.setVars({ MAIL_DAILY_LIMIT: "6", RATE_LIMIT: "off" });
    const { email } = await curfew.addUser();
    await times(12, (n) => askVerification(email, n));
    assert.equal(await countOf(email), 3);
  });

  test("counts the cron's mail", async () => {
    await curfew.setVars({ MAIL_DAILY_LIMIT: "4" });
    const user = await curfew.addUser();
    for (let i = 0; i < 4; i++) {
      const receipt = { id: newId(), user_id: user.id, made_at: Date.now(), outcome: "done", follow_up: "tell" };
      await curfew.insert("curfew_account_change", [receipt]);
      await curfew.cron();
    }
    assert.equal(await countOf(user.email), 3);
  });
});
