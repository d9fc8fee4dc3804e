// Makes the fixture: `npx node test/upgrade/format-1/fill.js`, in a clone with its history.
// Every row is written by the release of format 1, through its routes and its command, or by the app behind it.

import assert from "node:assert/strict";
import { DAY, Device, PASSWORD } from "../../support/curfew.js";
import { ALL_PERMISSIONS, AUDIT, bodyOf, dataOf, inTenant, READ, REVOKE, ROLES } from "../../support/operators.js";
import { FILLED_AT, releaseOf, startDeployment } from "../deployment.js";
import { writeFixture } from "../fixture.js";

let receiverStatus = 204;
const curfew = await startDeployment({
  ...releaseOf(1),
  time: FILLED_AT,
  vars: { SIGN_IN: "password" },
  app: { plugins: { admin: {} } },
  receive: () => new Response(null, { status: receiverStatus }),
});

const emailOf = (name) => `${name}@example.com`;
const [users, devices, keys] = [{}, {}, {}];

async function enter(route, name, label = name) {
  const device = curfew.device({
    "user-agent": "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0",
    "x-client-id": "shop-web",
  });
  const probe = { cf: { country: "DE", city: "Berlin" } };
  const form = { name, email: emailOf(name), password: PASSWORD };
  const { user, token } = await bodyOf(device.post(`/api/auth/${route}/email`, form, { probe }));
  users[name] = user.id;
  devices[label] = Object.assign(device, { token });
  return device;
}

/** The same browser at the app's own address, where Curfew sees nothing. */
const atApp = ({ cookies }) => Object.assign(new Device(curfew.urls.app), { cookies: new Map(cookies) });
const setRole = (caller, name, role) => bodyOf(caller.post("/api/auth/admin/set-role", { userId: users[name], role }));
const keyHolder = (name) => curfew.device({ origin: null, "x-client-key": keys[name].key });

async function addKey(caller, name, tenant, permissionNames, fields) {
  const { id, key } = await dataOf(
    caller.post("/api/v1/keys", { name, permissionNames, ...fields }, inTenant(tenant)),
    201,
  );
  keys[name] = { id, key, tenant };
}

await curfew.command(["migrate"]);
await curfew.command(["admin", "create", emailOf("founder")], PASSWORD);
const founder = await enter("sign-in", "founder");
for (const name of "promoted appointed demoted demoted-by-app bare operator member cut-off banned".split(" ")) {
  await enter("sign-up", name);
}

// Admins
await curfew.command(["admin", "promote", emailOf("promoted")]);
for (const name of ["appointed", "demoted", "demoted-by-app"]) await setRole(founder, name, "admin");
await setRole(founder, "demoted", "user");
await setRole(atApp(founder), "demoted-by-app", "user");
await setRole(atApp(founder), "bare", "admin");

// Tenants and grants
for (const code of ["shop", "closed"]) await bodyOf(founder.post("/api/v1/tenants", { code, name: code }), 201);
for (const [code, name, role] of [
  ["shop", "operator", "owner"],
  ["shop", "member", "member"],
  ["closed", "cut-off", "member"],
]) {
  await bodyOf(founder.post(`/api/v1/tenants/${code}/members`, { userId: users[name], role }));
}
const toOperator = { userId: users.operator, permissionNames: [ROLES, AUDIT] };
await bodyOf(founder.post("/api/v1/permissions/grant", toOperator, inTenant("shop")));
await bodyOf(founder.post("/api/v1/roles/owner/permissions", { permissionNames: [READ, REVOKE] }, inTenant("shop")));

// Keys
await addKey(founder, "deployment", "default", ALL_PERMISSIONS);
await addKey(devices.operator, "parent", "shop", [READ, ROLES]);
await addKey(keyHolder("parent"), "child", "shop", [READ, ROLES]);
await addKey(keyHolder("child"), "grandchild", "shop", [READ], { expiresAt: new Date(FILLED_AT + DAY).toISOString() });
await addKey(founder, "revoked", "shop", [READ]);
await bodyOf(founder.post(`/api/v1/keys/${keys.revoked.id}/revoke`, {}, inTenant("shop")));
const borrowed = Object.assign(curfew.device(), { cookies: new Map(devices.appointed.cookies) });
const { session } = await bodyOf(borrowed.post("/api/auth/admin/impersonate-user", { userId: users.operator }));
devices.impersonation = Object.assign(borrowed, { token: session.token });
await addKey(borrowed, "impersonated", "shop", [READ]);

// Sessions that have ended
const lost = await enter("sign-in", "member", "revoked");
await bodyOf(devices.member.post("/api/auth/revoke-session", { token: lost.token }));
await bodyOf(founder.post("/api/auth/admin/ban-user", { userId: users.banned, banReason: "Spam; it's «repeated»" }));
await curfew.settled();
await curfew.cron(FILLED_AT);

// Work that the release leaves unfinished: a cutoff with its rows, its entry unsealed and its webhook undelivered.
receiverStatus = 503;
const probe = { faults: [{ match: 'delete from "session"', mode: "before" }] };
await bodyOf(founder.post("/api/v1/tokens/revoke-all", undefined, { probe, ...inTenant("closed") }));
await curfew.settled();
await enter("sign-in", "cut-off", "after-cutoff");
for (const rows of ["curfew_cutoff", "curfew_webhook", "curfew_audit where seal_hash is null"]) {
  assert.equal(await curfew.value(`select count(*) from ${rows}`), 1, rows);
}

const tokens = Object.fromEntries(Object.entries(devices).map(([label, { token }]) => [label, token]));
await writeFixture(import.meta.dirname, curfew, { users, tokens, keys }, founder, [
  ["/api/auth/admin/list-users"],
  ["/api/v1/tenants"],
  ["/api/v1/tenants/shop/members"],
  ["/api/v1/auth/jwks"],
  ["/api/v1/auth/logs", "default"],
  ["/api/v1/keys", "shop"],
  ["/api/v1/permissions", "shop"],
  ["/admin/sessions", "shop"],
  ["/api/admin/sessions?activeOnly=false", "shop"],
  ["/api/v1/tokens", "closed"],
]);
await curfew.stop();
