// One isolate under floods: of passwords, of requests that wait for a slow app, and of long bodies and answers.

import { newId, PASSWORD, startCurfew } from "../support/curfew.js";
import { Flood, MB, startInFront, until } from "../support/pressure.js";
import { releaseModules } from "../support/release.js";
import { load } from "./client.js";
import { alternate, atLeast, atMost, figures, percentile, row } from "./report.js";
import { addCrowd, getSession, rivals, urlOf } from "./rivals.js";

const SIGN_IN = "/api/auth/sign-in/email";

async function memoryOf(curfew) {
  const { memory, instances } = await curfew.probe("stats");
  if (instances !== 1) throw new Error("the wasm restarted");
  return memory / MB;
}

function expect(status, answer) {
  if (answer.status !== status) throw new Error(`wrong answer: ${answer.status} ${JSON.stringify(answer.body)}`);
}

/** The first revocation is sent right behind the flood, and the others while its hashes are being worked off. */
async function passwords(curfew) {
  const { session } = await curfew.admin();
  const targets = await curfew.addSessions(await curfew.addUser(), 12);
  const [flood, own] = [new Flood(curfew.url), new Flood(curfew.url)];
  const hashes = async () => (await curfew.probe("stats")).hashes;
  const revoke = async ({ id }) => expect(200, await own.send(`/admin/sessions/${id}/revoke`, { session, json: {} }));
  await revoke(targets.pop());

  const [counts, times] = [[], []];
  let before = await hashes();
  for (let i = 0; i < 240; i++) flood.send(SIGN_IN, { json: { email: `${newId()}@example.com`, password: PASSWORD } });
  for (const target of targets) {
    const started = performance.now();
    await revoke(target);
    times.push(performance.now() - started);
    const after = await hashes();
    counts.push(after - before);
    await until(async () => {
      before = await hashes();
      return before >= after + 3;
    });
  }
  const answers = await flood.finish();
  const count = (wanted) => answers.filter(({ status }) => status === wanted).length;
  if (count(401) + count(503) !== 240) throw new Error("a sign-in got neither a 401 nor a 503");
  row("240 sign-ins at once", `${count(401)} hashed, ${count(503)} refused`);
  row("a revocation during them", figures({ median: percentile(times, 50), longest: Math.max(...times) }, "ms"));
  row("the most hashes that one waited for", counts.join(" "), atMost(Math.max(...counts), 8));
}

async function slowApp(curfew) {
  const sessions = await addCrowd(curfew);
  const has = (text) => (body) => body.includes(text);
  const kinds = {
    "a check": sessions.map((session) => ({ path: "/api/auth/verify", session, check: has("true") })),
    "a guarded page": sessions.map((session) => ({ path: "/page", session, check: has("size") })),
  };
  const times = Object.fromEntries(Object.keys(kinds).map((kind) => [kind, { none: [], waiting: [] }]));
  for (const requests of Object.values(kinds)) await load([curfew.url], requests, { connections: 8, seconds: 2 });
  await alternate(["none", "waiting"], { warmUp: 0, rounds: 3 }, async (name) => {
    const flood = new Flood(curfew.url);
    const [count, arrived] = [name === "waiting" ? 1500 : 0, () => curfew.app("waiting")];
    await flood.ramp(count, arrived, (i) => flood.send("/page?slow", { session: sessions[i] }));
    for (const [kind, requests] of Object.entries(kinds)) {
      // The mean, since the collector's pauses would not show in a median.
      times[kind][name].push(1000 / (await load([curfew.url], requests, { connections: 1, seconds: 2 })).rate);
    }
    await curfew.app("release");
    for (const answer of await flood.finish()) expect(200, answer);
  });
  for (const [kind, { none, waiting }] of Object.entries(times)) {
    const ms = { none: percentile(none, 50), waiting: percentile(waiting, 50) };
    row(`${kind}, with 1,500 waiting for the app`, figures(ms, "ms"), atMost(ms.waiting / ms.none, 2));
  }
}

async function longBodies(curfew) {
  const flood = new Flood(curfew.url);
  const body = `{"pad":[${"{},".repeat(2_630_000)}{}],"email":"someone@example.com"}`;
  expect(401, await flood.send(SIGN_IN, { body }));
  for (let i = 0; i < 20; i++) flood.send(SIGN_IN, { body, unfinished: true });
  await until(() => flood.answers.length > 18);
  await flood.hangUp();
}

async function longAnswers(curfew) {
  const device = await curfew.deviceOf(await curfew.addUser());
  for (let i = 0; i < 5; i++) await curfew.addSessions(device.user, 75, { ipAddress: "a".repeat(16_000) });
  const answers = await Promise.all(Array.from({ length: 8 }, () => device.get("/api/auth/list-sessions")));
  for (const answer of answers) expect(200, answer);
}

/** Two isolates of one build differ by several percent, so each build has three. */
async function againstRelease() {
  const modules = { curfew: rivals.curfew, release: releaseModules("last") };
  const copies = [1, 2, 3];
  const workers = copies.flatMap((n) => Object.keys(modules).map((build) => ({ build, name: `${build}-${n}` })));
  const others = workers.map(({ build, name }) => ({ name: `bench-${name}`, modules: modules[build] }));
  const db = await startCurfew({ others });
  const requests = (await addCrowd(db)).map(getSession);
  const run = async (name) => (await load([urlOf(db, name)], requests, { connections: 64, seconds: 0.5 })).rate;
  const names = workers.map(({ name }) => name);
  const medians = await alternate(names, { warmUp: 8, rounds: 24 }, run);
  const mean = (build) => copies.reduce((sum, n) => sum + medians[`${build}-${n}`], 0) / copies.length;
  const rates = { curfew: mean("curfew"), release: mean("release") };
  row("get-session, to the last release", figures(rates, "req/s"), atLeast(rates.curfew / rates.release, 0.95));
  await db.stop();
}

export default async function pressure() {
  for (const [name, start, floods] of [
    ["alone", startCurfew, [passwords, longAnswers]],
    ["in front of an app", startInFront, [slowApp, longBodies, longAnswers]],
  ]) {
    const curfew = await start();
    await curfew.probe("set", { recording: false });
    const sizes = {};
    for (const flood of floods) {
      await flood(curfew);
      sizes[flood.name] = await memoryOf(curfew);
    }
    // The wasm's memory never shrinks, so the last size is the greatest.
    row(`wasm memory, ${name}`, figures(sizes, "MB"), atMost(await memoryOf(curfew), 64));
    await curfew.stop();
  }
  await againstRelease();
}
