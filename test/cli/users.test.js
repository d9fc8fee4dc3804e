import assert from "node:assert/strict";
import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { bin, curfew, fails, newProject, ok, PASSWORD, read, root, run } from "./support/cli.js";
import { EXISTING_APP, queryProject } from "./support/database.js";
import { caller, freePort, signIn, startServer } from "./support/server.js";

test("users are managed beside a running server, which has Durable Objects", { timeout: 240_000 }, async (t) => {
  const cwd = await newProject("--scale");
  const create = (email, input, ...rest) => curfew(cwd, ["admin", "create", email, ...rest], { input });
  const setPassword = (email, input) => curfew(cwd, ["user", "set-password", email], { input });
  await fails(create("admin@example.com", PASSWORD), 1, /Run `curfew migrate`/);

  rmSync(join(cwd, ".dev.vars"));
  const port = await freePort();
  const server = await startServer(t, [process.execPath, bin, "dev", `--port=${port}`], { cwd, port });
  const { url } = server;
  assert.match(read(cwd, ".dev.vars"), /^BETTER_AUTH_SECRET=/m);
  assert.match(server.seen.stdout, /env\.GATHERERS \(Gatherer\)/);
  const anyone = caller(url, "");

  await t.test("admin create takes any name and password as they are, less a BOM and CRLF", async () => {
    const [name, password] = [`O'Admin"); -- $(id) مدير`, ` pass'wörd $HOME `];
    const output = await ok(create("Admin@Example.com", `\uFEFF${password}\r\n`, "--name", name));
    assert.equal(output, "Created the admin admin@example.com in the local database.\n");
    const { user } = await signIn(url, "admin@example.com", password);
    assert.deepEqual([user.name, user.role], [name, "admin"]);
  });

  const member = { name: "Member", email: "member@example.com", password: PASSWORD };
  await ok(curfew(cwd, ["user", "create", member.email, "--verified"], { input: PASSWORD }));
  const device = await signIn(url, member.email, PASSWORD);
  assert.deepEqual([device.user.name, device.user.role, device.user.emailVerified], ["member", "user", true]);

  await t.test("a taken email points to admin promote, and that and demote keep the user's sessions", async () => {
    await fails(create(member.email, "another password"), 1, /already exists\. `curfew admin promote`/);
    assert.equal((await device.call("/api/auth/admin/list-users")).status, 403);
    await ok(curfew(cwd, ["admin", "promote", member.email]));
    assert.equal((await device.call("/api/auth/admin/list-users")).status, 200);
    await ok(curfew(cwd, ["admin", "demote", member.email]));
    assert.equal((await device.call("/api/auth/admin/list-users")).status, 403);
  });

  await t.test("a missing password changes nothing", async () => {
    await fails(setPassword(member.email, ""), 1, /No new password was given/);
    assert.equal((await device.call("/api/auth/list-sessions")).status, 200);
  });

  await t.test("set-password ends the user's sessions, and only the new password works, at once", async () => {
    const guess = () => anyone("/api/auth/sign-in/email", { email: member.email, password: "a wrong guess" });
    for (let i = 0; i < 5; i++) await guess();
    assert.equal((await guess()).status, 429);
    const output = await ok(setPassword(member.email, Buffer.from("\uFEFFa new contraseña\r\n", "utf16le")));
    assert.equal(output, "Set the password of member@example.com in the local database, and ended 1 session.\n");
    assert.equal((await device.call("/api/auth/list-sessions")).status, 401);
    assert.equal((await anyone("/api/auth/sign-in/email", member)).status, 401);
    await signIn(url, member.email, "a new contraseña");
  });

  await t.test("user create --invite prints a link that sets the password", async () => {
    const output = await ok(curfew(cwd, ["user", "create", "invited@example.com", "--invite"]));
    const token = new URL(/^http.*/m.exec(output)[0]).searchParams.get("token");
    assert.equal((await anyone("/api/auth/reset-password", { token, newPassword: PASSWORD })).status, 200);
    await signIn(url, "invited@example.com", PASSWORD);
  });

  await t.test("mail is printed with no set-up, and its link leads to this server", async () => {
    assert.equal((await anyone("/api/auth/request-password-reset", { email: member.email })).status, 200);
    const link = /^ {2}\| .*?(http\S+reset-password\S+)/m;
    while (!link.test(server.seen.stdout)) await sleep(50, undefined, { signal: t.signal });
    assert.equal(new URL(link.exec(server.seen.stdout)[1]).origin, url);
  });

  await t.test("doctor --probe proves the server", async () => {
    const output = await ok(curfew(cwd, ["doctor", "--probe", `http://127.0.0.1:${port}/signin`]));
    assert.match(output, /ok +D1 counts .*changes\(\).*ok +Curfew refuses.*ok +The user is removed.*No problems/s);
  });

  await t.test("Ctrl-C stops the server", () => server.pressCtrlC());
});

test("admin demote says what it does to an app's role and sessions, and what to do where it cannot", async () => {
  const cwd = await newProject("--adopt", "--database-name", "app", "--upstream", "app");
  appendFileSync(join(cwd, "wrangler.toml"), 'ADMIN_ROLES = "owner"\n');
  await queryProject(cwd, `${EXISTING_APP} alter table users add column role text default 'owner,editor';`);
  await ok(curfew(cwd, ["migrate"]));
  const demote = (...args) => curfew(cwd, ["admin", "demote", "app-user@example.com", ...args]);
  await fails(demote(), 1, /still an admin.*needs users \(role, banned.*in the app, or add .*`curfew doctor --sql`/s);

  await queryProject(cwd, (await curfew(cwd, ["doctor", "--sql"])).stdout);
  assert.match(await ok(demote()), /role owner, it was taken .* the app's user table, and their sessions were ended/);
  const rows = await queryProject(cwd, "select role, (select count(*) from sessions) as sessions from users");
  assert.deepEqual(rows, [{ role: "editor", sessions: 0 }]);
  assert.match(await ok(demote("--help")), /losing a role also ends their sessions/);
});

test("a password that is unclear is refused", async () => {
  const script = `import { readHidden } from "./cli/hidden-input.ts";
    await readHidden("password").catch(({ message }) => console.log(message));`;
  const refusal = (input) => ok(run([process.execPath, "--input-type=module", "-e", script], { cwd: root, input }));
  assert.match(await refusal("first line\nsecond line\n"), /several lines/);
  assert.match(await refusal(Buffer.from("contraseña", "latin1")), /not UTF-8/);
});
