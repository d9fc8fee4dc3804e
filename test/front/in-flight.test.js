// An admin whose rights are the app's is contained while their request is under way.

import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { ok } from "../support/checks.js";
import { fromNow } from "../support/curfew.js";
import { heldAt } from "../support/in-flight.js";
import { CACHE_AND_KV, startShop } from "./support/shop.js";

const shop = await startShop();
const { curfew } = shop;
after(() => curfew.stop());

const setRole = (by, { user }, role, init) => by.postAuth("/admin/set-role", { userId: user.id, role }, init);
const stored = async ({ user }) => (await curfew.sql("select role, banned from user where id = ?", user.id))[0];
const plugins = { admin: { roles: { admin: "all", support: { user: ["ban", "set-role"] } } } };

for (const [name, app] of Object.entries({ "an app": {}, "an app with KV": CACHE_AND_KV })) {
  for (const role of ["admin", "support"]) {
    test(`in front of ${name}, one whose role is ${role} can undo neither a demotion nor a ban`, async () => {
      await shop.use({ ...app, plugins });
      const root = await shop.withRole("admin");

      const demoted = await shop.withRole(role);
      const promotion = await heldAt(curfew, 0, (init) => setRole(demoted, demoted, role, init), 'update "user"');
      ok(await setRole(root, demoted, "user"));
      assert.equal((await promotion.finish()).status, 403);
      assert.equal((await stored(demoted)).role, "user");

      const banned = await shop.withRole(role);
      const body = { userId: banned.user.id };
      const unban = await heldAt(
        curfew,
        0,
        (init) => banned.postAuth("/admin/unban-user", body, init),
        'update "user"',
      );
      ok(await root.postAuth("/admin/ban-user", body));
      assert.equal((await unban.finish()).status, 401);
      assert.equal((await stored(banned)).banned, 1);
    });
  }

  test(`in front of ${name}, a change of one's own role that was stored first does not come back through the app`, async () => {
    await shop.use({ ...app, plugins });
    const [root, rogue] = [await shop.withRole("admin"), await shop.withRole("admin")];
    const faults = [{ match: 'update "user"', holdAnswer: "stored", times: 1 }];
    const answer = setRole(rogue, rogue, "admin", { probe: { faults } });
    await curfew.probe("held", "stored");
    // This is the demotion's own write, before the app has been told of it.
    await curfew.sql("update user set role = 'user' where id = ?", rogue.user.id);
    await curfew.probe("release", "stored");
    await answer;
    assert.equal((await stored(rogue)).role, "user");
    ok(await root.getAuth("/admin/list-users?limit=1"));
  });
}

test("a demotion holds before the app's copy of the user has caught up with it", async () => {
  await shop.use({ ...CACHE_AND_KV, plugins });
  const [root, rogue] = [await shop.withRole("admin"), await shop.withRole("admin")];
  const faults = [{ match: 'update "user"', holdAnswer: "demoted", times: 1 }];
  const demotion = setRole(root, rogue, "user", { probe: { faults } });
  await curfew.probe("held", "demoted");
  const { status } = await setRole(rogue, rogue, "admin");
  await curfew.probe("release", "demoted");
  ok(await demotion);
  assert.deepEqual([status, (await stored(rogue)).role], [403, "user"]);
});

test("and it holds while the app's rate limit hides that copy", async () => {
  const rateLimit = { enabled: true, storage: "memory", customRules: { "/get-session": { window: 600, max: 3 } } };
  await shop.use({ ...CACHE_AND_KV, plugins });
  const headers = { "cf-connecting-ip": "192.0.2.20", "x-forwarded-for": "192.0.2.20" };
  const rogue = (await shop.withRole("admin")).copy({ headers });
  await shop.use({ ...CACHE_AND_KV, plugins, rateLimit });
  ok(await rogue.getAuth("/admin/list-users?limit=1"));
  for (let i = 0; i < 3; i++) await rogue.getAuth("/get-session");
  // KV's copy stays as it was, as it may for a minute in another location.
  await curfew.sql("update user set role = 'user', updatedAt = ? where id = ?", fromNow(0), rogue.user.id);
  const { status } = await setRole(rogue, rogue, "admin");
  assert.deepEqual([status, (await stored(rogue)).role], [500, "user"]);
});

describe("a demotion to a lesser role that is called admin", () => {
  const roles = { owner: "all", admin: { user: ["list"] } };
  const use = () => shop.use({ ...CACHE_AND_KV, plugins: { admin: { roles } } });

  test("holds before the app's copy has caught up", async () => {
    await use();
    const rogue = await shop.withRole("owner");
    await curfew.sql("update user set role = 'admin', updatedAt = ? where id = ?", fromNow(0), rogue.user.id);
    assert.deepEqual([(await setRole(rogue, rogue, "owner")).status, (await stored(rogue)).role], [403, "admin"]);
  });

  test("cannot be undone through an impersonation, and ends it", async () => {
    await use();
    const [root, rogue] = [await shop.withRole("owner"), await shop.withRole("owner")];
    const posing = await shop.signIn(root.user);
    await curfew.sql("update session set impersonatedBy = ? where token = ?", rogue.user.id, posing.token);
    const faults = [{ match: 'update "user"', holdAnswer: "lowered", times: 1 }];
    const demotion = setRole(root, rogue, "admin", { probe: { faults } });
    await curfew.probe("held", "lowered");
    const { status } = await setRole(posing, rogue, "owner");
    await curfew.probe("release", "lowered");
    ok(await demotion);
    assert.deepEqual([status, (await stored(rogue)).role, await posing.seesDashboard()], [403, "admin", false]);
  });
});

test("a promotion that has been undone is not repeated to the app", async () => {
  await shop.use({ ...CACHE_AND_KV, plugins });
  const [root, rogue, spare] = [await shop.withRole("admin"), await shop.withRole("admin"), await shop.signUp()];
  const faults = [{ match: 'update "user"', holdAnswer: "promoted", times: 1 }];
  const promotion = setRole(rogue, spare, "admin", { probe: { faults } });
  await curfew.probe("held", "promoted");
  ok(await root.postAuth("/admin/ban-user", { userId: rogue.user.id }));
  ok(await setRole(root, spare, "user"));
  await curfew.probe("release", "promoted");
  await promotion;
  assert.equal((await stored(spare)).role, "user");
});
