// A project that names its deployment's address, run on this machine.

import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { withLocalMail } from "../../cli/local-mail.ts";
import { migration } from "../support/workerd.js";
import { newApp } from "./support/app.js";
import { bin, curfew, newFolder, newProject, ok, PASSWORD, root } from "./support/cli.js";
import { query } from "./support/database.js";
import { projectIn } from "./support/in-process.js";
import { caller, freePort, startServer } from "./support/server.js";

const DEPLOYED = "https://auth.example.com";
const USER = { name: "User", email: "user@example.com", password: PASSWORD };

async function dev(t, cwd, ...args) {
  const port = await freePort();
  return startServer(t, [process.execPath, bin, "dev", ...args, "--port", port], { cwd, port });
}

test("a project from init --url works at its local address, and its links lead there", {
  timeout: 240_000,
}, async (t) => {
  const cwd = await newProject("--mail-from", "auth@example.com", "--url", DEPLOYED);
  const server = await dev(t, cwd);
  const anyone = caller(server.url, "");
  const { status, headers } = await anyone("/api/auth/sign-up/email", USER);
  assert.equal(status, 200);
  assert.doesNotMatch(headers.getSetCookie()[0], /Secure/);

  assert.equal((await anyone("/api/auth/request-password-reset", { email: USER.email })).status, 200);
  const link = /^ {2}\| .*?(http\S+reset-password\S+)/m;
  while (!link.test(server.seen.stdout)) await sleep(50, undefined, { signal: t.signal });
  assert.equal(new URL(link.exec(server.seen.stdout)[1]).origin, server.url);

  const invited = await ok(curfew(cwd, ["user", "create", "invited@example.com", "--invite"]));
  assert.match(invited, /^http:\/\/localhost:8787\/\S+token=/m);
  assert.match(await ok(curfew(cwd, ["doctor", "--probe", server.url])), /ok +Curfew refuses.*No problems/s);
  await server.terminate();
});

test("so does one in front of an app whose base URL is the deployment's", { timeout: 240_000 }, async (t) => {
  const app = newApp("{ database: env.AUTH, baseURL: env.BETTER_AUTH_URL, emailAndPassword: { enabled: true } }", {
    config: { vars: { BETTER_AUTH_URL: DEPLOYED } },
    files: {
      ".dev.vars": `BETTER_AUTH_SECRET=${"s".repeat(32)}\n`,
      "src/index.ts": `import { createAuth } from "./auth.ts";
        export default { fetch: (request, env) => createAuth(env).handler(request) };`,
    },
  });
  symlinkSync(join(root, "node_modules"), join(app, "node_modules"));
  await query(join(app, ".wrangler/state"), "AUTH", migration("0001_auth.sql"));
  await ok(curfew(app, ["init", "curfew", "--adopt", "--from", "."]));
  const cwd = join(app, "curfew");
  const server = await dev(t, cwd, "-c", "wrangler.toml", "-c", "../wrangler.json");

  const signedUp = await fetch(`${server.url}/api/auth/sign-up/email`, {
    method: "POST",
    headers: { origin: DEPLOYED, "content-type": "application/json" },
    body: JSON.stringify(USER),
  });
  const cookie = signedUp.headers.getSetCookie()[0].split(";")[0];
  assert.match(cookie, /^__Secure-/);
  const call = caller(server.url, cookie);
  assert.equal((await call("/api/auth/list-sessions")).body.length, 1);
  assert.equal((await call("/api/auth/revoke-sessions", {})).status, 200);
  assert.equal((await call("/api/auth/get-session")).body, null);
  assert.match(await ok(curfew(cwd, ["doctor", "--probe", server.url])), /ok +The app refuses the same cookies/);
  await server.terminate();
});

const UPSTREAM = [{ binding: "UPSTREAM", service: "app" }];

for (const [name, { vars, services, files, args = [] }] of Object.entries({
  "that .dev.vars repeats": { files: { ".dev.vars": `BETTER_AUTH_URL=${DEPLOYED}` } },
  "from .env": { files: { ".env": "BETTER_AUTH_URL=https://tunnel.example.com" } },
  "from the command line": { args: ["--var", `BETTER_AUTH_URL:${DEPLOYED}`] },
  "on this machine": { vars: { BETTER_AUTH_URL: "https://localhost:5173" } },
  "on the LAN": { vars: { BETTER_AUTH_URL: "http://laptop.test:8787" } },
  "that names an app's cookie, with no UPSTREAM": { vars: { DB_ADOPTED: "on" } },
  "that names an app's cookie, where Curfew signs in": { vars: { SIGN_IN: "password" }, services: UPSTREAM },
})) {
  test(`a BETTER_AUTH_URL ${name} is kept, and the local address is trusted too`, async () => {
    const config = {
      name: "curfew",
      d1_databases: [{ binding: "DB" }],
      services,
      vars: { BETTER_AUTH_URL: DEPLOYED, BETTER_AUTH_TRUSTED_ORIGINS: "shop://", ...vars },
    };
    const project = await projectIn(newFolder({ "wrangler.json": JSON.stringify(config), ...files }));
    const given = await withLocalMail(project, [...args, "--port", "3000"]);
    const added = given.slice(args.length).join(" ");
    assert.doesNotMatch(added, /BETTER_AUTH_URL/);
    assert.match(added, /BETTER_AUTH_TRUSTED_ORIGINS:shop:\/\/,http:\/\/localhost:3000,/);
  });
}

test("a route for every host adds no origin", async () => {
  const config = {
    name: "curfew",
    d1_databases: [{ binding: "DB" }],
    routes: [{ pattern: "*/*", zone_name: "a.test" }],
  };
  const project = await projectIn(newFolder({ "wrangler.json": JSON.stringify(config) }));
  assert.equal(
    (await withLocalMail(project, ["--port", "3000"])).at(-1),
    "BETTER_AUTH_TRUSTED_ORIGINS:http://localhost:3000,http://127.0.0.1:3000,http://[::1]:3000",
  );
});
