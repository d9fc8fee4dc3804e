// The limits that go by a caller's address, and callers who have none of their own.

import assert from "node:assert/strict";
import { after, afterEach, describe, test } from "node:test";
import { stepsOn } from "../support/accounts.js";
import { allLogs, assertFromNow, assertRefused, ok, tally, times } from "../support/checks.js";
import { HOUR, newId, PASSWORD } from "../support/curfew.js";
import { mailbox, startWithMail } from "../support/mail.js";
import { curfewModules } from "../support/workerd.js";

const curfew = await startWithMail({
  vars: { DELETE_USER: "on" },
  others: [
    {
      name: "limited",
      modules: curfewModules(),
      ratelimits: { RATE_LIMITER: { namespace_id: "1", simple: { limit: 2, period: 60 } } },
    },
  ],
});
after(() => curfew.stop());
afterEach(async () => {
  await curfew.settled();
  await curfew.setVars();
  await curfew.sql("delete from curfew_throttle");
});

const { askReset } = stepsOn(curfew);
const newEmail = () => `${newId()}@example.com`;
const from = (address) => ({ "cf-connecting-ip": address });
const signUp = (address, fields, init) =>
  curfew
    .device(from(address))
    .post("/api/auth/sign-up/email", { name: "New", email: newEmail(), password: PASSWORD, ...fields }, init);
const signIn = ({ email }, password, address) =>
  curfew.device(from(address)).post("/api/auth/sign-in/email", { email, password });

describe("SIGN_UP_LIMIT", () => {
  for (const verification of ["off", "on"]) {
    test(`refuses an address past it, with verification ${verification}`, async () => {
      await curfew.setVars({ SIGN_UP_LIMIT: "2", REQUIRE_EMAIL_VERIFICATION: verification });
      assertRefused(await signUp("2001:db8::1", { password: "short" }), 400, "PASSWORD_TOO_SHORT");
      assert.deepEqual(tally(await times(4, (i) => signUp(`2001:db8::${i + 1}`))), { 200: 2, 429: 2 });
      const calls = await curfew.callsDuring(async () => {
        const refused = await signUp("2001:db8::9");
        assertRefused(refused, 429, "TOO_MANY_REQUESTS");
        assertFromNow(Date.now() + refused.headers.get("retry-after") * 1000, HOUR);
      });
      assert.deepEqual(
        calls.map(({ rowsWritten }) => rowsWritten),
        [0],
      );
      ok(await signUp("2001:db8:1::1"));
    });
  }

  test("counts a taken email, whose password is hashed too", async () => {
    await curfew.setVars({ SIGN_UP_LIMIT: "1" });
    assert.equal((await signUp("192.0.2.1", { email: (await curfew.addUser()).email })).status, 422);
    assert.equal((await signUp("192.0.2.1")).status, 429);
  });

  test("counts nothing unless it is set, and names a bad value", async () => {
    for (const vars of [{}, { SIGN_UP_LIMIT: "off" }, { SIGN_UP_LIMIT: "1", RATE_LIMIT: "off" }]) {
      await curfew.setVars(vars);
      ok(await signUp("192.0.2.1"));
    }
    assert.equal(await curfew.value("select count(*) from curfew_throttle"), 0);
    await curfew.setVars({ SIGN_UP_LIMIT: "10/h" });
    assert.match((await signUp("192.0.2.1")).body.message, /SIGN_UP_LIMIT must be a whole number, or off/);
  });
});

for (const [name, address, cause] of [
  ["no address", null, /no address in CF-Connecting-IP/],
  ["Cloudflare's address for relayed requests", "2a06:98c0:3600::103", /another zone/],
]) {
  describe(`callers with ${name}`, () => {
    test("do not lock the owner out with five wrong passwords, and get twenty between them", async () => {
      const user = await curfew.addUser();
      assert.deepEqual(tally(await times(5, () => signIn(user, "a guess", address))), { 401: 5 });
      ok(await signIn(user, PASSWORD, address));
      await signIn(user, "a guess", address);
      await curfew.sql("update curfew_throttle set failures = 18");
      assert.deepEqual(tally(await times(3, () => signIn(user, "a guess", address))), { 401: 2, 429: 1 });
      assertRefused(await signIn(user, PASSWORD, address), 429, "TOO_MANY_REQUESTS");
      ok(await signIn(user, PASSWORD, "192.0.2.1"));
    });

    test("are counted by session once they are signed in", async () => {
      const user = await curfew.addUser();
      const [thief, owner] = [await curfew.deviceOf(user), await curfew.deviceOf(user)];
      const confirm = (device, password) =>
        device.post("/api/auth/verify-password", { password }, { headers: from(address) });
      assert.deepEqual(tally(await times(6, () => confirm(thief, "a guess"))), { 400: 5, 429: 1 });
      ok(await confirm(owner, PASSWORD));
    });

    test("share no limit on links, and cannot use up an account's", async () => {
      assert.deepEqual(tally(await times(31, () => askReset(newEmail(), from(address)))), { 200: 31 });
      const email = newEmail();
      assert.deepEqual(tally(await times(11, () => askReset(email, from(address)))), { 200: 5, 429: 6 });
      ok(await askReset(email, from("192.0.2.1")));
    });

    test("share no limit on notices or sign-ups", async () => {
      await curfew.setVars({ SIGN_UP_LIMIT: "1" });
      for (let i = 0; i < 2; i++) {
        const { user, token } = ok(await signUp(address));
        ok(await curfew.deviceWith({ token }).post("/api/auth/delete-user", {}, { headers: from(address) }));
        assert.equal((await mailbox(curfew, user.email)).length, 1);
        await curfew.sql("update curfew_throttle set failures = 1000");
      }
    });

    test("share no key of RATE_LIMITER", async () => {
      const url = curfew.urls.limited;
      const write = () => curfew.device({ origin: url, ...from(address) }).post(`${url}/api/auth/sign-up/email`, {});
      assert.deepEqual(tally(await times(6, write)), { 400: 6 });
    });

    test("are named in the log, once", async () => {
      await curfew.setVars({ DESKTOP_APP_NAME: newId() }); // a new instance, which has logged nothing
      const before = (await allLogs(curfew)).length;
      await times(3, () => askReset(newEmail(), from(address)));
      const lines = (await allLogs(curfew)).slice(before).filter(({ msg }) => msg.startsWith("no client address"));
      assert.deepEqual(
        lines.map(({ level }) => level),
        ["WARN"],
      );
      assert.match(lines[0].cause, cause);
    });
  });
}
