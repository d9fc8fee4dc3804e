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

-- The app admins that Curfew records itself, whatever columns the app has. One
-- with a while_role is an admin only as long as the user's role column holds it.
create table curfew_admin (
  user_id text not null primary key,
  while_role text,
  created_at integer not null
) without rowid;

-- In front of an app a role alone no longer makes an admin. Those whom someone
-- else gave the admin role through Curfew, and who have kept it, stay admins.
-- An entry's detail is the new roles, after the impersonator if there was one.
insert into curfew_admin (user_id, while_role, created_at)
select user_id, 'admin', max(created_at)
from (
  select user_id, created_at, seq, is_admin, actor_id, max(iif(is_admin, 0, seq)) over (partition by user_id) as demoted
  from (
    select *, instr(',' || replace(coalesce(detail, ''), char(59) || ' ', ',') || ',', ',admin,') > 0 as is_admin
    from curfew_audit where action = 'ROLE_CHANGED' and user_id is not null))
where seq > demoted and actor_id is not user_id
group by user_id;

-- Who made each client key: a user, whom an admin may have been impersonating, or
-- else another key. revocation_id names the request that revoked it.
alter table curfew_client_key add column maker_id text;
alter table curfew_client_key add column impersonator_id text;
alter table curfew_client_key add column parent_id text;
alter table curfew_client_key add column revocation_id text;
create index curfew_client_key_maker on curfew_client_key (maker_id) where maker_id is not null;
create index curfew_client_key_impersonator on curfew_client_key (impersonator_id) where impersonator_id is not null;
create index curfew_client_key_parent on curfew_client_key (parent_id) where parent_id is not null;
create index curfew_client_key_revocation on curfew_client_key (revocation_id) where revocation_id is not null;

-- A KEY_CREATED entry's detail is "key <id>: <permissions>". For an impersonation,
-- "impersonated by <id>" and a semicolon, which is char(59), come before that.
update curfew_client_key
set maker_id = iif(made.actor_type = 'user', made.actor_id, null),
  parent_id = iif(made.actor_type = 'key', made.actor_id, null),
  impersonator_id = iif(made.key_at > 1, substr(made.detail, 17, made.key_at - 19), null)
from (
  select actor_type, actor_id, detail, instr(char(59) || ' ' || detail, char(59) || ' key ') as key_at
  from curfew_audit where action = 'KEY_CREATED'
) made
where curfew_client_key.id = substr(made.detail, made.key_at + 4, instr(substr(made.detail, made.key_at + 4), ':') - 1);

alter table curfew_cutoff add column note text;

-- Whom a revocation of several users reached, since its audit entry names none of
-- them and the history is purged. A cutoff has one row, whose user_id of '' is everyone.
create table curfew_reached (
  entry_id text not null,
  user_id text not null,
  sessions integer,
  primary key (entry_id, user_id)
) without rowid;
create index curfew_reached_user on curfew_reached (user_id);

insert into curfew_reached (entry_id, user_id)
select id, '' from curfew_cutoff
union
select id, '' from curfew_audit
where action = 'LOGOUT' and (detail glob 'everyone in *' or detail glob 'impersonated by *' || char(59) || ' everyone in *');

insert into curfew_reached (entry_id, user_id, sessions)
select h.revocation_id, h.user_id, count(*)
from curfew_revoked_session h join curfew_audit a on a.id = h.revocation_id
where a.user_id is null and a.id not in (select entry_id from curfew_reached)
group by h.revocation_id, h.user_id;

-- Recovering and changing accounts. Times are Unix milliseconds.

-- One-time links, under the SHA-256 of their tokens. A link holds only while
-- its user has the address that they had when it was made.
create table curfew_link (
  hash text not null primary key,
  purpose text not null,
  user_id text not null,
  email text not null,
  new_email text,
  -- The admin who was shown the link, if one was. It holds only while they are an admin.
  shown_to text,
  expires_at integer not null
) without rowid;
create index curfew_link_user on curfew_link (user_id);
create index curfew_link_shown on curfew_link (shown_to) where shown_to is not null;
create index curfew_link_expires on curfew_link (expires_at);

-- A receipt for each recent change to an account, so that a transaction that
-- is sent again changes nothing twice. follow_up is work left for the cron.
create table curfew_account_change (
  id text not null primary key,
  user_id text not null,
  made_at integer not null,
  outcome text not null,
  grants integer not null default 0,
  follow_up text
) without rowid;
create index curfew_account_change_due on curfew_account_change (follow_up, made_at);

-- Each user's latest change of address, and what the address was before their recent
-- changes. Securing the account sets is_held, under which no link is mailed or honoured
-- but one that an admin copied. vouched_by is the admin whose change ended a hold.
create table curfew_email_change (
  user_id text not null primary key,
  old_email text not null,
  changed_at integer not null,
  is_held integer not null default 0,
  vouched_by text
) without rowid;
create index curfew_email_change_changed on curfew_email_change (changed_at) where not is_held;
create index curfew_email_change_vouched on curfew_email_change (vouched_by) where vouched_by is not null;

-- Unverified users whose address was signed up with again, so that their password may be a stranger's.
create table curfew_contested (
  user_id text not null primary key
) without rowid;

-- For erasing what a removed admin left in other users' history.
create index curfew_revoked_session_impersonator on curfew_revoked_session (impersonated_by) where impersonated_by is not null;

-- The language of each user's mail.
create table curfew_language (
  user_id text not null primary key,
  language text not null
) without rowid;

-- Whose password was guessed at, so that a new one lifts the throttle at every address.
alter table curfew_throttle add column user_id text;
create index curfew_throttle_user on curfew_throttle (user_id) where user_id is not null;

-- The sign-in history, and what keeps searches and the overview cheap. Times are
-- Unix milliseconds. An address_key is an address as text that sorts, so that a
-- CIDR range is a range of an index.

-- A row is one sign-in, or the failures that share an hour, address, user and
-- reason. The indexes keep the two apart, so that no flood hides a sign-in.
create table curfew_sign_in (
  seq integer primary key,
  id text not null,
  created_at integer not null,
  last_at integer not null,
  failed integer not null default 0,
  reason text,
  attempts integer not null default 1,
  sampled integer not null default 0,
  user_id text,
  session_id text,
  impersonated_by text,
  ip_address text,
  address_key text,
  user_agent text,
  network text,
  country text,
  city text,
  client_id text,
  desktop integer not null default 0,
  new_device integer not null default 0,
  new_country integer not null default 0,
  alerted integer not null default 0
);
create unique index curfew_sign_in_id on curfew_sign_in (id);
create index curfew_sign_in_created on curfew_sign_in (failed, created_at);
create index curfew_sign_in_user on curfew_sign_in (user_id, failed, created_at) where user_id is not null;
create index curfew_sign_in_address on curfew_sign_in (failed, address_key, created_at);
create index curfew_sign_in_impersonator on curfew_sign_in (impersonated_by) where impersonated_by is not null;
create index curfew_sign_in_marked on curfew_sign_in (created_at) where new_device or new_country;

-- The devices and countries that each user has signed in from. marked_at is
-- set where the first such sign-in was marked for it.
create table curfew_familiar (
  user_id text not null,
  kind text not null,
  name text not null,
  seen_at integer not null,
  marked_at integer,
  primary key (user_id, kind, name)
) without rowid;
create index curfew_familiar_seen on curfew_familiar (seen_at);

-- Each hour's figures, for the deployment ('') and for each tenant.
create table curfew_activity_hour (
  tenant_id text not null,
  starts_at integer not null,
  sign_ins integer not null default 0,
  marked integer not null default 0,
  failures integer not null default 0,
  -- Fewer than failures where a flood was sampled.
  failure_writes integer not null default 0,
  revocations integer not null default 0,
  -- Sign-ins by country and by kind of device, and the ids of the last few marked ones.
  countries text not null default '{}',
  devices text not null default '{}',
  newest_marked text not null default '[]',
  primary key (tenant_id, starts_at)
) without rowid;
create index curfew_activity_hour_starts on curfew_activity_hour (starts_at);

-- The index by address that the app's session table lacks, for stored and revoked
-- sessions. The cron fills it, and at review_at drops a row whose session has gone.
create table curfew_session_address (
  session_id text not null collate nocase primary key,
  address_key text,
  created_at integer not null,
  review_at integer not null
) without rowid;
create index curfew_session_address_key on curfew_session_address (address_key, created_at) where address_key is not null;
create index curfew_session_address_review on curfew_session_address (review_at);

-- The tenants with too many members to count for each request, counted daily.
create table curfew_large_tenant (
  tenant_id text not null primary key,
  members integer not null
) without rowid;

-- A queued sign-in event has no audit entry, so it brings its own body.
alter table curfew_webhook add column body text;
alter table curfew_webhook add column about_user text;
alter table curfew_webhook add column made_at integer;
create index curfew_webhook_made on curfew_webhook (made_at) where made_at is not null;

-- When the cron next has to hold each part of the session table against the policy.
-- A span runs from its first row number up to the next span's, so together they cover the table.
create table curfew_policy_span (
  first_row integer primary key,
  -- No session in the span can pass a limit before this time, in Unix milliseconds.
  due_at integer not null,
  -- In the lowest span, the limits that all these times were worked out for.
  limits text
);
create index curfew_policy_span_due on curfew_policy_span (due_at);

-- Indexes that keep a request, and an idle run of the cron, from reading a whole table.

-- The log's filters, each in the order of time. The entries that belong to no tenant are
-- held apart, since a tenant's log has some of them. Sign-outs are too common to need the third.
create index curfew_audit_action on curfew_audit (action, tenant_id is null, created_at);
create index curfew_audit_actor on curfew_audit (actor_id, created_at) where actor_id is not null;
create index curfew_audit_reason on curfew_audit (reason, created_at) where reason != 'SIGN_OUT';
drop index curfew_audit_tenant;
create index curfew_audit_tenant on curfew_audit (tenant_id, created_at) where tenant_id is not null;

-- Entries and sign-in events are due apart, so that a backlog of one is not read in search of the other.
drop index curfew_webhook_due;
create index curfew_webhook_entry_due on curfew_webhook (next_at) where body is null;
create index curfew_webhook_event_due on curfew_webhook (next_at) where body is not null;
create index curfew_webhook_user on curfew_webhook (about_user) where about_user is not null;

create index curfew_client_key_created on curfew_client_key (created_at);
create index curfew_client_key_unrevoked on curfew_client_key (tenant_id, created_at) where revoked_at is null;
create index curfew_grant_user on curfew_grant (subject) where subject_type = 'user';
create index curfew_sign_in_client on curfew_sign_in (client_id, failed, created_at) where client_id is not null;
create index curfew_throttle_resets on curfew_throttle (resets_at);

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

-- What each user's language was before its recent changes, which may be an intruder's.
-- Warnings are written in these languages too, and securing the account restores the first.
create table curfew_language_change (
  user_id text not null primary key,
  -- The user's preferredLocale column, and their row of curfew_language, as they were.
  old_locale text,
  old_language text,
  -- Each language that has been chosen since, followed by a space.
  chosen text not null,
  -- The latest change, in Unix milliseconds.
  changed_at integer not null
) without rowid;
create index curfew_language_change_changed on curfew_language_change (changed_at);
