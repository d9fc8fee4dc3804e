import type { Permission, Rights } from "../api/rights.ts";

/** The sections that work within the chosen tenant, and the permission that opens each. */
const tenantPermissions = {
  sessions: "sessions:read",
  incident: "sessions:revoke",
  audit: "audit:read",
  access: "roles:update",
} as const satisfies Record<string, Permission>;

/** The sections that span the deployment. They are for app admins. */
export const deploymentSections = ["users", "tenants"] as const;
export const tenantSections = Object.keys(tenantPermissions) as (keyof typeof tenantPermissions)[];

export type Section = (typeof deploymentSections)[number] | (typeof tenantSections)[number];

export function openSections(rights: Rights): Section[] {
  return [
    ...(rights.appAdmin ? deploymentSections : []),
    ...tenantSections.filter((section) => rights.permissions.includes(tenantPermissions[section])),
  ];
}
