// The app answers for its sessions, and Curfew's own routes take and leave its cookie as the app has it.

import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import {
  assertFromNow,
  assertRefused,
  auditOf,
  cookiesOf,
  loggedFor,
  ok,
  sessionCount,
  storedSession,
  TOKEN_COOKIE,
} from "../support/checks.js";
import { DAY, fromNow, newId, sign } from "../support/curfew.js";
import { startShop } from "./support/shop.js";

const shop = await startShop();
const { curfew } = shop;
after(() => curfew.stop());

const HTTPS = "https://shop.example";
const SECRETS = [
  { version: 2, value: "the newer of two secrets for tests only" },
  { version: 1, value: "the older of two secrets for tests only" },
];
const isCurfews = ({ headers }) => headers.has("x-request-id");
const leave = ({ token }, days) =>
  curfew.sql("update session set expiresAt = ? where token = ?", fromNow(days * DAY), token);

describe("get-session, the list and sign-out work", () => {
  for (const [name, app, vars] of [
    ["over HTTPS", { address: HTTPS }],
    ["over HTTPS with useSecureCookies off", { address: HTTPS, advanced: { useSecureCookies: false } }],
    ["over HTTPS with no baseURL", { address: HTTPS, baseURL: null }],
    ["over HTTP with useSecureCookies on", { advanced: { useSecureCookies: true } }],
    ["with a prefix", { advanced: { cookiePrefix: "shop" } }],
    ["with a name of the app's own", { advanced: { cookies: { session_token: { name: "sid" } } } }],
    [
      "with BETTER_AUTH_SECRETS",
      { secrets: SECRETS },
      {
        BETTER_AUTH_SECRET: null,
        BETTER_AUTH_SECRETS: SECRETS.map(({ version, value }) => `${version}:${value}`).join(),
      },
    ],
    ["with AUTH_BASE_PATH", { basePath: "/api/v1/auth" }, { AUTH_BASE_PATH: "/api/v1/auth/" }],
  ]) {
    test(name, async () => {
      await shop.use(app, vars);
      const { user } = await shop.signUp();
      const device = await shop.signIn(user);
      assert.equal((await device.auth.getSession()).data.user.id, user.id);
      assert.equal(ok(await device.get("/api/curfew/session")).user.id, user.id);
      const listed = await device.getAuth("/list-sessions");
      assert.deepEqual([isCurfews(listed), ok(listed).length], [true, 2]);

      assert.equal((await device.auth.revokeOtherSessions()).error, null);
      assert.equal((await device.auth.signOut()).error, null);
      assert.deepEqual([await sessionCount(curfew, user), device.cookies.size], [0, 0]);
      assert.deepEqual(
        (await auditOf(curfew, user)).map(({ reason }) => reason),
        ["MANUAL_REVOKE", "SIGN_OUT"],
      );
    });
  }
});

test("with AUTH_BASE_PATH, /api/auth is the app's, and so are the keys of its jwt plugin", async () => {
  await shop.use({ basePath: "/api/v1/auth", plugins: { jwt: {} } }, { AUTH_BASE_PATH: "/api/v1/auth" });
  const device = await shop.signUp();
  assert.equal(isCurfews(await device.get("/api/auth/list-sessions")), false);
  assert.equal(isCurfews(await device.getAuth("/jwks")), false);
  assert.equal(isCurfews(await device.post("/api/v1/auth/refresh", { refreshToken: sign(device.token) })), true);
  await shop.use({ basePath: "/api/v1/auth" }, { AUTH_BASE_PATH: "/api/v1/auth" });
  assert.equal(ok(await device.getAuth("/jwks")).keys[0].crv, "Ed25519");
});

describe("Curfew's own routes", () => {
  test("refuse a cookie that the app would not read", async () => {
    await shop.use({ address: HTTPS });
    const device = await shop.signUp();
    const cookie = `${TOKEN_COOKIE}=${device.cookies.get(`__Secure-${TOKEN_COOKIE}`)}`;
    assert.equal(await device.copy({ alone: true }).seesDashboard({ headers: { cookie } }), false);
    assertRefused(await device.getAuth("/list-sessions", { headers: { cookie } }), 401, "UNAUTHORIZED");
  });

  for (const [bearer, status] of [
    [undefined, 401],
    [{ requireSignature: true }, 401],
    [{}, 200],
  ]) {
    test(`answer a bare bearer with ${status} where the app's bearer plugin is ${JSON.stringify(bearer)}`, async () => {
      await shop.use({ plugins: { ...(bearer && { bearer }) } });
      const init = { headers: { authorization: `Bearer ${(await shop.signUp()).token}` } };
      assert.equal(await shop.device({ alone: true }).seesDashboard(init), status === 200);
      assert.equal((await shop.device().getAuth("/list-sessions", init)).status, status);
    });
  }

  const SHAPED = {
    address: HTTPS,
    advanced: {
      cookiePrefix: "shop",
      crossSubDomainCookies: { enabled: true, domain: "shop.example" },
      defaultCookieAttributes: { sameSite: "none", partitioned: true },
    },
  };

  test("clear the cookies exactly as the app does", async () => {
    await shop.use(SHAPED);
    const theApps = cookiesOf(await (await shop.signUp({ alone: true })).postAuth("/sign-out"));
    assert.equal(theApps.length, 3);
    assert.deepEqual(cookiesOf(await (await shop.signUp()).postAuth("/revoke-sessions")), theApps);
  });

  test("renew the cookie exactly as the app does, with GET_SESSION=curfew", async () => {
    await shop.use(SHAPED, { GET_SESSION: "curfew" });
    const device = await shop.signUp();
    const renewed = async (by) => {
      await curfew.settled();
      await leave(device, 1);
      const response = await by.getAuth("/get-session");
      return [isCurfews(response), cookiesOf(response)];
    };
    const [, theApps] = await renewed(device.copy({ alone: true }));
    assert.equal(theApps.length, 1);
    assert.deepEqual(await renewed(device), [true, theApps]);
  });

  test("ask for an origin with the app's cookie, whatever its name", async () => {
    await shop.use({ advanced: { cookies: { session_token: { name: "sid" } } } });
    const headers = { origin: "https://elsewhere.example" };
    assert.equal((await (await shop.admin()).post("/api/v1/tokens/revoke-all", undefined, { headers })).status, 403);
  });

  test("work while the app is down, and touch no cookie that it has not shown", async () => {
    await shop.use(SHAPED);
    const [admin, { user }] = [await shop.admin(), await shop.signUp()];
    await shop.use(SHAPED);
    await shop.control("fail", -1);
    ok(await admin.postAuth("/admin/revoke-user-sessions", { userId: user.id }));
    assert.deepEqual(cookiesOf(await admin.postAuth("/revoke-sessions")), []);
    assert.deepEqual([await sessionCount(curfew, user), await sessionCount(curfew, admin.user)], [0, 0]);
  });
});

describe("a session's expiry is the app's", () => {
  const use = async (device) => {
    for (const path of ["/api/auth/get-session", "/api/auth/list-sessions", "/dashboard"]) ok(await device.get(path));
    ok(await shop.device().post("/api/v1/auth/refresh", { refreshToken: sign(device.token) }));
  };

  test("with disableSessionRefresh, five days left stay five", async () => {
    await shop.use({ session: { disableSessionRefresh: true } });
    const device = await shop.signUp();
    await leave(device, 5);
    await use(device);
    assertFromNow((await storedSession(curfew, device)).expiresAt, 5 * DAY);
  });

  test("a client that only refreshes access tokens is renewed by the app's rules", async () => {
    await shop.use({ session: { expiresIn: (30 * DAY) / 1000 }, advanced: { cookiePrefix: "shop" } });
    const device = await shop.signUp();
    await leave(device, 20);
    ok(await shop.device().post("/api/v1/auth/refresh", { refreshToken: sign(device.token) }));
    assertFromNow((await storedSession(curfew, device)).expiresAt, 30 * DAY);
  });
});

describe("who answers get-session", () => {
  const APP = { fields: true, plugins: { customSession: {} } };

  test("the app does, with its booleans, arrays and custom fields", async () => {
    await shop.use(APP);
    const device = await shop.signUp();
    const answer = ok(await device.getAuth("/get-session"));
    assert.partialDeepStrictEqual(answer, { user: { isPro: true, tags: ["a", "b"] }, plan: { seats: 5 } });
    assert.deepEqual(answer, ok(await device.copy({ alone: true }).getAuth("/get-session")));
  });

  for (const [name, app, vars, expected] of [
    ["GET_SESSION=curfew", APP, { GET_SESSION: "curfew" }, true],
    ["USER_FIELDS", APP, { USER_FIELDS: "isPro" }, true],
    ["SESSION_FIELDS", APP, { SESSION_FIELDS: "activeOrganizationId" }, true],
    ["USER_FIELDS and GET_SESSION=app", APP, { USER_FIELDS: "isPro", GET_SESSION: "app" }, false],
    ["SIGN_IN=password", APP, { SIGN_IN: "password" }, true],
    ["an app that has disabled the route", { disabledPaths: ["/get-session"] }, {}, true],
    ["an app that answers every path with a page", { basePath: "/elsewhere" }, {}, true],
  ]) {
    test(`${expected ? "Curfew" : "the app"} does with ${name}`, async () => {
      await shop.use(app, vars);
      const device = await shop.signUp({ alone: true });
      const response = await device.copy().get("/api/auth/get-session");
      assert.deepEqual([isCurfews(response), ok(response).user.id], [expected, device.user.id]);
    });
  }

  test("a trusted origin can read the app's answer, and the app is left the preflights of others", async () => {
    const origin = "https://front.example";
    await shop.use({}, { BETTER_AUTH_TRUSTED_ORIGINS: origin });
    const allowed = async (from) =>
      (await shop.device().getAuth("/get-session", { headers: { origin: from } })).headers.get(
        "access-control-allow-origin",
      );
    assert.deepEqual([await allowed(origin), await allowed("https://other.example")], [origin, null]);
    const preflight = (from) =>
      shop.device().call("OPTIONS", "/api/auth/sign-out", undefined, {
        headers: { origin: from, "access-control-request-method": "POST" },
      });
    assert.deepEqual(
      [isCurfews(await preflight(origin)), isCurfews(await preflight("https://other.example"))],
      [true, false],
    );
  });
});

describe("sign-out succeeds only if the session has gone", () => {
  const signsOut = async (device, init) => {
    ok(await device.postAuth("/sign-out", {}, init));
    assert.equal(await sessionCount(curfew, device.user), 0);
  };

  test("where the app has disabled the route", async () => {
    await shop.use({ disabledPaths: ["/sign-out"] });
    await signsOut(await shop.signUp());
  });

  test("for a banned user, whose session the app is not shown", async () => {
    await shop.use();
    const device = await shop.signUp();
    await curfew.sql("update user set banned = 1 where id = ?", device.user.id);
    await signsOut(device);
  });

  test("by a bearer or an access token that the app does not read", async () => {
    await shop.use();
    const asBearer = (device, token) =>
      signsOut(device, { headers: { cookie: null, authorization: `Bearer ${token}` } });
    const [first, second] = [await shop.signUp(), await shop.signUp()];
    await asBearer(first, sign(first.token));
    await asBearer(
      second,
      ok(await second.post("/api/v1/auth/refresh", { refreshToken: sign(second.token) })).data.accessToken,
    );
  });

  test("where the app's delete fails and it answers 200 all the same", async () => {
    await shop.use();
    const device = await shop.signUp();
    await curfew.sql("create trigger keep before delete on session begin select raise(abort, 'kept'); end");
    ok(await device.copy({ alone: true }).postAuth("/sign-out"));
    const response = await device.postAuth("/sign-out");
    await curfew.sql("drop trigger keep");
    assert.deepEqual([response.status, cookiesOf(response)], [500, []]);
    await signsOut(device);
  });

  test("and a request that the app refuses ends nothing", async () => {
    await shop.use();
    const device = await shop.signUp();
    assertRefused(
      await device.postAuth("/sign-out", {}, { headers: { origin: "https://elsewhere.example" } }),
      403,
      "INVALID_ORIGIN",
    );
    assert.equal(await sessionCount(curfew, device.user), 1);
  });
});

test("the log says, once in a while, that an app's cookies do not verify, and names the default secret", async () => {
  const logged = async () => {
    // Lines arrive in order, so one that is provoked now marks the end.
    const marker = shop.device({ headers: { origin: "https://end-of-log.example", cookie: "a=b" } });
    await loggedFor(curfew, await marker.postAuth("/revoke-sessions"));
    return curfew.logs().filter(({ msg }) => msg.startsWith("the app's cookies do not verify"));
  };
  await shop.use();
  const earlier = (await logged()).length;
  const forged = `better-auth.session_token=${encodeURIComponent(sign(newId(), "a guess"))}`;
  await shop.device().getAuth("/list-sessions", { headers: { cookie: forged } });
  assert.equal((await logged()).length, earlier);

  const app = { secret: "better-auth-secret-12345678901234567890" };
  await shop.use(app);
  const device = await shop.signIn((await shop.signUp()).user);
  assert.equal((await logged()).length, earlier + 1);
  // A new isolate sees it too, with nobody signing in.
  await shop.use(app);
  for (let i = 0; i < 3; i++) assert.equal((await device.getAuth("/list-sessions")).status, 401);
  const lines = (await logged()).slice(earlier);
  assert.deepEqual(
    lines.map(({ level, advice }) => [level, /default secret/.test(advice)]),
    Array(2).fill(["ERROR", true]),
  );
});
