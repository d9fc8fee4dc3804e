import assert from "node:assert/strict";
import { readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { unstable_readConfig } from "wrangler";
import { APP_CONFIG, newApp } from "./support/app.js";
import { curfew, fails, newFolder, newProject, ok, read, root } from "./support/cli.js";

const configOf = (folder) => unstable_readConfig({ config: join(folder, "wrangler.toml") });
const defined = (value) => JSON.parse(JSON.stringify(value));
const exposureOf = (folder) => [configOf(folder).workers_dev, configOf(folder).preview_urls];

test("init writes a project that runs the Worker as this repository does", async () => {
  const folder = await newProject();
  const [made, own] = [configOf(folder), configOf(root)];
  for (const key of "name main compatibility_date compatibility_flags triggers observability".split(" ")) {
    assert.deepEqual(made[key], own[key], key);
  }
  assert.equal(made.workers_dev, own.workers_dev);
  const assets = (config, from) => ({ ...config.assets, directory: resolve(from, config.assets.directory) });
  assert.deepEqual(assets(made, folder), assets(own, root));
  assert.match(read(folder, ".gitignore"), /^\.dev\.vars\*$/m);
});

test("each project gets a secret of its own, which only its owner can read", async () => {
  const [one, another] = [await newProject(), await newProject()];
  assert.match(read(one, ".dev.vars"), /^BETTER_AUTH_SECRET=[\w-]{43}$/m);
  assert.notEqual(read(one, ".dev.vars"), read(another, ".dev.vars"));
  assert.equal(statSync(join(one, ".dev.vars")).mode & 0o077, 0);
});

test("init overwrites nothing", async () => {
  const files = { ".gitignore": "!.dev.vars.example\n", ".dev.vars": "MINE=1\n" };
  const folder = newFolder(files);
  const { code, stderr } = await curfew(folder, ["init"]);
  assert.equal(code, 0);
  assert.match(stderr, /Add \.dev\.vars .* to \.gitignore/);
  for (const [name, contents] of Object.entries(files)) assert.equal(read(folder, name), contents);
  await fails(curfew(folder, ["init", "--name", "other"]), 1, /wrangler.toml exists already/);
  assert.equal(configOf(folder).name, "curfew");

  const app = newFolder({ "wrangler.jsonc": "{}" });
  await fails(curfew(app, ["init"]), 1, /wrangler.jsonc exists already/);
  assert.deepEqual(readdirSync(app), ["wrangler.jsonc"]);
});

test("init does not hide a .env behind a .dev.vars, and sees that Git would take it", async () => {
  const folder = newFolder({ ".env": "SIGN_UP=off\n", ".gitignore": "/.dev.vars*\r\n.wrangler\n.env*\n!.env\n" });
  const { stdout, stderr } = await curfew(folder, ["init"]);
  assert.match(stdout, /Keep the local BETTER_AUTH_SECRET in \.env/);
  assert.match(stderr, /Add \.env to \.gitignore/);
  assert.deepEqual(readdirSync(folder).sort(), [".env", ".gitignore", "wrangler.toml"]);
});

test("init --from claims a copy of the app's secret only if it wrote one, and otherwise names the file", async () => {
  const init = (own) => {
    const app = newApp("{}", { files: { ".dev.vars": `BETTER_AUTH_SECRET=${"a".repeat(32)}`, ...own } });
    return ok(curfew(app, ["init", "curfew", "--adopt", "--from", "."]));
  };
  assert.match(await init({}), /The one in \.dev\.vars is a copy/);
  for (const file of [".env", ".dev.vars"]) {
    const output = await init({ [`curfew/${file}`]: "MINE=1\n" });
    assert.doesNotMatch(output, /is a copy/);
    assert.ok(output.includes(`, ${file} here needs the app's local one`), output);
  }
});

test("init --adopt binds the app, and explains why it made no secret", async () => {
  const folder = newFolder();
  const flags = ["--database-name", 'the "app"', "--database-id", "1234", "--upstream", "app"];
  assert.match(await ok(curfew(folder, ["init", "--adopt", ...flags])), /must be the app's own/);
  assert.deepEqual(readdirSync(folder).sort(), [".gitignore", "wrangler.toml"]);
  const { d1_databases, services, vars } = defined(configOf(folder));
  assert.deepEqual(d1_databases, [{ binding: "DB", database_name: 'the "app"', database_id: "1234" }]);
  assert.deepEqual(services, [{ binding: "UPSTREAM", service: "app" }]);
  assert.deepEqual(vars, { DB_ADOPTED: "on", SIGN_IN: "external" });
  assert.deepEqual(exposureOf(folder), [false, false]);
});

test("init --adopt --from reads the app's configuration, but not its secret", async () => {
  const app = newFolder({
    "wrangler.jsonc": `{
      // The shop.
      "name": "shop", "account_id": "abc",
      "env": { "production": {
        "route": "shop.example.com/*", "preview_urls": true,
        "vars": { "BETTER_AUTH_URL": "https://shop.example.com", "BETTER_AUTH_SECRET": "careless" },
        "d1_databases": [
          { "binding": "ORDERS", "database_name": "orders", "database_id": "1" },
          { "binding": "AUTH", "database_name": "people", "database_id": "2", "migrations_dir": "drizzle" },
        ],
      } },
    }`,
  });
  const init = ["init", "curfew", "--adopt", "--from", ".", "--from-env", "production"];
  await fails(curfew(app, init), 1, /binds orders, people\. Say with --database-name/);
  await ok(curfew(app, [...init, "--database-name", "people"]));
  const { name, account_id, d1_databases, services, vars } = defined(configOf(join(app, "curfew")));
  assert.equal(name, "shop-production-curfew");
  assert.equal(account_id, "abc");
  assert.deepEqual(d1_databases, [{ binding: "DB", database_name: "people", database_id: "2" }]);
  assert.deepEqual(services, [{ binding: "UPSTREAM", service: "shop-production" }]);
  assert.deepEqual(vars, {
    DB_ADOPTED: "on",
    SIGN_IN: "external",
    BETTER_AUTH_URL: "https://shop.example.com",
    APP_CONFIG: "../wrangler.jsonc",
    APP_CONFIG_ENV: "production",
  });
  assert.deepEqual(readdirSync(join(app, "curfew")).sort(), [".gitignore", "wrangler.toml"]);
  assert.deepEqual(exposureOf(join(app, "curfew")), [false, true]);
});

test("init --from refuses a Pages project and a configuration with no name, and says what to do", async () => {
  const refused = async (config, message) => {
    const app = newFolder({ "wrangler.json": JSON.stringify({ ...APP_CONFIG, main: undefined, ...config }) });
    await fails(curfew(app, ["init", "curfew", "--adopt", "--from", "."]), 1, message);
    assert.deepEqual(readdirSync(app), ["wrangler.json"]);
  };
  await refused({ pages_build_output_dir: "dist" }, /is a Pages project.*Move the app to a Worker/);
  await refused({ name: undefined }, /has no `name`.*--upstream/);
});

test("init --from names storeSessionInDatabase for an app whose sessions are only in KV", async () => {
  const app = newApp("{ secondaryStorage: kvStorage(env.KV) }");
  const { stdout, stderr } = await curfew(app, ["init", "curfew", "--adopt", "--from", "."]);
  assert.match(stdout, /Problems:\n- .*only in secondaryStorage \(src\/auth.ts:\d+\).*storeSessionInDatabase/);
  assert.match(stderr, /deploy` will refuse/);
});
