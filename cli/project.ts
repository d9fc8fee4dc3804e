// The wrangler project that a command works on.

import type { Options, Values } from "./command.ts";
import { loadCloudflareVariables } from "./dotenv.ts";
import { type Config, type D1Binding, findConfig, readWorker, textOf, type Worker } from "./wrangler-config.ts";

export interface Project extends Worker {
  database: D1Binding;
  /** The name of the Worker that is bound as UPSTREAM. */
  upstream?: string;
  /** Whether Better Auth's tables, and the secret, are an existing app's. */
  isAdopted: boolean;
}

/** The variables that the command reads and the Worker does not. */
export const COMMAND_VARIABLES = ["DB_ADOPTED", "APP_CONFIG", "APP_CONFIG_ENV"];

export const projectOptions = {
  config: { short: "c", value: "file", help: "The wrangler configuration (default: the one in this folder)" },
  env: { short: "e", value: "name", help: "The wrangler environment" },
} as const satisfies Options;

export async function loadProject(options: Values<typeof projectOptions>): Promise<Project> {
  if (!options.config && !findConfig(".")) {
    throw new Error("There is no wrangler configuration in this folder. Run `curfew init`, or name one with --config.");
  }
  loadCloudflareVariables(options.env ?? process.env.CLOUDFLARE_ENV);
  const worker = await readWorker(options.config ?? ".", options.env);
  const { config, configPath } = worker;
  const database = config.d1_databases.find(({ binding }) => binding === "DB");
  if (!database) throw new Error(`${configPath} binds no D1 database as DB.`);
  const upstream = config.services?.find(({ binding }) => binding === "UPSTREAM")?.service;
  return { ...worker, database, upstream, isAdopted: readSwitch(config, "DB_ADOPTED") ?? upstream !== undefined };
}

function readSwitch({ vars }: Config, name: string): boolean | undefined {
  const value = textOf(vars[name]).toLowerCase();
  if (value === "") return undefined;
  if (["on", "true", "1"].includes(value)) return true;
  if (["off", "false", "0"].includes(value)) return false;
  throw new Error(`${name} must be on or off, not ${JSON.stringify(vars[name])}.`);
}

export const bindsEmail = ({ config }: Project) => config.send_email?.some(({ name }) => name === "EMAIL") ?? false;
