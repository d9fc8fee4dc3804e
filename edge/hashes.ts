// The queue for password hashes. The other half is in hashes.go.
//
// A hash holds the isolate's one thread, and scrypt takes 32 MB while it runs. So they run one at a
// time, and before each the thread is left to other requests for as long as they have use for it.
//
// workerd ties timers to the request that made them, and cancels a request without a word. So each
// request waits on timers of its own, and one that has gone quiet is passed over.

import { scryptSync } from "node:crypto";
import { sleep, within } from "./bounds.ts";
import { largestShare, noRoom, type Occupant } from "./room.ts";

export interface Hash {
  op: "hash";
  party: string;
  isAnonymous: boolean;
  /** Set if it must not be refused. */
  isPromised: boolean;
  /** Without it, Go computes a hash itself in its next step. */
  scrypt?: { password: string; salt: string; N: number; r: number; p: number; length: number };
}

/** How many may wait: sign-ins and sign-ups, and the hashes of callers who have a session or a link. */
const [maxAnonymous, maxKnown] = [128, 64];
/** In ms, like all below. workerd gives a request 30 seconds once its client has left. */
const maxWait = 25_000;
/** A waiting request shows this often that it lives, and is passed over after a few misses. */
const [pulse, silence] = [500, 2000];
/** How long any step of Go's keeps the next hash back, and the most that all other work does. */
const [afterStep, maxRest] = [3, 250];
/**
 * The thread stands idle while a revocation waits for D1, and a stranger can send one after another. So each hash
 * earns some idle time, and only so much can be saved up.
 */
const [idlePerHash, maxIdleSaved] = [25, 1000];

interface Waiter extends Occupant {
  isPromised: boolean;
  seenAt: number;
  hasTurn?: boolean;
  isDisplaced?: boolean;
  wake: () => void;
}

/** The parties of a lane take turns. */
class Lane {
  waiters: Waiter[] = [];
  #limit: number;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** A full lane loses one that has gone quiet, or else the newest of the party with the most in it, who may be the newcomer. */
  add(waiter: Waiter): void {
    this.waiters = this.waiters.filter(({ seenAt }) => waiter.seenAt - seenAt < maxWait).concat(waiter);
    if (this.waiters.length <= this.#limit) return;
    const refusable = this.waiters.filter(({ isPromised }) => !isPromised);
    const loser =
      refusable.find(({ seenAt }) => waiter.seenAt - seenAt >= silence) ?? largestShare(refusable.reverse())[0];
    if (!loser) return;
    loser.isDisplaced = true;
    this.remove(loser);
    loser.wake();
  }

  remove(waiter: Waiter): void {
    this.waiters = this.waiters.filter((other) => other !== waiter);
  }

  /** Takes out the first that lives, and sends the rest of its party to the back. */
  next(now: number): Waiter | undefined {
    const first = this.waiters.find(({ seenAt }) => now - seenAt < silence);
    if (!first) return undefined;
    this.remove(first);
    const isAlike = ({ party }: Waiter) => party === first.party;
    this.waiters = [...this.waiters.filter((other) => !isAlike(other)), ...this.waiters.filter(isAlike)];
    return first;
  }
}

export class Hashes {
  #anonymous = new Lane(maxAnonymous);
  #known = new Lane(maxKnown);
  #turns = 0;
  #current: Waiter | undefined;
  #busyUntil = 0;
  /** The unanswered calls of revocations, oldest first. */
  #calls = new Set<{ sentAt: number }>();
  #idleSaved = maxIdleSaved;
  #lastTurnAt = 0;

  /** Notes that another request has use for the thread. */
  giveWay(): void {
    if (this.#current) this.#busyUntil = Date.now() + afterStep;
  }

  /** Keeps the thread free for the answer to a revocation's call to D1. */
  giveWayTo<T>(answer: Promise<T>): Promise<T> {
    const call = { sentAt: Date.now() };
    this.#forgetSilentCalls(call.sentAt);
    this.#calls.add(call);
    return answer.finally(() => this.#calls.delete(call));
  }

  #forgetSilentCalls(now: number): void {
    for (const call of this.#calls) {
      if (now - call.sentAt < silence) return;
      this.#calls.delete(call);
    }
  }

  /** Waits for a turn, and returns the key in hex if it is for scrypt. */
  async run({ party, isAnonymous, isPromised, scrypt }: Hash): Promise<string | null> {
    const lane = isAnonymous ? this.#anonymous : this.#known;
    const waiter: Waiter = { party, isPromised, seenAt: Date.now(), wake: () => {} };
    lane.add(waiter);
    try {
      await this.#awaitTurn(waiter);
      await this.#rest(waiter);
      if (!scrypt) return null;
      const { password, salt, length, N, r, p } = scrypt;
      return scryptSync(password.normalize("NFKC"), salt, length, { N, r, p, maxmem: 256 * N * r }).toString("hex");
    } finally {
      lane.remove(waiter);
      // The next begins with a timer, so a hash of Go's is over by the time that it runs.
      if (this.#current === waiter) {
        this.#current = undefined;
        this.#lastTurnAt = Date.now();
        this.#advance();
      }
    }
  }

  async #awaitTurn(waiter: Waiter): Promise<void> {
    for (const since = waiter.seenAt; ; waiter.seenAt = Date.now()) {
      if (waiter.isDisplaced) throw noRoom("too many passwords are waiting to be hashed");
      this.#advance();
      if (waiter.hasTurn) return;
      if (waiter.seenAt - since > maxWait) {
        if (waiter.isPromised) return;
        throw noRoom(`a password could not be hashed within ${maxWait} ms`);
      }
      const woken = new Promise<void>((resolve) => {
        waiter.wake = resolve;
      });
      await within(pulse, woken).catch(() => {});
    }
  }

  /** The two lanes alternate, so that neither starves the other. */
  #advance(): void {
    const now = Date.now();
    if (this.#current && now - this.#current.seenAt < silence) return;
    const [first, second] = this.#turns % 2 ? [this.#anonymous, this.#known] : [this.#known, this.#anonymous];
    this.#current = first.next(now) ?? second.next(now);
    if (!this.#current) return;
    this.#turns++;
    this.#current.hasTurn = true;
    this.#current.wake();
  }

  /**
   * On Cloudflare the clock stands still during a hash, and the timers after it are due at once. So
   * this counts on no time having passed, only on each timer letting in the I/O that has arrived.
   */
  async #rest(waiter: Waiter): Promise<void> {
    const since = Date.now();
    // A hash that comes alone delays the others once, whenever it runs.
    const isInARow = since - this.#lastTurnAt < silence;
    this.#idleSaved = isInARow ? Math.min(this.#idleSaved + idlePerHash, maxIdleSaved) : maxIdleSaved;
    for (let isIdle = false; ; ) {
      const before = Date.now();
      await sleep(1);
      const now = Date.now();
      waiter.seenAt = now;
      if (isIdle) this.#idleSaved -= now - before;
      if (!isInARow || now - since >= maxRest) return;
      isIdle = now >= this.#busyUntil;
      this.#forgetSilentCalls(now);
      if (isIdle && (this.#calls.size === 0 || this.#idleSaved <= 0)) return;
    }
  }
}
