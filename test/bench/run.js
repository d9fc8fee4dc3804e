// npm run bench [-- part ...]. docs/performance.md has the method and the current figures.

import { cpus } from "node:os";

const parts = ["speed", "distant", "cold", "memory", "scale"];
const chosen = process.argv.length > 2 ? process.argv.slice(2) : parts;
if (chosen.some((part) => !parts.includes(part))) {
  console.error(`The parts are: ${parts.join(", ")}`);
  process.exit(2);
}

console.log(`${cpus().length} cores, ${cpus()[0].model}, Node ${process.version}. Figures are medians.`);
for (const part of chosen) {
  console.log(`\n${part}`);
  await (await import(`./${part}.js`)).default();
}
