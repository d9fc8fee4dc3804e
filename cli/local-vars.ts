// The variables that apply on this machine only: .dev.vars, or wrangler's alternatives to it.

import { existsSync } from "node:fs";
import { join } from "node:path";
import { dotenvNames } from "./dotenv.ts";
import type { Project } from "./project.ts";
import { newSecret, SECRET } from "./secret.ts";
import { loadWrangler } from "./wrangler.ts";

export const newDevVars = () =>
  `# For this machine only: \`curfew deploy\` never reads this file. Do not commit it.\n${SECRET}=${newSecret()}\n`;

/** Names the files that hold them. Wrangler reads the first .dev.vars that exists, or else every .env. */
export function localVarsFiles({ folder, env }: Pick<Project, "folder" | "env">): string[] {
  const names = [...(env ? [`.dev.vars.${env}`] : []), ".dev.vars", ...dotenvNames(env)];
  return names.filter((name) => existsSync(join(folder, name)));
}

/** Returns the variables as `wrangler dev` would give them to the Worker. */
export async function localVars(project: Project): Promise<Record<string, unknown>> {
  const { unstable_getVarsForDev } = await loadWrangler();
  const { configPath, config, env } = project;
  const vars = unstable_getVarsForDev(configPath, undefined, config.vars, env, true, config.secrets);
  return Object.fromEntries(Object.entries<{ value: unknown }>(vars).map(([name, { value }]) => [name, value]));
}
