import assert from "node:assert/strict";
import { appendFileSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { findApp, readApp } from "../../cli/app/locate.ts";
import { reviewSessions } from "../../cli/app/sessions.ts";
import { examine } from "../../cli/commands/doctor.ts";
import { diagnose, reviewFiles } from "../../cli/examine.ts";
import { Findings } from "../../cli/findings.ts";
import { newApp } from "./support/app.js";
import { curfew, edit, newFolder, newProject, ok, PASSWORD } from "./support/cli.js";
import { column, EXISTING_APP, execute, query, queryProject } from "./support/database.js";
import { backendIn, messages, migrate, projectIn, startDatabases } from "./support/in-process.js";

const open = await startDatabases(12);
const APP_TABLES = "select sql from sqlite_master where tbl_name not glob 'curfew_*' and name not glob '_cf_*'";
const email = "app-user@example.com";

/** A migrated project in front of an app whose files it cannot see. */
async function adopted(sql = "", vars = "") {
  const folder = await newProject("--adopt", "--database-name", "app", "--upstream", "app");
  appendFileSync(join(folder, "wrangler.toml"), vars);
  writeFileSync(join(folder, ".dev.vars"), `BETTER_AUTH_SECRETS=1:${"s".repeat(32)}`);
  const backend = await open(folder, EXISTING_APP + sql);
  await migrate(backend);
  return backend;
}

const sqlOf = ({ problems, advice }) => [...problems, ...advice].map(({ sql }) => sql ?? "").join("\n");

test("doctor reports pending migrations, the secret, the cron, typos and risky settings, and changes nothing", async () => {
  const folder = await newProject();
  const vars = [
    'RATE_LIMIT = "off"',
    "session_idle_timeout = 600",
    'BETTER_AUTH_URL = "https://example.com/login"',
    'WEBHOOK_URL = "https://example.com/hook"',
    'EMAIL_FROM = "auth@example.com"',
    'DB_ADOPTD = "on"',
    'STRIPE_ACCOUNT = "not Curfew\'s"',
  ];
  const older = /^crons = .*$|, "global_fetch_strictly_public"|^\[\[send_email.*\n.*/gm;
  edit(folder, "wrangler.toml", (text) => text.replace(older, "") + vars.join("\n"));
  renameSync(join(folder, "wrangler.toml"), join(folder, "wrangler.TOML"));
  writeFileSync(
    join(folder, ".dev.vars"),
    "BETTER_AUTH_SECRET=too-short\nSESSION_EXPIRES_IN=7d\nSESSION_MAX_LIFTIME=1",
  );
  const { code, stdout } = await curfew(folder, ["doctor"]);
  assert.equal(code, 1);
  const [problems, advice] = stdout.split("Advice:");
  assert.match(problems, /Migrations are pending \(0001_auth.sql, .*\n +Missing tables: .*curfew_audit/);
  assert.match(problems, /BETTER_AUTH_SECRET is missing or under 32 characters/);
  assert.match(problems, /no cron trigger/);
  assert.match(problems, /SESSION_EXPIRES_IN must be a whole number/);
  assert.match(problems, /not read session_idle_timeout. Spell it SESSION_IDLE_TIMEOUT/);
  assert.match(problems, /not read SESSION_MAX_LIFTIME. Spell it SESSION_MAX_LIFETIME/);
  assert.match(problems, /not read DB_ADOPTD. Spell it DB_ADOPTED/);
  assert.match(problems, /EMAIL_FROM is set.*\[\[send_email\]\]/);
  assert.match(advice, /RATE_LIMIT is off/);
  assert.match(advice, /BETTER_AUTH_URL has the path \/login/);
  assert.match(advice, /global_fetch_strictly_public/);
  assert.doesNotMatch(stdout, /too-short|STRIPE_ACCOUNT/);
  assert.deepEqual(readdirSync(folder).sort(), [".dev.vars", ".gitignore", ".wrangler", "wrangler.TOML"]);
  assert.deepEqual(await queryProject(folder, "select name from sqlite_master where name not glob '_cf_*'"), []);
});

test("an app with no admin columns gets an admin, and loses one, with no change to its tables", async () => {
  const backend = await adopted();
  const state = async () => [await execute(backend.db, APP_TABLES), await execute(backend.db, "select * from users")];
  const before = await state();
  const noAdmin = /no admin of its own. Make one with `curfew admin promote`/;
  assert.match(messages((await examine(backend)).advice), noAdmin);
  await backend.run("promote", { email });
  assert.doesNotMatch(messages((await examine(backend)).advice), noAdmin);
  await backend.run("demote", { email });
  assert.match(messages((await examine(backend)).advice), noAdmin);
  assert.deepEqual(await state(), before);

  const { id } = await backend.run("create-admin", { name: "Admin", email: "admin@example.com", password: PASSWORD });
  assert.deepEqual(column(await execute(backend.db, "select user_id from curfew_admin")), [id]);
  assert.deepEqual(await execute(backend.db, APP_TABLES), before[0]);
});

test("doctor finds an app's layout, and its SQL runs beside a role of the app's own", async () => {
  const backend = await adopted("alter table users add column role text default 'admin';");
  const sql = sqlOf(await examine(backend));
  assert.match(sql, /create index .* on "sessions" \("user_id"\)/);
  assert.match(sql, /alter table "users" add column "ban_reason"/);
  await execute(backend.db, sql);

  const report = await examine(await backendIn(backend.project.folder, backend.db));
  assert.equal(report.layout, "snake,seconds,plural,no-impersonation,no-organizations");
  assert.deepEqual(report.problems, []);
  assert.equal(report.advice.length, 2);
  assert.match(messages(report.advice), /no admin of its own.*\nThe app's settings were not checked.*--from/);
});

test("an index for impersonations is advice, holds only those, and is not asked of Curfew's own schema", async () => {
  const backend = await adopted("alter table sessions add column impersonated_by text;");
  const before = await examine(backend);
  assert.deepEqual(before.problems, []);
  assert.match(sqlOf(before), /on "sessions" \("impersonated_by"\) where "impersonated_by" is not null;/);
  await execute(backend.db, sqlOf(before));
  assert.doesNotMatch(
    messages((await examine(await backendIn(backend.project.folder, backend.db))).advice),
    /no index/,
  );

  const own = await open(await newProject());
  await migrate(own);
  assert.doesNotMatch(messages((await examine(own)).advice), /no index/);
});

test("indexes of a member's user alone, or tenant alone, are not enough", async () => {
  const backend = await adopted(`
    create table organizations (id text primary key, name text, slug text unique, created_at integer);
    create table members (id text primary key, organization_id text, user_id text, role text, created_at integer);
    create index curfew_members_user_id on members (user_id);
    create index curfew_members_organization_id on members (organization_id);`);
  const sql = sqlOf(await examine(backend));
  assert.match(sql, /on "members" \("user_id", "organization_id"\);/);
  assert.match(sql, /on "members" \("organization_id", "user_id"\);/);
  await execute(backend.db, sql);
  const { advice } = await examine(await backendIn(backend.project.folder, backend.db));
  assert.doesNotMatch(messages(advice), /no index/);
});

test("a DB_LAYOUT that says too little is answered with the whole value, which works", async () => {
  const backend = await adopted("alter table users add column banned integer;", 'DB_LAYOUT = "no-admin"');
  const [whole] = /DB_LAYOUT = ".*"/.exec(messages((await examine(backend)).problems));
  assert.equal(whole, 'DB_LAYOUT = "snake,seconds,plural,no-admin,no-organizations"');
  edit(backend.project.folder, "wrangler.toml", (text) => text.replace(/DB_LAYOUT.*/, whole));
  assert.deepEqual((await examine(await backendIn(backend.project.folder, backend.db))).problems, []);
});

test("tables give away plugins and references that keep sessions, and a path in BETTER_AUTH_URL is a problem in front of an app", async () => {
  const tables = `create table apikeys (id references Sessions on delete set null);
    create table oauth_access_token (id references sessions on delete cascade, owner references users);
    create table visits (session_id references Sessions);`;
  const { problems, advice } = await examine(await adopted(tables, 'BETTER_AUTH_URL = "https://example.com/auth/"'));
  assert.deepEqual(messages(advice).match(/\S+(?= refers to sessions)/g), ["visits.session_id"]);
  assert.match(messages(problems), /^BETTER_AUTH_URL has the path \/auth.*AUTH_BASE_PATH = "\/auth".*$/);
  assert.match(messages(advice), /oauth_access_token.*outlive.*\n.*apikeys.*outlive/);
});

test("a database with no sessions, or no table for them, names storeSessionInDatabase", async () => {
  const backend = await adopted("delete from sessions;");
  const deployed = async () => {
    const found = new Findings();
    await reviewSessions({ ...backend, isRemote: true }, await diagnose(backend), undefined, found);
    return messages(found.problems);
  };
  assert.match(await deployed(), /users and no live session.*storeSessionInDatabase/);
  await execute(
    backend.db,
    "insert into curfew_audit (id, created_at, action, actor_type) values ('a', 0, 'LOGOUT', 'cli')",
  );
  assert.equal(await deployed(), "");
  await execute(backend.db, "drop table sessions");
  assert.match(messages((await examine(backend)).problems), /no session table.*storeSessionInDatabase/);
});

test("what cannot be read of an app's KV is reported, and does not hide the rest", async () => {
  const backend = await adopted();
  const diagnosis = await diagnose(backend);
  const stateFolder = newFolder();
  const review = async (options, config) => {
    const found = new Findings();
    const app = await readApp(newApp(options, { config }));
    await reviewSessions({ ...backend, isRemote: true, location: { stateFolder } }, diagnosis, app, found);
    return { problems: messages(found.problems), advice: messages(found.advice) };
  };
  const withKV = "{ secondaryStorage: kvStorage(env.KV) }";

  await query(stateFolder, "DB", "select 1", { "active-sessions-u2": "{}", "active-sessions-u3": '[{"token":"cut' });
  assert.match((await review(withKV)).problems, /could not be read.*Of 2 lists .*, 2 had a format.*--allow-sign-out/s);

  const sessions = ["token1", "only-in-kv"].map((token) => ({ token, expiresAt: Date.now() + 86_400_000 }));
  await query(stateFolder, "DB", "select 1", { "active-sessions-u1": JSON.stringify([null, ...sessions]) });
  const { problems, advice } = await review(withKV);
  assert.match(problems, /^Of 2 live sessions read from the app's KV, D1 lacks 1\..*$/);
  assert.match(advice, /^Of 3 lists .*, 2 had a format/);

  const withoutId = { kv_namespaces: [{ binding: "KV" }] };
  assert.match((await review(withKV, withoutId)).problems, /KV has no id.*--allow-sign-out/s);
  const unsure = await review("{ ...load() }", withoutId);
  assert.equal(unsure.problems, "");
  assert.match(unsure.advice, /KV has no id/);
});

test("doctor reads the app that init recorded, and compares the local secrets", async () => {
  const files = { ".env": `BETTER_AUTH_SECRET=${"a".repeat(32)}` };
  const app = newApp("{ secondaryStorage: kvStorage(env.KV) }", { files });
  await ok(curfew(app, ["init", "curfew", "--adopt", "--from", "."]));
  edit(app, ".env", (text) => `${text}-changed`);
  const backend = await open(join(app, "curfew"), EXISTING_APP);
  const report = await examine(backend, await findApp(backend.project));
  assert.match(report.app, /src\/auth.ts:3$/);
  assert.match(messages(report.problems), /local secret is not the app's.* to \.dev\.vars\.\n.*storeSessionInDatabase/);

  renameSync(join(app, "curfew/.dev.vars"), join(app, "curfew/.env.local"));
  writeFileSync(join(app, "curfew/.env"), "SIGN_UP=off");
  const { problems } = await examine(backend, await findApp(backend.project));
  assert.match(messages(problems), /Copy the app's BETTER_AUTH_SECRET to \.env\.local\./);
});

test("set-password leaves a hash in the app's own format alone, and says why", async () => {
  const hash = "pbkdf2:100000:c2FsdA:aGFzaA";
  const backend = await adopted(`insert into accounts values ('a1', 'u1', 'credential', 'u1', '${hash}', 0, 0);`);
  await assert.rejects(backend.run("set-password", { email, password: PASSWORD }), /pbkdf2/i);
  assert.deepEqual(await execute(backend.db, "select password, (select count(*) from sessions) as n from accounts"), [
    { password: hash, n: 2 },
  ]);
  await assert.rejects(
    backend.run("set-password", { email: "nobody@example.com", password: PASSWORD }),
    /User not found/,
  );
  await assert.rejects(
    backend.run("invite-user", { name: "New", email: "new@example.com" }),
    /passwords are the app's/,
  );
});

test("admin create works alone on a layout that has no roles", async () => {
  const backend = await open(await newProject(), EXISTING_APP);
  await migrate(backend);
  assert.match(messages((await examine(backend)).advice), /There is no admin/);
  await backend.run("create-admin", { name: "Admin", email: "admin@example.com", password: PASSWORD });
  assert.doesNotMatch(messages((await examine(backend)).advice), /There is no admin/);
});

test("a project that could not share queries is a problem", async () => {
  const folder = await newProject("--scale");
  const problems = async () => {
    const found = new Findings();
    reviewFiles(await projectIn(folder), undefined, found);
    return messages(found.problems);
  };
  assert.equal(await problems(), "");
  edit(folder, "wrangler.toml", (text) => text.replace("2026-12-01", "2024-10-13").replace("GATHERERS", "GATHERER"));
  assert.match(await problems(), /compatibility_date of 2024-10-14.*\n.*name = "GATHERERS"/);
});
