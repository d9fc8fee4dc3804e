-- fill.js writes this file.
CREATE TABLE curfew_migration (name text primary key, applied_at integer not null);
CREATE TABLE "user" (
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
CREATE INDEX "user_email_nocase_idx" on "user" ("email" collate nocase);
CREATE INDEX "user_createdAt_idx" on "user" ("createdAt");
CREATE TABLE "session" (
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
CREATE INDEX "session_userId_idx" on "session" ("userId");
CREATE INDEX "session_createdAt_idx" on "session" ("createdAt", "id");
CREATE INDEX "session_expiresAt_idx" on "session" ("expiresAt");
CREATE INDEX "session_impersonatedBy_idx" on "session" ("impersonatedBy") where "impersonatedBy" is not null;
CREATE TABLE "account" (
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
CREATE INDEX "account_userId_idx" on "account" ("userId");
CREATE TABLE "verification" (
  "id" text not null primary key,
  "identifier" text not null,
  "value" text not null,
  "expiresAt" date not null,
  "createdAt" date not null,
  "updatedAt" date not null
);
CREATE INDEX "verification_identifier_idx" on "verification" ("identifier");
CREATE TABLE "organization" (
  "id" text not null primary key,
  "name" text not null,
  "slug" text not null unique,
  "logo" text,
  "createdAt" date not null,
  "metadata" text
);
CREATE TABLE "member" (
  "id" text not null primary key,
  "organizationId" text not null references "organization" ("id") on delete cascade,
  "userId" text not null references "user" ("id") on delete cascade,
  "role" text not null,
  "createdAt" date not null
);
CREATE INDEX "member_organizationId_idx" on "member" ("organizationId", "userId");
CREATE INDEX "member_userId_idx" on "member" ("userId", "organizationId");
CREATE TABLE curfew_session_detail (
  session_id text not null primary key,
  country text,
  city text,
  client_id text,
  desktop integer not null default 0,
  transient integer not null default 0,
  review_at integer not null
) without rowid;
CREATE INDEX curfew_session_detail_review on curfew_session_detail (review_at);
CREATE INDEX curfew_session_detail_client on curfew_session_detail (client_id) where client_id is not null;
CREATE TABLE curfew_revoked_session (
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
CREATE INDEX curfew_revoked_session_session on curfew_revoked_session (session_id);
CREATE INDEX curfew_revoked_session_user on curfew_revoked_session (user_id);
CREATE INDEX curfew_revoked_session_created on curfew_revoked_session (created_at, session_id);
CREATE INDEX curfew_revoked_session_client on curfew_revoked_session (client_id, created_at, session_id) where client_id is not null;
CREATE INDEX curfew_revoked_session_revocation on curfew_revoked_session (revocation_id, part);
CREATE TABLE curfew_cutoff (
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
, note text);
CREATE TABLE curfew_cutoff_user (
  cutoff_seq integer not null,
  user_id text not null,
  primary key (cutoff_seq, user_id)
) without rowid;
CREATE TABLE curfew_throttle (
  key text not null primary key,
  failures integer not null,
  resets_at integer not null
, user_id text) without rowid;
CREATE TABLE curfew_cursor (
  job text not null primary key,
  position integer not null
) without rowid;
CREATE TABLE curfew_audit (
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
CREATE INDEX curfew_audit_created on curfew_audit (created_at);
CREATE INDEX curfew_audit_user on curfew_audit (user_id, created_at);
CREATE INDEX curfew_audit_tenant on curfew_audit (tenant_id) where tenant_id is not null;
CREATE TABLE curfew_audit_backlog (
  seq integer primary key,
  entry text not null
);
CREATE TABLE curfew_audit_head (
  id integer primary key check (id = 1),
  seq integer not null,
  position integer not null,
  hash text not null,
  key text not null,
  mac text not null
);
CREATE TABLE curfew_webhook (
  audit_id text not null primary key,
  attempts integer not null default 0,
  next_at integer not null,
  last_error text
, body text, about_user text, made_at integer) without rowid;
CREATE INDEX curfew_webhook_due on curfew_webhook (next_at);
CREATE TABLE curfew_grant (
  tenant_id text not null,
  subject_type text not null,
  subject text not null,
  permission text not null,
  created_at integer not null,
  primary key (tenant_id, subject_type, subject, permission)
) without rowid;
CREATE TABLE curfew_client_key (
  id text not null primary key,
  tenant_id text not null,
  name text not null,
  prefix text not null,
  hash text not null unique,
  permissions text not null,
  created_at integer not null,
  expires_at integer,
  revoked_at integer
, maker_id text, impersonator_id text, parent_id text, revocation_id text);
CREATE INDEX curfew_client_key_tenant on curfew_client_key (tenant_id, created_at);
CREATE TABLE curfew_admin (
  user_id text not null primary key,
  while_role text,
  created_at integer not null
) without rowid;
CREATE INDEX curfew_client_key_maker on curfew_client_key (maker_id) where maker_id is not null;
CREATE INDEX curfew_client_key_impersonator on curfew_client_key (impersonator_id) where impersonator_id is not null;
CREATE INDEX curfew_client_key_parent on curfew_client_key (parent_id) where parent_id is not null;
CREATE INDEX curfew_client_key_revocation on curfew_client_key (revocation_id) where revocation_id is not null;
CREATE TABLE curfew_reached (
  entry_id text not null,
  user_id text not null,
  sessions integer,
  primary key (entry_id, user_id)
) without rowid;
CREATE INDEX curfew_reached_user on curfew_reached (user_id);
CREATE TABLE curfew_link (
  hash text not null primary key,
  purpose text not null,
  user_id text not null,
  email text not null,
  new_email text,
  -- The admin who was shown the link, if one was. It holds only while they are an admin.
  shown_to text,
  expires_at integer not null
) without rowid;
CREATE INDEX curfew_link_user on curfew_link (user_id);
CREATE INDEX curfew_link_shown on curfew_link (shown_to) where shown_to is not null;
CREATE INDEX curfew_link_expires on curfew_link (expires_at);
CREATE TABLE curfew_account_change (
  id text not null primary key,
  user_id text not null,
  made_at integer not null,
  outcome text not null,
  grants integer not null default 0,
  follow_up text
) without rowid;
CREATE INDEX curfew_account_change_due on curfew_account_change (follow_up, made_at);
CREATE TABLE curfew_email_change (
  user_id text not null primary key,
  old_email text not null,
  changed_at integer not null,
  is_held integer not null default 0,
  vouched_by text
) without rowid;
CREATE INDEX curfew_email_change_changed on curfew_email_change (changed_at) where not is_held;
CREATE INDEX curfew_email_change_vouched on curfew_email_change (vouched_by) where vouched_by is not null;
CREATE TABLE curfew_contested (
  user_id text not null primary key
) without rowid;
CREATE INDEX curfew_revoked_session_impersonator on curfew_revoked_session (impersonated_by) where impersonated_by is not null;
CREATE TABLE curfew_language (
  user_id text not null primary key,
  language text not null
) without rowid;
CREATE INDEX curfew_throttle_user on curfew_throttle (user_id) where user_id is not null;
CREATE TABLE curfew_sign_in (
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
CREATE UNIQUE INDEX curfew_sign_in_id on curfew_sign_in (id);
CREATE INDEX curfew_sign_in_created on curfew_sign_in (failed, created_at);
CREATE INDEX curfew_sign_in_user on curfew_sign_in (user_id, failed, created_at) where user_id is not null;
CREATE INDEX curfew_sign_in_address on curfew_sign_in (failed, address_key, created_at);
CREATE INDEX curfew_sign_in_impersonator on curfew_sign_in (impersonated_by) where impersonated_by is not null;
CREATE INDEX curfew_sign_in_marked on curfew_sign_in (created_at) where new_device or new_country;
CREATE TABLE curfew_familiar (
  user_id text not null,
  kind text not null,
  name text not null,
  seen_at integer not null,
  marked_at integer,
  primary key (user_id, kind, name)
) without rowid;
CREATE INDEX curfew_familiar_seen on curfew_familiar (seen_at);
CREATE TABLE curfew_activity_hour (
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
CREATE INDEX curfew_activity_hour_starts on curfew_activity_hour (starts_at);
CREATE TABLE curfew_session_address (
  session_id text not null collate nocase primary key,
  address_key text,
  created_at integer not null,
  review_at integer not null
) without rowid;
CREATE INDEX curfew_session_address_key on curfew_session_address (address_key, created_at) where address_key is not null;
CREATE INDEX curfew_session_address_review on curfew_session_address (review_at);
CREATE TABLE curfew_large_tenant (
  tenant_id text not null primary key,
  members integer not null
) without rowid;
CREATE INDEX curfew_webhook_made on curfew_webhook (made_at) where made_at is not null;
CREATE TABLE curfew_policy_span (
  first_row integer primary key,
  -- No session in the span can pass a limit before this time, in Unix milliseconds.
  due_at integer not null,
  -- In the lowest span, the limits that all these times were worked out for.
  limits text
);
CREATE INDEX curfew_policy_span_due on curfew_policy_span (due_at);
insert into "curfew_migration" ("name", "applied_at") values
  ('0001_auth.sql', 1780304406907),
  ('0002_sessions.sql', 1780304407214),
  ('0003_audit.sql', 1780304407325),
  ('0004_rights.sql', 1780304407365),
  ('0005_admins.sql', 1780304407396),
  ('0006_keys.sql', 1780304407422),
  ('0007_accounts.sql', 1780304407542),
  ('0008_activity.sql', 1780304407704),
  ('0009_policy.sql', 1780304407773);
insert into "user" ("id", "name", "email", "emailVerified", "image", "createdAt", "updatedAt", "role", "banned", "banReason", "banExpires") values
  ('795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', 'founder', 'founder@example.com', 0, NULL, '2026-06-01T09:00:08.789Z', '2026-06-01T09:00:16.839Z', 'user,admin', 0, NULL, NULL),
  ('VxfHUAPpDfOkFTq3ecZHGVmoi2vzkZRQ', 'forgetful', 'forgetful@example.com', 0, NULL, '2026-06-01T09:00:09.580Z', '2026-06-01T09:00:09.580Z', 'user', 0, NULL, NULL),
  ('N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', 'phished', 'phished@example.com', 0, NULL, '2026-06-01T09:00:09.987Z', '2026-06-01T09:00:09.987Z', 'user', 0, NULL, NULL),
  ('DJetrVbfFlUX4xzCaDwvaYIYRNav6che', 'moved', 'new@example.com', 0, NULL, '2026-06-01T09:00:10.321Z', '2026-06-01T09:00:17.490Z', 'user', 0, NULL, NULL),
  ('quVAcu1MoQ0n57d9fTC7ZMnGmcJDt853', 'maker', 'maker@example.com', 0, NULL, '2026-06-01T09:00:10.874Z', '2026-06-01T09:00:10.874Z', 'user', 0, NULL, NULL),
  ('COdiEBrt7n3uRCDTvm3fgDREWK5p3ZQi', 'first', 'first@example.com', 0, NULL, '2026-06-01T09:00:11.197Z', '2026-06-01T09:00:11.197Z', 'user', 0, NULL, NULL),
  ('dWBLmE1fXynbxruukvdVX9hJRzGRhhRv', 'second', 'second@example.com', 0, NULL, '2026-06-01T09:00:11.406Z', '2026-06-01T09:00:11.406Z', 'user', 0, NULL, NULL),
  ('zBFKlOEwHH84NDapWjp4zEF5p9uGaOo0', 'spanish', 'spanish@example.com', 0, NULL, '2026-06-01T09:00:11.751Z', '2026-06-01T09:00:11.751Z', 'user', 0, NULL, NULL);
insert into "session" (rowid, "id", "expiresAt", "token", "createdAt", "updatedAt", "ipAddress", "userAgent", "userId", "impersonatedBy", "activeOrganizationId") values
  (1, 'CcI3iQ6DVcbczCCf752QkZczrTAAFwx0', '2026-06-08T09:00:08.385Z', 'fTNyXqEJWYnGKB9TFucgtYrB6DTDUKXf', '2026-06-01T09:00:08.385Z', '2026-06-01T09:00:08.385Z', '192.0.2.1', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', NULL, NULL),
  (2, 'jWimgpB3iTBYjSwGmH9eOGZD7KCG0Jqt', '2026-06-08T09:00:09.062Z', 'DhZaaj8onLPmkznrpczcDIPNmpmQnpt4', '2026-06-01T09:00:09.062Z', '2026-06-01T09:00:09.062Z', '192.0.2.1', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', 'VxfHUAPpDfOkFTq3ecZHGVmoi2vzkZRQ', NULL, NULL),
  (3, 'FeXhytAS3UQUndg9qYLG5DTrXE3PUL3Q', '2026-06-08T09:00:09.643Z', 'cshjrS4BdyDIhGeglUO83Qjuy3SJaIXd', '2026-06-01T09:00:09.643Z', '2026-06-01T09:00:09.643Z', '192.0.2.1', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', 'N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', NULL, NULL),
  (5, 'YCOxwQhiBuqlBL7fVd1Gng6su4zt4GnU', '2026-06-08T09:00:10.413Z', 'NaPeNJ6rwY9ZU8CDNrB0e61IyiFaYfqZ', '2026-06-01T09:00:10.413Z', '2026-06-01T09:00:10.413Z', '192.0.2.1', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', 'quVAcu1MoQ0n57d9fTC7ZMnGmcJDt853', NULL, NULL),
  (8, 'gel7Dh9z7QzKCGt80WuXGnqvSkcY289A', '2026-06-08T09:00:11.460Z', '0tP6hzKd1SVTqOElsqqLcOmp1nERX3ip', '2026-06-01T09:00:11.460Z', '2026-06-01T09:00:11.460Z', '192.0.2.1', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', 'zBFKlOEwHH84NDapWjp4zEF5p9uGaOo0', NULL, NULL),
  (9, 'QuY7dsEg1X8ljRFBIDk6RrTWwcqeKaA9', '2026-06-08T09:00:18.764Z', 'YAVQ980P4plUOl1bgS6O9wJW0EDQktuL', '2026-06-01T09:00:18.764Z', '2026-06-01T09:00:18.764Z', '203.0.113.66', 'Mozilla/5.0 (X11; Linux x86_64; rv:143.0) Gecko/20100101 Firefox/143.0', 'N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', NULL, NULL);
insert into "account" ("id", "accountId", "providerId", "userId", "accessToken", "refreshToken", "idToken", "accessTokenExpiresAt", "refreshTokenExpiresAt", "scope", "password", "createdAt", "updatedAt") values
  ('795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', 'credential', '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', NULL, NULL, NULL, NULL, NULL, NULL, 'a940458b4f8b2da576e5b4ac67c239c1:b972b11d1c8c46a5deb45f72aadd42bbad45f49f275210dd1ead78efe45e8b19dc60fa4f872bd2e9126f7d103d9429072fb96ad841bd4606367d5fe59d0d936b', '2026-06-01T09:00:08.789Z', '2026-06-01T09:00:08.789Z'),
  ('VxfHUAPpDfOkFTq3ecZHGVmoi2vzkZRQ', 'VxfHUAPpDfOkFTq3ecZHGVmoi2vzkZRQ', 'credential', 'VxfHUAPpDfOkFTq3ecZHGVmoi2vzkZRQ', NULL, NULL, NULL, NULL, NULL, NULL, '8aec56a7c8aa735da1e52a800c3e804a:5dd0d190e29b01f08b01d01d8436cecdd36dd598aef9cffa8b659b00f3ed839af0ecc160e60e615b0827e09d328a35cbe174d8523f0fe2eb858c98e12eebb925', '2026-06-01T09:00:09.580Z', '2026-06-01T09:00:09.580Z'),
  ('N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', 'N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', 'credential', 'N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', NULL, NULL, NULL, NULL, NULL, NULL, 'a52a57a8645754d75a761ba0b58af229:b920f2f95aaf4b97770964b89d07ab82ad7ffb016aad5832134f3e2b3cad351a9eb8fbe0e930517307a54c3d02def4b9890a8ca34b7ee5a6dabcdf5fec92acc6', '2026-06-01T09:00:09.987Z', '2026-06-01T09:00:09.987Z'),
  ('DJetrVbfFlUX4xzCaDwvaYIYRNav6che', 'DJetrVbfFlUX4xzCaDwvaYIYRNav6che', 'credential', 'DJetrVbfFlUX4xzCaDwvaYIYRNav6che', NULL, NULL, NULL, NULL, NULL, NULL, NULL, '2026-06-01T09:00:10.321Z', '2026-06-01T09:00:17.624Z'),
  ('quVAcu1MoQ0n57d9fTC7ZMnGmcJDt853', 'quVAcu1MoQ0n57d9fTC7ZMnGmcJDt853', 'credential', 'quVAcu1MoQ0n57d9fTC7ZMnGmcJDt853', NULL, NULL, NULL, NULL, NULL, NULL, 'e79c8d7c9e1c867b7c106c4a1b0a4a35:ece5851c5c7c00bc2ff985147281f626d440f2dba9da58d897ace50eed4343642f214bfde8aa47d4585a89c6e0380cf96652be511dec01c6395aae911fc768d9', '2026-06-01T09:00:10.874Z', '2026-06-01T09:00:10.874Z'),
  ('COdiEBrt7n3uRCDTvm3fgDREWK5p3ZQi', 'COdiEBrt7n3uRCDTvm3fgDREWK5p3ZQi', 'credential', 'COdiEBrt7n3uRCDTvm3fgDREWK5p3ZQi', NULL, NULL, NULL, NULL, NULL, NULL, '00c5554d813605994b9ccc613988eace:ac238cf867c8dea25ac328a49e8b9a79128a873ee60f8057a545d685b3760e02557c3c09eba8b47f93d8554b6700822ff994921ddba1bc60301be33fc1df87a5', '2026-06-01T09:00:11.197Z', '2026-06-01T09:00:11.197Z'),
  ('dWBLmE1fXynbxruukvdVX9hJRzGRhhRv', 'dWBLmE1fXynbxruukvdVX9hJRzGRhhRv', 'credential', 'dWBLmE1fXynbxruukvdVX9hJRzGRhhRv', NULL, NULL, NULL, NULL, NULL, NULL, '1ee452f3dd930dc37c53b4fed0150e0c:a8873ac245cf0f19d9fa1e6895a21bdca4b7df217fa4f2ad374aaa66bcec391a7b598e02deb962756c9bbad515cb8a54b8bfa0327ce23e20f41aa55717bfa609', '2026-06-01T09:00:11.406Z', '2026-06-01T09:00:17.985Z'),
  ('zBFKlOEwHH84NDapWjp4zEF5p9uGaOo0', 'zBFKlOEwHH84NDapWjp4zEF5p9uGaOo0', 'credential', 'zBFKlOEwHH84NDapWjp4zEF5p9uGaOo0', NULL, NULL, NULL, NULL, NULL, NULL, '28e0893683a75a9e516c14ec191bf0c5:994e74e0fe93e412720117a486ce390bcdb4df3aab55e19a725b1543bc12882c7621d62e3d0059ae8f101b11f2e993c34fc3198833cbe0c198a0e59fa99552e4', '2026-06-01T09:00:11.751Z', '2026-06-01T09:00:11.751Z');
insert into "organization" ("id", "name", "slug", "logo", "createdAt", "metadata") values
  ('LmjKnMgsCDwyXWiUpyZLCyqlkhMqgXlL', 'Shop', 'shop', NULL, '2026-06-01T09:00:17.227Z', NULL);
insert into "member" ("id", "organizationId", "userId", "role", "createdAt") values
  ('8cORxaCHzNKaohE6JeYpAh1w5mcvngVv', 'LmjKnMgsCDwyXWiUpyZLCyqlkhMqgXlL', 'quVAcu1MoQ0n57d9fTC7ZMnGmcJDt853', 'member', '2026-06-01T09:00:17.319Z');
insert into "curfew_session_detail" ("session_id", "country", "city", "client_id", "desktop", "transient", "review_at") values
  ('3wCPE2Hnbnfi01ScYpMTdXEIjOye93y8', 'DE', NULL, NULL, 0, 0, 1780909211016),
  ('CcI3iQ6DVcbczCCf752QkZczrTAAFwx0', 'DE', NULL, NULL, 0, 0, 1780909208385),
  ('FeXhytAS3UQUndg9qYLG5DTrXE3PUL3Q', 'DE', NULL, NULL, 0, 0, 1780909209643),
  ('OlFVvtEn4i23j4Nu8RydDxH3DFhZftsS', 'DE', NULL, NULL, 0, 0, 1780909211255),
  ('QuY7dsEg1X8ljRFBIDk6RrTWwcqeKaA9', 'SG', NULL, NULL, 0, 0, 1780909218764),
  ('YCOxwQhiBuqlBL7fVd1Gng6su4zt4GnU', 'DE', NULL, NULL, 0, 0, 1780909210413),
  ('gel7Dh9z7QzKCGt80WuXGnqvSkcY289A', 'DE', NULL, NULL, 0, 0, 1780909211460),
  ('jWimgpB3iTBYjSwGmH9eOGZD7KCG0Jqt', 'DE', NULL, NULL, 0, 0, 1780909209062),
  ('yWRPy1VbOQMAXSHX99s1qcLt0W22f8pX', 'DE', NULL, NULL, 0, 0, 1780909210053);
insert into "curfew_revoked_session" ("seq", "session_id", "user_id", "created_at", "updated_at", "expires_at", "ip_address", "user_agent", "impersonated_by", "organization_id", "country", "city", "client_id", "desktop", "revocation_id", "part", "revoked_at", "settles_at", "kind", "reason", "actor_type", "actor_id", "actor_ip", "tenant_id", "note", "detail") values
  (1, '3wCPE2Hnbnfi01ScYpMTdXEIjOye93y8', 'COdiEBrt7n3uRCDTvm3fgDREWK5p3ZQi', '2026-06-01T09:00:11.016Z', 1780304411016, 1780909211016, '192.0.2.1', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', NULL, NULL, 'DE', NULL, NULL, 0, 'CX66nXL3VJUZa0IgQPtAo1OBmjLdbgW9', 0, 1780304417391, 1780304417391, 'bulk', 'MANUAL_REVOKE', 'user', '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', '192.0.2.1', NULL, 'A shared laptop; it''s «lost»', 'userIds=(2)'),
  (2, 'OlFVvtEn4i23j4Nu8RydDxH3DFhZftsS', 'dWBLmE1fXynbxruukvdVX9hJRzGRhhRv', '2026-06-01T09:00:11.255Z', 1780304411255, 1780909211255, '192.0.2.1', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', NULL, NULL, 'DE', NULL, NULL, 0, 'CX66nXL3VJUZa0IgQPtAo1OBmjLdbgW9', 0, 1780304417391, 1780304417391, 'bulk', 'MANUAL_REVOKE', 'user', '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', '192.0.2.1', NULL, 'A shared laptop; it''s «lost»', 'userIds=(2)'),
  (3, 'yWRPy1VbOQMAXSHX99s1qcLt0W22f8pX', 'DJetrVbfFlUX4xzCaDwvaYIYRNav6che', '2026-06-01T09:00:10.053Z', 1780304410053, 1780909210053, '192.0.2.1', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', NULL, NULL, 'DE', NULL, NULL, 0, 'mYbAjUrJYG54z06WAUfbhv9R9Aqgro4t', 0, 1780304417624, 1780304417624, 'bulk', 'ACCOUNT_SECURED', 'user', '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', '192.0.2.1', NULL, NULL, NULL);
insert into "curfew_throttle" ("key", "failures", "resets_at", "user_id") values
  ('11c2ffaaba7a247a4c82f56e8444cfa4', 1, 1780308018034, NULL),
  ('165886a07519e4de349ec85e2fe11c39', 2, 1780308017673, NULL),
  ('1944d04534d287730d04c25ef4a8248e', 1, 1780308018004, NULL),
  ('1991d96be0bc481d2a0f38c8ffc933ed', 1, 1780308018034, NULL),
  ('77db12987c4168d9695eb084c0276368', 1, 1780308018783, NULL),
  ('7f66c38ef1710b9a0dcf2d23c673def2', 1, 1780308017504, NULL),
  ('92933ab199d3ddfcb61e8d8934a1f532', 1, 1780308018004, NULL),
  ('e039583371d87a8efe732878bb272101', 1, 1780308017673, NULL),
  ('ebf10180bdd790232313cf9cbab3ca8f', 1, 1780308017673, NULL);
insert into "curfew_cursor" ("job", "position") values
  ('addresses', 9),
  ('audit', 3),
  ('revocations', 3),
  ('revoked addresses', 3),
  ('tenant sizes', 20605),
  ('webhook', 11);
insert into "curfew_audit" ("seq", "id", "created_at", "action", "actor_type", "actor_id", "actor_ip", "tenant_id", "user_id", "kind", "session_id", "count", "reason", "note", "detail", "seal_position", "seal_at", "seal_hash", "seal_key", "seal_mac") values
  (1, 'tWeU2IkY7ndiOfhkUo1TiEc4hS4GeE6c', 1780304416839, 'ROLE_CHANGED', 'cli', NULL, NULL, NULL, '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', NULL, NULL, NULL, NULL, NULL, 'user,admin', 1, 1780304418857, '7caf78cdf46c195406a7061f8ffc798bf5b0e753bb7af6ab3eb7a374df1d2390', 'e55501a17fec0593', '637434310133ce45cda8cdaeee1390cf61425c042a966f34cf518f2e50e51d4b'),
  (2, 'k4M3Z3nzY16owilOQMBkDOrgaFFzM8ek', 1780304417227, 'TENANT_CREATED', 'user', '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', '192.0.2.1', 'LmjKnMgsCDwyXWiUpyZLCyqlkhMqgXlL', NULL, NULL, NULL, NULL, NULL, NULL, 'shop', 2, 1780304418857, 'bc0f5c703927a6e4f6c9f52b95c973b6b16a46792b718cb130034e495a0bd32a', 'e55501a17fec0593', '0e26c629197b2db87908490b833984cb84556664a109a1873978c9ca63ab3830'),
  (3, 'V97JqZhGDvMhNFSqwHIlfnMrfnX2g3IU', 1780304417319, 'MEMBER_SET', 'user', '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', '192.0.2.1', 'LmjKnMgsCDwyXWiUpyZLCyqlkhMqgXlL', 'quVAcu1MoQ0n57d9fTC7ZMnGmcJDt853', NULL, NULL, NULL, NULL, NULL, 'member', 3, 1780304418857, '814472aa7500c948b15c2f42cfff1afe6865fcff4e404c38ba00ddf4ab77d9ea', 'e55501a17fec0593', 'c056def193540ad683f2eec5436435c5bb66f87059c68adaad75e63b1c88e5ec'),
  (4, 'nq7QZCWXubaYQJEjk7tzNdCdcEWufcyU', 1780304417331, 'PERMISSION_GRANTED', 'user', '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', '192.0.2.1', 'LmjKnMgsCDwyXWiUpyZLCyqlkhMqgXlL', 'quVAcu1MoQ0n57d9fTC7ZMnGmcJDt853', NULL, NULL, NULL, NULL, NULL, 'sessions:read,roles:update', 4, 1780304418857, '9274bc94fed3de1d890a459101c4f2471d82e86f037871a3099380e8ccf62aea', 'e55501a17fec0593', 'e72d7371d4adce3a9183bd2d280a604c65996e3ea9f1479e936545e904877680'),
  (5, '1uVKCLAao9IbHTvfzMrQPiHN48M6jwhu', 1780304417355, 'KEY_CREATED', 'user', 'quVAcu1MoQ0n57d9fTC7ZMnGmcJDt853', '192.0.2.1', 'LmjKnMgsCDwyXWiUpyZLCyqlkhMqgXlL', NULL, NULL, NULL, NULL, NULL, NULL, 'key bGXHmCL2ufg5hj6sGG5D63cNmyd4wtQj: sessions:read,roles:update', 5, 1780304418857, 'bc5d92a9668ae987a3a542d48a2d6f9c5e757ec22c56766d80d899993c86b1f1', 'e55501a17fec0593', '5f207d0810e399d3613955b8c7bec231bd1d31da62473cd8c321b991f1a20b16'),
  (6, 'MV9b2Qv1RlRToqlaLbl501J3X4TWAK9i', 1780304417373, 'KEY_CREATED', 'key', 'bGXHmCL2ufg5hj6sGG5D63cNmyd4wtQj', NULL, 'LmjKnMgsCDwyXWiUpyZLCyqlkhMqgXlL', NULL, NULL, NULL, NULL, NULL, NULL, 'key U1a9uVFvz53p3MRZ3oMsCHYviekUb9dc: sessions:read,roles:update', 6, 1780304418857, '421a074dcb93524f3acc4946879ff36dc2859cdf1edf49e2b5a2b0acf18e1937', 'e55501a17fec0593', '42c3f6e36004e9d9906c4f0e2e55f157f188e16a5d4215f2e425bf1df7d615c0'),
  (7, 'CX66nXL3VJUZa0IgQPtAo1OBmjLdbgW9', 1780304417391, 'LOGOUT', 'user', '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', '192.0.2.1', NULL, NULL, 'bulk', NULL, 2, 'MANUAL_REVOKE', 'A shared laptop; it''s «lost»', 'userIds=(2)', 7, 1780304418857, '594461b95fdc442954e24893cfa56eb88cb34729303b5cd7c22e320434e9bf32', 'e55501a17fec0593', 'b5d5bac7b2b16341c07cd1e8dd2e9c8d23338161883edb21d30f6160467cd410'),
  (8, 'ihA6pydzaU48riamuEar72VXqjNrfnoH', 1780304417490, 'EMAIL_CHANGED', 'user', '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', '192.0.2.1', NULL, 'DJetrVbfFlUX4xzCaDwvaYIYRNav6che', NULL, NULL, NULL, NULL, NULL, NULL, 8, 1780304418857, '5b973b0121dda43037c91d9c21596377f34c124d021e97b90fc528d973c9199a', 'e55501a17fec0593', 'bfb9a9f87641e9633de1250d5b155c8bc264130f6a874083c10c188b90942253'),
  (9, 'QrXsgSxCsyb4IGZoSvcqAkca1GNygVYp', 1780304417624, 'ACCOUNT_SECURED', 'user', '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', '192.0.2.1', NULL, 'DJetrVbfFlUX4xzCaDwvaYIYRNav6che', NULL, NULL, NULL, NULL, NULL, 'password disabled', 9, 1780304418857, '340252b8d2aa8805a45791038642e8d21cb8f2be28e73b9ce6191ec1553517fe', 'e55501a17fec0593', 'fbff16a348a68bfbd6a28b1f4e01c6f05ce0d5a639735b5aa681805df42aa796'),
  (10, 'mYbAjUrJYG54z06WAUfbhv9R9Aqgro4t', 1780304417624, 'LOGOUT', 'user', '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', '192.0.2.1', NULL, 'DJetrVbfFlUX4xzCaDwvaYIYRNav6che', 'bulk', NULL, 1, 'ACCOUNT_SECURED', NULL, NULL, 10, 1780304418857, '5f39b2a8ec3d2551768dba65c7321b0b24ac301056d346026b426f8c17dfab16', 'e55501a17fec0593', '868da5b3d7489b7bd44a542035d9e37a41f2f84171ca8ee7ed9f38a8de67c687'),
  (11, 'Ql0BBJdYK3lwupEC1mNRwhgPQiTCQO0Z', 1780304417985, 'PASSWORD_RESET', 'user', 'dWBLmE1fXynbxruukvdVX9hJRzGRhhRv', NULL, NULL, 'dWBLmE1fXynbxruukvdVX9hJRzGRhhRv', NULL, NULL, NULL, NULL, NULL, NULL, 11, 1780304418857, '3cdd7b36ed876d83bb4e92ab95cc02d271758fc2e04227fbb41346e79a9b86a7', 'e55501a17fec0593', '0f2fe25f1ccbc64b3877f08a7518b9eff92ba22a3dd771a0e59276b06487adc1');
insert into "curfew_audit_head" ("id", "seq", "position", "hash", "key", "mac") values
  (1, 11, 11, '3cdd7b36ed876d83bb4e92ab95cc02d271758fc2e04227fbb41346e79a9b86a7', 'e55501a17fec0593', '44143943157fa471d1f5043539417474ee25eb73566bf235aa295694f3f0e311');
insert into "curfew_webhook" ("audit_id", "attempts", "next_at", "last_error", "body", "about_user", "made_at") values
  ('unfamiliar-QuY7dsEg1X8ljRFBIDk6RrTWwcqeKaA9-mpuza958', 1, 1780304419807, 'HTTP 503', '{"type":"sign_in.unfamiliar","timestamp":"2026-06-01T09:00:18.771Z","data":{"id":"unfamiliar-QuY7dsEg1X8ljRFBIDk6RrTWwcqeKaA9-mpuza958","signInId":"QuY7dsEg1X8ljRFBIDk6RrTWwcqeKaA9-mpuza958","userId":"N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7","sessionId":"QuY7dsEg1X8ljRFBIDk6RrTWwcqeKaA9","failureReason":null,"ipAddress":"203.0.113.66","network":"Example Hosting","country":"SG","city":null,"userAgent":"Mozilla/5.0 (X11; Linux x86_64; rv:143.0) Gecko/20100101 Firefox/143.0","browser":"Firefox","os":"Linux","clientId":null,"newDevice":true,"newCountry":true}}', 'N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', 1780304418771);
insert into "curfew_grant" ("tenant_id", "subject_type", "subject", "permission", "created_at") values
  ('LmjKnMgsCDwyXWiUpyZLCyqlkhMqgXlL', 'user', 'quVAcu1MoQ0n57d9fTC7ZMnGmcJDt853', 'roles:update', 1780304417331),
  ('LmjKnMgsCDwyXWiUpyZLCyqlkhMqgXlL', 'user', 'quVAcu1MoQ0n57d9fTC7ZMnGmcJDt853', 'sessions:read', 1780304417331);
insert into "curfew_client_key" ("id", "tenant_id", "name", "prefix", "hash", "permissions", "created_at", "expires_at", "revoked_at", "maker_id", "impersonator_id", "parent_id", "revocation_id") values
  ('bGXHmCL2ufg5hj6sGG5D63cNmyd4wtQj', 'LmjKnMgsCDwyXWiUpyZLCyqlkhMqgXlL', 'parent', 'cfw_PpA3', 'a3fe215c1a4e05692c38accbed39dbf2b75cff6c478d1d7471786ec650b0c4b2', 'sessions:read,roles:update', 1780304417355, NULL, NULL, 'quVAcu1MoQ0n57d9fTC7ZMnGmcJDt853', NULL, NULL, NULL),
  ('U1a9uVFvz53p3MRZ3oMsCHYviekUb9dc', 'LmjKnMgsCDwyXWiUpyZLCyqlkhMqgXlL', 'child', 'cfw_kcVn', '754c97df20fab608d83f1455063ed76c1e3d8928390589b9249826bf751ef81f', 'sessions:read,roles:update', 1780304417373, NULL, NULL, NULL, NULL, 'bGXHmCL2ufg5hj6sGG5D63cNmyd4wtQj', NULL);
insert into "curfew_admin" ("user_id", "while_role", "created_at") values
  ('795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', 'admin', 1780304416925);
insert into "curfew_reached" ("entry_id", "user_id", "sessions") values
  ('CX66nXL3VJUZa0IgQPtAo1OBmjLdbgW9', 'COdiEBrt7n3uRCDTvm3fgDREWK5p3ZQi', 1),
  ('CX66nXL3VJUZa0IgQPtAo1OBmjLdbgW9', 'dWBLmE1fXynbxruukvdVX9hJRzGRhhRv', 1);
insert into "curfew_link" ("hash", "purpose", "user_id", "email", "new_email", "shown_to", "expires_at") values
  ('470f569cc18a120a27b9b7ee39c68fa3fedcf7b1bb57b766932c54697d6d946a', 'reset', 'DJetrVbfFlUX4xzCaDwvaYIYRNav6che', 'new@example.com', NULL, '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', 1780390817624),
  ('543f5ba78f4955ec2bc99410eb82a46cda6f28048a2251f1f3d14b570516c7b0', 'secure', 'N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', 'phished@example.com', NULL, NULL, 1780909218786),
  ('6d04e98a3aa8ed54c252fc9119972f6cdadcca89f5b969f9ea12b27455c56f81', 'reset', 'VxfHUAPpDfOkFTq3ecZHGVmoi2vzkZRQ', 'forgetful@example.com', NULL, NULL, 1780308018041);
insert into "curfew_account_change" ("id", "user_id", "made_at", "outcome", "grants", "follow_up") values
  ('KDJbZbwsD9ig3rPeJEZymkrs1cfsNYnn', 'dWBLmE1fXynbxruukvdVX9hJRzGRhhRv', 1780304417677, 'done', 0, NULL),
  ('OHxNvnLi0gE7ZSUAyTzd05iMlZoNKGyV', 'dWBLmE1fXynbxruukvdVX9hJRzGRhhRv', 1780304417985, 'done', 0, NULL),
  ('TwsMTI6SbI57WXs4rOiglYp5V50ir5WC', 'DJetrVbfFlUX4xzCaDwvaYIYRNav6che', 1780304417624, 'done', 0, NULL),
  ('mfhGCjyGj1AWkMyG7YwrzE25vmijFezT', 'DJetrVbfFlUX4xzCaDwvaYIYRNav6che', 1780304417490, 'done', 0, NULL),
  ('srFryE8Es83cxhV4aDe6OmPpmqfy2uA4', 'VxfHUAPpDfOkFTq3ecZHGVmoi2vzkZRQ', 1780304418041, 'done', 0, NULL),
  ('v3qhaMa1iXjdvDTfPJfJDaM8iogua0uq', 'N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', 1780304418786, 'done', 0, NULL);
insert into "curfew_email_change" ("user_id", "old_email", "changed_at", "is_held", "vouched_by") values
  ('DJetrVbfFlUX4xzCaDwvaYIYRNav6che', 'moved@example.com', 1780304417490, 1, NULL);
insert into "curfew_language" ("user_id", "language") values
  ('zBFKlOEwHH84NDapWjp4zEF5p9uGaOo0', 'es');
insert into "curfew_sign_in" ("seq", "id", "created_at", "last_at", "failed", "reason", "attempts", "sampled", "user_id", "session_id", "impersonated_by", "ip_address", "address_key", "user_agent", "network", "country", "city", "client_id", "desktop", "new_device", "new_country", "alerted") values
  (1, 'CcI3iQ6DVcbczCCf752QkZczrTAAFwx0-mpuza14x', 1780304408957, 1780304408957, 0, NULL, 1, 0, '795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', 'CcI3iQ6DVcbczCCf752QkZczrTAAFwx0', NULL, '192.0.2.1', '4c0000201', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', NULL, 'DE', NULL, NULL, 0, 0, 0, 0),
  (2, 'jWimgpB3iTBYjSwGmH9eOGZD7KCG0Jqt-mpuza1nq', 1780304409591, 1780304409591, 0, NULL, 1, 0, 'VxfHUAPpDfOkFTq3ecZHGVmoi2vzkZRQ', 'jWimgpB3iTBYjSwGmH9eOGZD7KCG0Jqt', NULL, '192.0.2.1', '4c0000201', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', NULL, 'DE', NULL, NULL, 0, 0, 0, 0),
  (3, 'FeXhytAS3UQUndg9qYLG5DTrXE3PUL3Q-mpuza23v', 1780304410010, 1780304410010, 0, NULL, 1, 0, 'N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', 'FeXhytAS3UQUndg9qYLG5DTrXE3PUL3Q', NULL, '192.0.2.1', '4c0000201', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', NULL, 'DE', NULL, NULL, 0, 0, 0, 0),
  (4, 'yWRPy1VbOQMAXSHX99s1qcLt0W22f8pX-mpuza2f9', 1780304410350, 1780304410350, 0, NULL, 1, 0, 'DJetrVbfFlUX4xzCaDwvaYIYRNav6che', 'yWRPy1VbOQMAXSHX99s1qcLt0W22f8pX', NULL, '192.0.2.1', '4c0000201', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', NULL, 'DE', NULL, NULL, 0, 0, 0, 0),
  (5, 'YCOxwQhiBuqlBL7fVd1Gng6su4zt4GnU-mpuza2p9', 1780304410915, 1780304410915, 0, NULL, 1, 0, 'quVAcu1MoQ0n57d9fTC7ZMnGmcJDt853', 'YCOxwQhiBuqlBL7fVd1Gng6su4zt4GnU', NULL, '192.0.2.1', '4c0000201', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', NULL, 'DE', NULL, NULL, 0, 0, 0, 0),
  (6, '3wCPE2Hnbnfi01ScYpMTdXEIjOye93y8-mpuza360', 1780304411216, 1780304411216, 0, NULL, 1, 0, 'COdiEBrt7n3uRCDTvm3fgDREWK5p3ZQi', '3wCPE2Hnbnfi01ScYpMTdXEIjOye93y8', NULL, '192.0.2.1', '4c0000201', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', NULL, 'DE', NULL, NULL, 0, 0, 0, 0),
  (7, 'OlFVvtEn4i23j4Nu8RydDxH3DFhZftsS-mpuza3cn', 1780304411419, 1780304411419, 0, NULL, 1, 0, 'dWBLmE1fXynbxruukvdVX9hJRzGRhhRv', 'OlFVvtEn4i23j4Nu8RydDxH3DFhZftsS', NULL, '192.0.2.1', '4c0000201', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', NULL, 'DE', NULL, NULL, 0, 0, 0, 0),
  (8, 'gel7Dh9z7QzKCGt80WuXGnqvSkcY289A-mpuza3ic', 1780304411764, 1780304411764, 0, NULL, 1, 0, 'zBFKlOEwHH84NDapWjp4zEF5p9uGaOo0', 'gel7Dh9z7QzKCGt80WuXGnqvSkcY289A', NULL, '192.0.2.1', '4c0000201', 'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36', NULL, 'DE', NULL, NULL, 0, 0, 0, 0),
  (9, '4b73b300e9e8ae769d174d9bN9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', 1780304418463, 1780304418463, 1, 'INVALID_EMAIL_OR_PASSWORD', 1, 0, 'N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', NULL, NULL, '203.0.113.66', '4cb007142', 'Mozilla/5.0 (X11; Linux x86_64; rv:143.0) Gecko/20100101 Firefox/143.0', 'Example Hosting', 'SG', NULL, NULL, 0, 0, 0, 0),
  (10, 'QuY7dsEg1X8ljRFBIDk6RrTWwcqeKaA9-mpuza958', 1780304418771, 1780304418771, 0, NULL, 1, 0, 'N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', 'QuY7dsEg1X8ljRFBIDk6RrTWwcqeKaA9', NULL, '203.0.113.66', '4cb007142', 'Mozilla/5.0 (X11; Linux x86_64; rv:143.0) Gecko/20100101 Firefox/143.0', 'Example Hosting', 'SG', NULL, NULL, 0, 1, 1, 1);
insert into "curfew_familiar" ("user_id", "kind", "name", "seen_at", "marked_at") values
  ('795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', 'country', 'DE', 1780304408957, NULL),
  ('795YSifKbTVF7wzJbbq6yvxVP8mGx1Lm', 'device', 'desktop/Windows/Chrome', 1780304408957, NULL),
  ('COdiEBrt7n3uRCDTvm3fgDREWK5p3ZQi', 'country', 'DE', 1780304411216, NULL),
  ('COdiEBrt7n3uRCDTvm3fgDREWK5p3ZQi', 'device', 'desktop/Windows/Chrome', 1780304411216, NULL),
  ('DJetrVbfFlUX4xzCaDwvaYIYRNav6che', 'country', 'DE', 1780304410350, NULL),
  ('DJetrVbfFlUX4xzCaDwvaYIYRNav6che', 'device', 'desktop/Windows/Chrome', 1780304410350, NULL),
  ('N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', 'country', 'DE', 1780304410010, NULL),
  ('N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', 'country', 'SG', 1780304418771, 1780304418771),
  ('N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', 'device', 'desktop/Linux/Firefox', 1780304418771, 1780304418771),
  ('N9GtNLZ88FQZqCL9K26sqMB0Rdm0Ilp7', 'device', 'desktop/Windows/Chrome', 1780304410010, NULL),
  ('VxfHUAPpDfOkFTq3ecZHGVmoi2vzkZRQ', 'country', 'DE', 1780304409591, NULL),
  ('VxfHUAPpDfOkFTq3ecZHGVmoi2vzkZRQ', 'device', 'desktop/Windows/Chrome', 1780304409591, NULL),
  ('dWBLmE1fXynbxruukvdVX9hJRzGRhhRv', 'country', 'DE', 1780304411419, NULL),
  ('dWBLmE1fXynbxruukvdVX9hJRzGRhhRv', 'device', 'desktop/Windows/Chrome', 1780304411419, NULL),
  ('quVAcu1MoQ0n57d9fTC7ZMnGmcJDt853', 'country', 'DE', 1780304410915, NULL),
  ('quVAcu1MoQ0n57d9fTC7ZMnGmcJDt853', 'device', 'desktop/Windows/Chrome', 1780304410915, NULL),
  ('zBFKlOEwHH84NDapWjp4zEF5p9uGaOo0', 'country', 'DE', 1780304411764, NULL),
  ('zBFKlOEwHH84NDapWjp4zEF5p9uGaOo0', 'device', 'desktop/Windows/Chrome', 1780304411764, NULL);
insert into "curfew_activity_hour" ("tenant_id", "starts_at", "sign_ins", "marked", "failures", "failure_writes", "revocations", "countries", "devices", "newest_marked") values
  ('', 1780304400000, 9, 1, 1, 1, 3, '{"DE":8,"SG":1}', '{"desktop":9}', '["QuY7dsEg1X8ljRFBIDk6RrTWwcqeKaA9-mpuza958"]');
insert into "curfew_session_address" ("session_id", "address_key", "created_at", "review_at") values
  ('3wCPE2Hnbnfi01ScYpMTdXEIjOye93y8', '4c0000201', 1780304411016, 1780909218837),
  ('CcI3iQ6DVcbczCCf752QkZczrTAAFwx0', '4c0000201', 1780304408385, 1780909218837),
  ('FeXhytAS3UQUndg9qYLG5DTrXE3PUL3Q', '4c0000201', 1780304409643, 1780909218837),
  ('gel7Dh9z7QzKCGt80WuXGnqvSkcY289A', '4c0000201', 1780304411460, 1780909218837),
  ('jWimgpB3iTBYjSwGmH9eOGZD7KCG0Jqt', '4c0000201', 1780304409062, 1780909218837),
  ('OlFVvtEn4i23j4Nu8RydDxH3DFhZftsS', '4c0000201', 1780304411255, 1780909218837),
  ('QuY7dsEg1X8ljRFBIDk6RrTWwcqeKaA9', '4cb007142', 1780304418764, 1780909218837),
  ('YCOxwQhiBuqlBL7fVd1Gng6su4zt4GnU', '4c0000201', 1780304410413, 1780909218837),
  ('yWRPy1VbOQMAXSHX99s1qcLt0W22f8pX', '4c0000201', 1780304410053, 1780909218837);
insert into "curfew_policy_span" ("first_row", "due_at", "limits") values
  (-9223372036854775808, 0, '1h0m0s 0s');
