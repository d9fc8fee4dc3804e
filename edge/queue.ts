// Gathers the checks that arrive together into batches, each of which is one query.
//
// A check joins only a batch that has not been sent, so its answer is read after it began.
// Nothing is kept from one batch to the next.
//
// workerd ties I/O and timers to the request that made them. So the first check of a batch
// leads it: that request waits for the batch's turn and sends it, even if its client leaves.

import { messageOf, within } from "./bounds.ts";

/** What a query gave for one key: the text that Go reads, or why there is none. */
export type Answer = string | { error: string };

/** What a request lends to a batch that it leads. */
export interface Caller {
  send(keys: string[]): Promise<Answer[]>;
  /** Keeps the request alive until the work is done. */
  keepAlive(work: Promise<unknown>): void;
  timeout: number;
}

export interface Pace {
  maxKeys: number;
  maxInFlight: number;
  /** Whether a batch goes at once when none is in flight. */
  isEager: boolean;
  /** How many ms a batch gathers otherwise. */
  wait(load: Load): number;
}

export interface Load {
  /** How many are unanswered. */
  checks: number;
  /** The ms since the last batch was sent, and that the fastest of all took. */
  sinceLast: number;
  roundTrip: number;
}

/** Unanswered checks beyond this many are refused. Each holds a coroutine in the wasm's memory. */
const usualMaxChecks = 1024;
/** Of a batch's keys together. D1 takes a value of 2 MB at most, and JSON can spend six bytes on a character. */
const maxLength = 256 * 1024;

/** Go knows this refusal, like D1's own, by the word "overloaded". */
const overloaded = (why: string) => new Error(`overloaded: ${why}`);

interface Check {
  positions: number[];
  resolve?: (answers: Answer[]) => void;
}

class Batch {
  /** Each distinct key, with its position. */
  keys = new Map<string, number>();
  checks: Check[] = [];
  length = 0;
  /** Whether it has gathered for long enough. */
  isDue = false;
  /** Tells its leader that its turn has come. */
  wake = () => {};
  /** If it is still here by then, workerd has cancelled its leader. */
  abandonedAt: number;

  constructor(abandonedAt: number) {
    this.abandonedAt = abandonedAt;
  }

  hasRoom(keys: string[], maxKeys: number): boolean {
    const length = keys.reduce((sum, key) => sum + key.length, this.length);
    return this.keys.size + keys.length <= maxKeys && length <= maxLength;
  }

  add(keys: string[]): Check {
    const positions = keys.map((key) => {
      if (!this.keys.has(key)) {
        this.keys.set(key, this.keys.size);
        this.length += key.length;
      }
      return this.keys.get(key) as number;
    });
    const check = { positions };
    this.checks.push(check);
    return check;
  }

  settle(answerAt: (position: number) => Answer): void {
    for (const check of this.checks) check.resolve?.(check.positions.map(answerAt));
  }
}

export class Queue {
  #pace: Pace;
  #maxChecks: number;
  #unsent: Batch[] = [];
  #inFlight: Batch[] = [];
  #sentAt = 0;
  #roundTrip = Infinity;

  constructor(pace: Pace, maxChecks = usualMaxChecks) {
    this.#pace = pace;
    this.#maxChecks = maxChecks;
  }

  /** Returns an answer for each key. It never rejects. */
  async ask(keys: string[], caller: Caller): Promise<Answer[]> {
    const now = Date.now();
    const isAbandoned = (batch: Batch) => batch.abandonedAt < now;
    if (this.#unsent.some(isAbandoned) || this.#inFlight.some(isAbandoned)) this.#drop(isAbandoned);
    if (this.#checks() >= this.#maxChecks) return failed(keys, overloaded(`${this.#maxChecks} checks are waiting`));

    const open = this.#unsent.at(-1);
    const batch = open?.hasRoom(keys, this.#pace.maxKeys) ? open : new Batch(now + 2 * caller.timeout);
    const check = batch.add(keys);
    const answers = new Promise<Answer[]>((resolve) => {
      check.resolve = resolve;
    });
    if (batch !== open) {
      if (open) open.isDue = true;
      this.#unsent.push(batch);
      caller.keepAlive(this.#lead(batch, caller));
    }
    try {
      // The timer also keeps workerd from taking a request with no I/O of its own for hung.
      return await within(caller.timeout, answers);
    } catch (error) {
      check.resolve = undefined;
      return failed(keys, error);
    }
  }

  #checks(): number {
    const count = (sum: number, batch: Batch) => sum + batch.checks.length;
    return this.#unsent.reduce(count, this.#inFlight.reduce(count, 0));
  }

  async #lead(batch: Batch, { send, timeout }: Caller): Promise<void> {
    try {
      const load = { checks: this.#checks(), sinceLast: Date.now() - this.#sentAt, roundTrip: this.#roundTrip };
      const wait = this.#pace.wait(load);
      batch.isDue = wait <= 0;
      this.#advance();
      if (this.#unsent.includes(batch)) await this.#awaitTurn(batch, wait, timeout / 2);
      const sentAt = Date.now();
      const answers = await within(timeout, send([...batch.keys.keys()]));
      this.#roundTrip = Math.min(this.#roundTrip, Date.now() - sentAt);
      batch.settle((position) => answers[position] as Answer);
    } catch (error) {
      batch.settle(() => failure(error));
    }
    this.#drop((other) => other === batch);
  }

  async #awaitTurn(batch: Batch, wait: number, limit: number): Promise<void> {
    const turn = new Promise<void>((resolve) => {
      batch.wake = resolve;
    });
    const stopGathering = () => {
      batch.isDue = true;
      this.#advance();
    };
    const timer = setTimeout(stopGathering, wait);
    try {
      await within(limit, turn);
    } catch {
      throw overloaded(`no query could be sent within ${limit} ms`);
    } finally {
      clearTimeout(timer);
    }
  }

  /** Closes the batches whose turn has come. */
  #advance(): void {
    const { maxInFlight, isEager } = this.#pace;
    for (let next = this.#unsent[0]; next && this.#inFlight.length < maxInFlight; next = this.#unsent[0]) {
      if (!next.isDue && !(isEager && this.#inFlight.length === 0)) return;
      this.#unsent.shift();
      this.#inFlight.push(next);
      this.#sentAt = Date.now();
      next.wake();
    }
  }

  #drop(isOver: (batch: Batch) => boolean): void {
    this.#unsent = this.#unsent.filter((batch) => !isOver(batch));
    this.#inFlight = this.#inFlight.filter((batch) => !isOver(batch));
    this.#advance();
  }
}

const failure = (error: unknown): Answer => ({ error: messageOf(error) });

/** The same failure for every key. */
export const failed = (keys: string[], error: unknown) => keys.map(() => failure(error));
