// Runs the built command, and other programs, in folders of their own.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

export const root = join(import.meta.dirname, "../../..");
export const bin = join(root, "dist/curfew.js");
export const PASSWORD = "correct horse battery";

const scratch = realpathSync(mkdtempSync(join(tmpdir(), "curfew-test-")));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

// For wrangler in this process and in every child: no network, and no meeting with a developer's own servers.
Object.assign(process.env, {
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_SEND_ERROR_REPORTS: "false",
  WRANGLER_LOG_PATH: join(scratch, "logs"),
  WRANGLER_REGISTRY_PATH: join(scratch, "registry"),
  NO_COLOR: "1",
});
for (const name of ["CLOUDFLARE_ENV", "FORCE_COLOR", "PORT"]) delete process.env[name];

/** A new folder, with `files` as { path: contents }. */
export function newFolder(files = {}) {
  const folder = mkdtempSync(join(scratch, "f-"));
  for (const [path, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), contents);
  }
  return folder;
}

export const read = (...path) => readFileSync(join(...path), "utf8");

export function edit(folder, name, change) {
  writeFileSync(join(folder, name), change(read(folder, name)));
}

/** Starts a program. `seen` grows as it prints, and `ended` resolves to that and the exit code. */
export function start([program, ...args], { cwd, env, input = "", detached } = {}) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env }, detached });
  const seen = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      seen[name] += text;
    });
  }
  // A program may end without reading its input.
  child.stdin.on("error", () => {}).end(input);
  const ended = new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (code) => resolve({ code, ...seen }));
  });
  return { child, seen, ended };
}

export const run = (command, options) => start(command, options).ended;

/** `node` is options for Node itself. */
export function curfew(cwd, args, { node = [], ...options } = {}) {
  return run([process.execPath, ...node, bin, ...args], { cwd, ...options });
}

/** Asserts that a run succeeded, and returns its standard output. */
export async function ok(running) {
  const { code, stdout, stderr } = await running;
  assert.equal(code, 0, stdout + stderr);
  return stdout;
}

/** Asserts that a run ended with that code and message, and no stack trace. */
export async function fails(running, expectedCode, message) {
  const result = await running;
  assert.match(result.stderr, message);
  assert.doesNotMatch(result.stderr, /^\s+at .*:\d+/m);
  assert.equal(result.code, expectedCode, result.stderr);
  return result;
}

export async function newProject(...initArgs) {
  const folder = newFolder();
  await ok(curfew(folder, ["init", ...initArgs]));
  return folder;
}
