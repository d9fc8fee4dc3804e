// No request reaches the app with a session that has ended, and everything else reaches it as it was sent.

import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { assertFromNow, assertRefused, ok, sessionCount, storedSession, TOKEN_COOKIE } from "../support/checks.js";
import { DAY, fromNow, HOUR, newId, PASSWORD, sign } from "../support/curfew.js";
import { CACHE, CACHE_AND_KV, startShop } from "./support/shop.js";

const shop = await startShop();
const { curfew } = shop;
after(() => curfew.stop());

const CACHE_COOKIE = "better-auth.session_data";
const forget = ({ token }) => curfew.sql("delete from session where token = ?", token);
const change = ({ token }, column, value) =>
  curfew.sql(`update session set ${column} = ? where token = ?`, value, token);
const arrives = async (device, headers, path = "/mirror") => ok(await device.get(path, { headers }));

/** A device whose session has ended, and which the app alone would still take. */
async function stale() {
  const device = await shop.signUp();
  await forget(device);
  assert.equal(await device.copy({ alone: true }).seesDashboard(), true);
  return device;
}

for (const [name, app] of Object.entries({
  "a cookie cache": { session: CACHE },
  KV: { kv: true, session: { storeSessionInDatabase: true } },
})) {
  describe(`an app with ${name}`, () => {
    const ENDINGS = {
      revoked: async (device) => ok(await (await shop.signIn(device.user)).postAuth("/revoke-other-sessions")),
      "signed out": async (device) => ok(await device.copy().postAuth("/sign-out")),
      "cut off, with its row still there": async () => {
        const probe = { faults: [{ match: 'delete from "session"', mode: "before" }] };
        ok(await (await shop.admin()).post("/api/v1/tokens/revoke-all", undefined, { probe }));
      },
      idle: (device) => change(device, "updatedAt", fromNow(-2 * HOUR)),
      "past its lifetime": (device) => change(device, "createdAt", fromNow(-2 * DAY)),
      "of a banned user": (device) => curfew.sql("update user set banned = 1 where id = ?", device.user.id),
    };
    for (const [how, end] of Object.entries(ENDINGS)) {
      test(`a session that is ${how} is a signed-out visitor's`, async () => {
        await shop.use(app, { SESSION_IDLE_TIMEOUT: 3600, SESSION_MAX_LIFETIME: 86400 });
        const device = await shop.signUp();
        assert.equal(await device.seesDashboard(), true);
        await end(device);

        assert.equal(await device.copy().seesDashboard(), false);
        assert.equal((await device.copy().postAuth("/update-user", { name: "Changed" })).status, 401);
        assert.equal(ok(await device.copy().getAuth("/get-session")), null);
        if (how === "of a banned user") return;
        await curfew.cron();
        assert.equal(await (await shop.signIn(device.user, { device })).seesDashboard(), true);
      });
    }
  });
}

test("the app's refresh cannot revive an idle session", async () => {
  await shop.use({ session: { updateAge: 0 } }, { SESSION_IDLE_TIMEOUT: 3600 });
  const device = await shop.signUp();
  await change(device, "updatedAt", fromNow(-2 * HOUR));
  assert.equal(ok(await device.getAuth("/get-session")), null);
  assert.equal(device.cookies.size, 0);
  assert.equal(await storedSession(curfew, device), undefined);
});

describe("however it is spelt", () => {
  /** The same signature, with the two spare bits of its last character set. */
  const respelt = (signed) => {
    const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    return `${signed.slice(0, -2)}${alphabet[alphabet.indexOf(signed.at(-2)) + 3]}=`;
  };
  const escaped = (text) => Buffer.from(text).toString("hex").replaceAll(/../g, "%$&");
  const utf8 = (text) => Buffer.from(text).toString("latin1");
  const SPELLINGS = {
    unescaped: (signed) => ({ cookie: `${TOKEN_COOKIE}=${signed}` }),
    "wholly escaped": (signed) => ({ cookie: `${TOKEN_COOKIE}=${escaped(signed)}` }),
    quoted: (signed) => ({ cookie: `${TOKEN_COOKIE}="${signed}"` }),
    "with a quote that does not close": (signed) => ({ cookie: `${TOKEN_COOKIE}="${signed}x` }),
    "among spaces": (signed) => ({ cookie: `a;b=1;\t${TOKEN_COOKIE} = ${signed} ;c` }),
    "among rarer spaces": (signed) => ({ cookie: utf8(`a=1;\uFEFF${TOKEN_COOKIE}\u00A0=\u2003${signed}\uFEFF;b=2`) }),
    "with spare bits set": (signed) => ({ cookie: `${TOKEN_COOKIE}=${respelt(signed)}` }),
    "after a hundred others": (signed) => ({
      cookie: `${Array.from({ length: 100 }, (_, i) => `n${i}_multi-x=${sign(newId())}`).join(";")};${TOKEN_COOKIE}=${signed}`,
    }),
    "as a bearer": (signed) => ({ authorization: `Bearer ${signed}` }),
    "as an escaped bearer": (signed) => ({ authorization: `bEARER   ${encodeURIComponent(signed)}` }),
    "as a bearer with spare bits set": (signed) => ({ authorization: `Bearer ${respelt(signed)}` }),
    "as a bare bearer": (signed) => ({ authorization: `Bearer ${signed.split(".")[0]}` }),
  };
  for (const [name, spell] of Object.entries(SPELLINGS)) {
    test(name, async () => {
      await shop.use({ ...CACHE_AND_KV, plugins: { bearer: {} } });
      const { token } = await stale();
      const init = { headers: spell(sign(token)) };
      assert.equal(await shop.device({ alone: true }).seesDashboard(init), true);
      assert.equal(await shop.device().seesDashboard(init), false);
    });
  }

  test("a dead cookie is removed from beside a live bearer, and a dead bearer from beside a live cookie", async () => {
    await shop.use({ ...CACHE_AND_KV, plugins: { bearer: {} } });
    const [dead, live] = [await stale(), await shop.signUp()];
    const bearerOf = ({ token }) => ({ authorization: `Bearer ${sign(token)}` });
    assert.partialDeepStrictEqual(await arrives(dead, bearerOf(live)), bearerOf(live));
    assert.equal((await arrives(dead, bearerOf(live))).cookie, undefined);
    assert.equal(ok(await live.get("/dashboard", { headers: bearerOf(dead) })).user.id, live.user.id);
  });

  test("under a name that the app has chosen, even on an isolate's first request", async () => {
    const cookies = { session_token: { name: "sid" }, session_data: { name: "copy" } };
    const app = { ...CACHE_AND_KV, advanced: { cookies } };
    await shop.use(app);
    const device = await stale();
    await shop.use(app);
    assert.equal((await arrives(device)).cookie, undefined);
  });

  test("under a new name, once the app has changed it", async () => {
    await shop.use(CACHE_AND_KV);
    assert.equal(await (await shop.signUp()).seesDashboard(), true);
    await shop.control("use", { ...CACHE_AND_KV, baseURL: shop.address, advanced: { cookiePrefix: "new" } });
    assert.equal(await (await stale()).seesDashboard(), false);
  });

  test("signed with a secret that Curfew was not given", async () => {
    const app = { ...CACHE_AND_KV, advanced: { cookiePrefix: "shop" }, plugins: { bearer: {} } };
    await shop.use(app, { BETTER_AUTH_SECRET: "not the secret that the app signs with" });
    const device = await stale();
    assert.equal(await device.seesDashboard(), false);
    assert.equal(
      await shop.device().seesDashboard({ headers: { authorization: `Bearer ${sign(device.token)}` } }),
      false,
    );
  });

  test("in front of an app whose base path Curfew was not given", async () => {
    await shop.use({ ...CACHE_AND_KV, basePath: "/auth", advanced: { cookiePrefix: "shop" } });
    assert.equal(await (await stale()).seesDashboard(), false);
  });
});

describe("a body on one of Better Auth's routes", () => {
  test("that is held back is judged when it is whole", async () => {
    await shop.use(CACHE_AND_KV);
    const thief = await shop.signUp();
    const owner = await shop.signIn(thief.user);
    await curfew.settled();
    const { readable, writable } = new TransformStream();
    const writer = writable.getWriter();
    const headers = { "content-type": "application/json" };
    const held = thief.fetch("/api/auth/update-user", { method: "POST", headers, body: readable, duplex: "half" });
    await writer.write(Buffer.from("{"));
    while ((await curfew.probe("stats")).tasks === 0);

    ok(await owner.postAuth("/revoke-other-sessions"));
    await writer.write(Buffer.from('"name":"Thief"}'));
    await writer.close();
    assert.equal((await held).status, 401);
  });

  test("may be far longer than Curfew's own routes take", async () => {
    await shop.use();
    const device = await shop.signUp();
    ok(await device.postAuth("/update-user", { image: "x".repeat(500_000) }));
    ok(
      await device.postAuth("/sign-in/email", {
        email: device.user.email,
        password: PASSWORD,
        pad: "x".repeat(500_000),
      }),
    );
  });
});

describe("a cached copy", () => {
  test("under a name of the app's own is removed when it comes alone to a new isolate", async () => {
    const app = {
      session: CACHE,
      advanced: { cookies: { session_token: { name: "sid" }, session_data: { name: "copy" } } },
    };
    await shop.use(app);
    const device = await stale();
    await shop.use(app);
    assert.equal((await arrives(device, { cookie: `copy=${device.cookies.get("copy")}` })).cookie, undefined);
  });

  for (const strategy of ["compact", "jwt", "jwe"]) {
    for (const [size, fields] of Object.entries({ whole: {}, "in pieces": { name: "n".repeat(6000) } })) {
      test(`(${strategy}, ${size}) passes with its live session, and with no other`, async () => {
        await shop.use({ session: { cookieCache: { ...CACHE.cookieCache, strategy } } });
        const [device, other] = [await shop.signUp({ fields }), await shop.signUp()];
        assert.equal(device.cookies.has(`${CACHE_COOKIE}.1`), size !== "whole");
        assert.equal((await device.get("/middleware")).status, 200);

        await forget(device);
        device.cookies.set(TOKEN_COOKIE, other.cookies.get(TOKEN_COOKIE));
        assert.equal((await device.copy({ alone: true }).get("/middleware")).status, 200);
        assert.equal((await device.get("/middleware")).status, 401);
        device.cookies.delete(TOKEN_COOKIE);
        assert.equal((await device.get("/middleware")).status, 401);
      });
    }
  }

  test("cannot hide behind a decoy that names a live session", async () => {
    await shop.use({ session: CACHE });
    const [device, other] = [await stale(), await shop.signUp()];
    const real = Buffer.from(device.cookies.get(CACHE_COOKIE), "base64url").toString();
    const decoyed = `{"session":{"session":{"token":"${other.token}"}},${real.slice(1)}`;
    other.cookies.set(CACHE_COOKIE, Buffer.from(decoyed).toString("base64url"));
    assert.equal(ok(await other.copy({ alone: true }).get("/middleware")).user.id, device.user.id);
    assert.equal((await other.get("/middleware")).status, 401);
  });

  test("nor behind a first piece that the app passes over", async () => {
    await shop.use({ session: CACHE });
    const [device, other] = [await stale(), await shop.signUp()];
    const start = `{"session":{"session":{"token":"${other.token}"}},"x":`;
    const decoy = Buffer.from(start.padEnd(3 * Math.ceil(start.length / 3))).toString("base64url");
    const cookie = `${CACHE_COOKIE}.0="${decoy}X; ${CACHE_COOKIE}.1=${device.cookies.get(CACHE_COOKIE)}`;
    const ask = (options) => shop.device(options).get("/middleware", { headers: { cookie } });
    assert.equal(ok(await ask({ alone: true })).user.id, device.user.id);
    assert.equal((await ask()).status, 401);
  });
});

describe("the sessions that a browser can switch to", () => {
  test("after signing out of two accounts, neither can be made active", async () => {
    await shop.use({ ...CACHE_AND_KV, plugins: { multiSession: {} } });
    const [first, second] = [await shop.signUp(), await shop.signUp()];
    const { token } = first;
    const device = await shop.signIn(second.user, { device: first.copy() });
    const saved = device.copy();
    ok(await device.postAuth("/sign-out"));
    assert.equal(await curfew.value("select count(*) from session where token in (?, ?)", token, device.token), 0);
    assert.equal((await saved.postAuth("/multi-session/set-active", { sessionToken: token })).status, 401);
  });

  test("a revoked account is no longer listed and cannot be made active, under any cookie's name", async () => {
    await shop.use({ ...CACHE_AND_KV, plugins: { multiSession: {} } });
    const [dead, { user }] = [await stale(), await shop.signUp()];
    const device = await shop.signIn(user);
    for (const [name, value] of dead.cookies) {
      if (name.includes("_multi-")) device.cookies.set(name, value).set("any_multi-thing", value);
    }
    const listed = async (from) => ok(await from.getAuth("/multi-session/list-device-sessions")).length;
    assert.deepEqual([await listed(device.copy({ alone: true })), await listed(device)], [2, 1]);
    assert.equal((await device.postAuth("/multi-session/set-active", { sessionToken: dead.token })).status, 401);
  });

  test("an impersonator cannot return to a session of their own that has ended", async () => {
    await shop.use({ ...CACHE_AND_KV, plugins: { admin: {} } });
    const [admin, { user }] = [await shop.withRole("admin"), await shop.signUp()];
    ok(await admin.postAuth("/admin/impersonate-user", { userId: user.id }));
    await forget(admin);
    assert.notEqual((await admin.postAuth("/admin/stop-impersonating")).status, 200);
    assert.equal(ok(await admin.get("/dashboard")).user.id, user.id);
  });
});

describe("what is not one of the app's sessions", () => {
  test("another service's cookies stay, in their order, when a session is removed from among them", async () => {
    await shop.use({ advanced: { cookiePrefix: "shop" } });
    const device = await shop.signUp();
    const others = [
      `${TOKEN_COOKIE}=${encodeURIComponent(sign(newId(), "another service's secret"))}`,
      `${CACHE_COOKIE}=abc`,
      `staging.session_token=${encodeURIComponent(sign(newId()))}`,
      `shop.state=${encodeURIComponent(sign(newId()))}`,
      "odd=%zz;flag",
    ];
    const cookie = others.toSpliced(1, 0, `shop.session_token=${device.cookies.get("shop.session_token")}`).join("; ");
    assert.equal((await arrives(device, { cookie })).cookie, cookie);
    await forget(device);
    const arrived = await arrives(device, { cookie }, "/mirror");
    assert.equal(arrived.cookie, others.join("; "));
    assert.equal((await arrives(device.copy({ cf: { country: "DE" } }), { cookie })).country, "DE");
  });

  for (const bearer of [undefined, { requireSignature: true }, {}]) {
    test(`other bearers arrive, with the bearer plugin as ${JSON.stringify(bearer)}`, async () => {
      await shop.use({ ...CACHE_AND_KV, plugins: { ...(bearer && { bearer }) } });
      for (const token of [newId(), `sk_${newId()}`, "a.b.c", sign(newId(), "another secret")]) {
        const authorization = `Bearer ${token}`;
        assert.equal((await arrives(shop.device(), { authorization })).authorization, authorization);
      }
    });
  }

  test("a bearer of a token's shape is put to the app once, so that it does not use up the app's rate limit", async () => {
    await shop.use({ plugins: { bearer: {} } });
    const headers = { authorization: `Bearer ${newId()}` };
    await arrives(shop.device(), headers);
    await shop.control("take");
    assert.deepEqual(await curfew.callsDuring(() => arrives(shop.device(), headers)), []);
    assert.deepEqual((await shop.control("take")).requests, ["GET /mirror"]);
  });

  test("an API key signs in, and costs no D1 call", async () => {
    await shop.use({ plugins: { bearer: {}, apiKey: { enableSessionForAPIKeys: true } } });
    const { key } = ok(await (await shop.signUp()).postAuth("/api-key/create"));
    const calls = await curfew.callsDuring(async () => {
      assert.equal(await shop.device().seesDashboard({ headers: { authorization: `Bearer ${key}` } }), true);
    });
    assert.deepEqual(calls, []);
  });
});

describe("the cost", () => {
  for (const [name, session] of Object.entries({ on: CACHE, off: {} })) {
    test(`is one D1 call more than the app's own, with its cache ${name}`, async () => {
      await shop.use({ session, plugins: { multiSession: {} } });
      const device = await shop.signIn((await shop.signUp()).user, { device: await shop.signUp() });
      await device.seesDashboard();
      for (const path of ["/dashboard", "/api/auth/get-session"]) {
        await curfew.settled();
        await shop.control("take");
        ok(await device.copy({ alone: true }).get(path));
        const alone = await shop.control("take");
        assert.equal(alone.queries > 0, name === "off");
        const calls = await curfew.callsDuring(async () => ok(await device.get(path)));
        assert.deepEqual([calls.length, await shop.control("take")], [1, alone]);
      }
    });
  }

  test("does not include the write of last activity, which leaves the expiry alone", async () => {
    await shop.use({ session: CACHE });
    const device = await shop.signUp();
    await curfew.settled();
    await change(device, "updatedAt", fromNow(-HOUR));
    await change(device, "expiresAt", fromNow(DAY));
    await curfew.setFaults({ match: 'update "session"', hold: "write" });
    assert.equal(await device.seesDashboard(), true);
    await curfew.probe("held", "write");
    await Promise.all([curfew.setFaults(), curfew.probe("release", "write")]);
    const { updatedAt, expiresAt } = await storedSession(curfew, device);
    assertFromNow(updatedAt, 0);
    assertFromNow(expiresAt, DAY);
  });

  test("is nothing without a session, and the app is asked nothing", async () => {
    await shop.use();
    await shop.control("take");
    assert.deepEqual(await curfew.callsDuring(() => arrives(shop.device(), { cookie: "theme=dark" })), []);
    assert.deepEqual((await shop.control("take")).requests, ["GET /mirror"]);
  });
});

test("made-up cookies cost no look-up, and cannot crowd out a real one", async () => {
  await shop.use();
  const device = await shop.signUp();
  await device.seesDashboard();
  const junk = Array.from({ length: 100 }, () => `${TOKEN_COOKIE}=${sign(newId(), "a guess")}`).join(";");
  assert.deepEqual(await curfew.callsDuring(() => arrives(device, { cookie: junk })), []);
  ok(await device.postAuth("/sign-out", {}, { headers: { cookie: `${junk};${TOKEN_COOKIE}=${sign(device.token)}` } }));
  assert.equal(await sessionCount(curfew, device.user), 0);
});

test("a token without its signature is no activity", async () => {
  await shop.use();
  const device = await shop.signUp();
  await change(device, "updatedAt", fromNow(-HOUR));
  await arrives(device, { cookie: `${TOKEN_COOKIE}=${sign(device.token, "a guess")}` });
  assertFromNow((await storedSession(curfew, device)).updatedAt, -HOUR);
});

describe("UNGUARDED_PATHS", () => {
  test("go on with no session and no D1 call", async () => {
    await shop.use({ session: CACHE }, { UNGUARDED_PATHS: "/assets/*, /favicon.ico, /static" });
    const device = await shop.signUp();
    device.cookies.set("theme", "dark");
    const authorization = `Bearer ${sign(device.token)}`;
    for (const path of ["/assets/app.js", "/favicon.ico", "/static/a/b.css"]) {
      const calls = await curfew.callsDuring(async () => {
        const arrived = await arrives(device, { authorization }, path);
        assert.deepEqual([arrived.cookie, arrived.authorization], ["theme=dark", undefined]);
      });
      assert.deepEqual(calls, []);
    }
    for (const path of ["/statically", "/assets/../mirror", "/favicon.icon"]) {
      assert.match((await arrives(device, {}, path)).cookie, /session_token/);
    }
  });

  test("never cover Better Auth's routes, so signing out still ends the session", async () => {
    await shop.use({}, { UNGUARDED_PATHS: "/*" });
    const device = await shop.signUp();
    ok(await device.postAuth("/sign-out"));
    assert.equal(await sessionCount(curfew, device.user), 0);
  });
});

describe("when the check cannot be made", () => {
  const reached = async () => (await shop.control("take")).requests.filter((line) => line.endsWith("/mirror")).length;

  test("D1's failure is a 500 for a request with a session, which the app never sees", async () => {
    await shop.use({ session: CACHE });
    const device = await shop.signUp();
    await reached();
    const probe = { faults: [{ mode: "before" }] };
    assertRefused(await device.get("/mirror", { probe }), 500, "INTERNAL_SERVER_ERROR");
    assertRefused(await device.getAuth("/get-session", { probe }), 500, "FAILED_TO_GET_SESSION");
    assert.equal(await reached(), 0);
    ok(await shop.device().get("/mirror", { probe }));
  });

  test("a bare bearer is not called signed out while the app cannot say whether it takes those", async () => {
    await shop.use({ plugins: { bearer: {} } }, { GET_SESSION: "curfew" });
    const headers = { authorization: `Bearer ${(await shop.signUp({ alone: true })).token}` };
    const routes = ["/verify", "/list-sessions", "/get-session"];
    const statuses = () =>
      Promise.all(routes.map(async (route) => (await shop.device().getAuth(route, { headers })).status));
    await shop.control("fail", 500);
    const whileDown = await statuses();
    await shop.control("fail", 0);
    assert.deepEqual(
      [whileDown, await statuses()],
      [
        [500, 500, 500],
        [200, 200, 200],
      ],
    );
  });

  for (const vars of [
    { BETTER_AUTH_SECRET: null },
    { DB: null },
    { SESSION_IDLE_TIMEOUT: "1h" },
    { DB_LAYOUT: "snake,ms" },
  ]) {
    test(`so is ${JSON.stringify(vars)}`, async () => {
      await shop.use({ advanced: { cookies: { session_token: { name: "sid" } } } });
      const device = await shop.signUp();
      await curfew.settled();
      await curfew.setVars({ ...vars, UNGUARDED_PATHS: "/assets/*" });
      assertRefused(await device.get("/mirror"), 500, "MISCONFIGURED");
      assert.equal((await arrives(device, {}, "/assets/app.js")).cookie, undefined);
      ok(await shop.device().get("/mirror"));
    });
  }

  test("an app that will not say which cookie is its own gets none that might be", async () => {
    const app = { advanced: { cookies: { session_token: { name: "sid" } } } };
    await shop.use(app);
    const device = await shop.signUp();
    await shop.use(app);
    await shop.control("fail", 429);
    await reached();
    assert.equal((await device.get("/mirror")).status, 500);
    device.cookies.set("decoy.session_token", device.cookies.get("sid"));
    assert.equal((await device.get("/mirror")).status, 500);
    assert.equal(await reached(), 0);
  });

  for (const status of [302, 401, 403, 404]) {
    test(`a ${status} that the app gives one client teaches the isolate nothing about the rest`, async () => {
      const app = { ...CACHE_AND_KV, advanced: { cookiePrefix: "shop" }, plugins: { bearer: {} } };
      await shop.use(app);
      const [dead, live] = [await stale(), await shop.signUp()];
      const bare = { headers: { authorization: `Bearer ${dead.token}` } };
      await shop.use(app);
      await shop.control("fail", status);
      await dead.copy({ headers: { "cf-connecting-ip": "192.0.2.66" } }).get("/mirror", bare);
      await shop.control("fail", 0);

      assert.equal(await shop.device().seesDashboard(bare), false);
      assert.equal(ok(await live.getAuth("/list-sessions")).length, 1);
      ok(await live.postAuth("/sign-out"));
      assert.equal(await sessionCount(curfew, live.user), 0);
    });
  }
});

test("an app whose sessions are only in KV is named in the log, and its cookies are left as they are", async () => {
  await shop.use({ kv: true });
  const device = await shop.signUp();
  await curfew.logged(({ level, msg }) => level === "ERROR" && msg.includes("storeSessionInDatabase"));
  await device.getAuth("/get-session");
  assert.equal(await device.copy({ alone: true }).seesDashboard(), true);
});
