import { createDatabase, databaseName, findDatabase, LOCATIONS } from "../account.ts";
import type { App } from "../app/app.ts";
import { appOptions, findApp } from "../app/locate.ts";
import { reviewSessions } from "../app/sessions.ts";
import { type Backend, withBackend } from "../backend.ts";
import { defineCommand } from "../command.ts";
import { requireCurfewWorker } from "../entry.ts";
import {
  diagnose,
  listSecretNames,
  namesOf,
  reviewDeployedSecrets,
  reviewFeatures,
  reviewFiles,
  reviewTables,
  type SecretNames,
} from "../examine.ts";
import { bullets, Findings, sections } from "../findings.ts";
import { applyMigrations, describeLost, planMigrations } from "../migrations.ts";
import { loadProject, type Project, projectOptions } from "../project.ts";
import { reviewProtections } from "../protections.ts";
import { scratchFile } from "../scratch.ts";
import { isUsable, LENGTHEN_APP_SECRET, newSecret, SECRET, SECRETS, SHORTEST_SECRET, secretNameIn } from "../secret.ts";
import { askForSecret } from "../secret-input.ts";
import { say, UsageError, warn } from "../terminal.ts";
import { upload } from "../upload.ts";
import { runWrangler } from "../wrangler.ts";

export const deploy = defineCommand({
  name: "deploy",
  summary: "Create and migrate the database on Cloudflare, and deploy the Worker",
  details: `Sign in first, with \`npx wrangler login\` or CLOUDFLARE_API_TOKEN.
A Worker with no ${SECRET} or ${SECRETS} gets a random secret. For an existing app's
database it is asked for instead, or read from standard input. A secret that is there is never replaced.`,
  options: {
    "dry-run": { help: "Print the steps and bundle the Worker, leaving the account alone" },
    location: {
      value: "region",
      help: `Where to create the database: ${LOCATIONS.join(", ")} (default: near this machine)`,
    },
    "allow-sign-out": { help: "Deploy although some of the app's live sessions may not be in the database" },
    ...appOptions,
    ...projectOptions,
  },
  async run({ options }) {
    const project = await loadProject(options);
    requireCurfewWorker(project);
    checkLocation(project, options.location);
    const app = await findApp(project, options);
    const found = new Findings();
    reviewUpload(project, found);
    reviewFiles(project, app, found);
    refuseFor(found);
    if (options["dry-run"]) {
      printSteps(project, options.location);
      say(sections(found));
      return runWrangler(project, ["deploy", "--dry-run"]);
    }

    const secrets = await listSecretNames(project, app);
    const existing = await findDatabase(project);
    if (existing && options.location)
      warn(`--location has no effect: ${databaseName(project)} exists, and stays where it is.`);
    const remoteId = existing ?? (await makeDatabase(project, options.location));
    const added = await withBackend(project, { remoteId }, (backend) =>
      prepare(backend, { app, secrets, found, maySignOut: options["allow-sign-out"] }),
    );
    // The secret goes up with the code, so no version ever runs without it. Wrangler keeps the other secrets.
    const code = await upload(project, added ? ["--secrets-file", scratchFile("secrets.json", added)] : []);
    if (code !== 0) return code;
    const name = secretNameIn([...Object.keys({ ...project.config.vars, ...added }), ...secrets.own]) ?? SECRET;
    if (name in project.config.vars) say(`Took ${name} from [vars], where it is plain text.`);
    else say(added ? `Set ${name}.` : `Kept ${name} as it was.`);
    process.stdout.write(sections(found));
    return 0;
  },
});

function refuseFor({ blocking }: Findings): void {
  if (blocking.length === 0) return;
  throw new Error(`The Worker was not deployed:\n${bullets(blocking)}`);
}

/** What would make the upload replace the wrong Worker, or one that works with one that cannot. */
function reviewUpload({ upstream, config, configPath }: Project, found: Findings): void {
  if (upstream && upstream === config.name) {
    found.problem(`This Worker has the name of its UPSTREAM, ${upstream}, and would replace it. Rename it.`);
  }
  // `wrangler deploy` obeys this and `wrangler secret list` does not, so the secrets would be another Worker's.
  const override = process.env.WRANGLER_CI_OVERRIDE_NAME;
  if (override !== undefined && override !== config.name) {
    found.problem(
      `WRANGLER_CI_OVERRIDE_NAME would deploy this as "${override}", but ${configPath} names it "${config.name}". ` +
        "Make the two the same.",
    );
  }
  const name = secretNameIn(Object.keys(config.vars));
  if (name && !isUsable(config.vars)) {
    found.problem(`${name} under [vars] is not a text of ${SHORTEST_SECRET} characters or more. Take it out.`);
  }
}

function checkLocation({ database, configPath }: Project, location?: string): void {
  if (location && !LOCATIONS.includes(location))
    throw new UsageError(`--location takes one of ${LOCATIONS.join(", ")}.`);
  if (location && database.jurisdiction) {
    throw new UsageError(`D1 would ignore --location, as ${configPath} gives the database a jurisdiction. Choose one.`);
  }
}

function whereToCreate({ database }: Project, location?: string): string {
  const region = database.jurisdiction ?? location;
  return region ? `in ${region}` : "near this machine";
}

function printSteps(project: Project, location?: string): void {
  const { isAdopted, database, config } = project;
  const mayCreate = !isAdopted && !database.database_id;
  say(`A real run would:
  1. use the database ${databaseName(project)}${mayCreate ? `, creating it if the account has none of that name, ${whereToCreate(project, location)}` : ""}
  2. apply the pending migrations${isAdopted ? ", leaving the app's tables alone" : ""}
  3. ${isAdopted ? "ask for the app's" : "make a random"} ${SECRET}, unless the Worker has one
  4. deploy the Worker ${config.name}, unless the database or the settings have a problem`);
}

async function makeDatabase(project: Project, location?: string): Promise<string> {
  const name = databaseName(project);
  if (project.isAdopted) throw new Error(`The account has no database named ${name}. Check it against the app's.`);
  const id = await createDatabase(project, location);
  say(`Created the database ${name}, ${whereToCreate(project, location)}`);
  return id;
}

interface Deployment {
  app?: App;
  secrets: SecretNames;
  found: Findings;
  maySignOut?: boolean;
}

/** Brings the database to where the new Worker can serve from it, and returns the secret to set, if any. */
async function prepare(backend: Backend, { app, secrets, found, maySignOut }: Deployment) {
  const { project } = backend;
  const plan = await planMigrations(backend);
  if (plan.isAdopted && !plan.hasAuthTables) {
    throw new Error(`The database ${databaseName(project)} has no Better Auth tables. Check the DB binding.`);
  }
  const lost = describeLost(plan);
  if (lost) found.problem(lost);
  else if (plan.isAdopted && !maySignOut) await reviewSessions(backend, await diagnose(backend), app, found);
  refuseFor(found);
  const names = [...namesOf(project.config.vars), ...secrets.own];
  const added = await missingSecret(secretNameIn(names), secretNameIn(secrets.app), plan.isAdopted, app);
  await applyMigrations(backend, plan);

  const diagnosis = await diagnose(backend, secrets.own);
  found.problems.push(...diagnosis.problems);
  reviewDeployedSecrets(project, { ...secrets, own: [...secrets.own, ...Object.keys(added ?? {})] }, app, found);
  // Wrangler lets a variable replace the secret of its name, and asks first only if it has a terminal.
  for (const name of secrets.own.filter((name) => name in project.config.vars)) {
    found.problem(`${name} under [vars] would replace the Worker's secret of that name. Take it out.`);
  }
  refuseFor(found);
  reviewFeatures(project, names, found);
  reviewProtections(backend, diagnosis, secrets.own, found);
  reviewTables(diagnosis, app, found);
  return added;
}

/** Takes the names under which Curfew and the app have their secrets, if they do. */
async function missingSecret(ours: string | undefined, theirs: string | undefined, isAdopted: boolean, app?: App) {
  if (ours && (ours === SECRETS || theirs !== SECRETS)) return undefined;
  if (!isAdopted) return { [SECRET]: newSecret() };
  warn(
    `This database is an existing app's, so Curfew needs that app's ${theirs ?? `${SECRET}, or its ${SECRETS},`} to accept its cookies.`,
  );
  const secret = await askForSecret(app, theirs);
  if (theirs === SECRETS && !isUsable({ [SECRETS]: secret[SECRETS] })) {
    throw new Error(
      `${SECRETS} has the form 2:new,1:old, and its first secret needs ${SHORTEST_SECRET} characters or more.`,
    );
  }
  if (isUsable(secret)) return secret;
  throw new Error(`Curfew needs a secret of ${SHORTEST_SECRET} characters or more. ${LENGTHEN_APP_SECRET}`);
}
