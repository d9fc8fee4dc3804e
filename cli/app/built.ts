// An app that Vite builds. Wrangler can seldom run its source, so it is given what @cloudflare/vite-plugin has made of that.

import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import type { Project } from "../project.ts";
import { say, warn } from "../terminal.ts";
import { copyConfig, findConfig, type RawConfig, readRawConfig, textOf } from "../wrangler-config.ts";
import { readText } from "./source.ts";

/** Where a build says which configurations it wrote. Wrangler looks there only if it is given no --config. */
const REDIRECT = ".wrangler/deploy/config.json";

interface Redirect {
  configPath?: string;
  auxiliaryWorkers?: { configPath: string }[];
}

const usesVitePlugin = (folder: string) =>
  readdirSync(folder)
    .filter((name) => /^vite\.config\.[cm]?[jt]s$/.test(name))
    .some((name) => readText(join(folder, name)).includes("@cloudflare/vite-plugin"));

interface Runnable {
  path: string;
  /** The name that the Worker runs under, if its configuration shows one. */
  name?: string;
  isBuilt?: boolean;
}

/** Returns the configurations with which wrangler can run, beside the project, the Workers that these describe. */
export async function runnableConfigs(paths: string[], project: Project): Promise<string[]> {
  const all: Runnable[] = [];
  for (const path of paths) all.push(...(await runnablesOf(path, project)));
  // Wrangler waits for ever if it is given one Worker twice, as when a build includes one that is also named.
  const taken = new Set([project.config.name]);
  const configs: string[] = [];
  for (const { path, name, isBuilt } of [
    ...all.filter((each) => each.isBuilt),
    ...all.filter((each) => !each.isBuilt),
  ]) {
    if (taken.has(name ?? resolve(path))) continue;
    taken.add(name ?? resolve(path));
    if (isBuilt) say(`Running ${name} as it was last built, from ${relative(".", path)}`);
    configs.push(isBuilt ? await makeRunnable(path, project.env) : path);
  }
  return configs;
}

async function runnablesOf(path: string, project: Project): Promise<Runnable[]> {
  const folder = dirname(resolve(path));
  if (!existsSync(path)) throw new Error(`${path} does not exist.`);
  if (await sourceOfBuilt(path)) return [await asBuilt(path)];
  const source = { path, name: await nameUnder(path, project.env) };
  const builds = await buildsOf(path);
  const where = relative(".", folder) || ".";
  if (builds[0]) {
    const built = await readRawConfig(builds[0]);
    if (standsFor(built, source, project)) return Promise.all(builds.map(asBuilt));
    const env = built.targetEnvironment ? `the environment "${built.targetEnvironment}"` : "no environment";
    warn(
      `The last build of ${path} is of ${built.name}, for ${env}, so wrangler is given the source. If that fails, ` +
        `build again in ${where}, for the environment that Curfew's project was made from.`,
    );
  } else if (findConfig(folder) === resolve(path) && usesVitePlugin(folder)) {
    warn(
      `Vite builds the Worker of ${path}, and there is no build of it, so wrangler is given its source. If that ` +
        `fails, run the app's build, such as \`npx vite build\`, in ${where} first.`,
    );
  }
  return [source];
}

const asBuilt = async (path: string): Promise<Runnable> => ({
  path,
  name: (await readRawConfig(path)).name,
  isBuilt: true,
});

/** Wrangler says better what is wrong with a file that does not parse. */
async function nameUnder(path: string, env?: string): Promise<string | undefined> {
  const raw = await readRawConfig(path).catch(() => undefined);
  return env ? (raw?.env?.[env]?.name ?? (raw?.name && `${raw.name}-${env}`)) : raw?.name;
}

/** A build is for one environment, whose name and bindings it has whatever wrangler is told. */
function standsFor(built: RawConfig, source: Runnable, { env = "", upstream, config }: Project): boolean {
  if (built.name !== source.name) return built.name === upstream;
  return [env, textOf(config.vars.APP_CONFIG_ENV) || env].includes(built.targetEnvironment ?? "");
}

/** The Worker's own build comes first, and then those of the Workers that were built with it. */
async function buildsOf(path: string): Promise<string[]> {
  const folder = dirname(resolve(path));
  const redirect = join(folder, REDIRECT);
  // One that is missing or does not parse names no build.
  const { configPath, auxiliaryWorkers = [] } = (await readRawConfig(redirect).catch(() => ({}))) as Redirect;
  if (!configPath) return [];
  const built = [configPath, ...auxiliaryWorkers.map((each) => each.configPath)].map((each) =>
    resolve(dirname(redirect), each),
  );
  const sources = await Promise.all(built.map(sourceOfBuilt));
  // Other tools, such as Nitro, leave this record too. They put no .dev.vars beside their build, and their source runs.
  if (!sources.every(Boolean)) return [];
  // A folder may have several configurations, of which one was built.
  const source = sources[0]?.path ?? findConfig(folder);
  return source && basename(source) === basename(path) ? built : [];
}

/** For a configuration that the Vite plugin wrote, returns the one that it was made from. */
export async function sourceOfBuilt(path: string): Promise<{ path?: string; env: string } | undefined> {
  if (!path.endsWith(".json")) return undefined;
  // Whoever reads the file next says better what is wrong with it.
  const raw = await readRawConfig(path).catch(() => undefined);
  const { topLevelName, userConfigPath, configPath, targetEnvironment } = raw ?? {};
  return topLevelName ? { path: userConfigPath ?? configPath, env: targetEnvironment ?? "" } : undefined;
}

/** Wrangler refuses legacy_env, which many versions of the plugin write, in a file that is named with --config. */
const BUILD_NOTES = [
  "legacy_env",
  "configPath",
  "userConfigPath",
  "topLevelName",
  "definedEnvironments",
  "targetEnvironment",
];

function makeRunnable(path: string, env?: string): Promise<string> {
  return copyConfig(path, (raw) => {
    const config: RawConfig = Object.fromEntries(Object.entries(raw).filter(([key]) => !BUILD_NOTES.includes(key)));
    // A build has its environment's name already. With no section for that, wrangler would add the name again.
    const { dev, ...section } = config;
    return env ? { ...config, env: { [env]: section } } : config;
  });
}
