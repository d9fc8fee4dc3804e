// What a project has in its Cloudflare account.

import type { Project } from "./project.ts";
import { explain } from "./terminal.ts";
import { askWrangler } from "./wrangler.ts";

/** Wrangler may print notices before its JSON. */
async function list<T>(project: Project, args: string[]): Promise<T[]> {
  const output = await askWrangler(project, args);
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

export async function createDatabase(project: Project): Promise<string> {
  const { jurisdiction } = project.database;
  const where = jurisdiction ? ["--jurisdiction", jurisdiction] : [];
  await askWrangler(project, ["d1", "create", databaseName(project), "--no-update-config", ...where]);
  const id = await findDatabase(project);
  if (!id) throw new Error(`Cloudflare does not list the new database ${databaseName(project)} yet. Try again.`);
  return id;
}

/** Returns the names of the Worker's secrets. Only "no such Worker" counts as none: any other failure is thrown. */
export async function listSecrets(project: Project): Promise<string[]> {
  try {
    return (await list<{ name: string }>(project, ["secret", "list", "--format", "json"])).map(({ name }) => name);
  } catch (error) {
    if (/Worker ".*" .*not found\./.test(explain(error))) return [];
    throw error;
  }
}
