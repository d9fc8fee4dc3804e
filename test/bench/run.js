// npm run bench [-- part ...]. docs/performance.md has the method and the current figures.

import { cpus } from "node:os";
import { targets } from "./report.js";

const parts = [
  "checks",
  "guard",
  "isolates",
  "speed",
  "cost",
  "distant",
  "cold",
  "memory",
  "pressure",
  "scale",
  "activity",
];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : parts;
if (chosen.some((part) => !parts.includes(part))) {
  console.error(`The parts are: ${parts.join(", ")}`);
  process.exit(2);
}

console.log(`${cpus().length} cores, ${cpus()[0].model}, Node ${process.version}. Figures are medians.`);
for (const part of chosen) {
  console.log(`\n${part}`);
  const started = performance.now();
  await (await import(`./${part}.js`)).default();
  console.log(`(${((performance.now() - started) / 1000).toFixed(0)} s)`);
}

const missed = targets.filter(({ verdict }) => verdict.includes("MISSED"));
console.log(`\n${targets.length - missed.length} of ${targets.length} targets met`);
for (const { measure, verdict } of missed) console.log(`${measure}: ${verdict}`);
