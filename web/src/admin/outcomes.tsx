import { createContext, type ReactNode, useMemo, useState } from "react";
import { useRequired } from "../use-required.ts";
import type { PasswordLink, Secured } from "./users/api.ts";

interface Common {
  user: { id: string; email: string; name?: string };
  link: PasswordLink | null;
  /** Set, in place of `link`, once that no longer works. */
  linkClosed?: boolean;
}

export type SecuredUser = Common & Secured & { kind: "secured" };

export interface CreatedUser extends Common {
  kind: "created";
  way: string;
  /** Why the user, who does exist, has no invitation. */
  failure?: Error;
}

/** What an action did for a user. It may hold the only copy of their one-time link. */
export type Outcome = SecuredUser | CreatedUser | (Common & { kind: "link" });

interface Outcomes {
  outcomes: Outcome[];
  /** Replaces the user's outcome of that kind. The action has closed their earlier links. */
  keep: (outcome: Outcome) => void;
  closeLinks: (userId: string) => void;
  dismiss: (...outcomes: Outcome[]) => void;
}

const OutcomesContext = createContext<Outcomes | null>(null);
export const useOutcomes = () => useRequired(OutcomesContext);

const isSame = (a: Outcome, b: Outcome) => a.kind === b.kind && a.user.id === b.user.id;

const withLinksClosed = (outcomes: Outcome[], userId: string) =>
  outcomes.map((each) => (each.user.id === userId && each.link ? { ...each, link: null, linkClosed: true } : each));

/** Keeps outcomes from page to page until they are dismissed. A link is worth a password, so none is ever stored. */
export function KeepOutcomes({ children }: { children: ReactNode }) {
  const [outcomes, set] = useState<Outcome[]>([]);
  const actions = useMemo<Omit<Outcomes, "outcomes">>(
    () => ({
      keep: (added) =>
        set((all) => [...withLinksClosed(all, added.user.id).filter((each) => !isSame(each, added)), added]),
      closeLinks: (userId) => set((all) => withLinksClosed(all, userId)),
      dismiss: (...gone) => set((all) => all.filter((each) => !gone.some((other) => isSame(each, other)))),
    }),
    [],
  );
  return <OutcomesContext value={{ outcomes, ...actions }}>{children}</OutcomesContext>;
}
