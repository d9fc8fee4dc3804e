import { useMemo, useSyncExternalStore } from "react";
import { stored } from "../../storage.ts";
import type { Draft } from "./criteria.ts";

/** A revocation by criteria that was begun and has not been seen to finish. */
export interface Unfinished {
  operatorId: string;
  tenant: string;
  tenantName: string;
  draft: Draft;
  note?: string;
}

// A revocation may end the operator's own session, and signing in again may mean leaving for another site.
const kept = stored("sessionStorage", "unfinished-revocations");
const listeners = new Set<() => void>();

const parse = (text: string | null): Unfinished[] => JSON.parse(text ?? "[]");

function change(edit: (all: Unfinished[]) => Unfinished[]) {
  const all = edit(parse(kept.get()));
  kept.set(all.length ? JSON.stringify(all) : null);
  for (const listener of listeners) listener();
}

function subscribe(listener: () => void) {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** Revocations are the same if their tenant and criteria are. */
export const keyOf = ({ tenant, draft }: Pick<Unfinished, "tenant" | "draft">) => JSON.stringify([tenant, draft]);

const without = (all: Unfinished[], one: Unfinished) => all.filter((each) => keyOf(each) !== keyOf(one));

export const markUnfinished = (one: Unfinished) => change((all) => [...without(all, one), one]);
export const forgetUnfinished = (one: Unfinished) => change((all) => without(all, one));

/** Drops what anyone else began in this tab. */
export const keepOnlyUnfinishedOf = (userId: string) =>
  change((all) => all.filter(({ operatorId }) => operatorId === userId));

export function useUnfinished(): Unfinished[] {
  const text = useSyncExternalStore(subscribe, kept.get);
  return useMemo(() => parse(text), [text]);
}
