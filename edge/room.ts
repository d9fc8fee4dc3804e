// Sharing a bounded room between clients, so that one cannot keep the others out.

import { logFailure } from "./instance.ts";

export interface Occupant {
  /** The client's address, or its network. */
  party: string;
}

/** The occupants of the party that holds the most, in their order. Of equals, the party that came first. */
export function largestShare<T extends Occupant>(occupants: Iterable<T>, sizeOf = (_: T) => 1): T[] {
  const shares = new Map<string, { size: number; members: T[] }>();
  for (const occupant of occupants) {
    const share = shares.get(occupant.party) ?? { size: 0, members: [] };
    share.size += sizeOf(occupant);
    share.members.push(occupant);
    shares.set(occupant.party, share);
  }
  let largest = { size: -1, members: [] as T[] };
  for (const share of shares.values()) if (share.size > largest.size) largest = share;
  return largest.members;
}

let warnedAt = 0;

/** Go knows a refusal by its first word. It is logged once a second, since a line for each would add to the load. */
export function noRoom(why: string): Error {
  const error = new Error(`overloaded: ${why}`);
  if (Date.now() - warnedAt >= 1000) {
    warnedAt = Date.now();
    logFailure("overloaded", error.message, { level: "WARN" });
  }
  return error;
}
