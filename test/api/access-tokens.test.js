// Access tokens, checked as another service would: with the published key and node:crypto.

import assert from "node:assert/strict";
import { createHash, createHmac, createPrivateKey, createPublicKey, sign as signBytes, verify } from "node:crypto";
import { after, afterEach, test } from "node:test";
import { DAY, fromNow, sign, startCurfew } from "../support/curfew.js";
import { accessTokenOf, addTenant, assertRefuses, bearer, bodyOf, dataOf, READ } from "../support/operators.js";
import { SECRET } from "../support/workerd.js";

const curfew = await startCurfew();
after(() => curfew.stop());
afterEach(() => curfew.setVars());
const root = await curfew.admin();
const anyone = curfew.device({ origin: null });
const refresh = (refreshToken) => anyone.post("/api/v1/auth/refresh", { refreshToken });
const publishedKeys = async () => (await bodyOf(anyone.get("/api/v1/auth/jwks"))).keys;
const statusWith = async (token) => (await bearer(curfew, token).get("/api/v1/me")).status;
const decode = (part) => JSON.parse(Buffer.from(part, "base64url"));

test("the token verifies against the published key, lasts 15 minutes, and carries no rights", async () => {
  const { accessToken, ...rest } = await dataOf(refresh(sign(root.session.token)));
  assert.deepEqual(rest, { expiresIn: 900 });
  const [header, payload, signature] = accessToken.split(".");
  const [jwk] = await publishedKeys();
  const key = createPublicKey({ key: jwk, format: "jwk" });
  assert.ok(verify(null, Buffer.from(`${header}.${payload}`), key, Buffer.from(signature, "base64url")));

  const thumbprint = createHash("sha256").update(JSON.stringify(jwk, ["crv", "kty", "x"]));
  assert.equal(jwk.kid, thumbprint.digest("base64url"));
  assert.deepEqual(decode(header), { alg: "EdDSA", kid: jwk.kid, typ: "JWT" });
  const { iat, sth, ...claims } = decode(payload);
  assert.match(sth, /^[\w-]{22}$/);
  assert.deepEqual(claims, { iss: curfew.url, aud: "curfew", sub: root.user.id, sid: root.session.id, exp: iat + 900 });
});

test("a rightly signed token needs its audience, its session and a future expiry", async () => {
  const seed = createHmac("sha256", "curfew access token").update(SECRET).digest("base64url");
  const key = createPrivateKey({ key: { ...(await publishedKeys())[0], d: seed }, format: "jwk" });
  const [header, payload] = (await accessTokenOf(curfew, root.session)).split(".");
  const tokenWith = (changes) => {
    const signed = `${header}.${Buffer.from(JSON.stringify({ ...decode(payload), ...changes })).toString("base64url")}`;
    return `${signed}.${signBytes(null, Buffer.from(signed), key).toString("base64url")}`;
  };
  // Earlier releases gave no digest.
  for (const changes of [{}, { sth: undefined }]) assert.equal(await statusWith(tokenWith(changes)), 200);
  assert.equal(await statusWith(tokenWith({ sth: undefined, sub: "another" })), 401);
  const past = Math.floor(Date.now() / 1000) - 1;
  for (const flaw of [{ exp: past }, { exp: undefined }, { aud: "other" }, { sid: "" }, { sid: root.session.token }]) {
    assert.equal(await statusWith(tokenWith(flaw)), 401, JSON.stringify(flaw));
  }
});

test("refresh takes only the signed token of a live session", async () => {
  const [expired] = await curfew.addSessions(root.user, 1, { expiresAt: fromNow(-1000) });
  const [banned] = await curfew.addSessions(await curfew.addUser({ banned: 1 }), 1);
  const { token, id } = root.session;
  const access = await accessTokenOf(curfew, root.session);
  for (const bad of ["", token, sign(token, "other"), sign(id), sign(expired.token), sign(banned.token), access]) {
    assert.equal((await bodyOf(refresh(bad), 401)).error.code, "INVALID_TOKEN");
  }
  await bodyOf(refresh(encodeURIComponent(sign(token))));
  await assertRefuses(refresh(7), "body.refreshToken");
});

test("refreshing keeps a session alive", async () => {
  const [session] = await curfew.addSessions(root.user, 1, { expiresAt: fromNow(DAY) });
  await bodyOf(refresh(sign(session.token)));
  await curfew.settled();
  assert.ok((await curfew.value("select expiresAt from session where id = ?", session.id)) > fromNow(6 * DAY));
});

test("rights are read at each request", async () => {
  const tenant = await addTenant(curfew, root);
  const { user, session } = await tenant.member();
  const client = bearer(curfew, await accessTokenOf(curfew, session), { "x-tenant-code": tenant.code });
  const grant = { userId: user.id, permissionNames: [READ] };
  await bodyOf(client.get("/api/v1/tokens"), 403);
  await bodyOf(tenant.admin.post("/api/v1/permissions/grant", grant));
  await bodyOf(client.get("/api/v1/tokens"), 200);
  await bodyOf(tenant.admin.post("/api/v1/permissions/revoke", grant));
  await bodyOf(client.get("/api/v1/tokens"), 403);
});

test("an access token is no session for Better Auth's routes", async () => {
  const client = bearer(curfew, await accessTokenOf(curfew, root.session));
  assert.equal(await client.isSignedIn(), false);
  await bodyOf(client.get("/api/auth/list-sessions"), 401);
});

test("the key follows from the secret: it survives a restart, and not a new secret", async () => {
  const token = await accessTokenOf(curfew, root.session);
  const keys = await publishedKeys();
  await curfew.setVars({ BETTER_AUTH_SECRET: `another ${SECRET}` });
  assert.notEqual((await publishedKeys())[0].kid, keys[0].kid);
  assert.equal(await statusWith(token), 401);
  await curfew.setVars();
  await curfew.restart();
  assert.equal(await statusWith(token), 200);
});

test("a refresh that extends a session renews its cookie, and no other", async () => {
  const user = await curfew.addUser();
  const due = { expiresAt: fromNow(DAY) };
  const [own, other, transient] = await Promise.all([1, 2, 3].map(() => curfew.deviceOf(user, due)));
  transient.cookies.set("better-auth.dont_remember", encodeURIComponent(sign("true")));
  const outcome = async (device, { session }) => {
    const { headers } = await device.post("/api/v1/auth/refresh", { refreshToken: sign(session.token) });
    await curfew.settled();
    const expiresAt = await curfew.value("select expiresAt from session where id = ?", session.id);
    return { slid: expiresAt !== due.expiresAt, renewed: /Max-Age=604800/.test(headers.get("set-cookie")) };
  };
  assert.deepEqual(await outcome(own, other), { slid: true, renewed: false });
  assert.deepEqual(await outcome(own, own), { slid: true, renewed: true });
  assert.deepEqual(await outcome(transient, transient), { slid: false, renewed: false });
});
