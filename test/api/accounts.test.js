// Removing users and tenants, imported hashes, and accounts on other layouts and in front of an app.

import assert from "node:assert/strict";
import { after, afterEach, describe, test } from "node:test";
import { verifyPassword } from "better-auth/crypto";
import { CHANGE, LOST_ANSWER, NEXT, stepsOn, withFaults } from "../support/accounts.js";
import { allLogs, assertRefused, auditOf, historyOf, loggedFor, ok, tally, times } from "../support/checks.js";
import { Device, fromNow, MINUTE, newId, PASSWORD } from "../support/curfew.js";
import { Layout } from "../support/layouts.js";
import { addLink, lastMail, startWithMail, tokenOf } from "../support/mail.js";
import { exampleOf, operations, send } from "../support/openapi.js";
import { addTenant, dataOf, READ, ROLES } from "../support/operators.js";
import { curfewModules } from "../support/workerd.js";

const app = 'export default { fetch: () => new Response("null", { headers: { "x-served-by": "app" } }) }';
const beforeApp = { modules: curfewModules(), serviceBindings: { UPSTREAM: "app" } };
const curfew = await startWithMail({
  vars: { DELETE_USER: "on" },
  others: [
    { name: "app", modules: true, script: app },
    { name: "front", ...beforeApp, bindings: { ADMIN_ROLES: "admin" } },
    { name: "sharing", ...beforeApp, bindings: { SIGN_IN: "password" } },
  ],
});
after(() => curfew.stop());
afterEach(() => curfew.setVars());

const { reset, resetToken, signIn, verify, hashOf, actionsOn, racing } = stepsOn(curfew);
const admin = await curfew.admin();
const remove = (user, by = admin, init) => by.post("/api/auth/admin/remove-user", { userId: user.id }, init);
const EXTERNAL = { SIGN_IN: "external", DELETE_USER: null };

/** The tables in which some value holds the text. */
async function tablesWith(text) {
  await curfew.settled();
  const tables = await curfew.sql("select name from sqlite_master where type = 'table' and name not glob '_cf*'");
  const rows = await curfew.batch(tables.map(({ name }) => [`select * from "${name}"`]));
  return tables.flatMap(({ name }, i) => (JSON.stringify(rows[i]).includes(text) ? [name] : [])).sort();
}

describe("removing a user", () => {
  test("ends their sessions, keys and grants, erases their history, and leaves a chain that verifies", async () => {
    const tenant = await addTenant(curfew, admin);
    const laptop = await tenant.operator(READ, ROLES);
    const { user } = laptop;
    const { key } = await dataOf(laptop.post("/api/v1/keys", { name: "Key", permissionNames: [READ] }), 201);
    const [agent, city] = [`Agent ${newId()}`, `City ${newId()}`];
    const from = { headers: { "user-agent": agent, "accept-language": "es" }, probe: { cf: { city, country: "DE" } } };
    const { token } = ok(await signIn(user, PASSWORD, from));
    ok(await signIn(user, PASSWORD, from));
    await signIn(user, "a wrong guess", from);
    ok(await laptop.post("/api/auth/revoke-session", { token }));
    await addLink(curfew, user, "reset");
    await curfew.insert("curfew_admin", [{ user_id: user.id, created_at: 0 }]);
    await curfew.cron();
    assert.ok((await tablesWith(city)).includes("curfew_revoked_session"));

    const { data } = await admin.auth.admin.removeUser({ userId: user.id });
    assert.deepEqual(data, { success: true, revoked: 2, revokedKeys: 1, removedGrants: 2 });
    assert.equal(await laptop.isSignedIn(), false);
    const client = curfew.device({ "x-client-key": key, "x-tenant-code": tenant.code });
    assert.equal((await client.get("/api/v1/me")).status, 401);
    for (const text of [user.email, agent, city]) assert.deepEqual(await tablesWith(text), []);
    assert.deepEqual(await tablesWith(user.id), ["curfew_account_change", "curfew_audit", "curfew_client_key"]);
    assert.partialDeepStrictEqual(await auditOf(curfew, user), [
      { action: "USER_REMOVED", actor_id: admin.user.id },
      { action: "LOGOUT", reason: "USER_REMOVED", count: 2 },
    ]);
    await curfew.cron();
    assert.equal(ok(await admin.get("/api/admin/audit/verify")).ok, true);
  });

  test("keeps the history that a missing audit entry needs, until the cron has written it", async () => {
    const { user } = await curfew.deviceOf(await curfew.addUser());
    const other = await curfew.deviceOf(user);
    ok(
      await other.post("/api/auth/sign-out", undefined, withFaults({ match: "into curfew_audit\\b", mode: "before" })),
    );
    ok(await remove(user));
    assert.partialDeepStrictEqual(await historyOf(curfew, user), [{ reason: "SIGN_OUT" }]);
    await curfew.cron(Date.now() + 2 * MINUTE);
    assert.deepEqual(await historyOf(curfew, user), []);
    assert.partialDeepStrictEqual(await auditOf(curfew, user), [{ reason: "SIGN_OUT", count: 1 }]);
    assert.equal(await curfew.value("select follow_up from curfew_account_change where user_id = ?", user.id), null);
  });

  test("whose answer from D1 was lost succeeds", async () => {
    const { user } = await curfew.deviceOf(await curfew.addUser());
    assert.equal(ok(await remove(user, admin, withFaults(LOST_ANSWER))).revoked, 1);
    assert.deepEqual(await actionsOn(user), ["USER_REMOVED", "LOGOUT"]);
  });

  test("stops their sign-in in flight", async () => {
    const user = await curfew.addUser();
    const answer = await racing(
      'insert into "session"',
      (init) => signIn(user, PASSWORD, init),
      async () => ok(await remove(user)),
    );
    assert.equal(answer.status, 401);
  });

  test("by two admins, each of the other, leaves one", async () => {
    const [first, second] = [await curfew.admin(), await curfew.admin()];
    const answer = await racing(
      CHANGE,
      (init) => remove(second.user, first, init),
      async () => ok(await remove(first.user, second)),
    );
    assert.deepEqual([answer.status, await second.isSignedIn()], [401, true]);
  });

  test("by themselves clears the cookie and tells them; wrong passwords are throttled", async () => {
    const [device, guesser] = [
      await curfew.deviceOf(await curfew.addUser()),
      await curfew.deviceOf(await curfew.addUser()),
    ];
    assert.equal((await device.auth.deleteUser({ password: PASSWORD })).data.success, true);
    assert.equal(device.cookies.size, 0);
    assert.match((await lastMail(curfew, device.user.email)).subject, /was deleted$/);
    const guess = (i) =>
      guesser.post(`/api/auth/${i % 2 ? "delete-user" : "verify-password"}`, { password: "a guess" });
    assert.deepEqual(tally(await times(6, guess)), { 400: 5, 429: 1 });
  });
});

test("the right password does not count towards the throttle", async () => {
  const device = await curfew.deviceOf(await curfew.addUser());
  ok(await device.post("/api/auth/verify-password", { password: PASSWORD }));
  assert.equal(await curfew.value("select count(*) from curfew_throttle where user_id = ?", device.user.id), 0);
});

test("an admin's update audits the names of the fields, and a bad one changes nothing", async () => {
  const user = await curfew.addUser();
  const update = (data) => admin.post("/api/auth/admin/update-user", { userId: user.id, data });
  for (const [data, message] of [
    [{ role: "admin", emailVerifed: true }, /\[body\.data\.emailVerifed\].*emailVerified/],
    [{ role: "admin", banReason: "Not banned" }, /\[body\.data\.banned\]/],
    [{ banned: true, banExpires: "2020-01-01" }, /\[body\.data\.banExpires\]/],
    [{ role: "admin", name: null }, /\[body\.data\.name\]/],
  ]) {
    assert.match((await update(data)).body.message, message);
  }
  ok(await update({ name: "A private name", email: `private-${user.email}`, role: "support" }));
  const entries = await auditOf(curfew, user);
  assert.deepEqual(
    entries.map(({ action, detail }) => [action, detail]),
    [
      ["ROLE_CHANGED", "support"],
      ["USER_UPDATED", "name"],
      ["EMAIL_CHANGED", null],
    ],
  );
});

test("deleting a tenant ends its keys and grants and nothing else, and widens nobody's request", async () => {
  const [tenant, other] = [await addTenant(curfew, admin), await addTenant(curfew, admin)];
  const [operator, key, othersKey] = [await tenant.operator(READ), await tenant.key([READ]), await other.key([READ])];
  await other.join(operator.user);
  const within = await curfew.deviceOf(admin.user, { activeOrganizationId: tenant.id });

  const answer = ok(await admin.delete(`/api/v1/tenants/${tenant.code}`, { note: "Contract ended" }));
  assert.deepEqual(answer, { success: true, tenant: tenant.code, removedMembers: 1, removedGrants: 1, revokedKeys: 1 });
  assert.equal((await within.post("/api/v1/tokens/revoke-all")).status, 404);
  assert.equal(await operator.isSignedIn(), true);
  assert.equal(await curfew.value("select count(*) from member where userId = ?", operator.user.id), 1);
  const [entry] = await curfew.sql("select * from curfew_audit where action = 'TENANT_DELETED'");
  assert.partialDeepStrictEqual(entry, { tenant_id: tenant.id, detail: tenant.code, note: "Contract ended" });
  const ofKeys = await curfew.sql(
    "select detail, note from curfew_audit where action = 'KEY_REVOKED' and tenant_id = ?",
    tenant.id,
  );
  assert.deepEqual(ofKeys, [{ detail: `key ${key.key.id}`, note: "Contract ended" }]);

  await dataOf(admin.post("/api/v1/tenants", { code: tenant.code, name: "The same code" }), 201);
  assert.deepEqual([(await key.get("/api/v1/me")).status, (await othersKey.get("/api/v1/me")).status], [401, 200]);
  assert.equal((await admin.delete("/api/v1/tenants/default")).status, 404);
});

describe("an imported hash", () => {
  // The hashes of cost 4 were made by the system's crypt(3), not by the library that checks them.
  const BCRYPT = "$2b$04$abcdefghijklmnopqrstuuqREtd3VJD2QVZbuFskFSLk6eRIrQoOS";
  const TOO_COSTLY = "$2a$13$ThZUlElIXjeAN2WIL/tmSOx4E5ddioAZA9sRoRhDbks5I0jt5OtKi";
  async function imported(hash) {
    const user = await curfew.addUser();
    await curfew.sql("update account set password = ? where userId = ?", hash, user.id);
    return user;
  }

  for (const [hash, password] of [
    [BCRYPT, PASSWORD],
    ["$2y$04$abcdefghijklmnopqrstuugshVUHgyo8gOOCZ0xiiJCVTbH/SI1Jq", "ﬁve paßwörter 🔑"],
    ["$2b$04$abcdefghijklmnopqrstuuIAle5L4ue5XyAG2HTzAX6K2n8ZK1yhi", "long ".repeat(20)],
  ]) {
    test(`of bcrypt signs in and becomes scrypt: ${password.slice(0, 21)}`, async () => {
      const user = await imported(hash);
      assert.deepEqual([(await signIn(user, "a wrong guess")).status, await hashOf(user)], [401, hash]);
      ok(await signIn(user, password));
      assert.equal(await verifyPassword({ hash: await hashOf(user), password }), true);
    });
  }

  test("lets in sign-ins that arrive together", async () => {
    const user = await imported(BCRYPT);
    ok(
      await racing(
        'update "account"',
        (init) => signIn(user, PASSWORD, init),
        async () => ok(await signIn(user)),
      ),
    );
  });

  test("that is being replaced does not bring back the password of a secured account", async () => {
    const user = await imported(BCRYPT);
    const secure = async () => ok(await admin.post(`/api/admin/users/${user.id}/secure`));
    const { status } = await racing('update "account"', (init) => signIn(user, PASSWORD, init), secure);
    assert.deepEqual([status, await hashOf(user)], [401, null]);
  });

  test("stays if it cannot be replaced, and where an app shares the table", async () => {
    const user = await imported(BCRYPT);
    ok(await signIn(user, PASSWORD, withFaults({ match: 'update "account"', mode: "before" })));
    const sharing = new Device(curfew.urls.sharing);
    assert.equal((await sharing.signIn(user)).error, null);
    assert.equal(await hashOf(user), BCRYPT);
  });

  test("of another format or too high a cost is logged by name, and a reset replaces it", async () => {
    let user;
    for (const [hash, format] of [
      ["$argon2id$v=19$m=65536,t=3,p=4$c2FsdA$aGFzaA", "Argon2"],
      [TOO_COSTLY, "bcrypt of too high a cost"],
      [PASSWORD, "unknown"],
    ]) {
      user = await imported(hash);
      const answer = await signIn(user);
      assertRefused(answer, 401, "INVALID_EMAIL_OR_PASSWORD");
      const line = await loggedFor(curfew, answer, ({ msg }) => msg === "unsupported password hash");
      assert.partialDeepStrictEqual(line, { format, userId: user.id });
      assert.ok(!JSON.stringify(await allLogs(curfew)).includes(hash));
    }
    ok(await reset(await addLink(curfew, user, "reset")));
    ok(await signIn(user, NEXT));
  });
});

describe("where accounts are an app's", () => {
  const inFront = (device) =>
    Object.assign(curfew.deviceWith(device.session), {
      url: curfew.urls.front,
      headers: { origin: curfew.urls.front },
    });
  const theApps = operations.filter(({ description }) => description?.endsWith("this route is the app's."));
  const scene = async () => ({
    tenant: await addTenant(curfew, admin),
    target: await curfew.deviceOf(await curfew.addUser()),
    key: {},
  });

  test("their routes go to the app if it is bound, and are refused if it is not", async () => {
    assert.equal(theApps.length, 17);
    await curfew.setVars(EXTERNAL);
    const [given, { session }] = [await scene(), admin];
    await curfew.insert("curfew_admin", [{ user_id: admin.user.id, created_at: 0 }]);
    for (const operation of theApps) {
      const example = exampleOf(operation, given);
      const { headers } = await send(inFront({ session }), operation, example);
      assert.equal(headers.get("x-served-by"), "app", operation.path);
      assert.equal((await send(admin, operation, example)).status, 409, operation.path);
    }
  });

  test("securing does the rest, and says that the password still works", async () => {
    const device = await curfew.deviceOf(await curfew.addUser());
    const [before, alert] = [await hashOf(device.user), await addLink(curfew, device.user, "secure")];
    const stamps = { expiresAt: fromNow(MINUTE), createdAt: fromNow(0), updatedAt: fromNow(0) };
    const appLink = ({ id }) => ({ id, identifier: `reset-password:${newId()}`, value: id, ...stamps });
    await curfew.insert("verification", [appLink(device.user), appLink(admin.user)]);
    const answer = ok(await inFront(admin).post(`/api/admin/users/${device.user.id}/secure`));
    assert.partialDeepStrictEqual(answer, { revoked: 1, passwordDisabled: false, link: null });
    assert.deepEqual(await curfew.sql("select value from verification"), [{ value: admin.user.id }]);
    assert.match(answer.message, /password is the app's and still works/);
    assert.match(answer.message, /passkeys, linked accounts and API keys/);
    assert.deepEqual([await device.isSignedIn(), await hashOf(device.user)], [false, before]);
    assertRefused(await inFront(admin).post("/api/curfew/secure-account", { token: alert }), 400, "INVALID_TOKEN");
  });

  test("an alert's link secures too, and the mail says to change the password", async () => {
    await curfew.sql("drop table verification");
    await curfew.setVars(EXTERNAL);
    const { user } = await curfew.deviceOf(await curfew.addUser());
    const answer = await curfew
      .device()
      .post("/api/curfew/secure-account", { token: await addLink(curfew, user, "secure") });
    assert.deepEqual(ok(answer), { revoked: 1, revokedKeys: 0, passwordDisabled: false, mailed: true });
    assert.match((await lastMail(curfew, user.email)).text, /its password still works/);
  });
});

// What the components of @daveyplate/better-auth-ui 3.4.0 and @better-auth-ui/core 1.7.23 call, without plugins.
test("better-auth-ui's components for sessions, passwords and the account have every route", async () => {
  await curfew.setVars({ CHANGE_EMAIL: "on" });
  const device = curfew.device();
  const [email, callbackURL] = [`${newId()}@example.com`, `${curfew.url}/account/settings`];
  const user = { email };
  const calls = {
    "signUp.email": () => ({ email, password: PASSWORD, name: "", callbackURL }),
    "signIn.email": () => ({ email, password: PASSWORD, rememberMe: true }),
    getSession: () => undefined,
    listAccounts: () => undefined,
    listSessions: () => undefined,
    revokeSession: ({ listSessions, getSession }) => listSessions.find(({ id }) => id !== getSession.session.id),
    revokeOtherSessions: () => undefined,
    changePassword: () => ({ currentPassword: PASSWORD, newPassword: NEXT, revokeOtherSessions: true }),
    updateUser: () => ({ name: "Renamed", image: null }),
    sendVerificationEmail: () => ({ email, callbackURL }),
    changeEmail: () => ({ newEmail: `new-${email}`, callbackURL }),
    revokeSessions: () => undefined,
    signOut: () => undefined,
    requestPasswordReset: () => ({ email, redirectTo: `${curfew.url}/auth/reset-password` }),
    resetPassword: async () => ({ token: await resetToken(user), newPassword: PASSWORD }),
    deleteUser: async () => (await device.signIn(user)) && { password: PASSWORD },
  };
  const answers = {};
  for (const [name, input] of Object.entries(calls)) {
    const method = name.split(".").reduce((client, part) => client[part], device.auth);
    const { data, error } = await method(await input(answers));
    assert.equal(error, null, name);
    answers[name] = data;
  }
  // The password card offers a change only to a user who has this.
  assert.equal(answers.listAccounts[0].providerId, "credential");
});

// These replace the database, so they come last.
for (const options of [
  { snake: true, plural: true, times: "seconds", extra: { user: ["preferredLocale text"] } },
  { times: "ms", admin: false, organizations: false },
]) {
  test(`an account's whole life on the layout ${JSON.stringify(options)}`, async () => {
    const db = await new Layout(curfew, options).install({ CHANGE_EMAIL: "on" });
    const root = await db.newDevice();
    await curfew.insert("curfew_admin", [{ user_id: root.user.id, created_at: 0 }]);
    const { user } = ok(
      await root.post("/api/auth/admin/create-user", { name: "New", email: `${newId()}@example.com` }),
    );
    ok(await reset(tokenOf(ok(await root.post(`/api/admin/users/${user.id}/password-link`)).url)));
    const [device] = await db.devicesOf(user, {});
    ok(await device.post("/api/auth/update-user", { name: "Renamed", preferredLocale: "ar" }));
    assert.partialDeepStrictEqual(ok(await device.get("/api/auth/list-accounts")), [
      { providerId: "credential", scopes: [] },
    ]);
    ok(await verify(await addLink(curfew, user, "new-email", { newEmail: `new-${user.email}` })));
    const [stored] = await db.rows("user", "id", user.id);
    assert.partialDeepStrictEqual(stored, { name: "Renamed", email: `new-${user.email}`, emailVerified: 1 });
    assert.deepEqual([typeof stored.updatedAt, stored.preferredLocale], ["number", options.extra && "ar"]);

    assert.equal(ok(await root.post(`/api/admin/users/${user.id}/secure`)).revoked, 1);
    ok(await remove(user, root));
    assert.deepEqual([await db.rows("user", "id", user.id), await db.rows("account", "userId", user.id)], [[], []]);
    assertRefused(await root.post("/api/auth/delete-user", {}), 400, "LAST_ADMIN");
    assert.equal(await root.isSignedIn(), true);
  });
}
