// Finds the other Workers of the app's repository that have a service binding to the app.

import { existsSync, readdirSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { type RawConfig, readRawConfig, type Worker } from "../wrangler-config.ts";
import { sourceOfBuilt } from "./built.ts";
import { ifReadable, readPackage, readText } from "./source.ts";

export interface Neighbour {
  configPath: string;
  name?: string;
  /** The name under which it binds the app. Absent if its configuration mentions the app and does not parse. */
  binding?: string;
}

export interface Neighbourhood {
  neighbours: Neighbour[];
  /** The folders and configurations that could not be read, and so may hold more. */
  unread: string[];
}

const CONFIG = /^wrangler([.-].+)?\.(jsonc?|toml)$/;
const NOT_SEARCHED = /^(\..*|node_modules)$/;

export async function findNeighbours({ folder, config: { name } }: Worker): Promise<Neighbourhood> {
  const found: Neighbourhood = { neighbours: [], unread: [] };
  if (!name) return found;
  for (const configPath of configsUnder(repositoryOf(folder), found.unread)) {
    const text = ifReadable(() => readText(configPath));
    if (text === undefined) found.unread.push(configPath);
    if (!text?.includes(name) || (await repeatsItsSource(configPath))) continue;
    const raw = await readRawConfig(configPath).catch(() => undefined);
    if (raw) found.neighbours.push(...bindingsTo(name, raw).map((each) => ({ configPath, ...each })));
    else found.neighbours.push({ configPath });
  }
  return found;
}

/** A build with no configuration behind it is all that shows its Worker. */
async function repeatsItsSource(path: string): Promise<boolean> {
  const source = (await sourceOfBuilt(path))?.path;
  return source !== undefined && existsSync(source);
}

function bindingsTo(app: string, raw: RawConfig): Omit<Neighbour, "configPath">[] {
  const sections = Object.entries(raw.env ?? {}).map(([env, section]) => ({ name: `${raw.name}-${env}`, ...section }));
  // What the app sends to itself, as OpenNext does, has come through Curfew.
  const others = [raw, ...sections].filter(({ name }) => name !== app);
  return others.flatMap(({ name, services, vars }) => {
    const isCurfew = vars?.DB_ADOPTED !== undefined || /\bcurfew\b.*\bworker\.js$/.test(raw.main ?? "");
    const toApp = [services ?? []].flat().filter((each) => each?.service === app);
    return toApp.flatMap(({ binding }) => (isCurfew && binding === "UPSTREAM" ? [] : [{ name, binding }]));
  });
}

/**
 * The root of the Git repository, or else of the workspace, or else the app's own folder. Some people keep their home
 * folder in Git, and that is too much to search.
 */
function repositoryOf(appFolder: string): string {
  let workspace = appFolder;
  for (let folder = appFolder; folder !== dirname(folder) && folder !== homedir(); folder = dirname(folder)) {
    if (existsSync(join(folder, ".git"))) return folder;
    if (existsSync(join(folder, "pnpm-workspace.yaml")) || readPackage(folder).workspaces) workspace = folder;
  }
  return workspace;
}

/** Adds to `unread` the folders that it cannot list. */
function configsUnder(folder: string, unread: string[]): string[] {
  const entries = ifReadable(() => readdirSync(folder, { withFileTypes: true }));
  if (!entries) unread.push(folder);
  return (entries ?? []).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return NOT_SEARCHED.test(entry.name) ? [] : configsUnder(path, unread);
    return (entry.isFile() || entry.isSymbolicLink()) && CONFIG.test(entry.name) ? [path] : [];
  });
}
