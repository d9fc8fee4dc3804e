// Links and mail: resetting a password, verifying and changing an address, and securing an account.

import assert from "node:assert/strict";
import { after, afterEach, describe, test } from "node:test";
import { CHANGE, LOST_ANSWER, NEXT, stepsOn, withFaults } from "../support/accounts.js";
import {
  allLogs,
  assertFromNow,
  assertRefused,
  auditOf,
  loggedFor,
  ok,
  sessionCount,
  tally,
  times,
} from "../support/checks.js";
import { DAY, fromNow, HOUR, newId, PASSWORD } from "../support/curfew.js";
import { addLink, lastMail, linkIn, MAIL, mailbox, startWithMail, tokenIn, tokenOf } from "../support/mail.js";
import { addTenant, dataOf, READ, ROLES, signedIn } from "../support/operators.js";

const curfew = await startWithMail({
  vars: { CHANGE_EMAIL: "on", BETTER_AUTH_TRUSTED_ORIGINS: "shop://" },
  worker: { email: { send_email: [{ name: "EMAIL", allowed_sender_addresses: [MAIL.vars.EMAIL_FROM] }] } },
});
after(() => curfew.stop());
afterEach(async () => {
  await curfew.settled();
  await curfew.setVars();
  await curfew.sql("delete from curfew_throttle");
});

const { askReset, reset, resetToken, signIn, verify, hashOf, isOpen, mailedToken, actionsOn, racing } = stepsOn(curfew);
const admin = await curfew.admin();
const newEmail = () => `${newId()}@example.com`;
const newDevice = async (fields) => curfew.deviceOf(await curfew.addUser(fields));
const from = (address) => ({ "cf-connecting-ip": address });
const subjectsOf = async (email) => (await mailbox(curfew, email)).map(({ subject }) => subject);
const stored = async (user) => (await curfew.sql("select * from user where id = ?", user.id))[0];
const secure = (user, body, init) => admin.post(`/api/admin/users/${user.id}/secure`, body, init);
const NO_MAIL = { EMAIL_FROM: null, CHANGE_EMAIL: null };

describe("a reset", () => {
  test("through the Better Auth client: ends sessions and links, is audited, and the user is told", async () => {
    const [laptop, bystander] = [await newDevice(), await newDevice()];
    const { user } = laptop;
    const impersonation = await curfew.deviceOf(bystander.user, { impersonatedBy: user.id });
    const others = [await addLink(curfew, user, "reset"), await addLink(curfew, user, "secure")];
    const bystanders = await addLink(curfew, bystander.user, "reset");

    const phone = curfew.device(from("192.0.2.9"));
    await phone.auth.requestPasswordReset({ email: user.email.toUpperCase(), redirectTo: "/choose?step=2" });
    const opened = await phone.get(linkIn(await lastMail(curfew, user.email)));
    const page = new URL(opened.headers.get("location"));
    assert.deepEqual([page.origin, page.pathname, page.searchParams.get("step")], [curfew.url, "/choose", "2"]);
    assert.equal(opened.headers.get("referrer-policy"), "no-referrer");
    const { data } = await phone.auth.resetPassword({ token: page.searchParams.get("token"), newPassword: NEXT });

    assert.deepEqual(data, { status: true, revoked: 2 });
    assert.deepEqual(await signedIn([laptop, impersonation, phone, bystander]), [false, false, false, true]);
    assert.deepEqual(await Promise.all([...others, bystanders].map(isOpen)), [false, false, true]);
    assert.deepEqual([(await signIn(user)).status, (await signIn(user, NEXT)).status], [401, 200]);
    assert.partialDeepStrictEqual(await auditOf(curfew, user), [
      { action: "PASSWORD_RESET", actor_id: user.id, actor_ip: "192.0.2.9" },
    ]);
    assert.match((await subjectsOf(user.email)).at(-1), /^Your password for .* was changed$/);
  });

  test("lifts the user's throttle at every address, and nobody else's", async () => {
    const [user, other] = [await curfew.addUser(), await curfew.addUser()];
    const tries = [
      [user, "192.0.2.1"],
      [user, "2001:db8::1"],
      [other, "192.0.2.1"],
    ];
    const attempt = async (password) =>
      (await Promise.all(tries.map(([who, address]) => signIn(who, password, { headers: from(address) })))).map(
        ({ status }) => status,
      );
    await attempt("a wrong guess");
    await curfew.sql("update curfew_throttle set failures = 5");
    assert.deepEqual(await attempt(PASSWORD), [429, 429, 429]);
    ok(await reset(await addLink(curfew, user, "reset")));
    assert.deepEqual(await attempt(NEXT), [200, 200, 429]);
  });

  test("two requests that race on one link change the password once", async () => {
    const user = await curfew.addUser();
    const token = await addLink(curfew, user, "reset");
    let winner;
    const late = await racing(
      CHANGE,
      (init) => reset(token, "the loser's password", init),
      async () => {
        ok(await reset(token));
        winner = curfew.device();
        await winner.signIn(user, NEXT);
      },
    );
    assertRefused(late, 400, "INVALID_TOKEN");
    assert.equal(await winner.isSignedIn(), true);
    assert.equal((await signIn(user, "the loser's password")).status, 401);
    assert.deepEqual(await actionsOn(user), ["PASSWORD_RESET"]);
  });

  test("of a burst on two links, one request wins", async () => {
    const user = await curfew.addUser();
    const tokens = [await addLink(curfew, user, "reset"), await addLink(curfew, user, "reset")];
    const answers = await times(4, (i) => reset(tokens[i % 2], `password number ${i}`));
    assert.deepEqual(tally(answers), { 200: 1, 400: 3 });
    ok(await signIn(user, `password number ${answers.findIndex(({ status }) => status === 200)}`));
  });

  test("whose answer from D1 was lost succeeds, and is audited once", async () => {
    const { user } = await newDevice();
    assert.equal(ok(await reset(await addLink(curfew, user, "reset"), NEXT, withFaults(LOST_ANSWER))).revoked, 1);
    assert.deepEqual(await actionsOn(user), ["PASSWORD_RESET", "LOGOUT"]);
  });

  test("that cannot end the sessions changes nothing, and its link still works", async () => {
    const device = await newDevice();
    const [token, before] = [await addLink(curfew, device.user, "reset"), await hashOf(device.user)];
    await curfew.sql("create trigger refuse before delete on session begin select raise(abort, 'refused'); end");
    const { status } = await reset(token);
    await curfew.sql("drop trigger refuse");
    assert.deepEqual([status, await hashOf(device.user), await isOpen(token)], [500, before, true]);
    assert.deepEqual([await actionsOn(device.user), await subjectsOf(device.user.email)], [[], []]);
  });

  test("is no way round a ban or two-factor authentication", async () => {
    await curfew.sql("alter table user add column twoFactorEnabled integer");
    for (const [fields, code] of [
      [{ banned: 1 }, "BANNED_USER"],
      [{ twoFactorEnabled: 1 }, "TWO_FACTOR_REQUIRED"],
    ]) {
      const user = await curfew.addUser(fields);
      const answer = await reset(await addLink(curfew, user, "reset"));
      assert.deepEqual([answer.status, answer.headers.getSetCookie()], [200, []]);
      assertRefused(await signIn(user, NEXT), 403, code);
      assert.equal(await sessionCount(curfew, user), 0);
    }
  });

  test("with a password that is refused leaves the link open", async () => {
    const token = await addLink(curfew, await curfew.addUser(), "reset");
    assertRefused(await reset(token, "short"), 400, "PASSWORD_TOO_SHORT");
    assert.equal(await isOpen(token), true);
  });
});

describe("a link", () => {
  test("lasts an hour, and is built from BETTER_AUTH_URL whatever the request's host", async () => {
    await curfew.setVars({ BETTER_AUTH_URL: "https://auth.example.com", AUTH_BASE_PATH: "/v1/auth" });
    const user = await curfew.addUser();
    const url = "https://intruder.example.org/v1/auth/request-password-reset";
    const init = { probe: { url }, headers: { "x-forwarded-host": "intruder.example.org" } };
    ok(await curfew.device().post("/", { email: user.email }, init));
    const mail = await lastMail(curfew, user.email);
    assert.ok(linkIn(mail).href.startsWith("https://auth.example.com/v1/auth/reset-password/"));
    assert.doesNotMatch(mail.text + mail.html, /intruder/);
    assertFromNow(ok(await curfew.device().post("/api/curfew/link", { token: tokenIn(mail) })).expiresAt, HOUR);
  });

  test("leads only to a trusted origin, however it is edited", async () => {
    const token = await addLink(curfew, await curfew.addUser(), "reset");
    const open = (to) => curfew.device().get(`/api/auth/reset-password/${token}?callbackURL=${encodeURIComponent(to)}`);
    for (const to of [
      "https://other.example.org/",
      "//other.example.org",
      "/\\other.example.org",
      "javascript:void(0)",
    ]) {
      assertRefused(await open(to), 403, "INVALID_CALLBACK_URL");
      assertRefused(await askReset(newEmail(), {}, { redirectTo: to }), 403, "INVALID_REDIRECT_URL");
    }
    assert.equal(
      (await open("shop://reset?token=mine#top")).headers.get("location"),
      `shop://reset?token=${token}#top`,
    );
  });

  test("changes nothing when a scanner opens it", async () => {
    const device = await newDevice({ emailVerified: 1 });
    const unverified = await curfew.addUser();
    ok(await askReset(device.user.email));
    ok(await device.post("/api/auth/change-email", { newEmail: newEmail() }));
    ok(await curfew.device().post("/api/auth/send-verification-email", { email: unverified.email }));
    const links = [...(await mailbox(curfew, device.user.email)), await lastMail(curfew, unverified.email)].map(linkIn);
    assert.equal(links.length, 3);
    const calls = await curfew.callsDuring(async () => {
      for (const link of links) {
        for (const [client, method] of [
          [curfew.device(), "GET"],
          [curfew.device(), "HEAD"],
          [device, "GET"],
        ]) {
          const { status, headers } = await client.call(method, link);
          assert.equal(status, 302);
          assert.match(headers.get("location"), /\/(reset-password|verify-email)\?token=/);
        }
        assert.equal(await isOpen(tokenOf(link)), true);
      }
    });
    assert.deepEqual(
      calls.filter((call) => call.rowsWritten > 0),
      [],
    );
  });

  test("does only what it was made for", async () => {
    const user = await curfew.addUser();
    const disown = (token) => curfew.device().post("/api/curfew/secure-account", { token });
    for (const [purpose, misuses] of [
      ["verify", [reset, disown]],
      ["secure", [reset, verify]],
      ["reset", [verify, disown]],
    ]) {
      const token = await addLink(curfew, user, purpose);
      for (const misuse of misuses) assert.equal((await misuse(token)).body.code, "INVALID_TOKEN");
      assert.equal(await isOpen(token), true);
    }
  });

  test("closes when it expires, and the cron purges it a day later", async () => {
    const user = await curfew.addUser();
    const late = await addLink(curfew, user, "verify", { life: -1 });
    assertRefused(await reset(await addLink(curfew, user, "reset", { life: -2 * DAY })), 400, "INVALID_TOKEN");
    await curfew.cron();
    assertRefused(await verify(late), 401, "TOKEN_EXPIRED");
    assert.equal(await curfew.value("select count(*) from curfew_link where user_id = ?", user.id), 1);
  });

  test("closes when the address changes, even behind Curfew's back and while it is being used", async () => {
    const user = await curfew.addUser();
    const token = await addLink(curfew, user, "reset");
    const answer = await racing(
      CHANGE,
      (init) => reset(token, NEXT, init),
      () => curfew.sql("update user set email = ? where id = ?", newEmail(), user.id),
    );
    assertRefused(answer, 400, "INVALID_TOKEN");
  });

  test("never reaches the database or the log, even when its request fails", async () => {
    const user = await curfew.addUser();
    const token = await resetToken(user);
    const failing = withFaults({ mode: "before" });
    assert.equal((await curfew.device().get(`/api/auth/reset-password/${token}`, failing)).status, 500);
    assert.equal((await curfew.device().get(`/api/auth/verify-email?token=${token}`, failing)).status, 500);
    const secrets = [token, NEXT];
    const calls = await curfew.callsDuring(async () => {
      const { url } = ok(await admin.post(`/api/admin/users/${user.id}/password-link`));
      ok(await reset(tokenOf(url)));
      secrets.push(tokenOf(url), await resetToken(user));
    });
    const seen = JSON.stringify([calls, await allLogs(curfew)]);
    for (const secret of secrets) assert.ok(!seen.includes(secret));
  });
});

describe("asking for a link", () => {
  for (const path of ["request-password-reset", "send-verification-email"]) {
    test(`${path} answers before it looks for the account, and alike for any email`, async () => {
      const user = await curfew.addUser();
      const ask = (email, init) => curfew.device().post(`/api/auth/${path}`, { email }, init);
      const unknown = await ask(newEmail());
      await curfew.settled();
      // The answer arrives while the first read of the user table is held.
      const known = await ask(user.email, withFaults({ match: 'from "user"', hold: "lookup", times: 1 }));
      await curfew.probe("held", "lookup");
      await curfew.probe("release", "lookup");
      assert.deepEqual([known.status, known.body], [200, unknown.body]);
      assert.equal((await mailbox(curfew, user.email)).length, 1);
    });
  }

  test("is limited for an account, known or not, and one address cannot use up the owner's share", async () => {
    const user = await curfew.addUser();
    for (const email of [user.email, newEmail()]) {
      const burst = async (address) => tally(await times(6, () => askReset(email, from(address))));
      assert.deepEqual(await burst("192.0.2.1"), { 200: 5, 429: 1 });
      assert.deepEqual(await burst("192.0.2.2"), { 200: 5, 429: 1 });
      const refused = await askReset(email.toUpperCase(), from("192.0.2.3"));
      assertRefused(refused, 429, "TOO_MANY_REQUESTS");
      assertFromNow(Date.now() + refused.headers.get("retry-after") * 1000, HOUR);
    }
    assert.equal((await mailbox(curfew, user.email)).length, 10);
    await curfew.sql("update curfew_throttle set resets_at = ?", Date.now() - 1);
    ok(await askReset(user.email, from("192.0.2.1")));
  });

  test("is limited for an address, and past the limit writes nothing", async () => {
    const ask = (i) => askReset(newEmail(), from(`2001:db8::${i + 1}`));
    assert.deepEqual(tally(await times(31, ask)), { 200: 30, 429: 1 });
    assert.partialDeepStrictEqual(await curfew.callsDuring(() => ask(99)), [{ rowsWritten: 0 }]);
  });
});

describe("mail", () => {
  test("has text and HTML with the same link, in the language that was asked for", async () => {
    const user = await curfew.addUser({ name: "<b>Click here</b>" });
    ok(await askReset(user.email, { "accept-language": "ar-EG, en;q=0.5" }, { redirectTo: '/a?b="><i>&c' }));
    const mail = await lastMail(curfew, user.email);
    assert.match(mail.from, /curfew@example\.com/);
    assert.match(mail.subject, /^إعادة تعيين كلمة مرورك في 127\.0\.0\.1/);
    assert.match(mail.html, /<html lang="ar" dir="rtl">/);
    assert.ok(mail.html.includes(`href="${/^http.*/m.exec(mail.text)[0]}"`));
    assert.doesNotMatch(mail.html + mail.text, /<i>|Click here/);
  });

  test("that the user did not ask for is in their language, not the admin's or an intruder's", async () => {
    const owner = curfew.device({ "accept-language": "es" });
    const { user } = ok(
      await owner.post("/api/auth/sign-up/email", { name: "New", email: newEmail(), password: PASSWORD }),
    );
    const arabic = { headers: { "accept-language": "ar" } };
    ok(await signIn(user, PASSWORD, arabic));
    ok(await owner.post("/api/auth/change-password", { currentPassword: PASSWORD, newPassword: NEXT }, arabic));
    assert.match((await lastMail(curfew, user.email)).subject, /^Tu contraseña/);
    ok(await owner.post("/api/auth/update-user", { preferredLocale: "en-GB" }));
    ok(await secure(user, {}, arabic));
    assert.match((await lastMail(curfew, user.email)).subject, /^Your account/);
    assert.deepEqual(await actionsOn(user), ["PASSWORD_CHANGED", "ACCOUNT_SECURED", "LOGOUT"]);
  });

  test("that fails is logged, and undoes nothing", async () => {
    await curfew.setVars({ EMAIL_FROM: "not-allowed@example.com" });
    const device = await newDevice();
    const answer = await secure(device.user);
    const line = await loggedFor(curfew, answer, ({ msg }) => msg === "mail failed");
    assert.partialDeepStrictEqual(line, { level: "WARN", kind: "secured" });
    assert.deepEqual([answer.status, await device.isSignedIn(), await hashOf(device.user)], [200, false, null]);
  });

  test("about changes is bounded", async () => {
    const device = await newDevice();
    const moveTo = (email) => admin.post("/api/auth/admin/update-user", { userId: device.user.id, data: { email } });
    for (let i = 0; i < 11; i++) {
      ok(await moveTo(newEmail()));
      ok(await moveTo(device.user.email));
    }
    assert.equal((await mailbox(curfew, device.user.email)).length, 10);
  });

  test("about a password that the command set is sent by the cron, once", async () => {
    const user = await curfew.addUser();
    const receipt = { id: newId(), user_id: user.id, made_at: Date.now(), outcome: "done", follow_up: "tell" };
    await curfew.insert("curfew_account_change", [receipt]);
    await curfew.cron();
    await curfew.cron();
    assert.equal((await subjectsOf(user.email)).length, 1);
  });

  test("settings that cannot work are named", async () => {
    for (const [vars, problem] of [
      [{ EMAIL: null }, /EMAIL_FROM needs the EMAIL binding/],
      [{ BETTER_AUTH_URL: null }, /EMAIL_FROM needs BETTER_AUTH_URL/],
      [{ EMAIL_FROM: "Curfew" }, /EMAIL_FROM must be an address/],
      [{ ...NO_MAIL, REQUIRE_EMAIL_VERIFICATION: "on" }, /REQUIRE_EMAIL_VERIFICATION needs mail/],
      [{ SIGN_IN: "external" }, /CHANGE_EMAIL has no effect/],
    ]) {
      await curfew.setVars(vars);
      assert.match((await askReset(newEmail())).body.message, problem);
    }
  });
});

describe("an address", () => {
  test("with REQUIRE_EMAIL_VERIFICATION, sign-up does not show that one is taken, and tells its owner", async () => {
    await curfew.setVars({ REQUIRE_EMAIL_VERIFICATION: "on" });
    const user = await curfew.addUser({ emailVerified: 1 });
    const before = await hashOf(user);
    const signUp = async (email) => {
      const { status, headers, body } = await curfew
        .device()
        .post("/api/auth/sign-up/email", { name: "New", email, password: NEXT });
      const { id, createdAt, updatedAt, ...rest } = body.user;
      assert.notEqual(id, user.id);
      return [
        status,
        headers.getSetCookie(),
        body.token,
        id.length,
        createdAt === updatedAt,
        { ...rest, email: rest.email === email },
      ];
    };
    assert.deepEqual(await signUp(user.email), await signUp(newEmail()));
    assert.equal(await hashOf(user), before);
    assert.match((await subjectsOf(user.email)).join(), /^You already have an account[^,]*$/);
  });

  test("with it, only the right password is told why, and gets a link that signs nobody in", async () => {
    await curfew.setVars({ REQUIRE_EMAIL_VERIFICATION: "on" });
    const user = await curfew.addUser();
    assertRefused(await signIn(user, "a wrong guess"), 401, "INVALID_EMAIL_OR_PASSWORD");
    assert.deepEqual(await subjectsOf(user.email), []);
    assertRefused(await signIn(user), 403, "EMAIL_NOT_VERIFIED");
    const { data } = await curfew.device().auth.verifyEmail({ query: { token: await mailedToken(user.email) } });
    assert.deepEqual([data.status, await sessionCount(curfew, user)], [true, 0]);
    ok(await signIn(user));
    assert.deepEqual(await actionsOn(user), ["EMAIL_VERIFIED"]);
  });

  test("that is verified changes only with both mailboxes; then links close, and the old one is told", async () => {
    const device = await newDevice({ emailVerified: 1 });
    const { user } = device;
    const [email, earlier] = [`o'${newEmail()}`, await addLink(curfew, user, "reset")];
    await device.auth.changeEmail({ newEmail: email.toUpperCase() });
    assert.deepEqual(await mailbox(curfew, email), []);
    const question = await lastMail(curfew, user.email);
    assert.ok(question.text.includes(email) && question.html.includes(email.replace("'", "&#39;")));
    ok(await verify(tokenIn(question)));
    assert.equal((await stored(user)).email, user.email);
    ok(await verify(await mailedToken(email)));

    assert.partialDeepStrictEqual(await stored(user), { email, emailVerified: 1 });
    assert.deepEqual([await isOpen(earlier), await device.isSignedIn()], [false, true]);
    assert.ok((await lastMail(curfew, user.email)).text.includes(`now uses ${email}`));
    assert.partialDeepStrictEqual(await auditOf(curfew, user), [{ action: "EMAIL_CHANGED", detail: null }]);
  });

  test("that another user has, in any case, is refused only to whoever reads its mail", async () => {
    const [device, holder] = [await newDevice(), await curfew.addUser({ email: newEmail().toUpperCase() })];
    assert.deepEqual(ok(await device.post("/api/auth/change-email", { newEmail: holder.email })), { status: true });
    assertRefused(
      await verify(await mailedToken(holder.email.toLowerCase())),
      422,
      "USER_ALREADY_EXISTS_USE_ANOTHER_EMAIL",
    );
    assert.equal((await stored(device.user)).email, device.user.email);
  });

  test("a new password stops a change that is under way, but not the owner's 'This wasn't me'", async () => {
    const device = await newDevice();
    const change = await addLink(curfew, device.user, "new-email", { newEmail: newEmail() });
    const alert = await addLink(curfew, device.user, "secure");
    ok(
      await device.post("/api/auth/change-password", {
        currentPassword: PASSWORD,
        newPassword: NEXT,
        revokeOtherSessions: true,
      }),
    );
    assert.deepEqual([await isOpen(change), await isOpen(alert)], [false, true]);
  });
});

describe("securing an account", () => {
  /** A key that the device makes, and one made with that. */
  async function keysOf(device, headers) {
    const make = async (maker) => {
      const { key } = await dataOf(maker.post("/api/v1/keys", { name: "Key", permissionNames: [READ, ROLES] }), 201);
      return curfew.device({ ...headers, origin: null, "x-client-key": key });
    };
    const parent = await make(device);
    return [parent, await make(parent)];
  }
  const statusesOf = (keys) => Promise.all(keys.map(async (key) => (await key.get("/api/v1/me")).status));

  test("keeps the phisher out, and lets the owner back by the mailed link", async () => {
    const tenant = await addTenant(curfew, admin);
    const laptop = await tenant.operator(READ, ROLES);
    const { user } = laptop;
    const [phisher, bystander] = [curfew.device(), await tenant.operator(READ, ROLES)];
    await phisher.signIn(user);
    const impersonation = await curfew.deviceOf(bystander.user, { impersonatedBy: user.id });
    const here = { "x-tenant-code": tenant.code };
    const keys = [...(await keysOf(laptop, here)), ...(await keysOf(bystander, here))];
    ok(await phisher.post("/api/auth/change-email", { newEmail: `phisher-${user.email}` }));
    const pending = await mailedToken(`phisher-${user.email}`);

    const answer = ok(await secure(user, { note: "Phished" }));
    assert.partialDeepStrictEqual(answer, {
      revoked: 3,
      revokedKeys: 2,
      passwordDisabled: true,
      mailed: true,
      link: null,
    });
    assert.deepEqual(await signedIn([laptop, phisher, impersonation, bystander]), [false, false, false, true]);
    assert.deepEqual(await statusesOf(keys), [401, 401, 200, 200]);
    assertRefused(await verify(pending), 401, "INVALID_TOKEN");
    assertRefused(await signIn(user), 401, "INVALID_EMAIL_OR_PASSWORD");
    assert.partialDeepStrictEqual(await auditOf(curfew, user), [
      { action: "ACCOUNT_SECURED", actor_id: admin.user.id, note: "Phished" },
    ]);

    const mail = await lastMail(curfew, user.email);
    assert.doesNotMatch(mail.text, /Phished/);
    ok(await reset(tokenIn(mail)));
    ok(await signIn(user, NEXT));
  });

  test("a sign-in in flight cannot slip past it", async () => {
    const user = await curfew.addUser();
    const answer = await racing(
      'insert into "session"',
      (init) => signIn(user, PASSWORD, init),
      async () => ok(await secure(user)),
    );
    assertRefused(answer, 401, "INVALID_EMAIL_OR_PASSWORD");
    assert.equal(await sessionCount(curfew, user), 0);
  });

  for (const [path, body] of [
    ["change-password", { currentPassword: PASSWORD, newPassword: NEXT }],
    ["change-email", { newEmail: newEmail() }],
    ["update-user", { name: "Intruder" }],
  ]) {
    test(`nor can ${path}`, async () => {
      const device = await newDevice();
      const { user } = device;
      const answer = await racing(
        CHANGE,
        (init) => device.post(`/api/auth/${path}`, body, init),
        async () => ok(await secure(user)),
      );
      assert.ok([400, 401].includes(answer.status));
      assert.deepEqual([await hashOf(user), (await stored(user)).name], [null, user.name]);
      assert.deepEqual(await curfew.sql("select purpose from curfew_link where user_id = ?", user.id), [
        { purpose: "reset" },
      ]);
    });
  }

  test("closes the links that a phished admin copied for other accounts", async () => {
    const [phished, victim] = [await curfew.admin(), await curfew.addUser()];
    const token = tokenOf(ok(await phished.post(`/api/admin/users/${victim.id}/password-link`)).url);
    ok(await secure(phished.user));
    assertRefused(await reset(token), 400, "INVALID_TOKEN");
  });

  test("mails nothing to an address that the account's holder has just changed", async () => {
    const { user } = await newDevice();
    const email = newEmail();
    ok(await verify(await addLink(curfew, user, "new-email", { newEmail: email })));
    const answer = ok(await secure(user));
    assertFromNow(answer.emailChangedAt, 0);
    assert.deepEqual([answer.mailed, await mailbox(curfew, email)], [false, []]);

    ok(await admin.post("/api/auth/admin/update-user", { userId: user.id, data: { email: user.email } }));
    assert.partialDeepStrictEqual(ok(await secure(user)), { mailed: true, emailChangedAt: null });
  });

  test("says so if the address changes under it", async () => {
    const user = await curfew.addUser();
    const token = await addLink(curfew, user, "new-email", { newEmail: newEmail() });
    const answer = ok(
      await racing(
        CHANGE,
        (init) => secure(user, {}, init),
        async () => ok(await verify(token)),
      ),
    );
    assert.deepEqual([answer.mailed, answer.link, answer.emailChangedAt !== null], [false, null, true]);
  });

  test("without mail or BETTER_AUTH_URL gives the admin the way back, even for their own account", async () => {
    await curfew.setVars({ ...NO_MAIL, BETTER_AUTH_URL: null });
    const self = await curfew.admin();
    const { mailed, link } = ok(await self.post(`/api/admin/users/${self.user.email}/secure`));
    assert.deepEqual([mailed, self.cookies.size], [false, 0]);
    assert.ok(link.url.startsWith(`${curfew.url}/reset-password?token=`));
    assertFromNow(link.expiresAt, DAY);
    ok(await reset(tokenOf(link.url)));
  });

  test("reaches the whole account, whichever tenant the admin has open", async () => {
    const [tenant, outsider] = [await addTenant(curfew, admin), await newDevice()];
    const within = await curfew.deviceOf(admin.user, { activeOrganizationId: tenant.id });
    ok(await within.post(`/api/admin/users/${outsider.user.id}/secure`));
    assert.equal(await outsider.isSignedIn(), false);
    assert.deepEqual(new Set((await auditOf(curfew, outsider.user)).map((entry) => entry.tenant_id)), new Set([null]));
  });

  test("goes ahead when the audit log fails, and the cron makes that good", async () => {
    const device = await newDevice();
    ok(await secure(device.user, {}, withFaults({ match: "curfew_audit\\b", mode: "before" })));
    assert.deepEqual(
      [await device.isSignedIn(), await hashOf(device.user), await actionsOn(device.user)],
      [false, null, []],
    );
    await curfew.cron();
    assert.deepEqual((await actionsOn(device.user)).sort(), ["ACCOUNT_SECURED", "LOGOUT"]);
  });

  test("whose answer from D1 was lost reports what it did, and its way back works", async () => {
    const device = await curfew.admin();
    await keysOf(device);
    assert.partialDeepStrictEqual(ok(await secure(device.user, {}, withFaults(LOST_ANSWER))), {
      revoked: 1,
      revokedKeys: 2,
    });
    assert.equal(await isOpen(await mailedToken(device.user.email)), true);
  });

  test("takes as many calls with 500 sessions as with one", async () => {
    const counts = [];
    for (const sessions of [1, 500]) {
      const user = await curfew.addUser();
      await curfew.addSessions(user, sessions);
      counts.push((await curfew.callsDuring(async () => ok(await secure(user)))).length);
    }
    assert.equal(counts[0], counts[1]);
  });

  test("by an alert's link works once, as the user, and gives the way back only by mail", async () => {
    const device = await newDevice();
    const token = await addLink(curfew, device.user, "secure");
    const answers = await times(3, () => curfew.device().post("/api/curfew/secure-account", { token }));
    assert.deepEqual(tally(answers), { 200: 1, 400: 2 });
    const { body } = answers.find(({ status }) => status === 200);
    assert.deepEqual(body, { revoked: 1, revokedKeys: 0, passwordDisabled: true, mailed: true });
    assert.partialDeepStrictEqual(await auditOf(curfew, device.user), [
      { action: "ACCOUNT_SECURED", actor_id: device.user.id },
    ]);
    assert.equal(await isOpen(await mailedToken(device.user.email)), true);
  });
});

describe("an admin's link", () => {
  const passwordLink = (user, body, by = admin) => by.post(`/api/admin/users/${user.id}/password-link`, body);
  const invitee = async (data) =>
    ok(await admin.post("/api/auth/admin/create-user", { name: "Invited", email: newEmail(), data })).user;

  test("invites a user where sign-up is off, in their language, and verifies the address", async () => {
    await curfew.setVars({ SIGN_UP: "off", REQUIRE_EMAIL_VERIFICATION: "on" });
    const user = await invitee({ preferredLocale: "es" });
    const answer = ok(await passwordLink(user, { send: true }));
    assert.deepEqual([answer.mailed, answer.url], [true, null]);
    assertFromNow(answer.expiresAt, 7 * DAY);
    const mail = await lastMail(curfew, user.email);
    assert.match(mail.subject, /^Te han invitado/);
    ok(await reset(tokenIn(mail)));
    ok(await signIn(user, NEXT));
    assert.deepEqual(await actionsOn(user), ["USER_CREATED", "PASSWORD_LINK_CREATED", "PASSWORD_RESET"]);
  });

  test("without mail is copied, changes nothing until it is used, replaces the last, and verifies nothing", async () => {
    await curfew.setVars(NO_MAIL);
    const device = await newDevice();
    assertRefused(await passwordLink(device.user, { send: true }), 400, "MAIL_DISABLED");
    const [first, second] = [ok(await passwordLink(device.user)), ok(await passwordLink(device.user))];
    assertFromNow(second.expiresAt, DAY);
    assert.deepEqual([await device.isSignedIn(), await isOpen(tokenOf(first.url))], [true, false]);
    ok(await reset(tokenOf(second.url)));
    assert.equal((await stored(device.user)).emailVerified, 0);
  });

  test("that was copied closes for good when its admin is demoted or banned", async () => {
    const change = (path, fields) => async (userId) =>
      ok(await admin.post(`/api/auth/admin/${path}`, { userId, ...fields }));
    const store = (sql) => (userId) => curfew.sql(`update user set ${sql} where id = ?`, userId);
    for (const [contain, restore] of [
      [change("set-role", { role: "user" }), store("role = 'admin'")],
      [change("ban-user", { banExpiresIn: 60 }), store(`banExpires = '${fromNow(-DAY)}'`)],
      [store("banned = 1"), change("unban-user")],
    ]) {
      const leaver = await curfew.admin();
      const token = tokenOf(ok(await passwordLink(await curfew.addUser(), {}, leaver)).url);
      assert.equal(await isOpen(token), true);
      for (const step of [contain, restore]) {
        await step(leaver.user.id);
        assert.equal(await isOpen(token), false);
      }
    }
  });

  test("is not needed to set a password, which also ends sessions and links, and tells the user", async () => {
    const device = await newDevice();
    const token = await addLink(curfew, device.user, "reset");
    const { data } = await admin.auth.admin.setUserPassword({ userId: device.user.id, newPassword: NEXT });
    assert.deepEqual([data.revoked, await device.isSignedIn(), await isOpen(token)], [1, false, false]);
    assert.deepEqual(await actionsOn(device.user), ["PASSWORD_SET", "LOGOUT"]);
    assert.match((await subjectsOf(device.user.email)).join(), /^Your password for [^,]* was changed$/);
    ok(await signIn(device.user, NEXT));
  });
});
