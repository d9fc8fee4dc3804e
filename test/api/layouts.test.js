// Curfew on the databases of existing apps.

import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { assertFromNow, assertRefused, auditOf, idsOf, loggedFor, ok } from "../support/checks.js";
import { DAY, HOUR, MINUTE, newId, PASSWORD, startCurfew } from "../support/curfew.js";
import { ENCODINGS, Layout } from "../support/layouts.js";

const curfew = await startCurfew({ migrate: false });
after(() => curfew.stop());

const install = (options, vars) => new Layout(curfew, options).install(vars);
const inTime = (ms) => new Date(Date.now() + ms);
const GET_SESSION = "/api/auth/get-session";
const signIn = ({ email }) => curfew.device().post("/api/auth/sign-in/email", { email, password: PASSWORD });
const signUp = (device = curfew.device()) =>
  device.post("/api/auth/sign-up/email", { name: "New", email: `${newId()}@example.com`, password: PASSWORD });

/** A stored time is in that encoding, and that far from now. */
function assertStored(value, times, ms) {
  assert.equal(typeof value, times === "iso" ? "string" : "number");
  const instant = times === "seconds" ? value * 1000 : new Date(value).getTime();
  assert.equal(value, ENCODINGS[times](instant));
  assertFromNow(instant, ms);
}

/** Someone with every right that the layout allows: an admin, or else a user with grants. */
async function newOperator(db) {
  if (db.admin) return db.newDevice({ role: "admin" });
  const device = await db.newDevice();
  const grant = { tenant_id: "", subject_type: "user", subject: device.user.id, created_at: Date.now() };
  const permissions = ["sessions:read", "sessions:revoke", "audit:read"];
  await curfew.insert(
    "curfew_grant",
    permissions.map((permission) => ({ ...grant, permission })),
  );
  return device;
}

async function coreFlows(db) {
  const laptop = curfew.device();
  const { user, token } = ok(await signUp(laptop));
  const [[storedUser], [account], [session]] = [
    await db.rows("user", "id", user.id),
    await db.rows("account", "userId", user.id),
    await db.rows("session", "token", token),
  ];
  for (const row of [storedUser, account, session]) {
    assertStored(row.createdAt, db.times, 0);
    assertStored(row.updatedAt, db.times, 0);
  }
  assertStored(session.expiresAt, db.times, 7 * DAY);
  assertFromNow(ok(await laptop.get(GET_SESSION)).session.expiresAt, 7 * DAY);

  const second = ok(await signIn(user));
  const [aged, expired] = await db.devicesOf(
    user,
    { updatedAt: inTime(-2 * DAY), expiresAt: inTime(5 * DAY) },
    { expiresAt: inTime(-MINUTE) },
  );
  assert.deepEqual([await aged.isSignedIn(), await expired.isSignedIn()], [true, false]);
  await curfew.settled();
  assertStored((await db.rows("session", "id", aged.session.id))[0].expiresAt, db.times, 7 * DAY);
  assert.equal(ok(await laptop.get("/api/auth/list-sessions")).length, 3);

  ok(await laptop.post("/api/auth/revoke-session", { token: second.token }));
  assert.equal(await curfew.deviceWith(second).isSignedIn(), false);
  // This one goes the way that needs no history table.
  const faults = [{ match: "insert into curfew_revoked_session", mode: "before" }];
  ok(await laptop.post("/api/auth/revoke-other-sessions", {}, { probe: { faults } }));
  assert.equal(await aged.isSignedIn(), false);
  ok(await laptop.post("/api/auth/sign-out"));
  assert.deepEqual(await db.rows("session", "userId", user.id), []);
  assert.deepEqual(
    (await auditOf(curfew, user)).map((entry) => entry.count),
    [1, 1, 1],
  );
}

async function adminFlows(db, admin) {
  const device = await db.newDevice({ createdAt: inTime(-3 * DAY) });
  const userId = device.user.id;
  const old = `filterField=createdAt&filterOperator=lt&filterValue=${inTime(-DAY).toISOString()}&sortBy=createdAt`;
  const { users } = ok(await admin.get(`/api/auth/admin/list-users?${old}`));
  assert.deepEqual(idsOf(users), [userId]);
  assertFromNow(users[0].createdAt, -3 * DAY);
  assert.deepEqual(idsOf(ok(await admin.post("/api/auth/admin/list-user-sessions", { userId })).sessions), [
    device.session.id,
  ]);

  ok(await admin.post("/api/auth/admin/ban-user", { userId, banExpiresIn: 3600 }));
  assertStored((await db.rows("user", "id", userId))[0].banExpires, db.times, HOUR);
  const [later] = await db.devicesOf(device.user, {});
  assert.deepEqual([await device.isSignedIn(), await later.isSignedIn()], [false, false]);
  ok(await admin.post("/api/auth/admin/unban-user", { userId }));
  assert.equal(await later.isSignedIn(), true);
}

async function operatorFlows(db, operator) {
  const user = await db.addUser();
  const [live, revoked, expired, idle] = await db.devicesOf(
    user,
    { createdAt: inTime(-1 * HOUR) },
    { createdAt: inTime(-2 * HOUR) },
    { createdAt: inTime(-3 * HOUR), expiresAt: inTime(-MINUTE) },
    { createdAt: inTime(-4 * HOUR), updatedAt: inTime(-4 * HOUR), ipAddress: "198.51.100.9" },
  );
  const ids = (...devices) => devices.map(({ session }) => session.id);
  const read = async (path) => ok(await operator.get(path));
  ok(await operator.post(`/admin/sessions/${revoked.session.id}/revoke`));

  assert.deepEqual(idsOf((await read(`/admin/sessions?user_id=${user.id}`)).sessions), ids(live, expired, idle));
  assert.deepEqual(idsOf((await read("/admin/sessions?status=expired")).sessions), ids(expired));
  const { data: tracked } = await read(`/api/admin/sessions?userId=${user.id}&activeOnly=false`);
  assert.deepEqual(
    tracked.map((row) => row.sessionId),
    ids(live, revoked, expired, idle),
  );
  for (const [i, row] of tracked.entries()) assertFromNow(row.createdAt, -(i + 1) * HOUR);
  assertFromNow(tracked[1].expiresAt, 7 * DAY);
  assert.deepEqual(idsOf((await read(`/api/v1/tokens?userId=${user.id}&active=true`)).data.tokens), ids(live, idle));
  assert.match(JSON.stringify(await read(`/api/v1/auth/logs?userId=${user.id}`)), new RegExp(user.email));

  const criteria = { ip: "198.51.100.0/24", idleFor: 3600, createdBefore: inTime(-HOUR), impersonated: false };
  assert.equal(ok(await operator.post("/api/admin/sessions/revoke", { ...criteria, dryRun: true })).matched, 1);
  assert.equal(ok(await operator.post("/api/admin/sessions/revoke", criteria)).revoked, 1);
  assert.deepEqual([await idle.isSignedIn(), await live.isSignedIn()], [false, true]);
}

/** Revokes with the DELETE failing, so that the cutoff alone must do it until the cron has swept. */
async function cutOff(db, operator, code, device) {
  const init = {
    headers: { "x-tenant-code": code },
    probe: { faults: [{ match: "delete from .session", mode: "before" }] },
  };
  ok(await operator.post("/api/v1/tokens/revoke-all", undefined, init));
  assert.equal((await db.rows("session", "id", device.session.id)).length, 1);
  assert.equal(await device.isSignedIn(), false);
  const [later] = await db.devicesOf(device.user, {});
  await curfew.cron();
  assert.deepEqual(idsOf(await db.rows("session", "userId", device.user.id)), [later.session.id]);
  assert.equal(await later.isSignedIn(), true);
}

async function tenantFlows(db, operator) {
  const [member, outsider] = [await db.newDevice(), await db.newDevice()];
  if (db.organizations && db.admin) {
    assert.equal((await operator.post("/api/v1/tenants", { code: "acme", name: "Acme" })).status, 201);
    ok(await operator.post("/api/v1/tenants/acme/members", { userId: member.user.id }));
    assertStored((await db.rows("member", "userId", member.user.id))[0].createdAt, db.times, 0);
    const { sessions } = ok(await operator.get("/admin/sessions", { headers: { "x-tenant-code": "acme" } }));
    assert.deepEqual(idsOf(sessions), [member.session.id]);
    await cutOff(db, operator, "acme", member);
    assert.equal(await outsider.isSignedIn(), true);
  } else {
    assert.equal((await operator.get("/admin/sessions", { headers: { "x-tenant-code": "acme" } })).status, 404);
  }
  await cutOff(db, operator, "default", outsider);
}

async function cronFlows(db) {
  const user = await db.addUser();
  const [, recent, , live] = await db.devicesOf(
    user,
    { expiresAt: inTime(-8 * DAY) },
    { expiresAt: inTime(-6 * DAY) },
    { updatedAt: inTime(-2 * HOUR) },
    {},
  );
  await db.restart({ SESSION_IDLE_TIMEOUT: "3600" });
  await curfew.cron();
  assert.deepEqual(idsOf(await db.rows("session", "userId", user.id)), [recent.session.id, live.session.id]);
  assert.partialDeepStrictEqual(await auditOf(curfew, user), [{ reason: "IDLE_TIMEOUT", count: 1 }]);
}

describe("every layout", () => {
  const extra = { user: ["plan text not null default 'free'"], session: ["theme text"], account: ["scope text"] };
  const optional = [
    {},
    { organizations: false },
    { extra },
    { admin: false },
    { admin: false, organizations: false, extra },
  ];
  let n = 0;
  for (const snake of [false, true]) {
    for (const times of Object.keys(ENCODINGS)) {
      for (const plural of [false, true]) {
        const options = { snake, times, plural, ...optional[n++ % optional.length] };
        const name = [snake ? "snake" : "camel", times, plural ? "plural" : "singular"];
        if (options.organizations === false) name.push("no organizations");
        if (options.admin === false) name.push("no admin columns");
        if (options.extra) name.push("extra columns");

        test(name.join(", "), async () => {
          const db = await install(options);
          const operator = await newOperator(db);
          await coreFlows(db);
          if (db.admin) await adminFlows(db, operator);
          await operatorFlows(db, operator);
          await tenantFlows(db, operator);
          await cronFlows(db);
        });
      }
    }
  }
});

describe("stored times", () => {
  const spellings = (date) => [
    date.getTime() / 1000,
    date.getTime(),
    date.toISOString(),
    date.toISOString().replace("T", " ").slice(0, 19),
  ];

  for (const [times, timeType] of [["iso", "date"], ["iso", "text"], ["ms"], ["seconds"]]) {
    test(`in a table of ${times} ${timeType ?? "integer"}s, each spelling is the same instant or a named error, and a past one is refused`, async () => {
      const db = await install({ times, timeType });
      const admin = await db.newDevice({ role: "admin" });
      const user = await db.addUser();
      const future = new Date("2130-01-01T00:00:00.000Z");
      const past = new Date(Math.floor(Date.now() / 1000) * 1000 - MINUTE);
      const devices = (date) => db.devicesOf(user, ...spellings(date).map((expiresAt) => ({ expiresAt })));
      const [live, dead] = [await devices(future), await devices(past)];
      // A text column turns numbers into text, which is then no time at all.
      const unreadable = timeType === "text" ? 2 : 0;

      for (const [i, device] of [...live.entries(), ...dead.entries()]) {
        const response = await device.get(GET_SESSION);
        if (i < unreadable) {
          assertRefused(response, 500, "MISCONFIGURED");
          assert.match(response.body.message, /session\.expiresAt/);
        } else {
          assert.equal(ok(response)?.session.expiresAt, live.includes(device) ? future.toISOString() : undefined);
        }
      }
      const expected = live.slice(unreadable).map(({ session }) => session.id);
      const { sessions } = ok(await admin.post("/api/auth/admin/list-user-sessions", { userId: user.id }));
      assert.deepEqual(idsOf(sessions).sort(), expected.toSorted());
      assert.equal(
        ok(await admin.get(`/admin/sessions?user_id=${user.id}&status=active`)).pagination.total,
        expected.length,
      );

      await db.restart({ HISTORY_RETENTION: "0" });
      await curfew.cron();
      assert.equal((await db.rows("session", "userId", user.id)).length, 4 + unreadable);
    });
  }

  test("1893456000, 1893456000000 and both text forms of 2030-01-01 are one instant", async () => {
    const db = await install();
    const admin = await db.newDevice({ role: "admin" });
    const user = await db.addUser();
    const stored = [
      1893456000,
      1893456000000,
      "2030-01-01T00:00:00.000Z",
      "2030-01-01 00:00:00",
      "2030-01-01T02:00:00+02:00",
    ];
    await db.devicesOf(user, ...stored.map((expiresAt) => ({ expiresAt })));
    const { sessions } = ok(await admin.get(`/admin/sessions?user_id=${user.id}`));
    assert.deepEqual(
      sessions.map((session) => session.expiresAt),
      Array(5).fill(1893456000000),
    );
  });

  test("an expiry that is no time never authenticates", async () => {
    const db = await install();
    for (const expiresAt of ["never", "", "Tue Jan 01 2130", 0, -1]) {
      const response = await (await db.newDevice({}, { expiresAt })).get("/api/auth/list-sessions");
      if (typeof expiresAt === "number") assert.equal(response.status, 401);
      else assert.match(response.body.message, /session\.expiresAt/);
    }
  });

  test("a ban ends at the same instant in any spelling, and not at all if that cannot be read", async () => {
    const db = await install();
    const hour = (sign) => new Date(Math.floor(Date.now() / 1000) * 1000 + sign * HOUR);
    for (const [ends, signedIn] of [
      [[...spellings(hour(1)), "soon"], false],
      [spellings(hour(-1)), true],
    ]) {
      for (const banExpires of ends) {
        assert.equal(await (await db.newDevice({ banned: 1, banExpires })).isSignedIn(), signedIn, String(banExpires));
      }
    }
  });
});

describe("the app's own columns", () => {
  const extra = {
    user: ["billingPlan text", "seats integer", "privateNote text", "preferredLocale text"],
    session: ["activeTeamId text", "deviceName text", "privateKey text"],
  };
  const ofUser = { billingPlan: "team", seats: 5, privateNote: "private", role: "admin" };
  const passed = { activeOrganizationId: "org", activeTeamId: "team", impersonatedBy: "someone" };
  const ofSession = { ...passed, deviceName: "Kiosk", privateKey: "private" };

  for (const snake of [false, true]) {
    test(`in ${snake ? "snake_case" : "camelCase"}, three pass through, and others only when listed`, async () => {
      const db = await install({ snake, extra });
      const device = await db.newDevice(ofUser, ofSession);
      const answers = async () => [
        ok(await device.get(GET_SESSION)),
        {
          session: ok(await device.get("/api/auth/list-sessions"))[0],
          user: ok(await device.get("/api/auth/admin/list-users")).users[0],
        },
      ];
      for (const answer of await answers()) {
        assert.partialDeepStrictEqual(answer.session, passed);
        assert.doesNotMatch(JSON.stringify(answer), /private|billing|seats|Kiosk/);
      }
      await db.restart({ USER_FIELDS: "billingPlan, seats, email", SESSION_FIELDS: '["deviceName"]' });
      for (const answer of await answers()) {
        assert.partialDeepStrictEqual(answer, {
          user: { billingPlan: "team", seats: 5 },
          session: { deviceName: "Kiosk" },
        });
        assert.doesNotMatch(JSON.stringify(answer), /private/);
      }
      const filtered = (field, value) =>
        device.get(`/api/auth/admin/list-users?filterField=${field}&filterValue=${value}`);
      assert.equal(ok(await filtered("billingPlan", "team")).total, 1);
      assert.equal(ok(await filtered("seats", 5)).total, 1);
      assert.equal((await filtered("privateNote", "private")).status, 400);
    });
  }

  test("preferredLocale picks the language, if Curfew has it", async () => {
    const db = await install({ snake: true, extra });
    for (const [preferredLocale, language] of [
      ["ar", "ar"],
      ["en_GB", "en"],
      ["fr", "es"],
      [null, "es"],
    ]) {
      const device = await db.newDevice({ preferredLocale });
      const { headers } = await device.get("/api/auth/admin/list-users", { headers: { "accept-language": "es" } });
      assert.equal(headers.get("content-language"), language);
    }
  });

  for (const [snake, vars] of [
    [false, {}],
    [true, {}],
    [true, { DB_LAYOUT: "snake,iso" }],
  ]) {
    test(`a user with two-factor on cannot sign in by password: ${JSON.stringify({ snake, ...vars })}`, async () => {
      const db = await install({ snake }, vars);
      // The app adds the plugin while Curfew is running.
      assert.equal(await (await db.newDevice()).isSignedIn(), true);
      await curfew.sql(`alter table user add column ${db.column("twoFactorEnabled")} integer`);
      const guarded = await db.addUser({ twoFactorEnabled: 1 });
      const response = await signIn(guarded);
      assertRefused(response, 403, "TWO_FACTOR_REQUIRED");
      assert.deepEqual(response.headers.getSetCookie(), []);
      assert.deepEqual(await db.rows("session", "userId", guarded.id), []);
      ok(await signIn(await db.addUser({ twoFactorEnabled: snake ? 0 : null })));
    });
  }
});

describe("detection", () => {
  const isDetection = (call) => call.sql.some((sql) => /sqlite_master|pragma_/.test(sql));

  async function assertNamed(response, ...names) {
    assertRefused(response, 500, "MISCONFIGURED");
    const { error } = await loggedFor(curfew, response, (line) => line.level === "ERROR");
    for (const name of names) assert.ok(response.body.message.includes(name) && error.includes(name), error);
  }
  const firstRequest = () => curfew.deviceWith({ token: "any" }).get(GET_SESSION);

  test("it runs once, and not at all with DB_LAYOUT", async () => {
    const db = await install({ snake: true, times: "ms", plural: true, organizations: false });
    const device = await db.newDevice();
    const twice = () =>
      curfew.callsDuring(async () => assert.ok((await device.isSignedIn()) && (await device.isSignedIn())));
    assert.deepEqual((await twice()).map(isDetection), [true, false, false]);
    await db.restart({ DB_LAYOUT: "snake,ms,plural,no-organizations" });
    assert.deepEqual((await twice()).map(isDetection), [false, false]);
    await coreFlows(db);
  });

  test("an app's own role column is passed on when listed, and makes nobody an admin", async () => {
    const vars = { DB_LAYOUT: "camel,iso,no-admin", USER_FIELDS: "role" };
    const db = await install({ admin: false, extra: { user: ["role text"] } }, vars);
    const device = await db.newDevice({ role: "admin" });
    const text = await (await device.fetch("/api/auth/get-session")).text();
    assert.deepEqual(text.match(/"role":[^,}]+/g), ['"role":"admin"']);
    assert.equal((await device.get("/api/auth/admin/list-users")).status, 403);
  });

  test("a failed detection is not remembered", async () => {
    const device = await (await install()).newDevice();
    assert.equal((await device.get(GET_SESSION, { probe: { faults: [{ mode: "before" }] } })).status, 500);
    assert.equal(await device.isSignedIn(), true);
  });

  for (const [options, vars, ...names] of [
    [{ without: ["session.token"] }, {}, "session.token"],
    [{ snake: true, plural: true, without: ["user.emailVerified"] }, {}, "users.email_verified"],
    [{ without: ["user.banned"] }, {}, "user.banned", "no-admin"],
    [{ snake: true, without: ["organization.slug"] }, {}, "organization.slug"],
    [{}, { USER_FIELDS: "plan" }, "user.plan", "USER_FIELDS"],
    [{}, { SESSION_FIELDS: 'a"b' }, "SESSION_FIELDS"],
    [{}, { DB_LAYOUT: "snake,iso" }, "no such column", "curfew doctor"],
    [{}, { DB_LAYOUT: "camel,iso,plural" }, "sessions"],
    [{}, { DB_LAYOUT: "camel" }, "DB_LAYOUT", "iso, ms or seconds"],
    [{}, { DB_LAYOUT: "camel,iso,kebab" }, "DB_LAYOUT", "kebab"],
  ]) {
    test(`${JSON.stringify({ ...options, ...vars })} is an error that names ${names[0]}`, async () => {
      await install(options, vars);
      await assertNamed(await firstRequest(), ...names);
    });
  }

  test("a missing table is named", async () => {
    await install();
    await curfew.sql("drop table account");
    await assertNamed(await firstRequest(), "table account");
  });

  test("two full sets of tables are an error until DB_LAYOUT picks one", async () => {
    await install();
    const plural = new Layout(curfew, { plural: true });
    await curfew.batch(plural.statements().map((sql) => [sql]));
    const device = await plural.newDevice();
    await assertNamed(await device.get(GET_SESSION), "session.userId", "sessions.userId", "DB_LAYOUT");
    await plural.restart({ DB_LAYOUT: "camel,iso,plural" });
    assert.equal(await device.isSignedIn(), true);
  });

  test("an app's own tables called sessions and member are left alone", async () => {
    const db = await install({ organizations: false });
    await curfew.batch([["create table sessions (id, speaker)"], ["create table member (id, name, role)"]]);
    ok(await (await db.newDevice({ role: "admin" })).get("/admin/sessions"));
  });

  test("empty integer columns are not guessed at: a default, or DB_LAYOUT, has to say", async () => {
    const db = await install({ times: "seconds" });
    await assertNamed(await signUp(), "session.createdAt", "DB_LAYOUT");
    assert.equal(await curfew.value("select count(*) from user"), 0);
    await db.restart({ DB_LAYOUT: "camel,seconds" });
    assertStored((await db.rows("session", "token", ok(await signUp()).token))[0].createdAt, "seconds", 0);

    for (const [times, timeType] of [
      ["ms", "integer default (cast(unixepoch('subsecond') * 1000 as integer))"],
      ["seconds", "integer default (unixepoch())"],
    ]) {
      const declared = await install({ times, timeType });
      assertStored((await declared.rows("session", "token", ok(await signUp()).token))[0].createdAt, times, 0);
    }
  });

  test("with both seconds and milliseconds stored, sessions are read and revoked, but none is written", async () => {
    const db = await install({ times: "ms" });
    const device = await db.newDevice({}, { createdAt: ENCODINGS.seconds(Date.now()) });
    await assertNamed(await signIn(device.user), "session.createdAt", "seconds", "ms");
    ok(await device.post("/api/auth/revoke-sessions"));
    assert.deepEqual(await db.rows("session", "userId", device.user.id), []);
  });

  test("what needs the organization tables says so", async () => {
    const admin = await (await install({ organizations: false })).newDevice({ role: "admin" });
    const { status, body } = await admin.post("/api/v1/tenants", { code: "acme", name: "Acme" });
    assert.deepEqual([status, body.error.code], [409, "NOT_SUPPORTED"]);
    assert.match(body.error.message, /organization.*member/);
  });
});

test("with integer ids, the sessions that the app made are listed and revoked", async () => {
  const db = await install({ idType: "integer" });
  const device = (id, role, ...sessionIds) =>
    db.addUser({ id, role }).then((user) => db.devicesOf(user, ...sessionIds.map((id) => ({ id }))));
  const [[admin], [first, second, third, fourth]] = [await device(1, "admin", 1), await device(2, "user", 2, 3, 4, 5)];
  const signedIn = () => Promise.all([first, second, third, fourth].map((one) => one.isSignedIn()));

  assert.deepEqual(idsOf(ok(await first.get("/api/auth/list-sessions"))).sort(), ["2", "3", "4", "5"]);
  ok(await curfew.deviceWith(first.session).post("/api/auth/sign-out"));
  ok(await admin.post("/admin/sessions/3/revoke"));
  assert.deepEqual(await signedIn(), [false, false, true, true]);
  ok(await third.post("/api/auth/revoke-other-sessions"));
  assert.deepEqual(await signedIn(), [false, false, true, false]);
  ok(await admin.post("/api/auth/admin/revoke-user-sessions", { userId: 2 }));
  assert.equal(await third.isSignedIn(), false);
  assert.deepEqual(
    (await auditOf(curfew, { id: "2" })).map((entry) => entry.session_id),
    ["2", "3", null, null],
  );
});

test("with integer ids, a user ends one session of their own, and a tenant's operator those of its members", async () => {
  const db = await install({ idType: "integer" });
  const device = (id, role, ...sessionIds) =>
    db.addUser({ id, role }).then((user) => db.devicesOf(user, ...sessionIds.map((id) => ({ id }))));
  const [[admin], [operator], [first, second, third], [outsider]] = [
    await device(1, "admin", 1),
    await device(2, "user", 2),
    await device(3, "user", 3, 4, 5),
    await device(4, "user", 6),
  ];
  const signedIn = () => Promise.all([first, second, third, outsider].map((one) => one.isSignedIn()));
  const createdAt = new Date(Date.now() - DAY);
  await db.insert("organization", [{ id: 7, name: "Seven", slug: "seven", createdAt }]);
  await db.insert("member", [
    { id: 1, organizationId: 7, userId: 2, role: "owner", createdAt },
    { id: 2, organizationId: 7, userId: 3, role: "member", createdAt },
  ]);
  const init = { headers: { "x-tenant-code": "seven" } };

  ok(await first.post("/api/auth/revoke-session", { token: second.session.token }));
  assert.deepEqual(await signedIn(), [true, false, true, true]);
  ok(await admin.post("/api/v1/roles/owner/permissions", { permissionNames: ["sessions:revoke"] }, init));
  ok(await operator.post("/admin/sessions/5/revoke", undefined, init));
  assert.equal((await operator.post("/admin/sessions/6/revoke", undefined, init)).status, 404);
  assert.deepEqual(await signedIn(), [true, false, false, true]);
  ok(await operator.post("/api/v1/tokens/revoke-all", undefined, init));
  assert.deepEqual(await signedIn(), [false, false, false, true]);
});

for (const idType of ["text", "integer"]) {
  test(`with ${idType} ids, a test of membership reads neither the tenant's members nor the user's tenants`, async () => {
    const db = await install({ idType });
    const [admin] = await db.devicesOf(await db.addUser({ id: 1, role: "admin" }), { id: 1 });
    const numbers = "with recursive n(i) as (select 2 union all select i + 1 from n where i < 1001)";
    await curfew.sql(
      `${numbers} insert into user (id, name, email, emailVerified, createdAt, updatedAt) select i, '', i, 0, 0, 0 from n`,
    );
    await db.insert("organization", [{ id: 9000, name: "Large", slug: "large", createdAt: new Date() }]);
    await curfew.sql(`${numbers} insert into member select i, 9000, i, 'member', 0 from n`);
    await curfew.sql("insert into member values (5000, 9000, 1, 'member', 0)");
    async function assertCheap() {
      const calls = await curfew.callsDuring(async () => {
        assert.equal(
          ok(await admin.get("/api/admin/sessions?userId=1", { headers: { "x-tenant-code": "large" } })).total,
          1,
        );
      });
      assert.ok(calls.at(-1).rowsRead < 100, `${calls.at(-1).rowsRead} rows`);
    }
    await curfew.sql("create index by_tenant on member (organizationId)");
    await assertCheap();
    await curfew.sql(`${numbers} insert into member select 2000 + i, i, 1, 'member', 0 from n`);
    await curfew.sql("create index by_user_and_tenant on member (userId, organizationId)");
    await assertCheap();
    await curfew.sql("analyze");
    await assertCheap();
  });
}
