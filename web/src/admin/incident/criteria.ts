import type { Criteria } from "./api.ts";

const names = [
  "ip",
  "country",
  "clientId",
  "userIds",
  "createdAfter",
  "createdBefore",
  "idleFor",
  "impersonated",
] as const;

/** The criteria as the form's fields hold them. */
export type Draft = Record<(typeof names)[number], string>;

export const readDraft = (text: (name: string) => string) =>
  Object.fromEntries(names.map((name) => [name, text(name)])) as Draft;

/**
 * Keeps the criteria with this entry of the browser's history, where Back and a reload find them. The address has no
 * room for a thousand users.
 */
export const keepDraft = (draft: Draft) => history.replaceState({ draft }, "");

/** The criteria that were kept here, or else the address that a search's link brought, or else `unfinished`. */
export function firstDraft(unfinished: Draft | undefined): Draft {
  const ip = new URLSearchParams(location.search).get("ip") ?? "";
  return history.state?.draft ?? (ip ? undefined : unfinished) ?? { ...readDraft(() => ""), ip };
}

/** The criteria that were filled in. JSON leaves out the others, which are undefined. */
export function toCriteria(draft: Draft): Criteria {
  const optional = <T>(text: string, convert: (text: string) => T) => (text ? convert(text) : undefined);
  const instant = (local: string) => new Date(local).toISOString();
  return {
    ip: optional(draft.ip, String),
    country: optional(draft.country, String),
    clientId: optional(draft.clientId, String),
    userIds: optional(draft.userIds, (list) => list.split(/[\s,;]+/).filter(Boolean)),
    createdAfter: optional(draft.createdAfter, instant),
    createdBefore: optional(draft.createdBefore, instant),
    idleFor: optional(draft.idleFor, Number),
    impersonated: optional(draft.impersonated, (choice) => choice === "true"),
  };
}
