// What the command makes of an app's files, however they are written.

import assert from "node:assert/strict";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { findApp, readApp, stateFolderOf } from "../../cli/app/locate.ts";
import { reviewApp } from "../../cli/app/review.ts";
import { sharedLocalVars, sharedVars } from "../../cli/app/settings.ts";
import { Findings, sections } from "../../cli/findings.ts";
import { localVars, newDevVars } from "../../cli/local-vars.ts";
import { readWorker } from "../../cli/wrangler-config.ts";
import { APP_CONFIG, newApp } from "./support/app.js";
import { curfew, edit, fails, newFolder, newProject, ok } from "./support/cli.js";
import { messages, projectIn } from "./support/in-process.js";

const HIDDEN = { workers_dev: false, preview_urls: false };

async function review(options, { vars = {}, upstream = "app", config = HIDDEN, files } = {}) {
  const found = new Findings();
  reviewApp(await readApp(newApp(options, { config, files })), { upstream, vars }, found);
  return found;
}

const KV = "secondaryStorage: kvStorage(env.KV)";
const STORED = "session: { storeSessionInDatabase: true }";
const ONLY_KV = { problems: /only in secondaryStorage.*storeSessionInDatabase/ };
const SAFE_KV = { safe: /secondary storage is safe/ };
const OLD = { ...HIDDEN, compatibility_date: "2025-03-31" };
const DEFAULT_SECRET = {
  problems: /process\.env .*signs with Better Auth's default secret.*secret: env\.BETTER_AUTH_SECRET/,
};
const MAYBE_DEFAULT_SECRET = { advice: /Unless it gets one.*default secret/ };
/** An app on a Worker whose process.env is empty, with this as its whole source. */
const oldApp = (source) => ({ config: OLD, files: { "src/auth.ts": source } });
const FROM_FILE = `import { betterAuth as make } from "better-auth/minimal";
  import { options } from "@/config";
  export default make({ ...options } satisfies object);`;

// Each case is the app's options, what is found, and the rest of the app. A kind that is not named must be empty.
for (const [name, [options, expected, rest]] of Object.entries({
  "the defaults": ["{}", {}],
  "a cookie cache": [
    "{ session: { cookieCache: { enabled: true, maxAge: 30 * 60 } } }",
    { safe: /cookie cache is safe/ },
  ],
  "a cookie cache that is off": ["{ session: { cookieCache: { enabled: false } } }", {}],
  "a cookie cache, with no UPSTREAM": [
    "{ session: { cookieCache: { enabled: true } } }",
    { advice: /cookie cache keeps a revoked session working.*UPSTREAM/ },
    { upstream: "" },
  ],
  "KV and D1": [`{ ${KV}, ${STORED} }`, SAFE_KV],
  "KV alone": [`{ ${KV} }`, ONLY_KV],
  "KV, with D1 turned off": [`{ ${KV}, session: { storeSessionInDatabase: false } }`, ONLY_KV],
  "KV, with D1 in a comment": [`{ ${KV}, /* ${STORED} */ appName: "${STORED}" }`, ONLY_KV],
  "KV in a comment": [`{ // ${KV}\n }`, {}],
  "KV under a condition": [`{ ...(env.KV ? { ${KV} } : {}) }`, ONLY_KV],
  "KV, with D1 under a condition": [
    `{ ${KV}, session: { storeSessionInDatabase: env.MODE === "production" } }`,
    { advice: /does not show whether session.storeSessionInDatabase/ },
  ],
  "KV through better-auth-cloudflare": ["withCloudflare({ kv: env.KV }, {})", SAFE_KV],
  "the same, recording no places": ["{ ...withCloudflare({ kv: env.KV, geolocationTracking: false }, {}) }", ONLY_KV],
  "options from other files": [
    "{}",
    ONLY_KV,
    {
      files: {
        "src/auth.ts": FROM_FILE,
        "src/config/index.ts": `export * from "./options.js";`,
        "src/config/options.ts": `function storage() { return { get() {} }; }
          const all = { secondaryStorage: storage() } as const; export { all as options };`,
      },
    },
  ],
  "options that are made at run time": ["{ ...load() }", { advice: /Some options at .*auth.ts:3 are known only/ }],
  "options that refer to themselves": [
    "{}",
    { advice: /Some options/ },
    { files: { "src/auth.ts": "const a = { ...b }, b = { ...a }; betterAuth(a);" } },
  ],
  "a file that does not parse": ["{ ) ", { advice: /No call of betterAuth.* could be read/ }],
  "a second call, for the schema": [
    `{ ${KV}, ${STORED} }`,
    SAFE_KV,
    { files: { "auth.schema.ts": `betterAuth({ ${KV} })` } },
  ],
  "calls in tests, bundles and other Workers": [
    "{}",
    {},
    {
      files: {
        "src/auth.test.ts": `betterAuth({ ${KV} })`,
        "dist/index.js": `betterAuth({ ${KV} })`,
        "other/wrangler.toml": 'name = "other"',
        "other/index.js": `betterAuth({ ${KV} })`,
      },
    },
  ],
  "a file in UTF-16": [
    "{}",
    ONLY_KV,
    { files: { "src/auth.ts": Buffer.from(`\uFEFFbetterAuth({ ${KV} })`, "utf16le") } },
  ],
  "a base path": ['{ basePath: "/api/v1/auth" }', { problems: /Set AUTH_BASE_PATH = "\/api\/v1\/auth"/ }],
  "a base path that Curfew has": ['{ basePath: "api/v1/auth/" }', {}, { vars: { AUTH_BASE_PATH: "/api/v1/auth" } }],
  "a base path from a secret": ["{ basePath: env.AUTH_PATH }", { advice: /basePath is known only when it runs/ }],
  "cookies that Curfew learns": ['{ advanced: { cookiePrefix: "shop" }, session: { expiresIn: 3600 } }', {}],
  "a lifetime, where Curfew answers get-session": [
    "{ session: { expiresIn: 60 * 60 } }",
    { advice: /Set SESSION_EXPIRES_IN = "3600"/ },
    { vars: { USER_FIELDS: "plan" } },
  ],
  "cookies, where Curfew signs in": [
    '{ advanced: { cookiePrefix: "shop", crossSubDomainCookies: { enabled: true, domain: "example.com" } } }',
    { problems: /Set COOKIE_PREFIX = "shop"/, advice: /Set COOKIE_DOMAIN = "example.com"/ },
    { vars: { SIGN_IN: "password" } },
  ],
  "trusted origins": [
    '{ trustedOrigins: ["https://a.example.com", "shop://"] }',
    { advice: /trusts shop:\/\/\. Add that to BETTER_AUTH_TRUSTED_ORIGINS/ },
    { vars: { BETTER_AUTH_TRUSTED_ORIGINS: ["https://a.example.com"] } },
  ],
  "a bare bearer": ["{ plugins: [bearer()] }", { advice: /requireSignature: true/ }],
  "a signed bearer": ["{ plugins: [bearer({ requireSignature: true })] }", {}],
  "tokens that outlive a session": [
    "{ plugins: [tokens(), env.KEYS && apiKey(), ...[oauthProvider({})]].filter(Boolean) }",
    { advice: /OAuth-provider plugin.*\n.*API-key plugin.*\n.*JWT plugin/ },
  ],
  "routes of its own, and a cache": [
    "{ session: { cookieCache: { enabled: true } } }",
    { advice: /^The app answers at shop.example.com without Curfew. There, its cookie cache.*$/, safe: /cookie cache/ },
    { config: { routes: [{ pattern: "shop.example.com", custom_domain: true }] } },
  ],
  "workers.dev, by default": ["{}", { advice: /set workers_dev = false and preview_urls = false/ }, { config: {} }],
  "preview URLs that are left as they were": [
    "{}",
    { advice: /may answer on workers.dev.*set preview_urls = false in/ },
    { config: { workers_dev: false } },
  ],
  "preview URLs": ["{}", { advice: /set preview_urls = false in/ }, { config: { ...HIDDEN, preview_urls: true } }],
  "no secret, and an empty process.env": ["{}", DEFAULT_SECRET, { config: OLD }],
  "no secret, and no Node.js": [
    "{}",
    DEFAULT_SECRET,
    { config: { ...OLD, compatibility_date: "2026-01-01", compatibility_flags: [] } },
  ],
  "no secret, and process.env turned off": [
    "{}",
    DEFAULT_SECRET,
    { config: { ...HIDDEN, compatibility_flags: ["nodejs_compat_do_not_populate_process_env"] } },
  ],
  "no secret, and process.env turned on": [
    "{}",
    {},
    { config: { ...OLD, compatibility_flags: ["nodejs_compat", "nodejs_compat_populate_process_env"] } },
  ],
  "a secret from an empty process.env": ["{ secret: process.env.AUTH_KEY! }", DEFAULT_SECRET, { config: OLD }],
  "a secret from an empty process.env, and under [vars]": [
    "{ secret: process.env.AUTH_KEY }",
    DEFAULT_SECRET,
    { config: { ...OLD, vars: { AUTH_KEY: "in plain text" } } },
  ],
  "a secret from an empty process.env, or else a text": [
    '{ secret: process.env.AUTH_KEY ?? "dev-secret" }',
    DEFAULT_SECRET,
    { config: OLD },
  ],
  "a secret from an empty process.env, or else its bindings": [
    "{ secret: process.env.AUTH_KEY ?? env.AUTH_KEY }",
    {},
    { config: OLD },
  ],
  ...Object.fromEntries(
    [
      'import { env } from "node:process";',
      'import * as node from "process"; const env = node.env;',
      "const env = process.env;",
      "const { env } = globalThis.process;",
      "declare const process: any; const env = process.env as Env;",
    ].map((start) => [
      `a secret from an empty process.env, after ${start}`,
      ["{}", DEFAULT_SECRET, oldApp(`${start} betterAuth({ secret: env.AUTH_KEY })`)],
    ]),
  ),
  "a secret from an empty process.env, in both of two calls": [
    "{}",
    DEFAULT_SECRET,
    oldApp("betterAuth({ secret: process.env.AUTH_KEY }); betterAuth({ secret: process.env.AUTH_KEY });"),
  ],
  "code that fills an imported process.env": [
    "{}",
    MAYBE_DEFAULT_SECRET,
    oldApp('import { env } from "node:process"; Object.assign(env, bindings); betterAuth({ secret: env.AUTH_KEY })'),
  ],
  "a secret that a call makes of process.env": [
    "{ secret: String(process.env.KEY) }",
    MAYBE_DEFAULT_SECRET,
    { config: OLD },
  ],
  "a secret from a package's function": ["{ secret: loadSecret() }", MAYBE_DEFAULT_SECRET, { config: OLD }],
  "the same, where process.env is filled": ["{ secret: loadSecret() }", {}],
  "a secret that calls make of its bindings": ["{ secret: String(await env.AUTH_KEY.get()) }", {}, { config: OLD }],
  "a secret from the bindings that it imports": [
    "{}",
    {},
    oldApp('import { env } from "cloudflare:workers"; betterAuth({ secret: env.AUTH_KEY })'),
  ],
  "a call that cannot be read, and no secret in the one for the schema": [
    "{}",
    { advice: /betterAuth\(\) in \S+auth\.ts could not be read.*\n.*Unless it gets one.*default secret/ },
    oldApp("export const schema = betterAuth({}); export const make = (env) => betterAuth(settings.build(env));"),
  ],
  "a secret from its bindings": ["{ secret: env.AUTH_KEY }", {}, { config: OLD }],
  "versioned secrets from its bindings": ["{ secrets: [{ version: 1, value: env.AUTH_KEY }] }", {}, { config: OLD }],
  "a framework that fills process.env": [
    "{}",
    MAYBE_DEFAULT_SECRET,
    { config: OLD, files: { "package.json": '{ "dependencies": { "@opennextjs/cloudflare": "1" } }' } },
  ],
  "code that fills process.env": [
    "{}",
    MAYBE_DEFAULT_SECRET,
    { config: OLD, files: { "src/index.ts": "Object.assign(process.env, env);" } },
  ],
  Pages: ["{}", { problems: /Pages project/ }, { config: { ...HIDDEN, main: undefined, pages_build_output_dir: "." } }],
  "drizzle-kit push": [
    "{}",
    { advice: /tablesFilter/ },
    { files: { "package.json": '{ "scripts": { "db": "drizzle-kit push" } }', "drizzle.config.ts": "" } },
  ],
})) {
  test(`an app with ${name}`, async () => {
    const found = await review(options, rest);
    for (const kind of ["problems", "advice"])
      assert.match(messages(found[kind]), expected[kind] ?? /^$/, sections(found));
    if (expected.safe) assert.match(messages(found.safe), expected.safe);
    else assert.doesNotMatch(messages(found.safe), /is safe/);
  });
}

test("options are found in another package of a monorepo", async () => {
  const repository = newFolder({
    "apps/web/wrangler.json": JSON.stringify(APP_CONFIG),
    "apps/web/package.json": '{ "dependencies": { "auth": "workspace:*" } }',
    "packages/auth/index.ts": 'export const auth = betterAuth({ basePath: "/auth" });',
  });
  mkdirSync(join(repository, "node_modules"));
  symlinkSync("../packages/auth", join(repository, "node_modules/auth"));
  assert.equal(sharedVars(await readApp(join(repository, "apps/web"))).AUTH_BASE_PATH, "/auth");
});

test("the settings are worked out from the app's variables", async () => {
  const vars = { SITE: "https://shop.example.com", ORIGINS: "https://a.example.com, https://b.example.com" };
  const options = '{ baseURL: env.SITE + "/auth", trustedOrigins: [...env.ORIGINS.split(","), env.OTHER] }';
  assert.deepEqual(sharedVars(await readApp(newApp(options, { config: { vars } }))), {
    BETTER_AUTH_URL: "https://shop.example.com",
    BETTER_AUTH_TRUSTED_ORIGINS: "https://a.example.com,https://b.example.com",
    AUTH_BASE_PATH: "/auth",
  });
});

test("the app's local secret is found under its own name, and is copied as it is", async () => {
  for (const secret of ["plain", `a $dollar, a # and "quotes"`, " it's spaced ", "a \\n that is no line"]) {
    const files = {
      ".dev.vars": `SESSION_KEY=\`${secret}\`\r\nBETTER_AUTH_SECRETS=2:new,1:old\r\nSTRIPE_KEY=other\r\n`,
    };
    const shared = await sharedLocalVars(await readApp(newApp("{ secret: env.SESSION_KEY }", { files })));
    const copy = newFolder({ "wrangler.toml": 'name = "copy"', ".dev.vars": newDevVars(shared) });
    const expected = { BETTER_AUTH_SECRET: secret, BETTER_AUTH_SECRETS: "2:new,1:old" };
    assert.deepEqual(await localVars(await readWorker(copy)), expected);
  }
});

test("the app's local data is where its dev script keeps it", () => {
  const app = newFolder({
    "package.json": JSON.stringify({ scripts: { dev: "wrangler dev --persist-to '../my data' -l" } }),
  });
  assert.equal(stateFolderOf(app), join(app, "../my data"));
});

test("a project that does not name its app finds it in the parent folder, by the upstream's name", async () => {
  const app = newApp("{}", { config: { env: { staging: { d1_databases: [], kv_namespaces: [] } } } });
  await ok(curfew(app, ["init", "curfew", "--adopt", "--database-name", "app", "--upstream", "app-staging"]));
  const folder = join(app, "curfew");
  assert.equal((await findApp(await projectIn(folder))).env, "staging");
  edit(folder, "wrangler.toml", (text) => text.replace('service = "app-staging"', 'service = "another"'));
  assert.equal(await findApp(await projectIn(folder)), undefined);
  await assert.rejects(findApp(await projectIn(folder), { "from-env": "staging" }), /goes with --from/);
});

test("APP_CONFIG and APP_CONFIG_ENV each stand in for their option, the second for that app alone", async () => {
  const config = { env: { staging: APP_CONFIG, production: APP_CONFIG } };
  const [app, another] = [newApp("{}", { config }), newApp("{}", { config })];
  await ok(curfew(app, ["init", "curfew", "--adopt", "--from", ".", "--from-env", "staging"]));
  const folder = join(app, "curfew");
  const link = join(newFolder(), "link");
  symlinkSync(app, link);
  const envOf = async (options) => (await findApp(await projectIn(folder), options)).env;
  for (const from of [undefined, app, link, join(app, "wrangler.json")]) assert.equal(await envOf({ from }), "staging");
  assert.equal(await envOf({ from: another }), undefined);
  assert.equal(await envOf({ from: app, "from-env": "production" }), "production");
  assert.equal(await envOf({ "from-env": "production" }), "production");
  await fails(curfew(folder, ["doctor", "--from-env", "other"]), 1, /No environment found .* "other"/);
});

test("a configuration is read whatever the case of its name, and one that cannot be is named with the cause", async () => {
  const upper = newFolder({ "wrangler.JSONC": '// The app.\n{ "name": "app", "main": "index.js" }' });
  const { config } = await readWorker(upper);
  assert.deepEqual([config.name, config.main], ["app", join(upper, "index.js")]);

  const refused = (files, message) =>
    assert.rejects(readWorker(join(newFolder(files), Object.keys(files)[0])), message);
  await refused({ "wrangler.toml": "" }, /wrangler.toml is empty/);
  await refused({ "wrangler.jsonc": "\uFEFF\r\n" }, /wrangler.jsonc is empty/);
  await refused({ "wrangler.toml": Buffer.from('name = "a"', "utf16le") }, /not UTF-8/);
  await refused({ "wrangler.yaml": "name: a" }, /must end in .json, .jsonc or .toml/);
});

test("a project that lacks the environment, the database or a readable .dev.vars is refused", async () => {
  const folder = await newProject();
  await assert.rejects(readWorker(folder, "staging"), /has no section for the environment "staging"\./);
  edit(folder, ".dev.vars", (text) => Buffer.from(`\uFEFF${text}`, "utf16le"));
  await assert.rejects(localVars(await projectIn(folder)), /\.dev\.vars" is not UTF-8/);
  edit(folder, "wrangler.toml", (text) => text.replace('binding = "DB"', 'binding = "DATA"'));
  await assert.rejects(projectIn(folder), /binds no D1 database as DB/);
});
