// A Worker around the built one. It passes every D1 call to the real binding, and lets a
// test watch those calls, make them fail, change settings and reach the wasm instance.

import * as built from "../../dist/worker.js";

const worker = built.default;

const state = {
  vars: {},
  faults: [],
  calls: [],
  holds: new Set(),
  recording: true,
  tasks: 0,
  instances: 0,
  memory: undefined,
  trap: false,
  /** "throw" or "stall", for every call from this isolate to an object. */
  objectFault: null,
  /** Counts so far: calls to objects and those with checks, requests that reached the Worker or an object, and D1 calls held. */
  objectCalls: 0,
  objectErrands: 0,
  requests: 0,
  held: 0,
  /** The scrypt keys that Go has been given. */
  hashes: 0,
  /** While this is a list, it gets a way to have workerd cancel each request that arrives. */
  cancellable: null,
};

const isKey = /^\d+ ok "[0-9a-f]{128}"$/;
const RealInstance = WebAssembly.Instance;
/** (module (func (export "trap") unreachable)) */
const { trap } = new RealInstance((await import("./trap.wasm")).default).exports;
WebAssembly.Instance = new Proxy(RealInstance, {
  construct(_, [module, imports]) {
    const { readInbox, inboxSize } = imports.curfew;
    let size = 0;
    imports.curfew.inboxSize = () => (size = inboxSize());
    const countHash = (at) => {
      if (size < 136 || size > 146) return;
      if (isKey.test(String.fromCharCode(...new Uint8Array(instance.exports.mem.buffer, at, size)))) state.hashes++;
    };
    // A real trap, raised while Go is in the middle of a step.
    imports.curfew.readInbox = (at) => {
      if (state.trap) {
        state.trap = false;
        trap();
      }
      readInbox(at);
      countHash(at);
    };
    const instance = new RealInstance(module, imports);
    state.instances++;
    state.memory = instance.exports.mem;
    return instance;
  },
});

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

async function hold(name) {
  state.holds.add(name);
  state.held++;
  while (state.holds.has(name)) await sleep(2);
}

function watched(db, ownFaults) {
  async function call(statements, run) {
    const sql = statements.map((s) => s.sql);
    const record = { sql, values: statements.map((s) => s.values) };
    if (state.recording) state.calls.push(record);
    const fault = [...ownFaults, ...state.faults].find((f) => {
      if (f.times === 0 || !new RegExp(f.match ?? "", "i").test(sql.join("\n"))) return false;
      return !(f.skip-- > 0);
    });
    if (fault?.times) fault.times--;
    if (fault?.delay) await sleep(fault.jitter ? Math.random() * fault.delay : fault.delay);
    if (fault?.hold) await hold(fault.hold);
    if (fault?.mode === "stall") await new Promise(() => {});
    const failure = () => new Error(fault.message ?? "D1_ERROR: injected failure");
    if (fault?.mode === "before") throw failure();
    const started = Date.now();
    const answer = await run();
    const metas = [answer].flat().map((result) => result.meta);
    record.ms = Date.now() - started;
    record.rowsRead = metas.reduce((sum, meta) => sum + meta.rows_read, 0);
    record.rowsWritten = metas.reduce((sum, meta) => sum + meta.rows_written, 0);
    if (fault?.holdAnswer) await hold(fault.holdAnswer);
    if (fault?.mode === "after") throw failure();
    return answer;
  }
  const statement = (sql, values) => ({
    sql,
    values,
    real: () => db.prepare(sql).bind(...values),
    bind: (...bound) => statement(sql, bound),
    all() {
      return call([this], () => this.real().all());
    },
    // The real raw() does not say how many rows it read.
    async raw() {
      return (await this.all()).results.map(Object.values);
    },
  });
  return {
    prepare: (sql) => statement(sql, []),
    batch: (statements) => call(statements, () => db.batch(statements.map((s) => s.real()))),
  };
}

function breakable(namespace) {
  const get = (...args) => ({
    async fetch(...request) {
      state.objectCalls++;
      if (request[1]?.body) state.objectErrands++;
      if (state.objectFault === "throw") throw new Error("injected failure of an object");
      if (state.objectFault === "stall") await new Promise(() => {});
      return namespace.get(...args).fetch(...request);
    },
  });
  return { idFromName: (name) => namespace.idFromName(name), get };
}

let commonDB;

/** Requests share queries only if they have the same DB, so one with faults of its own shares with nobody. */
function environment(env, ownFaults = []) {
  commonDB ??= watched(env.DB, []);
  const DB = ownFaults.length > 0 ? watched(env.DB, ownFaults) : commonDB;
  const merged = { ...env, DB, GATHERERS: env.GATHERERS ? breakable(env.GATHERERS) : null, ...state.vars };
  return Object.fromEntries(Object.entries(merged).filter(([, value]) => value !== null));
}

/** The objects that have run in this isolate. */
const objectIds = new Set();

/** The last release has no such class, and is probed too. */
export class Gatherer extends (built.Gatherer ?? Object) {
  constructor(ctx, env) {
    super(ctx, environment(env));
    this.ctx = ctx;
    objectIds.add(ctx.id.toString());
  }

  async fetch(request) {
    if (request.url.endsWith("/abort")) this.ctx.abort("restarted by a test");
    if (request.url.endsWith("/stored")) return Response.json((await this.ctx.storage.list()).size);
    state.requests++;
    return super.fetch(request);
  }
}

const tellObject = ({ GATHERERS }, id, what) =>
  GATHERERS.get(GATHERERS.idFromString(id)).fetch(`https://probe/${what}`);

const controls = {
  set: (changes) => void Object.assign(state, changes),
  /** Moves on the clocks by which Go and the host measure waits. Timers are not affected. */
  skipTime: (ms) => {
    const [date, monotonic] = [Date.now.bind(Date), performance.now.bind(performance)];
    Date.now = () => date() + ms;
    performance.now = () => monotonic() + ms;
  },
  cancel: () => {
    for (const cancel of state.cancellable) cancel();
    state.cancellable = null;
  },
  /** Returns the longest text that has been decoded or given to JSON.parse since the first call. */
  longestText: () => {
    if (state.longestText !== undefined) return state.longestText;
    const note = (text) => {
      state.longestText = Math.max(state.longestText, text.length);
      return text;
    };
    const [{ parse }, { decode }] = [JSON, TextDecoder.prototype];
    JSON.parse = (text) => parse(note(text));
    TextDecoder.prototype.decode = function (...given) {
      return note(decode.apply(this, given));
    };
    state.longestText = 0;
  },
  takeCalls: () => state.calls.splice(0),
  stats: () => {
    const { tasks, instances, objectCalls, objectErrands, requests, held, hashes } = state;
    return {
      tasks,
      instances,
      objectCalls,
      objectErrands,
      requests,
      held,
      hashes,
      objects: objectIds.size,
      memory: state.memory?.buffer.byteLength,
    };
  },
  restartObjects: async (index, env) => {
    const chosen = [...objectIds].filter((_, i) => i === (index ?? i));
    await Promise.allSettled(chosen.map((id) => tellObject(env, id, "abort")));
  },
  storedByObjects: (_, env) =>
    Promise.all([...objectIds].map(async (id) => (await tellObject(env, id, "stored")).json())),
  sql: async (statements, env) => {
    const results = await env.DB.batch(statements.map(([sql, ...values]) => env.DB.prepare(sql).bind(...values)));
    return results.map((result) => result.results);
  },
  cron: ({ scheduledTime }, env, ctx) => worker.scheduled({ scheduledTime }, environment(env), ctx),
  /** A fault with `hold` keeps its call waiting under that name until it is released, and one with `holdAnswer` its answer. */
  held: async (name) => {
    for (let tries = 0; !state.holds.has(name); tries++) {
      if (tries > 5000) throw new Error(`no call was held as ${name}`);
      await sleep(2);
    }
  },
  release: (name) => state.holds.delete(name),
  settled: async () => {
    while (state.tasks > 0) await sleep(2);
  },
};

export default {
  async fetch(request, env, ctx) {
    const control = controls[/\/__probe\/(\w+)$/.exec(request.url)?.[1]];
    if (control) {
      try {
        return Response.json({ value: await control(await request.json(), env, ctx) });
      } catch (error) {
        return Response.json({ error: error.message });
      }
    }
    state.requests++;
    const { faults, cf, url } = JSON.parse(decodeURIComponent(request.headers.get("x-probe") ?? "{}"));
    const moved = url ? new Request(url, request) : request;
    if (state.cancellable) {
      // A request that has been answered, with nothing under waitUntil, loses its timers and I/O without a word.
      const cancelled = new Promise((resolve) =>
        state.cancellable.push(() => resolve(new Response(null, { status: 499 }))),
      );
      return Promise.race([cancelled, worker.fetch(moved, environment(env), { waitUntil() {} })]);
    }
    return worker.fetch(cf ? new Request(moved, { cf }) : moved, environment(env, faults), {
      waitUntil(work) {
        state.tasks++;
        ctx.waitUntil(work.finally(() => state.tasks--));
      },
    });
  },
};
