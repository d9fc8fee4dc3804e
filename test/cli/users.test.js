import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { bin, curfew, fails, newProject, ok, PASSWORD, read } from "./support/cli.js";
import { caller, freePort, signIn, startServer } from "./support/server.js";

test("users are managed beside a running server", { timeout: 240_000 }, async (t) => {
  const cwd = await newProject();
  const create = (email, input, ...rest) => curfew(cwd, ["admin", "create", email, ...rest], { input });
  const setPassword = (email, input) => curfew(cwd, ["user", "set-password", email], { input });
  await fails(create("admin@example.com", PASSWORD), 1, /Run `curfew migrate`/);

  rmSync(join(cwd, ".dev.vars"));
  const port = await freePort();
  const server = await startServer(t, [process.execPath, bin, "dev", `--port=${port}`], { cwd, port });
  const { url } = server;
  assert.match(read(cwd, ".dev.vars"), /^BETTER_AUTH_SECRET=/m);

  await t.test("admin create takes any name and password as they are, less a BOM and CRLF", async () => {
    const [name, password] = [`O'Admin"); -- $(id) مدير`, ` pass'wörd $HOME `];
    const output = await ok(create("Admin@Example.com", `\uFEFF${password}\r\n`, "--name", name));
    assert.equal(output, "Created the admin admin@example.com in the local database.\n");
    const { user } = await signIn(url, "admin@example.com", password);
    assert.deepEqual([user.name, user.role], [name, "admin"]);
  });

  const member = { name: "Member", email: "member@example.com", password: PASSWORD };
  assert.equal((await caller(url, "")("/api/auth/sign-up/email", member)).status, 200);
  const device = await signIn(url, member.email, PASSWORD);

  await t.test("a taken email points to admin promote, which keeps the user's sessions", async () => {
    await fails(create(member.email, "another password"), 1, /already exists\. `curfew admin promote`/);
    assert.equal((await device.call("/api/auth/admin/list-users")).status, 403);
    await ok(curfew(cwd, ["admin", "promote", member.email]));
    assert.equal((await device.call("/api/auth/admin/list-users")).status, 200);
  });

  await t.test("a password that is missing or unclear changes nothing", async () => {
    await fails(setPassword(member.email, ""), 1, /No new password was given/);
    await fails(setPassword(member.email, "first line\nsecond line\n"), 1, /several lines/);
    await fails(setPassword(member.email, Buffer.from("contraseña", "latin1")), 1, /not UTF-8/);
    await fails(setPassword("nobody@example.com", PASSWORD), 1, /User not found/);
    assert.equal((await device.call("/api/auth/list-sessions")).status, 200);
  });

  await t.test("set-password ends the user's sessions, and only the new password works", async () => {
    const output = await ok(setPassword(member.email, Buffer.from("\uFEFFa new contraseña\r\n", "utf16le")));
    assert.equal(output, "Set the password of member@example.com in the local database, and ended 2 sessions.\n");
    assert.equal((await device.call("/api/auth/list-sessions")).status, 401);
    assert.equal((await caller(url, "")("/api/auth/sign-in/email", member)).status, 401);
    await signIn(url, member.email, "a new contraseña");
  });

  await t.test("Ctrl-C stops the server", () => server.pressCtrlC());
});
