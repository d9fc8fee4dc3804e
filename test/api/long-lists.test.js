// Lists that are too long, too sparse or too heavy for one request: however they are paged, no row is lost.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { exportOf, parseCsv } from "../support/csv.js";
import { fromNow, HOUR, startCurfew } from "../support/curfew.js";
import { fillTables } from "../support/large.js";
import { addEntries, addTenant, assertRefuses, bodyOf, dataOf, idsOf } from "../support/operators.js";

const SIZE = 7000;
const curfew = await startCurfew({ vars: { D1_TIMEOUT: "60" } });
after(() => curfew.stop());
const root = await curfew.admin();
const [large, small] = [await addTenant(curfew, root), await addTenant(curfew, root)];
await fillTables(curfew, { name: "a", size: SIZE, large, small });

const column = async (sql, ...values) => (await curfew.sql(sql, ...values)).map((row) => Object.values(row)[0]);
const partOf = (body) => (body.success ? body.data : { ...body, ...body.pagination });
const rowsOf = (part) => Object.values(part).find(Array.isArray);
const get = async (caller, path, query) => partOf(await bodyOf(caller.get(`${path}?${new URLSearchParams(query)}`)));

/** Every page of a list. No total may claim more than the list has, and the last is exact. */
async function pagesOf(caller, path, query = {}) {
  const pages = [];
  for (let cursor = "start"; cursor; cursor = pages.at(-1).nextCursor) {
    pages.push(await get(caller, path, { ...query, cursor }));
  }
  const count = pages.flatMap(rowsOf).length;
  if ("total" in pages[0]) {
    assert.deepEqual([pages.at(-1).total, pages.at(-1).totalIsLowerBound], [count, undefined]);
    for (const { total, totalIsLowerBound } of pages) assert.ok(totalIsLowerBound ? total <= count : total === count);
  }
  return pages;
}
const allOf = async (...list) => (await pagesOf(...list)).flatMap(rowsOf);

test("a short list is answered whole, with none of the fields of a long one", async () => {
  const { tokens, ...rest } = await get(small.admin, "/api/v1/tokens", {});
  assert.deepEqual([tokens.length, rest], [40, { total: 40, limit: 50, offset: 0 }]);
  assert.equal((await get(root, "/api/v1/auth/logs", { actorId: "rare-actor" })).total, 3);
});

test("a long list gives a lower bound by cursor; with a page's number, its exact total", async () => {
  const first = await get(root, "/admin/sessions", { cursor: "start" });
  assert.deepEqual([first.totalIsLowerBound, first.hasNext, first.truncated], [true, true, undefined]);
  assert.ok(first.total >= 5900 && first.total <= SIZE);
  const [next, second] = [{ cursor: first.nextCursor }, { page: 2 }];
  const [byCursor, byNumber] = [await get(root, "/admin/sessions", next), await get(root, "/admin/sessions", second)];
  assert.deepEqual(byCursor.sessions, byNumber.sessions);
  assert.deepEqual([byNumber.total, byNumber.totalIsLowerBound], [SIZE + 1, undefined]);
});

test("a client that pages by offset to the first answer's total misses nothing", async () => {
  const first = await get(root, "/api/v1/tenants", { limit: 100 });
  const rows = first.tenants;
  for (let offset = 100; offset < first.total; offset += 100) {
    rows.push(...rowsOf(await get(root, "/api/v1/tenants", { limit: 100, offset })));
  }
  assert.deepEqual(idsOf(rows), await column("select id from organization order by slug"));
});

test("so does one that pages by number through a tenant whose sessions are few among many", async () => {
  const tenant = await addTenant(curfew, root);
  await curfew.sql(
    `insert into member (id, organizationId, userId, role, createdAt)
     select 'some-' || id, ?, id, 'member', ? from user where id glob 'a-*' order by rowid % 8, rowid limit 800`,
    ...[tenant.id, fromNow(0)],
  );
  // A lower bound that the isolate remembers is no answer either.
  assert.ok((await get(tenant.admin, "/admin/sessions", { cursor: "start" })).totalIsLowerBound);
  const { sessions, totalPages } = await get(tenant.admin, "/admin/sessions", { limit: 100 });
  for (let page = 2; page <= totalPages; page++) {
    sessions.push(...(await get(tenant.admin, "/admin/sessions", { limit: 100, page })).sessions);
  }
  assert.equal(new Set(idsOf(sessions)).size, 800);
});

test("without a cursor, undelivered entries are counted in a long queue", async () => {
  const queued = async (caller, query) => {
    const { undelivered, undeliveredIsLowerBound } = await get(caller, "/api/v1/auth/logs", query);
    return undeliveredIsLowerBound ? "more" : undelivered;
  };
  assert.deepEqual([await queued(root, {}), await queued(small.admin, {})], [SIZE, 17]);
  assert.equal(await queued(small.admin, { action: "USER_BANNED" }), 17);
  const { total } = await get(large.admin, "/api/v1/auth/logs", { offset: 0 });
  assert.deepEqual([await queued(large.admin, { offset: 0 }), await queued(large.admin, {})], [total, "more"]);
});

test("a client that knows no cursor gets matches that lie beyond all that a bounded page looks at", async () => {
  const revoked = ["a-key-2", "a-key-1", "a-key-0"];
  const bounded = await pagesOf(root, "/api/admin/keys", { active: false });
  assert.deepEqual([bounded[0].keys, bounded[0].truncated, idsOf(bounded.flatMap(rowsOf))], [[], true, revoked]);
  const { keys, ...rest } = await get(root, "/api/admin/keys", { active: false });
  assert.deepEqual([idsOf(keys), rest], [revoked, { total: 3, limit: 50, offset: 0 }]);

  const rare = ["a-user-2", "a-user-1", "a-user-0"];
  const found = await get(root, "/api/admin/search", { q: "rare name" });
  assert.deepEqual([idsOf(found.users), found.more.users, found.nextCursor], [rare, false, undefined]);
  const { data, nextCursor } = await get(root, "/api/admin/sign-ins", { country: "IS" });
  assert.deepEqual([data.map(({ userId }) => userId), nextCursor], [rare, null]);
  const page = async (offset) => {
    const { keys, total } = await get(root, "/api/admin/keys", { active: false, limit: 2, offset });
    return [keys.length, total];
  };
  assert.deepEqual(
    [await page(0), await page(2), await page(4)],
    [
      [2, 3],
      [1, 3],
      [0, 3],
    ],
  );
});

test("one request without a cursor exports a whole part, and lists a tenant's keys and grants whole", async () => {
  // Too many to gather through the index of addresses, and older than a window.
  await curfew.sql("update curfew_sign_in set address_key = '4c0000201' where seq between 4 and 903");
  const partOf = async (caller, path) => parseCsv(await bodyOf(caller.get(path))).length - 1;
  assert.equal(await partOf(root, "/api/admin/sign-ins.csv?ip=192.0.2.0/24"), 900);
  for (const path of ["/api/admin/sessions.csv", "/api/v1/auth/logs.csv", "/api/admin/sign-ins.csv"]) {
    assert.equal(await partOf(large.admin, path), 2000, path);
  }
  for (const [path, table] of Object.entries({ keys: "curfew_client_key", permissions: "curfew_grant" })) {
    const count = await curfew.value(`select count(*) from ${table} where tenant_id = ?`, large.id);
    const whole = await get(large.admin, `/api/v1/${path}`, {});
    assert.deepEqual([rowsOf(whole).length, whole.truncated], [count, undefined]);
  }
});

test("a large tenant's sessions, entries and sign-ins are exported whole, in order, with nobody else's", async () => {
  const members = "(select userId from member where organizationId = ?1)";
  for (const [path, sql] of Object.entries({
    "/api/admin/sessions.csv": `select id, createdAt from session where userId in ${members}
      union all select session_id, created_at from curfew_revoked_session where user_id in ${members} order by 2 desc, 1 desc`,
    "/api/v1/auth/logs.csv": `select id from curfew_audit
      where tenant_id = ?1 or action = 'LOGOUT' and user_id in ${members} order by created_at desc, seq desc`,
    "/api/admin/sign-ins.csv": `select id from curfew_sign_in where user_id in ${members} order by created_at desc, seq desc`,
  })) {
    const rows = await exportOf(large.admin, path, { activeOnly: false });
    assert.deepEqual(
      rows.map((row) => row.id ?? row.sessionId),
      await column(sql, large.id),
    );
  }
});

test("cursors lead to the few matches of a filter that has no index", async () => {
  const rare = ["a-user-2", "a-user-1", "a-user-0"];
  const search = { searchField: "name", searchValue: "rare", sortBy: "createdAt", sortDirection: "desc" };
  const pages = await pagesOf(root, "/api/auth/admin/list-users", search);
  assert.deepEqual([pages[0].users, pages[0].truncated, idsOf(pages.flatMap(rowsOf))], [[], true, rare]);
  const { data } = await root.auth.admin.listUsers({ query: search });
  assert.deepEqual([idsOf(data.users), data.total], [rare, 3]);

  const found = await pagesOf(root, "/api/admin/search", { q: "rare name" });
  assert.deepEqual([found[0].users, found[0].more.users, idsOf(found.flatMap(rowsOf))], [[], true, rare]);
  const signIns = await pagesOf(root, "/api/admin/sign-ins", { country: "IS" });
  assert.deepEqual([signIns[0].data, signIns.flatMap(rowsOf).map(({ userId }) => userId)], [[], rare]);
  const ended = await allOf(large.admin, "/api/admin/sessions", { clientId: "rare-client" });
  assert.deepEqual(idsOf(ended), ["a-session-2", "a-session-1", "a-session-0"]);
});

test("keys, grants and members go on by cursor", async () => {
  const keys = await column("select id from curfew_client_key where tenant_id = '' order by created_at desc");
  assert.deepEqual(idsOf(await allOf(root, "/api/v1/keys")), keys);
  await curfew.sql("update curfew_grant set tenant_id = ''");
  assert.equal((await dataOf(root.get("/api/v1/permissions"))).grants.length, SIZE);
  assert.deepEqual(
    (await allOf(root, "/api/v1/permissions")).map(({ subject }) => subject),
    await column("select subject from curfew_grant order by 1"),
  );
  assert.deepEqual(
    (await allOf(root, `/api/v1/tenants/${small.code}/members`, { limit: 7 })).map(({ userId }) => userId),
    await column("select userId from member where organizationId = ? order by 1", small.id),
  );
});

test("a page deep among entries of one moment does not read those before it", async () => {
  await addEntries(curfew, 2010, "tied-");
  const cursor = (await root.get("/api/v1/auth/logs.csv?actorId=tied-")).headers.get("x-next-cursor");
  const calls = await curfew.callsDuring(async () => {
    const csv = await bodyOf(root.get(`/api/v1/auth/logs.csv?actorId=tied-&cursor=${cursor}`));
    assert.equal(csv.match(/^tied-/gm).length, 10);
  });
  assert.ok(calls.at(-1).rowsRead < 200, `${calls.at(-1).rowsRead} rows`);
});

test("a timeline goes on past a user's long history from before they joined the tenant", async () => {
  const { user } = await small.member();
  await addEntries(curfew, 1000, "tied-more-");
  await curfew.sql("update member set createdAt = ? where userId = ?", fromNow(-HOUR / 4), user.id);
  await curfew.sql("update curfew_audit set user_id = ? where id glob 'tied-*' or id = 'a-entry-9'", user.id);
  await curfew.sql("update curfew_audit set tenant_id = ? where id = 'a-entry-9'", small.id);
  const entries = [];
  for (let cursor = ""; cursor !== null; ) {
    const page = await get(small.admin, `/api/admin/users/${user.id}/timeline`, { cursor });
    entries.push(...page.data.map(({ entry }) => entry.id));
    cursor = page.nextCursor;
  }
  assert.deepEqual(entries, ["a-entry-9"]);
});

test("a cursor is refused if it is made up, is another list's, or comes with an offset", async () => {
  const { nextCursor } = await get(root, "/api/v1/tenants", { cursor: "start" });
  for (const query of ["cursor=x", `cursor=${nextCursor}`, "cursor=start&offset=1"]) {
    await assertRefuses(root.get(`/api/v1/tokens?${query}`), "query.cursor");
  }
  await assertRefuses(root.get("/api/auth/admin/list-users?cursor=start&sortBy=name"), "query.sortBy");
});

test("a cursor tells nothing of another tenant's row at which a page stopped, and reaches none", async () => {
  const own = await column(
    "select id from curfew_sign_in where user_id in (select userId from member where organizationId = ?)",
    small.id,
  );
  for (const [path, madeUp] of Object.entries({
    "/api/admin/sign-ins": `${Date.now()}_9000_0`,
    "/api/admin/sign-ins.csv": `${Date.now()}_9000_0`,
    "/api/admin/users/a-user-1/timeline": "0_0_9000",
    "/api/v1/auth/logs.csv": "9000",
  })) {
    await assertRefuses(small.admin.get(`${path}?cursor=${madeUp}`), "query.cursor");
  }
  const { nextCursor: cursor } = await get(large.admin, "/api/admin/sign-ins", { cursor: "start" });
  assert.doesNotMatch(cursor, /^[\d_]+$/);
  assert.deepEqual(idsOf((await get(small.admin, "/api/admin/sign-ins", { cursor })).data).sort(), own.sort());
});

test("10,000 ordinary users come in one answer, as from Better Auth", async () => {
  const other = await startCurfew();
  after(() => other.stop());
  const admin = await other.admin();
  await other.sql(
    `with recursive n(i) as (select 1 union all select i + 1 from n where i < 10000)
     insert into user (id, name, email, image, emailVerified, role, createdAt, updatedAt)
     select hex(randomblob(16)), 'Firstname Lastname', 'firstname.lastname' || i || '@example.com',
       'https://images.example.com/' || hex(randomblob(32)), 1, 'user', ?1, ?1 from n`,
    fromNow(0),
  );
  const { users, truncated } = await get(admin, "/api/auth/admin/list-users", { limit: 10_000, sortBy: "email" });
  assert.deepEqual([users.length, truncated], [10_000, undefined]);
});

test("users with 8 KB images come 4 MB at a time, and the answer says where to go on", async () => {
  // A quote takes two bytes as JSON.
  await curfew.sql(`update user set image = printf('%.8192c', iif(rowid % 2, 'x', '"')) where rowid <= 1200`);
  const users = [];
  for (let offset = 0; offset !== undefined; ) {
    const response = await root.fetch(`/api/auth/admin/list-users?limit=3500&offset=${offset}`);
    const text = await response.text();
    const page = JSON.parse(text);
    assert.ok(text.length < 4_200_000, `${text.length} bytes`);
    assert.deepEqual([page.total, page.limit], [SIZE + 2, page.users.length]);
    assert.equal(page.truncated, page.users.length < 3500 || undefined);
    users.push(...page.users);
    offset = page.nextOffset;
  }
  assert.deepEqual(idsOf(users), await column("select id from user order by rowid limit ?", users.length));
  assert.ok(users.length > 3500);
  // D1's reply then holds each image twice.
  const sorted = { limit: 3500, sortBy: "image", sortDirection: "desc" };
  assert.equal((await get(root, "/api/auth/admin/list-users", sorted)).truncated, true);
  assert.ok((await curfew.probe("stats")).memory < 64 << 20);
});

test("a list or an export of very long rows is cut short, and loses none", async () => {
  const user = await curfew.addUser({ name: "n".repeat(200_000) });
  const sessions = await curfew.addSessions(user, 45);
  const pages = await pagesOf(root, "/api/admin/sessions", { userId: user.id, pageSize: 100 });
  assert.deepEqual(
    pages.map(({ data, truncated }) => [data.length, truncated]),
    [
      [19, true],
      [19, true],
      [7, undefined],
    ],
  );
  const exported = await exportOf(root, "/api/admin/sessions.csv", { userId: user.id });
  assert.deepEqual([exported.parts, idsOf(exported).sort()], [3, idsOf(sessions).sort()]);
});
