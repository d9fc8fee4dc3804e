// The wrangler project that a command works on.

import { existsSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Options, Values } from "./command.ts";
import { loadCloudflareVariables } from "./dotenv.ts";
import { loadWrangler } from "./wrangler.ts";

type Json = string | number | boolean | null | Json[] | { [key: string]: Json };

export interface D1Binding {
  binding: string;
  database_name?: string;
  database_id?: string;
  preview_database_id?: string;
  jurisdiction?: string;
}

/** The part of wrangler's configuration that Curfew reads. Wrangler's own type for it is not published. */
export interface Config {
  name?: string;
  main?: string;
  account_id?: string;
  compliance_region?: string;
  targetEnvironment?: string;
  definedEnvironments?: string[];
  route?: Json;
  routes?: Json[];
  workers_dev?: boolean;
  preview_urls?: boolean;
  vars: Record<string, Json>;
  secrets?: { required?: string[] };
  d1_databases: D1Binding[];
  services?: { binding: string; service: string }[];
  triggers: { crons?: string[] };
}

export interface Project {
  folder: string;
  configPath: string;
  env?: string;
  config: Config;
  database: D1Binding;
  /** The name of the Worker that is bound as UPSTREAM. */
  upstream?: string;
  /** Whether Better Auth's tables, and the secret, are an existing app's. */
  isAdopted: boolean;
}

export const projectOptions = {
  config: { short: "c", value: "file", help: "The wrangler configuration (default: the one in this folder)" },
  env: { short: "e", value: "name", help: "The wrangler environment" },
} as const satisfies Options;

/** Looks in that folder only, in wrangler's order. A parent's configuration is likely to be another Worker's. */
export function findConfig(folder: string): string | undefined {
  return ["wrangler.json", "wrangler.jsonc", "wrangler.toml"].map((name) => join(folder, name)).find(existsSync);
}

/** Takes the path of a configuration or of its folder. */
export async function readConfig(path: string, env?: string): Promise<{ configPath: string; config: Config }> {
  if (!existsSync(path)) throw new Error(`${path} does not exist.`);
  const configPath = statSync(path).isDirectory() ? findConfig(resolve(path)) : resolve(path);
  if (!configPath) throw new Error(`There is no wrangler configuration in ${resolve(path)}.`);
  const { unstable_readConfig } = await loadWrangler();
  const config: Config = unstable_readConfig({ config: configPath, env });
  const { targetEnvironment: target, definedEnvironments = [] } = config;
  // In a file with no environments, wrangler only warns, and goes on with the top level's database.
  if (target && !definedEnvironments.includes(target)) {
    const source = env ? "" : ", which CLOUDFLARE_ENV names";
    throw new Error(`${configPath} has no section for the environment "${target}"${source}.`);
  }
  return { configPath, config };
}

export async function loadProject(options: Values<typeof projectOptions>): Promise<Project> {
  if (!options.config && !findConfig(".")) {
    throw new Error("There is no wrangler configuration in this folder. Run `curfew init`, or name one with --config.");
  }
  loadCloudflareVariables(options.env ?? process.env.CLOUDFLARE_ENV);
  const { configPath, config } = await readConfig(options.config ?? ".", options.env);
  const database = config.d1_databases.find(({ binding }) => binding === "DB");
  if (!database) throw new Error(`${configPath} binds no D1 database as DB.`);
  const upstream = config.services?.find(({ binding }) => binding === "UPSTREAM")?.service;
  const isAdopted = readSwitch(config, "DB_ADOPTED") ?? upstream !== undefined;
  return {
    folder: dirname(configPath),
    configPath,
    env: config.targetEnvironment,
    config,
    database,
    upstream,
    isAdopted,
  };
}

function readSwitch({ vars }: Config, name: string): boolean | undefined {
  const value = `${vars[name] ?? ""}`.trim().toLowerCase();
  if (value === "") return undefined;
  if (["on", "true", "1"].includes(value)) return true;
  if (["off", "false", "0"].includes(value)) return false;
  throw new Error(`${name} must be on or off, not ${JSON.stringify(vars[name])}.`);
}

/** Keeps a command that is run in the app's folder by mistake from starting or deploying the app. */
export function requireCurfewWorker({ config, configPath }: Project): void {
  if (config.main && existsSync(join(dirname(config.main), "curfew.wasm"))) return;
  throw new Error(
    `\`main\` in ${configPath} is not Curfew's built Worker.\n` +
      "Run this in the folder that `curfew init` wrote, after `npm install`, or in a clone after ./build.sh.",
  );
}
