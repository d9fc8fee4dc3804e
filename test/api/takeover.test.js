// What an owner and an admin can see and undo when someone else has been in an account.

import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { NEXT, stepsOn } from "../support/accounts.js";
import { signInFrom } from "../support/activity.js";
import { allLogs, assertRefused, auditOf, loggedFor, ok } from "../support/checks.js";
import { DAY, newId, PASSWORD } from "../support/curfew.js";
import { addLink, lastMail, mailbox, startWithMail } from "../support/mail.js";

const curfew = await startWithMail({ vars: { DELETE_USER: "on", CHANGE_EMAIL: "on" } });
after(() => curfew.stop());

const { askReset, reset, resetToken } = stepsOn(curfew);
const admin = await curfew.admin();
const newEmail = () => `${newId()}@example.com`;
const newDevice = async (fields) => curfew.deviceOf(await curfew.addUser(fields));
const secure = (user) => admin.post(`/api/admin/users/${user.id}/secure`);
const setPassword = (user) => admin.post("/api/auth/admin/set-user-password", { userId: user.id, newPassword: NEXT });

const GUESS = "a guess by a thief";
for (const [route, body] of Object.entries({
  "verify-password": { password: GUESS },
  "change-password": { currentPassword: GUESS, newPassword: NEXT },
  "delete-user": { password: GUESS },
})) {
  test(`five wrong passwords on ${route} are in the user's history and the log`, async () => {
    const [thief, address, path] = [await newDevice(), "203.0.113.9", `/api/auth/${route}`];
    for (let i = 0; i < 5; i++) {
      const answer = await thief.post(path, body, { headers: { "cf-connecting-ip": address } });
      assertRefused(answer, 400, "INVALID_PASSWORD");
      const line = await loggedFor(curfew, answer, ({ msg }) => msg === "wrong password");
      assert.partialDeepStrictEqual(line, { address, userId: thief.user.id, route: path });
    }
    assert.ok(!JSON.stringify(await allLogs(curfew)).includes(GUESS));
    const { signIns } = ok(await (await curfew.deviceOf(thief.user)).get("/api/curfew/activity"));
    // There are two rows if an hour ends among the attempts.
    assert.deepEqual(
      signIns.flatMap((row) => Array(row.attempts).fill([row.failureReason, row.ipAddress])),
      Array(5).fill(["INVALID_PASSWORD", address]),
    );
  });
}

for (const hasColumn of [false, true]) {
  describe(`a language that an intruder sets, ${hasColumn ? "with" : "without"} a preferredLocale column`, () => {
    const choose = async (device, ...languages) => {
      for (const preferredLocale of languages) ok(await device.post("/api/auth/update-user", { preferredLocale }));
    };
    const languagesOf = async (user) =>
      [...(await lastMail(curfew, user.email)).html.matchAll(/<div lang="(\w+)"/g)].map((match) => match[1]);

    test("does not hide a warning, however often it changes, and securing restores the owner's", async () => {
      if (hasColumn) {
        await curfew.sql("alter table user add column preferredLocale text");
        await curfew.setVars({ DESKTOP_APP_NAME: "A new instance, which reads the layout again" });
      }
      const user = await curfew.addUser({ emailVerified: 1, ...(hasColumn && { preferredLocale: "es-MX" }) });
      const intruder = await signInFrom(curfew, user, { headers: { "accept-language": "es" } });
      await curfew.sql("delete from curfew_language_change"); // as the cron does once Spanish has stood for 30 days
      await choose(intruder, "ar", "en", "ar", "ar");
      for (const warn of [
        () => signInFrom(curfew, user, { country: "SG" }),
        () => intruder.post("/api/auth/change-email", { newEmail: newEmail() }),
        () => intruder.post("/api/auth/change-password", { currentPassword: PASSWORD, newPassword: NEXT }),
        () => askReset(user.email),
        () => secure(user),
      ]) {
        const before = (await mailbox(curfew, user.email)).length;
        await warn();
        assert.equal((await mailbox(curfew, user.email)).length, before + 1);
        assert.deepEqual(await languagesOf(user), ["ar", "es", "en"], String(warn));
      }
      const { subject, text } = await lastMail(curfew, user.email);
      for (const part of [subject, text]) assert.match(part, /[ا-ي].*cuenta.*account/s);

      ok(await setPassword(user));
      assert.deepEqual(await languagesOf(user), ["es"]);
      const [stored] = await curfew.sql("select * from user where id = ?", user.id);
      assert.equal(stored.preferredLocale, hasColumn ? "es-MX" : undefined);
    });

    test("by being the first to sign in with one does not hide a warning either", async () => {
      const user = await curfew.addUser({ emailVerified: 1 });
      await signInFrom(curfew, user, { headers: { "accept-language": "de-DE" } });
      const intruder = await signInFrom(curfew, user, { country: "SG", headers: { "accept-language": "ar" } });
      assert.deepEqual(await languagesOf(user), ["ar", "en"]);
      ok(await intruder.post("/api/auth/change-password", { currentPassword: PASSWORD, newPassword: NEXT }));
      assert.deepEqual(await languagesOf(user), ["ar", "en"]);
      ok(await secure(user));
      ok(await setPassword(user));
      assert.deepEqual(await languagesOf(user), ["en"]);
    });

    test("in the request alone is not a warning's only language", async () => {
      const intruder = await newDevice({ emailVerified: 1 });
      const body = { currentPassword: PASSWORD, newPassword: NEXT };
      ok(await intruder.post("/api/auth/change-password", body, { headers: { "accept-language": "ar" } }));
      assert.deepEqual(await languagesOf(intruder.user), ["ar", "en"]);
    });

    test("is undone by “This wasn't me” too, for an owner who had none", async () => {
      const intruder = await newDevice();
      const { user } = intruder;
      await choose(intruder, "ar");
      ok(await curfew.device().post("/api/curfew/secure-account", { token: await addLink(curfew, user, "secure") }));
      assert.deepEqual(await languagesOf(user), ["ar", "en"]);
      ok(await setPassword(user));
      assert.deepEqual(await languagesOf(user), ["en"]);
    });

    test("is the owner's own after 30 days, and its record goes with the user", async () => {
      const [device, leaver] = [await newDevice(), await newDevice()];
      await choose(device, "es");
      await curfew.sql("update curfew_language_change set changed_at = changed_at - ?", 31 * DAY);
      await choose(device, "es"); // the same again is no change
      await choose(leaver, "es");
      await curfew.cron();
      ok(await secure(device.user));
      assert.deepEqual(await languagesOf(device.user), ["es"]);
      ok(await leaver.post("/api/auth/delete-user", {}));
      assert.deepEqual(await languagesOf(leaver.user), ["es", "en"]);
      assert.equal(await curfew.value("select count(*) from curfew_language_change"), 0);
    });
  });
}

describe("a hold", () => {
  const holdOf = (user) => `/api/admin/users/${user.id}/hold`;
  async function heldUser() {
    const [user, email] = [await curfew.addUser(), newEmail()];
    ok(await admin.post("/api/auth/admin/update-user", { userId: user.id, data: { email } }));
    ok(await secure(user));
    return { ...user, email, oldEmail: user.email };
  }

  test("shows after an admin sets a password, and an admin ends it, audited", async () => {
    const user = await heldUser();
    ok(await setPassword(user));
    assert.partialDeepStrictEqual(ok(await admin.get(holdOf(user))), { held: true, oldEmail: user.oldEmail });
    ok(await askReset(user.email));
    assert.doesNotMatch((await lastMail(curfew, user.email)).subject, /^Reset/);

    assert.deepEqual(ok(await admin.delete(holdOf(user), { note: "Rang the owner" })), { removed: 1 });
    assert.deepEqual(ok(await admin.delete(holdOf(user))), { removed: 0 });
    assert.deepEqual(ok(await admin.get(holdOf(user))), { held: false, emailChangedAt: null, oldEmail: null });
    const entries = (await auditOf(curfew, user)).filter(({ action }) => action === "HOLD_ENDED");
    assert.deepEqual(
      entries.map(({ actor_id, note }) => [actor_id, note]),
      [[admin.user.id, "Rang the owner"]],
    );
    ok(await reset(await resetToken(user)));
    assert.equal(ok(await secure(user)).mailed, true, "the address is now trusted");
  });

  test("is not its user's to end, and their requests for links are accepted and send nothing", async () => {
    const user = await heldUser();
    await curfew.sql("update user set emailVerified = 0 where id = ?", user.id);
    const device = await curfew.deviceOf(user);
    assert.deepEqual([(await device.get(holdOf(user))).status, (await device.delete(holdOf(user))).status], [403, 403]);
    const email = newEmail();
    ok(await device.post("/api/auth/send-verification-email", { email: user.email }));
    ok(await device.post("/api/auth/change-email", { newEmail: email }));
    assert.deepEqual([await mailbox(curfew, user.email), await mailbox(curfew, email)], [[], []]);
    assert.equal((await admin.delete(holdOf({ id: newId() }))).status, 404);
  });

  test("comes back at the next securing if the admin who ended it has been secured", async () => {
    const [user, phished] = [await heldUser(), await curfew.admin()];
    ok(await phished.delete(holdOf(user)));
    ok(await secure(phished.user));
    assert.equal(ok(await secure(user)).mailed, false);
  });
});
