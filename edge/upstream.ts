// The I/O with the app behind Curfew. The other half is in upstream.go.

import { Body, type BodyOp } from "./bodies.ts";
import { readBody, sleep, within } from "./bounds.ts";
import { Fields as BodyFields } from "./fields.ts";

/** One request to the Worker, and the app's response to it while Go looks that over. */
export interface Exchange {
  request: Request;
  /** What the guard has read of the request's body. */
  body?: Body;
  fields?: BodyFields;
  forwarded?: Response;
  /** Set if that response may go to the client only on Go's word. */
  mustBeRelayed?: boolean;
}

type Fields = Record<string, string>;

export type UpstreamOp =
  | { op: "forward"; changed: Fields; fallback: Fields; mustBeRelayed: boolean }
  | { op: "ask"; method: string; url: string; headers: Fields; body: string | null; timeout: number }
  | ({ op: "peek"; wantsText?: boolean; field?: Field } & BodyOp);

type Field = { name: string; isForm: boolean };

/** An answer that Go asked for is one session at most. */
const maxAnswer = 1 << 20;
/** Each look for a field in a longer body first leaves the thread to other requests. */
const longBody = 64 << 10;

export async function upstream(op: UpstreamOp, app: Fetcher, exchange: Exchange): Promise<unknown> {
  switch (op.op) {
    case "forward":
      exchange.mustBeRelayed = op.mustBeRelayed;
      exchange.fields = undefined;
      try {
        exchange.forwarded = withFallback(await app.fetch(forApp(exchange, op.changed)), op.fallback);
      } finally {
        exchange.body?.release();
      }
      return describe(exchange.forwarded, null);
    case "ask": {
      const { method, url, headers, body } = op;
      const read = async (response: Response) =>
        describe(response, await readBody(response.body?.getReader(), maxAnswer));
      // Some apps read the place from cf on every request.
      const init = { method, headers, body, redirect: "manual", cf: exchange.request.cf };
      return within(op.timeout, app.fetch(url, init as RequestInit).then(read));
    }
    case "peek":
      return peek(exchange, op);
  }
}

/** Reads the body to its end, keeps it for the app, and returns its text or a field, if wanted. Beyond the limit it returns null. */
async function peek(exchange: Exchange, op: Extract<UpstreamOp, { op: "peek" }>) {
  const { request, forwarded } = exchange;
  if (!request.body) return "";
  if (forwarded || Number(request.headers.get("content-length")) > op.limit) return null;
  exchange.body ??= new Body(request, op, "guarded");
  const bytes = await exchange.body.read(op);
  if (!bytes) return null;
  if (!op.field) return op.wantsText ? new TextDecoder().decode(bytes) : "";
  exchange.fields ??= new BodyFields(bytes);
  if (bytes.length > longBody) await sleep(1);
  return exchange.fields.get(op.field.name, op.field.isForm);
}

const describe = ({ status, headers }: Response, body: string | null) => [status, body, ...headers.getSetCookie()];

function forApp({ request, body }: Exchange, changes: Fields): Request {
  const entries = Object.entries(changes);
  if (entries.length === 0 && !body) return request;
  const changed = body ? new Request(request, { body: body.handOver() }) : new Request(request);
  for (const [name, value] of entries) {
    if (value) changed.headers.set(name, value);
    else changed.headers.delete(name);
  }
  return changed;
}

function withFallback(response: Response, fallback: Fields): Response {
  const lacking = Object.entries(fallback).filter(([name]) => !response.headers.has(name));
  if (lacking.length === 0) return response;
  const changed = new Response(response.body, response);
  for (const [name, value] of lacking) changed.headers.set(name, value);
  return changed;
}

export function withCookies(response: Response, cookies: string[]): Response {
  if (cookies.length === 0) return response;
  const changed = new Response(response.body, response);
  for (const cookie of cookies) changed.headers.append("Set-Cookie", cookie);
  return changed;
}
