// A database of format 2 (fill.js), after `curfew migrate`, under today's Worker. The tests are steps, in order.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { bin } from "../../cli/support/cli.js";
import { NEXT, stepsOn } from "../../support/accounts.js";
import { signInFrom } from "../../support/activity.js";
import { assertRefused } from "../../support/checks.js";
import { MINUTE } from "../../support/curfew.js";
import { lastMail, mailbox } from "../../support/mail.js";
import { bodyOf } from "../../support/operators.js";
import { migration, migrationNames, probedModules, statementsOf } from "../../support/workerd.js";
import { FILLED_AT, startDeployment } from "../deployment.js";
import { assertAnswersStay, assertChainHolds, readFixture } from "../fixture.js";
import { SETTINGS } from "./settings.js";

const { users, tokens, links, keys, answers, statements } = readFixture(import.meta.dirname);
const UPGRADED_AT = FILLED_AT + 10 * MINUTE;

const events = [];
async function receive(request) {
  events.push(await request.json());
  return new Response(null, { status: 204 });
}
const curfew = await startDeployment({ modules: probedModules(), bin, ...SETTINGS, time: UPGRADED_AT, receive });
after(() => curfew.stop());

const steps = stepsOn(curfew);
const device = (label) => curfew.deviceWith({ token: tokens[label] });
const founder = device("founder");

test("an upgraded database has the tables of a new one", async () => {
  async function schema() {
    const objects = await curfew.sql(`select type, name, sql from sqlite_master
      where tbl_name glob 'curfew_*' and tbl_name != 'curfew_migration' order by name`);
    return objects.map((object) => ({ ...object, sql: object.sql?.replaceAll(/(\s|--.*)+/g, " ") }));
  }
  await curfew.batch(migrationNames.slice(1).flatMap((name) => statementsOf(migration(name)).map((sql) => [sql])));
  const fresh = await schema();
  await curfew.batch(fresh.filter(({ type }) => type === "table").map(({ name }) => [`drop table ${name}`]));

  await curfew.batch(statements);
  await curfew.command(["migrate"]);
  assert.deepEqual(await schema(), fresh);
});

test("the lists, the search and the overview answer as the release's did", () => assertAnswersStay(founder, answers));

test("nobody is signed out, and no ended session comes back", async () => {
  for (const label of Object.keys(tokens)) {
    assert.equal(await device(label).isSignedIn(), !["first", "second", "moved"].includes(label), label);
  }
});

test("an open link works, and a used one does not", async () => {
  assertRefused(await steps.reset(links.used), 400, "INVALID_TOKEN");
  await bodyOf(steps.reset(links.open));
  await bodyOf(steps.signIn(users.forgetful, NEXT));
});

test("an account stays on hold until its owner uses the admin's link", async () => {
  await bodyOf(steps.askReset(users.moved.email));
  assert.deepEqual(await mailbox(curfew, users.moved.email), []);
  await bodyOf(steps.signIn(users.moved), 401);
  await bodyOf(steps.reset(links.held));
  await bodyOf(steps.signIn(users.moved, NEXT));
});

test("a user's device, country and language are remembered", async () => {
  await signInFrom(curfew, users.spanish);
  assert.deepEqual(await mailbox(curfew, users.spanish.email), []);
  await signInFrom(curfew, users.spanish, { country: "BR" });
  assert.match((await lastMail(curfew, users.spanish.email)).html, /lang="es"/);
});

test("the cron delivers the event that was queued", async () => {
  await curfew.cron(UPGRADED_AT);
  const { type, data } = events.find((event) => event.data.userId === users.phished.id);
  assert.deepEqual([type, data.ipAddress], ["sign_in.unfamiliar", "203.0.113.66"]);
});

test("an alert's link secures the account", async () => {
  await bodyOf(curfew.device().post("/api/curfew/secure-account", { token: links.alert }));
  assert.equal(await device("attacker").isSignedIn(), false);
});

test("a ban with revokeKeys ends a key and its child", async () => {
  const ask = (key) =>
    curfew.device({ origin: null, "x-client-key": key, "x-tenant-code": "shop" }).get("/api/v1/tokens");
  for (const key of Object.values(keys)) await bodyOf(ask(key));
  await bodyOf(founder.post("/api/auth/admin/ban-user", { userId: users.maker.id, revokeKeys: true }));
  for (const key of Object.values(keys)) await bodyOf(ask(key), 401);
});

test("new entries join the release's chain", () => assertChainHolds(curfew, founder));
