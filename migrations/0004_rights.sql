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
