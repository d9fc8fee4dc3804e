// GET /api/auth/verify, directly and from the Worker that docs/forward-auth.md shows.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { DAY, Device, fromNow, sign, startCurfew } from "../support/curfew.js";
import { accessTokenOf, addTenant, bearer, bodyOf, READ } from "../support/operators.js";
import { root } from "../support/workerd.js";

const VERIFY = "/api/auth/verify";
const [, documented] = /```js\n(.*?)```/s.exec(readFileSync(join(root, "docs/forward-auth.md"), "utf8"));
const service = {
  name: "service",
  modules: [{ type: "ESModule", path: join(root, "service.js"), contents: documented }],
  serviceBindings: { CURFEW: "curfew" },
};

const curfew = await startCurfew({ others: [service] });
after(() => curfew.stop());
const admin = await curfew.admin();

const identity = (headers) => Object.fromEntries([...headers].filter(([name]) => name.startsWith("x-auth-")));
const newDevice = async (fields) => curfew.deviceOf(await curfew.addUser(fields));

test("a cookie, a session token and an access token each name the user, in one round trip", async () => {
  const device = await newDevice({ role: "user,support" });
  const { user, session } = device;
  const tokens = [sign(session.token), await accessTokenOf(curfew, session)];
  for (const client of [device, ...tokens.map((token) => bearer(curfew, token))]) {
    for (const method of ["GET", "HEAD"]) {
      const calls = await curfew.callsDuring(async () => {
        const { status, headers } = await client.call(method, VERIFY);
        assert.deepEqual([status, headers.get("cache-control")], [200, "no-store"]);
        assert.deepEqual(identity(headers), {
          "x-auth-user-id": user.id,
          "x-auth-user-email": user.email,
          "x-auth-user-role": "user,support",
          "x-auth-session-id": session.id,
        });
      });
      assert.equal(calls.length, 1);
    }
  }
});

test("anyone else gets a 401 with no identity, whatever they claim", async () => {
  const revoked = await newDevice();
  await bodyOf(revoked.get(VERIFY));
  await bodyOf(admin.post(`/admin/sessions/${revoked.session.id}/revoke`));
  for (const client of [
    curfew.device(),
    revoked,
    await newDevice({ banned: 1 }),
    await curfew.deviceOf(admin.user, { expiresAt: fromNow(-1) }),
    bearer(curfew, admin.session.token),
    await (await addTenant(curfew, admin)).key([READ]),
  ]) {
    const { status, headers } = await client.get(VERIFY, { headers: { "x-auth-user-id": admin.user.id } });
    assert.deepEqual([status, identity(headers)], [401, {}]);
  }
});

test("an Authorization header meant for the service leaves the cookie to decide", async () => {
  for (const authorization of ["Bearer for-the-service", "Basic dXNlcjpwYXNz"]) {
    await bodyOf(admin.get(VERIFY, { headers: { authorization } }));
  }
});

test("what a header cannot hold is percent-encoded, and no role is an empty one", async () => {
  const { headers } = await (await newDevice({ email: "é\r\nx: y@example.com", role: null })).get(VERIFY);
  assert.deepEqual(
    [headers.get("x-auth-user-email"), headers.get("x-auth-user-role")],
    ["%C3%A9%0D%0Ax: y@example.com", ""],
  );
});

test("it sets no cookie and so does not extend the session", async () => {
  const device = await curfew.deviceOf(admin.user, { updatedAt: fromNow(-DAY), expiresAt: fromNow(DAY) });
  assert.deepEqual((await device.get(VERIFY)).headers.getSetCookie(), []);
  await curfew.settled();
  const [row] = await curfew.sql("select updatedAt, expiresAt from session where id = ?", device.session.id);
  assert.equal(row.expiresAt, device.session.expiresAt);
  assert.ok(row.updatedAt > device.session.updatedAt);
});

test("through a service binding, a Worker lets a user in until they are revoked, and fails closed", async () => {
  const { user, session } = await newDevice();
  const cookie = `__Secure-better-auth.session_token=${encodeURIComponent(sign(session.token))}`;
  const browser = new Device(curfew.urls.service, { cookie });
  const program = new Device(curfew.urls.service, { authorization: `Bearer ${await accessTokenOf(curfew, session)}` });
  await bodyOf(new Device(curfew.urls.service).get("/reports"), 401);
  for (const client of [browser, program]) {
    assert.equal(await bodyOf(client.post("/reports", {})), `Hello, ${user.email}`);
  }
  await curfew.setFaults({ mode: "before", times: 1 });
  await bodyOf(browser.get("/reports"), 500);
  await bodyOf(admin.post(`/admin/sessions/${session.id}/revoke`));
  for (const client of [browser, program]) await bodyOf(client.get("/reports"), 401);
});
