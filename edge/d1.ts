// The calls to D1, and the text in which Go reads their rows. The other half is in d1.go.

import { messageOf, within } from "./bounds.ts";
import { type Answer, failed } from "./queue.ts";

export type Query = { op: "d1"; timeout: number; revokes?: true; statements: [sql: string, ...values: unknown[]][] };

/** SQL that many requests run in one call, each with keys of its own. */
export interface SharedQuery {
  /**
   * A lookup or a write is one statement, whose one value is the keys as a JSON array. A lookup's rows begin
   * with their key's position there. A batch is run once for each key, which holds its statements' values.
   */
  kind: "lookup" | "write" | "batch";
  /** Queries with different names wait in different queues. */
  name: string;
  /** A statement to a line. */
  sql: string;
  timeout: number;
}

type Row = Record<string, unknown>;

export async function query({ statements, timeout }: Query, db: D1Database): Promise<string> {
  const bound = statements.map(([sql, ...values]) => db.prepare(sql).bind(...values));
  const only = bound.length === 1 ? bound[0] : undefined;
  if (only) return flatten(await within(timeout, only.all()));
  return (await within(timeout, db.batch<Row>(bound))).map(flatten).join("\n");
}

function flatten({ results }: D1Result<Row>): string {
  const values: unknown[] = [results.length, Object.keys(results[0] ?? {}).length];
  for (const row of results) values.push(...Object.values(row));
  return JSON.stringify(values);
}

/** Each line of a reply begins with its number of rows. */
export const countRows = (reply: string) =>
  reply.split("\n").reduce((sum, line) => sum + Number.parseInt(line.slice(1, 12), 10), 0);

export function cutTexts(reply: string, length: number): string {
  const cut = (value: unknown) => (typeof value === "string" ? value.slice(0, length) : value);
  const lines: unknown[][] = reply.split("\n").map((line) => JSON.parse(line));
  return lines.map((values) => JSON.stringify(values.map(cut))).join("\n");
}

/** Enough to single out two bad rows in a full batch, and within the 50 calls that a request may make. */
const maxSplits = 16;

/** An error that one row can cause, unlike one of the service or of the schema. */
const mayBeOneRow = (error: string) => /SQLITE_|memory limit/.test(error) && !/no such (table|column)/.test(error);

/** Answers every key. If a row fails the query, it is run again in halves, so that only that row's key fails. */
export async function queryShared(
  shared: SharedQuery,
  keys: string[],
  db: D1Database,
  budget = { splits: maxSplits },
): Promise<Answer[]> {
  try {
    return await (shared.kind === "batch" ? runEach : runOnce)(shared.sql, keys, db);
  } catch (error) {
    if (keys.length === 1 || !mayBeOneRow(messageOf(error)) || budget.splits-- <= 0) return failed(keys, error);
    const middle = keys.length >> 1;
    const halves = [keys.slice(0, middle), keys.slice(middle)];
    return (await Promise.all(halves.map((half) => queryShared(shared, half, db, budget)))).flat();
  }
}

/** Gives each key its row, or none. */
async function runOnce(sql: string, keys: string[], db: D1Database): Promise<Answer[]> {
  const answers = keys.map(() => "[0,0]");
  for (const row of await db.prepare(sql).bind(JSON.stringify(keys)).raw()) {
    const position = row[0] as number;
    row[0] = row.length - 1;
    answers[position] = `[1,${JSON.stringify(row).slice(1)}`;
  }
  return answers;
}

async function runEach(sql: string, keys: string[], db: D1Database): Promise<Answer[]> {
  const texts = sql.split("\n");
  const bind = (key: string) => {
    const values: unknown[][] = JSON.parse(key);
    return texts.map((text, i) => db.prepare(text).bind(...(values[i] as unknown[])));
  };
  const lines = (await db.batch<Row>(keys.flatMap(bind))).map(flatten);
  return keys.map(() => lines.splice(0, texts.length).join("\n"));
}
