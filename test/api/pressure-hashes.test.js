// Floods of passwords: how many hashes others wait for, and who is refused when the queue is full.

import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Hashes } from "../../edge/hashes.ts";
import { ok, tally } from "../support/checks.js";
import { newId, PASSWORD, startCurfew } from "../support/curfew.js";
import { Flood, until } from "../support/pressure.js";

const SIGN_IN = "/api/auth/sign-in/email";

/** A new Curfew for each test, so that none waits for the queue of the last. */
async function start(t) {
  const curfew = await startCurfew();
  const flood = new Flood(curfew.url);
  t.after(() => flood.hangUp().then(() => curfew.stop()));
  const admin = await curfew.admin();
  ok(await admin.get("/api/auth/verify"));
  const hashes = async () => (await curfew.probe("stats")).hashes;
  const hashesDuring = async (action) => {
    const before = await hashes();
    await action();
    return (await hashes()) - before;
  };
  return { curfew, flood, admin, hashes, hashesDuring };
}

const madeUp = () => ({ email: `${newId()}@example.com`, password: PASSWORD });
const refusals = (flood) => flood.answers.filter(({ status }) => status === 503);

test("during 240 sign-ins from one address", async (t) => {
  const { curfew, flood, admin, hashesDuring } = await start(t);
  const [user, owner] = [await curfew.addUser(), await curfew.deviceOf(await curfew.addUser())];
  const targets = await curfew.addSessions(user, 2);
  const link = ok(await admin.post(`/api/admin/users/${(await curfew.addUser()).id}/password-link`, {}));
  const address = "203.0.113.9";
  for (let i = 0; i < 240; i++) flood.send(SIGN_IN, { address, json: madeUp() });

  await t.test("a revocation waits for 8 hashes at most, be it behind the flood or amid it", async () => {
    for (const { id } of targets) {
      const count = await hashesDuring(async () =>
        ok(await flood.send(`/admin/sessions/${id}/revoke`, { ...admin, json: {} })),
      );
      assert.ok(count <= 8, `${count} hashes`);
      await until(() => refusals(flood).length >= 80);
    }
  });

  await t.test("so does a check", async () => {
    const count = await hashesDuring(async () => ok(await owner.get("/api/auth/verify")));
    assert.ok(count <= 8, `${count} hashes`);
  });

  await t.test(
    "those beyond the queue get a 503, which is no wrong password and is the same for any email",
    async () => {
      const known = { email: user.email, password: "a wrong password" };
      const tries = new Flood(curfew.url);
      for (let i = 0; i < 60; i++) flood.send(SIGN_IN, { address, json: madeUp() });
      for (let i = 0; i < 8; i++) tries.send(SIGN_IN, { address, json: known });
      await until(() => refusals(tries).length >= 6);
      const [ofKnown, ofMadeUp] = [refusals(tries)[0], refusals(flood)[0]];
      assert.deepEqual([ofKnown.body, ofKnown.headers["retry-after"]], [ofMadeUp.body, "1"]);
      assert.equal(ofKnown.body.code, "OVERLOADED");
      assert.equal(await curfew.value("select count(*) from curfew_sign_in where reason = 'OVERLOADED'"), 0);
      assert.ok(
        (await curfew.value("select count(*) from curfew_throttle where user_id = ? and failures > 2", user.id)) === 0,
      );
      await tries.hangUp();
    },
  );

  await t.test("another address, a signed-in caller and a reset link do not wait for the queue", async () => {
    const token = /token=([\w-]+)/.exec(JSON.stringify(link))[1];
    for (const [path, options] of [
      [SIGN_IN, { address: "198.51.100.1", json: { email: user.email, password: PASSWORD } }],
      ["/api/auth/verify-password", { address, session: owner.session, json: { password: PASSWORD } }],
      ["/api/auth/reset-password", { address, json: { token, newPassword: "another good password" } }],
    ]) {
      const count = await hashesDuring(async () => ok(await flood.send(path, options)));
      assert.ok(count >= 1 && count <= 16, `${path} waited for ${count} hashes`);
    }
    assert.ok(flood.sent - flood.answers.length > 40, "the queue was still long");
  });
});

test("a signed-in caller whose hash is refused has not tried a wrong password", async (t) => {
  const { curfew, flood } = await start(t);
  const owner = await curfew.deviceOf(await curfew.addUser());
  // An attempt goes no further than the write that counts it.
  await curfew.setFaults({ match: "into curfew_throttle", mode: "stall" });
  for (let i = 0; i < 16; i++) flood.send(SIGN_IN, { json: madeUp() });
  const own = new Flood(curfew.url);
  const options = { session: owner.session, json: { password: "a wrong password" } };
  for (let i = 0; i < 160; i++) own.send("/api/auth/verify-password", options);
  let counted = 0;
  await until(async () => {
    const writes = (await curfew.probe("takeCalls")).filter(({ sql }) => /into curfew_throttle/.test(sql));
    counted += writes.filter(({ values }) => JSON.stringify(values).includes(owner.user.id)).length;
    return counted + refusals(own).length >= 160;
  });
  assert.ok(refusals(own).length > 0);
  assert.equal(counted + refusals(own).length, 160);
  await own.hangUp();
});

test("bcrypt hashes, which run in Go, take turns too", async (t) => {
  const { curfew, flood, admin } = await start(t);
  const user = await curfew.addUser();
  const [target] = await curfew.addSessions(user, 1);
  // It has a hash's form, and is that of no password.
  await curfew.sql(
    "update account set password = ? where userId = ?",
    `$2b$09$${"a".repeat(21)}e${"b".repeat(31)}`,
    user.id,
  );
  const json = { email: user.email, password: PASSWORD };
  for (let i = 0; i < 160; i++) flood.send(SIGN_IN, { address: `203.0.113.${i}`, json });
  const tried = () => tally(flood.answers)[401] ?? 0;
  await until(() => tried() > 0 && refusals(flood).length > 0);
  const before = tried();
  ok(await admin.post(`/admin/sessions/${target.id}/revoke`, {}));
  assert.ok(tried() - before <= 8, `${tried() - before} hashes`);
  assert.ok(tried() < 64);
});

test("hashes that workerd has cancelled do not hold up the queue", async (t) => {
  const { curfew, flood, hashesDuring } = await start(t);
  const user = await curfew.addUser();
  await curfew.probe("set", { cancellable: [] });
  for (let i = 0; i < 160; i++) flood.send(SIGN_IN, { json: madeUp() });
  await until(() => refusals(flood).length > 0);
  await curfew.probe("cancel");
  assert.ok(tally(await flood.finish())[499] > 0);
  const count = await hashesDuring(() => until(async () => (await curfew.device().signIn(user)).data));
  assert.ok(count <= 2, `${count} hashes`);
});

test("a trickle of revocations, which a stranger can send, has no hash of a full queue refused", async (t) => {
  t.mock.timers.enable({ apis: ["Date", "setTimeout"], now: Date.now() });
  const [hashes, outcomes, hashTime] = [new Hashes(), [], 100];
  for (let i = 0; i < 128; i++) {
    hashes.run({ party: String(i), isAnonymous: true }).then(
      () => {
        outcomes.push({ status: "hashed" });
        t.mock.timers.tick(hashTime);
      },
      () => outcomes.push({ status: "refused" }),
    );
  }
  for (let step = 0; outcomes.length < 128; step++) {
    if (step % 50 === 0) hashes.giveWayTo(new Promise((resolve) => setTimeout(resolve, 100)));
    t.mock.timers.tick(1);
    await nextTurn();
  }
  assert.deepEqual(tally(outcomes), { hashed: 128 });
});
