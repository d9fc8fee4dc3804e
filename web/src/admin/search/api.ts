import { json } from "../../api/http.ts";
import { fill } from "../../ui/paging.ts";
import type { TrackedSignIn } from "../activity/api.ts";
import type { TrackedSession } from "../sessions/api.ts";

export interface FoundUser {
  id: string;
  email: string;
  name: string;
  banned: boolean | null;
  /** What the user did from the address or range that was searched for. */
  seen: { signIns: number; failures: number; sessions: number; lastAt: string } | null;
}

export interface Results {
  /** The query as the server understood it. */
  query: string;
  kind: "address" | "range" | "email" | "text";
  users: FoundUser[];
  sessions: TrackedSession[];
  signIns: TrackedSignIn[];
  /** Which lists were cut short. */
  more: { users: boolean; sessions: boolean; signIns: boolean };
  /** Only a part of the history of the address or range was read. */
  approximate: boolean;
  /** A search by name has more users to look at. */
  nextCursor?: string;
}

/** Goes on until it has found someone, or looked at everyone. */
export const search = (tenant: string, q: string, from: { cursor?: string; signal: AbortSignal }) =>
  fill("users", ({ cursor }) => json<Results>("GET", "/api/admin/search", { tenant, query: { q, cursor } }), {
    ...from,
    size: 1,
  });

export const isNetwork = ({ kind }: Results) => kind === "address" || kind === "range";

/** Whether someone got into the account from the address, as against only trying. */
export const wasEntered = ({ seen }: FoundUser) => seen !== null && seen.signIns + seen.sessions > 0;

/** Whether the results show someone getting into the account after it was secured, in the second that starts at `at`. */
export function wasEnteredSince({ sessions, signIns, more }: Results, { id, seen }: FoundUser, at: number): boolean {
  const isLater = (time: string) => Date.parse(time) >= at + 1000;
  // Within that second, only a session that is still active can have come afterwards.
  const hasSession = sessions.some(
    ({ userId, createdAt, active }) => userId === id && (active ? Date.parse(createdAt) >= at : isLater(createdAt)),
  );
  const later = signIns.filter(({ outcome, createdAt }) => outcome === "success" && isLater(createdAt));
  if (hasSession || later.some(({ userId }) => userId === id)) return true;
  // The newest successes are listed first, so one can be missing only from a list that later ones have filled.
  const mayBeUnlisted = more.signIns && later.length === signIns.length;
  return mayBeUnlisted && (seen === null || isLater(seen.lastAt));
}
