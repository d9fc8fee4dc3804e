import { json, v1 } from "../../api/http.ts";
import { wholeDeployment } from "../../api/rights.ts";
import type { Query } from "../../paths.ts";
import type { Reason } from "../reasons.ts";

export const actions = [
  "LOGOUT",
  "USER_BANNED",
  "USER_UNBANNED",
  "ROLE_CHANGED",
  "ADMIN_PROMOTED",
  "ADMIN_DEMOTED",
  "ACCOUNT_SECURED",
  "HOLD_ENDED",
  "USER_CREATED",
  "USER_UPDATED",
  "USER_REMOVED",
  "EMAIL_CHANGED",
  "EMAIL_VERIFIED",
  "PASSWORD_SET",
  "PASSWORD_CHANGED",
  "PASSWORD_RESET",
  "PASSWORD_LINK_CREATED",
  "PERMISSION_GRANTED",
  "PERMISSION_REVOKED",
  "KEY_CREATED",
  "KEY_REVOKED",
  "TENANT_CREATED",
  "TENANT_DELETED",
  "MEMBER_SET",
  "MEMBER_REMOVED",
] as const;

export interface Entry {
  id: string;
  createdAt: string;
  action: (typeof actions)[number];
  reason: Reason | null;
  kind: "single" | "bulk" | null;
  actorType: "user" | "key" | "system" | "cli";
  actorId: string | null;
  actorName: string | null;
  userId: string | null;
  userEmail: string | null;
  /** The first few of the `userCount` users whom a revocation of several reached. */
  users: { id: string; email: string | null }[];
  userCount: number | null;
  count: number | null;
  keyId: string | null;
  keyName: string | null;
  ipAddress: string | null;
  note: string | null;
  detail: string | null;
  /** The deployment did this to a tenant, which is not told by whom or why. */
  redacted: boolean;
  sealed: boolean;
  position: number | null;
  hash: string | null;
  /** Present until the entry's webhook has been delivered. */
  webhook: { attempts: number; nextAttemptAt: string | null; lastError: string | null } | null;
}

export const listEntries = (tenant: string, query: Query) =>
  v1<{ logs: Entry[]; total: number; undelivered: number; undeliveredIsLowerBound?: boolean }>("GET", "/auth/logs", {
    tenant,
    query,
  });

export const getEntry = async (tenant: string, id: string) => (await listEntries(tenant, { id })).logs[0] ?? null;

export interface Verdict {
  checked: number;
  unverified: number;
  late: number;
  next: string | null;
  head: { position: number; hash: string } | null;
  problem: { kind: "changed" | "removed" | "inserted"; position: number; id: string | null } | null;
}

/** Follows the chain to its end or its first problem. The counts cover all the pages read. */
export async function verifyChain(): Promise<Verdict> {
  let checked = 0;
  let unverified = 0;
  let late = 0;
  let cursor: string | null = null;
  for (;;) {
    const page: Verdict = await json("GET", "/api/admin/audit/verify", { tenant: wholeDeployment, query: { cursor } });
    checked += page.checked;
    unverified += page.unverified;
    late += page.late;
    cursor = page.next;
    if (page.problem || !cursor) return { ...page, checked, unverified, late };
  }
}
