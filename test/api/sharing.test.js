// Concurrent checks share a query, in an isolate and through the Durable Objects, and none is the worse for it.

import assert from "node:assert/strict";
import { after, afterEach, describe, test } from "node:test";
import { assertFromNow, assertRefused, ok, storedSession, TOKEN_COOKIE, tally, times } from "../support/checks.js";
import { gatherersOf, startCluster } from "../support/cluster.js";
import { DAY, fromNow, HOUR, sign } from "../support/curfew.js";
import { accessTokenOf, bearer } from "../support/operators.js";
import { probedModules } from "../support/workerd.js";

/** The built Worker with the one fault that sharing must not have: a check joins a query that was already sent. */
function withLateJoining() {
  const rule = "const open = this.#unsent.at(-1);";
  const fault = `const open = this.#inFlight.findLast((sent) => keys.every((key) => sent.keys.has(key))) ?? this.#unsent.at(-1);`;
  return probedModules().map((module) => {
    if (!module.path.endsWith("worker.js")) return module;
    assert.ok(String(module.contents).includes(rule), "edge/queue.ts no longer has the line that this test breaks");
    return { ...module, contents: String(module.contents).replace(rule, fault) };
  });
}

/** However slow the machine, checks that a test keeps waiting are not refused for it. */
const PATIENT = { D1_TIMEOUT: "120" };

const APP = `export default {
  fetch: (request) => Response.json({ hasCookie: request.headers.has("cookie") }, { status: request.url.endsWith("/page") ? 200 : 404 }),
}`;

const cluster = await startCluster({
  isolates: 3,
  objects: 1,
  others: [
    { name: "alone", modules: probedModules(), bindings: PATIENT },
    { name: "guard", modules: probedModules(), bindings: PATIENT, serviceBindings: { UPSTREAM: "app" } },
    { name: "app", modules: true, script: APP },
    { name: "faulty", modules: withLateJoining() },
    { name: "faulty-objects", modules: withLateJoining(), ...gatherersOf(undefined) },
    ...["a", "b"].map((name) => ({
      name: `sound-${name}`,
      modules: probedModules(),
      bindings: { GATHERER_COUNT: "1" },
      ...gatherersOf("faulty-objects"),
    })),
  ],
});
after(() => cluster.stop());
const alone = cluster.isolate("alone");
afterEach(async () => {
  for (const isolate of [alone, cluster.objects, ...cluster.isolates]) {
    await isolate.probe("set", { vars: {}, faults: [], objectFault: null });
  }
});

const GET_SESSION = "/api/auth/get-session";
const CHECK = "json_each";
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const user = await alone.addUser();
const admin = await alone.admin();
const check = (isolate, session, init) => isolate.deviceWith(session).get(GET_SESSION, init);
const keysOf = (call) => JSON.parse(call.values[0][0]);
const isWrite = (call) => call.sql[0].startsWith("update");

// Each isolate learns the layout, and how times are written, before its calls are counted.
for (const isolate of [alone, ...cluster.isolates]) {
  ok(await check(isolate, (await alone.addSessions(user, 1, { updatedAt: fromNow(-HOUR) }))[0]));
  await isolate.settled();
}

async function until(isTrue) {
  while (!(await isTrue())) await pause(5);
}

/** Starts requests, and returns once they are all in the isolate. */
async function arriving(isolate, count, send) {
  const { requests } = await isolate.probe("stats");
  const responses = times(count, send);
  await until(async () => (await isolate.probe("stats")).requests >= requests + count);
  return { responses };
}

/**
 * Holds as many queries as an isolate may have in flight, so that what arrives next has to wait together.
 * Returns the way to let them go.
 */
async function occupy(isolate, ask) {
  // After a change of variables, the first call is the layout's detection, which takes no place in a queue.
  ok(await ask());
  await isolate.setFaults({ hold: "slots", times: 16 });
  const { held } = await isolate.probe("stats");
  const pending = [];
  for (let i = 1; i <= 16; i++) {
    pending.push(ask());
    await until(async () => (await isolate.probe("stats")).held === held + i);
  }
  return async () => {
    await isolate.probe("release", "slots");
    for (const response of await Promise.all(pending)) ok(response);
  };
}

/** Sends requests that all wait together, and returns their responses and the calls that served them. */
async function together(count, send, { isolate = alone, ask = () => admin.get(GET_SESSION), meanwhile } = {}) {
  const release = await occupy(isolate, ask);
  const { responses } = await arriving(isolate, count, send);
  await isolate.probe("takeCalls");
  await meanwhile?.();
  await release();
  await responses;
  await isolate.settled();
  return { responses: await responses, calls: await isolate.probe("takeCalls") };
}

describe("a check never joins a query that was sent before it began", () => {
  /** Holds the answer of a query that found the session, revokes it, and says whether a new check accepts it. */
  async function isAcceptedAfterRevocation({ first, second = first, sender = first }, path = GET_SESSION) {
    const [session] = await alone.addSessions(admin.user, 1);
    const isAccepted = async (isolate) => {
      const { status, body } = await isolate.deviceWith(session).get(path);
      assert.ok(status === 200 || status === 401, `status ${status}`);
      return status === 200 && body !== null;
    };
    assert.deepEqual([await isAccepted(first), await isAccepted(second)], [true, true]);
    await sender.setFaults({ holdAnswer: "in flight", times: 1 });
    const earlier = isAccepted(first);
    await sender.probe("held", "in flight");

    ok(await admin.post("/api/auth/admin/revoke-user-session", { sessionToken: session.token }));
    const { requests } = await sender.probe("stats");
    const later = isAccepted(second);
    await until(async () => (await sender.probe("stats")).requests > requests);
    // Time for it to join the held query, if it is going to.
    await Promise.race([later, pause(400)]);
    await sender.probe("release", "in flight");
    assert.equal(await earlier, true);
    return later;
  }

  const throughObject = { first: cluster.isolates[0], second: cluster.isolates[1], sender: cluster.objects };
  for (const path of [GET_SESSION, "/api/auth/verify", "/api/v1/me"]) {
    test(`${path}, in an isolate`, async () => {
      assert.equal(await isAcceptedAfterRevocation({ first: alone }, path), false);
    });

    test(`${path}, through an object`, async () => {
      assert.equal(await isAcceptedAfterRevocation(throughObject, path), false);
    });
  }

  test("the same test accepts the revoked session where an isolate lets it join", async () => {
    assert.equal(await isAcceptedAfterRevocation({ first: cluster.isolate("faulty") }), true);
  });

  test("and where only the object does", async () => {
    const [first, second, sender] = ["sound-a", "sound-b", "faulty-objects"].map((name) => cluster.isolate(name));
    assert.equal(await isAcceptedAfterRevocation({ first, second, sender }), true);
  });
});

describe("in an isolate", () => {
  test("checks that wait together are one query, and each gets its own verdict", async () => {
    const banned = await alone.addUser({ banned: 1 });
    const fields = [{}, {}, { expiresAt: fromNow(-1) }, { userId: banned.id }];
    const sessions = [...(await alone.addSessions(user, 40, (i) => fields[i % 4])), { token: "unknown" }];
    const { responses, calls } = await together(82, (i) => check(alone, sessions[i % 41]));
    assert.deepEqual(
      responses.map((response) => ok(response)?.session.id),
      responses.map((_, i) => ((i % 41) % 4 < 2 ? sessions[i % 41].id : undefined)),
    );
    assert.deepEqual(
      calls.map((call) => keysOf(call).length),
      [41],
    );
  });

  test("so are access tokens, which name a session by its id", async () => {
    const sessions = await alone.addSessions(user, 5);
    const tokens = await Promise.all(sessions.map((session) => accessTokenOf(alone, session)));
    const verify = (i) => bearer(alone, tokens[i]).get("/api/auth/verify");
    const { responses, calls } = await together(5, verify, { ask: () => verify(0) });
    assert.deepEqual(
      responses.map(({ headers }) => headers.get("x-auth-session-id")),
      sessions.map(({ id }) => id),
    );
    assert.equal(calls.length, 1);
  });

  test("operators share a call, and so do client keys, and each has their own rights", async () => {
    const callers = [admin, await alone.deviceOf(user), alone.deviceWith({ token: "unknown" })];
    const me = (i) => callers[i].get("/api/v1/me");
    const sessions = await together(3, me, { ask: () => me(0) });
    assert.deepEqual(
      sessions.responses.map(({ status, body }) => [status, body.data?.permissions.length > 0]),
      [
        [200, true],
        [200, false],
        [401, false],
      ],
    );
    assert.equal(sessions.calls.filter((call) => call.sql[0].includes('"token"')).length, 1);

    const keys = ["cfw_unknown"];
    for (const name of ["sessions:read", "sessions:revoke"]) {
      keys.push((await admin.post("/api/v1/keys", { name, permissionNames: [name] })).body.data.key);
    }
    const list = (i) => alone.device({ "x-client-key": keys[i] }).get("/admin/sessions");
    const { responses, calls } = await together(3, list, { ask: () => list(1) });
    assert.deepEqual(
      responses.map(({ status }) => status),
      [401, 200, 403],
    );
    assert.equal(calls.filter((call) => call.sql[0].includes("k.hash")).length, 1);
  });

  test("the guard's checks share a query, made-up tokens and all, and its writes move no expiry", async () => {
    const guard = cluster.isolate("guard");
    const aged = { updatedAt: fromNow(-2 * DAY), expiresAt: fromNow(5 * DAY) };
    const [first, ...sessions] = await alone.addSessions(user, 4, (i) => (i ? aged : {}));
    sessions.push({ token: "x".repeat(32) }, { token: '\\"],[\u0000'.repeat(500) });
    const visit = (session) =>
      guard.device({ cookie: `${TOKEN_COOKIE}=${encodeURIComponent(sign(session.token))}` }).get("/page");
    ok(await visit(first));
    const { responses, calls } = await together(5, (i) => visit(sessions[i]), {
      isolate: guard,
      ask: () => visit(first),
    });
    assert.deepEqual(
      responses.map((response) => ok(response).hasCookie),
      [true, true, true, false, false],
    );
    assert.equal(calls.filter((call) => call.sql[0].startsWith("select k.key")).length, 1);
    for (const session of sessions.slice(0, 3)) {
      const stored = await storedSession(guard, session);
      assertFromNow(stored.updatedAt, 0);
      assert.equal(stored.expiresAt, aged.expiresAt);
    }
  });

  test("the guard reads no huge field, however many sessions a request presents", async () => {
    const guard = cluster.isolate("guard");
    const large = await alone.addUser({ image: "x".repeat(1_500_000), name: "n".repeat(300_000) });
    const sessions = await alone.addSessions(large, 40, { userAgent: "a".repeat(30_000) });
    const cookie = sessions
      .map(({ token }) => `${TOKEN_COOKIE}_multi-${token}=${encodeURIComponent(sign(token))}`)
      .join("; ");
    const visit = async () => assert.equal(ok(await guard.device({ cookie }).get("/page")).hasCookie, true);
    await visit();
    const calls = await guard.callsDuring(visit);
    assert.deepEqual(
      calls.map((call) => keysOf(call).length),
      [40],
    );
    const { memory } = await guard.probe("stats");
    assert.ok(memory < 32e6, `${memory} bytes`);
  });

  test("a slide on its way does not bring back a session that the app has ended by moving its expiry", async () => {
    const [session] = await alone.addSessions(user, 1, { expiresAt: fromNow(DAY) });
    ok(await check(alone, session, { probe: { faults: [{ match: "^update", hold: "slide" }] } }));
    await alone.probe("held", "slide");
    const expiresAt = fromNow(0);
    await alone.sql("update session set expiresAt = ? where id = ?", expiresAt, session.id);
    await alone.probe("release", "slide");
    assert.equal((await storedSession(alone, session)).expiresAt, expiresAt);
  });

  test("a query takes 128 keys at most", async () => {
    const sessions = await alone.addSessions(user, 200);
    const { responses, calls } = await together(200, (i) => check(alone, sessions[i]));
    for (const [i, response] of responses.entries()) assert.equal(ok(response).session.id, sessions[i].id);
    assert.deepEqual(
      calls.map((call) => keysOf(call).length),
      [128, 72],
    );
  });

  test("the client that began a query leaves, and the others are answered", async () => {
    const sessions = await alone.addSessions(user, 6);
    const release = await occupy(alone, () => admin.get(GET_SESSION));
    const client = new AbortController();
    const leader = await arriving(alone, 1, () => check(alone, sessions[5], { signal: client.signal }).catch(String));
    const { responses } = await arriving(alone, 5, (i) => check(alone, sessions[i]));
    client.abort();
    assert.match((await leader.responses)[0], /abort/i);
    await pause(50);
    await release();
    for (const [i, response] of (await responses).entries()) assert.equal(ok(response).session.id, sessions[i].id);
  });

  test("a query that fails is a 500 for all who share it, and is not sent again", async () => {
    const sessions = await alone.addSessions(user, 8);
    const meanwhile = () => alone.setFaults({ mode: "before", message: "D1_ERROR: Network connection lost." });
    const { responses, calls } = await together(8, (i) => check(alone, sessions[i]), { meanwhile });
    assert.deepEqual([tally(responses), calls.length], [{ 500: 8 }, 1]);
  });

  test("a row that cannot be read, or that fails the query, fails only its own check", async () => {
    const broken = await alone.addUser({ name: "{" });
    const sessions = await alone.addSessions(user, 32, (i) => [{ userId: broken.id }, { expiresAt: "soon" }][i] ?? {});
    await alone.sql("alter table user add column nickname as (iif(name = '{', json(name), name))");
    await alone.setVars({ USER_FIELDS: "nickname", DB_LAYOUT: "camel,iso" });
    const { responses, calls } = await together(32, (i) => check(alone, sessions[i]));
    await alone.sql("alter table user drop column nickname");
    assert.deepEqual(tally(responses.slice(0, 2)), { 500: 2 });
    for (let i = 2; i < 32; i++) assert.equal(ok(responses[i]).session.id, sessions[i].id);
    assert.equal(calls.length, 1 + 2 * Math.log2(32));
  });

  test("a huge row is fetched apart from the others, and alone takes one call", async () => {
    const image = "x".repeat(1_000_000);
    const large = await alone.addUser({ image });
    const sessions = await alone.addSessions(user, 10, (i) => (i === 0 ? { userId: large.id } : {}));
    const { responses, calls } = await together(10, (i) => check(alone, sessions[i]));
    for (const [i, response] of responses.entries()) assert.equal(ok(response).session.id, sessions[i].id);
    assert.deepEqual([responses[0].body.user.image === image, calls.length], [true, 2]);
    assert.equal((await alone.callsDuring(async () => ok(await check(alone, sessions[0])))).length, 1);
  });

  test("past 1,024 waiting checks the next is a 503 at once, and a revocation still gets through", async () => {
    const [session, target] = await alone.addSessions(user, 2);
    const release = await occupy(alone, () => admin.get(GET_SESSION));
    const { responses } = await arriving(alone, 1024 - 16, () => check(alone, session));

    const refused = await check(alone, session);
    assertRefused(refused, 503, "OVERLOADED");
    assert.deepEqual([refused.headers.get("retry-after"), refused.headers.getSetCookie()], ["1", []]);
    await alone.logged((line) => line.msg === "overloaded" && line.level === "WARN");
    ok(await admin.post("/api/auth/admin/revoke-user-session", { sessionToken: target.token }));

    await release();
    assert.deepEqual(tally(await responses), { 200: 1024 - 16 });
    assert.equal(ok(await check(alone, target)), null);
  });

  test("a check whose query cannot be sent in half of D1_TIMEOUT is a 503", async () => {
    await alone.setVars({ D1_TIMEOUT: "8" });
    const release = await occupy(alone, () => admin.get(GET_SESSION));
    const refused = await admin.get(GET_SESSION);
    await release();
    assertRefused(refused, 503, "OVERLOADED");
  });

  test("D1's own overload is a 503 too, also for an isolate that has yet to detect the layout", async () => {
    ok(await admin.get("/api/auth/verify"));
    await alone.setFaults({ mode: "before", message: "D1_ERROR: D1 DB is overloaded. Too many requests queued." });
    assertRefused(await admin.get("/api/auth/verify"), 503, "OVERLOADED");
    assertRefused(await admin.get("/api/auth/list-sessions"), 503, "OVERLOADED");
    await alone.setVars({ D1_TIMEOUT: "9" });
    assertRefused(await admin.get("/api/auth/verify"), 503, "OVERLOADED");
  });

  test("overload after the check is a 500, since the request may have done something, with Retry-After", async () => {
    const device = await alone.deviceOf(await alone.addUser());
    await alone.setFaults({ match: "delete from", mode: "before", message: "D1_ERROR: D1 DB is overloaded." });
    const { status, headers } = await device.post("/api/auth/revoke-sessions", {});
    assert.deepEqual([status, headers.get("retry-after")], [500, "1"]);
  });

  test("activity is written over a stored time with a fraction", async () => {
    const then = Date.now() - HOUR;
    for (const updatedAt of [then + 0.5, Math.floor(then / 1000) + 0.1234]) {
      const [session] = await alone.addSessions(user, 1, { updatedAt });
      ok(await check(alone, session));
      await alone.settled();
      assertFromNow(await alone.value("select updatedAt from session where id = ?", session.id), 0);
    }
  });

  test("writes of activity are gathered, and only a slide moves an expiry", async () => {
    const expiresAt = (i) => fromNow((i % 2 ? 6.5 : 5) * DAY);
    const sessions = await alone.addSessions(user, 60, (i) => ({ updatedAt: fromNow(-HOUR), expiresAt: expiresAt(i) }));
    // Two writes of each kind may be in flight, and the rest wait together behind them.
    const meanwhile = () => alone.setFaults({ match: "^update", delay: 500 });
    const { calls } = await together(60, (i) => check(alone, sessions[i]), { meanwhile });
    assert.ok(calls.filter(isWrite).length <= 6, `${calls.filter(isWrite).length} writes`);
    const stored = await alone.batch(sessions.map(({ id }) => ["select * from session where id = ?", id]));
    for (const [i, [row]] of stored.entries()) {
      assertFromNow(row.updatedAt, 0);
      if (i % 2) assert.equal(row.expiresAt, sessions[i].expiresAt);
      else assertFromNow(row.expiresAt, 7 * DAY);
    }
  });
});

describe("through an object", () => {
  const [first, second, third] = cluster.isolates;
  const directCalls = async () => (await Promise.all(cluster.isolates.map((i) => i.probe("takeCalls")))).flat();

  /** A failed object is rested for a while. */
  async function backInUse() {
    for (const isolate of cluster.isolates) {
      await until(async () => (await isolate.callsDuring(() => check(isolate, admin.session))).length === 0);
    }
    await cluster.objects.probe("takeCalls");
  }

  test("the checks of several isolates are one query, and so are their writes", async () => {
    await backInUse();
    const sessions = await alone.addSessions(user, 3, { updatedAt: fromNow(-HOUR) });
    // An object has four queries in flight at most.
    await cluster.objects.setFaults({ hold: "object", times: 4 });
    const { held } = await cluster.objects.probe("stats");
    const earlier = [];
    for (let i = 1; i <= 4; i++) {
      earlier.push(check(first, admin.session));
      await until(async () => (await cluster.objects.probe("stats")).held === held + i);
    }
    const { responses } = await arriving(cluster.objects, 3, (i) => check(cluster.isolates[i], sessions[i]));
    await cluster.objects.probe("takeCalls");
    await cluster.objects.probe("release", "object");
    for (const [i, response] of (await responses).entries()) assert.equal(ok(response).session.id, sessions[i].id);
    await Promise.all(earlier);
    await cluster.settled();

    const calls = await cluster.objects.probe("takeCalls");
    assert.deepEqual(keysOf(calls[0]).toSorted(), sessions.map(({ token }) => token).toSorted());
    assert.ok(calls.slice(1).every(isWrite));
    assert.equal(calls.slice(1).flatMap(keysOf).length, 3);
    assert.deepEqual(await directCalls(), []);
    for (const { id } of sessions)
      assertFromNow(await alone.value("select updatedAt from session where id = ?", id), 0);
  });

  test("GATHERER_COUNT objects are used, or with 0 none, and they store nothing", async () => {
    await backInUse();
    await first.setVars({ GATHERER_COUNT: "0" });
    ok(await check(first, admin.session));
    assert.equal((await first.callsDuring(() => check(first, admin.session))).length, 1);
    await first.setVars({ GATHERER_COUNT: "3", GATHERER_LOCATION: "weur" });
    const { objects } = await cluster.objects.probe("stats");
    for (let i = 0; i < 9; i++) ok(await check(first, admin.session));
    assert.equal((await cluster.objects.probe("stats")).objects, objects + 3);
    assert.deepEqual(new Set(await cluster.objects.probe("storedByObjects")), new Set([0]));
  });

  test("an object restarts with a check in flight, which is answered from D1", async () => {
    await backInUse();
    await cluster.objects.setFaults({ mode: "stall", times: 1 });
    const { responses } = await arriving(cluster.objects, 1, () => check(second, admin.session));
    await cluster.restartObjects();
    assert.equal(ok((await responses)[0]).session.id, admin.session.id);
    assert.equal((await directCalls()).length, 1);
    await alone.logged((line) => line.level === "WARN" && line.msg === "a gatherer failed; asking D1 directly");
    await backInUse();
  });

  test("an object that never answers is given up well within D1_TIMEOUT", async () => {
    await backInUse();
    await cluster.breakObjects("stall");
    assert.equal(ok(await check(third, admin.session)).session.id, admin.session.id);
  });

  test("no check goes to it again until it has answered a call that nobody waits for", async () => {
    await backInUse();
    await cluster.breakObjects("stall");
    await second.setVars({ D1_TIMEOUT: "2" });
    ok(await check(second, admin.session));
    const before = await second.probe("stats");
    await until(async () => {
      ok(await check(second, admin.session));
      return (await second.probe("stats")).objectCalls >= before.objectCalls + 2;
    });
    assert.equal((await second.probe("stats")).objectErrands, before.objectErrands);
    await cluster.breakObjects(null);
    await backInUse();
  });

  test("while objects are down an isolate has two queries in flight at most, and leaves them to rest", async () => {
    await backInUse();
    const sessions = await alone.addSessions(user, 40);
    await cluster.breakObjects("throw");
    await first.setFaults({ hold: "direct" });
    const before = await first.probe("stats");
    const pending = [];
    for (const session of sessions) pending.push((await arriving(first, 1, () => check(first, session))).responses);
    const { held, objectCalls } = await first.probe("stats");
    await first.setFaults();
    await first.probe("release", "direct");
    for (const [i, [response]] of (await Promise.all(pending)).entries()) {
      assert.equal(ok(response).session.id, sessions[i].id);
    }
    assert.ok(held - before.held <= 2, `${held - before.held} queries in flight`);
    assert.ok(objectCalls - before.objectCalls <= 7, `${objectCalls - before.objectCalls} calls to the object`);
  });

  test("a D1 that fails, is overloaded or is slow behind an object is not asked again by the isolate", async () => {
    await backInUse();
    for (const [fault, status] of [
      [{ mode: "before" }, 500],
      [{ mode: "before", message: "D1_ERROR: D1 DB is overloaded. Requests queued for too long." }, 503],
      [{ delay: 2200 }, 200],
    ]) {
      await cluster.objects.setFaults({ match: CHECK, ...fault });
      assert.equal((await check(first, admin.session)).status, status);
    }
    assert.deepEqual(await directCalls(), []);
  });
});
