// Whether BETTER_AUTH_URL holds on this machine. Under [vars] it is usually the deployment's, where a local link is no use.

import { varsUnder } from "./local-vars.ts";
import { isLoopback } from "./probe/client.ts";
import type { Project } from "./project.ts";
import { textOf } from "./wrangler-config.ts";

/** Returns the deployment's origin, if the local server's is to take its place. Takes the arguments of `wrangler dev`. */
export async function replacedOrigin(project: Project, args: string[] = []): Promise<string | undefined> {
  const { config, isAdopted, upstream } = project;
  const url = URL.parse(textOf(config.vars.BETTER_AUTH_URL));
  if (url?.protocol !== "https:" || isLoopback(url)) return undefined;
  const withoutURL = { ...config, vars: { ...config.vars, BETTER_AUTH_URL: "" } };
  const vars = await varsUnder({ ...project, config: withoutURL }, args);
  if (!vars || vars.BETTER_AUTH_URL) return undefined;
  // The scheme decides the cookie's name, which must stay the app's wherever Curfew does not learn it from the app.
  const learnsCookie = upstream && textOf(vars.SIGN_IN).toLowerCase() !== "password";
  return (isAdopted || upstream) && !learnsCookie ? undefined : url.origin;
}
