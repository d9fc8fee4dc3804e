// @ts-check
// Installs the pinned dependencies unless they are there. This script
// runs before them, on whatever Node the machine has, so it cannot be TypeScript.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const root = new URL("..", import.meta.url);
/** @param {string} path */
const read = (path) => JSON.parse(readFileSync(new URL(path, root), "utf8"));
const { dependencies, devDependencies } = read("package.json");
const isInstalled = Object.entries({ ...dependencies, ...devDependencies }).every(([name, version]) => {
  const manifest = `node_modules/${name}/package.json`;
  // An alias is pinned as npm:name@version.
  return existsSync(new URL(manifest, root)) && read(manifest).version === version.split("@").at(-1);
});

if (!isInstalled) {
  // The variable keeps the install from starting a build of its own.
  const env = { ...process.env, CURFEW_INSTALLING: "1" };
  // The flags undo what an outer `npm pack --dry-run` or `npm install --omit=dev` hands down,
  // and the output goes to standard error so that `npm pack --json` prints only its JSON.
  const flags = ["--include=dev", "--include=optional", "--no-dry-run", "--no-global", "--no-json"];
  const { status } = spawnSync("npm", ["ci", "--loglevel=error", ...flags], {
    cwd: root,
    env,
    stdio: ["ignore", 2, 2],
  });
  process.exitCode = status ?? 1;
}
