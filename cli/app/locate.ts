// Finds the app that a project stands in front of, and the app's local data.

import { existsSync, realpathSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Options, Values } from "../command.ts";
import type { Project } from "../project.ts";
import { UsageError } from "../terminal.ts";
import { findConfig, readWorker, textOf, type Worker } from "../wrangler-config.ts";
import type { App } from "./app.ts";
import { readAuthOptions } from "./auth-options.ts";
import { sourceOfBuilt } from "./built.ts";
import { findNeighbours } from "./neighbours.ts";
import { findRefusals, sharedEntries } from "./settings.ts";
import { readPackage } from "./source.ts";

export const appOptions = {
  from: { value: "path", help: "The folder or wrangler configuration of the app (default: APP_CONFIG)" },
  "from-env": { value: "name", help: "The app's wrangler environment (default: APP_CONFIG_ENV, for APP_CONFIG's app)" },
} as const satisfies Options;

async function examineWorker(worker: Worker): Promise<App> {
  const app: App = {
    ...worker,
    auth: readAuthOptions(worker),
    neighbourhood: await findNeighbours(worker),
    refusals: new Map(),
  };
  return { ...app, refusals: await findRefusals(sharedEntries(app)) };
}

/** Wrangler's warnings about the app's configuration are for the app's own commands to give. */
const readQuietly = (path: string, env?: string) => readWorker(path, env, { hideWarnings: true });

/** A configuration that a build wrote stands for the one that it was made from, which has the source beside it. */
export async function readApp(path: string, env?: string): Promise<App> {
  const file = configFileAt(path);
  const source = file && (await sourceOfBuilt(file));
  if (!source) return examineWorker(await readQuietly(path, env));
  if (source.path && existsSync(source.path)) return examineWorker(await readQuietly(source.path, env || source.env));
  // The build may have been made on another machine.
  const built = await readQuietly(path, env).catch(() => undefined);
  if (!built) throw new Error(`${path} was written by a build. Name the app's own wrangler configuration instead.`);
  return examineWorker(built);
}

/** The path that APP_CONFIG names. It may not exist, as in a checkout that has Curfew's folder alone. */
export function appConfigOf({ folder, config }: Project): string | undefined {
  const path = textOf(config.vars.APP_CONFIG);
  return path ? resolve(folder, path) : undefined;
}

export function appFolderOf(project: Project): string | undefined {
  const path = appConfigOf(project);
  if (!path || !existsSync(path)) return undefined;
  return statSync(path).isDirectory() ? path : dirname(path);
}

export async function findApp(project: Project, options: Values<typeof appOptions> = {}): Promise<App | undefined> {
  const { from, "from-env": env } = options;
  const recorded = appConfigOf(project);
  const path = from ?? recorded;
  if (!path && env) throw new UsageError("--from-env goes with --from, or with APP_CONFIG under [vars].");
  if (!path) return findInParent(project);
  if (!from && !env && !existsSync(path)) return undefined;
  // Another app need not have that environment, or may mean something else by it.
  const isRecorded = recorded && configFileAt(path) === configFileAt(recorded);
  return readApp(path, env ?? (isRecorded ? textOf(project.config.vars.APP_CONFIG_ENV) : ""));
}

/** The same for every path that leads to one configuration, be it by its folder or through a link. */
function configFileAt(path: string): string | undefined {
  if (!existsSync(path)) return undefined;
  const file = statSync(path).isDirectory() ? findConfig(path) : path;
  return file && realpathSync(file);
}

/** Curfew's folder is usually inside the app's. The Worker there counts if it has the name of the upstream. */
async function findInParent({ folder, upstream }: Project): Promise<App | undefined> {
  const path = upstream && findConfig(dirname(folder));
  // A file that nobody named may be anything, and is no reason to fail.
  const read = (env: string) => (path ? readQuietly(path, env).catch(() => undefined) : undefined);
  for (const env of ["", ...((await read(""))?.config.definedEnvironments ?? [])]) {
    const worker = await read(env);
    if (worker && worker.config.name === upstream) return examineWorker(worker);
  }
  return undefined;
}

/** Where an app keeps its local data: where its dev script says, or in wrangler's default place. */
export function stateFolderOf(appFolder: string): string {
  const scripts: Record<string, unknown> = { ...readPackage(appFolder).scripts };
  const [, , path] =
    /--persist-to[= ]+(["']?)(.+?)\1(?:\s|;|&|$)/.exec(`${scripts.dev ?? ""} ${scripts.start ?? ""}`) ?? [];
  return resolve(appFolder, path ?? ".wrangler/state");
}
