// Opens a project's D1 database, local or deployed, as an ordinary binding.

import { join, resolve } from "node:path";
import { databaseName, findDatabase } from "./account.ts";
import type { Options, Values } from "./command.ts";
import { type Project, projectOptions } from "./project.ts";
import { scratchFile } from "./scratch.ts";
import { UsageError } from "./terminal.ts";
import { loadWrangler } from "./wrangler.ts";

export const localOptions = {
  ...projectOptions,
  "persist-to": { value: "folder", help: "Where the local database is kept (default: .wrangler/state)" },
} as const satisfies Options;

export const databaseOptions = {
  remote: { help: "Use the deployed database instead of the local one" },
  ...localOptions,
} as const satisfies Options;

export type Location = { remoteId: string } | { stateFolder: string };

export function localLocation(project: Project, options: Values<typeof localOptions>): Location {
  return { stateFolder: resolve(options["persist-to"] ?? join(project.folder, ".wrangler/state")) };
}

export async function locate(project: Project, options: Values<typeof databaseOptions>): Promise<Location> {
  if (!options.remote) return localLocation(project, options);
  if (options["persist-to"])
    throw new UsageError("--persist-to is for the local database, so it cannot go with --remote.");
  const remoteId = await findDatabase(project);
  if (remoteId) return { remoteId };
  const remedy = project.isAdopted ? "Check database_name against the app's." : "`curfew deploy` creates it.";
  throw new Error(`The account has no database named ${databaseName(project)}. ${remedy}`);
}

/**
 * Wrangler is given a configuration with this one binding. So nothing else of the project's is started, no
 * local file's variables reach Cloudflare, and `remote = true` in the project cannot turn a local command remote.
 */
export async function openDatabase({ config, database }: Project, location: Location) {
  const isRemote = "remoteId" in location;
  const { database_name, database_id, preview_database_id } = database;
  const identity = isRemote ? { database_id: location.remoteId, remote: true } : { database_id, preview_database_id };
  const configPath = scratchFile("wrangler.json", {
    name: config.name,
    account_id: config.account_id,
    compliance_region: config.compliance_region,
    d1_databases: [{ binding: "DB", database_name, ...identity }],
  });
  const { getPlatformProxy } = await loadWrangler();
  const { env, dispose } = await withoutCfDownload(() =>
    getPlatformProxy<{ DB: D1Database }>({
      configPath,
      environment: "",
      remoteBindings: isRemote,
      persist: isRemote ? false : { path: join(location.stateFolder, "v3") },
    }),
  );
  return { db: env.DB, close: dispose };
}

/** Miniflare downloads a sample `request.cf` when it starts. Nothing here reads it, and offline it costs 3 seconds. */
async function withoutCfDownload<T>(start: () => Promise<T>): Promise<T> {
  if (process.env.CLOUDFLARE_CF_FETCH_ENABLED !== undefined) return start();
  process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";
  return start().finally(() => delete process.env.CLOUDFLARE_CF_FETCH_ENABLED);
}
