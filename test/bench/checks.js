// get-session over 2,000 sessions, beside Better Auth, the floor and the first release, which shares no query.

import { startCurfew } from "../support/curfew.js";
import { releaseModules } from "../support/release.js";
import { load } from "./client.js";
import { alternate, atLeast, atMost, figures, percentile, row } from "./report.js";
import { addCrowd, asWorkers, callsOf, getSession, metered, rivals, urlOf } from "./rivals.js";

const rateOf = ({ rate }) => rate;

async function near(db, requests) {
  const names = ["curfew", "betterAuth", "floor", "release"];
  // Rates climb for about five rounds, while V8 compiles what is hot.
  for (const [connections, warmUp, overBetterAuth, overFloor] of [
    [64, 6, 4, 1.6],
    [8, 1, 1.8, 0.7],
  ]) {
    const run = (name) => load([urlOf(db, name)], requests, { connections, seconds: 0.8 });
    const rates = await alternate(names, { warmUp, rounds: 11 }, (name) => run(name).then(rateOf));
    const label = `get-session, ${connections} connections`;
    row(label, figures(rates, "req/s"));
    row(`${label}, to Better Auth`, "", atLeast(rates.curfew / rates.betterAuth, overBetterAuth));
    row(`${label}, to the floor`, "", atLeast(rates.curfew / rates.floor, overFloor));

    const { counted } = await alternate(["counted"], { warmUp, rounds: 3 }, async (name) => {
      const before = await callsOf(urlOf(db, name));
      return (await run(name)).times.length / ((await callsOf(urlOf(db, name))) - before);
    });
    row(`${label}, checks a D1 call`, counted.toFixed(1), connections === 64 ? atLeast(counted, 15) : "");
  }
}

/** The rounds are short and their times pooled, so that a slow moment of the machine falls on both. */
async function far(db, requests) {
  const names = ["curfew", "release"];
  const run = (name, connections, seconds) => load([urlOf(db, `far-${name}`)], requests, { connections, seconds });
  for (const name of names) await run(name, 64, 3);
  for (const [connections, rounds] of [
    [1, 20],
    [8, 30],
  ]) {
    const times = { curfew: [], release: [] };
    await alternate(names, { warmUp: 0, rounds }, async (name) => {
      times[name].push(...(await run(name, connections, 0.5)).times);
    });
    for (const [what, rank] of [
      ["median", 50],
      ["99th percentile", 99],
    ]) {
      const ms = { curfew: percentile(times.curfew, rank), release: percentile(times.release, rank) };
      row(`D1 20 ms away, ${connections} at a time, ${what}`, figures(ms, "ms"), atMost(ms.curfew / ms.release, 1.05));
    }
  }
}

export default async function checks() {
  const release = releaseModules(1);
  const db = await startCurfew({
    others: [
      ...asWorkers(),
      { name: "bench-release", modules: release },
      { name: "bench-counted", modules: metered(rivals.curfew) },
      { name: "bench-far-curfew", modules: metered(rivals.curfew), bindings: { DELAY: 20 } },
      { name: "bench-far-release", modules: metered(release), bindings: { DELAY: 20 } },
    ],
  });
  const requests = (await addCrowd(db)).map(getSession);
  await near(db, requests);
  await far(db, requests);
  await db.stop();
}
