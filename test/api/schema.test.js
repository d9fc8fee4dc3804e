import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, test } from "node:test";
import { getAuthTables } from "better-auth/db";
import { admin, organization } from "better-auth/plugins";
import { startCurfew } from "../support/curfew.js";
import { dropEverything } from "../support/layouts.js";
import { migration, migrationNames, root, statementsOf } from "../support/workerd.js";

const curfew = await startCurfew({ migrate: false });
after(() => curfew.stop());
afterEach(() => dropEverything(curfew));

const [first, ...later] = migrationNames;

/** Runs files of SQL, and returns what the database then holds. */
async function apply(...files) {
  await curfew.batch(files.flatMap(statementsOf).map((sql) => [sql]));
  return curfew.sql(
    "select type, name, tbl_name, sql from sqlite_master where tbl_name not glob '_cf*' and tbl_name not glob 'sqlite*' order by name",
  );
}

test("schema.sql makes the same database as the migrations", async () => {
  const migrated = await apply(...migrationNames.map(migration));
  await dropEverything(curfew);
  assert.ok(migrated.length > 0);
  assert.deepEqual(await apply(readFileSync(join(root, "schema.sql"), "utf8")), migrated);
});

test("the migrations are numbered without a gap, from 0001_auth.sql", () => {
  assert.equal(first, "0001_auth.sql");
  assert.deepEqual(
    migrationNames.map((name) => Number(/^(\d{4})_\w+\.sql$/.exec(name)?.[1])),
    migrationNames.map((_, i) => i + 1),
  );
});

test("the later migrations need none of the app's tables, and touch only curfew_ ones", async () => {
  const objects = await apply(...later.map(migration));
  assert.ok(objects.length > 0);
  for (const { type, name, tbl_name, sql } of objects) {
    assert.match(`${type} ${tbl_name}`, /^(table|index) curfew_/);
    // SQLite has one space of names, which the app shares.
    assert.match(name, /^(curfew_|sqlite_autoindex_curfew_)/);
    assert.doesNotMatch(sql ?? "", /\breferences\b/i);
  }
});

test("the first migration has Better Auth's own columns, and nothing of Curfew's", async () => {
  const tables = (await apply(migration(first))).filter(({ type }) => type === "table").map(({ name }) => name);
  assert.deepEqual(tables, ["account", "member", "organization", "session", "user", "verification"]);
  const expected = getAuthTables({ plugins: [admin(), organization()] });
  for (const table of tables) {
    const columns = await curfew.sql("select name from pragma_table_info(?)", table);
    assert.deepEqual(columns.map(({ name }) => name).sort(), ["id", ...Object.keys(expected[table].fields)].sort());
  }
});
