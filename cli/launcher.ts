#!/usr/bin/env node
// The package's bin. It must run on a Node that is too old for wrangler, and then
// hands over to the one in the optional dependency `node`.

import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { supervise } from "./child.ts";

const OLDEST_NODE = "22.19.0";
const cli = new URL("cli.js", import.meta.url).href;

function packagedNode(): string | undefined {
  try {
    const manifest = createRequire(import.meta.url).resolve("node/package.json");
    // The binary is missing if npm did not run the package's install script.
    const binary = join(dirname(manifest), JSON.parse(readFileSync(manifest, "utf8")).bin.node);
    return existsSync(binary) ? binary : undefined;
  } catch {
    return undefined;
  }
}

async function handOver(): Promise<number> {
  const node = packagedNode();
  if (node) return supervise(spawn(node, [fileURLToPath(cli), ...process.argv.slice(2)], { stdio: "inherit" }));
  console.error(
    `curfew: wrangler needs Node ${OLDEST_NODE} or later, and this is ${process.versions.node}.\n` +
      "Upgrade Node, or install Curfew again with optional dependencies and install scripts allowed.",
  );
  return 1;
}

if (process.versions.node.localeCompare(OLDEST_NODE, "en", { numeric: true }) >= 0) await import(cli);
else process.exitCode = await handOver();
