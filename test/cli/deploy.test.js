// Real wrangler against a stand-in for Cloudflare's API. support/cloudflare.js says what that can show.

import assert from "node:assert/strict";
import { appendFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { newApp } from "./support/app.js";
import { curfew, edit, fails, newFolder, newProject, ok, PASSWORD, read } from "./support/cli.js";
import { startCloudflare } from "./support/cloudflare.js";
import { column, EXISTING_APP } from "./support/database.js";

const APP_SECRET = "the $app's secret, with # and \" in it";
const writes = ({ requests }) => requests.filter((line) => !line.startsWith("GET"));

describe("curfew deploy", { concurrency: 2 }, () => {
  test("--dry-run bundles the Worker and leaves the account alone", async (t) => {
    const cloudflare = await startCloudflare(t);
    const output = await ok(cloudflare.curfew(await newProject(), ["deploy", "--dry-run"]));
    assert.match(output, /creating it if.*Total Upload: .*env\.DB \(curfew\).*env\.ASSETS/s);
    assert.deepEqual(cloudflare.requests, []);
  });

  test("the first deploy makes the database and a secret, the next keeps both, and a lost table stops one", async (t) => {
    const cloudflare = await startCloudflare(t);
    const folder = await newProject("--scale");
    const config = read(folder, "wrangler.toml");
    appendFileSync(join(folder, ".dev.vars"), "SESSION_EXPIRES_IN=not-for-the-deployment\n");

    const output = await ok(cloudflare.curfew(folder, ["deploy", "--location", "apac"]));
    const [database] = cloudflare.databases;
    assert.equal(database.primary_location_hint, "apac");
    assert.deepEqual(cloudflare.subdomain, { enabled: true, previews_enabled: false });
    const secret = cloudflare.secrets.BETTER_AUTH_SECRET;
    assert.match(secret, /^[\w-]{43}$/);
    assert.ok(!output.includes(secret) && !read(folder, ".dev.vars").includes(secret));
    const bindings = Object.fromEntries(cloudflare.uploads[0].bindings.map((binding) => [binding.name, binding]));
    assert.deepEqual(Object.keys(bindings).sort(), [
      "ASSETS",
      "BETTER_AUTH_SECRET",
      "DB",
      "GATHERERS",
      "SIGN_UP_LIMIT",
    ]);
    assert.match(JSON.stringify(cloudflare.uploads[0].migrations), /"new_sqlite_classes":\["Gatherer"\]/);
    assert.match(output, /Mail is off/);
    assert.equal(bindings.DB.database_id, database.uuid);
    assert.deepEqual(cloudflare.crons, ["* * * * *"]);
    assert.equal(read(folder, "wrangler.toml"), config);

    await ok(cloudflare.curfew(folder, ["admin", "create", "admin@example.com", "--remote"], { input: PASSWORD }));
    const again = await cloudflare.curfew(folder, ["deploy", "--location", "weur"]);
    assert.match(await ok(again), /Kept BETTER_AUTH_SECRET/);
    assert.match(again.stderr, /--location has no effect: curfew exists/);
    assert.equal(cloudflare.uploads.length, 2);
    assert.deepEqual(cloudflare.secrets, { BETTER_AUTH_SECRET: secret });
    assert.deepEqual(cloudflare.databases, [database]);
    const emails = await cloudflare.query(database, "drop table curfew_audit; select email from user");
    assert.deepEqual(column(emails), ["admin@example.com"]);
    assert.ok(!existsSync(join(folder, ".wrangler/state")));

    await fails(cloudflare.curfew(folder, ["deploy"]), 1, /not deployed.*have since gone: curfew_audit\. Restore/s);
    assert.equal(cloudflare.uploads.length, 2);
  });

  test("a failure to list the secrets is not taken for there being none", async (t) => {
    const cloudflare = await startCloudflare(t);
    cloudflare.failing = /secrets$/;
    await fails(cloudflare.curfew(await newProject(), ["deploy"]), 1, /wrangler secret list.* failed.*told to fail/s);
    assert.deepEqual(writes(cloudflare), []);
  });

  test("an app's database gets the app's secret or none, even without --adopt", async (t) => {
    const cloudflare = await startCloudflare(t);
    const database = cloudflare.addDatabase("app");
    await cloudflare.query(database, EXISTING_APP);
    const folder = await newProject("--database-name", "app", "--database-id", database.uuid);

    const { code, stdout } = await cloudflare.curfew(folder, ["doctor", "--remote"]);
    assert.equal(code, 1);
    assert.match(stdout, /Layout: snake.*`curfew migrate --remote`.*Worker has no BETTER_AUTH_SECRET/s);
    const short = cloudflare.curfew(folder, ["deploy"], { input: "a short one" });
    await fails(short, 1, /Do not replace the app's BETTER_AUTH_SECRET.*two-factor.*BETTER_AUTH_SECRETS=1:/);
    assert.deepEqual(writes(cloudflare), []);
    assert.deepEqual(await cloudflare.query(database, "select name from sqlite_master where name glob 'curfew*'"), []);

    await ok(cloudflare.curfew(folder, ["deploy"], { input: ` export AUTH_SECRET=\`${APP_SECRET}\`\r\n` }));
    assert.deepEqual(cloudflare.secrets, { BETTER_AUTH_SECRET: APP_SECRET });
  });

  test("nobody is signed out of an app that keeps sessions in KV, and its versioned secret is asked for", async (t) => {
    const cloudflare = await startCloudflare(t);
    const database = cloudflare.addDatabase("app");
    const sessions = ["token1", "only-in-kv"].map((token) => ({ token, expiresAt: Date.now() + 86_400_000 }));
    const kv = { "active-sessions-u1": JSON.stringify([...sessions, { token: "expired", expiresAt: 1 }]) };
    await cloudflare.query(database, EXISTING_APP, kv);
    cloudflare.otherWorkers.app = { BETTER_AUTH_SECRET: "old", BETTER_AUTH_SECRETS: "new" };
    const app = newApp("{ secondaryStorage: kvStorage(env.KV), session: {} }");
    await ok(curfew(app, ["init", "curfew", "--adopt", "--from", "."]));
    const deploy = (input, ...args) => cloudflare.curfew(join(app, "curfew"), ["deploy", ...args], { input });

    await fails(deploy("", "--allow-sign-out"), 1, /not deployed.*only in secondaryStorage.*storeSessionInDatabase/s);
    assert.deepEqual(cloudflare.requests, []);

    edit(app, "src/auth.ts", (text) => text.replace("session: {}", "session: { storeSessionInDatabase: true }"));
    const { stderr } = await fails(deploy(""), 1, /Of 2 live sessions read from the app's KV, D1 lacks 1/);
    assert.doesNotMatch(stderr, /only-in-kv/);
    const env = { ...cloudflare.env, REMOTE_KV_REFUSAL: "No rights to KV." };
    const unread = cloudflare.curfew(join(app, "curfew"), ["deploy"], { env });
    await fails(unread, 1, /not deployed.*could not be read.*No rights to KV.*Workers KV Storage.*--allow-sign-out/s);
    assert.deepEqual(writes(cloudflare), []);

    const versions = `2:${"n".repeat(32)},1:old`;
    const output = await ok(deploy(versions, "--allow-sign-out"));
    assert.deepEqual(cloudflare.secrets, { BETTER_AUTH_SECRETS: versions });
    assert.match(output, /Set BETTER_AUTH_SECRETS.*answers on workers.dev.*secondary storage is safe/s);
  });

  test("a --location that D1 would not take is refused before Cloudflare is asked", async (t) => {
    const cloudflare = await startCloudflare(t);
    const folder = await newProject();
    await fails(cloudflare.curfew(folder, ["deploy", "--location", "europe"]), 2, /one of weur, eeur/);
    edit(folder, "wrangler.toml", (text) => text.replace('binding = "DB"', '$&\njurisdiction = "eu"'));
    await fails(cloudflare.curfew(folder, ["deploy", "--location", "weur"]), 2, /gives the database a jurisdiction/);
    assert.deepEqual(cloudflare.requests, []);
  });

  test("no database is created for an adopted app", async (t) => {
    const cloudflare = await startCloudflare(t);
    const folder = await newProject("--adopt", "--database-name", "misspelt");
    await fails(cloudflare.curfew(folder, ["deploy"]), 1, /no database named misspelt/);
    assert.deepEqual(writes(cloudflare), []);
  });

  test("a Worker that could not serve, or would lose its secret, is not deployed", async (t) => {
    const cloudflare = await startCloudflare(t);
    cloudflare.addWorker({ BETTER_AUTH_SECRET: APP_SECRET });
    const folder = await newProject("--database-id", cloudflare.addDatabase("curfew").uuid);
    const vars = [
      'SIGN_UP = "never"',
      'WEBHOOK_URL = "https://example.com"',
      `BETTER_AUTH_SECRET = "${"s".repeat(32)}"`,
    ];
    appendFileSync(join(folder, "wrangler.toml"), vars.join("\n"));
    const { stderr } = await fails(
      cloudflare.curfew(folder, ["deploy"]),
      1,
      /not deployed.*SIGN_UP must be on or off/s,
    );
    assert.match(stderr, /has no WEBHOOK_SECRET/);
    assert.match(stderr, /BETTER_AUTH_SECRET under \[vars\] would replace/);
    assert.deepEqual(writes(cloudflare), []);
  });

  test("a deploy that is declined at wrangler's question fails, and wrangler's report is passed on", async (t) => {
    const cloudflare = await startCloudflare(t);
    cloudflare.addWorker({});
    const folder = await newProject("--database-id", cloudflare.addDatabase("curfew").uuid);
    const env = {
      ...cloudflare.env,
      CI: "false",
      NODE_OPTIONS: `--import ${import.meta.resolve("./support/terminal.js")}`,
      WRANGLER_OUTPUT_FILE_PATH: "ci/report.json",
    };
    const { stdout } = await fails(cloudflare.curfew(folder, ["deploy"], { env, input: "n" }), 1, /was not deployed/);
    assert.match(stdout, /Would you like to continue/);
    assert.doesNotMatch(stdout, /Set BETTER_AUTH_SECRET/);
    assert.deepEqual(writes(cloudflare), []);
    assert.match(read(folder, "ci/report.json"), /"type":"deploy"/);
  });

  test("the app's own Worker, a wrong name and a short secret are refused before Cloudflare is asked", async (t) => {
    const cloudflare = await startCloudflare(t);
    const config = { name: "app", main: "app.js", d1_databases: [{ binding: "DB", database_name: "app" }] };
    const app = newFolder({ "app.js": "", "wrangler.json": JSON.stringify(config) });
    await fails(cloudflare.curfew(app, ["deploy"]), 1, /is not Curfew's built Worker/);
    const folder = await newProject("--adopt", "--database-name", "app", "--upstream", "app");
    edit(folder, "wrangler.toml", (text) => text.replace('name = "app-curfew"', 'name = "app"'));
    appendFileSync(join(folder, "wrangler.toml"), 'BETTER_AUTH_SECRET = "short"\n');
    appendFileSync(join(folder, ".env"), "WRANGLER_CI_OVERRIDE_NAME=other\n");
    const { stderr } = await fails(cloudflare.curfew(folder, ["deploy"]), 1, /name of its UPSTREAM/);
    assert.match(stderr, /deploy this as "other", but .* names it "app"/);
    assert.match(stderr, /under \[vars\] is not a text of 32 characters/);
    assert.deepEqual(cloudflare.requests, []);
  });

  test("wrangler's real remote binding is asked for the deployed database and nothing else", async (t) => {
    const cloudflare = await startCloudflare(t);
    const { uuid } = cloudflare.addDatabase("curfew");
    const folder = await newProject("--database-id", uuid);
    edit(folder, "wrangler.toml", (text) => text.replace("database_id =", 'preview_database_id = "preview"\n$&'));
    // The token comes from .env, as it may for wrangler's own commands.
    appendFileSync(join(folder, ".env"), "CLOUDFLARE_API_TOKEN=not-a-token\n");
    const env = { ...cloudflare.env, CLOUDFLARE_API_TOKEN: undefined };
    const { stdout, stderr } = await fails(curfew(folder, ["migrate", "--remote"], { env }), 1, /curfew: .*remote/);
    assert.equal(stdout, "");
    assert.match(stderr, /Establishing remote connection/);
    assert.deepEqual([...cloudflare.tokens], ["Bearer not-a-token"]);
    assert.deepEqual(
      cloudflare.previews[0].bindings.map(({ type, name, database_id }) => ({ type, name, database_id })),
      [{ type: "d1", name: "DB", database_id: uuid }],
    );
  });
});
