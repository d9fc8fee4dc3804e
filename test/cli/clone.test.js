// A fresh clone: `npm start`, and then `npm pack`. They share it, so that the package is made beside demo data.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { ok, read, run } from "./support/cli.js";
import { checkInstalled, copyOfRepository, install, machine, withoutGo } from "./support/installed.js";
import { caller, freePort, signIn, startServer } from "./support/server.js";

const cwd = await copyOfRepository();
const slow = { timeout: 900_000 };
const ready = /Ctrl-C stops it/;

test("npm start installs, builds and seeds, and keeps the data when run again", slow, async (t) => {
  let port = await freePort();
  const first = await startServer(t, ["npm", "start", "--"], { cwd, env: { ...machine, PORT: port }, port, ready });
  const { stdout } = first.seen;
  assert.ok(stdout.includes(`Curfew is running at ${first.url}\n`));
  assert.match(stdout, /env\.SIGN_UP_LIMIT .*env\.MAIL_DAILY_LIMIT /s);
  const [, password] = /with the password (\S+)/.exec(stdout);
  const [adminEmail, ...others] = stdout.match(/\S+@example\.com/g);
  const admin = await signIn(first.url, adminEmail, password);
  const [user] = await Promise.all(others.map((email) => signIn(first.url, email, password)));

  const { body: sessions } = await user.call("/api/auth/list-sessions");
  assert.ok(sessions.some(({ userAgent }) => userAgent.includes("Tauri")));
  assert.ok(new Set(sessions.map(({ device }) => JSON.stringify(device))).size >= 5);
  assert.ok(new Set(sessions.map(({ country }) => country)).size >= 4);
  assert.equal((await admin.call("/api/v1/tenants/example/members")).body.data.members.length, 6);
  assert.equal((await admin.call("/api/auth/admin/revoke-user-sessions", { userId: user.user.id })).status, 200);
  await first.pressCtrlC();

  port = await freePort();
  const second = await startServer(t, ["npm", "start", "--", "--port", port], { cwd, env: machine, port, ready });
  assert.ok(second.seen.stdout.includes(adminEmail));
  const call = caller(second.url, admin.cookie);
  assert.equal((await call("/api/auth/admin/list-users")).body.total, 24);
  assert.deepEqual((await call("/api/auth/admin/list-user-sessions", { userId: user.user.id })).body.sessions, []);
  await second.terminate();
});

test("the packed tarball has nothing local in it, and works with no Go", slow, async (t) => {
  const [{ filename, files }] = JSON.parse(await ok(run(["npm", "pack", "--json"], { cwd, env: machine })));
  const folder = await install(join(cwd, filename), withoutGo());
  assert.ok(!existsSync(join(folder, "node_modules/vite")));
  const [secret] = /(?<=SECRET=).+/.exec(read(cwd, ".dev.vars"));
  for (const { path } of files) {
    assert.match(path, /^(dist\/|docs\/|migrations\/|schema\.sql$|package\.json$|README\.md$|LICENSE$|NOTICE$)/);
    const contents = read(folder, "node_modules/curfew", path);
    assert.ok(!contents.includes(secret), path);
    if (!path.endsWith(".md")) assert.ok(!contents.includes("curfew-demo") && !contents.includes(cwd), path);
  }
  await checkInstalled(t, folder);
});
