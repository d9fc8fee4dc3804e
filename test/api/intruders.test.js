// What an intruder or a stranger must not gain from accounts, and what a failing record must not stop.

import assert from "node:assert/strict";
import { after, afterEach, describe, test } from "node:test";
import { NEXT, stepsOn } from "../support/accounts.js";
import { FIREFOX, signInFrom } from "../support/activity.js";
import { assertRefused, ok } from "../support/checks.js";
import { DAY, fromNow, newId, PASSWORD } from "../support/curfew.js";
import { addLink, lastMail, mailbox, startWithMail, tokenOf } from "../support/mail.js";
import { AUDIT, addTenant, assertRefuses, auditOf, dataOf, READ } from "../support/operators.js";

const curfew = await startWithMail({ vars: { DELETE_USER: "on", CHANGE_EMAIL: "on" } });
after(() => curfew.stop());
afterEach(async () => {
  await curfew.settled();
  await curfew.sql("delete from curfew_throttle");
});

const { askReset, reset, resetToken, signIn, verify, isOpen, mailedToken, actionsOn } = stepsOn(curfew);
const admin = await curfew.admin();
const newEmail = () => `${newId()}@example.com`;
const newDevice = async (fields) => curfew.deviceOf(await curfew.addUser(fields));
const secure = (user, body, by = admin) => by.post(`/api/admin/users/${user.id}/secure`, body);
const update = (user, data, by = admin) => by.post("/api/auth/admin/update-user", { userId: user.id, data });
const remove = (user, body) => admin.post("/api/auth/admin/remove-user", { userId: user.id, ...body });
const addKey = (by) => dataOf(by.post("/api/v1/keys", { name: "Key", permissionNames: [READ] }), 201);

/** Runs the action while the database refuses a kind of write, such as "insert on curfew_audit". */
async function refusing(write, action) {
  await curfew.sql(`create trigger refusal before ${write} begin select raise(abort, 'refused'); end`);
  try {
    return await action();
  } finally {
    await curfew.settled();
    await curfew.sql("drop trigger refusal");
  }
}

describe("securing an account whose address was moved", () => {
  async function moved(by = admin) {
    const [user, email] = [await curfew.addUser(), newEmail()];
    ok(await update(user, { email }, by));
    return { user, email };
  }

  test("mails that address nothing, however long it asks, until an admin corrects it", async () => {
    const [user, email] = [await curfew.addUser(), newEmail()];
    ok(await verify(await addLink(curfew, user, "new-email", { newEmail: email })));
    await curfew.sql("update user set emailVerified = 0 where id = ?", user.id);
    assert.partialDeepStrictEqual(ok(await secure(user)), { mailed: false, oldEmail: user.email });
    await curfew.sql("update curfew_email_change set changed_at = changed_at - ? where user_id = ?", 30 * DAY, user.id);
    await curfew.cron();

    assert.deepEqual(ok(await askReset(email)), ok(await askReset(newEmail())));
    ok(await curfew.device().post("/api/auth/send-verification-email", { email }));
    assertRefused(await admin.post(`/api/admin/users/${user.id}/password-link`, { send: true }), 400, "EMAIL_IN_DOUBT");
    assert.equal(ok(await secure(user)).mailed, false);
    assert.deepEqual(await mailbox(curfew, email), []);
    assert.equal(await isOpen(await addLink(curfew, { ...user, email }, "reset")), false, "a request in flight");

    ok(await update(user, { email: user.email }));
    ok(await reset(await resetToken(user)));
  });

  test("doubts another admin's change too, and names the address before several", async () => {
    const phished = await curfew.admin();
    const { user } = await moved(phished);
    ok(await update(user, { email: newEmail() }, phished));
    assert.partialDeepStrictEqual(ok(await secure(user)), { mailed: false, oldEmail: user.email });
  });

  test("doubts a correction once its admin has been secured", async () => {
    const [{ user }, phished] = [await moved(), await curfew.admin()];
    ok(await secure(user));
    ok(await update(user, { email: newEmail() }, phished));
    ok(await secure(phished.user));
    assert.partialDeepStrictEqual(ok(await secure(user)), { mailed: false, oldEmail: user.email });
  });

  test("needs no audit log, and the admin's link ends the hold", async () => {
    const { user, email } = await moved();
    await curfew.sql("alter table curfew_audit rename to gone");
    const answer = await secure(user);
    await curfew.settled();
    await curfew.sql("alter table gone rename to curfew_audit");
    assert.equal(ok(answer).mailed, false);
    ok(await reset(tokenOf(answer.body.link.url)));
    await curfew.settled();
    assert.equal(await isOpen(await resetToken({ email })), true);
  });

  test("more than a week ago mails it, and the old address is forgotten", async () => {
    const { user } = await moved();
    await curfew.sql("update curfew_email_change set changed_at = changed_at - ? where user_id = ?", 9 * DAY, user.id);
    assert.partialDeepStrictEqual(ok(await secure(user)), { mailed: true, oldEmail: null });
    await curfew.cron();
    assert.equal(await curfew.value("select count(*) from curfew_email_change where user_id = ?", user.id), 0);
  });
});

describe("a record that cannot be written", () => {
  test("does not stop signing everyone out, whose entry follows", async () => {
    const tenant = await addTenant(curfew, admin);
    const member = await tenant.member();
    ok(await refusing("insert on curfew_reached", () => tenant.admin.post("/api/v1/tokens/revoke-all")));
    assert.equal(await member.isSignedIn(), false);
    await curfew.cron();
    assert.partialDeepStrictEqual(await auditOf(tenant.admin), [{ action: "LOGOUT", count: 1 }]);
  });

  test("does not stop a sign-up or a sign-in", async () => {
    const [device, email] = [curfew.device({ "accept-language": "es" }), newEmail()];
    await refusing("insert on curfew_language", async () => {
      ok(await device.post("/api/auth/sign-up/email", { name: "New", email, password: PASSWORD }));
      ok(await device.post("/api/auth/sign-in/email", { email, password: PASSWORD }));
    });
  });

  test("does not stop a change of password, whose entry follows", async () => {
    const device = await newDevice();
    const body = { currentPassword: PASSWORD, newPassword: NEXT };
    ok(await refusing("insert on curfew_audit", () => device.post("/api/auth/change-password", body)));
    await curfew.cron();
    assert.deepEqual(await actionsOn(device.user), ["PASSWORD_CHANGED"]);
  });

  test("does not stop a removal, whose erasure follows", async () => {
    const user = await curfew.addUser();
    const device = await signInFrom(curfew, user);
    await curfew.settled();
    ok(await refusing("delete on curfew_sign_in", () => remove(user)));
    assert.equal(await device.isSignedIn(), false);
    await curfew.cron(Date.now() + 120_000);
    assert.equal(await curfew.value("select count(*) from curfew_sign_in where user_id = ?", user.id), 0);
  });

  test("does not leave an intruder's device familiar", async () => {
    const user = await curfew.addUser();
    await signInFrom(curfew, user);
    await signInFrom(curfew, user, { agent: FIREFOX });
    const marked = () => curfew.value("select count(marked_at) from curfew_familiar where user_id = ?", user.id);
    assert.equal(await marked(), 1);
    ok(await refusing("insert on curfew_audit", () => secure(user)));
    assert.equal(await marked(), 0);
  });

  for (const [name, end] of Object.entries({ securing: secure, "a removal": remove })) {
    test(`is made good for the keys that ${name} ended`, async () => {
      const maker = await curfew.admin();
      const key = await addKey(maker);
      assert.equal(ok(await refusing("insert on curfew_audit", () => end(maker.user))).revokedKeys, 1);
      await curfew.cron();
      const sql = "select detail from curfew_audit where action = 'KEY_REVOKED' and user_id = ?";
      assert.deepEqual(await curfew.sql(sql, maker.user.id), [{ detail: `key ${key.id}` }]);
    });
  }
});

describe("a slip", () => {
  test("that would keep keys is refused where they end anyway", async () => {
    const [device, tenant] = [await newDevice(), await addTenant(curfew, admin)];
    const { user } = device;
    for (const field of ["revokeKeys", "cascade"]) {
      const body = { [field]: false };
      await assertRefuses(secure(user, body), `body.${field}`);
      await assertRefuses(remove(user, body), `body.${field}`);
      await assertRefuses(device.post("/api/auth/delete-user", body), `body.${field}`);
      await assertRefuses(admin.delete(`/api/v1/tenants/${tenant.code}?${field}=false`), `query.${field}`);
    }
    const ban = { userId: user.id, revokeKeys: true, cascade: false };
    await assertRefuses(admin.post("/api/auth/admin/ban-user", ban), "body.cascade");
    assert.equal(await device.isSignedIn(), true);
    ok(await admin.post("/api/auth/admin/revoke-user-sessions", { userId: user.id, revokeKeys: false }));
  });

  test("does not make a ban permanent", async () => {
    const { id: userId } = await curfew.addUser();
    for (const [field, value] of Object.entries({ banExpiresIn: 3600, banExpires: fromNow(DAY) })) {
      const body = { userId, data: { banned: true }, [field]: value };
      await assertRefuses(admin.post("/api/auth/admin/update-user", body), `body.${field}`);
    }
  });

  test("does not delete the caller in another's place", async () => {
    const [device, other] = [await newDevice(), await curfew.addUser()];
    const deleting = (body) => device.post("/api/auth/delete-user", body);
    await assertRefuses(deleting({ id: other.id }), "body.id");
    await assertRefuses(deleting({ email: other.email }), "body.email");
    await assertRefuses(deleting({ id: other.id, createdAt: fromNow(0) }), "body.id");
    ok(await deleting({ id: device.user.id, email: device.user.email }));
  });

  test("does not reach outside the tenant that it names", async () => {
    const [tenant, outsider] = [await addTenant(curfew, admin), await newDevice()];
    const member = await tenant.member();
    for (const action of ["secure", "password-link"]) {
      assert.equal((await tenant.admin.post(`/api/admin/users/${outsider.user.id}/${action}`)).status, 404);
      ok(await tenant.admin.post(`/api/admin/users/${member.user.id}/${action}`));
    }
    assert.equal(await outsider.isSignedIn(), true);
  });
});

test("one address causes only so much mail to strangers, and uses up no warning to a verified owner", async () => {
  const address = "198.51.100.9";
  const from = { headers: { "cf-connecting-ip": address } };
  async function isToldOfDeletion(fields) {
    const device = await newDevice(fields);
    ok(await device.post("/api/auth/delete-user", {}, from));
    return (await mailbox(curfew, device.user.email)).length > 0;
  }
  async function isAlerted(fields) {
    const user = await curfew.addUser(fields);
    await signInFrom(curfew, user);
    await curfew.settled();
    await signInFrom(curfew, user, { address, agent: FIREFOX });
    return (await mailbox(curfew, user.email)).length > 0;
  }
  assert.equal(await isToldOfDeletion(), true);
  await curfew.sql("update curfew_throttle set failures = 29");
  assert.deepEqual([await isToldOfDeletion(), await isToldOfDeletion(), await isAlerted()], [true, false, false]);
  assert.deepEqual([await isToldOfDeletion({ emailVerified: 1 }), await isAlerted({ emailVerified: 1 })], [true, true]);
});

test("a tenant is not shown the address or email of an admin who ended their own key there", async () => {
  const maker = await curfew.admin();
  const tenant = await addTenant(curfew, maker);
  const operator = await tenant.operator(AUDIT);
  await tenant.key([READ]);
  const token = await addLink(curfew, maker.user, "secure");
  ok(await curfew.device({ "cf-connecting-ip": "203.0.113.77" }).post("/api/curfew/secure-account", { token }));
  const entries = await auditOf(operator, { action: "KEY_REVOKED" });
  assert.partialDeepStrictEqual(entries, [{ redacted: true }]);
  for (const text of ["203.0.113.77", maker.user.email]) assert.ok(!JSON.stringify(entries).includes(text), text);
  for (const filter of ["actorId", "userId"]) {
    assert.deepEqual(await auditOf(operator, { action: "KEY_REVOKED", [filter]: maker.user.email }), [], filter);
  }
});

test("a change of address that was begun while it was unverified closes once it is verified", async () => {
  for (const verifyAddress of [
    async (user) => verify(await addLink(curfew, user, "verify")),
    (user) => update(user, { emailVerified: true }),
  ]) {
    const [thief, email] = [await newDevice(), newEmail()];
    ok(await thief.post("/api/auth/change-email", { newEmail: email }));
    const token = await mailedToken(email);
    assert.equal(await isOpen(token), true);
    ok(await verifyAddress(thief.user));
    assert.equal(await isOpen(token), false);
  }
});

test("a timeline shows no user whom the search hides", async () => {
  const [tenant, user] = [await addTenant(curfew, admin), await curfew.addUser()];
  const operator = await tenant.operator(READ);
  await tenant.join(user);
  const path = `/api/admin/users/${user.email}/timeline`;
  assert.deepEqual([(await operator.get(path)).status, (await tenant.admin.get(path)).status], [404, 200]);
  await curfew.deviceOf(user);
  ok(await operator.get(path));
});

test("removing an admin erases their address and device from the history of those whom they impersonated", async () => {
  const [leaver, user] = [await curfew.admin(), await curfew.addUser()];
  const own = { ipAddress: "203.0.113.5", userAgent: "The admin's agent" };
  await curfew.deviceOf(user, { ...own, impersonatedBy: leaver.user.id });
  const signedIn = { id: newId(), created_at: Date.now(), last_at: Date.now(), user_id: user.id };
  await curfew.insert("curfew_sign_in", [
    { ...signedIn, impersonated_by: leaver.user.id, ip_address: own.ipAddress, user_agent: own.userAgent },
  ]);
  ok(await remove(leaver.user));
  for (const table of ["curfew_sign_in", "curfew_revoked_session"]) {
    const rows = await curfew.sql(`select ip_address, user_agent from ${table} where user_id = ?`, user.id);
    assert.deepEqual(rows, [{ ip_address: null, user_agent: null }], table);
  }
});

test("an admin whom only Curfew has recorded is marked among the users", async () => {
  const user = await curfew.addUser();
  const read = async () => ok(await admin.get(`/api/auth/admin/get-user?id=${user.id}`)).curfewAdmin;
  assert.equal(await read(), undefined);
  await curfew.insert("curfew_admin", [{ user_id: user.id, created_at: Date.now() }]);
  assert.equal(await read(), true);
});

test("whoever signs up first with another's address is not let in by its owner's click", async (t) => {
  await curfew.setVars({ REQUIRE_EMAIL_VERIFICATION: "on" });
  t.after(() => curfew.setVars());
  const user = { email: newEmail() };
  const signUp = (password) => curfew.device().post("/api/auth/sign-up/email", { ...user, name: "New", password });
  ok(await signUp(PASSWORD));
  const first = await mailedToken(user.email);
  ok(await signUp(NEXT));
  assert.match((await lastMail(curfew, user.email)).text, /Choose a password/);
  assert.equal((await verify(first)).status, 401);

  assertRefused(await signIn(user), 403, "EMAIL_NOT_VERIFIED");
  const prompted = await mailedToken(user.email);
  assert.equal((await verify(prompted)).status, 401);
  ok(await reset(prompted));
  assert.deepEqual([(await signIn(user)).status, (await signIn(user, NEXT)).status], [401, 200]);
});
