// An app that Vite builds. Wrangler can seldom run its source, so it is given what @cloudflare/vite-plugin has made of that.

import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { say, warn } from "../terminal.ts";
import { copyConfig, findConfig, type RawConfig, readRawConfig } from "../wrangler-config.ts";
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

/** Returns the configurations with which wrangler can run the Worker that this one describes. */
export async function runnableConfigs(path: string, env?: string): Promise<string[]> {
  const folder = dirname(resolve(path));
  if (!existsSync(path)) throw new Error(`${path} does not exist.`);
  if (await sourceOfBuilt(path)) return [await makeRunnable(path, env)];
  const built = await buildsOf(path);
  if (built.length > 0) {
    for (const each of built) {
      say(`Running ${(await readRawConfig(each)).name} as it was last built, from ${relative(".", each)}`);
    }
    return Promise.all(built.map((each) => makeRunnable(each, env)));
  }
  if (findConfig(folder) === resolve(path) && usesVitePlugin(folder)) {
    warn(
      `Vite builds the Worker of ${path}, and there is no build of it, so wrangler is given its source. If that ` +
        `fails, run the app's build, such as \`npx vite build\`, in ${relative(".", folder) || "."} first.`,
    );
  }
  return [path];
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
  if (!built.every(existsSync)) return [];
  // A folder may have several configurations, of which one was built.
  const source = (await sourceOfBuilt(built[0] as string))?.path ?? findConfig(folder);
  return source && basename(source) === basename(path) ? built : [];
}

/** For a configuration that a build wrote, returns the one that it was made from. */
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
