// Everything that `doctor` reports, and that `deploy` checks before it uploads.

import { relative } from "node:path";
import { listSecrets, workerIn } from "./account.ts";
import type { App } from "./app/app.ts";
import { reviewSecretNames } from "./app/default-secret.ts";
import { appConfigOf } from "./app/locate.ts";
import { OUTLIVING, reviewApp } from "./app/review.ts";
import { sharedLocalVars, takesAnyAccountId, verifiesPasswords } from "./app/settings.ts";
import type { Backend, Diagnosis } from "./backend.ts";
import { reviewEntry } from "./entry.ts";
import type { Findings } from "./findings.ts";
import { localVarsFile } from "./local-vars.ts";
import { bindsEmail, COMMAND_VARIABLES, type Project } from "./project.ts";
import { isUsable, LENGTHEN_APP_SECRET, SECRET, SECRETS, secretNameIn, signingSecret } from "./secret.ts";
import { explain, warn } from "./terminal.ts";
import { routesOf, textOf } from "./wrangler-config.ts";

/** Cloudflare tells the names of a Worker's secrets, and never their values. */
export interface SecretNames {
  own: string[];
  /** Those of the Worker that is bound as UPSTREAM. */
  app: string[];
  /** Whether Cloudflare was asked for those, and answered. */
  isAppListed: boolean;
}

export async function listSecretNames(project: Project, app?: App): Promise<SecretNames> {
  const { upstream, isAdopted } = project;
  const own = await listSecrets(project);
  // A token may have rights to Curfew's Worker alone.
  const withoutRights = (error: unknown) => {
    warn(`Whether the app has ${SECRETS} could not be checked. ${explain(error)}`);
    return undefined;
  };
  const stored =
    upstream && isAdopted ? await listSecrets(workerIn(project, upstream)).catch(withoutRights) : undefined;
  return { own, app: [...(stored ?? []), ...Object.keys(app?.config.vars ?? {})], isAppListed: stored !== undefined };
}

/** Asks the wasm about the database and the variables. */
export function diagnose({ run, vars }: Backend, secrets: string[] = []): Promise<Diagnosis> {
  const names = [...Object.keys(vars), ...secrets];
  return run("doctor", { names, commandVariables: COMMAND_VARIABLES, url: textOf(vars.BETTER_AUTH_URL) });
}

/** What the files alone show. */
export function reviewFiles(project: Project, app: App | undefined, found: Findings): void {
  const { config, upstream, isAdopted } = project;
  if (app) reviewApp(app, { upstream, vars: config.vars, name: config.name, routes: routesOf(config) }, found);
  else if (isAdopted) found.advise(unreadApp(project));
  if (app?.config.name && upstream && app.config.name !== upstream) {
    found.advise(`UPSTREAM is ${upstream}, but the app that was read is ${app.config.name}.`);
  }

  reviewEntry(project, found);
  for (const name of [SECRET, SECRETS, "AUDIT_SECRET", "AUDIT_PREVIOUS_SECRETS", "WEBHOOK_SECRET"]) {
    if (!(name in config.vars)) continue;
    found.advise(`${name} is under [vars], in plain text. Move it with \`wrangler secret put ${name}\`.`);
  }
  if (config.vars.EMAIL_FROM && !bindsEmail(project)) {
    found.problem('EMAIL_FROM is set, and no mail can be sent. Add [[send_email]] with name = "EMAIL".');
  }
  const isTooOld = (config.compatibility_date ?? "") < "2024-10-14";
  if (isTooOld || config.compatibility_flags.includes("no_handle_cross_request_promise_resolution")) {
    found.problem(
      "Session checks share queries, which needs a compatibility_date of 2024-10-14 or later and no flag " +
        "no_handle_cross_request_promise_resolution.",
    );
  }
  for (const { name, class_name } of config.durable_objects.bindings) {
    if ((name === "GATHERERS") === (class_name === "Gatherer")) continue;
    found.problem(
      `The Durable Object binding needs name = "GATHERERS" and class_name = "Gatherer", not ${name} and ${class_name}.`,
    );
  }
}

function unreadApp(project: Project): string {
  const path = appConfigOf(project);
  const cause = path ? `APP_CONFIG names ${relative(".", path)}, which does not exist` : "APP_CONFIG is not set";
  return `The app's settings were not checked: ${cause}. Set it to the app's wrangler configuration, or give --from.`;
}

/** What depends on which variables and secrets the Worker has. */
export function reviewFeatures(project: Project, names: string[], found: Findings): void {
  if (names.includes("WEBHOOK_URL") && !project.config.compatibility_flags.includes("global_fetch_strictly_public")) {
    found.advise(
      "A webhook cannot reach a Worker on a route of this zone, or on this account's workers.dev. " +
        'Add "global_fetch_strictly_public" to compatibility_flags.',
    );
  }
  if (!names.includes("EMAIL_FROM") && !project.isAdopted) {
    const binding = bindsEmail(project) ? "" : ', and add [[send_email]] with name = "EMAIL"';
    found.advise(
      `Mail is off, so nobody can reset a password or hear of a new sign-in. Set EMAIL_FROM and BETTER_AUTH_URL${binding}.`,
    );
  }
}

/** Where the source does not show the plugins, their tables do. */
export function reviewTables({ tables }: Diagnosis, app: App | undefined, found: Findings): void {
  if (app?.auth) return;
  for (const { table, message } of OUTLIVING) {
    const name = tables.find((each) => table.test(each));
    if (name) found.advise(`The database has the table ${name}. ${message}`);
  }
}

/** Counts the users whom their password does not sign in, as after an import. */
export async function reviewPasswords({ run }: Backend, app: App | undefined, found: Findings) {
  const { advice } = await run("locked-out", {
    appVerifies: app ? verifiesPasswords(app) : null,
    appTakesAnyAccountId: app ? takesAnyAccountId(app) : false,
  });
  found.advice.push(...advice);
}

export const namesOf = (vars: Record<string, unknown>) => Object.keys(vars).filter((name) => textOf(vars[name]));

export function reviewDeployedSecrets(
  project: Project,
  secrets: SecretNames,
  app: App | undefined,
  found: Findings,
): void {
  if (app && secrets.isAppListed) reviewSecretNames(app, secrets.app, "among its deployed secrets", found);
  const names = [...secrets.own, ...namesOf(project.config.vars)];
  const [ours, theirs] = [secretNameIn(names), secretNameIn(secrets.app)];
  if (!ours || (theirs === SECRETS && ours !== SECRETS)) {
    const why = theirs === SECRETS ? ", with which the app signs its cookies" : "";
    found.problem(`The deployed Worker has no ${theirs ?? SECRET}${why}. \`curfew deploy\` sets it.`);
  }
  if (names.includes("WEBHOOK_URL") && !names.includes("WEBHOOK_SECRET")) {
    found.problem("The deployed Worker has no WEBHOOK_SECRET. Set it with `wrangler secret put WEBHOOK_SECRET`.");
  }
}

export async function reviewLocalSecret(
  { project, vars }: Backend,
  app: App | undefined,
  found: Findings,
): Promise<void> {
  const theirs = app ? await sharedLocalVars(app) : {};
  if (app) reviewSecretNames(app, [...namesOf(theirs), ...namesOf(app.config.vars)], "on this machine", found);
  if (!signingSecret(theirs)) return;
  if (!isUsable(theirs)) found.problem(`The app's local secret is too short for Curfew. ${LENGTHEN_APP_SECRET}`);
  else if (signingSecret(theirs) !== signingSecret(vars)) {
    found.problem(
      "The local secret is not the app's, so neither accepts the other's cookies. " +
        `Copy the app's ${secretNameIn(namesOf(theirs))} to ${localVarsFile(project)}.`,
    );
  }
}
