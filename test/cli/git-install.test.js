import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { ok, run } from "./support/cli.js";
import { checkInstalled, copyOfRepository, install, machine } from "./support/installed.js";

const cwd = await copyOfRepository();

test("the install hook builds nothing in a clone", async () => {
  await ok(run(["npm", "run", "prepare"], { cwd, env: machine }));
  assert.ok(!existsSync(join(cwd, "dist")) && !existsSync(join(cwd, "node_modules")));
});

test("installing from a Git URL builds the package", { timeout: 900_000 }, async (t) => {
  const git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "core.hooksPath=/dev/null"];
  for (const args of ["init -q", "add .", "commit -q --no-gpg-sign -m Copy"]) {
    await ok(run([...git, ...args.split(" ")], { cwd }));
  }
  await checkInstalled(t, await install(`git+${pathToFileURL(cwd)}`, machine));
});
