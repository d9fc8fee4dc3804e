import { copyFileSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { createTestHarness } from "wrangler";

process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";
process.env.WRANGLER_SEND_METRICS = "false";

export const secret = "a-secret-for-the-browser-tests-only";

type Value = string | number | null;
export type Row = Record<string, Value>;

interface Statement {
  bind(...values: Value[]): Statement;
  all(): Promise<{ results: Row[] }>;
}

interface Database {
  prepare(sql: string): Statement;
  exec(lines: string): Promise<unknown>;
}

export type Settings = Record<string, string>;

/** The settings that turn mail on. The Worker's own address joins them once it has one. */
export const withMail = { EMAIL_FROM: "curfew@example.com" };

/** Wrangler reads the .dev.vars beside a configuration and writes .wrangler there, so it is given a copy elsewhere. */
function newProject(): string {
  const repository = join(import.meta.dirname, "../../..");
  const folder = mkdtempSync(join(tmpdir(), "curfew-browser-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  copyFileSync(join(repository, "wrangler.toml"), join(folder, "wrangler.toml"));
  for (const name of ["dist", "migrations"]) symlinkSync(join(repository, name), join(folder, name));
  return folder;
}

const appBehind = {
  name: "app",
  main: join(import.meta.dirname, "app-behind.js"),
  compatibility_date: "2026-12-01",
  compatibility_flags: ["nodejs_compat"],
  d1_databases: [{ binding: "DB", database_name: "curfew" }],
  vars: { BETTER_AUTH_SECRET: secret },
};

function options(root: string, vars: Settings, inFront: boolean) {
  const curfew = { configPath: "wrangler.toml", vars, secrets: { BETTER_AUTH_SECRET: secret } };
  if (!inFront) return { root, workers: [curfew] };
  const bound = { vars: { AUTH_BASE_PATH: "/api/v1/shop-auth", ...vars }, bindingOverrides: { UPSTREAM: "app" } };
  return { root, workers: [{ ...curfew, ...bound }, { config: appBehind }] };
}

/** The built Worker with its pages, on a loopback port and a throwaway D1: alone, or in front of app-behind.js. */
export async function startWorker(inFront = false) {
  const root = newProject();
  const harness = createTestHarness(options(root, {}, inFront));
  let origin = "";
  let db: Database;
  let settings: Settings = {};

  async function connect() {
    origin = (await harness.listen()).url.origin;
    db = (await harness.getWorker().getEnv()).DB;
  }

  async function configure(vars: Settings) {
    settings = vars;
    await harness.update(options(root, vars.EMAIL_FROM ? { BETTER_AUTH_URL: origin, ...vars } : vars, inFront));
    await connect();
  }

  async function sql(query: string, ...values: Value[]): Promise<Row[]> {
    const statement = db.prepare(query).bind(...values);
    return (await statement.all()).results;
  }

  await connect();
  await harness.getWorker().applyD1Migrations("DB");
  const tables = await sql(
    String.raw`select name from sqlite_schema where type = 'table'
       and name not like 'sqlite\_%' escape '\' and name not like '\_cf\_%' escape '\' and name != 'd1_migrations'`,
  );

  return {
    get origin() {
      return origin;
    },
    sql,
    /** Restarts the Worker with these variables, until the end of the test. */
    configure,

    /** Each call to `db` is a round trip to workerd, so rows with the same columns go in one statement. */
    async insert(table: string, rows: Row[]) {
      const runs: { columns: string[]; values: Value[][] }[] = [];
      for (const row of rows) {
        const columns = Object.keys(row);
        if (!isDeepStrictEqual(runs.at(-1)?.columns, columns)) runs.push({ columns, values: [] });
        runs.at(-1)?.values.push(Object.values(row));
      }
      for (const { columns, values } of runs) {
        const selected = columns.map((_, i) => `value ->> ${i}`);
        await sql(`insert into "${table}" (${columns}) select ${selected} from json_each(?)`, JSON.stringify(values));
      }
    },

    async reset(wanted: Settings) {
      if (!isDeepStrictEqual(settings, wanted)) await configure(wanted);
      await db.exec(tables.map(({ name }) => `delete from "${name}"`).join("\n"));
    },

    close: () => harness.close(),
  };
}

export type Worker = Awaited<ReturnType<typeof startWorker>>;
