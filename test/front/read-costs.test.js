// What the guard, and the idle cron, read in front of an app when every table is large. See docs/reads.md.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { auditOf, ok } from "../support/checks.js";
import { fromNow, HOUR, PASSWORD } from "../support/curfew.js";
import { BUDGET, fillTables, SIZE } from "../support/large.js";
import { addEntries } from "../support/operators.js";
import { migration, migrationNames } from "../support/workerd.js";
import { CACHE_AND_KV, startShop } from "./support/shop.js";

// Curfew's own schema has the indexes that doctor asks of an app.
const shop = await startShop({ schema: migration(migrationNames[0]), vars: { D1_TIMEOUT: "60" } });
const { curfew } = shop;
after(() => curfew.stop());

const APP = { plugins: { admin: {} }, emailAndPassword: { revokeSessionsOnPasswordReset: true } };
const rowsRead = async (action) =>
  (await curfew.callsDuring(action)).reduce((rows, call) => rows + (call.rowsRead ?? 0), 0);

async function idleCron() {
  // Sealing a new entry moves the head of the chain past the rows that were filled in.
  await addEntries(curfew, 1, `last-${Date.now()}-`);
  await curfew.cron();
  return rowsRead(() => curfew.cron());
}

const [large, small] = ["large", "small"].map((id) => ({ id, name: id, slug: id, createdAt: fromNow(0) }));
await curfew.insert("organization", [large, small]);
await shop.use(APP);
await fillTables(curfew, { name: "few", size: 500, large, small });
const idleWhenSmall = await idleCron();
await fillTables(curfew, { name: "many", size: SIZE, large, small });

test("an idle cron run reads the same few hundred rows at any size", async (t) => {
  const idle = await idleCron();
  t.diagnostic(`${idleWhenSmall} when small, ${idle} when large`);
  assert.ok(idle < 800 && idle <= idleWhenSmall + 10, `${idle} rows`);
});

async function reset(user, { alone } = {}) {
  ok(await shop.device({ alone }).postAuth("/request-password-reset", { email: user.email }));
  const token = await shop.control("outbox", user.email);
  ok(await shop.device().postAuth("/reset-password", { token, newPassword: PASSWORD }));
}

for (const [name, storage] of Object.entries({ "the database alone": {}, "KV beside it": CACHE_AND_KV })) {
  test(`a request that the guard passes on reads nothing of other users, with ${name}`, async () => {
    await shop.use({ ...APP, ...storage, user: { deleteUser: { enabled: true } } });
    const admin = await shop.withRole("admin");
    const post = async (device, route, body) => ok(await device.postAuth(route, body));
    const signIn = (email) => shop.device().postAuth("/sign-in/email", { email, password: "not the password" });
    const byAdmin = (route, body) => (device) => post(admin, route, { userId: device.user.id, ...body });
    const excesses = [];
    for (const [what, action] of Object.entries({
      "a page": async (device) => assert.ok(await device.seesDashboard()),
      "get-session": async (device) => ok(await device.getAuth("/get-session")),
      "sign-up": () => shop.signUp(),
      "sign-in": ({ user }) => shop.signIn(user),
      "a wrong password": async ({ user }) => assert.equal((await signIn(user.email)).status, 401),
      "an unknown email": async () => assert.equal((await signIn("Nobody@example.com")).status, 401),
      "sign-out": (device) => post(device, "/sign-out"),
      "revoke-other-sessions": (device) => post(device, "/revoke-other-sessions"),
      "change-password": (device) =>
        post(device, "/change-password", {
          currentPassword: PASSWORD,
          newPassword: PASSWORD,
          revokeOtherSessions: true,
        }),
      "delete-user": (device) => post(device, "/delete-user", { password: PASSWORD }),
      "ban-user": byAdmin("/admin/ban-user"),
      "set-role": byAdmin("/admin/set-role", { role: "admin" }),
      "remove-user": byAdmin("/admin/remove-user"),
    })) {
      const device = await shop.signIn((await shop.signUp()).user);
      const rows = await rowsRead(() => action(device));
      if (rows >= 500) excesses.push(`${what}: ${rows} rows`);
    }
    assert.deepEqual(excesses, []);
  });

  test(`a reset is recorded within the budget, wherever it was asked for, with ${name}`, async (t) => {
    await shop.use({ ...APP, ...storage });
    for (const alone of [false, true]) {
      const { user } = await shop.signUp();
      // Curfew finds the reset's user among the pending resets, newest first, by whose password has just changed.
      await curfew.sql("update curfew_app_flow set expires_at = ? where kind = 'reset'", Date.now() + HOUR / 2);
      await curfew.sql("update account set updatedAt = ?1 where updatedAt > ?1", fromNow(-HOUR / 4));
      const rows = await rowsRead(() => reset(user, { alone }));
      t.diagnostic(`${rows} rows`);
      assert.ok(rows < BUDGET, `${rows} rows`);
      assert.deepEqual(
        (await auditOf(curfew, user)).map(({ reason }) => reason),
        ["PASSWORD_CHANGE"],
      );
    }
  });
}

test("securing an account reads the app's verification table once, and little else", async () => {
  await shop.use(APP);
  const [admin, { user }] = [await shop.admin(), await shop.signUp()];
  const links = await curfew.value("select count(*) from verification");
  const rows = await rowsRead(async () => ok(await admin.post(`/api/admin/users/${user.id}/secure`, {})));
  assert.ok(rows >= links && rows < links + 500, `${rows} rows`);
});
