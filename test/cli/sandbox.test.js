// Which of a developer's variables test/sandbox.sh lets the tests see.

import assert from "node:assert/strict";
import { test } from "node:test";
import { ok, root, run } from "./support/cli.js";

test("the tests get the variables that find Go and Chrome, and no credentials", async () => {
  const passed = ["GOPROXY", "GO111MODULE", "PROGRAMFILES", "LOCALAPPDATA"];
  const withheld = ["GOOGLE_APPLICATION_CREDENTIALS", "GOOGLE_CLIENT_SECRET", "GORELEASER_KEY", "CLOUDFLARE_API_TOKEN"];
  const env = Object.fromEntries([...passed, ...withheld].map((name) => [name, "on"]));
  const output = await ok(run(["bash", "-c", ". test/sandbox.sh && sandboxed env"], { cwd: root, env }));
  const seen = Object.keys(env).filter((name) => output.split("\n").includes(`${name}=on`));
  assert.deepEqual(seen, passed);
});
