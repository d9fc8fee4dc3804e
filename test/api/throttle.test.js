import assert from "node:assert/strict";
import { after, afterEach, test } from "node:test";
import { assertRefused, ok, sessionCount, storedSession, tally, times } from "../support/checks.js";
import { HOUR, PASSWORD, startCurfew } from "../support/curfew.js";

const curfew = await startCurfew();
after(() => curfew.stop());
afterEach(async () => {
  await curfew.probe("set", { vars: {}, faults: [] });
  await curfew.sql("delete from curfew_throttle");
});

const HOME = "192.0.2.1";
const attempt = ({ email }, password, address = HOME, init = {}) =>
  curfew.device({ "cf-connecting-ip": address }).post("/api/auth/sign-in/email", { email, password }, init);
const guess = (user, address) => attempt(user, "a wrong guess", address);

/** One real failure, counted as that many, which spares the test their hashing. */
async function fail(count, user, address) {
  assert.equal((await guess(user, address)).status, 401);
  await curfew.sql("update curfew_throttle set failures = ?", count);
}

test("of ten wrong passwords at once, five get 401 and five get 429 with Retry-After", async () => {
  const user = await curfew.addUser();
  const responses = await times(10, () => guess(user));
  assert.deepEqual(tally(responses), { 401: 5, 429: 5 });
  for (const response of responses.filter(({ status }) => status === 429)) {
    assert.equal(response.body.code, "TOO_MANY_REQUESTS");
    const seconds = Number(response.headers.get("retry-after"));
    assert.ok(Number.isInteger(seconds) && seconds > 0 && seconds <= 900, `Retry-After is ${seconds}`);
  }
  assertRefused(await attempt(user, PASSWORD), 429, "TOO_MANY_REQUESTS");
});

test("a right guess that is overtaken by five wrong ones is refused like them", async () => {
  const user = await curfew.addUser();
  const probe = { faults: [{ match: 'insert into "session"', hold: "guess" }] };
  const pending = attempt(user, PASSWORD, HOME, { probe });
  await curfew.probe("held", "guess");
  await fail(5, user);
  await curfew.probe("release", "guess");
  assertRefused(await pending, 429, "TOO_MANY_REQUESTS");
  assert.equal(await sessionCount(curfew, user), 0);
});

test("a stranger cannot lock the owner out, and one account does not lock its address", async () => {
  const [user, neighbour] = [await curfew.addUser(), await curfew.addUser()];
  await fail(5, user, "198.51.100.1");
  ok(await attempt(user, PASSWORD));
  ok(await attempt(neighbour, PASSWORD, "198.51.100.1"));
  assert.equal((await guess(user, "198.51.100.1")).status, 429);
});

for (const [first, second, apart] of [
  ["2001:db8::1", "2001:DB8:0::2", "2001:db8:0:1::1"],
  ["::ffff:192.0.2.1", "192.0.2.1", "::ffff:192.0.2.2"],
]) {
  test(`${first} and ${second} share a bucket, and the session keeps the full address`, async () => {
    const user = await curfew.addUser();
    assert.equal((await storedSession(curfew, ok(await attempt(user, PASSWORD, first)))).ipAddress, first);
    await fail(5, user, first);
    assert.equal((await guess(user, second)).status, 429);
    assert.equal((await guess(user, apart)).status, 401);
  });
}

test("neither the email's letter case nor X-Forwarded-For gives a new allowance", async () => {
  const user = await curfew.addUser();
  await fail(5, user);
  assert.equal((await guess({ email: user.email.toUpperCase() })).status, 429);
  assert.equal((await attempt(user, PASSWORD, HOME, { headers: { "x-forwarded-for": "198.51.100.7" } })).status, 429);
});

test("an unknown email is throttled like a known one, and is not stored", async () => {
  await fail(5, { email: "unknown@example.com" });
  assert.equal((await guess({ email: "unknown@example.com" })).status, 429);
  assert.match(await curfew.value("select key from curfew_throttle"), /^[0-9a-f]{32}$/);
});

test("the right password forgets the failures", async () => {
  const user = await curfew.addUser();
  await fail(4, user);
  ok(await attempt(user, PASSWORD));
  assert.equal(await curfew.value("select count(*) from curfew_throttle"), 0);
});

test("the count starts again after the window, and the cron drops it", async () => {
  const user = await curfew.addUser();
  await fail(5, user);
  await curfew.sql("update curfew_throttle set resets_at = ?", Date.now() - 1000);
  assert.equal((await guess(user)).status, 401);
  await curfew.cron();
  assert.deepEqual(await curfew.sql("select failures from curfew_throttle"), [{ failures: 1 }]);
  await curfew.cron(Date.now() + HOUR);
  assert.deepEqual(await curfew.sql("select failures from curfew_throttle"), []);
});

test("change-password draws on the same allowance", async () => {
  const device = await curfew.deviceOf(await curfew.addUser());
  device.headers["cf-connecting-ip"] = HOME;
  await fail(3, device.user);
  const change = (currentPassword) =>
    device.post("/api/auth/change-password", { currentPassword, newPassword: PASSWORD });
  assert.deepEqual(tally(await times(4, () => change("a wrong guess"))), { 400: 2, 429: 2 });
  assert.equal((await change(PASSWORD)).status, 429);
  assert.equal((await attempt(device.user, PASSWORD)).status, 429);
});

test("a failure that cannot be counted is a 500", async () => {
  await curfew.setFaults({ match: "insert into curfew_throttle", mode: "before" });
  assert.equal((await guess(await curfew.addUser())).status, 500);
});

test("RATE_LIMIT=off counts nothing and lifts a lock", async () => {
  const user = await curfew.addUser();
  await fail(5, user);
  await curfew.setVars({ RATE_LIMIT: "off" });
  assert.equal((await guess(user)).status, 401);
  ok(await attempt(user, PASSWORD));
  assert.deepEqual(await curfew.sql("select failures from curfew_throttle"), [{ failures: 5 }]);
});
