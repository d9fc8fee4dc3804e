// A fixture is a database that a release filled, with what is known of it and what that release answered.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { bodyOf, inTenant } from "../support/operators.js";

const ask = (admin, { path, tenant }) => bodyOf(admin.get(path, tenant && inTenant(tenant)));

/** `lists` are the [path, tenant] that the admin reads, for later builds to answer alike. */
export async function writeFixture(folder, curfew, known, admin, lists) {
  const answers = [];
  for (const [path, tenant] of lists) answers.push({ path, tenant, body: await ask(admin, { path, tenant }) });
  writeFileSync(join(folder, "database.sql"), `-- fill.js writes this file.\n${await dump(curfew)}`);
  writeFileSync(join(folder, "known.json"), `${JSON.stringify({ ...known, answers }, null, 2)}\n`);
}

/** Returns what is known, and the `statements` that make the database, as a batch. */
export function readFixture(folder) {
  const read = (name) => readFileSync(join(folder, name), "utf8");
  const statements = read("database.sql").trimEnd().split(/;$/m).filter(Boolean);
  return { ...JSON.parse(read("known.json")), statements: statements.map((sql) => [sql]) };
}

/** Today's answers may have more fields than the release's, and no other change. */
export async function assertAnswersStay(admin, answers) {
  for (const answer of answers) {
    assert.deepEqual(lessNewFields(await ask(admin, answer), answer.body), answer.body, answer.path);
  }
}

function lessNewFields(now, then) {
  if (Array.isArray(now)) return now.map((item, i) => lessNewFields(item, then?.[i]));
  if (!now || !then || typeof now !== "object") return now;
  return Object.fromEntries(Object.keys(then).map((key) => [key, lessNewFields(now[key], then[key])]));
}

export async function assertChainHolds(curfew, admin) {
  const entries = await curfew.value("select count(*) from curfew_audit");
  const verdict = await bodyOf(admin.get("/api/admin/audit/verify"));
  assert.partialDeepStrictEqual(verdict, { ok: true, checked: entries, unverified: 0, late: 0, next: null });
}

/** Row ids are kept, since a cutoff refers to them. */
async function dump(curfew) {
  const objects = await curfew.sql(
    "select type, name, sql from sqlite_master where sql is not null and name not glob '_cf_*' order by rowid",
  );
  const statements = objects.filter(({ name }) => name !== "sqlite_sequence").map(({ sql }) => sql);
  const tables = objects.filter(({ type, name }) => type === "table" && name !== "sqlite_sequence");
  for (const { name } of tables) {
    const columns = (await curfew.sql("select name from pragma_table_info(?)", name)).map(
      (column) => `"${column.name}"`,
    );
    if (name === "session") columns.unshift("rowid");
    const values = columns.map((column) => `quote(${column})`).join(" || ', ' || ");
    const rows = await curfew.sql(`select ${values} as text from "${name}"`);
    if (rows.length > 0) {
      statements.push(
        `insert into "${name}" (${columns.join(", ")}) values\n${rows.map(({ text }) => `  (${text})`).join(",\n")}`,
      );
    }
  }
  return statements.map((statement) => `${statement};\n`).join("");
}
