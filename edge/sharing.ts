// The way of a shared query from an isolate: its queue, then an object if there are any, then D1.

import { queryShared, type SharedQuery } from "./d1.ts";
import { logFailure } from "./instance.ts";
import { Objects, type Placement } from "./objects.ts";
import { paceOf } from "./pace.ts";
import { type Caller, Queue } from "./queue.ts";

export type Definition = SharedQuery & { gatherers: Placement };

/** Go defines a query once, and names it by number from then on. Instance fills the definition in. */
export interface Share {
  op: "share";
  number: number;
  query: Definition;
  keys: string[];
  /** A revocation waits in other queues, so that no flood of other requests keeps it out. */
  revokes?: true;
}

export interface Bindings {
  DB: D1Database;
  GATHERERS?: DurableObjectNamespace;
}

/** What sharing needs to know of the request that asks. */
export interface Asker {
  keepAlive: Caller["keepAlive"];
}

/** The queues of one query. The second takes the batches that no object could. */
interface Lane {
  queue: Queue;
  fallback: Queue;
}

const newLane = (query: SharedQuery, maxChecks?: number): Lane => ({
  queue: new Queue(paceOf(query, "isolate"), maxChecks),
  fallback: new Queue(paceOf(query, "fallback")),
});

class Sharing {
  #lanes = new WeakMap<Definition, { usual: Lane; urgent: Lane }>();
  #objects = new Objects();
  #warnedAt = 0;

  async ask({ query, keys, revokes }: Share, { DB, GATHERERS }: Bindings, { keepAlive }: Asker): Promise<string> {
    const isUrgent = revokes === true;
    const { queue, fallback } = this.#lane(query, isUrgent);
    const direct: Caller = { send: (all) => queryShared(query, all, DB), keepAlive, timeout: query.timeout };
    let caller = direct;
    if (GATHERERS && query.gatherers.count > 0) {
      const send = async (all: string[]) =>
        (await this.#objects.ask(GATHERERS, query.gatherers, { query, isUrgent, keys: all }, keepAlive)) ??
        fallback.ask(all, direct);
      caller = { ...direct, send };
    }
    const answers = await queue.ask(keys, caller);
    for (const answer of answers) {
      if (typeof answer === "string") continue;
      if (answer.error.includes("overloaded")) this.#warn(`${query.name}: ${answer.error}`);
      throw new Error(answer.error);
    }
    return answers.join("\n");
  }

  #lane(query: Definition, isUrgent: boolean): Lane {
    let lanes = this.#lanes.get(query);
    if (!lanes) {
      // Go bounds revocations as it admits them, and unlike a queue keeps room for each address.
      lanes = { usual: newLane(query), urgent: newLane(query, Infinity) };
      this.#lanes.set(query, lanes);
    }
    return isUrgent ? lanes.urgent : lanes.usual;
  }

  /** Once a second, since a line for each refusal would add to the load. */
  #warn(error: string): void {
    if (Date.now() - this.#warnedAt < 1000) return;
    this.#warnedAt = Date.now();
    logFailure("overloaded", error, { level: "WARN" });
  }
}

/** Requests share only if they have the same database. */
const sharings = new WeakMap<D1Database, Sharing>();

/** Returns a line of rows for each key, or for a batch each statement. */
export function share(op: Share, env: Bindings, asker: Asker): Promise<string> {
  let sharing = sharings.get(env.DB);
  if (!sharing) {
    sharing = new Sharing();
    sharings.set(env.DB, sharing);
  }
  return sharing.ask(op, env, asker);
}
