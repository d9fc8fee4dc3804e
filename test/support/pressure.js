// Floods for the tests and the benchmark: many connections that wait, and an app that keeps them waiting.

import { request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { sign, startCurfew } from "./curfew.js";
import { bundle } from "./workerd.js";

export const MB = 2 ** 20;

export const slowApp = async () => ({ name: "app", modules: await bundle("test/support/slow-app.js") });

/** Curfew in front of slow-app.js, whose controls are `curfew.app(name)`. */
export async function startInFront({ others = [], ...options } = {}) {
  const worker = { serviceBindings: { UPSTREAM: "app" } };
  const curfew = await startCurfew({ ...options, worker, others: [await slowApp(), ...others] });
  return Object.assign(curfew, { app: async (name) => (await fetch(`${curfew.urls.app}/__app/${name}`)).json() });
}

export async function until(isTrue) {
  for (const end = Date.now() + 60_000; !(await isTrue()); await sleep(10)) {
    if (Date.now() > end) throw new Error(`it never became true that ${isTrue}`);
  }
}

/** Requests that each have a connection of their own. `answers` holds those that have come so far. */
export class Flood {
  answers = [];
  #requests = [];
  #pending = [];

  constructor(url) {
    this.url = url;
  }

  get sent() {
    return this.#requests.length;
  }

  /** A body is sent with the headers. With `unfinished` its last byte is kept back, until `finish`. */
  send(path, { method, session, address, headers, json, body = json && JSON.stringify(json), unfinished } = {}) {
    const all = {
      ...(body && { origin: this.url, "content-type": "application/json" }),
      ...(body && !headers?.["transfer-encoding"] && { "content-length": Buffer.byteLength(body) }),
      ...(session && { cookie: `better-auth.session_token=${encodeURIComponent(sign(session.token))}` }),
      ...(address && { "cf-connecting-ip": address }),
      ...headers,
    };
    const sent = request(this.url + path, { method: method ?? (body ? "POST" : "GET"), headers: all, agent: false });
    const answer = new Promise((resolve) => {
      sent.on("error", (error) => resolve({ status: error.code }));
      sent.on("response", async (response) => {
        const text = Buffer.concat(await response.toArray().catch(() => [])).toString();
        const isJson = text && response.headers["content-type"]?.includes("json");
        resolve({ status: response.statusCode, headers: response.headers, body: isJson ? JSON.parse(text) : text });
      });
    });
    if (unfinished) sent.write(body.slice(0, -1));
    else sent.end(body);
    this.#requests.push({ sent, rest: unfinished && body.slice(-1) });
    this.#pending.push(answer.then((value) => this.answers.push(value)));
    return answer;
  }

  /** Sends them a hundred at a time, each hundred once `arrived` counts the last, since a socket's backlog is short. */
  async ramp(count, arrived, send) {
    for (let i = 0; i < count; ) {
      for (const end = Math.min(count, i + 100); i < end; i++) send(i);
      await until(async () => (await arrived()) + this.answers.length >= this.sent);
    }
  }

  /** Completes the unfinished bodies, and returns every answer. */
  async finish() {
    for (const { sent, rest } of this.#requests) if (rest && !sent.writableEnded) sent.end(rest);
    await Promise.all(this.#pending);
    return this.answers;
  }

  hangUp() {
    for (const { sent } of this.#requests) sent.destroy();
    return Promise.all(this.#pending);
  }
}
