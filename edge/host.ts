// Runs each task's loop: step Go, do what it asks, step it again. See edge.go for the protocol.

import "../dist/wasm_exec.js";
import { Buffer } from "node:buffer";
import { messageOf, sleep } from "./bounds.ts";
import { countRows, cutTexts } from "./d1.ts";
import { Instance, logFailure } from "./instance.ts";
import { type Env, noteStep, perform, type Respond, respond } from "./ops.ts";
import type { Asker } from "./sharing.ts";
import type { Exchange } from "./upstream.ts";

/** What a task has of the request that started it. */
interface Origin {
  asker: Asker;
  exchange?: Exchange;
  onResponse?: (message: Respond) => void;
}

const noRequest: Origin = { asker: { keepAlive: () => {} } };

/** How often Go is told that a request still waits for the app, and how soon a step that Go put off is tried again, in ms. */
const [pulse, retryAfter] = [10_000, 25];
/** Go is asked before a reply of more characters than this enters its memory. */
const longReply = 16 << 10;

export class Host {
  #module: WebAssembly.Module;
  #instance: Instance | undefined;
  #tasks = 0;
  #settings = new WeakMap<Env, string>();

  constructor(module: WebAssembly.Module) {
    this.#module = module;
  }

  fetch(request: Request, env: Env, ctx: ExecutionContext): Promise<Response> {
    const { method, url, body, cf } = request;
    const fields = [method, url, body ? "body" : "", cf?.country, cf?.city, cf?.asOrganization];
    request.headers.forEach((value, name) => {
      fields.push(name, value);
    });
    const exchange: Exchange = { request };
    const asker: Asker = { keepAlive: (work) => ctx.waitUntil(work) };
    return new Promise((resolve) => {
      const fail = (msg: string, status: number) => (error: unknown) => {
        const requestId = crypto.randomUUID();
        logFailure(msg, error, { requestId });
        const headers = { "Cache-Control": "no-store", "X-Request-Id": requestId };
        resolve(Response.json({ code: "INTERNAL_SERVER_ERROR", message: msg }, { status, headers }));
      };
      const onResponse = (message: Respond) => {
        const failure = message.relay ? fail(`${message.relay} did not answer`, 502) : fail("the request failed", 500);
        respond(message, env, exchange).then(resolve, failure);
      };
      // Go may have stopped, or given up waiting, while the app took its time. The app's response still stands,
      // unless Go had more to do for it, as after a sign-out.
      const onFailure = (error: unknown) => {
        if (exchange.forwarded && !exchange.mustBeRelayed) resolve(exchange.forwarded);
        fail("the request failed", 500)(error);
      };
      const work = this.#run("fetch", fields, env, { asker, exchange, onResponse }).catch(onFailure);
      // Under waitUntil, the work goes on when the client leaves, and after the response.
      ctx.waitUntil(body ? work.then(() => exchange.body?.release()) : work);
    });
  }

  async cron(scheduledTime: number, env: Env): Promise<void> {
    await this.#run("cron", scheduledTime, env);
  }

  /** Runs one of the commands in commands/, and rejects with its error. */
  command(name: string, args: object, env: Env): Promise<unknown> {
    return this.#run("command", { name, args }, env);
  }

  async #run(kind: string, input: unknown, env: Env, { asker, exchange, onResponse } = noRequest) {
    const instance = this.#ready(env);
    const task = ++this.#tasks;
    let text = `${task} ${kind} ${JSON.stringify(input)}`;
    for (;;) {
      const message = instance.step(text);
      text = ""; // it is not kept for as long as the request waits
      noteStep();
      if (message.op === "end") {
        if (message.error) throw new Error(message.error);
        return message.result;
      }
      if (message.op === "respond") {
        onResponse?.(message);
        if (message.last) return;
        text = `${task} ok null`;
        continue;
      }
      if (message.op === "later") {
        await sleep(retryAfter);
        text = `${task} again`;
        continue;
      }
      // The app may take any time, so only this tells its request from one that workerd has cancelled.
      const timer = message.op === "forward" ? setInterval(showAlive, pulse, instance, task, exchange) : undefined;
      try {
        let reply = await perform(message, env, asker, exchange);
        if (reply.length > longReply && (message.op === "d1" || message.op === "share" || message.op === "ask")) {
          reply = await offer(instance, task, reply, message.op === "d1" ? countRows(reply) : 0);
        }
        text = `${task} ok ${reply}`;
      } catch (error) {
        text = `${task} error ${JSON.stringify(messageOf(error))}`;
      }
      if (timer !== undefined) clearInterval(timer);
    }
  }

  #ready(env: Env): Instance {
    if (!this.#instance || this.#instance.broken) this.#instance = new Instance(this.#module);
    let settings = this.#settings.get(env);
    if (settings === undefined) {
      settings = describe(env);
      this.#settings.set(env, settings);
    }
    if (this.#instance.settings !== settings) {
      this.#instance.step(`0 env ${settings}`);
      this.#instance.settings = settings;
    }
    return this.#instance;
  }
}

function showAlive(instance: Instance, task: number, exchange?: Exchange): void {
  if (exchange?.body) exchange.body.seenAt = Date.now();
  if (!instance.broken) instance.step(`${task} alive`);
}

/** Waits until Go has room for the reply, and returns it as Go will take it. It rejects if Go refuses it. */
async function offer(instance: Instance, task: number, reply: string, rows: number): Promise<string> {
  for (const text = `${task} offer ${Buffer.byteLength(reply)} ${rows}`; ; await sleep(retryAfter)) {
    const verdict = instance.step(text);
    if (verdict.op !== "end") continue;
    if (verdict.error) throw new Error(verdict.error);
    if (typeof verdict.result !== "number") return reply;
    const cut = cutTexts(reply, verdict.result);
    if (cut.length === reply.length) throw new Error("a reply of D1's is too long, and cannot be cut");
    return offer(instance, task, cut, rows);
  }
}

function describe(env: Env): string {
  const vars: Record<string, unknown> = {};
  const bindings: string[] = [];
  for (const [name, value] of Object.entries(env)) {
    if (Object(value) === value && !Array.isArray(value)) bindings.push(name);
    else vars[name] = value;
  }
  return JSON.stringify({ vars, bindings });
}
