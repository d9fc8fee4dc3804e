import { json, v1 } from "../../api/http.ts";
import { wholeDeployment as tenant } from "../../api/rights.ts";
import type { PageQuery } from "../../ui/paging.ts";

export interface ListedTenant {
  id: string;
  code: string;
  name: string;
  createdAt: string;
}

export interface Member {
  userId: string;
  email: string;
  name: string;
  role: string;
  appAdmin: boolean;
}

const tenantPath = (code: string) => `/tenants/${encodeURIComponent(code)}`;
const membersPath = (code: string) => `${tenantPath(code)}/members`;

export const listTenants = (query: PageQuery) =>
  v1<{ tenants: ListedTenant[]; total: number }>("GET", "/tenants", { tenant, query });

export const createTenant = (body: { code: string; name: string }) => v1("POST", "/tenants", { tenant, body });

export const deleteTenant = (code: string) =>
  json<{ revokedKeys: number }>("DELETE", `/api/v1${tenantPath(code)}`, { tenant });

export const listMembers = (code: string, query: PageQuery) =>
  v1<{ members: Member[]; total: number }>("GET", membersPath(code), { tenant, query });

/** Adds a member or, without `onlyNew`, changes the role of one. */
export const setMember = (code: string, body: { userId?: string; email?: string; role: string; onlyNew?: boolean }) =>
  v1<Member>("POST", membersPath(code), { tenant, body });

export const removeMember = (code: string, userId: string, body: { revokeKeys: boolean; note?: string }) =>
  json<{ removed: number; revokedKeys: number }>(
    "DELETE",
    `/api/v1${membersPath(code)}/${encodeURIComponent(userId)}`,
    { tenant, body },
  );
