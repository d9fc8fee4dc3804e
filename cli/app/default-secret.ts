// An app that Better Auth finds no secret for signs its cookies with a default, which is public and is not Curfew's.

import { relative } from "node:path";
import type { Findings } from "../findings.ts";
import { SECRET, SECRETS } from "../secret.ts";
import type { Config } from "../wrangler-config.ts";
import type { App } from "./app.ts";
import { type AuthOptions, readAuthOptions } from "./auth-options.ts";
import { optionOf, placeOf, secretVariableOf } from "./settings.ts";
import { readPackage, readText, sourceFiles } from "./source.ts";
import { at, Call, type Value, Variable } from "./value.ts";

const EFFECT =
  "Better Auth's default secret, which is public, or a fallback in its source. Curfew cannot verify those cookies, so nobody could list or revoke sessions.";

/** From these compatibility dates on, Workers have each flag without asking. */
const NODEJS_COMPAT_FROM = "2026-08-04";
const PROCESS_ENV_FROM = "2025-04-01";

/** Frameworks that copy a Worker's variables to process.env themselves. */
const FILLERS = /^(@opennextjs\/cloudflare|@astrojs\/cloudflare|nuxt|nitro|nitropack)$/;
/** Any `env` may be the process's, imported or under that name. */
const WRITES_PROCESS_ENV =
  /Object\.assign\(\s*(process\.)?env\b|(process\.env|\benv(\.\w+|\[[^\]]+\]))\s*(\?\?|\|\|)?=(?!=)/;

function fillsProcessEnv({ compatibility_date: date = "", compatibility_flags: flags }: Config): boolean {
  const has = (on: string, off: string, from: string) => flags.includes(on) || (date >= from && !flags.includes(off));
  return (
    has("nodejs_compat", "no_nodejs_compat", NODEJS_COMPAT_FROM) &&
    has("nodejs_compat_populate_process_env", "nodejs_compat_do_not_populate_process_env", PROCESS_ENV_FROM)
  );
}

function mayFillItself({ folder }: App): boolean {
  const { dependencies, devDependencies } = readPackage(folder);
  if (Object.keys({ ...dependencies, ...devDependencies }).some((name) => FILLERS.test(name))) return true;
  return sourceFiles(folder).some((file) => WRITES_PROCESS_ENV.test(readText(file)));
}

/** Better Auth looks in process.env where it is given no secret. */
const needsProcessEnv = (value: Value) => !value || (value instanceof Variable && value.isFromProcess);

/** Whether a value is seen to be made from one of the Worker's bindings, as in `env.SECRET.get()`. */
function usesBinding(value: Value): boolean {
  if (value instanceof Call) return [value.receiver, ...value.args].some(usesBinding);
  return value instanceof Variable && !value.isFromProcess;
}

/** Whether the options that the app runs with may have more than those that were read. */
const mayHaveMore = ({ options, unreadFile }: AuthOptions) => options.isOpen || unreadFile !== undefined;

/** For an app whose secret is in process.env, on a Worker where that is empty. */
export function reviewProcessEnv(app: App, found: Findings): void {
  if (!app.auth || optionOf(app, "secrets") || fillsProcessEnv(app.config)) return;
  // With no [vars] to stand in for it, a read of process.env shows as one.
  const auth = readAuthOptions({ ...app, config: { ...app.config, vars: {} } });
  const secret = at(auth?.options, "secret");
  const isComputed = secret instanceof Call && !usesBinding(secret);
  if (!isComputed && !needsProcessEnv(secret)) return;
  const cause =
    `The app's secret ${isComputed ? "may" : "has to"} come from process.env (${placeOf(app)}), which the ` +
    `compatibility date and flags in ${relative(".", app.configPath)} leave empty.`;
  const remedy =
    `Pass \`secret: env.${SECRET}\` to betterAuth(), or add the flags nodejs_compat and ` +
    "nodejs_compat_populate_process_env. Its users then sign in again, and what it encrypted with the default, such " +
    "as two-factor secrets, can no longer be read.";
  if (isComputed || mayHaveMore(app.auth) || mayFillItself(app)) {
    found.advise(
      `${cause} Unless it gets one in a way that its source does not show, it signs with ${EFFECT} ${remedy}`,
    );
  } else {
    found.nonBlockingProblem(`${cause} So it signs with ${EFFECT} ${remedy}`);
  }
}

/** For an app that looks for its secret in the right place. Takes the names of the variables and secrets that it has. */
export function reviewSecretNames(app: App, names: string[], where: string, found: Findings): void {
  const secret = optionOf(app, "secret");
  if (!app.auth || mayHaveMore(app.auth) || optionOf(app, "secrets")) return;
  if (secret && !(secret instanceof Variable)) return;
  if ([SECRET, SECRETS, secretVariableOf(app)].some((name) => names.includes(name))) return;
  found.advise(
    `The app has no ${secret instanceof Variable ? secret.name : SECRET} ${where}, so there it would sign with ${EFFECT}`,
  );
}
