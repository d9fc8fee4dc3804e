// With `generateId: "serial"`, SQLite gives the newest session's id to the next one once that has ended.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { auditOf, historyOf, ok } from "../support/checks.js";
import { accessTokenOf } from "../support/operators.js";
import { schemaOf, startShop } from "./support/shop.js";

const schema = schemaOf({})
  .replaceAll("id text primary", "id integer primary")
  .replaceAll('"userId" text', '"userId" integer');
const shop = await startShop({ schema });
const { curfew } = shop;
after(() => curfew.stop());
await shop.use({ advanced: { database: { generateId: "serial" } } });

const idOf = ({ token }) => curfew.value("select id from session where token = ?", token);

test("an ended session's access token is no key to the next session, of another user or of its own", async () => {
  const first = await shop.signUp();
  const [id, accessToken] = [await idOf(first), await accessTokenOf(curfew, first)];
  const holder = shop.device({ headers: { authorization: `Bearer ${accessToken}` } });
  ok(await holder.getAuth("/verify"));
  ok(await first.postAuth("/revoke-sessions"));
  for (const signIn of [() => shop.admin(), () => shop.signIn(first.user)]) {
    const next = await signIn();
    assert.equal(await idOf(next), id);
    assert.deepEqual([(await holder.getAuth("/verify")).status, (await holder.get("/api/v1/me")).status], [401, 401]);
    await holder.postAuth("/sign-out");
    assert.equal(ok(await next.postAuth("/revoke-sessions")).revoked, 1);
  }
});

test("each sign-in and sign-out under one id is recorded, with its own place", async () => {
  const countries = ["DE", "SG", "BR"];
  const ids = new Set();
  let user;
  for (const country of countries) {
    const device = await (user ? shop.signIn(user, { cf: { country } }) : shop.signUp({ cf: { country } }));
    ({ user } = device);
    await curfew.settled();
    ids.add(await idOf(device));
    ok(await device.postAuth("/sign-out"));
  }
  await curfew.settled();
  const signIns = await curfew.sql("select country from curfew_sign_in where user_id = ? order by seq", user.id);
  const places = (rows) => rows.map((row) => row.country);
  assert.deepEqual([ids.size, places(signIns), places(await historyOf(curfew, user))], [1, countries, countries]);
  assert.equal((await auditOf(curfew, user)).length, 3);
});

test("a session and a user whose ids have been given out again are still missed", async () => {
  const first = await shop.signUp({ cf: { country: "DE" } });
  await curfew.settled();
  const id = await idOf(first);
  ok(await shop.device({ alone: true }).post("/job", { call: "deleteUser", argument: first.user.id }));
  const next = await shop.signUp({ alone: true });
  assert.deepEqual([next.user.id, await idOf(next)], [first.user.id, id]);
  await curfew.cron();
  await curfew.cron();
  assert.deepEqual(
    (await auditOf(curfew, first.user)).map(({ action, count }) => [action, count]),
    [
      ["LOGOUT", 1],
      ["USER_REMOVED", null],
    ],
  );
  assert.equal(await next.seesDashboard(), true);

  ok(await shop.device({ alone: true }).post("/job", { call: "deleteSession", argument: next.token }));
  await curfew.cron();
  assert.equal((await historyOf(curfew, next.user)).length, 2);
});

test("a cursor gives each session once, where live and ended ones began at the same moment", async () => {
  const [admin, user] = [await shop.admin(), (await shop.signUp()).user];
  await curfew.sql("delete from session where userId = ?", user.id);
  for (const id of [97, 98, 99, 100, 101, 102]) {
    const device = await shop.signIn(user, { alone: true });
    await curfew.sql(
      "update session set id = ?, createdAt = (select createdAt from user where id = userId) where token = ?",
      id,
      device.token,
    );
  }
  for (const id of [97, 100, 101]) ok(await admin.post(`/admin/sessions/${id}/revoke`));
  const ids = [];
  for (let cursor = "start"; cursor && ids.length < 50; ) {
    const { data } = ok(await admin.get(`/api/v1/tokens?limit=1&cursor=${cursor}`));
    ids.push(...data.tokens.map(({ id }) => Number(id)));
    cursor = data.nextCursor;
  }
  assert.deepEqual(
    ids.filter((id) => id >= 97).sort((a, b) => a - b),
    [97, 98, 99, 100, 101, 102],
  );
});
