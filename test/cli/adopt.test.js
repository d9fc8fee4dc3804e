import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { bin, curfew, newFolder, ok, read } from "./support/cli.js";
import { EXISTING_APP, query } from "./support/database.js";
import { caller, freePort, startServer } from "./support/server.js";

const SECRET = "the-secret-of-the-existing-app-0123456789";

test("the steps of docs/adopting.md run Curfew in front of an app, on its data", { timeout: 120_000 }, async (t) => {
  const app = newFolder({
    "worker.js": "export default { fetch: (request) => Response.json({ app: new URL(request.url).pathname }) };",
    "wrangler.json": JSON.stringify({
      name: "app",
      main: "worker.js",
      compatibility_date: "2026-12-01",
      d1_databases: [{ binding: "AUTH", database_name: "app" }],
    }),
  });
  await query(join(app, ".wrangler/state"), "AUTH", EXISTING_APP);
  await ok(curfew(app, ["init", "curfew", "--adopt", "--from", "."]));
  const cwd = join(app, "curfew");
  // With no routes, workers.dev is the only place where this app is served.
  assert.match(read(cwd, "wrangler.toml"), /^workers_dev = true$/m);
  writeFileSync(join(cwd, ".dev.vars"), `BETTER_AUTH_SECRET=${SECRET}\n`);

  const port = await freePort();
  const args = `dev --persist-to ../.wrangler/state -c wrangler.toml -c ../wrangler.json --port ${port}`.split(" ");
  const server = await startServer(t, [process.execPath, bin, ...args], { cwd, port });
  const signed = `token1.${createHmac("sha256", SECRET).update("token1").digest("base64")}`;
  const call = caller(server.url, `better-auth.session_token=${encodeURIComponent(signed)}`);
  assert.equal((await call("/api/auth/list-sessions")).body.length, 2);
  assert.deepEqual((await call("/orders")).body, { app: "/orders" });
  await server.terminate();
});
