-- Better Auth's tables, with the columns of its admin and organization plugins.
-- A database that already has them skips this file.

create table "user" (
  "id" text not null primary key,
  "name" text not null,
  "email" text not null unique,
  "emailVerified" integer not null,
  "image" text,
  "createdAt" date not null,
  "updatedAt" date not null,
  "role" text,
  "banned" integer,
  "banReason" text,
  "banExpires" date
);
create index "user_email_nocase_idx" on "user" ("email" collate nocase);
create index "user_createdAt_idx" on "user" ("createdAt");

create table "session" (
  "id" text not null primary key,
  "expiresAt" date not null,
  "token" text not null unique,
  "createdAt" date not null,
  "updatedAt" date not null,
  "ipAddress" text,
  "userAgent" text,
  "userId" text not null references "user" ("id") on delete cascade,
  "impersonatedBy" text,
  "activeOrganizationId" text
);
create index "session_userId_idx" on "session" ("userId");
create index "session_createdAt_idx" on "session" ("createdAt", "id");
create index "session_expiresAt_idx" on "session" ("expiresAt");
create index "session_impersonatedBy_idx" on "session" ("impersonatedBy") where "impersonatedBy" is not null;

create table "account" (
  "id" text not null primary key,
  "accountId" text not null,
  "providerId" text not null,
  "userId" text not null references "user" ("id") on delete cascade,
  "accessToken" text,
  "refreshToken" text,
  "idToken" text,
  "accessTokenExpiresAt" date,
  "refreshTokenExpiresAt" date,
  "scope" text,
  "password" text,
  "createdAt" date not null,
  "updatedAt" date not null
);
create index "account_userId_idx" on "account" ("userId");

create table "verification" (
  "id" text not null primary key,
  "identifier" text not null,
  "value" text not null,
  "expiresAt" date not null,
  "createdAt" date not null,
  "updatedAt" date not null
);
create index "verification_identifier_idx" on "verification" ("identifier");

create table "organization" (
  "id" text not null primary key,
  "name" text not null,
  "slug" text not null unique,
  "logo" text,
  "createdAt" date not null,
  "metadata" text
);

create table "member" (
  "id" text not null primary key,
  "organizationId" text not null references "organization" ("id") on delete cascade,
  "userId" text not null references "user" ("id") on delete cascade,
  "role" text not null,
  "createdAt" date not null
);
create index "member_organizationId_idx" on "member" ("organizationId", "userId");
create index "member_userId_idx" on "member" ("userId", "organizationId");

-- What Curfew keeps about sessions. Times are Unix milliseconds. No table here
-- has a foreign key to the app's tables, whose names vary.

-- What sign-in knew and Better Auth's table has no column for. At review_at the
-- cron drops the row if its session has gone.
create table curfew_session_detail (
  session_id text not null primary key,
  country text,
  city text,
  client_id text,
  desktop integer not null default 0,
  transient integer not null default 0,
  review_at integer not null
) without rowid;
create index curfew_session_detail_review on curfew_session_detail (review_at);
create index curfew_session_detail_client on curfew_session_detail (client_id) where client_id is not null;

-- Revoked sessions, without their tokens. Each row also describes its
-- revocation, so that a missing audit entry can be rebuilt from settles_at on.
create table curfew_revoked_session (
  seq integer primary key autoincrement,
  session_id text not null,
  user_id text not null,
  -- As the session table held it, so that both tables merge in one order.
  created_at,
  updated_at integer,
  expires_at integer,
  ip_address text,
  user_agent text,
  impersonated_by text,
  organization_id text,
  country text,
  city text,
  client_id text,
  desktop integer,
  revocation_id text not null,
  part integer not null,
  revoked_at integer not null,
  settles_at integer not null,
  kind text not null,
  reason text not null,
  actor_type text not null,
  actor_id text,
  actor_ip text,
  tenant_id text,
  note text,
  detail text
);
create index curfew_revoked_session_session on curfew_revoked_session (session_id);
create index curfew_revoked_session_user on curfew_revoked_session (user_id);
create index curfew_revoked_session_created on curfew_revoked_session (created_at, session_id);
create index curfew_revoked_session_client on curfew_revoked_session (client_id, created_at, session_id) where client_id is not null;
create index curfew_revoked_session_revocation on curfew_revoked_session (revocation_id, part);

-- A tenant-wide or deployment-wide revocation whose rows are still being
-- deleted. It covers sessions up to last_row that were made by created_through.
create table curfew_cutoff (
  seq integer primary key,
  id text not null unique,
  tenant_id text,
  last_row integer not null,
  created_through integer not null,
  revoked_at integer not null,
  actor_type text not null,
  actor_id text,
  actor_ip text,
  detail text
);

-- The tenant's members at the moment of a cutoff, so that leaving the tenant
-- does not bring a session back. The sweep empties it as it goes.
create table curfew_cutoff_user (
  cutoff_seq integer not null,
  user_id text not null,
  primary key (cutoff_seq, user_id)
) without rowid;

-- Failed password attempts, under a keyed hash of address and email.
create table curfew_throttle (
  key text not null primary key,
  failures integer not null,
  resets_at integer not null
) without rowid;

-- Where each of the cron's jobs has got to.
create table curfew_cursor (
  job text not null primary key,
  position integer not null
) without rowid;

-- The audit log. A revocation's entry has the revocation's id. The seal columns
-- are null until the entry joins the chain.
create table curfew_audit (
  seq integer primary key autoincrement,
  id text not null unique,
  created_at integer not null,
  action text not null,
  actor_type text not null,
  actor_id text,
  actor_ip text,
  tenant_id text,
  user_id text,
  kind text,
  session_id text,
  count integer,
  reason text,
  note text,
  detail text,
  seal_position integer,
  seal_at integer,
  seal_hash text,
  seal_key text,
  seal_mac text
);
create index curfew_audit_created on curfew_audit (created_at);
create index curfew_audit_user on curfew_audit (user_id, created_at);
create index curfew_audit_tenant on curfew_audit (tenant_id) where tenant_id is not null;

-- Entries that the log refused, for changes that went ahead because they took
-- access away. Each is a JSON array of its fields. The cron moves them over.
create table curfew_audit_backlog (
  seq integer primary key,
  entry text not null
);

-- The end of the chain, so that cutting entries off it shows.
create table curfew_audit_head (
  id integer primary key check (id = 1),
  seq integer not null,
  position integer not null,
  hash text not null,
  key text not null,
  mac text not null
);

-- Audit entries that the webhook's receiver has not accepted yet.
create table curfew_webhook (
  audit_id text not null primary key,
  attempts integer not null default 0,
  next_at integer not null,
  last_error text
) without rowid;
create index curfew_webhook_due on curfew_webhook (next_at);

-- Permissions and client keys. A tenant_id of '' is the whole deployment.

create table curfew_grant (
  tenant_id text not null,
  subject_type text not null,
  subject text not null,
  permission text not null,
  created_at integer not null,
  primary key (tenant_id, subject_type, subject, permission)
) without rowid;

create table curfew_client_key (
  id text not null primary key,
  tenant_id text not null,
  name text not null,
  prefix text not null,
  hash text not null unique,
  permissions text not null,
  created_at integer not null,
  expires_at integer,
  revoked_at integer
);
create index curfew_client_key_tenant on curfew_client_key (tenant_id, created_at);
