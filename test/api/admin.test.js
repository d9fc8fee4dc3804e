import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, describe, test } from "node:test";
import {
  assertFromNow,
  assertRefused,
  auditOf,
  idsOf,
  loggedFor,
  ok,
  sessionCount,
  tally,
  times,
} from "../support/checks.js";
import { DAY, fromNow, HOUR, PASSWORD, startCurfew } from "../support/curfew.js";
import { root } from "../support/workerd.js";

const curfew = await startCurfew();
after(() => curfew.stop());

const admin = await curfew.admin();
const newDevice = async (user, session) => curfew.deviceOf(await curfew.addUser(user), session);
const call = (path, body, device = admin) => device.post(`/api/auth/admin/${path}`, body);

const target = await newDevice();
const expired = await newDevice({ role: "admin" }, { expiresAt: fromNow(-1000) });
const banned = await newDevice({ role: "admin", banned: 1, banExpires: fromNow(HOUR) });
const member = await newDevice();

describe("who is refused", () => {
  const body = {
    userId: target.user.id,
    token: target.session.token,
    sessionToken: target.session.token,
    role: "admin",
    currentPassword: PASSWORD,
    newPassword: PASSWORD,
  };
  const OPEN = ["ok", "sign-up/email", "sign-in/email", "sign-out", "get-session"];
  // Read from the route table, so that a new route is covered unless it is declared open here.
  const routes = [
    ...readFileSync(join(root, "handlers/routes.go"), "utf8").matchAll(/\{(get|post), "\/api\/auth\/(.+?)"/g),
  ]
    .map(([, method, path]) => [method, path])
    .concat([
      ["post", "change-password"],
      ["get", "verify"],
    ])
    .filter(([, path]) => !OPEN.includes(path));
  const send = (device, method, path) =>
    method === "get" ? device.get(`/api/auth/${path}?id=${target.user.id}`) : device.post(`/api/auth/${path}`, body);
  const rows = () => curfew.batch(["user", "session", "curfew_audit"].map((table) => [`select * from ${table}`]));

  test("the route table was read", () => assert.ok(routes.length >= 14, `${routes.length} routes`));

  for (const [method, path] of routes) {
    test(`${path} is 401 with no session, an unknown or expired one, or a banned user's`, async () => {
      const before = await rows();
      const sessions = [{ token: "unknown" }, expired.session, banned.session];
      for (const device of [curfew.device(), ...sessions.map((session) => curfew.deviceWith(session))]) {
        assertRefused(await send(device, method, path), 401, "UNAUTHORIZED");
      }
      assert.deepEqual(await rows(), before);
    });
  }

  for (const [method, path] of routes.filter(([, path]) => path.startsWith("admin/"))) {
    test(`${path} is 403 for a user, logged with their id and the time`, async () => {
      const before = await rows();
      const response = await send(member, method, path);
      assert.equal(response.status, 403);
      assert.match(response.body.code, /^YOU_ARE_NOT_ALLOWED_TO_/);
      const line = await loggedFor(curfew, response);
      assert.partialDeepStrictEqual(line, { level: "WARN", msg: "access denied", actorId: member.user.id });
      assertFromNow(line.time, 0);
      assert.deepEqual(await rows(), before);
    });
  }

  for (const [status, roles] of [
    [200, ["admin", "user,admin", "admin,user"]],
    [403, ["nonadmin", "administrator", "Admin", "user, admin", "user", "", null]],
  ]) {
    test(`the roles ${JSON.stringify(roles)} get ${status}`, async () => {
      for (const role of roles) {
        assert.equal(
          (await (await newDevice({ role })).get("/api/auth/admin/list-users")).status,
          status,
          String(role),
        );
      }
    });
  }

  test("a ban that has run out refuses nobody", async () => {
    const device = await newDevice({ role: "admin", banned: 1, banExpires: fromNow(-1000) });
    ok(await device.get("/api/auth/admin/list-users"));
  });
});

describe("a user's sessions", () => {
  test("the Better Auth client gets the user, lists and revokes one; the entry says who, what, where and when", async () => {
    const device = await newDevice();
    const other = await curfew.deviceOf(device.user);
    const operator = await curfew.admin();
    operator.headers["cf-connecting-ip"] = "198.51.100.4";
    const { admin: client } = operator.auth;

    assert.equal((await client.getUser({ query: { id: device.user.id } })).data.email, device.user.email);
    const { sessions } = (await client.listUserSessions({ userId: device.user.id })).data;
    assert.deepEqual(idsOf(sessions).sort(), idsOf([device.session, other.session]).sort());
    assert.deepEqual((await client.revokeUserSession({ sessionToken: other.session.token })).data, {
      success: true,
      revoked: 1,
    });
    assert.deepEqual([await device.isSignedIn(), await other.isSignedIn()], [true, false]);

    const [entry] = await auditOf(curfew, device.user);
    assert.partialDeepStrictEqual(entry, {
      action: "LOGOUT",
      actor_id: operator.user.id,
      actor_ip: "198.51.100.4",
      kind: "single",
      session_id: other.session.id,
      reason: "MANUAL_REVOKE",
    });
    assertFromNow(entry.created_at, 0);
  });

  test("two admins who revoke one session both succeed, and one entry is written", async () => {
    const [device, admins] = [await newDevice(), [admin, await curfew.admin()]];
    const sessionToken = device.session.token;
    assert.deepEqual(tally(await times(2, (i) => call("revoke-user-session", { sessionToken }, admins[i]))), {
      200: 2,
    });
    assert.equal((await auditOf(curfew, device.user)).length, 1);
  });

  test("revoking all takes a session made after the list was loaded, unless createdBefore is given", async () => {
    const old = await newDevice({}, { createdAt: fromNow(-HOUR) });
    const loadedAt = fromNow(-1000);
    const fresh = await curfew.deviceOf(old.user);
    ok(await call("revoke-user-sessions", { userId: old.user.id, createdBefore: loadedAt }));
    assert.deepEqual([await old.isSignedIn(), await fresh.isSignedIn()], [false, true]);
    ok(await call("revoke-user-sessions", { userId: old.user.id }));
    assert.equal(await fresh.isSignedIn(), false);
  });

  test("an unknown user or token matches nothing", async () => {
    const counts = () => curfew.sql("select (select count(*) from session) s, (select count(*) from curfew_audit) a");
    const before = await counts();
    for (const value of ["%", "unknown", "' or 1=1 --"]) {
      ok(await call("revoke-user-sessions", { userId: value }));
      ok(await call("revoke-user-session", { sessionToken: value }));
      assert.deepEqual(ok(await call("list-user-sessions", { userId: value })), { sessions: [] });
    }
    assert.deepEqual(await counts(), before);
  });
});

describe("bans and roles", () => {
  test("a ban ends the sessions, and lifting it brings none back", async () => {
    const device = await newDevice();
    const userId = device.user.id;
    const { user } = (await admin.auth.admin.banUser({ userId, banReason: "spam", banExpiresIn: 3600 })).data;
    assert.partialDeepStrictEqual(user, { banned: true, banReason: "spam" });
    assertFromNow(user.banExpires, HOUR);
    assert.equal(await sessionCount(curfew, user), 0);

    assert.equal((await admin.auth.admin.unbanUser({ userId })).data.user.banned, false);
    assert.equal(await device.isSignedIn(), false);
    assert.partialDeepStrictEqual(await auditOf(curfew, user), [
      { action: "USER_BANNED", note: "spam" },
      { action: "LOGOUT", reason: "BAN", count: 1 },
      { action: "USER_UNBANNED" },
    ]);
  });

  test("a role counts from the next request", async () => {
    const device = await newDevice();
    for (const [role, status] of [
      [["user", "admin"], 200],
      [[], 403],
      ["user, admin", 200],
      ["user", 403],
    ]) {
      ok(await call("set-role", { userId: device.user.id, role }));
      assert.equal((await device.get("/api/auth/admin/list-users")).status, status);
    }
  });

  test("the last admin stays, even when two demote each other at once", async () => {
    await curfew.sql("update user set role = 'user'");
    await curfew.addUser({ role: "admin", banned: 1 });
    await curfew.addUser({ role: "user, admin" });
    const pair = [await curfew.admin(), await curfew.admin()];
    const demotions = pair.map((device, i) =>
      device.post(
        "/api/auth/admin/set-role",
        { userId: pair[1 - i].user.id, role: "user" },
        { probe: { faults: [{ match: 'update "user"', hold: `admin ${i}` }] } },
      ),
    );
    await times(2, (i) => curfew.probe("held", `admin ${i}`));
    await times(2, (i) => curfew.probe("release", `admin ${i}`));
    const responses = await Promise.all(demotions);
    await curfew.sql("update user set role = 'admin' where id = ?", admin.user.id);
    assert.deepEqual(responses.map((response) => response.status).sort(), [200, 403]);
  });
});

describe("list-users", () => {
  const LONG_EMAIL = `${"l".repeat(48)}@example.com`;
  const list = async (query) => ok(await admin.get(`/api/auth/admin/list-users?${new URLSearchParams(query)}`));
  const found = async (query) => idsOf((await list(query)).users);

  test("with no parameters, users come in the order that they were stored", async () => {
    await curfew.sql("delete from user where id != ?", admin.user.id);
    await curfew.sql("update user set name = 'Operator', email = 'operator@example.com'");
    for (const [i, fields] of [
      { id: "support", name: "Support Desk", email: "Help@example.com", role: "support", emailVerified: 1 },
      { id: "percent", name: "100% Tester", email: "tester@example.com", banned: 1 },
      { id: "underscore", name: "Équipe Qualité", email: "qa_team@example.org", role: null, banned: null },
      { id: "long", name: "Поддержка", email: LONG_EMAIL },
    ].entries()) {
      await curfew.addUser({ createdAt: fromNow(-(i + 1) * DAY), ...fields });
    }
    const { data } = await admin.auth.admin.listUsers({ query: {} });
    assert.deepEqual(idsOf(data.users), [admin.user.id, "support", "percent", "underscore", "long"]);
    assert.equal(data.total, 5);
  });

  for (const [query, ids] of [
    [{ searchValue: LONG_EMAIL }, ["long"]],
    [{ searchValue: "_" }, ["underscore"]],
    [{ searchValue: "%" }, []],
    [{ searchValue: "%", searchField: "name" }, ["percent"]],
    [{ searchValue: "' or '1'='1" }, []],
    [{ searchValue: "hELP@" }, ["support"]],
    [{ searchValue: "te", searchOperator: "starts_with" }, ["percent"]],
    [{ searchValue: ".ORG", searchOperator: "ends_with" }, ["underscore"]],
    [{ searchValue: "desk", searchField: "any" }, ["support"]],
    [{ searchValue: "help", searchField: "any" }, ["support"]],
    [{ searchValue: "Équipe", searchField: "name" }, ["underscore"]],
    [{ searchValue: "держка", searchField: "name", searchOperator: "ends_with" }, ["long"]],
    [{ filterValue: "help@example.com" }, ["support"]],
    [{ filterField: "role", filterValue: "user" }, ["percent", "long"]],
    [{ filterField: "banned", filterValue: "true" }, ["percent"]],
    [{ filterField: "emailVerified", filterValue: "true" }, ["support"]],
    [{ filterField: "createdAt", filterOperator: "lt", filterValue: fromNow(-2.5 * DAY) }, ["underscore", "long"]],
    [{ filterField: "role", filterValue: "user", searchValue: "tester" }, ["percent"]],
    [{ sortBy: "createdAt", limit: 3 }, ["long", "underscore", "percent"]],
    [{ sortBy: "createdAt", sortDirection: "desc", offset: 3 }, ["underscore", "long"]],
  ]) {
    test(JSON.stringify(query), async () => assert.deepEqual(await found(query), ids));
  }

  test("a filter may list more values than D1 binds", async () => {
    const values = Array.from({ length: 150 }, (_, i) => ["filterValue", i ? `absent-${i}` : "long"]);
    assert.deepEqual(await found([["filterField", "id"], ["filterOperator", "in"], ...values]), ["long"]);
  });

  test("a bad parameter is a 400 that names it", async () => {
    for (const [name, query] of [
      ["limit", "limit=-1"],
      ["limit", "limit=1.5"],
      ["limit", "limit=1&limit=2"],
      ["offset", "offset=x"],
      ["sortBy", "sortBy=password"],
      ["sortBy", 'sortBy=id"--'],
      ["sortDirection", "sortDirection=up"],
      ["searchField", "searchField=role"],
      ["filterField", "filterField=u.id&filterValue=1"],
      ["filterOperator", "filterOperator=like"],
      ["filterValue", "filterField=banned&filterValue=perhaps"],
      ["filterValue", "filterField=createdAt&filterValue=yesterday"],
    ]) {
      const response = await admin.get(`/api/auth/admin/list-users?${query}`);
      assertRefused(response, 400, "VALIDATION_ERROR");
      assert.ok(response.body.message.startsWith(`[query.${name}]`), response.body.message);
    }
  });

  test("pages of users who tie on the sort field neither skip nor repeat one", async () => {
    const row = { name: "Tied", emailVerified: 0, createdAt: fromNow(0), updatedAt: fromNow(0) };
    await curfew.insert(
      "user",
      Array.from({ length: 130 }, (_, i) => ({ ...row, id: `tied-${i}`, email: `tied-${i}@example.com` })),
    );
    const query = { searchValue: "tied-", sortBy: "name", sortDirection: "desc" };
    const pages = await times(3, (i) => list({ ...query, limit: 50, offset: 50 * i }));
    assert.deepEqual(
      pages.map((page) => `${page.users.length} of ${page.total}`),
      ["50 of 130", "50 of 130", "30 of 130"],
    );
    assert.equal(new Set(pages.flatMap((page) => idsOf(page.users))).size, 130);
    assert.equal((await found(query)).length, 100);
    assert.equal((await found({ ...query, limit: 200 })).length, 130);
  });
});
