// Fills every table that grows, as a busy deployment whose cron has kept up.

import { DAY, HOUR } from "./curfew.js";

/** How many rows a large table has, and how many a request may read. */
export const SIZE = 30_000;
export const BUDGET = 20_000;

const iso = (ms) => `strftime('%Y-%m-%dT%H:%M:%fZ', (${ms}) / 1000.0, 'unixepoch')`;

/** The tables that fillTables leaves small. */
export const SMALL_TABLES = [
  // The cron empties or removes these, so it is not idle while they are large.
  ...["curfew_activity_user_hour", "curfew_audit_backlog", "curfew_cutoff", "curfew_cutoff_user"],
  // These have a row for each job, each admin or each 50 sessions.
  ...["curfew_admin", "curfew_app_cursor", "curfew_audit_head", "curfew_cursor", "curfew_policy_span"],
  // Only the last release reads this.
  "curfew_large_tenant",
].sort();

/**
 * Adds `size` rows to each table, with ids that start with `name`. User i has session i, and one of each other
 * thing. Of each four users, three are members of `large`, and the fourth of a tenant of their own. The first
 * 20 are also members of `small`, and the newest 15% of 15 more tenants each. What a filter matches is either most
 * rows, or the few that are oldest.
 */
export async function fillTables(curfew, { name, size, large, small }) {
  const now = Date.now();
  const at = `${now - HOUR} + i * ${Math.floor(HOUR / 2 / size)}`;
  const [user, tenant, id] = [`'${name}-user-' || i`, `'${name}-tenant-' || i`, (kind) => `'${name}-${kind}-' || i`];
  const either = (rare, common) => `iif(i < 3, ${rare}, ${common})`;
  const [client, country] = [either("'rare-client'", "'common-client'"), either("'IS'", "'DE'")];
  const [address, addressKey] = [either("'203.0.113.9'", "'198.51.100.7'"), either("'4cb007109'", "'4c6336407'")];
  const owner = `case i % 3 when 0 then '' when 1 then '${large.id}' else ${tenant} end`;
  const later = now + 5 * DAY;
  const tables = [
    `user (id, name, email, emailVerified, role, createdAt, updatedAt)
     select ${user}, ${either("'Rare Name'", "'Common Name'")}, ${user} || '@example.com', 1, 'user', ${iso(at)}, ${iso(at)} from n`,
    `account (id, accountId, providerId, userId, createdAt, updatedAt)
     select ${id("account")}, ${user}, 'credential', ${user}, ${iso(at)}, ${iso(at)} from n`,
    `organization (id, name, slug, createdAt) select ${tenant}, 'Tenant', ${id("code")}, ${iso(at)} from n`,
    `member (id, organizationId, userId, role, createdAt)
     select ${id("member")}, iif(i % 4 = 3, ${tenant}, '${large.id}'), ${user}, 'member', ${iso(now - DAY)} from n
     union all select ${id("few")}, '${small.id}', ${user}, 'member', ${iso(now - DAY)} from n where i < 20
     union all select ${id("more")} || '-' || key, '${name}-tenant-' || key, ${user}, 'member', ${iso(now - DAY)}
       from n, json_each('${JSON.stringify(Array(15).fill(0))}') where i >= ${size} * 0.85`,
    `session (id, token, userId, createdAt, updatedAt, expiresAt, ipAddress, userAgent)
     select ${id("session")}, hex(randomblob(16)), ${user}, ${iso(at)}, ${iso(at)},
       ${iso(`iif(i between 3 and 5, ${now - HOUR}, ${later})`)}, ${address}, 'Test agent' from n`,
    `curfew_session_detail (session_id, country, client_id, review_at) select ${id("session")}, ${country}, ${client}, ${later} from n`,
    `curfew_session_address (session_id, address_key, created_at, review_at) select ${id("session")}, ${addressKey}, ${at}, ${later} from n`,
    `curfew_revoked_session (session_id, user_id, created_at, updated_at, expires_at, ip_address, client_id,
       revocation_id, part, revoked_at, settles_at, kind, reason, actor_type)
     select ${id("revoked")}, ${user}, ${iso(at)}, ${at}, ${later}, ${address}, ${client},
       '${name}-entry-' || ${either("i", 4)}, 0, ${at}, ${at}, 'bulk', 'MANUAL_REVOKE', 'user' from n`,
    `curfew_audit (id, created_at, action, actor_type, actor_id, tenant_id, user_id, reason, count, seal_position)
     select ${id("entry")}, ${at}, iif(i = 3, 'USER_BANNED', 'LOGOUT'), 'user', ${either("'rare-actor'", "'common-actor'")},
       iif(i % 10 = 9, '${large.id}', null), ${user}, iif(i = 3, null, ${either("'BAN'", "iif(i % 3, 'SIGN_OUT', 'MANUAL_REVOKE')")}), 1, i + 1 from n`,
    `curfew_reached (entry_id, user_id, sessions) select ${id("old-entry")}, ${user}, 1 from n`,
    `curfew_webhook (audit_id, next_at) select ${id("entry")}, ${later} from n`,
    `curfew_webhook (audit_id, next_at, body, about_user, made_at) select ${id("event")}, ${later}, '{}', ${user}, ${at} from n`,
    `curfew_sign_in (id, created_at, last_at, failed, reason, user_id, session_id, ip_address, address_key, country, client_id, new_device)
     select ${id("session")} || '-0', ${at}, ${at}, i % 5 = 4, iif(i % 5 = 4, 'INVALID_EMAIL_OR_PASSWORD', null), ${user},
       ${id("session")}, ${address}, ${addressKey}, ${country}, ${client}, i < 3 from n`,
    `curfew_familiar (user_id, kind, name, seen_at) select ${user}, 'country', 'DE', ${at} from n`,
    `curfew_activity_hour (tenant_id, starts_at, sign_ins) select ${tenant}, ${now - (now % HOUR)}, 1 from n`,
    `curfew_client_key (id, tenant_id, name, prefix, hash, permissions, created_at, revoked_at, maker_id)
     select ${id("key")}, ${owner}, 'Key', 'ck', ${id("hash")}, 'sessions:read', ${at}, iif(i < 3, ${at}, null), ${user} from n`,
    `curfew_grant (tenant_id, subject_type, subject, permission, created_at) select ${owner}, 'user', ${user}, 'audit:read', ${at} from n`,
    `curfew_link (hash, purpose, user_id, email, expires_at) select ${id("link")}, 'reset', ${user}, ${user} || '@example.com', ${later} from n`,
    `curfew_throttle (key, failures, resets_at, user_id) select ${id("throttle")}, 1, ${later}, ${user} from n`,
    `curfew_language (user_id, language) select ${user}, 'en' from n`,
    `curfew_email_change (user_id, old_email, changed_at) select ${user}, 'old@example.com', ${at} from n`,
    `curfew_account_change (id, user_id, made_at, outcome) select ${id("change")}, ${user}, ${later}, 'done' from n`,
    `curfew_language_change (user_id, chosen, changed_at) select ${user}, 'en ', ${at} from n`,
    `curfew_contested (user_id) select ${user} from n`,
    `verification (id, identifier, value, expiresAt, createdAt, updatedAt)
     select ${id("verification")}, 'reset-password:' || ${id("reset")}, ${user}, ${iso(later)}, ${iso(at)}, ${iso(at)} from n`,
    `curfew_app_session (user_id, session_id, created_ms, created_at, updated_at, expires_at)
     select ${user}, ${id("session")}, ${at}, ${iso(at)}, ${at}, iif(i between 3 and 5, ${now - HOUR}, ${later}) from n`,
    `curfew_app_user (user_id, seen_at) select ${user}, ${now} from n`,
    `curfew_app_flow (kind, key, user_id, expires_at)
     select value, ${user}, ${user}, ${later} from n, json_each('["challenge", "reset"]')`,
  ];
  const counting = `with recursive n(i) as (select 0 union all select i + 1 from n where i + 1 < ${size})`;
  for (const rows of tables) await curfew.sql(`${counting} insert into ${rows}`);
  await curfew.sql(`
    insert or replace into curfew_cursor (job, position)
    select value, (select max(seq) from curfew_revoked_session) from json_each('["audit", "revoked addresses", "revocations", "app revoked"]')
    union all select value, (select max(rowid) from session) from json_each('["addresses", "app sessions"]')
    union all select 'app users', max(rowid) from user`);
}
