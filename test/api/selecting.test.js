// How a request says whom it means: by email, by country, and with no tenant named.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { newId, startCurfew } from "../support/curfew.js";
import {
  ALL_PERMISSIONS,
  accessTokenOf,
  addTenant,
  auditOf,
  bearer,
  bodyOf,
  dataOf,
  idsOf,
  inTenant,
  pick,
  READ,
  REVOKE,
  signedIn,
} from "../support/operators.js";

const curfew = await startCurfew();
after(() => curfew.stop());
const root = await curfew.admin();
const CRITERIA = "/api/admin/sessions/revoke";

describe("an email works for a user's id", () => {
  let tenant;
  let operator;
  before(async () => {
    tenant = await addTenant(curfew, root);
    operator = await tenant.key(ALL_PERMISSIONS);
  });
  const asTyped = ({ email }) => ` ${email.toUpperCase()} `;
  const inUrl = (user) => encodeURIComponent(asTyped(user));

  test("in every filter", async () => {
    const { user, session } = await tenant.member();
    await (await curfew.deviceOf(user)).auth.signOut();
    const get = (path) => bodyOf(operator.get(path + inUrl(user)));
    assert.deepEqual(idsOf((await get("/admin/sessions?user_id=")).sessions), [session.id]);
    assert.deepEqual(idsOf((await get("/api/admin/sessions?userId=")).data), [session.id]);
    assert.deepEqual(idsOf((await get("/api/v1/tokens?active=true&userId=")).data.tokens), [session.id]);
    for (const name of ["userId", "actorId"]) assert.equal((await get(`/api/v1/auth/logs?${name}=`)).data.total, 1);
    assert.equal((await bodyOf(root.get(`/api/auth/admin/get-user?id=${inUrl(user)}`))).id, user.id);
    assert.equal((await root.auth.admin.listUserSessions({ userId: asTyped(user) })).data.sessions.length, 1);
  });

  test("in every revocation, whose entry has the id", async () => {
    for (const revoke of [
      (user) => operator.post(`/admin/users/${inUrl(user)}/revoke-all-sessions`),
      (user) => operator.delete(`/api/admin/users/${inUrl(user)}/sessions`),
      (user) => operator.post(`/api/v1/tokens/revoke-user/${inUrl(user)}`),
      (user) => operator.post(CRITERIA, { userId: asTyped(user) }),
      (user) => operator.post(CRITERIA, { userIds: ["nobody@example.com", "unknown", asTyped(user)] }),
      (user) => root.post("/api/auth/admin/revoke-user-sessions", { userId: asTyped(user) }),
      (user) => root.post("/api/auth/admin/ban-user", { userId: asTyped(user) }),
    ]) {
      const [device, bystander] = [await tenant.member(), await tenant.member()];
      await bodyOf(revoke(device.user));
      assert.deepEqual(await signedIn([device, bystander]), [false, true]);
      assert.equal((await auditOf(root))[0].userId, device.user.id);
    }
  });

  test("in grants and memberships, and an admin cannot ban themselves by it", async () => {
    const user = await curfew.addUser({ email: `Mixed.${newId()}@Example.com` });
    const userId = asTyped(user);
    assert.equal((await dataOf(root.post(`/api/v1/tenants/${tenant.code}/members`, { userId }))).userId, user.id);
    await bodyOf(operator.post("/api/v1/permissions/grant", { userId, permissionNames: [READ] }));
    assert.equal(
      (await bodyOf(operator.post("/api/v1/permissions/revoke", { userId, permissionNames: [READ] }))).removed,
      1,
    );
    assert.equal((await root.auth.admin.banUser({ userId: root.user.email })).error.code, "YOU_CANNOT_BAN_YOURSELF");
  });

  test("an unknown one selects nobody, and an outsider's is answered the same", async () => {
    const outsider = await curfew.deviceOf(await curfew.addUser());
    for (const email of ["nobody@example.com", outsider.user.email]) {
      assert.equal((await bodyOf(operator.get(`/api/admin/sessions?userId=${email}`))).total, 0);
      assert.equal((await bodyOf(operator.post(CRITERIA, { userId: email }))).revoked, 0);
      assert.equal(
        (await bodyOf(operator.delete(`/api/admin/users/${email}/sessions`), 404)).message,
        "User not found",
      );
    }
  });

  test("an id that looks like an email is still that id", async () => {
    const id = `${newId()}@example.com`;
    const devices = [
      await curfew.deviceOf(await curfew.addUser({ id })),
      await curfew.deviceOf(await curfew.addUser({ email: id })),
    ];
    await bodyOf(root.delete(`/api/admin/users/${id}/sessions`));
    assert.deepEqual(await signedIn(devices), [false, true]);
  });
});

test("a country that is no code is refused, with the code that was meant", async () => {
  const preview = (country) => root.post(CRITERIA, { country, dryRun: true });
  for (const [country, meant] of Object.entries({
    UK: "GB",
    Singapore: "SG",
    usa: "US",
    "germny ": "DE",
    EL: "GR",
    Tor: "T1",
  })) {
    assert.equal(
      (await bodyOf(preview(country), 400)).message,
      `[body.country] is not a country code. Did you mean ${meant}?`,
    );
  }
  for (const country of ["ZZ", "XX", "EU", "A1", "", "Atlantis"]) {
    assert.match((await bodyOf(preview(country), 400)).message, /^\[body\.country\] must be the two-letter code/);
  }
  for (const country of ["GB", "sg", "XK", "t1", "AQ"]) await bodyOf(preview(country));
});

describe("a caller who names no tenant", () => {
  const homeOf = async (device) => (await dataOf(device.get("/api/v1/me"))).tenant.code;
  const headerless = (operator, fields) => curfew.deviceOf(operator.user, fields);
  const grant = (admin, { user }) =>
    bodyOf(admin.post("/api/v1/permissions/grant", { userId: user.id, permissionNames: [READ] }));

  test("works in the one tenant where they have rights, in one round trip", async () => {
    const [tenant, other] = [await addTenant(curfew, root), await addTenant(curfew, root)];
    const [operator, outsider] = [await tenant.operator(READ, REVOKE), await other.member()];
    await other.join(operator.user);
    const jwt = bearer(curfew, await accessTokenOf(curfew, operator.session));
    const calls = await curfew.callsDuring(async () => {
      assert.deepEqual(idsOf((await dataOf(jwt.get("/api/v1/tokens?active=true"))).tokens), [operator.session.id]);
    });
    assert.equal(calls.length, 2);
    await bodyOf(jwt.get("/api/v1/tokens", inTenant("default")), 403);
    await bodyOf(jwt.get("/api/v1/keys"), 403);
    await bodyOf(jwt.post("/api/v1/tokens/revoke-all", undefined, inTenant("")), 400);
    assert.equal((await bodyOf(jwt.post("/api/v1/tokens/revoke-all"))).tenant, tenant.code);
    assert.deepEqual(await signedIn([operator, outsider, root]), [false, true, true]);
  });

  test("has those rights by their role there too", async () => {
    const tenant = await addTenant(curfew, root);
    await bodyOf(tenant.admin.post("/api/v1/roles/owner/permissions", { permissionNames: [READ] }));
    assert.equal(await homeOf(await headerless(await tenant.member("billing,owner"))), tenant.code);
    assert.equal(await homeOf(await headerless(await tenant.member("co-owner"))), "default");
  });

  test("is given no tenant if they have rights in two, in default, or only where they have left", async () => {
    const [tenant, other] = [await addTenant(curfew, root), await addTenant(curfew, root)];
    const [inTwo, inDefault, gone] = [
      await tenant.operator(READ),
      await tenant.operator(READ),
      await tenant.operator(READ),
    ];
    await other.join(inTwo.user);
    await grant(other.admin, inTwo);
    await grant(root, inDefault);
    await curfew.sql("delete from member where userId = ?", gone.user.id);
    for (const operator of [inTwo, inDefault, gone]) assert.equal(await homeOf(await headerless(operator)), "default");
    await bodyOf((await headerless(inTwo)).get("/api/v1/tokens"), 403);
  });

  test("stays in their active organization", async () => {
    const [tenant, other] = [await addTenant(curfew, root), await addTenant(curfew, root)];
    const operator = await tenant.operator(REVOKE);
    await other.join(operator.user);
    await bodyOf(
      (await headerless(operator, { activeOrganizationId: other.id })).post("/api/v1/tokens/revoke-all"),
      403,
    );
  });
});

test("making an app admin a member comes with a warning, and the list marks them", async () => {
  const path = `/api/v1/tenants/${(await addTenant(curfew, root)).code}/members`;
  const add = async ({ id }) => pick(await dataOf(root.post(path, { userId: id })), "appAdmin", "warning");
  assert.deepEqual(await add(await curfew.addUser()), { appAdmin: false, warning: null });
  const { appAdmin, warning } = await add(root.user);
  assert.deepEqual([appAdmin, /sign them out/.test(warning)], [true, true]);
  const { members } = await dataOf(root.get(path));
  assert.deepEqual(
    members.filter((member) => member.appAdmin).map((member) => member.userId),
    [root.user.id],
  );
});
