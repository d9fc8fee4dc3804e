-- What the guard keeps in order to see what the app does. Times are Unix milliseconds.

-- The app's sessions as Curfew last saw them, without their tokens. One that leaves
-- the app's table before its expiry goes from here to the history. A serial id can
-- be given out again, so the start is part of the key.
create table curfew_app_session (
  user_id text not null,
  session_id text not null,
  created_ms integer not null,
  -- As the session table held it.
  created_at,
  updated_at integer,
  expires_at integer not null,
  ip_address text,
  user_agent text,
  impersonated_by text,
  organization_id text,
  primary key (user_id, session_id, created_ms)
) without rowid;
create index curfew_app_session_expires on curfew_app_session (expires_at);

-- The app's users, and when Curfew first saw each.
create table curfew_app_user (
  user_id text not null primary key,
  seen_at integer not null
) without rowid;

-- Where the cron's comparison of those two with the app's tables has got to, as JSON.
create table curfew_app_cursor (
  id integer primary key check (id = 1),
  position text not null
);

-- Whose challenge for a second factor, or whose reset, is under way. An app with
-- secondary storage keeps that out of the database. A challenge is keyed by a digest.
-- Also whose sessions a request that is with the app may be ending.
create table curfew_app_flow (
  kind text not null,
  key text not null,
  user_id text not null,
  expires_at integer not null,
  primary key (kind, key)
) without rowid;
create index curfew_app_flow_expires on curfew_app_flow (kind, expires_at);

-- An hour's figures for a user with many tenants, until the cron has added them to
-- curfew_activity_hour for each. tenants is a JSON array of those that are left.
create table curfew_activity_user_hour (
  starts_at integer not null,
  user_id text not null,
  sign_ins integer not null default 0,
  marked integer not null default 0,
  failures integer not null default 0,
  failure_writes integer not null default 0,
  countries text not null default '{}',
  devices text not null default '{}',
  newest_marked text not null default '[]',
  tenants text not null,
  unique (starts_at, user_id)
);
