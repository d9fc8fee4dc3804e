// @ts-check
// Installs the pinned dependencies unless they are there. This is the one script that
// runs before them, on whatever Node the machine has, so it cannot be TypeScript.

import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const root = new URL("..", import.meta.url);
/** @param {string} path */
const read = (path) => JSON.parse(readFileSync(new URL(path, root), "utf8"));
const { dependencies, devDependencies } = read("package.json");
const isInstalled = Object.entries({ ...dependencies, ...devDependencies }).every(([name, version]) => {
  const manifest = `node_modules/${name}/package.json`;
  return existsSync(new URL(manifest, root)) && read(manifest).version === version;
});

if (!isInstalled) {
  // The variable keeps the install from starting a build of its own.
  const env = { ...process.env, CURFEW_INSTALLING: "1" };
  execFileSync("npm", ["ci", "--include=dev", "--loglevel=error"], { cwd: root, env, stdio: "inherit" });
}
