// The bytes that an isolate takes in and gives out: requests' bodies, D1's replies and responses.

import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { assertRefused, ok, sessionCount, tally } from "../support/checks.js";
import { PASSWORD, startCurfew } from "../support/curfew.js";
import { Flood, MB, startInFront, until } from "../support/pressure.js";

const SIGN_IN = "/api/auth/sign-in/email";
const padded = (bytes, rest) => `{"pad":[${"{},".repeat(bytes / 3)}{}],${JSON.stringify(rest).slice(1)}`;

const front = await startInFront();
const alone = await startCurfew();
const admin = await alone.admin();
after(() => Promise.all([front.stop(), alone.stop()]));

describe("bodies that the guard reads", () => {
  const curfew = front;
  const failuresOf = async (user) => {
    await curfew.settled();
    return curfew.value("select coalesce(sum(attempts), 0) from curfew_sign_in where user_id = ?", user.id);
  };

  test("7.9 MB of empty objects are not parsed, reach the app whole, and do not hide who tried to sign in", async () => {
    const user = await curfew.addUser();
    const body = padded(7_900_000, { email: user.email });
    await curfew.probe("longestText");
    const answer = await new Flood(curfew.url).send(SIGN_IN, { body });
    assert.deepEqual([answer.status, answer.body], [401, { size: body.length, length: String(body.length) }]);
    assert.equal(await failuresOf(user), 1);
    assert.ok((await curfew.probe("longestText")) < 100_000);
  });

  test("a body beyond 8 MB is not kept, and reaches the app whole, with or without its length", async () => {
    const body = padded(9_000_000, { email: "someone@example.com" });
    const init = { method: "POST", duplex: "half", headers: { "content-type": "application/json" } };
    for (const sent of [body, new Blob([body]).stream()]) {
      assert.equal((await (await fetch(curfew.url + SIGN_IN, { ...init, body: sent })).json()).size, body.length);
    }
  });

  test("of 20 unfinished ones of 7.9 MB, two are kept, and a short one still passes", async () => {
    const [user, flood] = [await curfew.addUser(), new Flood(curfew.url)];
    const body = padded(7_900_000, { email: user.email });
    for (let i = 0; i < 20; i++) flood.send(SIGN_IN, { body, unfinished: true });
    await until(() => flood.answers.length >= 18);
    assert.equal((await curfew.device().post(SIGN_IN, { email: "someone@example.com" })).status, 401);
    const answers = await flood.finish();
    // A client that is still sending may find the connection closed before it reads the 503.
    const { 401: passed, 503: refused = 0, ECONNRESET: reset = 0, EPIPE: broken = 0 } = tally(answers);
    assert.ok(passed <= 2 && passed + refused + reset + broken === 20, JSON.stringify(tally(answers)));
    assert.equal(await failuresOf(user), passed);
  });

  test("one that there is no room for is refused, with a session or without, and never passed on unread", async () => {
    const device = await curfew.deviceOf(await curfew.addUser());
    const flood = new Flood(curfew.url);
    const body = padded(MB, {});
    for (let i = 0; i < 19; i++) flood.send(`${SIGN_IN}?slow`, { body });
    await until(async () => (await curfew.app("waiting")) === 19);
    const long = { pad: "x".repeat(MB) };
    assertRefused(await curfew.device().post(SIGN_IN, long), 503, "OVERLOADED");
    assertRefused(await device.post("/api/auth/update-user", long), 503, "OVERLOADED");
    ok(await device.post("/api/auth/update-user", { name: "Short" }));
    await curfew.app("release");
    assert.deepEqual(tally(await flood.finish()), { 401: 19 });
    ok(await device.post("/api/auth/update-user", long));
  });

  test("one that goes to the app unfinished gives its room back once the app has read what was kept", async () => {
    const device = await curfew.deviceOf(await curfew.addUser());
    const flood = new Flood(curfew.url);
    const body = padded(9_000_000, {});
    for (let i = 0; i < 2; i++) {
      const before = await curfew.app("bytesRead");
      flood.send(SIGN_IN, { body, headers: { "transfer-encoding": "chunked" }, unfinished: true });
      await until(async () => (await curfew.app("bytesRead")) === before + body.length - 1);
    }
    ok(await device.post("/api/auth/update-user", { pad: "x".repeat(5 * MB) }));
    assert.deepEqual(
      (await flood.finish()).map((answer) => answer.body.size),
      [body.length, body.length],
    );
  });

  test("those that wait for the app to end sessions leave the room of Curfew's own revocations", async () => {
    const [admin, device] = [await curfew.admin(), await curfew.deviceOf(await curfew.addUser())];
    const flood = new Flood(curfew.url);
    const body = `{"pad":"${"x".repeat(64 * 1024 - 10)}"}`;
    for (let i = 0; i < 64; i++) flood.send("/api/auth/reset-password?slow", { body });
    await until(async () => (await curfew.app("waiting")) === 64);
    const answer = await admin.post("/api/auth/admin/revoke-user-sessions", {
      userId: device.user.id,
      pad: "x".repeat(10_000),
    });
    await curfew.app("release");
    await flood.finish();
    ok(answer);
    assert.equal(await sessionCount(curfew, device.user), 0);
  });

  test("a route of the app's that ends sessions takes as long a body as any other", async () => {
    const device = await curfew.deviceOf(await curfew.addUser());
    for (const route of ["sign-out", "admin/update-user"]) {
      assert.ok(ok(await device.post(`/api/auth/${route}`, { pad: "x".repeat(5 * MB) })).size > 5 * MB);
    }
  });
});

describe("Curfew's own routes", () => {
  const curfew = alone;
  const assertSmall = async () => {
    const { memory, instances } = await curfew.probe("stats");
    assert.ok(memory < 64 * MB && instances === 1, `${memory} bytes, ${instances} instances`);
  };

  test("unfinished bodies are limited, and keep out neither a revocation nor a sign-in", async () => {
    const stranger = await curfew.deviceOf(await curfew.addUser());
    const flood = new Flood(curfew.url);
    const options = { json: { token: "none" }, unfinished: true };
    for (let i = 0; i < 300; i++) flood.send(SIGN_IN, options);
    for (let i = 0; i < 100; i++) flood.send("/api/auth/revoke-session", { ...options, session: stranger.session });
    await until(() => flood.answers.length >= 400 - 256 - 64);
    assert.deepEqual(tally(flood.answers), { 503: 80 });
    assert.equal(flood.answers[0].headers["retry-after"], "1");

    ok(await admin.post("/api/auth/admin/revoke-user-sessions", { userId: stranger.user.id }));
    assert.equal(await sessionCount(curfew, stranger.user), 0);
    assert.equal((await curfew.device().signIn(stranger.user)).error, null);
    await flood.hangUp();
  });

  test("unfinished requests with huge headers keep out neither a sign-in nor someone else's long request", async () => {
    const device = await curfew.deviceOf(await curfew.addUser());
    const flood = new Flood(curfew.url);
    const before = (await curfew.probe("stats")).requests;
    const arrived = async () => (await curfew.probe("stats")).requests - before - flood.answers.length;
    // The shorter ones fill what the longer leave.
    for (const commas of [30_000, 3000, 0]) {
      const headers = { "x-pad": ",".repeat(commas) };
      await flood.ramp(20, arrived, () =>
        flood.send(SIGN_IN, { address: "203.0.113.9", headers, json: {}, unfinished: true }),
      );
    }
    assert.equal((await curfew.device().signIn(device.user)).error, null);
    ok(await device.post("/api/auth/revoke-other-sessions", { pad: "x".repeat(30_000) }));
    await until(() => flood.answers.length > 0);
    assert.deepEqual(Object.keys(tally(flood.answers)), ["503"]);
    await flood.hangUp();
  });

  test("100 bodies of 56 KB, each of 7,000 values, are counted by what they take once parsed", async () => {
    await curfew.setFaults({ match: "curfew_throttle", hold: "sign-in" });
    const flood = new Flood(curfew.url);
    const pad = Array(7000).fill("value");
    for (let i = 0; i < 100; i++) flood.send(SIGN_IN, { json: { pad, email: "a@example.com", password: "wrong" } });
    await until(() => flood.answers.length >= 80);
    assert.deepEqual(Object.keys(tally(flood.answers)), ["503"]);
    assert.equal(await admin.isSignedIn(), true);
    await curfew.setFaults();
    await curfew.probe("release", "sign-in");
    await flood.finish();
    await assertSmall();
  });

  test("a reply of D1's beyond 6 MB is a clear error, one just under it is served, and neither fails a revocation", async () => {
    const device = await curfew.deviceOf(await curfew.addUser());
    const addLong = (count) => curfew.addSessions(device.user, count, { ipAddress: "a".repeat(16_000) });
    for (let i = 0; i < 5; i++) await addLong(75);
    const lists = await Promise.all(Array.from({ length: 4 }, () => device.get("/api/auth/list-sessions")));
    assert.deepEqual(
      lists.map((list) => ok(list).length),
      Array(4).fill(376),
    );
    await assertSmall();

    await addLong(25);
    assertRefused(await device.get("/api/auth/list-sessions"), 400, "ANSWER_TOO_LARGE");
    ok(await device.post("/api/auth/revoke-sessions", {}));
    assert.equal(await sessionCount(curfew, device.user), 0);
    await assertSmall();
  });

  test("a user whose row is as long as D1 allows can still be opened by an admin", async () => {
    const [user, operator] = [await curfew.addUser(), await curfew.admin()];
    // Each control character takes six bytes in JSON.
    await curfew.sql("update user set image = replace(hex(zeroblob(995000)), '0', char(1)) where id = ?", user.id);
    const { email, image } = ok(await operator.get(`/api/auth/admin/get-user?id=${user.id}`));
    assert.deepEqual([email, image.length], [user.email, 8192]);
    ok(await operator.get(`/api/admin/users/${user.id}/hold`));
    const device = await curfew.deviceOf(user);
    const checks = await Promise.all(Array.from({ length: 4 }, () => device.get("/api/auth/get-session")));
    assert.deepEqual(tally(checks), { 200: 4 });
    await assertSmall();
    await curfew.sql("delete from user where id = ?", user.id);
  });

  test("a reply of more than 20,000 rows is a clear error", async () => {
    const device = await curfew.deviceOf(await curfew.addUser());
    await curfew.addSessions(device.user, 19_900);
    assert.equal(ok(await device.get("/api/auth/list-sessions")).length, 19_901);
    await assertSmall();
    await curfew.addSessions(device.user, 200);
    assertRefused(await device.get("/api/auth/list-sessions"), 400, "ANSWER_TOO_LARGE");
  });

  test("a user with 30,000 sessions can end them by a new password, and an admin can", async () => {
    for (const end of [
      (device) =>
        device.post("/api/auth/change-password", {
          currentPassword: PASSWORD,
          newPassword: "another good password",
          revokeOtherSessions: true,
        }),
      async ({ user }) => {
        const link = ok(await admin.post(`/api/admin/users/${user.id}/password-link`, {}));
        const token = /token=([\w-]+)/.exec(JSON.stringify(link))[1];
        return curfew.device().post("/api/auth/reset-password", { token, newPassword: "another good password" });
      },
      ({ user }) => admin.post(`/api/admin/users/${user.id}/secure`, {}),
    ]) {
      const device = await curfew.deviceOf(await curfew.addUser());
      await curfew.addSessions(device.user, 30_000);
      ok(await end(device));
      assert.ok((await sessionCount(curfew, device.user)) <= 1);
    }
    await assertSmall();
  });

  test("checks that share one long row are all answered", async () => {
    const device = await curfew.deviceOf(await curfew.addUser());
    await curfew.sql("update user set image = hex(zeroblob(500000)) where id = ?", device.user.id);
    await curfew.setFaults({ delay: 50 });
    const answers = await Promise.all(Array.from({ length: 40 }, () => device.get("/api/auth/get-session")));
    await curfew.setFaults();
    assert.deepEqual(tally(answers), { 200: 40 });
    await assertSmall();
  });

  test("a user whose row is huge can revoke, many times at once, and can be banned", async () => {
    const user = await curfew.addUser();
    // As JSON each of these characters takes six bytes.
    await curfew.sql("update user set image = replace(hex(zeroblob(750000)), '0', char(1)) where id = ?", user.id);
    const device = await curfew.deviceOf(user);
    const answers = await Promise.all(
      Array.from({ length: 6 }, () => device.post("/api/auth/revoke-other-sessions", {})),
    );
    assert.deepEqual(tally(answers), { 200: 6 });
    await assertSmall();
    ok(await admin.post("/api/auth/admin/ban-user", { userId: user.id }));
    assert.equal(await sessionCount(curfew, user), 0);
  });
});
