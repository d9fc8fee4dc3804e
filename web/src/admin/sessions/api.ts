import { json, send } from "../../api/http.ts";
import type { Query } from "../../paths.ts";
import type { Origin } from "../../sessions/types.ts";
import type { Reason } from "../reasons.ts";

export interface TrackedSession extends Origin {
  sessionId: string;
  userId: string;
  userEmail: string | null;
  userName: string | null;
  clientId: string | null;
  createdAt: string;
  lastActivityAt: string;
  revokedAt: string | null;
  revokeReason: Reason | null;
  active: boolean;
}

export const listSessions = (tenant: string, query: Query) =>
  json<{ data: TrackedSession[]; total: number }>("GET", "/api/admin/sessions", { tenant, query });

export const revokeSession = (tenant: string, id: string) =>
  send("DELETE", `/api/admin/sessions/${encodeURIComponent(id)}`, { tenant });
