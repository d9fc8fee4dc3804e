// Makes the fixture: `npx node test/upgrade/format-2/fill.js`, in a clone with its history.
// The release of format 2 writes every row. The fixture of format 1 covers grants, cutoffs and an app behind Curfew.

import assert from "node:assert/strict";
import { stepsOn } from "../../support/accounts.js";
import { chrome, FIREFOX, signInFrom } from "../../support/activity.js";
import { PASSWORD } from "../../support/curfew.js";
import { tokenOf } from "../../support/mail.js";
import { bodyOf, dataOf, inTenant, READ, ROLES } from "../../support/operators.js";
import { FILLED_AT, releaseOf, startDeployment } from "../deployment.js";
import { writeFixture } from "../fixture.js";
import { SETTINGS } from "./settings.js";

let receiverStatus = 204;
const receive = () => new Response(null, { status: receiverStatus });
const curfew = await startDeployment({ ...releaseOf(2), ...SETTINGS, time: FILLED_AT, receive });
const steps = stepsOn(curfew);
const [users, tokens, links, keys] = [{}, {}, {}, {}];
const devices = {};

async function signUp(name, headers) {
  const device = curfew.device({ "cf-connecting-ip": "192.0.2.1", "user-agent": chrome(), ...headers });
  const form = { name, email: `${name}@example.com`, password: PASSWORD };
  const { user, token } = await bodyOf(
    device.post("/api/auth/sign-up/email", form, { probe: { cf: { country: "DE" } } }),
  );
  [users[name], tokens[name], devices[name]] = [{ id: user.id, email: user.email }, token, device];
}

await curfew.command(["migrate"]);
for (const name of "founder forgetful phished moved maker first second".split(" ")) await signUp(name);
await signUp("spanish", { "accept-language": "es" });
await curfew.command(["admin", "promote", users.founder.email]);
const { founder } = devices;

// Keys, each with its maker
await bodyOf(founder.post("/api/v1/tenants", { code: "shop", name: "Shop" }), 201);
await bodyOf(founder.post("/api/v1/tenants/shop/members", { userId: users.maker.id }));
const permissionNames = [READ, ROLES];
await bodyOf(founder.post("/api/v1/permissions/grant", { userId: users.maker.id, permissionNames }, inTenant("shop")));
const addKey = (caller, name) => dataOf(caller.post("/api/v1/keys", { name, permissionNames }, inTenant("shop")), 201);
keys.parent = (await addKey(devices.maker, "parent")).key;
keys.child = (await addKey(curfew.device({ origin: null, "x-client-key": keys.parent }), "child")).key;

// A revocation of several users
const criteria = { userIds: [users.first.id, users.second.id], note: "A shared laptop; it's «lost»" };
await bodyOf(founder.post("/api/admin/sessions/revoke", criteria));

// An account on hold
await bodyOf(
  founder.post("/api/auth/admin/update-user", { userId: users.moved.id, data: { email: "new@example.com" } }),
);
links.held = tokenOf((await bodyOf(founder.post(`/api/admin/users/${users.moved.id}/secure`, {}))).link.url);
users.moved.email = "new@example.com";

// A link that is open, and one that has been used
links.used = await steps.resetToken(users.second);
await bodyOf(steps.reset(links.used));
links.open = await steps.resetToken(users.forgetful);

// An attack, whose event is still to be delivered
const attacker = { address: "203.0.113.66", agent: FIREFOX, country: "SG", network: "Example Hosting" };
await signInFrom(curfew, users.phished, { ...attacker, password: "a wrong guess" });
receiverStatus = 503;
tokens.attacker = (await signInFrom(curfew, users.phished, attacker)).answer.body.token;
links.alert = await steps.mailedToken(users.phished.email);
await curfew.cron(FILLED_AT);

const tables =
  "admin reached link email_change language sign_in familiar activity_hour session_address policy_span webhook";
for (const table of tables.split(" ")) assert.ok(await curfew.value(`select count(*) from curfew_${table}`), table);

await writeFixture(import.meta.dirname, curfew, { users, tokens, links, keys }, founder, [
  ["/api/auth/admin/list-users"],
  ["/api/v1/auth/logs"],
  ["/api/admin/keys"],
  ["/api/admin/sign-ins"],
  ["/api/admin/search?q=203.0.113.0/24"],
  ["/api/admin/overview?days=1"],
  [`/api/admin/users/${users.phished.id}/timeline`],
  ["/api/admin/sign-ins", "shop"],
]);
await curfew.stop();
