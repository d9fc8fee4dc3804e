// Applies migrations/. The records go in a table of Curfew's own, so the app's d1_migrations is never touched.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Backend } from "./backend.ts";
import { packageRoot } from "./package.ts";
import { explain, say, warn } from "./terminal.ts";
import { loadWrangler } from "./wrangler.ts";

const AUTH_MIGRATION = "0001_auth.sql";

interface Migration {
  name: string;
  sql: string;
}

export interface Plan {
  pending: Migration[];
  /** Those of Curfew's own tables that the database lacks. */
  missingTables: string[];
  /** Those of them that no pending migration would make. */
  lostTables: string[];
  hasAuthTables: boolean;
  /** Whether Better Auth's tables are, or will be, made by something other than this command. */
  isAdopted: boolean;
}

function readMigrations(): Migration[] {
  const folder = join(packageRoot, "migrations");
  const names = readdirSync(folder).filter((name) => name.endsWith(".sql"));
  return names.sort().map((name) => ({ name, sql: readFileSync(join(folder, name), "utf8") }));
}

async function readNames(db: D1Database, query: string): Promise<Set<string>> {
  const { results } = await db.prepare(query).all<{ name: string }>();
  return new Set(results.map(({ name }) => name));
}

/** The names of every table, of Curfew's indexes, and as table.column of the columns of Curfew's tables. */
const SCHEMA = `
  select name from sqlite_master where type = 'table' or (type = 'index' and name glob 'curfew_*')
  union all
  select t.name || '.' || c.name from sqlite_master t join pragma_table_info(t.name) c
  where t.type = 'table' and t.name glob 'curfew_*'`;

const matches = (sql: string, pattern: RegExp) => [...sql.matchAll(pattern)].map((match) => match.slice(1).join("."));
const tablesOf = ({ sql }: Migration) => matches(sql, /^create table (\w+)/gim);

/** Recognises a migration that came in by schema.sql or by `wrangler d1 migrations apply`, and so has no record. */
function isInSchema(migration: Migration, schema: Set<string>): boolean {
  const added = [...tablesOf(migration), ...matches(migration.sql, /^alter table (\w+) add column (\w+)/gim)];
  // Indexes count only where it adds nothing else, since a later migration may drop one.
  const signs = added.length > 0 ? added : matches(migration.sql, /^create (?:unique )?index (\w+)/gim);
  return signs.length > 0 && signs.every((name) => schema.has(name));
}

/** Finds what is left to do, and changes nothing. */
export async function planMigrations({ db, project }: Backend): Promise<Plan> {
  const schema = await readNames(db, SCHEMA);
  const hasAuthTables = [...schema].some((name) => /^(user|session)s?$/i.test(name));
  const recorded = schema.has("curfew_migration")
    ? await readNames(db, "select name from curfew_migration")
    : new Set();
  const isAdopted = project.isAdopted || (hasAuthTables && !recorded.has(AUTH_MIGRATION));
  const migrations = readMigrations();
  const pending = migrations.filter((migration) => {
    if (recorded.has(migration.name)) return false;
    return migration.name === AUTH_MIGRATION ? !isAdopted : !isInSchema(migration, schema);
  });
  const missingTables = migrations.flatMap(tablesOf).filter((name) => name.startsWith("curfew_") && !schema.has(name));
  const lostTables = missingTables.filter((name) => !pending.flatMap(tablesOf).includes(name));
  return { pending, missingTables, lostTables, hasAuthTables, isAdopted };
}

/** Each migration is one transaction with its record, so one that fails or is cut short can be run again. */
export async function applyMigrations({ db, isRemote }: Backend, plan: Plan, report = say): Promise<void> {
  const { unstable_splitSqlQuery } = await loadWrangler();
  if (plan.isAdopted && plan.pending.length > 0)
    report(`Skipped ${AUTH_MIGRATION}: Better Auth's tables are the app's.`);
  for (const { name, sql } of plan.pending) {
    const statements = [
      db.prepare("create table if not exists curfew_migration (name text primary key, applied_at integer not null)"),
      db.prepare("insert into curfew_migration (name, applied_at) values (?, ?)").bind(name, Date.now()),
      ...unstable_splitSqlQuery(sql).map((statement: string) => db.prepare(statement)),
    ];
    await db.batch(statements).catch((cause) => {
      throw new Error(`${name} failed: ${explain(cause)}`, { cause });
    });
    report(`Applied ${name}`);
  }
  if (plan.isAdopted && !plan.hasAuthTables) {
    const remedy = isRemote
      ? "Check the DB binding"
      : "Apply the app's own migrations first, or name its local data with --persist-to <app>/.wrangler/state";
    warn(`This database has none of the app's tables. ${remedy}.`);
  }
}

export function describePending({ pending }: Plan, { isRemote }: Backend): string {
  const names = pending.map(({ name }) => name).join(", ");
  return `Migrations are pending (${names}). Run \`curfew migrate${isRemote ? " --remote" : ""}\`.`;
}

/** Returns nothing if no table has been lost. */
export function describeLost({ lostTables }: Plan): string | undefined {
  if (lostTables.length === 0) return undefined;
  return `These tables were migrated and have since gone: ${lostTables.join(", ")}. Restore a backup.`;
}
