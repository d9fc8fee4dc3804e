// The app says who its admins are, right by right, and Curfew adds those that it has recorded.

import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { assertRefused, ok } from "../support/checks.js";
import { fromNow, HOUR, sign, startCurfew } from "../support/curfew.js";
import { CACHE_AND_KV, startShop } from "./support/shop.js";

const shop = await startShop();
const { curfew } = shop;
after(() => curfew.stop());

/** Each route by the right that it needs. */
const ROUTES = {
  "user:list": (by) => by.getAuth("/admin/list-users?limit=1"),
  "user:get": (by, { id }) => by.getAuth(`/admin/get-user?id=${id}`),
  "session:list": (by, { id }) => by.postAuth("/admin/list-user-sessions", { userId: id }),
  "session:revoke": (by, { id }) => by.postAuth("/admin/revoke-user-sessions", { userId: id }),
  "user:ban": (by, { id }) => by.postAuth("/admin/ban-user", { userId: id }),
  "user:set-role": (by, { id }) => by.postAuth("/admin/set-role", { userId: id, role: "user" }),
  "sessions:read": (by) => by.get("/admin/sessions"),
  "audit:read": (by) => by.get("/api/v1/auth/logs"),
  "app admin": (by) => by.get("/api/v1/tenants"),
};
const ALL = Object.keys(ROUTES);

async function rightsOf(device) {
  const { user } = await shop.signUp();
  const held = [];
  for (const [right, send] of Object.entries(ROUTES)) {
    const { status } = await send(device, user);
    assert.ok(status === 200 || status === 403, `${right} gave ${status}`);
    if (status === 200) held.push(right);
  }
  return held;
}

test("the admin plugin's own role has every right, and a user none", async () => {
  await shop.use({ plugins: { admin: {} } });
  assert.deepEqual(await rightsOf(await shop.withRole("admin")), ALL);
  assert.deepEqual(await rightsOf(await shop.signUp()), []);
});

test("so has a user whom adminUserIds names, after another of that role was refused", async () => {
  await shop.use();
  const [named, other] = [await shop.signUp(), await shop.signUp()];
  await shop.use({ plugins: { admin: { adminUserIds: [named.user.id] } } });
  assert.deepEqual([await rightsOf(other), await rightsOf(named)], [[], ALL]);
});

describe("with roles of the app's own", () => {
  const roles = { owner: "all", admin: {}, support: { user: ["list"], session: ["list"] } };
  const APP = { plugins: { admin: { adminRoles: ["owner"], roles } } };

  test("each has what the app gives it", async () => {
    await shop.use(APP);
    assert.deepEqual(await rightsOf(await shop.withRole("owner")), ALL);
    const support = await shop.withRole("support");
    assert.deepEqual(await rightsOf(support), ["user:list", "session:list", "sessions:read"]);
    const { appAdmin, permissions, adminRights } = ok(await support.get("/api/v1/me")).data;
    assert.deepEqual([appAdmin, permissions, adminRights], [false, ["sessions:read"], ["user:list"]]);
  });

  test("user:ban alone bans, but takes nobody's keys", async () => {
    await shop.use({ plugins: { admin: { adminRoles: ["owner"], roles: { ...roles, support: { user: ["ban"] } } } } });
    const [owner, support] = [await shop.withRole("owner"), await shop.withRole("support")];
    await owner.post("/api/v1/keys", { name: "Key", permissionNames: ["sessions:read"] });
    const ban = (fields) => support.postAuth("/admin/ban-user", { userId: owner.user.id, ...fields });
    assert.equal((await ban({ revokeKeys: true })).status, 403);
    assert.equal(ok(await owner.get("/api/v1/me")).data.appAdmin, true);
    assert.equal(ok(await ban({ revokeKeys: false })).revokedKeys, 0);
    const sql = "select count(*) from curfew_client_key where maker_id = ? and revoked_at is null";
    assert.equal(await curfew.value(sql, owner.user.id), 1);
  });

  test("an `admin` with no rights has none, and cannot make themselves the owner", async () => {
    await shop.use(APP);
    const device = await shop.withRole("admin");
    assert.deepEqual(await rightsOf(device), []);
    const response = await device.postAuth("/admin/set-role", { userId: device.user.id, role: "owner" });
    assertRefused(response, 403, "YOU_ARE_NOT_ALLOWED_TO_CHANGE_USERS_ROLE");
  });

  test("an access token has its session's rights, though it names no cookie", async () => {
    const app = { ...APP, advanced: { cookiePrefix: "shop" } };
    await shop.use(app);
    const { token } = await shop.withRole("owner");
    const { accessToken } = ok(await shop.device().post("/api/v1/auth/refresh", { refreshToken: sign(token) })).data;
    await shop.use(app);
    ok(await shop.device().get("/api/v1/tenants", { headers: { authorization: `Bearer ${accessToken}` } }));
  });

  test("an operator who is no admin costs the app one question a request", async () => {
    await shop.use(APP);
    const device = await shop.signUp();
    ok(await device.get("/api/v1/me"));
    await shop.control("take");
    ok(await device.get("/api/v1/me"));
    assert.deepEqual((await shop.control("take")).requests, ["POST /api/auth/admin/has-permission"]);
  });
});

describe("with a rate limit of ten a minute", () => {
  const limited = () => shop.use({ plugins: { admin: {} }, rateLimit: { enabled: true, window: 60, max: 10 } });
  /** An admin at an address of their own, since the app's counts outlive its options. */
  async function adminAt(address) {
    await shop.use({ plugins: { admin: {} } });
    const [admin, { user }] = [await shop.withRole("admin"), await shop.signUp()];
    await limited();
    return [admin.copy({ headers: { "cf-connecting-ip": address } }), user];
  }

  test("twelve reads and a revocation all succeed, and leave the app most of its limit", async () => {
    const [admin, user] = await adminAt("192.0.2.10");
    await shop.control("take");
    for (let i = 0; i < 12; i++) ok(await ROUTES["sessions:read"](admin));
    assert.equal(ok(await ROUTES["session:revoke"](admin, user)).revoked, 1);
    assert.equal((await shop.control("take")).requests.filter((line) => line.endsWith("has-permission")).length, 2);
  });

  for (const [role, address] of [
    ["admin", "192.0.2.13"],
    ["owner", "192.0.2.14"],
  ]) {
    test(`so they do for an ${role} who has just been changed, whose copy is asked about once`, async () => {
      const plugins = { admin: { roles: { [role]: "all" } } };
      await shop.use({ plugins });
      const [device, { user }] = [await shop.withRole(role), await shop.signUp()];
      await curfew.sql("update user set updatedAt = ? where id = ?", fromNow(0), device.user.id);
      await shop.use({ plugins, rateLimit: { enabled: true, window: 60, max: 10 } });
      const admin = device.copy({ headers: { "cf-connecting-ip": address } });
      ok(await admin.getAuth("/verify"));
      await shop.control("take");
      for (let i = 0; i < 12; i++) ok(await ROUTES["sessions:read"](admin));
      assert.equal(ok(await ROUTES["session:revoke"](admin, user)).revoked, 1);
      assert.equal((await shop.control("take")).requests.filter((line) => line.endsWith("get-session")).length, 1);
    });
  }

  test("an admin with some of the rights can read in two isolates, and still revoke past the limit", async () => {
    const plugins = { admin: { roles: { admin: "all", support: { session: ["list", "revoke"] } } } };
    await shop.use({ plugins });
    const [device, { user }] = [await shop.withRole("support"), await shop.signUp()];
    const support = device.copy({ headers: { "cf-connecting-ip": "192.0.2.15" } });
    for (let isolate = 0; isolate < 2; isolate++) {
      await shop.use({ plugins, rateLimit: { enabled: true, window: 60, max: 10 } });
      await shop.control("take");
      ok(await ROUTES["session:list"](support, user));
      assert.equal((await shop.control("take")).requests.filter((line) => line.endsWith("has-permission")).length, 2);
    }
    for (let i = 0; i < 10; i++) ok(await ROUTES["session:list"](support, user));
    assert.equal(ok(await ROUTES["session:revoke"](support, user)).revoked, 1);
  });

  for (const [name, address, change, status] of [
    ["demotion", "192.0.2.11", "role = 'user'", 500],
    ["ban", "192.0.2.12", "banned = 1", 401],
  ]) {
    test(`an admin goes on past the limit, but not past a ${name}`, async () => {
      const [admin, user] = await adminAt(address);
      for (let i = 0; i < 12; i++) ok(await ROUTES["session:list"](admin, user));
      ok(await ROUTES["sessions:read"](admin));
      await curfew.sql(`update user set ${change} where id = ?`, admin.user.id);
      for (const right of ["sessions:read", "session:list", "session:revoke"]) {
        assert.equal((await ROUTES[right](admin, user)).status, status);
      }
    });
  }
});

test("a route that the app has disabled stays closed to its admins", async () => {
  await shop.use({ disabledPaths: ["/admin/set-role", "/admin/list-users"], plugins: { admin: {} } });
  const [admin, { user }] = [await shop.withRole("admin"), await shop.signUp()];
  for (const right of ["user:set-role", "user:list"]) assertRefused(await ROUTES[right](admin, user), 404, "NOT_FOUND");
  ok(await ROUTES["user:ban"](admin, user));
});

describe("with no admin plugin", () => {
  const CHOSEN = { user: { additionalFields: { role: { type: "string" } } } };

  test("a role that a user chose at sign-up gives nothing, though the admin columns are there", async () => {
    await shop.use(CHOSEN);
    const device = await shop.signUp({ fields: { role: "admin" } });
    assert.equal(device.user.role, "admin");
    assert.deepEqual(await rightsOf(device), []);
  });

  test("ADMIN_ROLES names the roles that count", async () => {
    await shop.use(CHOSEN, { ADMIN_ROLES: "staff, root" });
    assert.deepEqual(await rightsOf(await shop.withRole("user,root")), ALL);
    assert.deepEqual(await rightsOf(await shop.withRole("admin")), []);
  });

  test("and no admin columns, a role of the app's own counts only by ADMIN_ROLES", async (t) => {
    const plain = await startShop({ tablesFor: CHOSEN });
    t.after(() => plain.curfew.stop());
    await plain.use(CHOSEN);
    const [device, recorded] = [await plain.signUp({ fields: { role: "admin" } }), await plain.admin()];
    const statuses = () => Promise.all([device, recorded].map(async (by) => (await by.get("/admin/sessions")).status));
    assert.equal(await device.seesDashboard(), true);
    assert.deepEqual(await statuses(), [403, 200]);
    await plain.use(CHOSEN, { ADMIN_ROLES: "admin" });
    assert.deepEqual(await statuses(), [200, 200]);
  });
});

describe("an admin whom Curfew has recorded", () => {
  test("has every right while the app is down, when the app's own get a 500", async () => {
    await shop.use({ plugins: { admin: {} } });
    const [recorded, theApps] = [await shop.admin(), await shop.withRole("admin")];
    assert.deepEqual(await rightsOf(recorded), ALL);
    await shop.control("fail", 503);
    for (const path of ["/api/auth/admin/list-users", "/admin/sessions"]) {
      assert.deepEqual([(await recorded.get(path)).status, (await theApps.get(path)).status], [200, 500]);
    }
  });

  test("gives nothing to someone who impersonates them", async () => {
    await shop.use({ plugins: { admin: { roles: { support: { user: ["impersonate"] }, admin: "all" } } } });
    const [recorded, support] = [await shop.admin(), await shop.withRole("support")];
    ok(await support.postAuth("/admin/impersonate-user", { userId: recorded.user.id }));
    assert.deepEqual(await rightsOf(support), []);
  });

  test("hands neither that nor a grant to the next user with their serial id", async () => {
    await shop.use();
    const user = await curfew.addUser({ id: "7" });
    const before = Date.now() - HOUR;
    await curfew.insert("curfew_admin", [{ user_id: "7", created_at: before }]);
    await curfew.insert("curfew_grant", [
      { tenant_id: "", subject_type: "user", subject: "7", permission: "audit:read", created_at: before },
    ]);
    const device = await curfew.deviceOf(user);
    const rights = async () => {
      const { appAdmin, permissions } = ok(await device.get("/api/v1/me")).data;
      return [appAdmin, permissions.includes("audit:read")];
    };
    assert.deepEqual(await rights(), [false, false]);
    await curfew.sql("update user set createdAt = ? where id = '7'", fromNow(-2 * HOUR));
    assert.deepEqual(await rights(), [true, true]);
  });

  test("is one no longer once given a plain role", async () => {
    await shop.use({ plugins: { admin: {} } });
    const [recorded, theApps] = [await shop.admin(), await shop.withRole("admin")];
    ok(await theApps.postAuth("/admin/set-role", { userId: recorded.user.id, role: "user" }));
    assert.deepEqual(await rightsOf(recorded), []);
  });
});

describe("a demotion reaches an app that keeps a copy of each user in KV", () => {
  const demote = async (by) => {
    const device = await shop.withRole("admin");
    ok(await by.postAuth("/admin/set-role", { userId: device.user.id, role: "user" }));
    return (await device.postAuth("/admin/impersonate-user", { userId: by.user.id })).status;
  };

  test("by one of the app's admins, and the user stays signed in", async () => {
    await shop.use({ ...CACHE_AND_KV, plugins: { admin: {} } });
    assert.equal(await demote(await shop.withRole("admin")), 403);
  });

  test("while the app is down, by ending the user's sessions", async () => {
    await shop.use({ ...CACHE_AND_KV, plugins: { admin: {} } });
    const [recorded, device] = [await shop.admin(), await shop.withRole("admin")];
    await shop.control("fail", 503);
    ok(await recorded.postAuth("/admin/set-role", { userId: device.user.id, role: "user" }));
    await shop.control("fail", 0);
    assert.equal((await device.getAuth("/admin/list-users")).status, 401);
  });

  test("by one whom the app does not know, and the user's sessions end only where there is such a copy", async () => {
    await shop.use({ ...CACHE_AND_KV, plugins: { admin: {} } });
    assert.equal(await demote(await shop.admin()), 401);
    await shop.use({ plugins: { admin: {} } });
    assert.equal(await demote(await shop.admin()), 403);
  });
});

test("the app is asked from an origin that it trusts, or the error says which setting is missing", async () => {
  const elsewhere = async (vars) => {
    await shop.use({ plugins: { admin: {} } }, vars);
    const device = await shop.withRole("admin");
    return device.getAuth("/admin/list-users?limit=1", {
      probe: { url: "http://curfew.example/api/auth/admin/list-users" },
    });
  };
  const refused = await elsewhere({});
  assertRefused(refused, 500, "MISCONFIGURED");
  assert.match(refused.body.message, /BETTER_AUTH_URL/);
  ok(await elsewhere({ BETTER_AUTH_URL: shop.address }));
});

test("alone, ADMIN_ROLES takes the place of `admin`, and its last holder cannot step down", async (t) => {
  const alone = await startCurfew({ vars: { ADMIN_ROLES: "o'wner:{x}" } });
  t.after(() => alone.stop());
  const [owner, admin] = [await alone.deviceOf(await alone.addUser({ role: "o'wner:{x}" })), await alone.admin()];
  assert.deepEqual(
    [(await owner.get("/admin/sessions")).status, (await admin.get("/admin/sessions")).status],
    [200, 403],
  );
  assertRefused(
    await owner.post("/api/auth/admin/set-role", { userId: owner.user.id, role: "admin" }),
    400,
    "LAST_ADMIN",
  );
});
