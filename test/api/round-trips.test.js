// How often each route calls D1 on a warm isolate, and that none of its queries scans a table.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { ok, sessionCount, times } from "../support/checks.js";
import { DAY, fromNow, newId, PASSWORD, sign, startCurfew } from "../support/curfew.js";

const curfew = await startCurfew();
after(() => curfew.stop());

const admin = await curfew.admin();
await curfew.device().signIn(admin.user);

const TABLES = /^(user|session|account|member|organization|curfew_\w+)$/;

/** The steps of the calls' query plans that read a whole table or index. */
async function scansIn(calls) {
  const statements = calls.flatMap(({ sql, values }) => sql.map((text, i) => [text, ...values[i]]));
  const plans = await curfew.batch(statements.map(([text, ...values]) => [`explain query plan ${text}`, ...values]));
  return plans.flatMap((plan, i) => {
    const [text] = statements[i];
    const aliases = [...text.matchAll(/(?:from|join|update) "?(\w+)"? (?:as )?(\w+)/g)];
    return plan.flatMap(({ detail }) => {
      const name = /^SCAN (\w+)/.exec(detail)?.[1] ?? /^SEARCH (\w+) USING AUTOMATIC/.exec(detail)?.[1] ?? "";
      const tables = [name, ...aliases.filter((match) => match[2] === name).map((match) => match[1])];
      // curfew_cutoff holds a row only while a tenant-wide revocation is being swept.
      return tables.some((table) => TABLES.test(table) && table !== "curfew_cutoff") ? [`${detail} in ${text}`] : [];
    });
  });
}

test("the search for scans finds one", async () => {
  const sql = ['select 1 from "session" s where s."userAgent" = ?1', 'delete from "account" where password = ?1'];
  assert.equal((await scansIn([{ sql, values: [["a"], ["a"]] }])).length, 2);
});

const asAdmin = (path, body) => admin.post(`/api/auth/admin/${path}`, body);

// Each route with its most calls, and how many of the user's n sessions it leaves.
const ROUTES = [
  ["get-session", 1, (n) => n, (device) => device.get("/api/auth/get-session")],
  ["verify", 1, (n) => n, (device) => device.get("/api/auth/verify")],
  ["list-sessions", 1, (n) => n, (device) => device.get("/api/auth/list-sessions")],
  ["admin/get-user", 2, (n) => n, ({ user }) => admin.get(`/api/auth/admin/get-user?id=${user.id}`)],
  ["admin/list-user-sessions", 2, (n) => n, ({ user }) => asAdmin("list-user-sessions", { userId: user.id })],
  [
    "revoke-session",
    3,
    (n) => n - 1,
    (device) => device.post("/api/auth/revoke-session", { token: device.session.token }),
  ],
  ["sign-out", 3, (n) => n - 1, (device) => device.post("/api/auth/sign-out")],
  ["revoke-other-sessions", 3, () => 1, (device) => device.post("/api/auth/revoke-other-sessions")],
  ["revoke-sessions", 3, () => 0, (device) => device.post("/api/auth/revoke-sessions")],
  [
    "admin/revoke-user-session",
    3,
    (n) => n - 1,
    ({ session }) => asAdmin("revoke-user-session", { sessionToken: session.token }),
  ],
  ["admin/revoke-user-sessions", 3, () => 0, ({ user }) => asAdmin("revoke-user-sessions", { userId: user.id })],
  [
    "sign-in/email",
    2,
    (n) => n + 1,
    ({ user }) =>
      curfew
        .device({ "x-client-id": "web" })
        .post("/api/auth/sign-in/email", { email: user.email, password: PASSWORD }),
  ],
];

for (const [name, most, left, send] of ROUTES) {
  test(`${name}: at most ${most} with 1 session or 1,000, and no scan`, async () => {
    for (const count of [1, 1000]) {
      const device = await curfew.deviceOf(await curfew.addUser());
      if (count > 1) await curfew.addSessions(device.user, count - 1);
      const calls = await curfew.callsDuring(async () => ok(await send(device)));
      // The sign-in history is written after the response, in two calls of its own.
      const recording = calls.filter(({ sql }) => /curfew_(sign_in|familiar)/.test(sql.join())).length;
      assert.equal(recording, name === "sign-in/email" ? 2 : 0);
      assert.ok(calls.length >= 1 && calls.length - recording <= most, `${calls.length} calls with ${count}`);
      assert.equal(await sessionCount(curfew, device.user), left(count));
      assert.deepEqual(await scansIn(calls), []);
      // By now the tables hold thousands of other users' rows.
      const read = calls.reduce((sum, call) => sum + call.rowsRead, 0);
      assert.ok(read <= 40 + 12 * count, `${read} rows read with ${count}`);
    }
  });
}

test("sign-up, a wrong password, a password change and a slide scan nothing either", async () => {
  const account = { name: "New", email: `${newId()}@example.com`, password: PASSWORD };
  const old = await curfew.deviceOf(admin.user, { expiresAt: fromNow(DAY) });
  const calls = await curfew.callsDuring(async () => {
    const device = curfew.device();
    ok(await device.post("/api/auth/sign-up/email", account));
    assert.equal((await device.signIn({ email: "unknown@example.com" })).error.status, 401);
    ok(
      await device.post("/api/auth/change-password", {
        currentPassword: PASSWORD,
        newPassword: PASSWORD,
        revokeOtherSessions: true,
      }),
    );
    assert.equal(await old.isSignedIn(), true);
  });
  assert.deepEqual(await scansIn(calls), []);
});

test("a ban takes 4, and looks for another admin only when it bans one", async () => {
  const { user } = await curfew.deviceOf(await curfew.addUser());
  await times(20, () => curfew.addUser());
  await curfew.sql("update user set role = 'user' where id = ?", admin.user.id);
  const last = await curfew.admin();
  const calls = await curfew.callsDuring(async () =>
    ok(await last.post("/api/auth/admin/ban-user", { userId: user.id })),
  );
  await curfew.sql("update user set role = 'admin' where id = ?", admin.user.id);
  assert.equal(calls.length, 4);
  assert.ok(calls[1].rowsRead < 15, `${calls[1].rowsRead} rows read`);
});

test("list-users takes 2", async () => {
  const calls = await curfew.callsDuring(async () => ok(await admin.get("/api/auth/admin/list-users?searchValue=a")));
  assert.equal(calls.length, 2);
});

test("a request with no rightly signed token takes none", async () => {
  const calls = await curfew.callsDuring(async () => {
    for (const token of ["", admin.session.token, sign(admin.session.token, "another secret")]) {
      const device = curfew.device({ authorization: `Bearer ${token}` });
      assert.equal(await device.isSignedIn(), false);
      assert.equal((await device.get("/api/auth/admin/list-users")).status, 401);
    }
  });
  assert.deepEqual(calls, []);
});

test("nothing is cached: a row deleted behind Curfew's back is refused at once", async () => {
  const device = await curfew.deviceOf(await curfew.addUser());
  assert.equal(await device.isSignedIn(), true);
  await curfew.sql("delete from session where id = ?", device.session.id);
  assert.equal(await device.isSignedIn(), false);
});
