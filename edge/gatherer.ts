// The Durable Object, which gathers the batches of many isolates into fewer queries. It stores nothing.

import { queryShared, type SharedQuery } from "./d1.ts";
import { paceOf } from "./pace.ts";
import { Queue } from "./queue.ts";

/** The body of a POST to an object. It carries its SQL, so the two ends may be of different deployments. */
export interface Errand {
  query: SharedQuery;
  /** Whether the requests behind it are revocations. */
  isUrgent: boolean;
  keys: string[];
}

export class Gatherer {
  #db: D1Database;
  #queues = new Map<string, Queue>();

  constructor(_: DurableObjectState, env: { DB: D1Database }) {
    this.#db = env.DB;
  }

  async fetch(request: Request): Promise<Response> {
    // An isolate that has waited long asks whether the object is there at all.
    if (request.method === "GET") return new Response(null, { status: 204 });
    const { query, isUrgent, keys } = await request.json<Errand>();
    const id = `${query.name} ${isUrgent} ${query.sql}`;
    const queue = this.#queues.get(id) ?? new Queue(paceOf(query, "object"));
    this.#queues.set(id, queue);
    const send = (all: string[]) => queryShared(query, all, this.#db);
    // An object's work outlives the request that began it.
    return Response.json(await queue.ask(keys, { send, keepAlive: () => {}, timeout: query.timeout }));
  }
}
