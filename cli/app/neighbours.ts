// Finds the other Workers of the app's repository that have a service binding to the app.

import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { type RawConfig, readRawConfig, type Worker } from "../wrangler-config.ts";
import { entriesOf, NOT_SOURCE, readPackage, readText } from "./source.ts";

export interface Neighbour {
  configPath: string;
  name?: string;
  /** The name under which it binds the app. Absent if its configuration mentions the app and does not parse. */
  binding?: string;
}

const CONFIG = /^wrangler([.-].+)?\.(jsonc?|toml)$/;

export async function findNeighbours({ folder, config: { name } }: Worker): Promise<Neighbour[]> {
  if (!name) return [];
  const found: Neighbour[] = [];
  for (const configPath of configsUnder(repositoryOf(folder))) {
    if (!mentions(configPath, name)) continue;
    const raw = await readRawConfig(configPath).catch(() => undefined);
    if (raw) found.push(...bindingsTo(name, raw).map((each) => ({ configPath, ...each })));
    else found.push({ configPath });
  }
  return found;
}

/** A file that is closed to this user must not stop the command. */
function mentions(path: string, name: string): boolean {
  try {
    return readText(path).includes(name);
  } catch {
    return false;
  }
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

function configsUnder(folder: string): string[] {
  return entriesOf(folder).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return NOT_SOURCE.test(entry.name) ? [] : configsUnder(path);
    return entry.isFile() && CONFIG.test(entry.name) ? [path] : [];
  });
}
