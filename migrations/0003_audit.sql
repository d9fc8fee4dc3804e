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
