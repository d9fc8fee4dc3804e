// Every operator route against every kind of caller. The routes come from the OpenAPI
// document, which handlers/openapi_test.go holds equal to the Worker's own table.

import assert from "node:assert/strict";
import { createHmac, generateKeyPairSync, sign as signBytes } from "node:crypto";
import { after, test } from "node:test";
import { fromNow, HOUR, sign, startCurfew } from "../support/curfew.js";
import { exampleOf, operations, send } from "../support/openapi.js";
import {
  ALL_PERMISSIONS,
  AUDIT,
  accessTokenOf,
  addTenant,
  bearer,
  bodyOf,
  READ,
  REVOKE,
  ROLES,
} from "../support/operators.js";
import { SECRET } from "../support/workerd.js";

const APP_ADMIN = "app admin";

/** What each route needs, stated apart from the code and the document. A new route has to be added here. */
const NEEDS = {
  nothing: "me hasPermission",
  [READ]: `adminListSessions adminGetSession listTrackedSessions getTrackedSession listTokens getToken exportSessions
    listSignIns exportSignIns getTimeline search getOverview`,
  [REVOKE]: `adminRevokeSession adminRevokeUser revokeTrackedSession revokeTrackedUser revokeByCriteria
    revokeToken revokeUserTokens revokeAllTokens`,
  [AUDIT]: "listAudit exportAudit",
  [ROLES]: `listGrants grantToUser takeFromUser getRolePermissions grantToRole takeFromRole
    listKeys createKey revokeKey`,
  [APP_ADMIN]: `verifyAudit listTenants createTenant listMembers setMember removeMember listUsers getUser
    listUserSessions revokeUserSession revokeUserSessions banUser unbanUser setRole listAllKeys revokeAnyKey
    createUser updateUser removeUser setUserPassword passwordLink secureUser deleteTenant readHold endHold`,
};
const needOf = ({ operationId }) => Object.keys(NEEDS).find((need) => NEEDS[need].split(/\s+/).includes(operationId));
const isBetterAuth = ({ path }) => path.startsWith("/api/auth/admin/");
const routes = operations.filter((o) => isBetterAuth(o) || o.parameters.some((p) => p.name === "X-Tenant-Code"));

const curfew = await startCurfew();
after(() => curfew.stop());
const root = await curfew.admin();
const tenant = await addTenant(curfew, root);
const other = await addTenant(curfew, root);
const here = { "x-tenant-code": tenant.code };
const aimedHere = (device) => Object.assign(device, { headers: { ...device.headers, ...here } });
const withBearer = (token) => bearer(curfew, token, here);

const genuine = await accessTokenOf(curfew, root.session);
const [header, claims, signature] = genuine.split(".");
const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
const [publicKey] = (await bodyOf(root.get("/api/v1/auth/jwks"))).keys;
function withHmac(key) {
  const signed = `${encode({ alg: "HS256", typ: "JWT" })}.${claims}`;
  return `${signed}.${createHmac("sha256", key).update(signed).digest("base64url")}`;
}
function withOwnKey(embed) {
  const own = generateKeyPairSync("ed25519");
  const signed = `${embed ? encode({ alg: "EdDSA", jwk: own.publicKey.export({ format: "jwk" }) }) : header}.${claims}`;
  return `${signed}.${signBytes(null, Buffer.from(signed), own.privateKey).toString("base64url")}`;
}

/** Callers whom no route knows. Each would be let in, were it not for the flaw in its name. */
const strangers = {
  nobody: () => curfew.device(here),
  "an unsigned session token": () => withBearer(root.session.token),
  "a session token signed with another secret": () => withBearer(sign(root.session.token, "another secret")),
  "an expired session": async () => aimedHere(await curfew.deviceOf(root.user, { expiresAt: fromNow(-1000) })),
  "a banned app admin": async () =>
    aimedHere(await curfew.deviceOf(await curfew.addUser({ role: "admin", banned: 1 }))),
  "an unknown key": () => curfew.device({ ...here, "x-client-key": "cfw_unknown" }),
  "another tenant's key": async () => aimedHere(await other.key(ALL_PERMISSIONS)),
  "an expired key": async () => {
    const client = await tenant.key(ALL_PERMISSIONS, { expiresAt: fromNow(HOUR) });
    await curfew.sql("update curfew_client_key set expires_at = ? where id = ?", Date.now() - 1, client.key.id);
    return client;
  },
  "a revoked key": async () => {
    const client = await tenant.key(ALL_PERMISSIONS);
    await bodyOf(tenant.admin.post(`/api/v1/keys/${client.key.id}/revoke`));
    return client;
  },
  "a JWT of a revoked session": async () => {
    const { session } = await curfew.admin();
    const token = await accessTokenOf(curfew, session);
    await bodyOf(root.post(`/admin/sessions/${session.id}/revoke`));
    return withBearer(token);
  },
  "a JWT with alg none": () => withBearer(`${encode({ alg: "none", typ: "JWT" })}.${claims}.`),
  "a JWT with no signature": () => withBearer(`${header}.${claims}.`),
  "a JWT under HS256 with the public key": () => withBearer(withHmac(Buffer.from(publicKey.x, "base64url"))),
  "a JWT under HS256 with the secret": () => withBearer(withHmac(SECRET)),
  "a JWT signed by another key": () => withBearer(withOwnKey(false)),
  "a JWT that carries its own key": () => withBearer(withOwnKey(true)),
  "a JWT with edited claims": () =>
    withBearer(`${header}.${encode({ ...JSON.parse(Buffer.from(claims, "base64url")), exp: 2 ** 32 })}.${signature}`),
};

const everything = [...ALL_PERMISSIONS, APP_ADMIN];
const jwtOf = async (device) => withBearer(await accessTokenOf(curfew, (await device).session));

/** Known callers: how to make one, what they hold, and whether Better Auth's routes take their credential. */
const known = {
  "a member": [() => tenant.member(), []],
  "an owner without grants": [() => tenant.member("owner"), []],
  "a member whose role there is admin": [() => tenant.member("admin"), []],
  "a read-only operator": [() => tenant.operator(READ), [READ]],
  "a revoker": [() => tenant.operator(REVOKE), [REVOKE]],
  "an auditor": [() => tenant.operator(AUDIT), [AUDIT]],
  "a manager of rights": [() => tenant.operator(READ, ROLES), [READ, ROLES]],
  "a revoker's JWT": [() => jwtOf(tenant.operator(REVOKE)), [REVOKE], false],
  "a read-only key": [() => tenant.key([READ]), [READ], false],
  "a key with every permission": [() => tenant.key(ALL_PERMISSIONS), ALL_PERMISSIONS, false],
  "an app admin's cookie": [() => tenant.admin, everything],
  "an app admin's session token": [() => withBearer(sign(root.session.token)), everything],
  "an app admin's JWT": [() => withBearer(genuine), everything, false],
};

const newScene = async () => ({ tenant, target: await tenant.member(), key: (await tenant.key([READ])).key });

/** Sends every route's request, and asserts its status, and that a refused one writes nothing. */
async function cross(make, statusOf) {
  let caller = await make();
  const scene = await newScene();
  const got = {};
  const calls = await curfew.callsDuring(async () => {
    for (const route of routes.filter((r) => statusOf(r) >= 400)) {
      got[route.operationId] = (await send(caller, route, exampleOf(route, scene))).status;
    }
  });
  assert.deepEqual(
    calls.filter((call) => call.rowsWritten > 0),
    [],
  );
  for (const route of routes.filter((r) => statusOf(r) < 400)) {
    const example = exampleOf(route, scene);
    await example.prepare?.(curfew);
    got[route.operationId] = (await send(caller, route, example)).status;
    // A write may use up its target, and revoke-all its caller too.
    if (route.method !== "GET") scene.target = await tenant.member();
    if (route.operationId === "revokeAllTokens") caller = await make();
  }
  assert.deepEqual(got, Object.fromEntries(routes.map((route) => [route.operationId, statusOf(route)])));
}

test("the table has every operator route", () => {
  const listed = Object.values(NEEDS).flatMap((names) => names.split(/\s+/));
  assert.deepEqual(routes.map((route) => route.operationId).sort(), listed.sort());
});

for (const [name, make] of Object.entries(strangers)) {
  test(`${name} gets 401 everywhere`, () => cross(make, () => 401));
}

for (const [name, [make, held, isSession = true]] of Object.entries(known)) {
  test(`${name} can do what needs ${held.join(", ") || "nothing"}, and no more`, () =>
    cross(make, (route) => {
      if (isBetterAuth(route) && !isSession) return 401;
      return ["nothing", ...held].includes(needOf(route)) ? route.success : 403;
    }));
}

test("another tenant's operator cannot tell that this one exists", () =>
  cross(
    async () => aimedHere(await other.operator(...ALL_PERMISSIONS)),
    (route) => (!isBetterAuth(route) ? 404 : needOf(route) === "nothing" ? 200 : 403),
  ));

test("a tenant's grants give nothing in the whole deployment", () =>
  cross(
    async () => {
      const device = await tenant.operator(...ALL_PERMISSIONS);
      device.headers["x-tenant-code"] = "default";
      return device;
    },
    (route) => (needOf(route) === "nothing" ? 200 : 403),
  ));

test("a bad key or bearer is refused even beside a good cookie", async () => {
  for (const headers of [{ "x-client-key": "cfw_unknown" }, { authorization: "Bearer unknown" }]) {
    await bodyOf(root.get("/api/v1/tokens", { headers }), 401);
  }
});

test("no write takes a cookie from another site", async () => {
  const scene = await newScene();
  for (const route of routes.filter(({ method }) => method !== "GET")) {
    for (const origin of ["https://elsewhere.example", null]) {
      await bodyOf(send(tenant.admin, route, exampleOf(route, scene), { headers: { origin } }), 403);
    }
  }
});

test("a script is not asked for an origin because of a cookie that is not the session's", async () => {
  const headers = { cookie: "__cf_bm=set-by-a-proxy", "x-tenant-code": tenant.code };
  for (const client of [await tenant.key([REVOKE]), bearer(curfew, sign(root.session.token))]) {
    const member = await tenant.member();
    await bodyOf(client.post(`/api/v1/tokens/${member.session.id}/revoke`, undefined, { headers }));
    assert.equal(await member.isSignedIn(), false);
  }
});
