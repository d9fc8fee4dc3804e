// 32 isolates with two clients each, on a D1 that serves one call at a time, in 20 ms.

import { gatherersOf } from "../support/cluster.js";
import { startCurfew } from "../support/curfew.js";
import { releaseModules } from "../support/release.js";
import { bundle } from "../support/workerd.js";
import { load } from "./client.js";
import { atLeast, figures, percentile, row } from "./report.js";
import { addCrowd, callsOf, getSession, metered, rivals } from "./rivals.js";

const names = Array.from({ length: 32 }, (_, i) => `isolate-${i}`);

/** Each deployment has a workerd to itself, since 32 copies of the wasm are large. */
async function measure(modules, { hasObjects, warmUp }) {
  const worker = { modules: metered(modules), serviceBindings: { GATE: "gate" } };
  const db = await startCurfew({
    others: [
      { name: "gate", modules: await bundle("test/bench/workers/gate.js") },
      ...names.map((name) => ({ name, ...worker, ...(hasObjects && gatherersOf("objects")) })),
      ...(hasObjects ? [{ name: "objects", ...worker, ...gatherersOf(undefined) }] : []),
    ],
  });
  const [urls, requests] = [names.map((name) => db.urls[name]), (await addCrowd(db)).map(getSession)];
  await load(urls, requests, { connections: 2, seconds: warmUp });
  const before = await callsOf(db.urls.gate);
  const { rate, times } = await load(urls, requests, { connections: 2, seconds: 5 });
  const perCall = times.length / ((await callsOf(db.urls.gate)) - before);
  await db.stop();
  return {
    rate,
    text: `${rate.toFixed(0)} req/s, ${perCall.toFixed(1)} a call, ${figures({ median: percentile(times, 50) }, "ms")}`,
  };
}

export default async function isolates() {
  const release = await measure(releaseModules(1), { warmUp: 1 });
  row("32 isolates, the first release", release.text);
  const objects = await measure(rivals.curfew, { hasObjects: true, warmUp: 10 });
  row("32 isolates, with the default 2 objects", objects.text, atLeast(objects.rate / release.rate, 10));
}
