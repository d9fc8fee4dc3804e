// Ways in which a revocation could seem to succeed and not hold, or one user could harm the rest.

import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { fromNow, HOUR, sign, startCurfew } from "../support/curfew.js";

let curfew;
before(async () => {
  curfew = await startCurfew();
});
after(() => curfew.stop());

test("a request whose body is held back is judged when the body is whole", async () => {
  const [ousted, other] = [await curfew.admin(), await curfew.admin()];
  const { readable, writable } = new TransformStream();
  const writer = writable.getWriter();
  const write = (text) => writer.write(new TextEncoder().encode(text));
  const headers = { "content-type": "application/json" };
  const held = ousted.fetch("/api/auth/admin/set-role", { method: "POST", headers, body: readable, duplex: "half" });
  await write("{");
  while ((await curfew.probe("stats")).tasks === 0);

  assert.equal((await other.post("/api/auth/admin/set-role", { userId: ousted.user.id, role: "user" })).status, 200);
  await write(`"userId":"${ousted.user.id}","role":"admin"}`);
  await writer.close();
  assert.equal((await held).status, 403);
  assert.equal(await curfew.value("select role from user where id = ?", ousted.user.id), "user");
});

test("a session can be revoked by the signed token that a leak would show", async () => {
  const user = await curfew.addUser();
  const [own, first, second] = [await curfew.deviceOf(user), await curfew.deviceOf(user), await curfew.deviceOf(user)];
  await own.auth.revokeSession({ token: sign(first.session.token) });
  const admin = await curfew.admin();
  await admin.auth.admin.revokeUserSession({ sessionToken: encodeURIComponent(sign(second.session.token)) });
  assert.deepEqual([await own.isSignedIn(), await first.isSignedIn(), await second.isSignedIn()], [true, false, false]);
});

test("signing out with an access token ends its session", async () => {
  const device = await curfew.deviceOf(await curfew.addUser());
  const { body } = await device.post("/api/v1/auth/refresh", { refreshToken: sign(device.session.token) });
  await curfew.device({ authorization: `Bearer ${body.data.accessToken}` }).post("/api/auth/sign-out");
  assert.equal(await device.isSignedIn(), false);
});

test("a session revoked by criteria while idle stays revoked when the timeout is lifted", async () => {
  const idle = await curfew.deviceOf(await curfew.addUser(), {
    updatedAt: fromNow(-2 * HOUR),
    ipAddress: "198.51.100.7",
  });
  await curfew.setVars({ SESSION_IDLE_TIMEOUT: "3600" });
  const { body } = await (await curfew.admin()).post("/api/admin/sessions/revoke", { ip: "198.51.100.7" });
  assert.deepEqual(body, { revoked: 0, more: false });
  await curfew.setVars();
  assert.equal(await idle.isSignedIn(), false);
});

test("many long agents are cut in a list, and a few are not", async () => {
  const userAgent = "x".repeat(16_000);
  const device = await curfew.deviceOf(await curfew.addUser(), { userAgent });
  const agents = async () => (await device.auth.listSessions()).data.map((session) => session.userAgent);
  assert.deepEqual(await agents(), [userAgent]);
  await curfew.addSessions(device.user, 999);
  await curfew.sql("update session set userAgent = ? where userId = ?", userAgent, device.user.id);
  assert.deepEqual(await agents(), Array(1000).fill(userAgent.slice(0, 1000)));
  assert.ok((await curfew.probe("stats")).memory < 32e6);
});

test("a ban's entry is made good, at once after a passing error and by the cron after a lasting one", async () => {
  const admin = await curfew.admin();
  const entries = (user) =>
    curfew.value("select count(*) from curfew_audit where action = 'USER_BANNED' and user_id = ?", user.id);
  for (const [fault, atOnce] of [
    [{ mode: "before", times: 1 }, 1],
    [{ mode: "after", times: 1 }, 1],
    [{ mode: "before" }, 0],
  ]) {
    const user = await curfew.addUser();
    const probe = { faults: [{ match: "into curfew_audit \\(", ...fault }] };
    assert.equal((await admin.post("/api/auth/admin/ban-user", { userId: user.id }, { probe })).status, 200);
    await curfew.settled();
    assert.equal(await entries(user), atOnce);
    await curfew.cron();
    assert.equal(await entries(user), 1);
  }
  assert.equal(await curfew.value("select count(*) from curfew_audit_backlog"), 0);
});

test("a stored time that signs a session in is the same instant to the queries that list it", async () => {
  const admin = await curfew.admin();
  const readable = [
    1893456000,
    1893456000.5,
    1893456000123,
    "2030-01-01",
    "2030-01-01 09:30",
    "2030-01-01T09:30Z",
    "2030-01-01T09:30:15",
    "2030-01-01 09:30:15.1234",
    "2030-01-01T09:30:15.5-05:30",
    "2030-01-01 09:30:15+14:00",
  ];
  const unreadable = [
    "soon",
    "",
    "2030-01-01T9:30:15Z",
    "2030-01-01T09:30:15,5Z",
    "2030-01-01T09:30:15+15:00",
    "2030-02-30",
  ];
  for (const expiresAt of [...readable, ...unreadable]) {
    const device = await curfew.deviceOf(await curfew.addUser(), { expiresAt });
    const { status, body } = await device.get("/api/auth/get-session");
    if (unreadable.includes(expiresAt)) {
      assert.equal(status, 500, expiresAt);
      assert.match(body.message, /session\.expiresAt/);
      continue;
    }
    // The history's copy of the expiry is worked out in SQL.
    await admin.delete(`/api/admin/sessions/${device.session.id}`);
    const revoked = await admin.get(`/api/admin/sessions/${device.session.id}`);
    assert.equal(revoked.body.expiresAt, body.session.expiresAt, String(expiresAt));
  }
});
