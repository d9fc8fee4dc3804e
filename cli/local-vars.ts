// The variables that apply on this machine only: .dev.vars, or wrangler's alternatives to it.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Project } from "./project.ts";
import { newSecret, SECRET } from "./secret.ts";
import { loadWrangler } from "./wrangler.ts";

export const newDevVars = () =>
  `# For this machine only: \`curfew deploy\` never reads this file. Do not commit it.\n${SECRET}=${newSecret()}\n`;

/** The files that wrangler looks for. It reads the first .dev.vars that exists, or else every .env. */
export function localVarFiles({ folder, env }: Project): string[] {
  const names = [".dev.vars", ".env", ".env.local"];
  if (env) names.push(`.dev.vars.${env}`, `.env.${env}`, `.env.${env}.local`);
  return names.map((name) => join(folder, name)).filter(existsSync);
}

/** Returns the variables as `wrangler dev` would give them to the Worker. */
export async function localVars(project: Project): Promise<Record<string, unknown>> {
  for (const path of localVarFiles(project)) {
    // Wrangler would read such a file as empty, without a word.
    if (readFileSync(path).includes(0)) throw new Error(`${path} seems to be UTF-16. Save it as UTF-8.`);
  }
  const { unstable_getVarsForDev } = await loadWrangler();
  const { configPath, config, env } = project;
  const vars = unstable_getVarsForDev(configPath, undefined, config.vars, env, true, config.secrets);
  return Object.fromEntries(Object.entries<{ value: unknown }>(vars).map(([name, { value }]) => [name, value]));
}
