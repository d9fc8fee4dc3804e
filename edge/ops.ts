// The I/O that Go asks for. The other half of each operation is in ops.go.

import { scryptSync } from "node:crypto";

export interface Env {
  DB: D1Database;
  ASSETS?: Fetcher;
  UPSTREAM?: Fetcher;
  RATE_LIMITER?: RateLimit;
}

type Pairs = [name: string, value: string][];

export type Op =
  | { op: "d1"; timeout: number; statements: [sql: string, ...values: unknown[]][] }
  | { op: "body"; limit: number; timeout: number }
  | { op: "scrypt"; password: string; salt: string; N: number; r: number; p: number; length: number }
  | { op: "sleep"; ms: number }
  | { op: "post"; url: string; headers: Pairs; body: string; timeout: number }
  | { op: "limit"; key: string };

export interface Respond {
  op: "respond";
  last: boolean;
  status: number;
  headers: Pairs;
  bytes?: Uint8Array;
  relay?: "UPSTREAM" | "ASSETS";
  path?: string;
}

export type Message = Op | Respond | { op: "end"; result?: unknown; error?: string };

export async function perform(op: Op, env: Env, request?: Request): Promise<unknown> {
  switch (op.op) {
    case "d1": {
      const statements = op.statements.map(([sql, ...values]) => env.DB.prepare(sql).bind(...values));
      const only = statements.length === 1 ? statements[0] : undefined;
      const answer = await within<D1Result | D1Result[]>(op.timeout, only ? only.all() : env.DB.batch(statements));
      return [answer].flat().map(({ results }) => results.map((row) => Object.values(row as object)));
    }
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
  if (!relay) return new Response(request.method === "HEAD" ? null : message.bytes, { status, headers });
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
