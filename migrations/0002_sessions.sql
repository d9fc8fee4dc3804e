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
