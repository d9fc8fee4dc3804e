// Banning, unbanning and changing roles, through the Better Auth client.

import assert from "node:assert/strict";
import { after, afterEach, test } from "node:test";
import { fromNow, HOUR, startCurfew } from "../support/curfew.js";
import { accessTokenOf, auditOf, bearer, bodyOf, pick, signedIn } from "../support/operators.js";

const curfew = await startCurfew();
after(() => curfew.stop());
afterEach(() => curfew.setFaults());

const newDevice = async () => curfew.deviceOf(await curfew.addUser());
const refusal = async (pending) => pick((await pending).error ?? {}, "status", "code");
const history = async (admin, userId) =>
  (await auditOf(admin, { userId })).map((e) => [e.action, e.reason ?? e.note ?? e.detail]);

/** That many admins, and no others. */
async function onlyAdmins(count) {
  await curfew.sql("update user set role = 'user'");
  return Promise.all(Array.from({ length: count }, () => curfew.admin()));
}

test("a ban ends the user's sessions and stops sign-in, and lifting it brings none back", async () => {
  const [admin, device] = [await curfew.admin(), await newDevice()];
  const { user, session } = device;
  const jwt = bearer(curfew, await accessTokenOf(curfew, session));
  const ban = (answer) => pick(answer.data.user, "id", "banned", "banReason", "banExpires");

  const banned = await admin.auth.admin.banUser({ userId: user.id, banReason: "Stolen password" });
  assert.deepEqual(ban(banned), { id: user.id, banned: true, banReason: "Stolen password", banExpires: null });
  assert.equal(await device.isSignedIn(), false);
  await bodyOf(jwt.get("/api/auth/verify"), 401);
  assert.deepEqual(await refusal(curfew.device().signIn(user)), { status: 403, code: "BANNED_USER" });
  assert.equal((await bodyOf(admin.get(`/api/admin/sessions/${session.id}`))).revokeReason, "BAN");

  const lifted = await admin.auth.admin.unbanUser({ userId: user.id });
  assert.deepEqual(ban(lifted), { id: user.id, banned: false, banReason: null, banExpires: null });
  const again = curfew.device();
  await again.signIn(user);
  assert.deepEqual(await signedIn([device, again]), [false, true]);
  assert.deepEqual(await history(admin, user.id), [
    ["USER_UNBANNED", null],
    ["LOGOUT", "BAN"],
    ["USER_BANNED", "Stolen password"],
  ]);
});

test("an admin who is banned or demoted loses the sessions that they held as other users", async () => {
  const admin = await curfew.admin();
  for (const [reason, contain] of [
    ["BAN", (userId) => admin.auth.admin.banUser({ userId })],
    ["MANUAL_REVOKE", (userId) => admin.auth.admin.setRole({ userId, role: "user" })],
  ]) {
    const [rogue, victim] = [await curfew.admin(), await newDevice()];
    const as = ({ user }) => curfew.deviceOf(victim.user, { impersonatedBy: user.id });
    const devices = [await as(rogue), await as(admin), victim];
    await admin.auth.admin.setRole({ userId: rogue.user.id, role: ["admin", "user"] });
    assert.deepEqual(await signedIn(devices), [true, true, true]);
    await contain(rogue.user.id);
    assert.deepEqual(await signedIn(devices), [false, true, true]);
    assert.partialDeepStrictEqual(await auditOf(admin, { userId: victim.user.id }), [
      { reason, count: 1, detail: `impersonations by ${rogue.user.id}` },
    ]);
  }
});

test("a ban with a length runs out", async () => {
  const [admin, user] = [await curfew.admin(), await curfew.addUser()];
  const { data } = await admin.auth.admin.banUser({ userId: user.id, banExpiresIn: 3600 });
  assert.equal(data.user.banExpires - data.user.updatedAt > HOUR - 60_000, true);
  assert.equal((await refusal(curfew.device().signIn(user))).code, "BANNED_USER");
  await curfew.sql("update user set banExpires = ? where id = ?", fromNow(-1), user.id);
  assert.equal((await curfew.device().signIn(user)).data.user.banned, false);
});

test("a sign-in that a ban overtakes leaves no session", async () => {
  const [admin, user] = [await curfew.admin(), await curfew.addUser()];
  await curfew.setFaults({ match: 'insert into "session"', delay: 200 });
  const device = curfew.device();
  await Promise.all([device.signIn(user), admin.auth.admin.banUser({ userId: user.id })]);
  await admin.auth.admin.unbanUser({ userId: user.id });
  assert.equal(await curfew.value("select count(*) from session where userId = ?", user.id), 0);
});

test("a ban holds while the audit log fails, and while sessions cannot be deleted", async () => {
  const admin = await curfew.admin();
  for (const [match, status] of [
    ["insert into curfew_audit", 200],
    ['delete from "session"', 500],
  ]) {
    const device = await newDevice();
    await curfew.setFaults({ match, mode: "before" });
    await bodyOf(admin.post("/api/auth/admin/ban-user", { userId: device.user.id }), status);
    assert.equal(await device.isSignedIn(), false);
  }
});

test("a change of role holds from the next request, and is audited", async () => {
  const [admin, device] = [await curfew.admin(), await newDevice()];
  const userId = device.user.id;
  assert.equal(
    (await admin.auth.admin.setRole({ userId, role: ["support", "admin"] })).data.user.role,
    "support,admin",
  );
  await bodyOf(device.get("/admin/sessions"));
  await admin.auth.admin.setRole({ userId, role: "administrator" });
  await bodyOf(device.get("/admin/sessions"), 403);
  assert.deepEqual(await history(admin, userId), [
    ["ROLE_CHANGED", "administrator"],
    ["ROLE_CHANGED", "support,admin"],
  ]);
});

test("nobody is promoted or unbanned without an audit entry", async () => {
  const [admin, user] = [await curfew.admin(), await curfew.addUser({ banned: 1 })];
  await curfew.setFaults({ match: "insert into curfew_audit", mode: "before" });
  assert.equal((await refusal(admin.auth.admin.setRole({ userId: user.id, role: "admin" }))).status, 500);
  assert.equal((await refusal(admin.auth.admin.unbanUser({ userId: user.id }))).status, 500);
  assert.deepEqual(await curfew.sql("select role, banned from user where id = ?", user.id), [
    { role: "user", banned: 1 },
  ]);
});

test("an unknown user is a 404, and leaves no entry", async () => {
  const admin = await curfew.admin();
  for (const action of ["banUser", "unbanUser", "setRole"]) {
    const attempt = admin.auth.admin[action]({ userId: "unknown", role: "user" });
    assert.deepEqual(await refusal(attempt), { status: 404, code: "USER_NOT_FOUND" });
  }
  assert.deepEqual(await history(admin, "unknown"), []);
});

test("the last admin stays, and a banned admin does not count as another", async () => {
  const [admin] = await onlyAdmins(1);
  await curfew.addUser({ role: "admin", banned: 1 });
  await curfew.addUser({ role: "administrator" });
  const userId = admin.user.id;
  const { setRole, banUser } = admin.auth.admin;
  assert.deepEqual(await refusal(setRole({ userId, role: "user" })), { status: 400, code: "LAST_ADMIN" });
  assert.deepEqual(await refusal(banUser({ userId })), { status: 400, code: "YOU_CANNOT_BAN_YOURSELF" });
  assert.deepEqual(await history(admin, userId), []);
  assert.equal((await setRole({ userId, role: "support, admin" })).data.user.role, "support,admin");
  await curfew.admin();
  assert.equal((await setRole({ userId, role: "user" })).data.user.role, "user");
});

for (const actions of [
  ["setRole", "setRole"],
  ["banUser", "banUser"],
  ["banUser", "setRole", "banUser", "setRole"],
]) {
  test(`admins who remove each other at once leave one: ${actions.join(", ")}`, async () => {
    const admins = await onlyAdmins(actions.length);
    // The delay lets each be authenticated before any is changed.
    await curfew.setFaults({ match: 'update "user"', delay: 200 });
    const next = (i) => ({ userId: admins[(i + 1) % admins.length].user.id, role: "user" });
    const answers = await Promise.all(admins.map((admin, i) => admin.auth.admin[actions[i]](next(i))));
    const statuses = await Promise.all(admins.map(async (admin) => (await admin.get("/admin/sessions")).status));
    const left = statuses.filter((status) => status === 200).length;
    assert.ok(left >= 1);
    assert.equal(answers.filter((answer) => answer.error).length, left);
  });
}
