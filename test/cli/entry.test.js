// A project whose `main` is a file of its own.

import assert from "node:assert/strict";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { requireCurfewWorker } from "../../cli/entry.ts";
import { reviewFiles } from "../../cli/examine.ts";
import { Findings } from "../../cli/findings.ts";
import { bin, curfew, edit, newFolder, ok, root } from "./support/cli.js";
import { messages, projectIn } from "./support/in-process.js";
import { caller, freePort, startServer } from "./support/server.js";

const IMPORT = 'import curfew from "curfew/dist/worker.js";';
const CONFIG = {
  name: "curfew",
  main: "src/index.ts",
  compatibility_date: "2026-12-01",
  d1_databases: [{ binding: "DB" }],
};

function withPackage(files) {
  const folder = newFolder(files);
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules/curfew"));
  return folder;
}

const projectOf = (files) => projectIn(withPackage({ "wrangler.json": JSON.stringify(CONFIG), ...files }));

test("a main that wraps Curfew's Worker runs", { timeout: 120_000 }, async (t) => {
  const cwd = withPackage({
    "index.ts": `${IMPORT}
      export default {
        ...curfew,
        fetch: (request, env, ctx) => (request.url.endsWith("/own") ? Response.json("own") : curfew.fetch(request, env, ctx)),
      };`,
  });
  await ok(curfew(cwd, ["init"]));
  edit(cwd, "wrangler.toml", (text) => text.replace(/^main = .*/m, 'main = "index.ts"'));
  const port = await freePort();
  const server = await startServer(t, [process.execPath, bin, "dev", "--port", port], { cwd, port });
  const call = caller(server.url, "");
  assert.equal((await call("/own")).body, "own");
  assert.equal((await call("/api/auth/list-sessions")).status, 401);
  await server.terminate();
});

test("imports are followed through the project's own files, and a main with none to Curfew is told so", async () => {
  for (const files of [
    { "src/index.ts": 'export { default, Gatherer } from "curfew/dist/worker.js";' },
    { "src/index.ts": 'export { default } from "../node_modules/curfew/dist/worker.js";' },
    { "src/index.ts": 'export { default } from "@/inner";', "src/inner.ts": `${IMPORT} export default curfew;` },
    { "src/index.ts": 'export default (await import("curfew/dist/worker.js")).default;' },
  ]) {
    requireCurfewWorker(await projectOf(files));
  }
  for (const source of [
    `// ${IMPORT}`,
    IMPORT.replace("import", "import type"),
    'import "curfew"; import "./index.ts";',
  ]) {
    const project = await projectOf({ "src/index.ts": source });
    assert.throws(
      () => requireCurfewWorker(project),
      /no import in .*index.ts leads to it.*"curfew\/dist\/worker.js"\.$/s,
    );
  }
  const missing = await projectOf({});
  assert.throws(() => requireCurfewWorker(missing), /npm install/);
});

test("a main that drops the cron is a problem", async () => {
  const problems = async (handlers) => {
    const found = new Findings();
    reviewFiles(await projectOf({ "src/index.ts": `${IMPORT} export default ${handlers};` }), undefined, found);
    return messages(found.problems);
  };
  assert.match(await problems("{ fetch: curfew.fetch } satisfies ExportedHandler"), /exports no scheduled handler/);
  for (const handlers of ["curfew", "{ ...curfew }", "{ fetch() {}, scheduled() {} }"])
    assert.equal(await problems(handlers), "");
});

test("a main that is not Curfew's is not asked for Curfew's cron", async () => {
  const found = new Findings();
  reviewFiles(await projectOf({ "src/index.ts": "export default { fetch() {} };" }), undefined, found);
  assert.deepEqual(found.problems, []);
});
