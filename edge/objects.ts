// An isolate's way to the Durable Objects. It takes them in turn, and rests one that has failed.

import { within } from "./bounds.ts";
import type { Errand } from "./gatherer.ts";
import { logFailure } from "./instance.ts";
import { type Answer, type Caller, failed } from "./queue.ts";

export interface Placement {
  count: number;
  location?: DurableObjectLocationHint;
}

/** A rest starts at the first of these, in ms, and doubles up to the second while the object goes on failing. */
const [minRest, maxRest] = [200, 10_000];

/** An object that has failed gets no checks until it has rested, and then answered a call that nobody waits for. */
interface Rest {
  length: number;
  /** When to ask whether it is there. */
  until: number;
  isOver: boolean;
}

const url = "https://gatherer/";

export class Objects {
  #turn = Math.floor(Math.random() * 1e6);
  #rests = new Map<number, Rest>();

  /** Returns undefined if no object could answer. An error of D1's is an answer. */
  async ask(
    namespace: DurableObjectNamespace,
    { count, location }: Placement,
    errand: Errand,
    keepAlive: Caller["keepAlive"],
  ): Promise<Answer[] | undefined> {
    // An object stays where it was made, so another location needs other names.
    const stubOf = (index: number) =>
      namespace.get(namespace.idFromName(`${location ?? "anywhere"}-${index}`), { locationHint: location });
    const patience = Math.min(1000, errand.query.timeout / 4);
    for (let tries = 0; tries < count; tries++) {
      const index = this.#turn++ % count;
      const rest = this.#rests.get(index);
      if (!rest || rest.isOver) return this.#send(index, errand, () => askObject(stubOf(index), errand, patience));
      if (rest.until <= Date.now())
        keepAlive(this.#wake(index, rest, () => within(patience, stubOf(index).fetch(url))));
    }
    return undefined;
  }

  async #send(index: number, errand: Errand, call: () => Promise<Answer[]>): Promise<Answer[] | undefined> {
    try {
      const answers = await call();
      this.#rests.delete(index);
      return answers;
    } catch (error) {
      // Load that is too much for an object would be too much for D1.
      if ((error as { overloaded?: boolean }).overloaded) return failed(errand.keys, `overloaded: ${error}`);
      // The batches that were with it fail together, and count as one failure.
      if (this.#rests.get(index)?.isOver ?? true) this.#rest(index, error);
      return undefined;
    }
  }

  async #wake(index: number, rest: Rest, call: () => Promise<unknown>): Promise<void> {
    // Should workerd cancel this request, a later one asks again.
    rest.until = Date.now() + maxRest;
    try {
      await call();
      rest.isOver = true;
    } catch (error) {
      if (this.#rests.get(index) === rest) this.#rest(index, error);
    }
  }

  #rest(index: number, error: unknown): void {
    const last = this.#rests.get(index);
    const length = last ? Math.min(2 * last.length, maxRest) : minRest;
    this.#rests.set(index, { length, until: Date.now() + length * (0.5 + Math.random() / 2), isOver: false });
    logFailure("a gatherer failed; asking D1 directly", error, { level: "WARN" });
  }
}

/**
 * A slow answer may be D1's doing, and then going round the object would only add to D1's load.
 * So an object is given up only if it does not answer a call that needs no query either.
 */
function askObject(stub: DurableObjectStub, errand: Errand, patience: number): Promise<Answer[]> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => within(patience, stub.fetch(url)).catch(reject), patience);
    const post = async () => (await stub.fetch(url, { method: "POST", body: JSON.stringify(errand) })).json<Answer[]>();
    post()
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}
