// What doctor names as a way to the app that does not pass through Curfew.

import assert from "node:assert/strict";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { findApp, readApp } from "../../cli/app/locate.ts";
import { reviewApp } from "../../cli/app/review.ts";
import { reviewFiles } from "../../cli/examine.ts";
import { Findings } from "../../cli/findings.ts";
import { APP_CONFIG, newApp } from "./support/app.js";
import { curfew, edit, newFolder, ok } from "./support/cli.js";
import { messages, projectIn } from "./support/in-process.js";

const HIDDEN = { workers_dev: false, preview_urls: false };
const CLOSED = /no request goes round Curfew/;
const binds = (name, binding, service = "app") => JSON.stringify({ name, services: [{ binding, service }] });

async function doctorsView(folder) {
  const [project, found] = [await projectIn(folder), new Findings()];
  reviewFiles(project, await findApp(project), found);
  return { advice: messages(found.advice), safe: messages(found.safe) };
}

for (const marker of [".git/HEAD", "pnpm-workspace.yaml"]) {
  test(`the Workers that bind the app are named, in a repository with ${marker}`, async () => {
    const repository = newFolder({
      [marker]: "",
      "apps/api/wrangler.json": JSON.stringify({ ...APP_CONFIG, ...HIDDEN, ...JSON.parse(binds("app", "SELF")) }),
      "apps/api/auth.ts": "betterAuth({ session: { cookieCache: { enabled: true } } })",
      "apps/web/wrangler.jsonc": `// The site.\n${binds("web", "API")}`,
      "apps/web/.output/wrangler.json": binds("web", "BUILT"),
      "apps/jobs/wrangler.live.toml": 'name = "jobs"\n[[env.live.services]]\nbinding = "AUTH"\nservice = "app"',
      "apps/proxy/wrangler.json": binds("proxy", "UPSTREAM"),
      "apps/other/wrangler.json": binds("other", "ELSEWHERE", "app-staging"),
      "apps/broken/wrangler.toml": 'service = "app',
      "node_modules/any/wrangler.json": binds("any", "PACKAGED"),
    });
    await ok(curfew(repository, ["init", "apps/curfew", "--adopt", "--from", "apps/api"]));
    const { advice, safe } = await doctorsView(join(repository, "apps/curfew"));
    assert.deepEqual(advice.match(/\w+\/wrangler\S+ (binds the app as \w+|mentions the app)/g).sort(), [
      "broken/wrangler.toml mentions the app",
      "jobs/wrangler.live.toml binds the app as AUTH",
      "proxy/wrangler.json binds the app as UPSTREAM",
      "web/wrangler.jsonc binds the app as API",
    ]);
    assert.match(advice, /without Curfew\. There, its cookie cache can keep a revoked session working/);
    assert.doesNotMatch(safe, CLOSED);
  });
}

/** A repository whose app is in apps/api, and has no address of its own. */
const newRepository = (files) =>
  newFolder({
    ".git/HEAD": "",
    "apps/api/wrangler.json": JSON.stringify({ ...APP_CONFIG, ...HIDDEN }),
    "apps/api/auth.ts": "betterAuth({ session: { cookieCache: { enabled: true } } })",
    ...files,
  });
const initIn = (repository) => ok(curfew(repository, ["init", "apps/curfew", "--adopt", "--from", "apps/api"]));

test("a Worker is named whatever its folder is called, and a build only if its source is not there", async () => {
  const folders = ["build", "dist", "examples", "out", "public", "test"];
  const repository = newRepository({
    ...Object.fromEntries(folders.map((name) => [`apps/${name}/wrangler.json`, binds(name, "API")])),
    "shared/linked.json": binds("linked", "API"),
  });
  for (const [folder, source] of [
    ["repeated", "apps/public/wrangler.json"],
    ["sourceless", "gone/wrangler.json"],
  ]) {
    const built = { ...JSON.parse(binds("web", "API")), topLevelName: "web", userConfigPath: join(repository, source) };
    mkdirSync(join(repository, folder));
    writeFileSync(join(repository, folder, "wrangler.json"), JSON.stringify(built));
  }
  symlinkSync("linked.json", join(repository, "shared/wrangler.json"));
  const output = await initIn(repository);
  assert.deepEqual(
    output.match(/\w+(?=\/wrangler\.json binds the app)/g).sort(),
    [...folders, "shared", "sourceless"].sort(),
  );
  assert.doesNotMatch(output, CLOSED);
});

test("what cannot be read stops no command, and is named in place of the claim that nothing goes round", async () => {
  const repository = newRepository();
  const inLatin1 = (path) => Buffer.concat([Buffer.from(`${repository}/`), Buffer.from(path, "latin1")]);
  mkdirSync(inLatin1("café"));
  mkdirSync(inLatin1("apps/api/café"));
  writeFileSync(inLatin1("apps/api/café.ts"), "");
  symlinkSync("gone.json", join(repository, "apps/wrangler.json"));
  const output = await initIn(repository);
  assert.match(output, /- apps\/api\/caf., apps\/wrangler\.json, caf. could not be read, and may hold a Worker/);
  assert.match(output, /cookie cache is safe/);
  assert.doesNotMatch(output, CLOSED);

  for (const name of ["à", "â", "ä"]) mkdirSync(inLatin1(`${name}${name.charCodeAt(0)}`));
  const { advice, safe } = await doctorsView(join(repository, "apps/curfew"));
  assert.match(advice, / and 1 more could not be read/);
  assert.doesNotMatch(safe, CLOSED);
});

test("Curfew's own Worker is no way round, whatever its configuration looks like", async () => {
  const front = { ...APP_CONFIG, ...JSON.parse(binds("front", "UPSTREAM")), d1_databases: [{ binding: "DB" }] };
  const app = newApp("{}", { config: HIDDEN, files: { "front/wrangler.json": JSON.stringify(front) } });
  assert.match((await doctorsView(join(app, "front"))).safe, CLOSED);
});

test("a home folder that is kept in Git is not searched as the app's repository", async () => {
  const home = newFolder({
    ".git/HEAD": "",
    "app/wrangler.json": JSON.stringify(APP_CONFIG),
    "unrelated/wrangler.json": binds("unrelated", "API"),
  });
  const output = await ok(curfew(home, ["init", "app/curfew", "--adopt", "--from", "app"], { env: { HOME: home } }));
  assert.doesNotMatch(output, /unrelated/);
});

test("a base URL that neither Worker serves is named, until Curfew has its route", async () => {
  const app = newApp('{ baseURL: "https://shop.example.com" }', { config: HIDDEN });
  await ok(curfew(app, ["init", "curfew", "--adopt", "--from", "."]));
  const folder = join(app, "curfew");
  const before = await doctorsView(folder);
  assert.match(before.advice, /host, shop\.example\.com, is not among the app's routes or Curfew's/);
  assert.doesNotMatch(before.safe, CLOSED);

  edit(folder, "wrangler.toml", (text) => text.replace(/^# routes = .*/m, 'routes = ["shop.example.com/*"]'));
  const after = await doctorsView(folder);
  assert.equal(after.advice, "");
  assert.match(after.safe, CLOSED);
});

for (const [url, routes, isStray] of [
  ["https://shop.example.com", ["*.example.com/*"], false],
  ["https://example.com", ["https://*Example.com/api/*"], false],
  ["https://example.com", ["*.example.com/*"], true],
  ["https://shop.example.com", ["api.example.com/*"], true],
  ["http://localhost:5173", [], false],
  ["https://app.acme.workers.dev", [], false],
  ["https://gateway.acme.workers.dev", [], true],
]) {
  test(`${url} is ${isStray ? "not " : ""}served by an app with the routes [${routes}]`, async () => {
    const found = new Findings();
    const app = await readApp(newApp(`{ baseURL: "${url}" }`, { config: { routes } }));
    reviewApp(app, { upstream: "app", vars: {} }, found);
    assert.equal(/is not among the app's routes/.test(messages(found.advice)), isStray);
  });
}
