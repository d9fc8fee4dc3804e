// Runs the commands of the Worker's own wasm under Node.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Host } from "../edge/host.ts";
import type { Env } from "../edge/ops.ts";
import { packageRoot } from "./package.ts";

/** Workers may not compile wasm, so their types leave this out. */
declare const WebAssembly: { Module: new (bytes: Uint8Array) => ConstructorParameters<typeof Host>[0] };

let compiled: ConstructorParameters<typeof Host>[0] | undefined;

/** Returns a function that runs commands on an instance of its own, which starts with the first of them. */
export function newRunner(): (name: string, args: object, env: Env) => Promise<unknown> {
  let host: Host | undefined;
  return async (name, args, env) => {
    compiled ??= new WebAssembly.Module(readFileSync(join(packageRoot, "dist/curfew.wasm")));
    host ??= new Host(compiled);
    // The host sends Go's INFO lines to console.log, and its warnings and errors to standard error.
    const { log } = console;
    console.log = () => {};
    try {
      return await host.command(name, args, env);
    } finally {
      console.log = log;
    }
  };
}

const runWithoutDatabase = newRunner();

/** What the Worker would say is wrong with these variables. Secrets and bindings are taken to be there. */
export async function problemsWith(vars: Record<string, unknown>): Promise<string[]> {
  const bindings = { COMMAND_LINE: {}, DB: {} as D1Database };
  const result = await runWithoutDatabase("check-settings", {}, { ...vars, ...bindings });
  return (result as { problems: string[] }).problems;
}
