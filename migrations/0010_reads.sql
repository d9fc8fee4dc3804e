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
