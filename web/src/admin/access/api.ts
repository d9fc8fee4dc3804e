import { json, v1 } from "../../api/http.ts";
import { type Permission, wholeDeployment } from "../../api/rights.ts";
import { fill, type PageQuery } from "../../ui/paging.ts";

export interface Grant {
  subjectType: "role" | "user";
  subject: string;
  userEmail: string | null;
  permission: Permission;
  createdAt: string;
}

export type Grantee = { role: string } | { userId: string } | { email: string };

const rolePath = (role: string) => `/roles/${encodeURIComponent(role)}/permissions`;

export const listGrants = (tenant: string) =>
  fill("grants", ({ cursor }) => v1<{ grants: Grant[] }>("GET", "/permissions", { tenant, query: { cursor } }), {
    size: Infinity,
  });

export const grant = (tenant: string, to: Grantee, permissionNames: string[]) =>
  "role" in to
    ? v1("POST", rolePath(to.role), { tenant, body: { permissionNames } })
    : v1("POST", "/permissions/grant", { tenant, body: { ...to, permissionNames } });

export function takeBack(tenant: string, { subjectType, subject, permission }: Grant, note: string | undefined) {
  const body = { permissionNames: [permission], note };
  return subjectType === "role"
    ? json<{ removed: number }>("DELETE", `/api/v1${rolePath(subject)}`, { tenant, body })
    : json<{ removed: number }>("POST", "/api/v1/permissions/revoke", { tenant, body: { ...body, userId: subject } });
}

export interface Key {
  id: string;
  name: string;
  prefix: string;
  permissions: Permission[];
  /** The tenant's code, or null if an app has deleted that organization. */
  tenant: string | null;
  makerId: string | null;
  makerEmail: string | null;
  impersonatorId: string | null;
  impersonatorEmail: string | null;
  parentId: string | null;
  parentName: string | null;
  createdAt: string;
  expiresAt: string | null;
  revokedAt: string | null;
}

export type KeyFilter = { active?: boolean; madeBy?: string; descendantsOf?: string } & Partial<PageQuery>;

/** Lists one tenant's keys or, given null, a page of every tenant's. */
export async function listKeys(tenant: string | null, query: KeyFilter = {}): Promise<{ keys: Key[]; total: number }> {
  if (tenant === null) return json("GET", "/api/admin/keys", { tenant: wholeDeployment, query });
  const { keys } = await fill(
    "keys",
    ({ cursor }) => v1<{ keys: Key[] }>("GET", "/keys", { tenant, query: { ...query, cursor } }),
    { size: Infinity },
  );
  return { keys, total: keys.length };
}

export const createKey = (tenant: string, body: { name: string; permissionNames: string[]; expiresAt?: string }) =>
  v1<Key & { key: string }>("POST", "/keys", { tenant, body });

/** Revokes a key of `tenant` or, given null, of any tenant. */
export function revokeKey(tenant: string | null, id: string, body: { cascade: boolean; note?: string }) {
  const path = `${tenant === null ? "/api/admin" : "/api/v1"}/keys/${encodeURIComponent(id)}/revoke`;
  return json<{ revokedKeys: number }>("POST", path, { tenant: tenant ?? wholeDeployment, body });
}
