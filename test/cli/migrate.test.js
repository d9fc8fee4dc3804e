import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { curfew, fails, newProject, ok, read, root } from "./support/cli.js";
import { column, EXISTING_APP, queryProject } from "./support/database.js";

const migrations = readdirSync(join(root, "migrations")).sort();
const applied = (output) => [...output.matchAll(/^Applied (.*)$/gm)].map(([, name]) => name);
const migrate = async (folder) => applied(await ok(curfew(folder, ["migrate"])));
const OTHERS = "select * from sqlite_master where tbl_name not glob 'curfew_*' and name not glob '_cf_*' order by name";

describe("curfew migrate", { concurrency: 2 }, () => {
  test("a fresh database gets every migration, once", async () => {
    const folder = await newProject();
    assert.deepEqual(await migrate(folder), migrations);
    assert.deepEqual(await migrate(folder), []);
    assert.deepEqual(column(await queryProject(folder, "select name from curfew_migration order by name")), migrations);
    assert.ok(!(await queryProject(folder, OTHERS)).some(({ name }) => name === "d1_migrations"));
  });

  test("an app's tables and migration records are left alone, even without --adopt", async () => {
    const folder = await newProject();
    const before = await queryProject(folder, EXISTING_APP + OTHERS);
    assert.deepEqual(await migrate(folder), migrations.slice(1));
    assert.deepEqual(await queryProject(folder, OTHERS), before);
    const records = await queryProject(folder, "select name from d1_migrations");
    assert.deepEqual(column(records), ["0001_auth.sql", "0002_sessions.sql"]);
  });

  test("an adopted database never gets Better Auth's tables, even if it has none yet", async () => {
    const folder = await newProject("--adopt", "--database-name", "app");
    const { code, stdout, stderr } = await curfew(folder, ["migrate"]);
    assert.equal(code, 0);
    assert.deepEqual(applied(stdout), migrations.slice(1));
    assert.match(stderr, /none of the app's tables.*--persist-to/);
    assert.ok(!(await queryProject(folder, OTHERS)).some(({ name }) => name === "user"));
  });

  test("a database that was made from schema.sql is up to date", async () => {
    const folder = await newProject();
    await queryProject(folder, read(root, "schema.sql"));
    assert.deepEqual(await migrate(folder), []);
  });

  test("a migration that fails leaves nothing behind, and can be run again", async () => {
    const folder = await newProject();
    await queryProject(folder, "create table curfew_webhook (in_the_way)");
    await fails(curfew(folder, ["migrate"]), 1, /0003_audit.sql failed: .*curfew_webhook already exists/);
    await queryProject(folder, "drop table curfew_webhook");
    assert.deepEqual(await migrate(folder), migrations.slice(2));
  });
});
