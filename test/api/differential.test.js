// Each case runs on the same rows against Better Auth from npm and against Curfew.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, describe, test } from "node:test";
import { hashPassword } from "better-auth/crypto";
import { cookiesOf, idsOf, ok, TOKEN_COOKIE, tally, times } from "../support/checks.js";
import { DAY, Device, fromNow, HOUR, PASSWORD, sign, startCurfew } from "../support/curfew.js";
import { lastMail, linkIn, MAIL } from "../support/mail.js";
import { bundle, curfewModules, root } from "../support/workerd.js";

const TRUSTED = "https://app.example.com";
const HOME = "http://auth.example.com";
const vars = { BETTER_AUTH_TRUSTED_ORIGINS: TRUSTED };
const secureVars = { BETTER_AUTH_URL: TRUSTED, COOKIE_PREFIX: "acme", COOKIE_DOMAIN: "example.com" };
const accountVars = {
  ...MAIL.vars,
  OUTBOX: "on",
  BETTER_AUTH_URL: HOME,
  CHANGE_EMAIL: "on",
  DELETE_USER: "on",
  ...vars,
};
const strictVars = { ...accountVars, REQUIRE_EMAIL_VERIFICATION: "on" };
const reference = await bundle("test/support/reference-worker.js");
const curfew = await startCurfew({
  vars,
  others: [
    { name: "reference", modules: reference, bindings: vars },
    { name: "secure-reference", modules: reference, bindings: secureVars },
    { name: "secure-curfew", modules: curfewModules(), bindings: secureVars },
    { name: "account-reference", modules: reference, bindings: accountVars },
    { name: "strict-reference", modules: reference, bindings: strictVars },
  ],
  worker: MAIL.worker,
  options: MAIL.options,
});
after(() => curfew.stop());

const hash = await hashPassword(PASSWORD);
const LONG = "x".repeat(129);
const NEW_PASSWORD = "another long password";
const member = { email: "member@example.com", password: PASSWORD };
const newcomer = { name: "Newcomer", email: "newcomer@example.com", password: PASSWORD };

const USERS = [
  ["admin", "admin"],
  ["member", "user"],
  ["guest", "user"],
  ["nobody", null],
];
const SESSIONS = [
  ["admin", "admin"],
  ["laptop", "member"],
  ["phone", "member"],
  ["guest", "guest"],
];

/** Puts the rows back as every case finds them. Only the admin and the member have passwords. */
function reset() {
  const now = fromNow(0);
  return curfew.batch([
    ["delete from user"],
    ["delete from curfew_throttle"],
    ["delete from curfew_link"],
    ["delete from verification"],
    ["delete from curfew_session_detail"],
    ...USERS.map(([id, role], i) => [
      `insert into user (id, name, email, emailVerified, createdAt, updatedAt, role, banned)
       values (?1, 'The ' || ?1, ?1 || '@example.com', ?1 = 'admin', ?3, ?3, ?2, iif(?2 is null, null, 0))`,
      id,
      role,
      fromNow((i - 9) * DAY),
    ]),
    [
      `insert into account (id, accountId, providerId, userId, password, createdAt, updatedAt)
       select id, id, 'credential', id, ?1, ?2, ?2 from user where id in ('admin', 'member')`,
      hash,
      now,
    ],
    ...SESSIONS.map(([id, userId], i) => [
      "insert into session (id, token, userId, createdAt, updatedAt, expiresAt) values (?1, ?1 || '-token', ?2, ?3, ?3, ?4)",
      id,
      userId,
      fromNow(-1000 * i),
      fromNow(7 * DAY),
    ]),
  ]);
}

/** Clients of one server. Their paths are under /api/auth. */
function clientsOf(url, { origin = url, cookie = TOKEN_COOKIE } = {}) {
  const client = (session, headers) => {
    const device = new Device(`${url}/api/auth/`, { origin, "cf-connecting-ip": "192.0.2.7", ...headers });
    if (session) device.cookies.set(cookie, encodeURIComponent(sign(`${session}-token`)));
    return device;
  };
  return { client, anon: client(), admin: client("admin"), laptop: client("laptop"), guest: client("guest") };
}

const plain = { betterAuth: () => clientsOf(curfew.urls.reference), curfew: () => clientsOf(curfew.url) };
const overHttps = { origin: TRUSTED, cookie: "__Secure-acme.session_token" };
const secure = {
  betterAuth: () => clientsOf(curfew.urls["secure-reference"], overHttps),
  curfew: () => clientsOf(curfew.urls["secure-curfew"], overHttps),
};

/** Servers that send mail. `link(to)` is the path of the newest link that went to an address. */
function mailing(name, vars) {
  const pathOf = (url) => String(url).replace(`${HOME}/api/auth/`, "");
  const outbox = async () => (await fetch(`${curfew.urls[name]}/outbox`)).json();
  return {
    changesVars: true,
    async betterAuth() {
      await outbox();
      const link = async (to) => pathOf((await outbox()).findLast((mail) => mail.to === to).url);
      return { ...clientsOf(curfew.urls[name], { origin: HOME }), link };
    },
    async curfew() {
      await curfew.setVars(vars);
      const link = async (to) => pathOf(linkIn(await lastMail(curfew, to)));
      return { ...clientsOf(curfew.url, { origin: HOME }), link };
    },
  };
}
const withMail = mailing("account-reference", accountVars);
const strict = mailing("strict-reference", strictVars);

async function onBoth(run, servers = plain) {
  const outcomes = {};
  for (const name of ["betterAuth", "curfew"]) {
    await reset();
    outcomes[name] = await run(await servers[name]());
    await curfew.settled();
  }
  if (servers.changesVars) await curfew.setVars();
  return outcomes;
}

// Their own cases, below, show these members. Every other case leaves them out.
const ADDED = [
  "activeOrganizationId",
  "device",
  "country",
  "city",
  "clientId",
  "revoked",
  "revokedKeys",
  "removedGrants",
];

/** Blanks what is random or in words of the server's own, and gives times in hours from now. */
function shape(value) {
  return JSON.parse(
    JSON.stringify(value, (key, item) => {
      if (ADDED.includes(key)) return undefined;
      if (typeof item !== "string") return item;
      if (key === "message") return "(text)";
      if (/^\d{4}-\d\d-\d\dT[\d:]{8}\.\d{3}Z$/.test(item))
        return `${Math.round((new Date(item) - Date.now()) / HOUR)} h`;
      return item.replace(/^[A-Za-z0-9]{32}(\..+)?$/, (_, signature) => (signature ? "(signed)" : "(random)"));
    }),
  );
}

async function observe(response) {
  await curfew.settled();
  const [sessions, users] = await curfew.batch([
    ["select id, userId, expiresAt, ipAddress, userAgent from session order by rowid"],
    ["select name, email, emailVerified, image, role, banned, banReason, banExpires from user order by rowid"],
  ]);
  const { status, body, headers } = response;
  const exposed = headers.get("access-control-expose-headers") ?? "";
  return shape({
    status,
    body,
    cookies: cookiesOf(response),
    location: headers.get("location")?.replace(/token=\w+/, "token=(random)"),
    bearer: headers.get("set-auth-token") && [headers.get("set-auth-token"), exposed.includes("set-auth-token")],
    sessions,
    users,
  });
}

/** The status, body, cookies and stored rows must be equal. The status guards against a case that tests nothing. */
function same(name, status, run, servers) {
  test(name, async () => {
    const outcomes = await onBoth(async (clients) => observe(await run(clients)), servers);
    assert.deepEqual(outcomes.curfew, outcomes.betterAuth);
    assert.equal(outcomes.curfew.status, status);
  });
}

const differences = new Set();

/** An intended difference, under the name that docs/better-auth.md gives it. */
function differs(difference, name, run, expected, servers) {
  differences.add(difference);
  test(`${difference}: ${name}`, async () => {
    assert.notDeepEqual(expected.curfew, expected.betterAuth);
    assert.deepEqual(await onBoth(run, servers), expected);
  });
}

const verdict = ({ status, body }) => [status, body?.code].filter(Boolean).join(" ");
const change = (table, id, set, ...values) => curfew.sql(`update ${table} set ${set} where id = '${id}'`, ...values);
const raw = (type, body) => ({ headers: { "content-type": type }, body });
const FORM = "application/x-www-form-urlencoded";

describe("sign-up", () => {
  const signUp = (name, status, fields) =>
    same(name, status, ({ anon }) => anon.post("sign-up/email", { ...newcomer, ...fields }));
  signUp("a new user", 200, {});
  signUp("with an image and capitals", 200, { email: "NewComer@Example.com", image: "https://example.com/a.png" });
  signUp("not remembered", 200, { rememberMe: false });
  signUp("an empty name and image", 200, { name: "", image: "" });
  signUp("an unknown field", 200, { colour: "green" });
  signUp("emailVerified and id are not taken", 200, { emailVerified: true, id: "chosen" });
  signUp("banned is not taken", 200, { banned: true });
  signUp("a role", 400, { role: "admin" });
  signUp("a ban reason", 400, { banReason: "none" });
  signUp("a taken email", 422, { email: "MEMBER@example.com" });
  signUp("no name", 400, { name: undefined });
  signUp("not an email", 400, { email: "newcomer" });
  signUp("an empty password", 400, { password: "" });
  signUp("a short password", 400, { password: "1234567" });
  signUp("a long password", 400, { password: LONG });
  signUp("a callback elsewhere", 403, { callbackURL: "https://other.example.org/" });
  same("a form", 200, ({ anon }) => anon.post("sign-up/email", undefined, raw(FORM, new URLSearchParams(newcomer))));
});

const tokenAt = (path) => /(?:reset-password\/|token=)([^?&]+)/.exec(path)[1];
const ELSEWHERE = "https://other.example.org/";

async function resetLink({ anon, link }, redirectTo = "/new-password", email = member.email) {
  ok(await anon.post("request-password-reset", { email, redirectTo }));
  return link(email);
}

async function verificationToken({ anon, link }) {
  ok(await anon.post("send-verification-email", { email: member.email }));
  return tokenAt(await link(member.email));
}

/** Asks for a new address as that client, and returns the token that went to `to`. */
async function changeToken({ link }, client, to, newEmail = newcomer.email) {
  ok(await client.post("change-email", { newEmail }));
  return tokenAt(await link(to));
}

const expireLinks = () =>
  curfew.batch([["update curfew_link set expires_at = 1"], ["update verification set expiresAt = ?", fromNow(-HOUR)]]);

describe("resetting a password", () => {
  const mailed = (name, status, run) => same(name, status, run, withMail);
  const ask = (name, status, body) => mailed(name, status, ({ anon }) => anon.post("request-password-reset", body));
  ask("a known email", 200, { email: "MEMBER@example.com" });
  ask("an unknown email", 200, { email: newcomer.email });
  ask("not an email", 400, { email: "member" });
  ask("a redirect elsewhere", 403, { email: member.email, redirectTo: ELSEWHERE });
  same("without mail", 400, ({ anon }) => anon.post("request-password-reset", { email: member.email }));

  for (const target of ["/new-password", `${TRUSTED}/reset?from=mail#form`]) {
    mailed(`opening a link that leads to ${target}`, 302, async (c) => c.anon.get(await resetLink(c, target)));
  }
  mailed("opening an unknown link", 302, ({ anon }) => anon.get("reset-password/unknown?callbackURL=/new-password"));
  mailed("opening one that leads elsewhere", 403, ({ anon }) => anon.get(`reset-password/a?callbackURL=${ELSEWHERE}`));

  const use = (name, status, fields, before) =>
    mailed(name, status, async (c) => {
      const body = { token: tokenAt(await resetLink(c)), newPassword: NEW_PASSWORD, ...fields };
      await before?.(c, body);
      return c.anon.post("reset-password", body);
    });
  use("a good link", 200, {});
  use("a used link", 400, {}, async ({ anon }, body) => ok(await anon.post("reset-password", body)));
  use("an expired link", 400, {}, expireLinks);
  use("an unknown token", 400, { token: "unknown" });
  use("no token", 400, { token: undefined });
  use("a short password", 400, { newPassword: "short" });
  use("a long password", 400, { newPassword: LONG });
  use("no password", 400, { newPassword: undefined });
  mailed("a token in the query gives a first password", 200, async (c) => {
    const token = tokenAt(await resetLink(c, "/", "guest@example.com"));
    ok(await c.anon.post(`reset-password?token=${token}`, { newPassword: NEW_PASSWORD }));
    return c.anon.post("sign-in/email", { email: "guest@example.com", password: NEW_PASSWORD });
  });
});

describe("verify-password", () => {
  same("the right one", 200, ({ laptop }) => laptop.post("verify-password", { password: PASSWORD }));
  same("a wrong one", 400, ({ laptop }) => laptop.post("verify-password", { password: NEW_PASSWORD }));
  same("a long one", 400, ({ laptop }) => laptop.post("verify-password", { password: LONG }));
  same("a user with none", 400, ({ guest }) => guest.post("verify-password", { password: PASSWORD }));
  same("signed out", 401, ({ anon }) => anon.post("verify-password", { password: PASSWORD }));
});

describe("verifying an address", () => {
  const mailed = (name, status, run) => same(name, status, run, withMail);
  const ask = (name, status, who, body) => mailed(name, status, (c) => c[who].post("send-verification-email", body));
  ask("signed out", 200, "anon", { email: member.email });
  ask("an unknown email", 200, "anon", { email: newcomer.email });
  ask("a verified email, signed out", 200, "anon", { email: "admin@example.com" });
  ask("one's own", 200, "laptop", { email: "Member@example.com" });
  ask("another's", 400, "laptop", { email: "guest@example.com" });
  ask("one's own that is verified", 400, "admin", { email: "admin@example.com" });
  ask("a callback elsewhere", 403, "anon", { email: member.email, callbackURL: ELSEWHERE });
  same("without mail", 400, ({ anon }) => anon.post("send-verification-email", { email: member.email }));

  const verify = (name, status, rest) =>
    mailed(name, status, async (c) => c.anon.get(`verify-email?token=${await verificationToken(c)}${rest}`));
  verify("a good token", 200, "");
  verify("with a callback", 302, "&callbackURL=/home");
  verify("with a callback elsewhere", 403, `&callbackURL=${ELSEWHERE}`);
  verify("a wrong token", 401, "x");
  verify("a wrong token with a callback", 302, "x&callbackURL=/home%3Ftab%3D1");
  mailed("no token", 400, ({ anon }) => anon.get("verify-email"));
  mailed("the mailed link, opened by its user", 302, async ({ laptop, link }) => {
    ok(await laptop.post("send-verification-email", { email: member.email, callbackURL: "/home" }));
    return laptop.get(await link(member.email));
  });

  same("required: sign-up signs nobody in", 200, ({ anon }) => anon.post("sign-up/email", newcomer), strict);
  same("required: sign-in is refused", 403, ({ anon }) => anon.post("sign-in/email", member), strict);
  same(
    "required: a wrong password",
    401,
    ({ anon }) => anon.post("sign-in/email", { ...member, password: "x" }),
    strict,
  );
  same(
    "required: the link from sign-up lets the user in",
    200,
    async ({ anon, link }) => {
      ok(await anon.post("sign-up/email", newcomer));
      ok(await anon.get(`verify-email?token=${tokenAt(await link(newcomer.email))}`));
      return anon.post("sign-in/email", newcomer);
    },
    strict,
  );
});

describe("one's own account", () => {
  const mailed = (name, status, run) => same(name, status, run, withMail);
  const uncookied = async (pending) => {
    const response = await pending;
    return { ...response, headers: new Headers() };
  };
  const update = (name, status, body) =>
    same(name, status, ({ laptop }) => uncookied(laptop.post("update-user", body)));
  update("a name and image", 200, { name: "Renamed", image: "https://example.com/a.png", colour: "green" });
  update("no image", 200, { image: null });
  update("emailVerified is not taken", 200, { name: "Renamed", emailVerified: true });
  update("an email", 400, { name: "Renamed", email: newcomer.email });
  update("a role", 400, { role: "admin" });
  update("a ban", 400, { banned: true });
  same("update-user, signed out", 401, ({ anon }) => anon.post("update-user", { name: "Renamed" }));

  same("list-accounts", 200, async ({ laptop }) => {
    await curfew.sql(`insert into account (id, accountId, providerId, userId, accessToken, scope, createdAt, updatedAt)
      select 'social', '7', 'github', id, 'secret', 'read, write', createdAt, createdAt from user where id = 'member'`);
    return laptop.get("list-accounts");
  });
  same("list-accounts with none", 200, ({ guest }) => guest.get("list-accounts"));
  same("list-accounts, signed out", 401, ({ anon }) => anon.get("list-accounts"));

  same("change-email is off", 400, ({ laptop }) => laptop.post("change-email", { newEmail: newcomer.email }));
  mailed("change-email to a taken address", 200, ({ laptop }) =>
    laptop.post("change-email", { newEmail: "guest@example.com" }),
  );
  mailed("change-email to no address", 400, ({ laptop }) => laptop.post("change-email", { newEmail: "guest" }));
  mailed("change-email, signed out", 401, ({ anon }) => anon.post("change-email", { newEmail: newcomer.email }));
  mailed("a verified address agrees first", 200, async (c) =>
    c.anon.get(`verify-email?token=${await changeToken(c, c.admin, "admin@example.com")}`),
  );
  mailed("and then the new one", 200, async (c) => {
    ok(await c.anon.get(`verify-email?token=${await changeToken(c, c.admin, "admin@example.com")}`));
    return c.anon.get(`verify-email?token=${tokenAt(await c.link(newcomer.email))}`);
  });
  mailed("a change's link under another's session", 401, async (c) =>
    c.guest.get(`verify-email?token=${await changeToken(c, c.laptop, newcomer.email)}`),
  );

  const remove = (name, status, who, body) => mailed(name, status, (c) => c[who].post("delete-user", body));
  remove("delete-user with the password", 200, "laptop", { password: PASSWORD });
  remove("delete-user with a fresh session", 200, "laptop", {});
  remove("delete-user with a wrong password", 400, "laptop", { password: NEW_PASSWORD });
  remove("delete-user by a user with no password", 400, "guest", { password: PASSWORD });
  remove("delete-user with a token", 404, "laptop", { token: "unknown" });
  remove("delete-user, signed out", 401, "anon", {});
  mailed("delete-user with an old session", 400, async ({ laptop }) => {
    await change("session", "laptop", "createdAt = ?", fromNow(-2 * DAY));
    return laptop.post("delete-user", {});
  });
});

describe("managing users", () => {
  const route =
    (path) =>
    (name, status, body, who = "admin") =>
      same(`${path}: ${name}`, status, (c) => c[who].post(`admin/${path}`, body));
  const create = route("create-user");
  create("with a password", 200, { ...newcomer, email: "NewComer@example.com" });
  create("with roles and no password", 200, { ...newcomer, password: undefined, role: ["admin", "support"] });
  create("with data", 200, { ...newcomer, data: { emailVerified: true, image: "/a.png", role: "support" } });
  create("a taken email", 400, { ...newcomer, email: "MEMBER@example.com" });
  create("not an email", 400, { ...newcomer, email: "newcomer" });
  create("a long password", 400, { ...newcomer, password: LONG });
  create("no name", 400, { ...newcomer, name: undefined });
  create("by a user", 403, newcomer, "laptop");

  const update = (name, status, data, userId = "member", who) =>
    route("update-user")(name, status, { userId, data }, who);
  update("a name, image and flag", 200, { name: "Renamed", image: null, emailVerified: true });
  update("an email", 200, { email: "NewComer@example.com" });
  update("the same email", 200, { email: member.email, name: "Renamed" });
  update("a role", 200, { role: ["admin", "support"] });
  update("a ban", 200, { banned: true, banReason: "Under review", banExpires: fromNow(DAY) });
  update("one's own ban", 400, { banned: true }, "admin");
  update("a taken email", 400, { email: "guest@example.com", role: "admin" });
  update("not an email", 400, { email: "member" });
  update("nothing", 400, {});
  update("a password", 400, { password: PASSWORD });
  update("an id", 400, { id: "chosen" });
  update("an unknown user", 404, { name: "Renamed" }, "unknown");
  update("by a user", 403, { name: "Renamed" }, "member", "laptop");

  const remove = route("remove-user");
  remove("a user", 200, { userId: "member" });
  remove("oneself", 400, { userId: "admin" });
  remove("an unknown user", 404, { userId: "unknown" });
  remove("by a user", 403, { userId: "guest" }, "laptop");

  const set = route("set-user-password");
  set("a short one", 400, { userId: "member", newPassword: "short" });
  set("an empty one", 400, { userId: "member", newPassword: "" });
  set("an unknown user", 404, { userId: "unknown", newPassword: NEW_PASSWORD });
  set("by a user", 403, { userId: "guest", newPassword: NEW_PASSWORD }, "laptop");
  set("a first one", 200, { userId: "nobody", newPassword: NEW_PASSWORD });

  const has = route("has-permission");
  has("all that are held", 200, { permissions: { user: ["ban", "delete"], session: ["revoke"] } });
  has("one that is not", 200, { permissions: { user: ["ban", "impersonate-admins"] } });
  has("an unknown resource", 200, { permissions: { project: ["create"] } });
  has("no action", 200, { permissions: { user: [] } });
  has("no resource", 200, { permissions: {} });
  has("a user who names the admin", 200, { permissions: { user: ["list"] }, role: "admin", userId: "admin" }, "laptop");
  has("no list", 400, { permissions: { user: "list" } });
  has("no permissions", 400, {});
});

describe("sign-in", () => {
  const signIn = (name, status, fields, headers) =>
    same(name, status, ({ anon }) => anon.post("sign-in/email", { ...member, ...fields }, { headers }));
  signIn("the right password", 200, {});
  signIn("capitals in the email", 200, { email: "MEMBER@Example.com" });
  signIn("not remembered", 200, { rememberMe: false });
  signIn("no address or agent", 200, {}, { "cf-connecting-ip": null, "user-agent": "" });
  signIn("a local callback", 200, { callbackURL: "/home?tab=1" });
  signIn("a trusted callback", 200, { callbackURL: `${TRUSTED}/home` });
  signIn("a callback elsewhere", 403, { callbackURL: "https://other.example.org/" });
  signIn("a callback with no scheme", 403, { callbackURL: "//other.example.org" });
  signIn("a wrong password", 401, { password: "not the password" });
  signIn("an empty password", 401, { password: "" });
  signIn("a long password", 400, { password: LONG });
  signIn("an unknown email", 401, { email: "unknown@example.com" });
  signIn("a user with no password", 401, { email: "guest@example.com" });
  signIn("not an email", 400, { email: "member" });
  signIn("no password", 400, { password: undefined });
  signIn("a number for an email", 400, { email: 5 });
  signIn("text for rememberMe", 400, { rememberMe: "no" });
  signIn("an untrusted origin", 403, {}, { origin: "https://other.example.org" });
  signIn("a form on another site", 403, {}, { origin: "https://other.example.org", "sec-fetch-site": "cross-site" });
  same("a form", 200, ({ anon }) => anon.post("sign-in/email", undefined, raw(FORM, new URLSearchParams(member))));
  same("broken JSON", 400, ({ anon }) => anon.post("sign-in/email", undefined, raw("application/json", "{")));
  same("an array", 400, ({ anon }) => anon.post("sign-in/email", []));
  same("plain text", 415, ({ anon }) => anon.post("sign-in/email", undefined, raw("text/plain", "{}")));
  same("a banned user", 403, async ({ anon }) => {
    await change("user", "member", "banned = 1");
    return anon.post("sign-in/email", member);
  });
  same("a ban that has run out is lifted", 200, async ({ anon }) => {
    await change("user", "member", "banned = 1, banReason = 'spam', banExpires = ?", fromNow(-HOUR));
    await anon.post("sign-in/email", member);
    const response = await anon.get("get-session");
    return { ...response, body: response.body.session };
  });
});

describe("get-session", () => {
  const asBearer = (name, token) =>
    same(name, 200, ({ anon }) => anon.get("get-session", { headers: { authorization: token } }));
  const aged = () => change("session", "laptop", "expiresAt = ?, updatedAt = ?", fromNow(5 * DAY), fromNow(-2 * DAY));
  same("ok", 200, ({ anon }) => anon.get("ok"));
  same("no cookie", 200, ({ anon }) => anon.get("get-session"));
  same("a cookie", 200, ({ laptop }) => laptop.get("get-session"));
  same("a session that has gone", 200, ({ client }) => client("gone").get("get-session"));
  same("an unsigned cookie", 200, ({ client }) =>
    client(null, { cookie: `${TOKEN_COOKIE}=laptop-token` }).get("get-session"),
  );
  same("a user with NULL role and ban", 200, async ({ laptop }) => {
    await change("session", "laptop", "userId = 'nobody'");
    return laptop.get("get-session");
  });
  asBearer("a signed bearer", `Bearer ${sign("laptop-token")}`);
  asBearer("an encoded bearer, with the scheme in lower case", `bearer ${encodeURIComponent(sign("laptop-token"))}`);
  asBearer("an unsigned bearer", "Bearer laptop-token");
  asBearer("a bearer under another secret", `Bearer ${sign("laptop-token", "another secret")}`);
  same("a bearer outranks the cookie", 200, ({ guest }) =>
    guest.get("get-session", { headers: { authorization: `Bearer ${sign("laptop-token")}` } }),
  );
  same("a bad bearer leaves the cookie to decide", 200, ({ guest }) =>
    guest.get("get-session", { headers: { authorization: "Bearer a.b" } }),
  );
  same("a session slides after a day", 200, async ({ laptop }) => {
    await aged();
    return laptop.get("get-session");
  });
  same("disableRefresh", 200, async ({ laptop }) => {
    await change("session", "laptop", "expiresAt = ?", fromNow(5 * DAY));
    return laptop.get("get-session?disableRefresh=true&disableCookieCache=true");
  });
  same("a session that is not remembered stays put", 200, async ({ anon }) => {
    await anon.post("sign-in/email", { ...member, rememberMe: false });
    return anon.get("get-session");
  });
  same("two cookies", 200, ({ client }) => {
    const pairs = ["guest-token", "laptop-token"].map((token) => `${TOKEN_COOKIE}=${encodeURIComponent(sign(token))}`);
    return client(null, { cookie: pairs.join("; ") }).get("get-session");
  });
  same("POST", 405, ({ laptop }) => laptop.post("get-session", {}));
});

describe("a user's own sessions", () => {
  same("list", 200, ({ laptop }) => laptop.get("list-sessions"));
  same("list with no session", 401, ({ anon }) => anon.get("list-sessions"));
  same("list with a session that has gone", 401, ({ client }) => client("gone").get("list-sessions"));
  same("revoke one", 200, ({ laptop }) => laptop.post("revoke-session", { token: "phone-token" }));
  same("revoke an unknown one", 200, ({ laptop }) => laptop.post("revoke-session", { token: "unknown" }));
  same("revoke another user's", 200, ({ laptop }) => laptop.post("revoke-session", { token: "guest-token" }));
  same("revoke with no token", 400, ({ laptop }) => laptop.post("revoke-session", {}));
  same("revoke with no session", 401, ({ anon }) => anon.post("revoke-session", { token: "phone-token" }));
  same("revoke the current one", 200, ({ laptop }) => laptop.post("revoke-session", { token: "laptop-token" }));
  same("revoke all", 200, ({ laptop }) => laptop.post("revoke-sessions", {}));
  same("revoke the others", 200, ({ laptop }) => laptop.post("revoke-other-sessions", {}));
  same("revoke the others with no session", 401, ({ anon }) => anon.post("revoke-other-sessions", {}));
  same("revoke all with no session", 401, ({ anon }) => anon.post("revoke-sessions", {}));
  same("sign out", 200, ({ laptop }) => laptop.post("sign-out", {}));
  same("sign out with no body", 200, ({ laptop }) => laptop.post("sign-out"));
  same("sign out with no session", 200, ({ anon }) => anon.post("sign-out", {}));
  same("sign out by bearer", 200, ({ client }) =>
    client(null, { authorization: `Bearer ${sign("laptop-token")}`, origin: null }).post("sign-out", {}),
  );
  for (const [name, status, headers] of [
    ["a trusted origin", 200, { origin: TRUSTED }],
    ["a trusted referrer", 200, { origin: null, referer: `${TRUSTED}/settings` }],
    ["an untrusted origin", 403, { origin: "https://other.example.org" }],
    ["the origin null", 403, { origin: "null" }],
    ["no origin", 403, { origin: null }],
  ]) {
    same(`a write from ${name}`, status, ({ laptop }) => laptop.post("revoke-other-sessions", {}, { headers }));
  }
});

describe("change-password", () => {
  const body = { currentPassword: PASSWORD, newPassword: NEW_PASSWORD };
  const changing = (name, status, fields) =>
    same(name, status, ({ laptop }) => laptop.post("change-password", { ...body, ...fields }));
  changing("keeping the other sessions", 200, {});
  changing("ending the other sessions", 200, { revokeOtherSessions: true });
  changing("a wrong password", 400, { currentPassword: "not the password" });
  changing("a short password", 400, { newPassword: "short" });
  changing("a long password", 400, { newPassword: LONG });
  changing("no new password", 400, { newPassword: undefined });
  same("a user with no password", 400, ({ guest }) => guest.post("change-password", body));
  same("no session", 401, ({ anon }) => anon.post("change-password", body));
});

describe("admin", () => {
  for (const query of [
    "",
    "limit=2",
    "limit=2&offset=1",
    "limit=0&offset=0",
    "offset=9",
    "searchValue=MEM",
    "searchValue=The+g&searchField=name&searchOperator=starts_with",
    "searchValue=r@example.com&searchOperator=ends_with",
    "searchValue=absent",
    "sortBy=email",
    "sortBy=createdAt&sortDirection=desc&limit=3",
    "filterField=role&filterValue=admin",
    "filterField=role&filterValue=admin&filterOperator=ne",
    "filterField=role&filterValue=adm&filterOperator=contains",
    "filterField=email&filterValue=h&filterOperator=gt&sortBy=email",
    "filterField=id&filterValue=admin&filterValue=guest&filterOperator=in&sortBy=email",
    "filterField=id&filterValue=admin&filterValue=guest&filterOperator=not_in&sortBy=email",
    "filterField=emailVerified&filterValue=true",
    "filterField=banned&filterValue=true",
    "filterValue=guest@example.com",
    "searchValue=e&filterField=role&filterValue=user&sortBy=name",
  ]) {
    same(`list-users?${query}`, 200, ({ admin }) => admin.get(`admin/list-users?${query}`));
  }
  same("list-users with an unknown operator", 400, ({ admin }) => admin.get("admin/list-users?searchOperator=like"));
  same("get-user", 200, ({ admin }) => admin.get("admin/get-user?id=member"));
  same("get-user, unknown", 404, ({ admin }) => admin.get("admin/get-user?id=unknown"));
  same("get-user with no id", 400, ({ admin }) => admin.get("admin/get-user"));
  for (const path of ["admin/list-users", "admin/get-user?id=member"]) {
    same(`${path} as a user`, 403, ({ guest }) => guest.get(path));
  }

  const calling = (path, status, body) =>
    same(`${path} ${JSON.stringify(body)}`, status, ({ admin }) => admin.post(`admin/${path}`, body));
  for (const [path, body] of Object.entries({
    "list-user-sessions": { userId: "member" },
    "revoke-user-session": { sessionToken: "phone-token" },
    "revoke-user-sessions": { userId: "member" },
    "ban-user": { userId: "member" },
    "unban-user": { userId: "member" },
    "set-role": { userId: "member", role: "admin" },
  })) {
    calling(path, 200, body);
    calling(path, 400, {});
    same(`${path} as a user`, 403, ({ guest }) => guest.post(`admin/${path}`, body));
  }
  calling("list-user-sessions", 200, { userId: "unknown" });
  calling("list-user-sessions", 200, { userId: 5 });
  calling("revoke-user-session", 200, { sessionToken: "unknown" });
  calling("revoke-user-sessions", 200, { userId: "unknown" });
  calling("ban-user", 200, { userId: "member", banReason: "spam", banExpiresIn: 7200 });
  calling("ban-user", 400, { userId: "admin" });
  calling("ban-user", 404, { userId: "unknown" });
  calling("unban-user", 404, { userId: "unknown" });
  calling("set-role", 200, { userId: "member", role: ["user", "admin"] });
  calling("set-role", 200, { userId: "member", role: [] });
  calling("set-role", 200, { userId: "member", role: "" });
  calling("ban-user", 200, { userId: "member", banExpiresIn: 7200.5 });
  for (const [role, status] of [
    ["user,admin", 200],
    ["user, admin", 403],
    ["Admin", 403],
  ]) {
    same(`get-user with the role "${role}"`, status, async ({ guest }) => {
      await change("user", "guest", "role = ?", role);
      return guest.get("admin/get-user?id=member");
    });
  }
  calling("set-role", 404, { userId: "unknown", role: "user" });
});

describe("HTTPS, with a cookie prefix and domain", () => {
  same("sign-in", 200, ({ anon }) => anon.post("sign-in/email", { ...member, rememberMe: false }), secure);
  same("get-session", 200, ({ laptop }) => laptop.get("get-session"), secure);
  same("sign-out", 200, ({ laptop }) => laptop.post("sign-out", {}), secure);
});

describe("intended differences", () => {
  const crowd = () => curfew.addSessions({ id: "member" }, 150);
  const listed = async (device) => idsOf(ok(await device.get("list-sessions")));
  const stored = (userId) => curfew.value("select count(*) from session where userId = ?", userId);

  differs(
    "Old sessions may list",
    "signed in two days ago",
    async ({ laptop }) => {
      await change("session", "laptop", "createdAt = ?", fromNow(-2 * DAY));
      return verdict(await laptop.get("list-sessions"));
    },
    { betterAuth: "403 SESSION_NOT_FRESH", curfew: "200" },
  );
  differs(
    "No cap of 100",
    "listed, then left by revoke-other-sessions",
    async ({ laptop }) => {
      await crowd();
      const { length } = await listed(laptop);
      ok(await laptop.post("revoke-other-sessions", {}));
      return [length, await stored("member")];
    },
    { betterAuth: [100, 53], curfew: [152, 1] },
  );
  differs(
    "Impersonated sessions",
    "list-sessions",
    async ({ laptop }) => {
      await change("session", "phone", "impersonatedBy = 'admin'");
      return listed(laptop);
    },
    { betterAuth: ["laptop"], curfew: ["laptop", "phone"] },
  );
  differs(
    "Order of lists",
    "the phone was active last",
    async ({ laptop }) => {
      await change("session", "phone", "updatedAt = ?", fromNow(1000));
      return listed(laptop);
    },
    { betterAuth: ["laptop", "phone"], curfew: ["phone", "laptop"] },
  );
  differs(
    "Device and place",
    "members of a listed session",
    async ({ laptop }) => {
      const [session] = ok(await laptop.get("list-sessions"));
      return ADDED.slice(1).filter((key) => key in session);
    },
    { betterAuth: [], curfew: ["device", "country", "city", "clientId"] },
  );
  differs(
    "Active organization",
    "get-session with no organization plugin",
    async ({ laptop }) => {
      await change("session", "laptop", "activeOrganizationId = 'acme'");
      return ok(await laptop.get("get-session")).session.activeOrganizationId;
    },
    { betterAuth: undefined, curfew: "acme" },
  );
  differs(
    "Expired sessions",
    "the admin's list",
    async ({ admin }) => {
      await change("session", "phone", "expiresAt = ?", fromNow(-HOUR));
      return idsOf(ok(await admin.post("admin/list-user-sessions", { userId: "member" })).sessions);
    },
    { betterAuth: ["laptop", "phone"], curfew: ["laptop"] },
  );
  differs(
    "Expired sessions",
    "the row after it is refused",
    async ({ laptop }) => {
      await change("session", "laptop", "expiresAt = ?", fromNow(-HOUR));
      const response = await laptop.get("get-session");
      await curfew.settled();
      return [response.body, laptop.cookies.size, await stored("member")];
    },
    { betterAuth: [null, 0, 1], curfew: [null, 0, 2] },
  );
  differs(
    "Last active",
    "a request after an hour",
    async ({ laptop }) => {
      await change("session", "laptop", "updatedAt = ?", fromNow(-HOUR));
      return shape(ok(await laptop.get("get-session")).session.updatedAt);
    },
    { betterAuth: "-1 h", curfew: "0 h" },
  );
  differs(
    "Error bodies",
    "no session on an admin route, an unknown path, a wrong method",
    async ({ anon }) =>
      [await anon.get("admin/list-users"), await anon.get("unknown"), await anon.delete("get-session")].map(verdict),
    { betterAuth: ["401", "404", "404"], curfew: ["401 UNAUTHORIZED", "404 NOT_FOUND", "404 NOT_FOUND"] },
  );
  differs(
    "Error bodies",
    "the message in Spanish",
    async ({ anon }) => (await anon.get("list-sessions", { headers: { "accept-language": "es" } })).body.message,
    {
      betterAuth: "Unauthorized",
      curfew: JSON.parse(readFileSync(join(root, "i18n/es.json"), "utf8")).errors.UNAUTHORIZED,
    },
  );
  differs(
    "Order of checks",
    "a bad body from a stranger and from a user",
    async ({ anon, guest }) => [
      (await anon.post("revoke-session", {})).status,
      (await guest.post("admin/ban-user", {})).status,
    ],
    { betterAuth: [400, 400], curfew: [401, 403] },
  );
  differs(
    "Database errors",
    "sign-out that cannot delete",
    async ({ laptop }) => {
      await curfew.sql("create trigger refuse before delete on session begin select raise(abort, 'refused'); end");
      const { status } = await laptop.post("sign-out", {});
      await curfew.sql("drop trigger refuse");
      return status;
    },
    { betterAuth: 200, curfew: 500 },
  );
  differs(
    "Parameters of list-users",
    "an unknown field, and a limit that is no number",
    async ({ admin }) => [
      (await admin.get("admin/list-users?sortBy=colour")).status,
      (await admin.get("admin/list-users?filterField=colour&filterValue=green")).status,
      (await admin.get("admin/list-users?limit=many")).status,
    ],
    { betterAuth: [200, 200, 200], curfew: [400, 400, 400] },
  );
  differs(
    "Searching users",
    "searchField=any",
    async ({ admin }) => verdict(await admin.get("admin/list-users?searchField=any&searchValue=guest")),
    { betterAuth: "400 VALIDATION_ERROR", curfew: "200" },
  );
  differs(
    "Searching users",
    "a percent sign",
    async ({ admin }) => ok(await admin.get("admin/list-users?searchValue=%25")).total,
    { betterAuth: 4, curfew: 0 },
  );
  differs(
    "Filtering users",
    "banned=false where the column is NULL",
    async ({ admin }) => ok(await admin.get("admin/list-users?filterField=banned&filterValue=false")).total,
    { betterAuth: 3, curfew: 4 },
  );
  differs(
    "Revoking up to a time",
    "createdBefore",
    async ({ admin }) => {
      await change("session", "phone", "createdAt = ?", fromNow(-2 * HOUR));
      ok(await admin.post("admin/revoke-user-sessions", { userId: "member", createdBefore: fromNow(-HOUR) }));
      return stored("member");
    },
    { betterAuth: 0, curfew: 1 },
  );
  differs(
    "Banned users",
    "a session that the ban left behind",
    async ({ laptop }) => {
      await change("user", "member", "banned = 1");
      return (await laptop.get("list-sessions")).status;
    },
    { betterAuth: 200, curfew: 401 },
  );
  for (const [path, body] of [
    ["revoke-user-session", { sessionToken: "admin-token" }],
    ["revoke-user-sessions", { userId: "admin" }],
  ]) {
    differs(
      "Revoking oneself",
      path,
      async ({ admin }) => [verdict(await admin.post(`admin/${path}`, body)), admin.cookies.has(TOKEN_COOKIE)],
      { betterAuth: ["200", true], curfew: ["200", false] },
    );
  }
  differs(
    "The last admin",
    "giving up the role",
    async ({ admin }) => verdict(await admin.post("admin/set-role", { userId: "admin", role: "user" })),
    { betterAuth: "200", curfew: "400 LAST_ADMIN" },
  );
  differs(
    "Throttling",
    "six wrong passwords, with Better Auth's own limiter off",
    async ({ anon }) => tally(await times(6, () => anon.post("sign-in/email", { ...member, password: "wrong" }))),
    { betterAuth: { 401: 6 }, curfew: { 401: 5, 429: 1 } },
  );
  differs(
    "Sessions that are not remembered",
    "used as a bearer",
    async ({ anon, client }) => {
      const { headers } = await anon.post("sign-in/email", { ...member, rememberMe: false });
      const app = client(null, { authorization: `Bearer ${headers.get("set-auth-token")}` });
      return shape(ok(await app.get("get-session")).session.expiresAt);
    },
    { betterAuth: "168 h", curfew: "24 h" },
  );
  differs(
    "IPv6 addresses",
    "as stored",
    async ({ client }) => {
      const device = client(null, { "cf-connecting-ip": "2001:db8::1" });
      await device.post("sign-in/email", member);
      return ok(await device.get("get-session")).session.ipAddress;
    },
    { betterAuth: "2001:0db8:0000:0000:0000:0000:0000:0000", curfew: "2001:db8::1" },
  );
  differs(
    "Impersonated sessions",
    "used without the dont_remember cookie",
    async ({ laptop }) => {
      await change("session", "laptop", "impersonatedBy = 'admin', expiresAt = ?", fromNow(HOUR));
      return shape(ok(await laptop.get("get-session")).session.expiresAt);
    },
    { betterAuth: "168 h", curfew: "1 h" },
  );
  differs(
    "Sessions that are not remembered",
    "replaced by change-password",
    async ({ anon }) => {
      await anon.post("sign-in/email", { ...member, rememberMe: false });
      await anon.post("change-password", {
        currentPassword: PASSWORD,
        newPassword: PASSWORD,
        revokeOtherSessions: true,
      });
      return shape(ok(await anon.get("get-session")).session.expiresAt);
    },
    { betterAuth: "168 h", curfew: "24 h" },
  );
  differs(
    "Banned users",
    "the answer to the sign-in that lifts an old ban",
    async ({ anon }) => {
      await change("user", "member", "banned = 1, banExpires = ?", fromNow(-HOUR));
      return ok(await anon.post("sign-in/email", member)).user.banned;
    },
    { betterAuth: true, curfew: false },
  );
  differs(
    "Filtering users",
    "an email in capitals",
    async ({ admin }) => ok(await admin.get("admin/list-users?filterValue=GUEST@example.com")).total,
    { betterAuth: 0, curfew: 1 },
  );
  differs(
    "The cookie cache",
    "its cookie after get-session",
    async ({ laptop }) => {
      laptop.cookies.set("better-auth.session_data", "cached");
      await laptop.get("get-session");
      return laptop.cookies.has("better-auth.session_data");
    },
    { betterAuth: false, curfew: true },
  );
  differs(
    "Lenient requests",
    "HEAD, an empty JSON body, a redirect field that the route does not use",
    async ({ laptop, anon }) => [
      (await laptop.call("HEAD", "get-session")).status,
      (await laptop.post("sign-out", undefined, raw("application/json", ""))).status,
      (await anon.post("sign-in/email", { ...member, redirectTo: "https://other.example.org" })).status,
    ],
    { betterAuth: [404, 400, 403], curfew: [200, 200, 200] },
  );
  differs(
    "Lenient requests",
    "disableRefresh=false",
    async ({ laptop }) => {
      await change("session", "laptop", "expiresAt = ?", fromNow(HOUR));
      return shape(ok(await laptop.get("get-session?disableRefresh=false")).session.expiresAt);
    },
    { betterAuth: "1 h", curfew: "168 h" },
  );
  differs(
    "Limits on input",
    "a repeated name, a list as the body, a null id, a ban of negative length",
    async ({ laptop, admin }) => [
      (await laptop.post("revoke-session", undefined, raw("application/json", '{"token":"a","token":"b"}'))).status,
      (await laptop.post("revoke-other-sessions", [])).status,
      (await admin.post("admin/list-user-sessions", { userId: null })).status,
      (await admin.post("admin/ban-user", { userId: "guest", banExpiresIn: -5 })).status,
    ],
    { betterAuth: [200, 200, 200, 200], curfew: [400, 400, 400, 400] },
  );
  differs(
    "Limits on input",
    "a body of 70,000 bytes, a name of 300, a role with a space",
    async ({ anon, laptop, admin }) => [
      (await anon.post("sign-up/email", { ...newcomer, name: "n".repeat(300) })).status,
      (await admin.post("admin/set-role", { userId: "member", role: "team lead" })).status,
      (await laptop.post("revoke-session", { token: "t".repeat(70_000) })).status,
    ],
    { betterAuth: [200, 200, 200], curfew: [400, 400, 413] },
  );
  differs(
    "CORS",
    "a preflight from a trusted origin",
    async ({ anon }) => {
      const headers = { origin: TRUSTED, "access-control-request-method": "POST" };
      const response = await anon.call("OPTIONS", "sign-out", undefined, { headers });
      return [response.status, response.headers.get("access-control-allow-origin")];
    },
    { betterAuth: [404, null], curfew: [204, TRUSTED] },
  );

  differs(
    "Links work once",
    "a verification link is used twice",
    async (c) => {
      const path = `verify-email?token=${await verificationToken(c)}`;
      return [verdict(await c.anon.get(path)), verdict(await c.anon.get(path))];
    },
    { betterAuth: ["200", "200"], curfew: ["200", "401 INVALID_TOKEN"] },
    withMail,
  );
  differs(
    "Links work once",
    "a reset link after another was used",
    async (c) => {
      const tokens = [tokenAt(await resetLink(c)), tokenAt(await resetLink(c))];
      ok(await c.anon.post("reset-password", { token: tokens[1], newPassword: NEW_PASSWORD }));
      return verdict(await c.anon.post("reset-password", { token: tokens[0], newPassword: PASSWORD }));
    },
    { betterAuth: "200", curfew: "400 INVALID_TOKEN" },
    withMail,
  );
  differs(
    "Mail scanners",
    "the mailed link is opened with no session",
    async ({ anon, link }) => {
      ok(await anon.post("send-verification-email", { email: member.email }));
      const { headers } = await anon.get(await link(member.email));
      const isVerified = await curfew.value("select emailVerified from user where id = 'member'");
      return [new URL(headers.get("location"), HOME).pathname, isVerified];
    },
    { betterAuth: ["/", 1], curfew: ["/verify-email", 0] },
    withMail,
  );
  differs(
    "A reset with no redirectTo",
    "its link is opened",
    async (c) => new URL((await c.anon.get(await resetLink(c, ""))).headers.get("location")).pathname,
    { betterAuth: "/api/auth/error", curfew: "/reset-password" },
    withMail,
  );
  differs(
    "Asking for links",
    "six times",
    async ({ anon }) => tally(await times(6, () => anon.post("request-password-reset", { email: newcomer.email }))),
    { betterAuth: { 200: 6 }, curfew: { 200: 5, 429: 1 } },
    withMail,
  );
  differs(
    "A changed address",
    "one that was not verified before",
    async (c) =>
      ok(await c.anon.get(`verify-email?token=${await changeToken(c, c.laptop, newcomer.email)}`)).user.emailVerified,
    { betterAuth: false, curfew: true },
    withMail,
  );
  differs(
    "An address changed by an admin",
    "one that was verified",
    async ({ admin }) => {
      const update = async (data) => ok(await admin.post("admin/update-user", { userId: "member", data }));
      await update({ emailVerified: true });
      return (await update({ email: newcomer.email })).emailVerified;
    },
    { betterAuth: true, curfew: false },
  );
  differs(
    "Signing up with a taken address",
    "where verification is required",
    async ({ anon }) => {
      const { token, user } = ok(await anon.post("sign-up/email", { ...newcomer, email: member.email }));
      return [token, user.id === "member", user.role];
    },
    { betterAuth: [null, false, null], curfew: [null, false, "user"] },
    strict,
  );
  differs(
    "A password set by an admin",
    "the user's sessions, and a short one for a new user",
    async ({ admin, laptop }) => {
      ok(await admin.post("admin/set-user-password", { userId: "member", newPassword: NEW_PASSWORD }));
      const short = await admin.post("admin/create-user", { ...newcomer, password: "short" });
      return [ok(await laptop.get("get-session")) !== null, verdict(short)];
    },
    { betterAuth: [true, "200"], curfew: [false, "400 PASSWORD_TOO_SHORT"] },
  );
  differs(
    "Fields of a user",
    "an unknown one from an admin, and the language",
    async ({ admin, laptop }) => [
      (await admin.post("admin/update-user", { userId: "member", data: { name: "Renamed", colour: "green" } })).status,
      (await laptop.post("update-user", { preferredLocale: "es" })).status,
    ],
    { betterAuth: [200, 400], curfew: [400, 200] },
  );
  differs(
    "The cookie after update-user",
    "a new name",
    async ({ laptop }) => cookiesOf(await laptop.post("update-user", { name: "Renamed" })).length,
    { betterAuth: 1, curfew: 0 },
  );
  differs(
    "The last admin",
    "deletes their own account",
    async ({ admin }) => verdict(await admin.post("delete-user", {})),
    { betterAuth: "200", curfew: "400 LAST_ADMIN" },
    withMail,
  );
  differs(
    "Error bodies",
    "the refusals about accounts that have no code",
    async ({ anon, laptop }) => [
      verdict(await laptop.post("update-user", {})),
      verdict(await laptop.post("delete-user", {})),
      verdict(await anon.post("admin/create-user", newcomer)),
    ],
    {
      betterAuth: ["400", "404", "401"],
      curfew: ["400 NO_DATA_TO_UPDATE", "404 DELETE_USER_DISABLED", "401 UNAUTHORIZED"],
    },
  );
  differs(
    "Error bodies",
    "a change to the same address",
    async ({ laptop }) => verdict(await laptop.post("change-email", { newEmail: member.email })),
    { betterAuth: "400", curfew: "400 EMAIL_IS_THE_SAME" },
    withMail,
  );
  differs(
    "Counts",
    "what a revocation ended",
    async ({ laptop }) => ok(await laptop.post("revoke-other-sessions")).revoked,
    { betterAuth: undefined, curfew: 1 },
  );
  differs(
    "Slips",
    "a misspelt field, an empty token, and a dry run that is not offered",
    async ({ admin, laptop }) => [
      (await admin.post("admin/ban-user", { userId: "guest", banExpiresin: 60 })).status,
      (await laptop.post("revoke-session", { token: "" })).status,
      (await admin.post("admin/remove-user", { userId: "nobody", dryRun: true })).status,
    ],
    { betterAuth: [200, 200, 200], curfew: [400, 400, 400] },
  );

  test("docs/better-auth.md lists exactly these", () => {
    const page = readFileSync(join(root, "docs/better-auth.md"), "utf8");
    const documented = [...page.matchAll(/^\| \*\*(.+?)\*\* \|/gm)].map((row) => row[1]);
    assert.deepEqual(documented.sort(), [...differences].sort());
  });
});

describe("on one database", () => {
  for (const [first, second] of [
    ["betterAuth", "curfew"],
    ["curfew", "betterAuth"],
  ]) {
    test(`${second} takes the cookie, bearer and password that ${first} made`, async () => {
      await reset();
      const [maker, taker] = [plain[first](), plain[second]()];
      const account = { ...newcomer, password: "ﬁve paßwörter 🔑" };
      const signedUp = await maker.anon.post("sign-up/email", account);
      const { user } = ok(signedUp);

      taker.anon.cookies = new Map(maker.anon.cookies);
      assert.deepEqual(ok(await taker.anon.get("get-session")).user, user);
      const app = taker.client(null, { authorization: `Bearer ${signedUp.headers.get("set-auth-token")}` });
      assert.equal(ok(await app.get("get-session")).user.id, user.id);
      assert.equal(ok(await taker.client().post("sign-in/email", account)).user.id, user.id);

      const passwords = { currentPassword: account.password, newPassword: NEW_PASSWORD, revokeOtherSessions: true };
      ok(await taker.anon.post("change-password", passwords));
      assert.equal(ok(await maker.anon.get("get-session")), null);
      ok(await maker.anon.post("sign-in/email", { ...account, password: NEW_PASSWORD }));
    });
  }
});
