import { join } from "node:path";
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
  batch(statements: Statement[]): Promise<unknown>;
}

const options = (vars: Record<string, string>) => ({
  root: join(import.meta.dirname, "../../.."),
  workers: [{ configPath: "wrangler.toml", vars, secrets: { BETTER_AUTH_SECRET: secret } }],
});

/** The built Worker with its pages, on a loopback port and a throwaway D1. */
export async function startWorker() {
  const harness = createTestHarness(options({}));
  let origin = "";
  let db: Database;
  let configured = false;

  async function connect() {
    origin = (await harness.listen()).url.origin;
    db = (await harness.getWorker().getEnv()).DB;
  }

  async function configure(vars: Record<string, string>) {
    configured = Object.keys(vars).length > 0;
    await harness.update(options(vars));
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

    async insert(table: string, rows: Row[]) {
      const statement = (row: Row) =>
        db
          .prepare(`insert into "${table}" (${Object.keys(row)}) values (${Object.keys(row).fill("?")})`)
          .bind(...Object.values(row));
      if (rows.length) await db.batch(rows.map(statement));
    },

    async reset() {
      if (configured) await configure({});
      await db.batch(tables.map(({ name }) => db.prepare(`delete from "${name}"`)));
    },

    close: () => harness.close(),
  };
}

export type Worker = Awaited<ReturnType<typeof startWorker>>;
