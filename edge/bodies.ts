// Reading requests' bodies, within limits on how many are unfinished and on the bytes that are kept.
//
// A full room turns out a body that is still arriving, and not the newcomer. A real body comes with
// its headers or soon after, so no number of unfinished ones keeps it out. That also clears away
// the requests that workerd has cancelled.

import { largestShare, noRoom, type Occupant } from "./room.ts";

export interface BodyOp {
  limit: number;
  timeout: number;
  party: string;
  revokes: boolean;
}

/** A body this short is bounded by the number of requests, and is never refused for its size. */
const short = 4 << 10;
/** A body is unfinished once it has taken this many ms. In a burst, whole ones too wait a moment to be read. */
const grace = 50;
/** A body that waits for the app is renewed more often than this, in ms. */
const lease = 45_000;

class Room {
  #bodies = new Set<Body>();
  #maxUnfinished: number;
  #maxBytes: number;

  constructor(maxUnfinished: number, maxBytes: number) {
    this.#maxUnfinished = maxUnfinished;
    this.#maxBytes = maxBytes;
  }

  addLate(body: Body): void {
    this.#bodies.add(body);
    body.isLate = true;
    if (this.#bodies.size <= this.#maxUnfinished) return;
    const unfinished = this.#unfinished().filter(({ isLate }) => isLate);
    if (unfinished.length > this.#maxUnfinished) largestShare(unfinished)[0]?.turnOut("too many bodies are unfinished");
  }

  leave(body: Body): void {
    this.#bodies.delete(body);
  }

  /** Turns out the longest unfinished bodies of whoever holds the most, until the rest fit. */
  addLong(grown: Body): void {
    this.#bodies.add(grown);
    const now = Date.now();
    let bytes = 0;
    for (const body of this.#bodies) {
      if (now - body.seenAt > lease) this.leave(body);
      else bytes += body.counted;
    }
    while (bytes > this.#maxBytes) {
      const long = this.#unfinished().filter(({ counted }) => counted > 0);
      const [loser] = largestShare(long, ({ counted }) => counted).sort((a, b) => b.counted - a.counted);
      if (!loser) return;
      bytes -= loser.counted;
      loser.turnOut("too many bytes of bodies are waiting");
    }
  }

  #unfinished(): Body[] {
    return [...this.#bodies].filter(({ isArriving }) => isArriving);
  }
}

/** Revocations have rooms of their own, and bodies that wait for a slow app take nothing from Curfew's routes. */
const rooms = {
  own: { revocations: new Room(64, 4 << 20), others: new Room(256, 8 << 20) },
  guarded: { revocations: new Room(64, 4 << 20), others: new Room(256, 20 << 20) },
};

type Reader = ReadableStreamDefaultReader<Uint8Array>;
type Reading = Promise<ReadableStreamReadResult<Uint8Array>>;

/** What has been read of one request's body. */
export class Body implements Occupant {
  readonly party: string;
  isArriving = false;
  isLate = false;
  isWhole = false;
  /** The bytes that it stands for in its room, and when its request last showed that it lives. */
  counted = 0;
  seenAt = Date.now();
  #room: Room;
  #reader: Reader;
  /** The Content-Length, or NaN. */
  #declared: number;
  #buffer = new Uint8Array(0);
  #size = 0;
  /** A read that was still open when the time ran out. */
  #reading: Reading | undefined;
  /** Why no more will be read. */
  #failure: Error | undefined;
  #interrupt: (error: Error) => void = () => {};

  constructor(request: Request, { party, revokes }: BodyOp, place: "own" | "guarded") {
    this.party = party;
    this.#room = rooms[place][revokes ? "revocations" : "others"];
    this.#reader = (request.body as ReadableStream<Uint8Array>).getReader();
    this.#declared = Number(request.headers.get("content-length") ?? Number.NaN);
  }

  /** Returns the whole body, or null beyond the limit. It rejects if the body is late or there is no room for it. */
  async read({ limit, timeout }: BodyOp): Promise<Uint8Array | null> {
    if (this.#failure) throw this.#failure;
    if (!this.isWhole && this.#size <= limit) {
      let timer = setTimeout(() => {
        timer = setTimeout(() => this.#fail(new Error(`no answer within ${timeout} ms`)), timeout - grace);
        if (!this.#failure) this.#room.addLate(this);
      }, grace);
      this.isArriving = true;
      try {
        await new Promise((resolve, reject) => {
          this.#interrupt = reject;
          this.#fill(limit).then(resolve, reject);
        });
      } finally {
        clearTimeout(timer);
        this.isArriving = false;
        if (this.counted === 0) this.#room.leave(this);
      }
    }
    return this.isWhole && this.#size <= limit ? this.#buffer.subarray(0, this.#size) : null;
  }

  async #fill(limit: number): Promise<void> {
    while (this.#size <= limit && !this.#failure) {
      this.#reading = this.#reader.read();
      const { done, value } = await this.#reading;
      if (this.#failure) return;
      this.#reading = undefined;
      this.isWhole = done;
      if (done) return;
      this.#append(value, limit);
    }
  }

  /** One buffer, and not a list of chunks, since a client can send a byte at a time. */
  #append(chunk: Uint8Array, limit: number): void {
    const size = this.#size + chunk.length;
    if (size > this.#buffer.length) {
      const capacity = Math.max(size, Math.min(4 * this.#buffer.length, this.#declared || limit));
      if (capacity > short) {
        this.counted = capacity;
        this.#room.addLong(this);
        if (this.#failure) return;
      }
      const grown = new Uint8Array(capacity);
      grown.set(this.#buffer);
      this.#buffer = grown;
    }
    this.#buffer.set(chunk, this.#size);
    this.#size = size;
  }

  #fail(error: Error): void {
    this.#failure = error;
    this.#interrupt(error);
  }

  turnOut(why: string): void {
    this.release();
    this.#fail(noRoom(why));
  }

  /** Gives up the bytes and their room. */
  release(): void {
    this.#room.leave(this);
    this.#buffer = new Uint8Array(0);
  }

  /**
   * The body for the app: what has been read, and then whatever has not. A whole one keeps its room until it is
   * released. Any other gives it up once the app has read that far, since its client may never send the rest.
   */
  handOver(): Uint8Array | ReadableStream<Uint8Array> {
    let kept = this.#buffer.subarray(0, this.#size);
    this.#buffer = new Uint8Array(0);
    if (this.isWhole) return kept;
    const rest: UnderlyingSource<Uint8Array> = {
      start: (controller) => {
        if (kept.length > 0) controller.enqueue(kept);
        kept = new Uint8Array(0); // the stream outlives the bytes, and must not hold them
      },
      pull: async (controller) => {
        this.release();
        const { done, value } = await (this.#reading ?? this.#reader.read());
        this.#reading = undefined;
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: (reason) => this.#reader.cancel(reason),
    };
    // With nothing read ahead, a pull shows that the kept bytes have been taken.
    return new ReadableStream(rest, { highWaterMark: 0 });
  }
}
