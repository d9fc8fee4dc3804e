// The I/O that Go asks for. The other half of each operation is in ops.go.

import { Body, type BodyOp } from "./bodies.ts";
import { sleep, within } from "./bounds.ts";
import { type Query, query } from "./d1.ts";
import { type Hash, Hashes } from "./hashes.ts";
import { type RefusalOp, refusal } from "./refusal.ts";
import { type Asker, type Bindings, type Share, share } from "./sharing.ts";
import { type Exchange, type UpstreamOp, upstream, withCookies } from "./upstream.ts";

export interface Env extends Bindings {
  ASSETS?: Fetcher;
  UPSTREAM?: Fetcher;
  RATE_LIMITER?: RateLimit;
  EMAIL?: SendEmail;
}

export type Op =
  | Query
  | Share
  | UpstreamOp
  | RefusalOp
  | Hash
  | ({ op: "body" } & BodyOp)
  | { op: "sleep"; ms: number }
  | { op: "post"; url: string; headers: Record<string, string>; body: string; timeout: number }
  | { op: "mail"; timeout: number; message: { from: string; to: string; subject: string; text: string; html: string } }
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

export type Message = Op | Respond | { op: "later" } | { op: "end"; result?: unknown; error?: string };

const hashes = new Hashes();

/** Tells the hashes that Go has had other work, which goes first. */
export function noteStep(): void {
  hashes.giveWay();
}

/** Returns the answer as the text that Go reads. */
export function perform(op: Op, env: Env, asker: Asker, exchange?: Exchange): Promise<string> {
  if (op.op !== "share" && op.op !== "d1") {
    return other(op, env, asker, exchange).then((value) => JSON.stringify(value ?? null));
  }
  const reply = op.op === "share" ? share(op, env, asker) : query(op, env.DB);
  return op.revokes ? hashes.giveWayTo(reply) : reply;
}

async function other(op: Exclude<Op, Query | Share>, env: Env, asker: Asker, exchange?: Exchange): Promise<unknown> {
  switch (op.op) {
    case "body":
      return readOwnBody((exchange as Exchange).request, op);
    case "forward":
    case "ask":
    case "peek":
      return upstream(op, env.UPSTREAM as Fetcher, exchange as Exchange);
    case "refusal":
      return refusal(op, exchange?.forwarded);
    case "hash":
      return hashes.run(op);
    case "sleep":
      return sleep(op.ms);
    case "post": {
      const { headers, body } = op;
      const signal = AbortSignal.timeout(op.timeout);
      const response = await fetch(op.url, { method: "POST", headers, body, redirect: "manual", signal });
      await response.body?.cancel();
      return response.status;
    }
    case "mail": {
      const sending = (env.EMAIL as SendEmail).send(op.message);
      asker.keepAlive(within(20_000, sending).catch(() => {}));
      return within(op.timeout, sending).catch((error) => {
        throw new Error([error.code, error.message].filter(Boolean).join(": "));
      });
    }
    case "limit":
      return env.RATE_LIMITER && (await within(1000, env.RATE_LIMITER.limit({ key: op.key }))).success;
  }
}

/** Returns null beyond the limit. From here on Go counts the body. */
async function readOwnBody(request: Request, op: BodyOp): Promise<string | null> {
  const body = new Body(request, op, "own");
  try {
    const bytes = await body.read(op);
    return bytes && new TextDecoder().decode(bytes);
  } finally {
    body.release();
  }
}

export async function respond(message: Respond, env: Env, { request, forwarded }: Exchange): Promise<Response> {
  const { status, headers, relay } = message;
  if (!relay) {
    const response = new Response(request.method === "HEAD" ? null : message.text, { status, headers });
    for (const cookie of message.cookies) response.headers.append("Set-Cookie", cookie);
    return response;
  }
  if (relay === "UPSTREAM") return withCookies(forwarded as Response, message.cookies);
  const asset = await (env.ASSETS as Fetcher).fetch(new URL(message.path as string, request.url), {
    method: request.method,
  });
  return new Response(asset.body, { status: asset.status, headers });
}
