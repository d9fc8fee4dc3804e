// Requests that wait, for the app, for D1 or for a webhook: what they hold, and who is refused past the limits.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, test } from "node:test";
import { ok, sessionCount, tally } from "../support/checks.js";
import { MINUTE, newId, startCurfew } from "../support/curfew.js";
import { REVOKE } from "../support/operators.js";
import { Flood, MB, startInFront, until } from "../support/pressure.js";

const curfew = await startInFront();
after(() => curfew.stop());
await curfew.probe("set", { recording: false });
const [admin, user] = [await curfew.admin(), await curfew.addUser()];
const [session] = await curfew.addSessions(user, 1);

const atApp = () => curfew.app("waiting");
const memory = async (of = curfew) => (await of.probe("stats")).memory;

function assertOverloaded({ status, headers, body }, code = body.code) {
  assert.deepEqual([status, headers["retry-after"] ?? headers.get("retry-after"), code], [503, "1", "OVERLOADED"]);
}

async function assertChecksAndRevocationsWork() {
  const victim = await curfew.deviceOf(await curfew.addUser());
  ok(await victim.get("/api/auth/verify"));
  ok(await victim.get("/api/auth/get-session"));
  ok(await admin.post(`/admin/sessions/${victim.session.id}/revoke`, {}));
  assert.equal((await victim.get("/api/auth/verify")).status, 401);
}

test("2,048 requests wait for the app in little memory, the next is a 503, and checks and revocations go on", async () => {
  const flood = new Flood(curfew.url);
  await flood.ramp(2048, atApp, () => flood.send("/page?slow", { session }));
  assert.deepEqual(flood.answers, []);
  assert.ok((await memory()) < 36 * MB, `${await memory()} bytes`);

  assertOverloaded(await flood.send("/page"));
  const { body, ...refused } = await flood.send("/api/v1/the-apps-own");
  assertOverloaded(refused, body.error.code);
  await curfew.logged((line) => line.msg === "overloaded" && line.error.includes("the app"));
  await assertChecksAndRevocationsWork();
  ok(await admin.get("/api/admin/sessions"));
  for (const route of ["admin/remove-user", "multi-session/revoke", "change-password"]) {
    ok(await admin.post(`/api/auth/${route}`, {}));
  }

  // Once strangers have filled the room for get-session too, Curfew answers that and sign-out itself.
  await flood.ramp(256, atApp, () => flood.send("/api/auth/get-session?slow"));
  const leaver = await curfew.deviceOf(await curfew.addUser());
  assert.equal(ok(await leaver.get("/api/auth/get-session")).user.id, leaver.user.id);
  ok(await leaver.post("/api/auth/sign-out", {}));
  assert.equal(await sessionCount(curfew, leaver.user), 0);

  await curfew.app("release");
  assert.deepEqual(tally(await flood.finish()), { 200: 2048 + 256, 503: 2 });
  ok(await admin.get("/page"));
});

test("every answer is observed, though 1,500 come at once while D1 is stalled", async () => {
  const flood = new Flood(curfew.url);
  const json = { email: user.email, password: "wrong" };
  await flood.ramp(1500, atApp, () => flood.send("/api/auth/sign-in/email?slow", { json }));
  await curfew.probe("set", { recording: true, faults: [{ match: "curfew_sign_in", hold: "history" }] });
  await curfew.app("release");
  await until(() => flood.answers.length >= 1000);
  await assertChecksAndRevocationsWork();
  await curfew.setFaults();
  await curfew.probe("release", "history");
  assert.deepEqual(tally(await flood.finish()), { 401: 1500 });
  await curfew.settled();
  // The history samples so many failures, but asks about each.
  const calls = (await curfew.probe("takeCalls")).map(({ values }) => JSON.stringify(values));
  assert.ok(calls.filter((values) => values.includes(user.email) || values.includes(user.id)).length >= 1500);
  assert.ok((await memory()) < 64 * MB, `${await memory()} bytes`);
});

test("requests with huge headers are counted by their size, and those that workerd cancels give their room back", async () => {
  await curfew.probe("set", { cancellable: [] });
  const flood = new Flood(curfew.url);
  await flood.ramp(60, atApp, () => flood.send("/page?slow", { headers: { cookie: "a=b;".repeat(7000) } }));
  assert.ok(flood.answers.length >= 20);
  for (const answer of flood.answers) assertOverloaded(answer);
  await curfew.probe("cancel");
  assert.ok(tally(await flood.finish())[499] > 0);

  const another = () => flood.send("/page", { headers: { cookie: "a=b;".repeat(7000) } });
  assertOverloaded(await another());
  await curfew.probe("skipTime", MINUTE);
  ok(await another());
  await curfew.app("release");
});

test("with D1 stalled, ordinary requests are refused past the limit, and checks and revocations are not", async (t) => {
  const alone = await startCurfew({ vars: { D1_TIMEOUT: "60" } });
  t.after(() => alone.stop());
  const [operator, victim] = [await alone.admin(), await alone.deviceOf(await alone.addUser())];
  ok(await operator.get("/api/auth/verify"));
  const flood = new Flood(alone.url);
  const probe = encodeURIComponent(JSON.stringify({ faults: [{ mode: "stall" }] }));
  const before = (await alone.probe("stats")).requests;
  const arrived = async () => (await alone.probe("stats")).requests - before - flood.answers.length;
  const options = { session: victim.session, headers: { "x-probe": probe } };
  await flood.ramp(1400, arrived, () => flood.send("/api/auth/list-sessions", options));
  await until(() => flood.answers.length >= 150);
  assert.ok(flood.answers.length < 1400 - 1024, `${flood.answers.length} were refused`);
  for (const answer of flood.answers) assertOverloaded(answer);
  const { status, body } = await operator.get("/admin/sessions");
  assert.deepEqual([status, body.error], [503, "server_error"]);

  assert.equal(await victim.isSignedIn(), true);
  ok(await victim.get("/api/curfew/session"));
  assert.equal((await victim.get("/api/curfew/token?audience=a")).status, 401);
  ok(await operator.post("/api/auth/admin/ban-user", { userId: victim.user.id }));
  assert.equal(await victim.isSignedIn(), false);
  assert.ok((await memory(alone)) < 64 * MB, `${await memory(alone)} bytes`);
  await flood.hangUp();
});

test("a flood of made-up keys from one address keeps out no real key's revocation", async (t) => {
  const alone = await startCurfew({ vars: { D1_TIMEOUT: "60" } });
  t.after(() => alone.stop());
  const operator = await alone.admin();
  const { key } = (await operator.post("/api/v1/keys", { name: "Real", permissionNames: [REVOKE] })).body.data;
  const victim = await alone.deviceOf(await alone.addUser());
  const [flood, own] = [new Flood(alone.url), new Flood(alone.url)];
  const revoke = (sender, address, clientKey) =>
    sender.send(`/admin/sessions/${victim.session.id}/revoke`, {
      json: {},
      address,
      headers: { "x-client-key": clientKey },
    });

  await alone.probe("set", { recording: false, faults: [{ match: "k.hash", hold: "keys" }] });
  const before = (await alone.probe("stats")).requests;
  const arrived = async () => (await alone.probe("stats")).requests - before;
  await flood.ramp(1600, arrived, () => revoke(flood, "203.0.113.9", newId()));
  await until(() => flood.answers.length > 0);
  assertOverloaded(flood.answers[0], "OVERLOADED");
  const real = revoke(own, "198.51.100.1", key);
  await until(async () => (await arrived()) > 1600);
  await alone.probe("set", { faults: [] });
  await alone.probe("release", "keys");
  ok(await real);
  assert.equal(await victim.isSignedIn(), false);
  assert.ok((await memory(alone)) < 64 * MB, `${await memory(alone)} bytes`);
  await flood.finish();
});

test("64 revocations wait for a slow webhook, and the cron delivers for the others", async (t) => {
  const [open, ids] = [[], new Set()];
  let isSlow = true;
  const receiver = createServer((request, response) => {
    ids.add(request.headers["webhook-id"]);
    if (isSlow) open.push(response);
    else response.end();
  }).listen(0, "127.0.0.1");
  await once(receiver, "listening");
  const vars = {
    WEBHOOK_URL: `http://127.0.0.1:${receiver.address().port}/`,
    WEBHOOK_SECRET: `whsec_${"A".repeat(32)}`,
  };
  const alone = await startCurfew({ vars });
  t.after(() => Promise.all([alone.stop(), receiver.close()]));
  const operator = await alone.admin();
  const targets = await alone.addSessions(await alone.addUser(), 80);
  const answers = await Promise.all(targets.map(({ id }) => operator.post(`/admin/sessions/${id}/revoke`, {})));
  assert.deepEqual(tally(answers), { 200: 80 });
  await alone.logged((line) => line.msg === "overloaded" && line.error.includes("webhook"));
  await until(() => open.length >= 64);
  isSlow = false;
  for (const response of open) response.end();
  await alone.settled();
  await alone.sql("update curfew_webhook set next_at = 0");
  await alone.cron();
  assert.equal(ids.size, 80);
});
