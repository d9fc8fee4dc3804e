// One running Go program, and the copying of messages in and out of its memory.

import { Buffer } from "node:buffer";
import type { Message } from "./ops.ts";
import type { Definition } from "./sharing.ts";

/** Defined by the Go toolchain's wasm_exec.js. */
declare class Go {
  importObject: { gojs: Record<string, () => unknown> };
  env: Record<string, string>;
  exited: boolean;
  run(instance: WebAssembly.Instance): Promise<void>;
}

export class Instance {
  /** The settings that Go was last given. */
  settings = "";
  #go = new Go();
  #memory: WebAssembly.Memory;
  #step: () => void;
  #view = Buffer.alloc(0);
  #inbox = "";
  #outbox: Message | undefined;
  #definitions: Definition[] = [];
  /** Stays set if a step is cut short, by a trap or by the runtime's CPU limit. */
  #stepping = false;

  constructor(module: WebAssembly.Module) {
    const { gojs } = this.#go.importObject;
    // A timer would belong to whichever request was running, and die with it.
    gojs["runtime.scheduleTimeoutEvent"] = gojs["runtime.clearTimeoutEvent"] = () => {};
    // The collector would shrink the stacks of idle coroutines, and each next request would grow them again.
    this.#go.env = { GODEBUG: "gcshrinkstackoff=1" };
    const curfew = {
      inboxSize: () => Buffer.byteLength(this.#inbox),
      readInbox: (at: number) => this.#bytes().write(this.#inbox, at >>> 0),
      send: (head: number, headSize: number, body: number, bodySize: number) => {
        const message = JSON.parse(this.#text(head, headSize));
        if (bodySize > 0) message.text = this.#text(body, bodySize);
        this.#outbox = message;
      },
      log: (at: number, size: number) => print(this.#text(at, size - 1)),
    };
    const instance = new WebAssembly.Instance(module, { gojs, curfew });
    this.#memory = instance.exports.mem as WebAssembly.Memory;
    this.#step = instance.exports.resume as () => void;
    // Go's main runs up to its first wait inside this call.
    this.#go.run(instance).catch((error) => logFailure("the wasm did not start", error));
  }

  get broken(): boolean {
    return this.#stepping || this.#go.exited;
  }

  /** Gives Go one message and returns its answer. */
  step(text: string): Message {
    if (this.broken) throw new Error("the wasm instance has stopped");
    this.#inbox = text;
    this.#stepping = true;
    this.#step();
    const message = this.#outbox;
    if (!message) throw new Error("the wasm instance has stopped");
    this.#stepping = false;
    this.#inbox = "";
    this.#outbox = undefined;
    if (message.op === "share") message.query = this.#definitions[message.number] ??= message.query;
    return message;
  }

  /** Go's memory. A view of it is emptied when it grows. */
  #bytes(): Buffer {
    if (this.#view.length === 0) this.#view = Buffer.from(this.#memory.buffer);
    return this.#view;
  }

  /** workerd's TextDecoder is several times slower than Buffer. */
  #text(at: number, size: number): string {
    return this.#bytes().toString("utf8", at >>> 0, (at >>> 0) + size);
  }
}

function print(line: string): void {
  const level = /"level":"(\w+)"/.exec(line)?.[1];
  console[level === "ERROR" ? "error" : level === "WARN" ? "warn" : "log"](line);
}

/** Logs, in Go's format, a failure that Go could not see. */
export function logFailure(msg: string, error: unknown, { level = "ERROR", requestId = crypto.randomUUID() } = {}) {
  print(JSON.stringify({ time: new Date(), level, msg, error: String(error), requestId }));
}
