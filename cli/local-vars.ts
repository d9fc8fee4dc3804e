// The variables that apply on this machine only: .dev.vars, or wrangler's alternatives to it.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { dotenvNames } from "./dotenv.ts";
import { newSecret, SECRET } from "./secret.ts";
import { loadWrangler } from "./wrangler.ts";
import type { Worker } from "./wrangler-config.ts";

/** The contents of a .dev.vars, by default with a new secret. */
export function newDevVars(vars: Record<string, string> = { [SECRET]: newSecret() }): string {
  const lines = Object.entries(vars).map(([name, value]) => `${name}=${quoted(value)}\n`);
  return `# For this machine only: \`curfew deploy\` never reads this file. Do not commit it.\n${lines.join("")}`;
}

/** The format has no escapes, only a choice of quotes. A value that has all three can only have been written bare. */
function quoted(value: string): string {
  const quote = /^[\w:/.,+=-]*$/.test(value) ? "" : (["'", "`", '"'].find((each) => !value.includes(each)) ?? "");
  return quote + value + quote;
}

/** Names the files that hold them. Wrangler reads the first .dev.vars that exists, or else every .env. */
export function localVarsFiles({ folder, env }: Pick<Worker, "folder" | "env">): string[] {
  const names = [...(env ? [`.dev.vars.${env}`] : []), ".dev.vars", ...dotenvNames(env)];
  return names.filter((name) => existsSync(join(folder, name)));
}

/** Names the file in which a variable takes effect: the .dev.vars that wrangler reads, or the .env that it reads last. */
export function localVarsFile(worker: Pick<Worker, "folder" | "env">): string {
  const files = localVarsFiles(worker);
  return files.find((name) => name.startsWith(".dev.vars")) ?? files.at(-1) ?? ".dev.vars";
}

/** Returns the variables as `wrangler dev` would give them to the Worker. */
export async function localVars({ configPath, config, env }: Worker): Promise<Record<string, unknown>> {
  const { unstable_getVarsForDev } = await loadWrangler();
  const vars = unstable_getVarsForDev(configPath, undefined, config.vars, env, true, config.secrets);
  return Object.fromEntries(Object.entries<{ value: unknown }>(vars).map(([name, { value }]) => [name, value]));
}

/** The same under these arguments of `wrangler dev`. What an --env-file sets is not known, and then nothing is returned. */
export async function varsUnder(worker: Worker, args: string[]): Promise<Record<string, unknown> | undefined> {
  if (args.some((arg) => /^--env-file(=|$)/.test(arg))) return undefined;
  const vars = await localVars(worker);
  for (const arg of args) {
    const [, name, value] = /^(?:--var=)?([A-Z_]+):(.*)/s.exec(arg) ?? [];
    if (name) vars[name] = value;
  }
  return vars;
}
