// Time and rows read at 100,000 and at 1,000,000 sessions, ten to a user.

import { DAY, fromNow, startCurfew } from "../support/curfew.js";
import { timeOnce } from "./client.js";
import { alternate, atMost, figures, row } from "./report.js";
import { getSession, listSessions } from "./rivals.js";

const STEP = 50_000;

/** One session in fifty has expired, and one user in a hundred is in the tenant. */
async function filled(count) {
  const db = await startCurfew();
  const numbers = (n) =>
    `with recursive n(i) as (select cast(?1 as integer) union all select i + 1 from n where i < ?1 + ${n - 1})`;
  const time = (days) => `strftime('%Y-%m-%dT%H:%M:%fZ', ?2, (i * 0.4) || ' seconds', (${days}) || ' days')`;
  await db.insert("organization", [{ id: "tenant", name: "Tenant", slug: "tenant", createdAt: fromNow(0) }]);
  for (let at = 0; at < count; at += STEP) {
    await db.batch([
      [
        `${numbers(STEP / 10)} insert into user (id, name, email, emailVerified, createdAt, updatedAt, role)
         select 'user' || i, 'User ' || i, 'user' || i || '@example.com', 0, ${time(0)}, ${time(0)}, 'user' from n`,
        at / 10,
        fromNow(-6 * DAY),
      ],
      [
        `${numbers(STEP)} insert into session (id, token, userId, createdAt, updatedAt, expiresAt, ipAddress, userAgent)
         select hex(randomblob(16)), hex(randomblob(16)), 'user' || (i / 10), ${time(0)}, ${time(0)},
           ${time("iif(i % 50, 7, 1)")}, '192.0.2.' || (i % 256), 'Test agent' from n`,
        at,
        fromNow(-6 * DAY),
      ],
    ]);
  }
  await db.sql("insert into member select id, 'tenant', id, 'member', createdAt from user where rowid % 100 = 0");
  const user = await db.addUser();
  const [own] = await db.addSessions(user, 10);
  return { db, user, own, admin: (await db.admin()).session };
}

const has = (text) => (body) => body.includes(text);
const asAdmin = (path, text, headers) => (world) => ({ path, headers, session: world.admin, check: has(text) });

const perUser = {
  "get-session": ({ own }) => getSession(own),
  "list-sessions": ({ own }) => listSessions(own, 10),
  "admin/list-user-sessions": ({ admin, user, own }) => ({
    path: "/api/auth/admin/list-user-sessions",
    session: admin,
    json: { userId: user.id },
    check: has(own.id),
  }),
  "/admin/sessions?user_id": (world) => asAdmin(`/admin/sessions?user_id=${world.user.id}`, world.own.id)(world),
  "revoke a user's 10 sessions": async ({ db, admin }) => {
    const user = await db.addUser();
    await db.addSessions(user, 10);
    return {
      path: `/admin/users/${user.id}/revoke-all-sessions`,
      session: admin,
      json: {},
      check: has('"revokedCount":10'),
    };
  },
};

const byCursor = (path, ...rest) => asAdmin(`${path}${path.includes("?") ? "&" : "?"}cursor=start`, ...rest);

const lists = {
  "/admin/sessions": byCursor("/admin/sessions", '"hasNext":true'),
  "/admin/sessions?status=expired": byCursor("/admin/sessions?status=expired", '"isActive":false'),
  "/api/admin/sessions?page=50": asAdmin("/api/admin/sessions?page=50", '"sessionId"'),
  "/api/admin/sessions, one tenant": byCursor("/api/admin/sessions", '"organizationId":"tenant"', {
    "x-tenant-code": "tenant",
  }),
  "/api/admin/sessions?clientId": byCursor("/api/admin/sessions?clientId=none", '"total":0'),
  "/api/v1/tokens": byCursor("/api/v1/tokens", '"userEmail"'),
  "/api/v1/tokens?active=false": byCursor("/api/v1/tokens?active=false", '"userEmail"'),
  "list-users, newest first": asAdmin(
    "/api/auth/admin/list-users?limit=20&sortBy=createdAt&sortDirection=desc",
    '"email"',
  ),
  "list-users, search": asAdmin(
    "/api/auth/admin/list-users?limit=20&searchField=any&searchValue=user9999@",
    '"total":1,',
  ),
};

export default async function scale() {
  const worlds = { "100k": await filled(100_000), "1M": await filled(1_000_000) };
  const sizes = Object.keys(worlds);
  async function once(size, prepare) {
    const request = await prepare(worlds[size]);
    let ms;
    const calls = await worlds[size].db.callsDuring(async () => {
      ms = await timeOnce(worlds[size].db.url, request);
    });
    return { ms, rows: calls.reduce((sum, call) => sum + call.rowsRead, 0) };
  }
  const rowsRead = async (prepare) =>
    `${(await once("100k", prepare)).rows} / ${(await once("1M", prepare)).rows} rows`;

  for (const [name, prepare] of Object.entries(perUser)) {
    const ms = await alternate(sizes, { warmUp: 30, rounds: 61 }, async (size) => (await once(size, prepare)).ms);
    row(name, `${figures(ms, "ms")}; ${await rowsRead(prepare)}`, atMost(ms["1M"] / ms["100k"], 1.2));
  }
  for (const [name, prepare] of Object.entries(lists)) {
    const [small, large] = [await once("100k", prepare), await once("1M", prepare)];
    row(`${name}, first`, `${figures({ "100k": small.ms, "1M": large.ms }, "ms")}; ${small.rows} / ${large.rows} rows`);
    const ms = await alternate(sizes, { rounds: 9 }, async (size) => (await once(size, prepare)).ms);
    row(`${name}, again`, `${figures(ms, "ms")}; ${await rowsRead(prepare)}`);
  }
  for (const { db } of Object.values(worlds)) await db.stop();
}
