// The tables of app-worker.js: snake_case, with times in milliseconds.

import { getTableConfig, integer, sqliteTable, text } from "drizzle-orm/sqlite-core";

const time = (name) => integer(name, { mode: "timestamp_ms" });
const flag = (name) => integer(name, { mode: "boolean" });
const table = (name, columns) =>
  sqliteTable(name, { id: text("id").primaryKey(), createdAt: time("created_at").notNull(), ...columns });

export const user = table("user", {
  name: text("name").notNull(),
  email: text("email").notNull().unique(),
  emailVerified: flag("email_verified").notNull(),
  image: text("image"),
  updatedAt: time("updated_at").notNull(),
  role: text("role"),
  banned: flag("banned"),
  banReason: text("ban_reason"),
  banExpires: time("ban_expires"),
});

export const session = table("session", {
  token: text("token").notNull().unique(),
  userId: text("user_id").notNull(),
  expiresAt: time("expires_at").notNull(),
  updatedAt: time("updated_at").notNull(),
  ipAddress: text("ip_address"),
  userAgent: text("user_agent"),
  impersonatedBy: text("impersonated_by"),
  activeOrganizationId: text("active_organization_id"),
});

export const account = table("account", {
  accountId: text("account_id").notNull(),
  providerId: text("provider_id").notNull(),
  userId: text("user_id").notNull(),
  accessToken: text("access_token"),
  refreshToken: text("refresh_token"),
  idToken: text("id_token"),
  accessTokenExpiresAt: time("access_token_expires_at"),
  refreshTokenExpiresAt: time("refresh_token_expires_at"),
  scope: text("scope"),
  password: text("password"),
  updatedAt: time("updated_at").notNull(),
});

export const verification = table("verification", {
  identifier: text("identifier").notNull(),
  value: text("value").notNull(),
  expiresAt: time("expires_at").notNull(),
  updatedAt: time("updated_at").notNull(),
});

export const organization = table("organization", {
  name: text("name").notNull(),
  slug: text("slug").notNull().unique(),
  logo: text("logo"),
  metadata: text("metadata"),
});

export const member = table("member", {
  organizationId: text("organization_id").notNull(),
  userId: text("user_id").notNull(),
  role: text("role").notNull(),
});

export const invitation = table("invitation", {
  organizationId: text("organization_id").notNull(),
  email: text("email").notNull(),
  role: text("role"),
  status: text("status").notNull(),
  expiresAt: time("expires_at").notNull(),
  inviterId: text("inviter_id").notNull(),
});

/** The SQL that makes these tables. */
export function toSql() {
  const declare = (column) =>
    [
      column.name,
      column.getSQLType(),
      column.primary && "primary key",
      column.notNull && "not null",
      column.isUnique && "unique",
    ]
      .filter(Boolean)
      .join(" ");
  return [user, session, account, verification, organization, member, invitation]
    .map(getTableConfig)
    .map(({ name, columns }) => `create table "${name}" (${columns.map(declare)});`)
    .join("\n");
}
