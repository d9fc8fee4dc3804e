// The I/O with the app behind Curfew. The other half is in upstream.go.

import { readBody, within } from "./bounds.ts";

/** One request to the Worker, and the app's response to it while Go looks that over. */
export interface Exchange {
  request: Request;
  forwarded?: Response;
  /** Set if that response may go to the client only on Go's word. */
  mustBeRelayed?: boolean;
}

type Fields = Record<string, string>;

export type UpstreamOp =
  | { op: "forward"; changed: Fields; fallback: Fields; mustBeRelayed: boolean }
  | { op: "ask"; method: string; url: string; headers: Fields; body: string | null; timeout: number }
  | { op: "peek"; limit: number; timeout: number; wantsText?: boolean; field?: Field };

type Field = { name: string; isForm: boolean };

/** An answer that Go asked for is one session at most. */
const maxAnswer = 1 << 20;

export async function upstream(op: UpstreamOp, app: Fetcher, exchange: Exchange): Promise<unknown> {
  switch (op.op) {
    case "forward":
      exchange.mustBeRelayed = op.mustBeRelayed;
      exchange.forwarded = withFallback(await app.fetch(withHeaders(exchange.request, op.changed)), op.fallback);
      return describe(exchange.forwarded, null);
    case "ask": {
      const { method, url, headers, body } = op;
      const read = async (response: Response) => describe(response, await readBody(response.body, maxAnswer));
      // Some apps read the place from cf on every request.
      const init = { method, headers, body, redirect: "manual", cf: exchange.request.cf };
      return within(op.timeout, app.fetch(url, init as RequestInit).then(read));
    }
    case "peek":
      return peek(exchange.request, op);
  }
}

/** Reads a copy of the body to its end, and returns its text or a field, if wanted. Beyond the limit it returns null. */
async function peek(request: Request, { limit, timeout, wantsText, field }: Extract<UpstreamOp, { op: "peek" }>) {
  if (!request.body) return "";
  const reader = (request.clone().body as ReadableStream<Uint8Array>).getReader();
  const read = async () => {
    const decoder = new TextDecoder();
    let text = "";
    for (let size = 0; size <= limit; ) {
      const { done, value } = await reader.read();
      if (done) return field ? fieldOf(text + decoder.decode(), field) : text + decoder.decode();
      size += value.length;
      if (wantsText || field) text += decoder.decode(value, { stream: true });
    }
    return null;
  };
  try {
    return await within(timeout, read());
  } finally {
    // A copy that is left open would keep all that the app goes on to read. Cancelling settles only with the original.
    reader.cancel().catch(() => {});
  }
}

/** The app takes the last of a name, and makes text of any value. No id, address or token is as long as the cut. */
function fieldOf(text: string, { name, isForm }: Field): string {
  const value: unknown = isForm ? new URLSearchParams(text).getAll(name).at(-1) : JSON.parse(text)?.[name];
  return String(value ?? "").slice(0, 1024);
}

const describe = ({ status, headers }: Response, body: string | null) => [status, body, ...headers.getSetCookie()];

function withHeaders(request: Request, changes: Fields): Request {
  const entries = Object.entries(changes);
  if (entries.length === 0) return request;
  const changed = new Request(request);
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
