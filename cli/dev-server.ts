// Runs a project under `wrangler dev`, for `curfew dev` and for `npm start`.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { runnableConfigs } from "./app/built.ts";
import { findApp } from "./app/locate.ts";
import { sharedLocalVars } from "./app/settings.ts";
import { type Backend, withBackend } from "./backend.ts";
import { supervise } from "./child.ts";
import type { Input } from "./command.ts";
import { localLocation, type localOptions } from "./database.ts";
import { requireCurfewWorker } from "./entry.ts";
import { configWithMail, printMail, withLocalMail } from "./local-mail.ts";
import { localVars, localVarsFile, localVarsFiles, newDevVars, varsUnder } from "./local-vars.ts";
import { applyMigrations, describeLost, planMigrations } from "./migrations.ts";
import { loadProject, type Project } from "./project.ts";
import { SECRET, signingSecret } from "./secret.ts";
import { say, UsageError, warn } from "./terminal.ts";
import { spawnWrangler } from "./wrangler.ts";

export interface Hooks {
  /** Variables to set, where the project and the command line do not. */
  defaults?: Record<string, number>;
  /** Runs on the migrated local database, before the server starts. */
  prepare?(backend: Backend): Promise<void>;
  onReady?(address: { ip: string; port: number }): void;
}

/** Resolves to wrangler's exit code. */
export async function serve({ options, args }: Input<typeof localOptions>, hooks: Hooks = {}): Promise<number> {
  if (args.some((arg) => /^(--remote|-r)(=|$)/.test(arg))) {
    throw new UsageError("The development server is local only: --remote would send .dev.vars to Cloudflare.");
  }
  const project = await loadProject(options);
  requireCurfewWorker(project);
  const { configs, rest } = takeConfigs(args);
  const others = await runnableConfigs(configs.slice(1), project);
  if (!args.some((arg) => /^--(env-file|var)(=|$)/.test(arg))) await ensureLocalSecret(project);
  const location = localLocation(project, options);
  await withBackend(project, location, async (backend) => {
    const plan = await planMigrations(backend);
    const lost = describeLost(plan);
    if (lost) warn(lost);
    await applyMigrations(backend, plan);
    await hooks.prepare?.(backend);
  });

  const state = options["persist-to"] ? [] : ["--persist-to", location.stateFolder];
  const named = [await configWithMail(project), ...others].flatMap((path) => ["--config", path]);
  const defaults = await unsetAmong(hooks.defaults ?? {}, project, args);
  const withMail = await withLocalMail(project, [...named, ...rest, ...state, ...defaults]);
  const child = spawnWrangler(["dev", "--local", ...withMail], ["inherit", "inherit", "inherit", "ipc"]);
  printMail(project);
  child.on("message", (text) => {
    const message = JSON.parse(String(text));
    if (message.event === "DEV_SERVER_READY") hooks.onReady?.(message);
  });
  return supervise(child);
}

/** Takes the configurations out of the arguments. The first is the project's, and the others run beside it. */
function takeConfigs(args: string[]): { configs: string[]; rest: string[] } {
  const options = { config: { type: "string", short: "c" } } as const;
  const { tokens } = parseArgs({ args, options, strict: false, tokens: true });
  const found = tokens.flatMap((token) => (token.kind === "option" && token.name === "config" ? [token] : []));
  const taken = found.flatMap(({ index, inlineValue }) => (inlineValue ? [index] : [index, index + 1]));
  return { configs: found.map(({ value = "" }) => value), rest: args.filter((_, i) => !taken.includes(i)) };
}

/** Returns the arguments that set those of the variables that have no value yet. */
async function unsetAmong(defaults: Record<string, number>, project: Project, args: string[]): Promise<string[]> {
  const vars = await varsUnder(project, args);
  return Object.entries(defaults).flatMap(([name, value]) =>
    !vars || name in vars ? [] : ["--var", `${name}:${value}`],
  );
}

/** A fresh checkout has no .dev.vars, since Git ignores it. */
async function ensureLocalSecret(project: Project): Promise<void> {
  if (signingSecret(await localVars(project))) return;
  const app = project.isAdopted ? await findApp(project) : undefined;
  const fromApp = app && (await sharedLocalVars(app));
  // A new .dev.vars would hide an existing .env from wrangler.
  if (localVarsFiles(project).length > 0 || (project.isAdopted && !signingSecret(fromApp ?? {}))) {
    const value = project.isAdopted ? "the value that the app uses locally" : "32 or more random characters";
    warn(`${SECRET} is not set, so Curfew will answer with errors. Set it in ${localVarsFile(project)} to ${value}.`);
    return;
  }
  writeFileSync(join(project.folder, ".dev.vars"), newDevVars(fromApp), { flag: "wx", mode: 0o600 });
  say(`Wrote ${fromApp ? "the app's" : "a"} local secret to .dev.vars`);
}
