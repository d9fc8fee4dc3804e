// Step 2 of docs/adopting.md, for an app that Vite builds.

import assert from "node:assert/strict";
import { readdirSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { build } from "esbuild";
import { runnableConfigs } from "../../cli/app/built.ts";
import { readApp } from "../../cli/app/locate.ts";
import { readWorker } from "../../cli/wrangler-config.ts";
import { migration } from "../support/workerd.js";
import { APP_CONFIG, newApp } from "./support/app.js";
import { bin, curfew, edit, newFolder, ok, PASSWORD, root } from "./support/cli.js";
import { query } from "./support/database.js";
import { caller, freePort, startServer } from "./support/server.js";

const SECRET = `BETTER_AUTH_SECRET=${"s".repeat(32)}\n`;
const CONFIG = { ...APP_CONFIG, assets: { binding: "ASSETS" } };

const SOURCE = {
  "wrangler.jsonc": JSON.stringify(CONFIG),
  ".dev.vars": SECRET,
  "vite.config.ts": 'import { cloudflare } from "@cloudflare/vite-plugin"; export default { plugins: [cloudflare()] };',
  "src/index.ts": `import { betterAuth } from "better-auth";
    import { page } from "virtual:server-build";
    export default {
      fetch(request: Request, env: Env) {
        const { origin, pathname } = new URL(request.url);
        if (!pathname.startsWith("/api/auth")) return Response.json(page);
        return betterAuth({ database: env.AUTH, baseURL: origin, emailAndPassword: { enabled: true } }).handler(request);
      },
    };`,
};

/** An app with what `vite build` leaves under @cloudflare/vite-plugin 1.30.0, less the script and the empty bindings. */
function builtApp() {
  const app = newFolder({
    ...SOURCE,
    ".wrangler/deploy/config.json": '{"configPath":"../../dist/app/wrangler.json","auxiliaryWorkers":[]}',
    "dist/app/.dev.vars": SECRET,
    "dist/client/logo.svg": "<svg/>",
  });
  const source = join(app, "wrangler.jsonc");
  const written = {
    ...{ configPath: source, userConfigPath: source, topLevelName: "app", definedEnvironments: [], legacy_env: true },
    ...CONFIG,
    main: "index.js",
    no_bundle: true,
    rules: [{ type: "ESModule", globs: ["**/*.js", "**/*.mjs"] }],
    assets: { binding: "ASSETS", directory: "../client" },
    dev: { ip: "localhost", local_protocol: "http", upstream_protocol: "http" },
  };
  writeFileSync(join(app, "dist/app/wrangler.json"), JSON.stringify(written));
  return app;
}

test("curfew dev runs the app's build behind Curfew, on the app's data", { timeout: 240_000 }, async (t) => {
  const app = builtApp();
  symlinkSync(realpathSync(join(root, "node_modules")), join(app, "node_modules"));
  writeFileSync(join(app, "dist/page.js"), 'export const page = "built";');
  await build({
    entryPoints: [join(app, "src/index.ts")],
    outfile: join(app, "dist/app/index.js"),
    alias: { "virtual:server-build": join(app, "dist/page.js") },
    bundle: true,
    format: "esm",
    conditions: ["workerd", "worker", "browser"],
    external: ["node:*"],
  });
  await query(join(app, ".wrangler/state"), "AUTH", migration("0001_auth.sql"));
  await ok(curfew(app, ["init", "curfew", "--adopt", "--from", "."]));

  const [cwd, port] = [join(app, "curfew"), await freePort()];
  const args = `dev -c wrangler.toml -c ../wrangler.jsonc --port ${port}`.split(" ");
  const server = await startServer(t, [process.execPath, bin, ...args], { cwd, port });
  assert.match(server.seen.stdout, /Running app as it was last built, from \.\.\/dist\/app\/wrangler\.json/);
  const user = { name: "User", email: "user@example.com", password: PASSWORD };
  const { headers } = await caller(server.url, "")("/api/auth/sign-up/email", user);
  const call = caller(server.url, headers.getSetCookie()[0].split(";")[0]);
  assert.equal((await call("/api/auth/list-sessions")).body.length, 1);
  assert.equal((await call("/orders")).body, "built");
  assert.equal(await (await fetch(`${server.url}/logo.svg`)).text(), "<svg/>");

  await server.terminate();
  assert.deepEqual(
    readdirSync(join(app, "dist/app")).filter((name) => name.startsWith(".wrangler-")),
    [],
  );
  assert.deepEqual(readdirSync(cwd).sort(), [".dev.vars", ".gitignore", ".wrangler", "wrangler.toml"]);
});

test("the built configuration can be named too: it runs, and stands for its source", async () => {
  const app = builtApp();
  const built = join(app, "dist/app/wrangler.json");
  const [runnable] = await runnableConfigs(built);
  assert.equal((await readWorker(runnable)).config.main, join(app, "dist/app/index.js"));
  const { configPath, auth } = await readApp(built);
  assert.deepEqual([configPath, auth.file], [join(app, "wrangler.jsonc"), join(app, "src/index.ts")]);
});

test("a built configuration whose source is elsewhere stands for itself, if wrangler can read it", async () => {
  const app = builtApp();
  const built = join(app, "dist/app/wrangler.json");
  rmSync(join(app, "wrangler.jsonc"));
  await assert.rejects(readApp(built), /was written by a build. Name the app's own/);
  edit(app, "dist/app/wrangler.json", (text) => text.replace('"legacy_env":true,', ""));
  assert.equal((await readApp(built)).configPath, built);
});

test("a record of the build that does not parse leaves the source to run", async () => {
  const source = join(newApp("{}", { files: { ".wrangler/deploy/config.json": "{ cut short" } }), "wrangler.json");
  assert.deepEqual(await runnableConfigs(source), [source]);
});

test("another configuration in the app's folder is not taken for the one that was built", async () => {
  const other = join(builtApp(), "wrangler.jobs.json");
  writeFileSync(other, '{ "name": "jobs" }');
  assert.deepEqual(await runnableConfigs(other), [other]);
});

test("a build keeps its name when wrangler is given an environment", async () => {
  const [runnable] = await runnableConfigs(join(builtApp(), "wrangler.jsonc"), "staging");
  const { config } = await readWorker(runnable, "staging");
  assert.deepEqual([config.name, config.d1_databases[0].binding], ["app", "AUTH"]);
});

test("an app that has not been built runs from its source, with a word on what to do if that fails", async (t) => {
  const app = newApp("{}", {
    files: {
      ".dev.vars": SECRET,
      "vite.config.ts": SOURCE["vite.config.ts"],
      "src/index.ts": 'export default { fetch: () => Response.json("source") };',
    },
  });
  await query(join(app, ".wrangler/state"), "AUTH", migration("0001_auth.sql"));
  await ok(curfew(app, ["init", "curfew", "--adopt", "--from", "."]));
  const [cwd, port] = [join(app, "curfew"), await freePort()];
  const args = `dev -c wrangler.toml -c ../wrangler.json --port ${port}`.split(" ");
  const server = await startServer(t, [process.execPath, bin, ...args], { cwd, port });
  assert.equal((await caller(server.url, "")("/orders")).body, "source");
  assert.match(server.seen.stderr, /no build of it.*`npx vite build`/);
  await server.terminate();
});
