// Runs a project under `wrangler dev`, for `curfew dev` and for `npm start`.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { findApp } from "./app/locate.ts";
import { sharedLocalVars } from "./app/settings.ts";
import { type Backend, withBackend } from "./backend.ts";
import { supervise } from "./child.ts";
import type { Input } from "./command.ts";
import { localLocation, type localOptions } from "./database.ts";
import { printMail, withLocalMail } from "./local-mail.ts";
import { localVars, localVarsFile, localVarsFiles, newDevVars } from "./local-vars.ts";
import { applyMigrations, describeLost, planMigrations } from "./migrations.ts";
import { bindsEmail, loadProject, type Project, requireCurfewWorker } from "./project.ts";
import { SECRET, signingSecret } from "./secret.ts";
import { say, UsageError, warn } from "./terminal.ts";
import { spawnWrangler } from "./wrangler.ts";

export interface Hooks {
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
  const withMail = await withLocalMail(project, [...withConfig(project, args, options.config), ...state]);
  const child = spawnWrangler(["dev", "--local", ...withMail], ["inherit", "inherit", "inherit", "ipc"]);
  if (bindsEmail(project)) printMail(project);
  child.on("message", (text) => {
    const message = JSON.parse(String(text));
    if (message.event === "DEV_SERVER_READY") hooks.onReady?.(message);
  });
  return supervise(child);
}

/** Names the project's configuration as wrangler can read it, in the place of the one that was given, if one was. */
function withConfig({ wranglerPath }: Project, args: string[], given?: string): string[] {
  if (!given) return ["--config", wranglerPath, ...args];
  return args.map((arg) =>
    arg === given ? wranglerPath : arg === `--config=${given}` ? `--config=${wranglerPath}` : arg,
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
