// Tenants, operators and keys for tests of the operator APIs.

import assert from "node:assert/strict";
import { DAY, fromNow, newId, sign } from "./curfew.js";

export const READ = "sessions:read";
export const REVOKE = "sessions:revoke";
export const AUDIT = "audit:read";
export const ROLES = "roles:update";
export const ALL_PERMISSIONS = [READ, REVOKE, AUDIT, ROLES];

/** The body of an answer, which must have that status. */
export async function bodyOf(answer, status = 200) {
  const { status: got, body } = await answer;
  assert.equal(got, status, `status ${got}, not ${status}: ${JSON.stringify(body)}`);
  return body;
}

export const dataOf = async (answer, status) => (await bodyOf(answer, status)).data;

/** Asserts a 400 whose message names the field, in any of the envelopes. */
export async function assertRefuses(answer, field) {
  const body = await bodyOf(answer, 400);
  const message = body.error_description ?? body.error?.message ?? body.message;
  assert.ok(message.startsWith(`[${field}] `), `"${message}" does not name ${field}`);
}

export const pick = (object, ...names) => Object.fromEntries(names.map((name) => [name, object[name]]));
export const idsOf = (rows) => rows.map((row) => row.id ?? row.sessionId);
export const signedIn = (devices) => Promise.all(devices.map((device) => device.isSignedIn()));
export const inTenant = (code) => ({ headers: { "x-tenant-code": code } });

/** A client with no cookies, which sends that bearer. */
export const bearer = (curfew, token, headers) =>
  curfew.device({ origin: null, authorization: `Bearer ${token}`, ...headers });

export async function accessTokenOf(curfew, session, audience) {
  const answer = curfew.device().post("/api/v1/auth/refresh", { refreshToken: sign(session.token), audience });
  return (await dataOf(answer)).accessToken;
}

/** The entries of the audit log that the caller sees, newest first. */
export const auditOf = async (caller, filter = {}) =>
  (await dataOf(caller.get(`/api/v1/auth/logs?${new URLSearchParams({ limit: 100, ...filter })}`))).logs;

/** Stores an organization as Better Auth would. Its `admin` is the given app admin, working within it. */
export async function addTenant(curfew, appAdmin) {
  const id = newId();
  const code = `tenant-${id.slice(0, 8)}`;
  await curfew.insert("organization", [{ id, slug: code, name: "Test tenant", createdAt: fromNow(0) }]);
  const within = (device) => Object.assign(device, { headers: { ...device.headers, "x-tenant-code": code } });
  const tenant = {
    id,
    code,
    admin: within(curfew.deviceWith(appAdmin.session)),

    join: (user, role = "member") =>
      curfew.insert("member", [{ id: newId(), organizationId: id, userId: user.id, role, createdAt: fromNow(0) }]),

    /** A new member's device, which names the tenant in its requests. */
    async member(role) {
      const user = await curfew.addUser();
      await tenant.join(user, role);
      return within(await curfew.deviceOf(user));
    },

    async operator(...permissionNames) {
      const device = await tenant.member();
      await bodyOf(tenant.admin.post("/api/v1/permissions/grant", { userId: device.user.id, permissionNames }));
      return device;
    },

    /** A client that sends a new key, which is its `key`. */
    async key(permissionNames, fields) {
      const key = await dataOf(
        tenant.admin.post("/api/v1/keys", { name: "Test key", permissionNames, ...fields }),
        201,
      );
      return Object.assign(within(curfew.device({ origin: null, "x-client-key": key.key })), { key });
    },
  };
  return tenant;
}

const COUNTING = "with recursive n(i) as (select cast(?1 as integer) union all select i + 1 from n where i + 1 < ?2)";

/**
 * Stores many users and their sessions quickly, as members of the tenant if there is one.
 * Returns the user and the session of an index. Session i is that of user i % users.
 */
export async function addCrowd(curfew, { users, sessions, tenant }) {
  const name = newId().slice(0, 8);
  const fill = async (count, insert, ...values) => {
    for (let from = 0; from < count; from += 25_000) {
      await curfew.sql(`${COUNTING} ${insert} from n`, from, Math.min(count, from + 25_000), fromNow(0), ...values);
    }
  };
  await fill(
    users,
    `insert into user (id, name, email, emailVerified, createdAt, updatedAt)
     select '${name}-user-' || i, 'Test User', '${name}-' || i || '@example.com', 0, ?3, ?3`,
  );
  if (tenant) {
    await fill(
      users,
      `insert into member (id, organizationId, userId, role, createdAt)
       select '${name}-member-' || i, ?4, '${name}-user-' || i, 'member', ?3`,
      tenant.id,
    );
  }
  await fill(
    sessions,
    `insert into session (id, token, userId, createdAt, updatedAt, expiresAt, ipAddress, userAgent)
     select lower(hex(randomblob(16))), '${name}-token-' || i, '${name}-user-' || (i % ${users}), ?3, ?3, ?4,
       '198.51.100.' || (i % 256), 'Test agent'`,
    fromNow(7 * DAY),
  );
  return {
    user: (i) => ({ id: `${name}-user-${i}`, email: `${name}-${i}@example.com` }),
    device: (i) => curfew.deviceWith({ token: `${name}-token-${i}` }),
    stored: () => curfew.value(`select count(*) from session where token > '${name}-' and token < '${name}.'`),
  };
}

/** Stores that many unsealed audit entries, all of one moment, with ids from `${prefix}0` on. */
export function addEntries(curfew, count, prefix = "entry-") {
  const insert = `insert into curfew_audit (id, created_at, action, actor_type, actor_id, note)
    select ?3 || i, cast(?4 as integer), 'ROLE_CHANGED', 'cli', ?3, 'note ' || i from n`;
  return curfew.sql(`${COUNTING} ${insert}`, 0, count, prefix, Date.now());
}
