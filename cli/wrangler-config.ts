// Finds and reads a wrangler configuration, whether Curfew's or an app's.

import { existsSync, readdirSync, readFileSync, rmSync, statSync, watchFile, writeFileSync } from "node:fs";
import { dirname, extname, join, resolve } from "node:path";
import { explain, warn } from "./terminal.ts";
import { loadWrangler, type Target } from "./wrangler.ts";

export type Json = string | number | boolean | null | Json[] | { [key: string]: Json };

export interface D1Binding {
  binding: string;
  database_name?: string;
  database_id?: string;
  preview_database_id?: string;
  jurisdiction?: string;
}

export type Route = string | { pattern: string };

/** The part of wrangler's configuration that Curfew reads. Wrangler's own type for it is not published. */
export interface Config {
  name?: string;
  main?: string;
  account_id?: string;
  compliance_region?: string;
  compatibility_date?: string;
  compatibility_flags: string[];
  targetEnvironment?: string;
  definedEnvironments?: string[];
  pages_build_output_dir?: string;
  route?: Route;
  routes?: Route[];
  workers_dev?: boolean;
  preview_urls?: boolean;
  placement?: Record<string, string>;
  vars: Record<string, Json>;
  secrets?: { required?: string[] };
  d1_databases: D1Binding[];
  kv_namespaces: { binding: string; id?: string }[];
  services?: { binding: string; service: string }[];
  send_email?: { name: string }[];
  durable_objects: { bindings: { name: string; class_name: string }[] };
  dev: { ip?: string; port?: number; local_protocol?: string };
  triggers: { crons?: string[] };
}

/** A configuration as it is written, before wrangler has checked it or chosen an environment. */
export interface RawConfig extends Partial<Config> {
  env?: Record<string, Partial<Config>>;
  /** A build that writes a configuration adds these, of the one that it read. */
  topLevelName?: string;
  configPath?: string;
  userConfigPath?: string;
}

/** A Worker, as one environment of a configuration describes it. */
export interface Worker extends Target {
  folder: string;
  configPath: string;
  config: Config;
}

/** In the order in which wrangler looks for them. */
const EXTENSIONS = [".json", ".jsonc", ".toml"];

/** Looks in that folder only, since a parent's configuration is likely to be another Worker's. */
export function findConfig(folder: string): string | undefined {
  const wanted = EXTENSIONS.map((extension) => `wrangler${extension}`);
  const exact = wanted.map((name) => join(folder, name)).find(existsSync);
  if (exact || !existsSync(folder)) return exact;
  const otherCase = readdirSync(folder).find((name) => wanted.includes(name.toLowerCase()));
  return otherCase && join(folder, otherCase);
}

/** Takes the path of a configuration or of its folder. */
export async function readWorker(path: string, env?: string, { hideWarnings = false } = {}): Promise<Worker> {
  if (!existsSync(path)) throw new Error(`${path} does not exist.`);
  const configPath = statSync(path).isDirectory() ? findConfig(resolve(path)) : resolve(path);
  if (!configPath) throw new Error(`There is no wrangler configuration in ${resolve(path)}.`);
  const wranglerPath = makeReadable(configPath);
  const { unstable_readConfig } = await loadWrangler();
  const config: Config = unstable_readConfig({ config: wranglerPath, env }, { hideWarnings });
  const { targetEnvironment: target, definedEnvironments = [] } = config;
  // In a file with no environments, wrangler only warns, and goes on with the top level's database.
  if (target && !definedEnvironments.includes(target)) {
    const source = env ? "" : ", which CLOUDFLARE_ENV names";
    throw new Error(`${configPath} has no section for the environment "${target}"${source}.`);
  }
  return { folder: dirname(configPath), configPath, wranglerPath, env: target || undefined, config };
}

/**
 * Wrangler takes a file whose extension it does not know, such as .JSONC, for an empty configuration. So it is
 * given a copy, which has to be in the same folder for the paths in it to hold.
 */
function makeReadable(configPath: string): string {
  const extension = extname(configPath).toLowerCase();
  if (!EXTENSIONS.includes(extension)) {
    throw new Error(`${configPath} is not a wrangler configuration: its name must end in .json, .jsonc or .toml.`);
  }
  const contents = readFileSync(configPath);
  if (contents.toString().trim() === "") throw new Error(`${configPath} is empty.`);
  if (contents.includes(0)) throw new Error(`${configPath} is not UTF-8 text. Save it as UTF-8.`);
  if (extension === extname(configPath)) return configPath;
  return writeBeside(configPath, extension, contents);
}

function writeBeside(configPath: string, extension: string, contents: Buffer | string): string {
  const copy = join(dirname(configPath), `.wrangler-${process.pid}${extension}`);
  if (!existsSync(copy)) process.once("exit", () => rmSync(copy, { force: true }));
  writeFileSync(copy, contents, { mode: 0o600 });
  return copy;
}

export async function readRawConfig(path: string): Promise<RawConfig> {
  const { experimental_readRawConfig } = await loadWrangler();
  return experimental_readRawConfig({ config: path }).rawConfig as RawConfig;
}

/** Returns the path of a changed copy for `wrangler dev`. The copy follows the file, so wrangler still reloads. */
export async function copyConfig(path: string, change: (raw: RawConfig) => RawConfig): Promise<string> {
  const write = async () => writeBeside(path, ".dev.json", JSON.stringify(change(await readRawConfig(path)), null, 2));
  watchFile(path, { interval: 300, persistent: false }, ({ nlink }) => {
    // A build deletes its files before it writes them again.
    if (nlink > 0) write().catch((error) => warn(explain(error)));
  });
  return write();
}

export const routesOf = ({ route, routes = [] }: Config): string[] =>
  [...(route ? [route] : []), ...routes].map((each) => (typeof each === "string" ? each : each.pattern));

/** Whether a Worker answers on workers.dev, at its own address and at those of its versions. */
export interface Exposure {
  workers_dev: boolean;
  preview_urls: boolean;
}

/** Spells out wrangler's default for workers_dev, which depends on the routes. Previews count only if asked for. */
export function exposureOf(config: Config): Exposure {
  return {
    workers_dev: config.workers_dev ?? routesOf(config).length === 0,
    preview_urls: config.preview_urls ?? false,
  };
}

/** Reads a variable as the Worker does: as text, without the space around it. */
export function textOf(value: unknown): string {
  return (typeof value === "object" && value !== null ? JSON.stringify(value) : `${value ?? ""}`).trim();
}
