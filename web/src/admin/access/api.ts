import { v1 } from "../../api/http.ts";
import type { Permission } from "../../api/rights.ts";

export interface Grant {
  subjectType: "role" | "user";
  subject: string;
  userEmail: string | null;
  permission: Permission;
  createdAt: string;
}

export type Grantee = { role: string } | { userId: string } | { email: string };

const rolePath = (role: string) => `/roles/${encodeURIComponent(role)}/permissions`;

export const listGrants = (tenant: string) => v1<{ grants: Grant[] }>("GET", "/permissions", { tenant });

export const grant = (tenant: string, to: Grantee, permissionNames: string[]) =>
  "role" in to
    ? v1("POST", rolePath(to.role), { tenant, body: { permissionNames } })
    : v1("POST", "/permissions/grant", { tenant, body: { ...to, permissionNames } });

export const takeBack = (tenant: string, { subjectType, subject, permission }: Grant) =>
  subjectType === "role"
    ? v1("DELETE", rolePath(subject), { tenant, body: { permissionNames: [permission] } })
    : v1("POST", "/permissions/revoke", { tenant, body: { userId: subject, permissionNames: [permission] } });

export interface Key {
  id: string;
  name: string;
  prefix: string;
  permissions: Permission[];
  createdAt: string;
  expiresAt: string | null;
  revokedAt: string | null;
}

export const listKeys = (tenant: string) => v1<{ keys: Key[] }>("GET", "/keys", { tenant });

export const createKey = (tenant: string, body: { name: string; permissionNames: string[]; expiresAt?: string }) =>
  v1<Key & { key: string }>("POST", "/keys", { tenant, body });

export const revokeKey = (tenant: string, id: string) =>
  v1("POST", `/keys/${encodeURIComponent(id)}/revoke`, { tenant });
