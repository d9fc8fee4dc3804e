// The I/O that Go asks for. The other half of each operation is in ops.go.

import { scryptSync } from "node:crypto";

export interface Env {
  DB: D1Database;
  ASSETS?: Fetcher;
  UPSTREAM?: Fetcher;
  RATE_LIMITER?: RateLimit;
}

type Row = Record<string, unknown>;
type Query = { op: "d1"; timeout: number; statements: [sql: string, ...values: unknown[]][] };

export type Op =
  | Query
  | { op: "body"; limit: number; timeout: number }
  | { op: "scrypt"; password: string; salt: string; N: number; r: number; p: number; length: number }
  | { op: "sleep"; ms: number }
  | { op: "post"; url: string; headers: Record<string, string>; body: string; timeout: number }
  | { op: "limit"; key: string };

export interface Respond {
  op: "respond";
  last: boolean;
  status: number;
  headers: Record<string, string>;
  cookies: string[];
  text?: string;
  relay?: "UPSTREAM" | "ASSETS";
  path?: string;
}

export type Message = Op | Respond | { op: "end"; result?: unknown; error?: string };

/** Returns the answer as the text that Go reads. */
export function perform(op: Op, env: Env, request?: Request): Promise<string> {
  return op.op === "d1" ? query(op, env.DB) : other(op, env, request).then((value) => JSON.stringify(value ?? null));
}

async function query({ statements, timeout }: Query, db: D1Database): Promise<string> {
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

async function other(op: Exclude<Op, Query>, env: Env, request?: Request): Promise<unknown> {
  switch (op.op) {
    case "body":
      return within(op.timeout, readBody(request?.body, op.limit));
    case "scrypt": {
      const cost = { N: op.N, r: op.r, p: op.p, maxmem: 256 * op.N * op.r };
      return scryptSync(op.password.normalize("NFKC"), op.salt, op.length, cost).toString("hex");
    }
    case "sleep":
      return new Promise((resolve) => setTimeout(resolve, op.ms));
    case "post": {
      const { headers, body } = op;
      const signal = AbortSignal.timeout(op.timeout);
      const response = await fetch(op.url, { method: "POST", headers, body, redirect: "manual", signal });
      await response.body?.cancel();
      return response.status;
    }
    case "limit":
      return env.RATE_LIMITER && (await within(1000, env.RATE_LIMITER.limit({ key: op.key }))).success;
  }
}

export async function respond(message: Respond, env: Env, request: Request): Promise<Response> {
  const { status, headers, relay } = message;
  if (!relay) {
    const response = new Response(request.method === "HEAD" ? null : message.text, { status, headers });
    for (const cookie of message.cookies) response.headers.append("Set-Cookie", cookie);
    return response;
  }
  const binding = env[relay] as Fetcher;
  if (!message.path) return binding.fetch(request);
  const asset = await binding.fetch(new URL(message.path, request.url), { method: request.method });
  return new Response(asset.body, { status: asset.status, headers });
}

function within<T>(ms: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer within ${ms} ms`)), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Returns null as soon as the body passes the limit. */
async function readBody(body: ReadableStream<Uint8Array> | null | undefined, limit: number): Promise<string | null> {
  const decoder = new TextDecoder();
  let text = "";
  let size = 0;
  for await (const chunk of body?.values({ preventCancel: true }) ?? []) {
    size += chunk.length;
    if (size > limit) return null;
    text += decoder.decode(chunk, { stream: true });
  }
  return text + decoder.decode();
}
