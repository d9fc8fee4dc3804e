// Every sign-in that the app refuses is in the history, whatever its method, and no other error is.

import assert from "node:assert/strict";
import { createHash, generateKeyPairSync, randomBytes, sign } from "node:crypto";
import { after, describe, test } from "node:test";
import { ok } from "../support/checks.js";
import { newId, PASSWORD } from "../support/curfew.js";
import { PLUGINS } from "./support/apps.js";
import { CACHE_AND_KV, SHOP, schemaOf, startShop } from "./support/shop.js";

const schema = `${schemaOf({ plugins: Object.fromEntries(Object.keys(PLUGINS).map((name) => [name, {}])) })}
  create table passkey (id text primary key, name text, publicKey text, userId text, credentialID text, counter integer,
    deviceType text, backedUp integer, transports text, createdAt date, aaguid text);`;
const shop = await startShop({ schema, entry: "plugin-app-worker.js" });
const { curfew } = shop;
after(() => curfew.stop());

/** The failures that an action adds, each as [user, reason, attempts]. */
async function failuresDuring(action) {
  await curfew.settled();
  await curfew.sql("delete from curfew_sign_in where failed");
  await action();
  await curfew.settled();
  const rows = await curfew.sql("select user_id, reason, attempts from curfew_sign_in where failed order by seq");
  return rows.map(Object.values);
}

async function refused(request) {
  const { status, body } = await request;
  assert.ok(status >= 300 && status < 500, `${status} ${JSON.stringify(body)}`);
}

for (const [name, app] of Object.entries({ "": {}, ", with the challenge in KV": CACHE_AND_KV })) {
  test(`the right password and three wrong codes are three failures of that user's${name}`, async () => {
    await shop.use({ ...app, plugins: { twoFactor: { skipVerificationOnEnable: true } } });
    const owner = await shop.signUp();
    const { user } = owner;
    const { backupCodes } = ok(await owner.postAuth("/two-factor/enable", { password: PASSWORD }));
    const [device, decoy] = [shop.device(), await shop.signUp()];
    assert.deepEqual(await failuresDuring(() => shop.signIn(user, { device })), []);
    const failures = await failuresDuring(async () => {
      await refused(device.postAuth("/two-factor/verify-totp", { code: "000000" }));
      await refused(device.postAuth("/two-factor/verify-totp", { code: "000001", email: decoy.user.email }));
      await refused(device.postAuth("/two-factor/verify-backup-code", { code: "wrong-guess" }));
    });
    assert.deepEqual(failures, [[user.id, "INVALID_CODE", 3]]);

    const challenge = decodeURIComponent(device.cookies.get("better-auth.two_factor")).split(".")[0];
    const tables = ["curfew_app_flow", "curfew_app_session", "curfew_sign_in"];
    const stored = JSON.stringify(await curfew.batch(tables.map((table) => [`select * from ${table}`])));
    for (const secret of [challenge, "wrong-guess", PASSWORD, decoy.token]) assert.ok(!stored.includes(secret));

    ok(await device.postAuth("/two-factor/verify-backup-code", { code: backupCodes[0] }));
    await curfew.settled();
    assert.equal(
      await curfew.value("select count(*) from curfew_sign_in where user_id = ? and not failed", user.id),
      2,
    );
    assert.equal(
      await curfew.value("select count(*) from curfew_audit where user_id = ? and reason = 'ENDED_BY_APP'", user.id),
      0,
    );
  });
}

test("neither a session nor a challenge of the guesser's own hides whose second factor is being guessed", async () => {
  await shop.use({ plugins: { twoFactor: { skipVerificationOnEnable: true } } });
  const challenged = async () => {
    const [owner, device] = [await shop.signUp(), shop.device()];
    ok(await owner.postAuth("/two-factor/enable", { password: PASSWORD }));
    await shop.signIn(owner.user, { device });
    const session = owner.cookies.get("better-auth.session_token");
    return { user: owner.user, session, challenge: device.cookies.get("better-auth.two_factor") };
  };
  const [victim, guesser] = [await challenged(), await challenged()];
  const cookie = `better-auth.two_factor=${victim.challenge}`;
  for (const headers of [
    { cookie, authorization: `Bearer ${decodeURIComponent(guesser.session)}` },
    { cookie: `${cookie}; decoy=${guesser.challenge}` },
    { cookie: `__Secure-better-auth.two_factor=${guesser.challenge}; ${cookie}` },
    // U+0085 in UTF-8, which is a space to Go and not to JavaScript.
    { cookie: `a=1;\xC2\x85better-auth.two_factor=${guesser.challenge}; ${cookie}` },
    { cookie: `${cookie}; better-auth.two_factor=${guesser.challenge}` },
  ]) {
    const guess = () => refused(shop.device().postAuth("/two-factor/verify-totp", { code: "000000" }, { headers }));
    assert.deepEqual(await failuresDuring(guess), [[victim.user.id, "INVALID_CODE", 1]], JSON.stringify(headers));
  }
});

test("a passkey's wrong signature is one failure of its owner's, and the right one a sign-in", async () => {
  await shop.use();
  const { user } = await shop.signUp();
  const [own, other] = [0, 1].map(() => generateKeyPairSync("ec", { namedCurve: "P-256" }));
  const { x, y } = own.publicKey.export({ format: "jwk" });
  const hex = (text) => Buffer.from(text, "base64url").toString("hex");
  // An ES256 key in COSE's form.
  const publicKey = Buffer.from(`a5010203262001215820${hex(x)}225820${hex(y)}`, "hex").toString("base64");
  const id = randomBytes(32).toString("base64url");
  await curfew.insert("passkey", [
    { id: newId(), publicKey, userId: user.id, credentialID: id, counter: 0, backedUp: 0 },
  ]);

  const sha256 = (data) => createHash("sha256").update(data).digest();
  const signInWith = async ({ privateKey }) => {
    const device = shop.device();
    const { challenge } = ok(await device.getAuth("/passkey/generate-authenticate-options"));
    const client = Buffer.from(JSON.stringify({ type: "webauthn.get", challenge, origin: SHOP }));
    const data = Buffer.concat([sha256("shop.example"), Buffer.from("0500000001", "hex")]);
    const response = {
      clientDataJSON: client.toString("base64url"),
      authenticatorData: data.toString("base64url"),
      signature: sign("sha256", Buffer.concat([data, sha256(client)]), privateKey).toString("base64url"),
    };
    return device.postAuth("/passkey/verify-authentication", {
      response: { id, rawId: id, type: "public-key", response },
    });
  };
  assert.deepEqual(await failuresDuring(() => refused(signInWith(other))), [[user.id, "INVALID_PASSKEY", 1]]);
  assert.deepEqual(await failuresDuring(async () => ok(await signInWith(own))), []);
});

describe("with every other method", () => {
  const APP = {
    plugins: {
      admin: {},
      username: {},
      phoneNumber: {},
      emailOTP: {},
      magicLink: {},
      organization: {},
      twoFactor: {},
      deviceAuthorization: {},
    },
    user: { deleteUser: { enabled: true } },
    socialProviders: { github: { clientId: "id", clientSecret: "secret" } },
  };
  const signUp = async () => {
    const [username, phoneNumber] = [`u${newId().slice(0, 12)}`, `+1${String(Math.random()).slice(2, 12)}`];
    const device = await shop.signUp({ fields: { username } });
    await curfew.sql("update user set phoneNumber = ? where id = ?", phoneNumber, device.user.id);
    return Object.assign(device, { username, phoneNumber, email: device.user.email });
  };
  const password = "not the password";

  test("each refusal is its user's, with its reason, even from someone who is signed in or names a decoy", async () => {
    await shop.use(APP);
    const [{ user, email, username, phoneNumber }, stranger] = [await signUp(), await signUp()];
    for (const [route, body, reason] of [
      ["/sign-in/email", { email: email.toUpperCase(), password }, "INVALID_EMAIL_OR_PASSWORD"],
      [
        "/sign-in/username",
        { username: username.toUpperCase(), password, email: stranger.email },
        "INVALID_EMAIL_OR_PASSWORD",
      ],
      ["/sign-in/phone-number", { phoneNumber, password }, "INVALID_EMAIL_OR_PASSWORD"],
      ["/sign-in/email-otp", { email, otp: "000000" }, "INVALID_CODE"],
      ["/kiosk/enter", { username, pin: "1234" }, "INVALID_CODE"],
    ]) {
      for (const device of [shop.device(), stranger]) {
        assert.deepEqual(
          await failuresDuring(() => refused(device.postAuth(route, body))),
          [[user.id, reason, 1]],
          route,
        );
      }
    }
    for (const [path, body, reason] of [
      ["/api/auth/kiosk/badge", { email }, "SIGN_IN_REFUSED"],
      ["/action/sign-in", { email, password }, "INVALID_EMAIL_OR_PASSWORD"],
    ]) {
      assert.deepEqual(
        await failuresDuring(() => refused(shop.device().post(path, body))),
        [[user.id, reason, 1]],
        path,
      );
    }
  });

  test("a banned user's is recorded as that, by password and by link", async () => {
    await shop.use(APP);
    const { user, email } = await signUp();
    await curfew.sql("update user set banned = 1, emailVerified = 1 where id = ?", user.id);
    const failures = await failuresDuring(async () => {
      await refused(shop.device().postAuth("/sign-in/email", { email, password: PASSWORD }));
      ok(await shop.device().postAuth("/sign-in/magic-link", { email }));
      await refused(shop.device().get(await shop.control("outbox", email)));
    });
    assert.deepEqual(failures, [[user.id, "BANNED_USER", 2]]);
  });

  test("a refusal by redirect is one failure, though the browser follows it", async () => {
    await shop.use(APP);
    for (const [route, reason] of [
      ["/magic-link/verify?token=guess&callbackURL=/", "INVALID_TOKEN"],
      ["/callback/github?state=unknown&code=guess", "SIGN_IN_REFUSED"],
      ["/kiosk/door", "SIGN_IN_REFUSED"],
    ]) {
      const failures = await failuresDuring(async () => {
        const { status, headers } = await shop.device().getAuth(route);
        assert.equal(status, 302);
        await shop.device().get(headers.get("location"));
      });
      assert.deepEqual(failures, [[null, reason, 1]], route);
    }
  });

  test("a link's refusal is recorded though its error is sent back to the link's own path", async () => {
    await shop.use(APP);
    const route = "/magic-link/verify?token=guess&errorCallbackURL=/api/auth/magic-link/verify";
    assert.deepEqual(await failuresDuring(() => refused(shop.device().getAuth(route))), [[null, "INVALID_TOKEN", 1]]);
  });

  test("a wrong password from someone who is signed in is theirs", async () => {
    await shop.use(APP);
    const device = await signUp();
    const failures = await failuresDuring(async () => {
      await refused(device.postAuth("/verify-password", { password }));
      await refused(device.postAuth("/change-password", { currentPassword: password, newPassword: password }));
      await refused(device.postAuth("/delete-user", { password }));
      await refused(device.postAuth("/two-factor/enable", { password }));
    });
    assert.deepEqual(failures, [[device.user.id, "INVALID_PASSWORD", 4]]);
  });

  test("a wrong code for a phone from someone who is signed in counts only if the number is another user's", async () => {
    await shop.use(APP);
    const [device, other] = [await signUp(), await signUp()];
    const guess = (phoneNumber, more) =>
      failuresDuring(() => refused(device.postAuth("/phone-number/verify", { phoneNumber, code: "wrong", ...more })));
    assert.deepEqual(await guess(device.phoneNumber), []);
    assert.deepEqual(await guess("+15555550199", { updatePhoneNumber: true }), []);
    assert.deepEqual(await guess(other.phoneNumber), [[other.user.id, "INVALID_CODE", 1]]);
  });

  test("malformed requests, missing sessions and other errors are left out", async () => {
    await shop.use(APP);
    const [device, { email, user }, nobody] = [await signUp(), await signUp(), shop.device()];
    ok(await device.postAuth("/two-factor/enable", { password: PASSWORD }));
    const { device_code } = ok(await nobody.postAuth("/device/code", { client_id: "tv" }));
    const grant_type = "urn:ietf:params:oauth:grant-type:device_code";
    for (const [from, route, body, init] of [
      [nobody, "/sign-in/email", { email }],
      [nobody, "/sign-in/email", { email: "no address", password }],
      [device, "/sign-in/email", { email, password }, { headers: { origin: "https://elsewhere.example" } }],
      [nobody, "/sign-up/email", { email: `new-${email}`, name: "New", password: "short" }],
      [nobody, "/reset-password", { token: "unknown", newPassword: PASSWORD }],
      [nobody, "/update-user", { name: "Nobody" }],
      [nobody, "/admin/create-user", { email, password, name: "Twin" }],
      [nobody, "/organization/invite-member", { email, role: "member" }],
      [nobody, "/kiosk/evict", { userId: user.id }],
      [nobody, "/device/token", { grant_type, device_code, client_id: "tv" }],
      [device, "/admin/create-user", { email, password, name: "Twin" }],
      [device, "/admin/impersonate-user", { userId: user.id }],
      [device, "/two-factor/verify-totp", { code: "000000" }],
    ]) {
      assert.deepEqual(await failuresDuring(() => refused(from.postAuth(route, body, init))), [], route);
    }
    assert.deepEqual(await failuresDuring(() => refused(nobody.getAuth("/list-accounts"))), []);
    assert.deepEqual(await failuresDuring(() => refused(nobody.post("/dashboard", { email }))), []);
  });
});

test("an attempt that the app's rate limit stops is recorded as that", async () => {
  await shop.use({ rateLimit: { enabled: true, customRules: { "/sign-in/email": { window: 600, max: 3 } } } });
  const { user } = await shop.signUp();
  const failures = await failuresDuring(async () => {
    for (let i = 0; i < 4; i++)
      await refused(shop.device().postAuth("/sign-in/email", { email: user.email, password: "wrong" }));
  });
  assert.deepEqual(failures, [
    [user.id, "INVALID_EMAIL_OR_PASSWORD", 3],
    [user.id, "TOO_MANY_REQUESTS", 1],
  ]);
});

describe("the way that a body is sent", () => {
  const send = (type, body) =>
    shop.device().fetch("/api/auth/sign-in/email", { method: "POST", headers: { "content-type": type }, body });

  test("does not hide whose password was tried", async () => {
    await shop.use();
    const { user } = await shop.signUp();
    const fields = { email: user.email, password: "not the password" };
    for (const [type, body] of [
      ["application/json; x=x-www-form-urlencoded", JSON.stringify(fields)],
      ["Application/JSON; x=application/x-www-form-urlencoded", JSON.stringify(fields)],
      ["application/x-www-form-urlencoded; x=json", String(new URLSearchParams(fields))],
    ]) {
      const failures = await failuresDuring(() => refused(send(type, body)));
      assert.deepEqual(failures, [[user.id, "INVALID_EMAIL_OR_PASSWORD", 1]], type);
    }
  });

  test("leaves a failure of nobody's if it is too long to read", async () => {
    await shop.use();
    const { user } = await shop.signUp();
    const body = JSON.stringify({ email: user.email, password: "not the password", pad: "x".repeat(9_000_000) });
    const failures = await failuresDuring(() => refused(send("application/json", body)));
    assert.deepEqual(failures, [[null, "INVALID_EMAIL_OR_PASSWORD", 1]]);
  });
});
