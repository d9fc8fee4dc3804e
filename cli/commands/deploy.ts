import { createDatabase, databaseName, findDatabase, listSecrets } from "../account.ts";
import { type Backend, withBackend } from "../backend.ts";
import { defineCommand } from "../command.ts";
import { readHidden } from "../hidden-input.ts";
import { applyMigrations, planMigrations } from "../migrations.ts";
import { loadProject, type Project, projectOptions, requireCurfewWorker } from "../project.ts";
import { scratchFile } from "../scratch.ts";
import { isLongEnough, missingSecrets, newSecret, SECRET, SHORTEST_SECRET } from "../secret.ts";
import { say, warn } from "../terminal.ts";
import { upload } from "../upload.ts";
import { runWrangler } from "../wrangler.ts";

export const deploy = defineCommand({
  name: "deploy",
  summary: "Create and migrate the database on Cloudflare, and deploy the Worker",
  details: `Sign in first, with \`npx wrangler login\` or CLOUDFLARE_API_TOKEN.
A Worker with no ${SECRET} gets a random one. For an existing app's database it
is asked for instead, or read from standard input. A secret that is there is never replaced.`,
  options: {
    "dry-run": { help: "Print the steps and bundle the Worker, leaving the account alone" },
    ...projectOptions,
  },
  async run({ options }) {
    const project = await loadProject(options);
    requireCurfewWorker(project);
    refuseFor(configurationProblems(project));
    if (options["dry-run"]) {
      printSteps(project);
      return runWrangler(project, ["deploy", "--dry-run"]);
    }

    const stored = await listSecrets(project);
    const remoteId = (await findDatabase(project)) ?? (await makeDatabase(project));
    const secret = await withBackend(project, { remoteId }, (backend) => prepare(backend, stored));
    // The secret goes up with the code, so no version ever runs without it. Wrangler keeps the other secrets.
    const secretArgs = secret ? ["--secrets-file", scratchFile("secrets.json", { [SECRET]: secret })] : [];
    const code = await upload(project, secretArgs);
    if (code !== 0) return code;
    if (SECRET in project.config.vars) say(`Took ${SECRET} from [vars], where it is plain text.`);
    else say(secret ? `Set ${SECRET}.` : `Kept ${SECRET} as it was.`);
    return 0;
  },
});

function refuseFor(problems: string[]): void {
  if (problems.length === 0) return;
  throw new Error(`The Worker was not deployed:\n${problems.map((problem) => `- ${problem}`).join("\n")}`);
}

/** What can be told without asking Cloudflare. */
function configurationProblems({ upstream, config, configPath }: Project): string[] {
  const problems: string[] = [];
  if (upstream && upstream === config.name) {
    problems.push(`This Worker has the name of its UPSTREAM, ${upstream}, and would replace it. Rename it.`);
  }
  // `wrangler deploy` obeys this and `wrangler secret list` does not, so the secrets would be another Worker's.
  const override = process.env.WRANGLER_CI_OVERRIDE_NAME;
  if (override !== undefined && override !== config.name) {
    problems.push(
      `WRANGLER_CI_OVERRIDE_NAME would deploy this as "${override}", but ${configPath} names it "${config.name}". ` +
        "Make the two the same.",
    );
  }
  const secret = config.vars[SECRET];
  if (secret !== undefined && !(typeof secret === "string" && isLongEnough(secret))) {
    problems.push(`${SECRET} under [vars] is not a text of ${SHORTEST_SECRET} characters or more. Take it out.`);
  }
  return problems;
}

/** Wrangler lets a variable replace the secret of its name, and asks first only if it has a terminal. */
function replacedSecrets({ config }: Project, stored: string[]): string[] {
  return stored
    .filter((name) => name in config.vars)
    .map((name) => `${name} under [vars] would replace the Worker's secret of that name. Take it out.`);
}

function printSteps(project: Project): void {
  const { isAdopted, database, config } = project;
  const mayCreate = !isAdopted && !database.database_id;
  say(`A real run would:
  1. use the database ${databaseName(project)}${mayCreate ? ", creating it if the account has none of that name" : ""}
  2. apply the pending migrations${isAdopted ? ", leaving the app's tables alone" : ""}
  3. ${isAdopted ? "ask for the app's" : "make a random"} ${SECRET}, unless the Worker has one
  4. deploy the Worker ${config.name}, unless the database or the settings have a problem`);
}

async function makeDatabase(project: Project): Promise<string> {
  const name = databaseName(project);
  if (project.isAdopted) throw new Error(`The account has no database named ${name}. Check it against the app's.`);
  const id = await createDatabase(project);
  say(`Created the database ${name}`);
  return id;
}

/** Brings the database to where the new Worker can serve from it, and returns the secret to set, if any. */
async function prepare(backend: Backend, stored: string[]): Promise<string | undefined> {
  const { project } = backend;
  const plan = await planMigrations(backend);
  if (plan.isAdopted && !plan.hasAuthTables) {
    throw new Error(`The database ${databaseName(project)} has no Better Auth tables. Check the DB binding.`);
  }
  const hasSecret = SECRET in project.config.vars || stored.includes(SECRET);
  let secret: string | undefined;
  if (!hasSecret) secret = plan.isAdopted ? await askForAppSecret() : newSecret();
  await applyMigrations(backend, plan);
  const { problems } = await backend.run("doctor", {});
  refuseFor([
    ...problems.map(({ message }) => message),
    ...missingSecrets(project, [...stored, SECRET]),
    ...replacedSecrets(project, stored),
  ]);
  return secret;
}

async function askForAppSecret(): Promise<string> {
  warn(`This database is an existing app's, so Curfew needs that app's ${SECRET} to accept its cookies.`);
  const secret = await readHidden(SECRET);
  if (isLongEnough(secret)) return secret;
  throw new Error(
    `Curfew needs a ${SECRET} of ${SHORTEST_SECRET} characters or more. Give the app a longer one first.`,
  );
}
