// What the tests of the package share: a copy of the repository, and a first session with the installed command.

import assert from "node:assert/strict";
import { cpSync, existsSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { newFolder, ok, PASSWORD, read, root, run } from "./cli.js";
import { freePort, signIn, startServer } from "./server.js";

const folders = process.env.PATH.split(delimiter).filter((folder) => !folder.includes("node_modules"));

/** The machine's own tools, without the newer Node that npm scripts have in this repository. */
export const machine = { PATH: folders.join(delimiter), npm_config_prefer_offline: "true" };

export function withoutGo() {
  const only = newFolder();
  for (const tool of ["node", "npm", "npx", "sh", "bash", "dirname", "env"]) {
    symlinkSync(folders.map((folder) => join(folder, tool)).find(existsSync), join(only, tool));
  }
  return { ...machine, PATH: only };
}

/** The working tree, as a fresh clone would be once it was committed. Building there leaves dist/ here alone. */
export async function copyOfRepository() {
  const copy = newFolder();
  const listed = await ok(run(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: root }));
  for (const path of listed.split("\0")) {
    if (path && existsSync(join(root, path))) cpSync(join(root, path), join(copy, path));
  }
  return copy;
}

export async function install(spec, env) {
  const cwd = newFolder();
  await ok(run(["npm", "install", "--prefix", cwd, spec], { cwd, env }));
  return cwd;
}

/** Runs init, dev, admin create, a sign-in and a revocation, with no Go. */
export async function checkInstalled(t, cwd) {
  const env = withoutGo();
  // Not through npx, which would put the packaged Node first on the PATH and so spare the launcher its work.
  const curfew = join(cwd, "node_modules/.bin/curfew");
  await ok(run(["npx", "curfew", "init"], { cwd, env }));
  assert.match(read(cwd, "wrangler.toml"), /^main = "node_modules\/curfew\/dist\/worker.js"$/m);

  const port = await freePort();
  const server = await startServer(t, [curfew, "dev", "--port", port], { cwd, env, port });
  await ok(run([curfew, "admin", "create", "admin@example.com"], { cwd, env, input: `${PASSWORD}\n` }));
  const admin = await signIn(server.url, "admin@example.com", PASSWORD);
  const other = await signIn(server.url, "admin@example.com", PASSWORD);
  const { body } = await admin.call("/api/auth/admin/list-users");
  assert.deepEqual(
    body.users.map((user) => user.email),
    ["admin@example.com"],
  );

  assert.equal((await other.call("/api/auth/list-sessions")).status, 200);
  assert.equal((await admin.call("/api/auth/admin/revoke-user-session", { sessionToken: other.token })).status, 200);
  assert.equal((await other.call("/api/auth/list-sessions")).status, 401);
  assert.equal((await admin.call("/api/auth/list-sessions")).status, 200);

  const page = await (await fetch(`${server.url}/signin`)).text();
  const script = await fetch(server.url + /src="(\/_curfew\/[^"]+\.js)"/.exec(page)[1]);
  assert.match(script.headers.get("content-type"), /javascript/);
  await server.terminate();
}
