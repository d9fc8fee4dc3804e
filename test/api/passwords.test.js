import assert from "node:assert/strict";
import { after, test } from "node:test";
import { verifyPassword } from "better-auth/crypto";
import { assertRefused, auditOf, ok, sessionCount } from "../support/checks.js";
import { newId, PASSWORD, startCurfew } from "../support/curfew.js";

const curfew = await startCurfew({ vars: { RATE_LIMIT: "off" } });
after(() => curfew.stop());

const NEXT = "another long password";
const hashOf = (user) => curfew.value("select password from account where userId = ?", user.id);
const signUp = (password) =>
  curfew.device().post("/api/auth/sign-up/email", { name: "New", email: `${newId()}@example.com`, password });
const change = (device, fields) =>
  device.post("/api/auth/change-password", { currentPassword: PASSWORD, newPassword: NEXT, ...fields });
const signsIn = async (user, password) => (await curfew.device().signIn(user, password)).error === null;

test("a hash has Better Auth's format and a salt of its own", async () => {
  const hashes = [await hashOf(ok(await signUp(PASSWORD)).user), await hashOf(ok(await signUp(PASSWORD)).user)];
  assert.match(hashes[0], /^[0-9a-f]{32}:[0-9a-f]{128}$/);
  assert.notEqual(hashes[0], hashes[1]);
  assert.equal(await verifyPassword({ hash: hashes[0], password: PASSWORD }), true);
});

test("a password with the ligature ﬁ can be typed as fi", async () => {
  const { user } = ok(await signUp("ﬁrst password"));
  assert.equal(await signsIn(user, "first password"), true);
});

test("spaces, letter case and a NUL all count", async () => {
  const { user } = ok(await signUp(" pass\0word "));
  assert.equal(await signsIn(user, " pass\0word "), true);
  for (const near of ["pass\0word", " Pass\0word ", " pass"]) assert.equal(await signsIn(user, near), false);
});

test("a password has 8 to 128 characters, counted as JavaScript counts them", async () => {
  assertRefused(await signUp("1234567"), 400, "PASSWORD_TOO_SHORT");
  assertRefused(await signUp("é".repeat(7)), 400, "PASSWORD_TOO_SHORT");
  assertRefused(await signUp(`${"🔑".repeat(64)}x`), 400, "PASSWORD_TOO_LONG");
  ok(await signUp("🔑".repeat(4)));
  ok(await signUp("é".repeat(128)));
});

test("a stored hash that is empty or broken lets nobody in", async () => {
  const user = await curfew.addUser();
  const whole = await hashOf(user);
  for (const hash of [null, ":", PASSWORD, whole.slice(0, 41)]) {
    await curfew.sql("update account set password = ? where userId = ?", hash, user.id);
    assert.equal((await curfew.device().signIn(user)).error.status, 401);
  }
});

test("a change replaces the password and keeps every session", async () => {
  const [user, bystander] = [await curfew.addUser(), await curfew.addUser()];
  const [device, other] = [await curfew.deviceOf(user), await curfew.deviceOf(user)];
  const { data } = await device.auth.changePassword({ currentPassword: PASSWORD, newPassword: NEXT });
  assert.equal(data.token, null);
  assert.deepEqual([await device.isSignedIn(), await other.isSignedIn()], [true, true]);
  assert.deepEqual([await signsIn(user, PASSWORD), await signsIn(user, NEXT)], [false, true]);
  assert.equal(await signsIn(bystander, PASSWORD), true);
});

test("revokeOtherSessions ends them all, and gives this device a new one", async () => {
  const user = await curfew.addUser();
  const [device, other] = [await curfew.deviceOf(user), await curfew.deviceOf(user)];
  const { token } = ok(await change(device, { revokeOtherSessions: true }));
  assert.equal((await device.auth.getSession()).data.session.token, token);
  assert.equal(await curfew.deviceWith(device.session).isSignedIn(), false);
  assert.equal(await other.isSignedIn(), false);
  assert.partialDeepStrictEqual(await auditOf(curfew, user), [{ reason: "PASSWORD_CHANGE", kind: "bulk", count: 2 }]);
});

test("a refused change changes nothing", async () => {
  const device = await curfew.deviceOf(await curfew.addUser());
  const before = await hashOf(device.user);
  for (const [fields, code] of [
    [{ currentPassword: "not the password" }, "INVALID_PASSWORD"],
    [{ newPassword: "short" }, "PASSWORD_TOO_SHORT"],
    [{ newPassword: "x".repeat(129) }, "PASSWORD_TOO_LONG"],
  ]) {
    assertRefused(await change(device, { ...fields, revokeOtherSessions: true }), 400, code);
  }
  assert.equal(await hashOf(device.user), before);
  assert.equal(await device.isSignedIn(), true);
});

test("a user who has no password cannot give themselves one here", async () => {
  const device = await curfew.deviceOf(await curfew.addUser());
  await curfew.sql("delete from account where userId = ?", device.user.id);
  assertRefused(await change(device, { currentPassword: "" }), 400, "CREDENTIAL_ACCOUNT_NOT_FOUND");
  assert.equal(await hashOf(device.user), undefined);
});

test("if the sessions cannot be ended, the password stays as it was", async () => {
  const device = await curfew.deviceOf(await curfew.addUser());
  const before = await hashOf(device.user);
  await curfew.sql("create trigger refuse before delete on session begin select raise(abort, 'refused'); end");
  const response = await change(device, { revokeOtherSessions: true });
  await curfew.sql("drop trigger refuse");
  assert.equal(response.status, 500);
  assert.equal(await hashOf(device.user), before);
  assert.equal(await sessionCount(curfew, device.user), 1);
});

for (const revokeOtherSessions of [false, true]) {
  test(`a revoked device's change that is in flight cannot undo the owner's (revokeOtherSessions: ${revokeOtherSessions})`, async () => {
    const user = await curfew.addUser();
    const [owner, stolen] = [await curfew.deviceOf(user), await curfew.deviceOf(user)];
    const pending = stolen.post(
      "/api/auth/change-password",
      { currentPassword: PASSWORD, newPassword: PASSWORD, revokeOtherSessions },
      { probe: { faults: [{ match: 'update "account"', hold: "change" }] } },
    );
    await curfew.probe("held", "change");
    ok(await change(owner, { revokeOtherSessions: true }));
    await curfew.probe("release", "change");
    assertRefused(await pending, 401, "UNAUTHORIZED");
    assert.deepEqual([await owner.isSignedIn(), await stolen.isSignedIn()], [true, false]);
    assert.equal(await signsIn(user, NEXT), true);
  });

  test(`a change whose answer from D1 was lost still succeeds (revokeOtherSessions: ${revokeOtherSessions})`, async () => {
    const device = await curfew.deviceOf(await curfew.addUser());
    await curfew.setFaults({ match: 'update "account"', mode: "after", message: "Network connection lost.", times: 1 });
    ok(await change(device, { revokeOtherSessions }));
    assert.equal(await device.isSignedIn(), true);
    assert.equal(await verifyPassword({ hash: await hashOf(device.user), password: NEXT }), true);
  });
}
