// Step 2 of docs/adopting.md, for an app that Vite builds.

import assert from "node:assert/strict";
import { mkdirSync, readdirSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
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
function builtApp({ build, files } = {}) {
  const app = newFolder({
    ...SOURCE,
    ".wrangler/deploy/config.json": '{"configPath":"../../dist/app/wrangler.json","auxiliaryWorkers":[]}',
    "dist/app/.dev.vars": SECRET,
    "dist/client/logo.svg": "<svg/>",
    ...files,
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
    ...build,
  };
  writeFileSync(join(app, "dist/app/wrangler.json"), JSON.stringify(written));
  return app;
}

/** As much of Curfew's project as the choice of what to run depends on. */
const front = ({ upstream = "app", env, vars = {} } = {}) => ({ upstream, env, config: { name: "app-curfew", vars } });

/** Runs `curfew dev` in front of the app, with these configurations beside Curfew's. */
async function devBefore(t, app, ...configs) {
  await query(join(app, ".wrangler/state"), "AUTH", migration("0001_auth.sql"));
  await ok(curfew(app, ["init", "curfew", "--adopt", "--from", "."]));
  const [cwd, port] = [join(app, "curfew"), await freePort()];
  const named = ["wrangler.toml", ...configs].flatMap((path) => ["-c", path]);
  return startServer(t, [process.execPath, bin, "dev", ...named, "--port", port], { cwd, port });
}

const answering = (value) => `export default { fetch: async (request, env) => Response.json(${value}) };`;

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
  const server = await devBefore(t, app, "../wrangler.jsonc");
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
  assert.deepEqual(readdirSync(join(app, "curfew")).sort(), [".dev.vars", ".gitignore", ".wrangler", "wrangler.toml"]);
});

test("the built configuration can be named too: it runs, and stands for its source", async () => {
  const app = builtApp();
  const built = join(app, "dist/app/wrangler.json");
  const [runnable] = await runnableConfigs([built], front());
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
  assert.deepEqual(await runnableConfigs([source], front()), [source]);
});

test("another configuration in the app's folder is not taken for the one that was built", async () => {
  const other = join(builtApp(), "wrangler.jobs.json");
  writeFileSync(other, '{ "name": "jobs" }');
  assert.deepEqual(await runnableConfigs([other], front()), [other]);
});

test("a build keeps its name when wrangler is given an environment", async () => {
  const [runnable] = await runnableConfigs([join(builtApp(), "wrangler.jsonc")], front({ env: "staging" }));
  const { config } = await readWorker(runnable, "staging");
  assert.deepEqual([config.name, config.d1_databases[0].binding], ["app", "AUTH"]);
});

test("an app that has not been built runs from its source, with a word on what to do if that fails", async (t) => {
  const app = newApp("{}", {
    files: {
      ".dev.vars": SECRET,
      "vite.config.ts": SOURCE["vite.config.ts"],
      "src/index.ts": answering('"source"'),
    },
  });
  const server = await devBefore(t, app, "../wrangler.json");
  assert.equal((await caller(server.url, "")("/orders")).body, "source");
  assert.match(server.seen.stderr, /no build of it.*`npx vite build`/);
  await server.terminate();
});

test("an app that Nitro builds runs from the configuration that is named, with its .dev.vars", async (t) => {
  const app = newApp("{}", {
    config: { main: ".output/server/index.mjs" },
    files: {
      ".dev.vars": `${SECRET}GREETING=hello\n`,
      ".output/server/index.mjs": answering("env.GREETING ?? null"),
      ".output/server/wrangler.json": JSON.stringify({ ...APP_CONFIG, main: "index.mjs" }),
      ".wrangler/deploy/config.json": '{"configPath":"../../.output/server/wrangler.json"}',
    },
  });
  const server = await devBefore(t, app, "../wrangler.json");
  assert.equal((await caller(server.url, "")("/orders")).body, "hello");
  await server.terminate();
});

test("a build for another environment leaves the source to run, and is named", async (t) => {
  const app = builtApp({
    build: { name: "app-production", targetEnvironment: "production" },
    files: {
      "wrangler.jsonc": JSON.stringify(APP_CONFIG),
      "src/index.ts": answering('"source"'),
      "dist/app/index.js": answering('"built"'),
    },
  });
  const server = await devBefore(t, app, "../wrangler.jsonc");
  assert.equal(await (await fetch(`${server.url}/orders`)).text(), '"source"');
  assert.match(
    server.seen.stderr,
    /is of app-production, for the environment "production", so wrangler is given the source/,
  );
  await server.terminate();
});

const PRODUCTION = { name: "app-production", targetEnvironment: "production" };
const FROM_PRODUCTION = { APP_CONFIG_ENV: "production" };

for (const [name, [build, project, isRun]] of Object.entries({
  "for the environment that the project was made from": [
    PRODUCTION,
    { upstream: "app-production", vars: FROM_PRODUCTION },
    true,
  ],
  "for the environment that wrangler is given": [PRODUCTION, { upstream: "another", env: "production" }, true],
  "for no environment, where wrangler is given one": [{}, { upstream: "app-staging", env: "staging" }, false],
  "for another environment that has the same name": [{ targetEnvironment: "production" }, {}, false],
  "for the project's environment that has the same name": [
    { targetEnvironment: "production" },
    { vars: FROM_PRODUCTION },
    true,
  ],
  "from before the Worker was renamed": [{ name: "shop" }, {}, false],
})) {
  test(`a build ${name} is ${isRun ? "" : "not "}run`, async () => {
    const app = builtApp({ build });
    const [runnable] = await runnableConfigs([join(app, "wrangler.jsonc")], front(project));
    assert.equal(dirname(runnable), isRun ? join(app, "dist/app") : app);
  });
}

/** An app that was built together with Workers of these names, each from a folder of its own. */
function appWithAuxiliaries(...names) {
  const auxiliaryWorkers = names.map((name) => ({ configPath: `../../dist/${name}/wrangler.json` }));
  const app = builtApp({
    build: { services: [{ binding: "JOBS", service: "jobs" }] },
    files: {
      ".wrangler/deploy/config.json": JSON.stringify({ configPath: "../../dist/app/wrangler.json", auxiliaryWorkers }),
      "dist/app/index.js": answering("await (await env.JOBS.fetch(request)).json()"),
    },
  });
  for (const name of names) {
    const config = { name, main: "index.js", compatibility_date: APP_CONFIG.compatibility_date };
    const notes = { topLevelName: name, userConfigPath: join(app, name, "wrangler.json") };
    for (const [folder, written] of [
      [name, config],
      [`dist/${name}`, { ...config, ...notes }],
    ]) {
      mkdirSync(join(app, folder));
      writeFileSync(join(app, folder, "wrangler.json"), JSON.stringify(written));
      writeFileSync(join(app, folder, "index.js"), answering(`"${folder}"`));
    }
  }
  return app;
}

test("an auxiliary Worker that is also named runs, from its build", { timeout: 240_000 }, async (t) => {
  const server = await devBefore(t, appWithAuxiliaries("jobs"), "../wrangler.jsonc", "../jobs/wrangler.json");
  assert.equal((await caller(server.url, "")("/orders")).body, "dist/jobs");
  await server.terminate();
});

test("no Worker is run twice, in whatever order they are named, and nor is Curfew's", async () => {
  const app = appWithAuxiliaries("jobs", "app-curfew");
  const [own, jobs] = [join(app, "wrangler.jsonc"), join(app, "jobs/wrangler.json")];
  for (const named of [[own], [jobs, own], [own, own, join(app, "dist/jobs/wrangler.json")]]) {
    const configs = await runnableConfigs(named, front());
    assert.deepEqual(configs.map(dirname), [join(app, "dist/app"), join(app, "dist/jobs")]);
  }
});
