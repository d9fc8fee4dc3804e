// What a project has in its Cloudflare account.

import type { Project } from "./project.ts";
import { scratchFile } from "./scratch.ts";
import { explain } from "./terminal.ts";
import { askWrangler, type Target } from "./wrangler.ts";

/** Wrangler may print notices before its JSON. */
async function list<T>(target: Target, args: string[]): Promise<T[]> {
  const output = await askWrangler(target, args);
  const json = /^\[(\]|$.*^\])$/ms.exec(output)?.[0];
  if (!json) throw new Error(`\`wrangler ${args.join(" ")}\` printed no list:\n${output}`);
  return JSON.parse(json);
}

export function databaseName({ database, configPath }: Project): string {
  const name = database.database_name ?? database.database_id;
  if (!name) throw new Error(`The DB binding in ${configPath} needs a database_name.`);
  return name;
}

/** Returns the id of the deployed database, if there is one yet. */
export async function findDatabase(project: Project): Promise<string | undefined> {
  if (project.database.database_id) return project.database.database_id;
  const name = databaseName(project);
  const databases = await list<{ name: string; uuid: string }>(project, ["d1", "list", "--json"]);
  return databases.find((database) => database.name === name)?.uuid;
}

/** The regions that D1 takes as a hint of where to put a new database. */
export const LOCATIONS = ["weur", "eeur", "wnam", "enam", "apac", "oc"];

export async function createDatabase(project: Project, location?: string): Promise<string> {
  const { jurisdiction } = project.database;
  const where = jurisdiction ? ["--jurisdiction", jurisdiction] : location ? ["--location", location] : [];
  await askWrangler(project, ["d1", "create", databaseName(project), "--no-update-config", ...where]);
  const id = await findDatabase(project);
  if (!id) throw new Error(`Cloudflare does not list the new database ${databaseName(project)} yet. Try again.`);
  return id;
}

/** Returns the names of the Worker's secrets. Only "no such Worker" counts as none: any other failure is thrown. */
export async function listSecrets(worker: Target): Promise<string[]> {
  try {
    return (await list<{ name: string }>(worker, ["secret", "list", "--format", "json"])).map(({ name }) => name);
  } catch (error) {
    if (/Worker ".*" .*not found\./.test(explain(error))) return [];
    throw error;
  }
}

/** A Worker of that name in the project's account, with those bindings and nothing else. */
export function workerIn({ config }: Project, name: string | undefined, bindings: object = {}): Target {
  const { account_id, compliance_region } = config;
  return { wranglerPath: scratchFile("wrangler.json", { name, account_id, compliance_region, ...bindings }), env: "" };
}
