// A database of format 1 (fill.js), after `curfew migrate`, under today's Worker.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { Webhook } from "standardwebhooks";
import { bin } from "../../cli/support/cli.js";
import { MINUTE, PASSWORD } from "../../support/curfew.js";
import { bodyOf, inTenant } from "../../support/operators.js";
import { migrationNames, probedModules } from "../../support/workerd.js";
import { FILLED_AT, startDeployment, WEBHOOK_SECRET } from "../deployment.js";
import { assertAnswersStay, assertChainHolds, readFixture } from "../fixture.js";

const { users, tokens, keys, answers, statements } = readFixture(import.meta.dirname);
const UPGRADED_AT = FILLED_AT + 10 * MINUTE;

const ENDED = ["revoked", "banned", "cut-off"];
const PROMOTED = ["founder", "promoted", "appointed"];

// The app has no admin plugin, so it gives its `role` column no meaning.
for (const [where, app, admins] of [
  ["alone", undefined, [...PROMOTED, "bare"]],
  ["in front of an app", {}, PROMOTED],
]) {
  // The tests are the steps of one upgrade, in order.
  describe(where, () => {
    let curfew;
    const deliveries = [];
    async function receive(request) {
      deliveries.push({ headers: Object.fromEntries(request.headers), body: await request.text() });
      return new Response(null, { status: 204 });
    }
    before(async () => {
      curfew = await startDeployment({ modules: probedModules(), bin, time: UPGRADED_AT, app, receive });
      await curfew.batch(statements);
    });
    after(() => curfew?.stop());

    const device = (label) => curfew.deviceWith({ token: tokens[label] });
    const holder = (name) =>
      curfew.device({ origin: null, "x-client-key": keys[name].key, "x-tenant-code": keys[name].tenant });
    const signIn = (name) =>
      curfew.device().post("/api/auth/sign-in/email", { email: `${name}@example.com`, password: PASSWORD });

    /** Those of the names whose request gets a 200. Any other must be refused with that status. */
    async function passing(names, request, refusal) {
      const passed = [];
      for (const name of names) {
        const { status } = await request(name);
        if (status === 200) passed.push(name);
        else assert.equal(status, refusal, name);
      }
      return passed;
    }
    const workingKeys = () => passing(Object.keys(keys), (name) => holder(name).get("/api/v1/tokens"), 401);

    test("curfew migrate applies what is new, and changes neither Better Auth's tables nor the log", async () => {
      const tables = ["user", "session", "account", "verification", "organization", "member"];
      const kept = () =>
        curfew.batch([
          ["select sql from sqlite_master where tbl_name not glob 'curfew_*' order by name"],
          ["select id, detail, seal_hash, seal_mac from curfew_audit"],
          ...tables.map((table) => [`select * from "${table}"`]),
        ]);
      const released = await kept();
      await curfew.command(["migrate"]);
      const applied = await curfew.sql("select name from curfew_migration order by name");
      assert.deepEqual(
        applied.map(({ name }) => name),
        migrationNames,
      );
      assert.deepEqual(await kept(), released);
    });

    test("the lists answer as the release's did", () => assertAnswersStay(device("founder"), answers));

    test("nobody is signed out, and no ended session comes back", async () => {
      const labels = Object.keys(tokens);
      const live = labels.filter((label) => !ENDED.includes(label));
      for (const path of ["/api/auth/verify", ...(app ? ["/dashboard"] : [])]) {
        assert.deepEqual(await passing(labels, (label) => device(label).get(path), 401), live, path);
      }
      assert.equal(await device("member").isSignedIn(), true);
      const { headers } = await device("impersonation").get("/api/auth/verify");
      assert.equal(headers.get("x-auth-impersonated-by"), users.appointed);
    });

    test("a password signs in, whether the command or a sign-up set it", async () => {
      for (const name of ["founder", "member"]) assert.equal((await bodyOf(signIn(name))).user.id, users[name]);
    });

    test(`the admins are ${admins.join(", ")}`, async () => {
      const names = Object.keys(users).filter((name) => !ENDED.includes(name));
      for (const path of ["/api/auth/admin/list-users", "/api/v1/tenants"]) {
        assert.deepEqual(await passing(names, (name) => device(name).get(path), 403), admins, path);
      }
    });

    test("grants to a user and to a role hold, within their tenant", async () => {
      for (const path of ["/api/v1/tokens", "/api/v1/auth/logs"]) {
        const ask = (name) => device(name).get(path, inTenant("shop"));
        assert.deepEqual(await passing(["operator", "member"], ask, 403), ["operator"]);
        await bodyOf(device("operator").get(path, inTenant("closed")), 404);
      }
    });

    test("the keys work, but for the revoked one, and hold no more than they did", async () => {
      assert.deepEqual(await workingKeys(), ["deployment", "parent", "child", "grandchild", "impersonated"]);
      await bodyOf(holder("grandchild").get("/api/v1/keys"), 403);
    });

    test("each key's maker, impersonator and parent are filled in from the log", async () => {
      const listed = (await bodyOf(device("founder").get("/api/admin/keys", inTenant("default")))).keys;
      const origins = listed.map((key) => [key.name, [key.makerId, key.impersonatorId, key.parentId]]);
      assert.deepEqual(Object.fromEntries(origins), {
        deployment: [users.founder, null, null],
        revoked: [users.founder, null, null],
        parent: [users.operator, null, null],
        child: [null, null, keys.parent.id],
        grandchild: [null, null, keys.child.id],
        impersonated: [users.operator, users.appointed, null],
      });
    });

    test("a ban with revokeKeys reaches the release's keys, and those that descend from them", async () => {
      const ban = (name) =>
        bodyOf(device("founder").post("/api/auth/admin/ban-user", { userId: users[name], revokeKeys: true }));
      await ban("appointed");
      assert.deepEqual(await workingKeys(), ["deployment", "parent", "child", "grandchild"]);
      await ban("operator");
      assert.deepEqual(await workingKeys(), ["deployment"]);
    });

    test("the cron finishes the cutoff, delivers its webhook and extends the chain", async () => {
      await curfew.cron(UPGRADED_AT);
      await curfew.settled();
      const left = await curfew.sql("select token from session where userId = ?", users["cut-off"]);
      assert.deepEqual(left, [{ token: tokens["after-cutoff"] }]);
      for (const rows of ["curfew_cutoff", "curfew_webhook", "curfew_audit where seal_hash is null"]) {
        assert.equal(await curfew.value(`select count(*) from ${rows}`), 0, rows);
      }
      const [cutoff] = answers.find(({ path }) => path === "/api/v1/auth/logs").body.data.logs;
      const { headers, body } = deliveries.find((delivery) => delivery.headers["webhook-id"] === cutoff.id);
      // The package's own verify would refuse a timestamp from the fixture's day.
      const signature = new Webhook(WEBHOOK_SECRET).sign(
        cutoff.id,
        new Date(headers["webhook-timestamp"] * 1000),
        body,
      );
      assert.equal(headers["webhook-signature"], signature);
      await assertChainHolds(curfew, device("founder"));
    });

    test("a session of the release's can be revoked, and the entry joins the release's chain", async () => {
      const answer = device("promoted").delete(
        `/api/admin/users/${users.member}/sessions`,
        undefined,
        inTenant("shop"),
      );
      assert.equal((await bodyOf(answer)).revoked, 2);
      await bodyOf(device("member").get(app ? "/dashboard" : "/api/auth/verify"), 401);
      await assertChainHolds(curfew, device("founder"));
    });
  });
}
