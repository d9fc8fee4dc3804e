// What holds on every route that revokes, whichever API it belongs to.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { fromNow, HOUR, sign, startCurfew } from "../support/curfew.js";
import { addTenant, assertRefuses, bodyOf } from "../support/operators.js";

const curfew = await startCurfew();
after(() => curfew.stop());
const root = await curfew.admin();
const tenant = await addTenant(curfew, root);

const ofUser = {
  "revoke-sessions": (by, _, body) => by.post("/api/auth/revoke-sessions", body),
  "admin/revoke-user-sessions": (by, { user }, body) =>
    by.post("/api/auth/admin/revoke-user-sessions", { userId: user.id, ...body }),
  "/admin/users": (by, { user }, body) => by.post(`/admin/users/${user.id}/revoke-all-sessions`, body),
  "/api/admin/users": (by, { user }, body) => by.delete(`/api/admin/users/${user.id}/sessions`, body),
  "/api/v1/tokens/revoke-user": (by, { user }, body) => by.post(`/api/v1/tokens/revoke-user/${user.id}`, body),
};
const ofSession = {
  "revoke-session": (by, { session }) => by.post("/api/auth/revoke-session", { token: session.token }),
  "admin/revoke-user-session": (by, { session }) =>
    by.post("/api/auth/admin/revoke-user-session", { sessionToken: session.token }),
  "/admin/sessions": (by, { session }) => by.post(`/admin/sessions/${session.id}/revoke`),
  "/api/admin/sessions": (by, { session }) => by.delete(`/api/admin/sessions/${session.id}`),
  "/api/v1/tokens": (by, { session }) => by.post(`/api/v1/tokens/${session.id}/revoke`),
};
const hasCookie = (device) => device.cookies.has("better-auth.session_token");

for (const [name, revoke] of Object.entries(ofSession)) {
  test(`${name} clears the cookie when the session is the caller's, and only then`, async () => {
    const admin = await curfew.admin();
    const other = await curfew.deviceOf(admin.user);
    await revoke(admin, other);
    assert.deepEqual([hasCookie(admin), await other.isSignedIn()], [true, false]);
    await revoke(admin, admin);
    assert.equal(hasCookie(admin), false);
  });
}

for (const [name, revoke] of Object.entries(ofUser)) {
  test(`${name} clears the caller's cookie unless createdBefore spares their session`, async () => {
    const admin = await curfew.admin();
    await bodyOf(revoke(admin, admin, { createdBefore: fromNow(-HOUR) }));
    assert.equal(hasCookie(admin), true);
    await bodyOf(revoke(admin, admin, { reason: "an unknown field" }));
    assert.equal(hasCookie(admin), false);
  });

  test(`${name} refuses a field that was meant to spare sessions`, async () => {
    const admin = await curfew.admin();
    for (const [field, value] of Object.entries({ created_before: fromNow(-HOUR), dryRun: true, ip: "203.0.113.9" })) {
      await assertRefuses(revoke(admin, admin, { [field]: value }), `body.${field}`);
    }
    assert.equal(await admin.isSignedIn(), true);
  });
}

test("criteria and a tenant-wide revocation clear the cookie of a caller whom they reach", async () => {
  const headers = { "x-tenant-code": tenant.code };
  for (const revoke of [
    (by) => by.post("/api/admin/sessions/revoke", { userId: by.user.id }, { headers }),
    (by) => by.post("/api/v1/tokens/revoke-all", undefined, { headers }),
  ]) {
    const admin = await curfew.admin();
    await bodyOf(revoke(admin));
    assert.equal(hasCookie(admin), true);
    await tenant.join(admin.user);
    await bodyOf(revoke(admin));
    assert.equal(hasCookie(admin), false);
  }
});

test("a bearer that revokes itself leaves the cookie of another session", async () => {
  const [browser, other] = [await curfew.admin(), await curfew.admin()];
  browser.headers.authorization = `Bearer ${sign(other.session.token)}`;
  await bodyOf(ofSession["/admin/sessions"](browser, other));
  assert.deepEqual([hasCookie(browser), await other.isSignedIn()], [true, false]);
});
