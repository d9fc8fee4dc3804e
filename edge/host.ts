// Runs each task's loop: step Go, do what it asks, step it again. See edge.go for the protocol.

import "../dist/wasm_exec.js";
import { messageOf } from "./bounds.ts";
import { Instance, logFailure } from "./instance.ts";
import { type Env, perform, type Respond, respond } from "./ops.ts";
import type { Asker } from "./sharing.ts";
import type { Exchange } from "./upstream.ts";

/** What a task has of the request that started it. */
interface Origin {
  asker: Asker;
  exchange?: Exchange;
  onResponse?: (message: Respond) => void;
}

const noRequest: Origin = { asker: { isUrgent: true, keepAlive: () => {} } };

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
    const asker: Asker = { isUrgent: method !== "GET" && method !== "HEAD", keepAlive: (work) => ctx.waitUntil(work) };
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
      // Under waitUntil, the work goes on when the client leaves, and after the response.
      ctx.waitUntil(this.#run("fetch", fields, env, { asker, exchange, onResponse }).catch(onFailure));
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
      try {
        text = `${task} ok ${await perform(message, env, asker, exchange)}`;
      } catch (error) {
        text = `${task} error ${JSON.stringify(messageOf(error))}`;
      }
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

function describe(env: Env): string {
  const vars: Record<string, unknown> = {};
  const bindings: string[] = [];
  for (const [name, value] of Object.entries(env)) {
    if (Object(value) === value && !Array.isArray(value)) bindings.push(name);
    else vars[name] = value;
  }
  return JSON.stringify({ vars, bindings });
}
