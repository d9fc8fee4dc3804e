/** The pages' addresses. The Worker must answer each of them with index.html. */
export const paths = {
  signIn: "/signin",
  signUp: "/signup",
  security: "/app/settings/security",
  users: "/app/admin/users",
  sessions: "/app/admin/sessions",
  incident: "/app/admin/incident",
  audit: "/app/admin/audit",
  access: "/app/admin/access",
  tenants: "/app/admin/tenants",
} as const;

export const adminPrefix = "/app/admin/";

export type Query = Record<string, string | number | boolean | null | undefined>;

/** Adds to `path` the parameters that have a value. */
export function withQuery(path: string, query: Query): string {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) {
    if (value !== undefined && value !== null && value !== "") search.set(name, String(value));
  }
  return search.size ? `${path}?${search}` : path;
}
