// Releases, built from this repository's history, for what is compared with one or upgraded from one.

import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { root } from "./workerd.js";

/** The first release of each format of the database, and the last release of all. */
const COMMITS = {
  1: "17c6561e4e05e9c21c8174286fb3b71a3749bcb8",
  2: "0bc73e7b3d5730e07b5e4648239b863ac8cdcee1",
  last: "733584f36880e56b62fffb174df06c341bd2489e",
};

/** Returns a folder with the release's source and, in dist/, its Worker and command. It is built once and kept. */
export function buildRelease(format) {
  const commit = COMMITS[format];
  const folder = join(root, ".cache", `release-${commit.slice(0, 7)}`);
  if (existsSync(folder)) return folder;
  if (spawnSync("git", ["cat-file", "-e", commit], { cwd: root }).status !== 0) {
    throw new Error(`This clone lacks commit ${commit}, a release. Get it with: git fetch --unshallow`);
  }
  const draft = `${folder}.draft`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { recursive: true });
  const input = execFileSync("git", ["archive", commit], { cwd: root, maxBuffer: Infinity });
  execFileSync("tar", ["-x", "-C", draft], { input });
  // The folder is inside this clone, so the release finds its packages without an install of its own.
  writeFileSync(join(draft, "scripts/install.mjs"), "");
  const PATH = join(root, "node_modules/.bin") + delimiter + process.env.PATH;
  execFileSync("./build.sh", ["wasm", "worker", "cli"], {
    cwd: draft,
    env: { ...process.env, PATH },
    stdio: "inherit",
  });
  renameSync(draft, folder);
  return folder;
}

/** The release's Worker, as modules for startWorkerd. They have the paths of today's, so probe.js can wrap them. */
export function releaseModules(format) {
  const folder = buildRelease(format);
  const file = (type, path) => ({ type, path: join(root, path), contents: readFileSync(join(folder, path)) });
  return [file("ESModule", "dist/worker.js"), file("CompiledWasm", "dist/curfew.wasm")];
}
