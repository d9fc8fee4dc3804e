// Rows read by the search and the overview, with 1,000,000 sessions and as many sign-ins.
// ACTIVITY_SIZE sets another size, in multiples of 50,000.

import assert from "node:assert/strict";
import { addSignIns, signInFrom } from "../support/activity.js";
import { DAY, HOUR, startCurfew } from "../support/curfew.js";
import { atMost, percentile, row } from "./report.js";

const SIZE = Number(process.env.ACTIVITY_SIZE ?? 1_000_000);
const USERS = SIZE / 10;
const STEP = 50_000;
const TARGET = 5000;
/** What a minute adds at 430,000 sign-ins a day. The cron has yet to index these. */
const UNINDEXED = 300;

const numbers = (from, count) =>
  `with recursive n(i) as (select ${from} union all select i + 1 from n where i < ${from + count - 1})`;
const iso = (ms) => `strftime('%Y-%m-%dT%H:%M:%fZ', (${ms}) / 1000.0, 'unixepoch')`;
const json = (names, count) => JSON.stringify(Object.fromEntries(names.map((name) => [name, count])));

// One in twenty comes from one busy address, one in twenty over IPv6, and the others from their user's own.
const user = `((i * 7919) % ${USERS})`;
const kind = `(i + i / ${USERS}) % 20`;
const address = `case ${kind} when 0 then '203.0.113.7' when 1 then printf('2001:db8:%x::1', ${user} % 65536)
  else printf('10.%d.%d.%d', ${user} >> 16, (${user} >> 8) & 255, ${user} & 255) end`;
const key = `case ${kind} when 0 then '4cb007107' when 1 then printf('620010db8%04x%020x', ${user} % 65536, 1)
  else printf('40a%06x', ${user}) end`;

/**
 * The rows are written directly, as the Worker would have: a month of sign-ins, of which one in
 * eleven failed, and a session for each. One session in fifty has expired. One user in a thousand is in
 * the small tenant, and one in two in the large.
 */
async function filled() {
  const db = await startCurfew();
  const now = Date.now();
  const at = `(${now - 30 * DAY} + i * ${Math.floor((30 * DAY) / SIZE)})`;
  const id = "printf('%08x%024x', (i * 2654435761) % 4294967296, i)";
  await db.sql(`${numbers(0, USERS)} insert into user (id, name, email, emailVerified, createdAt, updatedAt)
    select 'user' || i, 'User ' || i, 'user' || i || '@example.com', 0, ${iso(0)}, ${iso(0)} from n`);
  for (const [tenant, every] of Object.entries({ small: 1000, large: 2 })) {
    await db.batch([
      [`insert into organization (id, name, slug, createdAt) values (?1, ?1, ?1, ${iso(0)})`, tenant],
      [`insert into member select ?1 || id, ?1, id, 'member', createdAt from user where rowid % ?2 = 0`, tenant, every],
    ]);
  }
  for (let from = 0; from < SIZE; from += STEP) {
    const each = numbers(from, STEP);
    await db.sql(`${each} insert into session (id, token, userId, createdAt, updatedAt, expiresAt, ipAddress, userAgent)
      select ${id}, hex(randomblob(16)), 'user' || ${user}, ${iso(at)}, ${iso(at)},
        ${iso(`${now} + iif(i / 7 % 50, 7, -1) * ${DAY}`)}, ${address}, 'Test agent' from n`);
    await db.sql(`${each} insert into curfew_session_address (session_id, address_key, created_at, review_at)
      select ${id}, ${key}, ${at}, ${now + 7 * DAY} from n where i < ${SIZE - 500}`);
    await db.sql(`${each} insert into curfew_sign_in
        (id, created_at, last_at, failed, reason, user_id, session_id, ip_address, address_key, user_agent, new_device)
      select ${id} || '-0', ${at}, ${at}, i % 11 = 9, iif(i % 11 = 9, 'INVALID_EMAIL_OR_PASSWORD', null),
        'user' || ${user}, ${id}, ${address}, ${key}, 'Test agent', i % 200 = 7 from n`);
  }
  const countries = Array.from({ length: 60 }, (_, i) => String.fromCharCode(65 + (i % 26), 65 + i / 26));
  await db.sql(
    `${numbers(0, 31 * 24)} insert into curfew_activity_hour (tenant_id, starts_at, sign_ins, countries, devices, newest_marked)
     select t.value, ${Math.floor(now / HOUR) * HOUR} - i * ${HOUR}, 1200, ?, ?,
       (select json_group_array(id) from (select id from curfew_sign_in where new_device or new_country order by created_at desc limit 10))
     from n, json_each('["", "small", "large"]') t`,
    json(countries, 20),
    json(["desktop", "mobile", "tablet"], 400),
  );
  await db.sql("insert into curfew_cursor (job, position) values ('addresses', ?)", SIZE);
  // The real cron indexes the rest. Then a minute's sessions and revocations arrive.
  await db.cron();
  await db.sql(
    "delete from curfew_session_address where session_id in (select id from session order by rowid desc limit ?)",
    UNINDEXED,
  );
  await db.sql("update curfew_cursor set position = position - ? where job = 'addresses'", UNINDEXED);
  const admin = await db.admin();
  await db.addSessions({ id: "user999" }, 1, { id: SESSION_ID });
  await addSignIns(db, { id: "user999" }, 1, { session_id: SESSION_ID });
  const userIds = Array.from({ length: 25 }, (_, i) => `user${2 * i + 101}`);
  assert.ok((await admin.post("/api/admin/sessions/revoke", { userIds })).body.revoked > 200);
  return { db, admin };
}

const search = (q, found = true) => [
  `/api/admin/search?${new URLSearchParams({ q })}`,
  (body) => assert.equal(body.sessions.length > 0 && body.signIns.length > 0, found, q),
];

/** The user, their address and this session are in both tenants. */
const SESSION_ID = "the-session";
const requests = {
  "an email": search("User999@example.com"),
  "an unknown email": search("nobody@example.com", false),
  "a session's id": search(SESSION_ID),
  "an address": search("10.0.3.231"),
  "an address with 1 in 20 of all": [search("203.0.113.7")[0], (body) => assert.ok(body.approximate)],
  "a /24": search("10.0.3.0/24"),
  "an IPv4 /8": [search("10.0.0.0/8")[0], (body) => assert.ok(body.approximate)],
  "an IPv6 /32": [search("2001:db8::/32")[0], (body) => assert.ok(body.approximate)],
  "the overview, 30 days": ["/api/admin/overview?days=30", (body) => assert.equal(body.series.length, 30)],
};

/** These have no target. */
const others = {
  "a name that nobody has": search("nobody at all", false),
  "the list of sign-ins": ["/api/admin/sign-ins", (body) => assert.equal(body.data.length, 50)],
};

export default async function activity() {
  const { db, admin } = await filled();
  console.log(`${SIZE.toLocaleString("en")} sessions and sign-ins; the deployment / a small tenant / a large tenant`);
  const tenants = ["default", "small", "large"];
  async function measure(tenant, [path, check]) {
    const times = [];
    let body;
    let calls;
    for (let round = 0; round < 5; round++) {
      calls = await db.callsDuring(async () => {
        const started = performance.now();
        const answer = await admin.get(path, { headers: { "x-tenant-code": tenant } });
        times.push(performance.now() - started);
        assert.equal(answer.status, 200);
        check(answer.body);
        body = answer.body;
      });
    }
    return { body, ms: percentile(times, 50).toFixed(0), rows: calls.reduce((sum, call) => sum + call.rowsRead, 0) };
  }
  for (const [name, request] of Object.entries({ ...requests, ...others })) {
    const results = [];
    for (const tenant of tenants) results.push(await measure(tenant, request));
    const [rows, ms] = [results.map((result) => result.rows), results.map((result) => result.ms)];
    row(
      name,
      `${rows.join(" / ")} rows; ${ms.join(" / ")} ms`,
      name in requests ? atMost(Math.max(...rows), TARGET) : "",
    );
  }
  for (const tenant of tenants) {
    const { live } = (await measure(tenant, requests["the overview, 30 days"])).body;
    const [counted] = await db.sql(
      `select count(*) as sessions, count(distinct userId) as users from session
       where expiresAt > ?1 and (?2 = 'default' or userId in (select userId from member where organizationId = ?2))`,
      new Date().toISOString(),
      tenant,
    );
    row(
      `live in ${tenant}, estimated / counted`,
      `${live.sessions} / ${counted.sessions} sessions; ${live.users} / ${counted.users} users`,
    );
  }
  const newcomer = await db.addUser();
  const written = async (action) =>
    (await db.callsDuring(action))
      .filter(({ sql }) => /curfew_sign_in|curfew_session_address/.test(sql.join()))
      .reduce((sum, call) => sum + call.rowsWritten, 0);
  await signInFrom(db, newcomer);
  await db.cron();
  const recorded = await written(() => signInFrom(db, newcomer));
  row("rows written for a sign-in", `${recorded} to record it, ${await written(() => db.cron())} to index its session`);
  await db.stop();
}
