import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { planMigrations } from "../../cli/migrations.ts";
import { curfew, fails, newProject, read, root } from "./support/cli.js";
import { column, EXISTING_APP, execute, queryProject } from "./support/database.js";
import { migrate, startDatabases } from "./support/in-process.js";

const migrations = readdirSync(join(root, "migrations")).sort();
const OTHERS = "select * from sqlite_master where tbl_name not glob 'curfew_*' and name not glob '_cf_*' order by name";
const open = await startDatabases(5);
const project = await newProject();

test("a fresh database gets every migration, once", async () => {
  const backend = await open(project);
  assert.deepEqual(await migrate(backend), migrations);
  assert.deepEqual(await migrate(backend), []);
  assert.deepEqual(column(await execute(backend.db, "select name from curfew_migration order by name")), migrations);
  assert.ok(!(await execute(backend.db, OTHERS)).some(({ name }) => name === "d1_migrations"));
});

test("an app's tables and migration records are left alone, even without --adopt", async () => {
  const backend = await open(project, EXISTING_APP);
  const before = await execute(backend.db, OTHERS);
  assert.deepEqual(await migrate(backend), migrations.slice(1));
  assert.deepEqual(await execute(backend.db, OTHERS), before);
  const records = await execute(backend.db, "select name from d1_migrations");
  assert.deepEqual(column(records), ["0001_auth.sql", "0002_sessions.sql"]);
});

test("an adopted database never gets Better Auth's tables, and is not up to date once it loses one of Curfew's", async () => {
  const folder = await newProject("--adopt", "--database-name", "app");
  const { code, stdout, stderr } = await curfew(folder, ["migrate"]);
  assert.equal(code, 0);
  assert.deepEqual(stdout.match(/(?<=^Applied ).*/gm), migrations.slice(1));
  assert.match(stderr, /none of the app's tables.*--persist-to/);
  assert.ok(!(await queryProject(folder, `drop table curfew_audit; ${OTHERS}`)).some(({ name }) => name === "user"));
  await fails(curfew(folder, ["migrate"]), 1, /have since gone: curfew_audit\. Restore a backup/);
});

test("a database that was made from schema.sql is up to date", async () => {
  assert.deepEqual(await migrate(await open(project, read(root, "schema.sql"))), []);
});

test("a migration that was applied by other means is recognised, and the later ones are not taken for applied", async () => {
  const backend = await open(project);
  for (const [i, name] of migrations.entries()) {
    await execute(backend.db, read(root, "migrations", name));
    const { pending } = await planMigrations(backend);
    assert.deepEqual(
      pending.map((each) => each.name),
      migrations.slice(i + 1),
    );
  }
});

test("a migration that fails leaves nothing behind, and can be run again", async () => {
  const backend = await open(project, "create table curfew_webhook (in_the_way)");
  await assert.rejects(migrate(backend), /0003_audit.sql failed: .*curfew_webhook already exists/);
  await execute(backend.db, "drop table curfew_webhook");
  assert.deepEqual(await migrate(backend), migrations.slice(2));
});
