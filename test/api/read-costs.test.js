// What every route, and the idle cron, reads when every table is large. docs/reads.md repeats the exceptions.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { after, test } from "node:test";
import { parseCsv } from "../support/csv.js";
import { DAY, fromNow, HOUR, PASSWORD } from "../support/curfew.js";
import { BUDGET, fillTables, SIZE, SMALL_TABLES } from "../support/large.js";
import { startWithMail } from "../support/mail.js";
import { assertMatches, exampleOf, operations, resolve, send, takesTenant } from "../support/openapi.js";
import { ALL_PERMISSIONS, addEntries, addTenant, bodyOf, idsOf, READ } from "../support/operators.js";
import { root as folder } from "../support/workerd.js";

/** Its cursor is a link of the chain, and not a place in a list. */
const VERIFY = "/api/admin/audit/verify";

/** What may read more, each with its reason and the requests that it covers. */
const EXCEPTIONS = [
  {
    name: "A list that has a `total`, without a `cursor`. The audit log is one only with an `offset`",
    reason: "The client may work out its last page from an exact `total`",
    covers: ({ id, query, hasTotal }) => hasTotal && !query.cursor && (id !== "listAudit" || "offset" in query),
  },
  {
    name: "A list, a search by name or an export without a `cursor`, where one would give a short page",
    reason: "The client may take a short page for the end of the list",
    covers: ({ query, isShortByCursor }) => !query.cursor && isShortByCursor,
  },
  {
    name: "Signing out a large tenant, or deleting one",
    reason: "It acts on every member",
    covers: ({ id, isSmall }) => !isSmall && ["revokeAllTokens", "deleteTenant"].includes(id),
  },
  {
    name: "Revoking by criteria that name no user, and its preview",
    reason: "It must test every session in its reach, or one could survive",
    covers: ({ id, body, isSmall }) => id === "revokeByCriteria" && !isSmall && !body.userId && !body.userIds,
  },
  {
    name: "An admin giving up their own role or account",
    reason: "It must find another admin, and no index serves a list of roles",
    covers: ({ id, isOnSelf }) => isOnSelf || id === "removeSelf",
  },
  {
    name: "One user with thousands of sessions or keys, or entries that reached thousands of users",
    reason: "It lists, counts or ends each of them",
    covers: ({ isAboutMany }) => isAboutMany,
  },
  {
    name: "A large tenant's log, where it reaches a sign-out of the whole deployment from between the tenant's making and its members' joining",
    reason: "It must find when the first of them joined, which no index gives",
    covers: ({ isBeforeMembers }) => isBeforeMembers,
  },
  {
    name: "Securing an account, in front of an app",
    reason: "It closes the user's links in the app's `verification` table, which has no index by user",
    // test/front/read-costs.test.js measures it.
    isOnlyInFront: true,
    covers: () => false,
  },
];

const VARS = { CHANGE_EMAIL: "on", DELETE_USER: "on", D1_TIMEOUT: "60" };
const curfew = await startWithMail({ vars: VARS });
const receiver = createServer((request, response) => request.resume().on("end", () => response.end()));
await new Promise((listening) => receiver.listen(0, "127.0.0.1", listening));
after(() => Promise.all([curfew.stop(), receiver.close()]));
const WEBHOOKS = { WEBHOOK_URL: `http://127.0.0.1:${receiver.address().port}/`, WEBHOOK_SECRET: "w".repeat(32) };

const sum = (calls) => calls.reduce((rows, call) => rows + (call.rowsRead ?? 0), 0);
const named = (id) => operations.find(({ operationId }) => operationId === id);

/** What a run with nothing to do reads: with webhooks off and on, and as the first of a day. */
async function idleCron() {
  await addEntries(curfew, 1, `last-${Date.now()}-`);
  const rows = {};
  for (const [name, vars] of Object.entries({ plain: {}, webhooks: WEBHOOKS })) {
    await curfew.setVars(vars);
    for (let run = 0; run < 2; run++) await curfew.cron();
    rows[name] = sum(await curfew.callsDuring(() => curfew.cron()));
  }
  rows.nextDay = sum(await curfew.callsDuring(() => curfew.cron(Date.now() + DAY)));
  await curfew.setVars();
  return rows;
}

const founder = await curfew.admin();
const [large, small] = [await addTenant(curfew, founder), await addTenant(curfew, founder)];
await fillTables(curfew, { name: "few", size: 100, large, small });
const idleWhenSmall = await idleCron();
await fillTables(curfew, { name: "many", size: SIZE, large, small });
// The only admins are among the newest users, so that a search for one is as long as it can be.
const root = await curfew.admin();
await curfew.sql("update user set role = 'user' where id = ?", founder.user.id);
for (const tenant of [large, small]) tenant.admin.cookies = root.cookies;

test("every table is large here, but for those that nothing makes grow", async () => {
  const small = [];
  for (const { name } of await curfew.sql(
    "select name from sqlite_master where type = 'table' and name glob '[a-z]*' and name not glob 'sqlite_*'",
  )) {
    if ((await curfew.value(`select count(*) from "${name}"`)) < SIZE) small.push(name);
  }
  assert.deepEqual(small.sort(), SMALL_TABLES);
});

test("an idle cron run reads the same few rows at any size", async (t) => {
  const idle = await idleCron();
  t.diagnostic(`${JSON.stringify(idleWhenSmall)} when small, ${JSON.stringify(idle)} when large`);
  for (const [name, rows] of Object.entries(idle)) {
    assert.ok(rows < 200 && rows <= idleWhenSmall[name] + 10, `${name}: ${rows} rows`);
  }
});

test("a backlog of either kind of webhook is not read in search of the other", async () => {
  await curfew.setVars(WEBHOOKS);
  for (const kind of ["body is null", "body is not null"]) {
    await curfew.sql(`update curfew_webhook set next_at = 1 where ${kind}`);
    const rows = sum(await curfew.callsDuring(() => curfew.cron()));
    await curfew.sql(`update curfew_webhook set next_at = ? where ${kind}`, Date.now() + 5 * DAY);
    assert.ok(rows < 1000, `${kind}: ${rows} rows`);
  }
  await curfew.setVars();
});

/** For each parameter of a read, values that match much and little. */
const user = ["many-user-1", "MANY-user-1@example.com", "nobody@example.com"];
const VALUES = {
  ...{ userId: user, user_id: user, user, madeBy: user, id: ["many-entry-1"], sessionId: ["many-session-1"] },
  ...{ organizationId: [large.id, small.id], revocationId: ["many-entry-4", "many-entry-1"] },
  ...{ clientId: ["common-client", "rare-client"], country: ["DE", "IS"], descendantsOf: ["many-key-1"] },
  ...{ action: ["LOGOUT", "USER_BANNED"], reason: ["SIGN_OUT", "MANUAL_REVOKE", "BAN"] },
  ...{ actorId: ["common-actor", "rare-actor"], ip: ["198.51.100.7", "203.0.113.9", "198.0.0.0/8", "203.0.0.0/7"] },
  ...{ startDate: [fromNow(-DAY), fromNow(HOUR)], endDate: [fromNow(HOUR), fromNow(-DAY)] },
  ...{ searchValue: ["example", "many-user-1@"], filterValue: ["many-user-1@example.com"] },
  ...{ sortBy: ["createdAt", "email", "id"], filterField: ["role"], offset: [0, 25_000], page: [1] },
  q: ["Common", "Rare", "no such name", "many-session-1", "198.51.100.7", "203.0.113.9", "0.0.0.0/0", ...user],
};
/** These select nothing, and the example or the answer gives their value. */
const NOT_FILTERS = ["cursor", "token", "callbackURL", "via", "audience"];

function valuesOf({ name, schema }) {
  const { type, enum: choices, maximum } = resolve(schema);
  const values = VALUES[name] ?? choices ?? (type === "boolean" ? [true, false] : maximum && [maximum]);
  assert.ok(values, `VALUES needs values for ${name}`);
  return values;
}

const used = new Set();
let costliest = { rows: 0 };
let resets = 0;

/** Sends a request to an isolate that remembers no total, and returns its answer. An excess is added to `excesses`. */
async function measure(excesses, caller, operation, example, facts = {}) {
  const { operationId: id } = operation;
  if (operation.method === "GET" && !facts.isNext) await curfew.setVars({ ...facts.vars, APP_NAME: `Run ${resets++}` });
  let answer;
  const calls = await curfew.callsDuring(async () => {
    answer = await send(caller, operation, example);
  });
  const hasTotal = operation.parameters.some(({ name }) => name === "offset" || name === "page");
  const request = { id, hasTotal, query: example.query ?? {}, body: example.body ?? {}, ...facts };
  const [rows, what] = [sum(calls), `${id} ${JSON.stringify({ ...request.query, ...request.body, ...facts.vars })}`];
  assert.equal(answer.status, facts.status ?? operation.success, `${what}: ${JSON.stringify(answer.body)}`);
  const exception = EXCEPTIONS.find(({ covers }) => covers(request));
  if (exception === EXCEPTIONS[0]) assert.doesNotMatch(JSON.stringify(answer.body), /IsLowerBound/, what);
  if (rows >= BUDGET && exception) used.add(exception);
  else if (rows >= BUDGET) excesses.push(`${what}: ${calls.map((call) => call.rowsRead).join(" + ")} rows`);
  if (!exception && rows > costliest.rows) costliest = { rows, what };
  return answer;
}

/** How many rows a page of a read has if it is full. */
function fullPageOf({ operationId, parameters }, query) {
  if (operationId.startsWith("export")) return 2000;
  const size = parameters.find(({ name }) => name === "limit" || name === "pageSize");
  if (size) return query[size.name] ?? resolve(size.schema).default ?? 100;
  return operationId === "search" ? 20 : Infinity;
}

/** Reads a list with one query: two pages by cursor if it takes one, and then as a client that knows none. */
async function measureList(excesses, caller, operation, example, facts) {
  const { query } = example;
  const takesCursor = operation.parameters.some(({ name }) => name === "cursor") && operation.path !== VERIFY;
  if (!takesCursor || "offset" in query || "page" in query) return measure(excesses, caller, operation, example, facts);
  const at = (cursor, more) =>
    measure(excesses, caller, operation, { ...example, query: { ...query, cursor } }, { ...facts, ...more });
  const { body, headers } = await at("start");
  const cursor = headers.get("x-next-cursor") ?? (body.pagination ?? body.data)?.nextCursor ?? body.nextCursor;
  // A list that ends here has few rows to count.
  if (!cursor) return;
  const schema = resolve(operation.responses[200]).content["application/json"]?.schema;
  if (schema) assertMatches(schema, body, operation.operationId);
  await at(cursor, { isNext: true });
  const rows = schema ? Object.values(body.success ? body.data : body).find(Array.isArray) : parseCsv(body).slice(1);
  await measure(excesses, caller, operation, example, {
    ...facts,
    isShortByCursor: rows.length < fullPageOf(operation, query),
  });
}

const isForOperators = (operation) =>
  takesTenant(operation) && (!operation["x-needs"] || ALL_PERMISSIONS.includes(operation["x-needs"]));

const CALLERS = [
  { name: "an app admin", tenant: large, newCaller: () => curfew.admin(), operations },
  ...[small, large].map((tenant) => ({
    name: `the operator of a ${tenant === small ? "small" : "large"} tenant`,
    tenant,
    isSmall: tenant === small,
    isOperator: true,
    newCaller: () => tenant.operator(...ALL_PERMISSIONS),
    operations: operations.filter(isForOperators),
  })),
];

async function newScene({ tenant, isOperator }) {
  const maker = isOperator ? tenant.admin : root;
  const { body } = await maker.post("/api/v1/keys", { name: "Test key", permissionNames: [READ] });
  return { tenant, target: await tenant.member(), key: body.data };
}

for (const who of CALLERS) {
  const { isSmall } = who;

  test(`every read, and each of its filters, by ${who.name}`, async () => {
    const [excesses, caller, scene] = [[], await who.newCaller(), await newScene(who)];
    for (const operation of who.operations.filter(({ method }) => method === "GET")) {
      const example = exampleOf(operation, scene);
      await example.prepare?.(curfew);
      await measureList(excesses, caller, operation, { query: {}, ...example }, { isSmall });
      const given = operation.parameters.filter((p) => p.in === "query" && p.required).map((p) => p.name);
      for (const parameter of operation.parameters) {
        if (parameter.in !== "query" || NOT_FILTERS.includes(parameter.name)) continue;
        const isLookUp = parameter.name === "id" && parameter.required;
        for (const value of isLookUp ? user.slice(0, 2) : valuesOf(parameter)) {
          const query = { ...Object.fromEntries(given.map((n) => [n, example.query[n]])), [parameter.name]: value };
          await measureList(excesses, caller, operation, { ...example, query }, { isSmall });
        }
      }
    }
    const vars = { SESSION_IDLE_TIMEOUT: String(86_400) };
    await measureList(excesses, caller, named("adminListSessions"), { query: { status: "expired" } }, { vars });
    await measureList(excesses, caller, named("listTokens"), { query: { active: false } }, { vars });
    await curfew.setVars();
    assert.deepEqual(excesses, []);
  });

  test(`every write by ${who.name}`, async () => {
    const excesses = [];
    for (const operation of who.operations) {
      // That one leaves no session for the rest, so it comes last.
      if (operation.method === "GET" || operation.operationId === "revokeAllTokens") continue;
      const example = exampleOf(operation, await newScene(who));
      await example.prepare?.(curfew);
      await measure(excesses, example.anonymous ? curfew.device() : await who.newCaller(), operation, example, who);
    }
    const body = { ip: "203.0.113.0/24", dryRun: true };
    await measure(excesses, await who.newCaller(), named("revokeByCriteria"), { body }, who);
    assert.deepEqual(excesses, []);
  });
}

test("a tenant of any size between is listed and exported within the budget", async () => {
  const [excesses, tenant] = [[], await addTenant(curfew, root)];
  const reader = await tenant.key(ALL_PERMISSIONS);
  // These sizes lie on either side of those at which a list changes its way of reading.
  for (const members of [170, 370, 690, 710]) {
    await curfew.sql(
      `insert or ignore into member (id, organizationId, userId, role, createdAt)
       select 'medium-' || id, ?, id, 'member', ? from user where id glob 'many-*' order by id limit ?`,
      ...[tenant.id, fromNow(-DAY), members],
    );
    for (const id of [
      "listTokens",
      "exportSessions",
      "listAudit",
      "exportAudit",
      "listSignIns",
      "exportSignIns",
      "getOverview",
    ]) {
      await measureList(excesses, reader, named(id), { query: { activeOnly: false, members } }, {});
    }
  }
  assert.deepEqual(excesses, []);
});

test("acting on an admin, and naming an email that nobody has, read no other users", async () => {
  const [excesses, email] = [[], "Nobody@example.com"];
  for (const [id, body] of [["banUser"], ["setRole", { role: "user" }], ["removeUser"]]) {
    await measure(excesses, root, named(id), { body: { userId: (await curfew.admin()).user.id, ...body } });
  }
  await measure(excesses, curfew.device(), named("signIn"), { body: { email, password: PASSWORD } }, { status: 401 });
  await measure(excesses, curfew.device(), named("requestPasswordReset"), { body: { email } });
  await measure(excesses, root, named("banUser"), { body: { userId: email } }, { status: 404 });
  await measure(excesses, root, named("revokeByCriteria"), { body: { userIds: [email, "many-user-7"] } });
  assert.deepEqual(excesses, []);
});

test("the log by actor or by action, and a large tenant's first page, need no cursor to be bounded", async () => {
  const excesses = [];
  for (const query of [
    { actorId: "common-actor" },
    { actorId: "rare-actor" },
    { action: "LOGOUT" },
    { action: "USER_BANNED" },
  ]) {
    await measure(excesses, root, named("listAudit"), { query });
  }
  await measure(excesses, large.admin, named("listAudit"), {});
  assert.deepEqual(excesses, []);
});

test("the log's first page is counted exactly, within the budget, for the deployment and a tenant of 1,000", async () => {
  const [excesses, tenant] = [[], await addTenant(curfew, root)];
  const firstPage = async (caller, query) => {
    const { body } = await measure(excesses, caller, named("listAudit"), { query: { limit: 100, ...query } });
    return body.data;
  };
  const whole = await firstPage(root);
  assert.deepEqual(
    [whole.total, whole.totalIsLowerBound],
    [await curfew.value("select count(*) from curfew_audit"), undefined],
  );

  // Each of these users has one entry, which is in the webhook's queue.
  const join = (members) =>
    curfew.sql(
      `insert or ignore into member (id, organizationId, userId, role, createdAt)
       select 'counted-' || id, ?, id, 'member', ? from user where id glob 'many-*[05]' order by rowid desc limit ?`,
      ...[tenant.id, fromNow(-DAY), members],
    );
  const filters = { action: "LOGOUT", reason: "MANUAL_REVOKE", actorId: "common-actor", undelivered: true };
  for (const members of [800, 1000]) {
    await join(members);
    for (const query of [{}, { action: "LOGOUT" }, { cursor: "start" }, filters]) {
      const { total, totalIsLowerBound, undelivered, undeliveredIsLowerBound } = await firstPage(tenant.admin, query);
      assert.deepEqual([total, totalIsLowerBound], [query === filters ? 0 : members, undefined]);
      assert.ok(members === 1000 ? undeliveredIsLowerBound : undelivered === members && !undeliveredIsLowerBound);
    }
  }
  // The costliest: as many members as can be gone through, and then more entries of its own than are counted.
  await addEntries(curfew, 7000, "counted-");
  await curfew.sql("update curfew_audit set tenant_id = ? where id glob 'counted-*'", tenant.id);
  for (const members of [1000, 1001]) {
    await join(members);
    assert.equal((await firstPage(tenant.admin)).totalIsLowerBound, true);
    await firstPage(tenant.admin, { ...filters, cursor: "start" });
  }
  assert.deepEqual(excesses, []);
});

test("sign-outs of the deployment from before a tenant began do not read its members", async () => {
  const excesses = [];
  const entry = { action: "LOGOUT", actor_type: "cli", kind: "bulk", reason: "MANUAL_REVOKE", count: 5 };
  const ages = { "before-1": 3 * DAY, "before-2": 4 * DAY, "before-3": 5 * DAY, since: 12 * HOUR };
  for (const [id, age] of Object.entries(ages)) {
    await curfew.insert("curfew_audit", [{ ...entry, id, created_at: Date.now() - age }]);
    await curfew.insert("curfew_reached", [{ entry_id: id, user_id: "" }]);
  }
  const query = { cursor: "start", endDate: fromNow(-6 * HOUR) };
  const listed = async ({ admin }, facts) =>
    idsOf((await measure(excesses, admin, named("listAudit"), { query }, facts)).body.data.logs);
  assert.deepEqual([await listed(large), await listed(small)], [["since"], ["since"]]);

  // One from after the tenant was made, but before its members joined, is not its own either.
  await curfew.sql("update organization set createdAt = ? where id in (?, ?)", fromNow(-3.5 * DAY), large.id, small.id);
  assert.deepEqual([await listed(large, { isBeforeMembers: true }), await listed(small)], [["since"], ["since"]]);
  await curfew.sql("update organization set createdAt = ? where id = ?", fromNow(-DAY), large.id);
  assert.deepEqual(excesses, []);
});

test("taking back the grants of someone who is no member reads nobody else's", async () => {
  for (const who of [
    { userId: "many-user-3" },
    { email: "many-user-3@example.com" },
    { email: "nobody@example.com" },
  ]) {
    const calls = await curfew.callsDuring(() =>
      bodyOf(large.admin.post("/api/v1/permissions/revoke", { ...who, permissionNames: [READ] }), 404),
    );
    assert.ok(sum(calls) < 500, `${sum(calls)} rows`);
  }
});

test("finding a member's tenant does not read the other members' grants", async () => {
  const member = await curfew.deviceOf((await large.operator(READ)).user);
  const rows = sum(await curfew.callsDuring(async () => assert.equal((await member.get("/api/v1/me")).status, 200)));
  assert.ok(rows < 500, `${rows} rows`);
});

test("a search does not read every session that the cron has yet to index", async () => {
  const excesses = [];
  await curfew.sql("delete from curfew_cursor where job like '%addresses'");
  for (const q of ["203.0.113.9", "198.51.100.7", "no such name"]) {
    const { body } = await measure(excesses, root, named("search"), { query: { q, cursor: "start" } });
    assert.equal(body.approximate, body.kind === "address");
  }
  assert.deepEqual(excesses, []);
});

test("each exception is needed, and the docs give exactly these", async (t) => {
  const excesses = [];
  const leaver = await curfew.admin();
  await measure(
    excesses,
    leaver,
    named("setRole"),
    { body: { userId: leaver.user.id, role: "user" } },
    { isOnSelf: true },
  );
  await measure(
    excesses,
    await curfew.deviceOf(await curfew.addUser()),
    named("removeSelf"),
    { body: { password: PASSWORD } },
    { id: "an ordinary user's removeSelf" },
  );
  await curfew.sql("update curfew_revoked_session set user_id = 'many-user-9' where revocation_id = 'many-entry-4'");
  const query = { userId: "many-user-9", cursor: "start" };
  await measure(excesses, root, named("listTokens"), { query }, { isAboutMany: true });
  await measure(excesses, small.admin, named("revokeAllTokens"), {}, { isSmall: true });
  await measure(excesses, root, named("deleteTenant"), { code: large.code });
  assert.deepEqual(excesses, []);
  assert.deepEqual(
    EXCEPTIONS.filter((exception) => !used.has(exception) && !exception.isOnlyInFront).map(({ name }) => name),
    [],
  );
  t.diagnostic(`the costliest other request read ${costliest.rows} rows: ${costliest.what}`);

  const [, section] = readFileSync(join(folder, "docs/reads.md"), "utf8").split("## Exceptions");
  const table = section.split("\n## ")[0].match(/^\|.*/gm).slice(2);
  assert.deepEqual(
    table,
    EXCEPTIONS.map(({ name, reason }) => `| ${name} | ${reason} |`),
  );
});
