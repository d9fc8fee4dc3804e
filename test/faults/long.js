// node test/faults/long.js <totals file> [operations] [first seed]
// Runs the fault model in seeded parts until that many operations have passed, and adds a line of JSON to the
// file as each part ends. Stop it at any time: the same command goes on after the last line. With 0 it only sums up.
// To use several cores, give each run a file and seeds of its own, and join the files afterwards.

import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { addTo, runModel } from "./run.js";

const PART = 10_000;
/** The arrangements, in the order in which parts take them. */
const TURNS = ["cluster", "app", "cluster", "cluster", "alone", ...Array(5).fill("cluster")];
const MAX_FAILURES_IN_A_ROW = 5;

const [file, given = "1000000", firstSeed = "1"] = process.argv.slice(2);
if (!file || !/^\d+$/.test(given) || !/^[1-9]\d*$/.test(firstSeed)) {
  console.error("usage: node test/faults/long.js <totals file> [operations] [first seed]");
  process.exit(2);
}

const lines = existsSync(file) ? readFileSync(file, "utf8").split("\n").filter(Boolean) : [];
const parts = lines.map((line) => JSON.parse(line));

/** A part that failed is listed, and adds to no total. */
function sumUp() {
  const totals = { operations: 0, arrangements: {}, counts: {}, mix: {}, failed: [] };
  for (const part of parts) {
    if (part.failure) {
      totals.failed.push(part);
      continue;
    }
    totals.operations += part.operations;
    addTo(totals.arrangements, part.arrangement, part.operations);
    for (const table of ["counts", "mix"]) {
      for (const [name, n] of Object.entries(part[table])) addTo(totals[table], name, n);
    }
  }
  return totals;
}

/** `longestPause` is how long this process went without the CPU, in seconds. It tells a starved part from a finding. */
async function runPart(seed, operations) {
  const part = { seed, arrangement: TURNS[(seed - 1) % TURNS.length], operations };
  const pauses = monitorEventLoopDelay({ resolution: 100 });
  pauses.enable();
  const began = Date.now();
  const outcome = await runModel(part).catch((error) => ({ failure: error.stack }));
  pauses.disable();
  return {
    ...part,
    seconds: (Date.now() - began) / 1000,
    longestPause: Math.round(pauses.max / 1e7) / 100,
    ...outcome,
  };
}

const left = () => Number(given) - sumUp().operations;
for (let failures = 0; left() > 0 && failures < MAX_FAILURES_IN_A_ROW; ) {
  const part = await runPart(Number(firstSeed) + parts.length, Math.min(PART, left()));
  appendFileSync(file, `${JSON.stringify(part)}\n`);
  parts.push(part);
  failures = part.failure ? failures + 1 : 0;
  console.error(`seed ${part.seed}, ${part.arrangement}: ${part.failure ?? "passed"}`);
}

const totals = sumUp();
console.log(JSON.stringify(totals, null, 2));
process.exitCode = totals.failed.length > 0 ? 1 : 0;
