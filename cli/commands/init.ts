import { existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { defineCommand, type Options, type Values } from "../command.ts";
import { readExistingApp } from "../existing-app.ts";
import { ignores } from "../gitignore.ts";
import { localVarsFiles, newDevVars } from "../local-vars.ts";
import { packageRoot } from "../package.ts";
import { findConfig } from "../project.ts";
import { SECRET } from "../secret.ts";
import { type Exposure, type Settings, wranglerToml } from "../template.ts";
import { say, UsageError, warn } from "../terminal.ts";

const options = {
  name: { value: "name", help: "The Worker's name (default: curfew, or <upstream>-curfew)" },
  "database-name": { value: "name", help: "The D1 database's name (default: the Worker's)" },
  "database-id": { value: "id", help: "The D1 database's id, if it exists already" },
  adopt: { help: "Share the database and the secret of an existing Better Auth app" },
  from: { value: "path", help: "With --adopt: the app's folder or wrangler configuration, to read the rest from" },
  "from-env": { value: "name", help: "With --from: the app's wrangler environment" },
  upstream: { value: "worker", help: "With --adopt: the app's Worker, which gets every request that is not Curfew's" },
} as const satisfies Options;

const WORKER_NAME = /^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/;

const IGNORED = ["node_modules/", ".wrangler/", ".dev.vars*", ".env*"];

/** Curfew forwards to its upstream, so it must not answer anywhere that the app is not known to. */
const UNEXPOSED: Exposure = { workers_dev: false, preview_urls: false };

const NEXT = `Next:
  npx curfew dev                           run it on this machine
  npx curfew admin create you@example.com  make an admin
  npx curfew deploy                        put it on Cloudflare`;

const NEXT_FOR_AN_APP = `No secret was made. ${SECRET} must be the app's own, or neither would accept the other's cookies.
\`curfew deploy\` asks for it. For \`curfew dev\`, copy that line of the app's .dev.vars into one here.

Next:
  npx curfew doctor --remote                         check the app's database, changing nothing
  npx curfew deploy                                  add Curfew's tables and deploy it
  npx curfew admin promote you@example.com --remote  make one of the app's users an admin`;

export const init = defineCommand({
  name: "init",
  summary: "Write a wrangler project that runs Curfew",
  details: "It never overwrites a file.",
  operand: { name: "folder", fallback: "." },
  options,
  async run({ options, operand }) {
    const folder = resolve(operand);
    const settings = await chooseSettings(options);
    const existing = findConfig(folder);
    if (existing) {
      throw new Error(`${existing} exists already. Give Curfew a folder of its own, as in \`curfew init curfew\`.`);
    }
    mkdirSync(folder, { recursive: true });
    const installed = findInstalled(folder);
    const packagePath = relative(realpathSync(folder), installed ?? packageRoot).replaceAll(sep, "/");

    create(operand, "wrangler.toml", wranglerToml({ ...settings, packagePath }));
    create(operand, ".gitignore", `${IGNORED.join("\n")}\n`);
    if (!settings.app) createLocalSecret(operand);

    warnOfUnignored(folder);
    if (settings.exposure?.workers_dev || settings.exposure?.preview_urls) {
      warn(
        "The app is on workers.dev, so Curfew will serve it there too, under a name that no Access rule of the app's " +
          "covers. To prevent that, set workers_dev and preview_urls to false in wrangler.toml.",
      );
    }
    if (!installed) {
      warn(`Curfew is not installed in this project, so wrangler.toml points at the copy in ${packageRoot}.`);
    }
    say(`\n${settings.app ? NEXT_FOR_AN_APP : NEXT}`);
    return 0;
  },
});

async function chooseSettings(given: Values<typeof options>): Promise<Omit<Settings, "packagePath">> {
  const { "database-name": databaseName, "database-id": databaseId } = given;
  if (given.name && !WORKER_NAME.test(given.name)) {
    throw new UsageError("--name takes up to 63 lower-case letters, digits and inner hyphens.");
  }
  if (given["from-env"] && !given.from) throw new UsageError("--from-env goes with --from.");
  if (!given.adopt) {
    if (given.from || given.upstream) throw new UsageError("--from and --upstream go with --adopt.");
    const name = given.name ?? defaultName();
    return { name, database: { database_name: databaseName ?? name, database_id: databaseId } };
  }

  const app = given.from ? await readExistingApp(given.from, given["from-env"], databaseName) : undefined;
  const database = {
    database_name: databaseName,
    ...app?.database,
    database_id: databaseId ?? app?.database.database_id,
  };
  if (!database.database_name && !database.database_id) {
    throw new UsageError("--adopt needs the app's database. Give --from <the app's folder>, or --database-name.");
  }
  const upstream = given.upstream ?? app?.name;
  const name = given.name ?? defaultName(upstream);
  if (upstream === name) throw new UsageError(`The app's Worker is called ${name} too. Choose another --name.`);
  const exposure = upstream === app?.name ? app?.exposure : UNEXPOSED;
  return {
    name,
    database,
    accountId: app?.accountId,
    exposure: upstream ? exposure : undefined,
    app: { upstream, vars: app?.vars ?? {} },
  };
}

/** A deploy replaces the account's Worker of that name, so each app, and each of its environments, gets its own. */
function defaultName(upstream?: string): string {
  const name = upstream ? `${upstream}-curfew` : "curfew";
  if (WORKER_NAME.test(name)) return name;
  throw new UsageError(`${name} will not do as the Worker's name. Choose one with --name.`);
}

/** Returns the path through node_modules, which outlasts an upgrade even where that is a link. */
function findInstalled(from: string): string | undefined {
  for (let folder = realpathSync(from); ; folder = dirname(folder)) {
    const path = join(folder, "node_modules/curfew");
    if (existsSync(join(path, "dist/curfew.wasm"))) return path;
    if (folder === dirname(folder)) return undefined;
  }
}

function createLocalSecret(folder: string): void {
  const [file = ".dev.vars"] = localVarsFiles({ folder });
  if (file === ".dev.vars") create(folder, file, newDevVars(), 0o600);
  else say(`Wrote no .dev.vars, which would hide ${file} from wrangler. Keep the local ${SECRET} in ${file}.`);
}

function warnOfUnignored(folder: string): void {
  const gitignore = readFileSync(join(folder, ".gitignore"), "utf8");
  const names = new Set([".dev.vars", ...localVarsFiles({ folder }), ".wrangler/"]);
  const missing = [...names].filter((name) => !ignores(gitignore, name));
  if (missing.length === 0) return;
  warn(`Add ${missing.join(" and ")} to .gitignore, to keep local secrets and data out of Git.`);
}

function create(folder: string, name: string, contents: string, mode?: number): void {
  const path = join(folder, name);
  try {
    writeFileSync(path, contents, { flag: "wx", mode });
    say(`Wrote ${path}`);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    say(`Kept ${path} as it is`);
  }
}
