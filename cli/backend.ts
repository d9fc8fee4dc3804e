// The Worker's own wasm, run under Node on a project's database. Its half is in commands/.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Host } from "../edge/host.ts";
import { type Location, openDatabase } from "./database.ts";
import { localVars } from "./local-vars.ts";
import { packageRoot } from "./package.ts";
import type { Project } from "./project.ts";

export interface Finding {
  message: string;
  sql: string | null;
}

export interface Diagnosis {
  layout: string | null;
  hasAuthTables: boolean;
  missingTables: string[];
  problems: Finding[];
  advice: Finding[];
}

interface Commands {
  doctor(args: Record<string, never>): Diagnosis;
  "create-admin"(args: { name: string; email: string; password: string }): { id: string; email: string };
  promote(args: { email: string }): { id: string; email: string };
  "set-password"(args: { email: string; password: string }): { revoked: number };
}

export interface Backend {
  project: Project;
  db: D1Database;
  isRemote: boolean;
  run<Name extends keyof Commands>(
    name: Name,
    args: Parameters<Commands[Name]>[0],
  ): Promise<ReturnType<Commands[Name]>>;
}

/** Workers may not compile wasm, so their types leave this out. */
declare const WebAssembly: { compile(bytes: Uint8Array): Promise<ConstructorParameters<typeof Host>[0]> };

export async function withBackend<T>(project: Project, location: Location, use: (backend: Backend) => Promise<T>) {
  const isRemote = "remoteId" in location;
  const vars = isRemote ? project.config.vars : await localVars(project);
  const host = new Host(await WebAssembly.compile(readFileSync(join(packageRoot, "dist/curfew.wasm"))));
  const { db, close } = await openDatabase(project, location);
  const run = (name: string, args: object) => {
    // COMMAND_LINE excuses missing secrets. Only doctor has a use for them, and only local ones can be read.
    const marker = (isRemote || name !== "doctor") && { COMMAND_LINE: {} };
    // No command calls UPSTREAM, but its presence changes what the settings mean.
    const upstream = project.upstream !== undefined && { UPSTREAM: {} as Fetcher };
    return withoutInfoLogs(() => host.command(name, args, { ...vars, ...marker, ...upstream, DB: db }));
  };
  try {
    return await use({ project, db, isRemote, run: run as Backend["run"] });
  } finally {
    await close();
  }
}

/** The host sends Go's INFO lines to console.log, and its warnings and errors to standard error. */
async function withoutInfoLogs<T>(work: () => Promise<T>): Promise<T> {
  const { log } = console;
  console.log = () => {};
  try {
    return await work();
  } finally {
    console.log = log;
  }
}
