import { existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import type { App } from "../app/app.ts";
import { readApp, stateFolderOf } from "../app/locate.ts";
import { pagesRefusal, reviewApp } from "../app/review.ts";
import { placeOf, sharedLocalVars, sharedVars } from "../app/settings.ts";
import { defineCommand, type Options, type Values } from "../command.ts";
import { Findings, sections } from "../findings.ts";
import { ignores } from "../gitignore.ts";
import { localVarsFile, localVarsFiles, newDevVars } from "../local-vars.ts";
import { packageRoot } from "../package.ts";
import { SECRET, SECRETS, secretNameIn, signingSecret } from "../secret.ts";
import { type Settings, wranglerToml } from "../template.ts";
import { say, UsageError, warn } from "../terminal.ts";
import { problemsWith } from "../wasm.ts";
import { type Exposure, exposureOf, findConfig } from "../wrangler-config.ts";

const options = {
  name: { value: "name", help: "The Worker's name (default: curfew, or <upstream>-curfew)" },
  "database-name": { value: "name", help: "The D1 database's name (default: the Worker's)" },
  "database-id": { value: "id", help: "The D1 database's id, if it exists already" },
  url: { value: "url", help: "The address at which people will open it (default: the app's base URL)" },
  "mail-from": { value: "address", help: "Turn mail on, with that sender. It needs the address, as from --url" },
  scale: { help: "Send session checks through Durable Objects, for a deployment with many isolates" },
  adopt: { help: "Share the database and the secret of an existing Better Auth app" },
  from: { value: "path", help: "With --adopt: the app's folder or wrangler configuration, to read the rest from" },
  "from-env": { value: "name", help: "With --from: the app's wrangler environment" },
  upstream: { value: "worker", help: "With --adopt: the app's Worker, which gets every request that is not Curfew's" },
} as const satisfies Options;

const WORKER_NAME = /^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/;

const IGNORED = ["node_modules/", ".wrangler/", ".wrangler-*", ".dev.vars*", ".env*"];

/** Curfew forwards to its upstream, so it must not answer anywhere that the app is not known to. */
const UNEXPOSED: Exposure = { workers_dev: false, preview_urls: false };

const NEXT = `Next:
  npx curfew dev                           run it on this machine
  npx curfew admin create you@example.com  make an admin
  npx curfew deploy                        put it on Cloudflare; --location says where its database goes`;

const APP_SECRET = `No secret was made. ${SECRET} or ${SECRETS} must be the app's own, or neither would accept
the other's cookies. \`curfew deploy\` asks for it.`;

const NEXT_FOR_AN_APP = `Next:
  npx curfew doctor --remote                         check the app and its database, changing nothing
  npx curfew deploy                                  add Curfew's tables and deploy it
  npx curfew admin promote you@example.com --remote  make one of the app's users an admin
  npx curfew doctor --probe https://<the app>        prove it, once Curfew has the app's routes`;

export const init = defineCommand({
  name: "init",
  summary: "Write a wrangler project that runs Curfew",
  details: "It never overwrites a file.",
  operand: { name: "folder", fallback: "." },
  options,
  async run({ options, operand }) {
    const folder = resolve(operand);
    checkOptions(options);
    const app = options.from ? await readApp(options.from, options["from-env"]) : undefined;
    const settings = options.adopt ? inFrontOf(app, options) : alone(options);
    await addMailAndURL(settings, options);
    const localVars = app && (await sharedLocalVars(app));
    const existing = findConfig(folder);
    if (existing) {
      throw new Error(`${existing} exists already. Give Curfew a folder of its own, as in \`curfew init curfew\`.`);
    }
    mkdirSync(folder, { recursive: true });
    const pathTo = (path: string) => relative(realpathSync(folder), path).replaceAll(sep, "/");
    const installed = findInstalled(folder);
    if (app) {
      Object.assign(settings.vars, { APP_CONFIG: pathTo(realpathSync(app.configPath)), APP_CONFIG_ENV: app.env });
    }

    const packagePath = pathTo(installed ?? packageRoot);
    create(operand, "wrangler.toml", wranglerToml({ ...settings, scale: options.scale, packagePath }));
    create(operand, ".gitignore", `${IGNORED.join("\n")}\n`);
    const hasAppSecret = localVars !== undefined && signingSecret(localVars) !== "";
    const wroteSecret = (!options.adopt || hasAppSecret) && createDevVars(operand, localVars);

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
    if (app) reportOn(app, settings);
    if (options.adopt) {
      const local = wroteSecret
        ? "The one in .dev.vars is a copy of the app's local one."
        : `For \`curfew dev\`, ${localVarsFile({ folder })} here needs the app's local one, under that name.`;
      say(`\n${APP_SECRET} ${local}`);
    }
    say(`\n${options.adopt ? NEXT_FOR_AN_APP : NEXT}`);
    return 0;
  },
});

type Given = Values<typeof options>;
type Chosen = Omit<Settings, "packagePath">;

function checkOptions(given: Given): void {
  if (given.name && !WORKER_NAME.test(given.name)) {
    throw new UsageError("--name takes up to 63 lower-case letters, digits and inner hyphens.");
  }
  if ((URL.parse(given.url ?? "")?.pathname ?? "/") !== "/") {
    throw new UsageError("--url takes an origin, such as https://auth.example.com, with no path.");
  }
  if (given["from-env"] && !given.from) throw new UsageError("--from-env goes with --from.");
  if (!given.adopt && (given.from || given.upstream)) throw new UsageError("--from and --upstream go with --adopt.");
}

function alone(given: Given): Chosen {
  const name = given.name ?? defaultName();
  return {
    name,
    database: { database_name: given["database-name"] ?? name, database_id: given["database-id"] },
    vars: {},
  };
}

async function addMailAndURL(settings: Chosen, { url, "mail-from": mailFrom }: Given): Promise<void> {
  if (!url && !mailFrom) return;
  if (url) settings.vars.BETTER_AUTH_URL = url;
  if (!settings.vars.BETTER_AUTH_URL)
    throw new UsageError("--mail-from needs --url, from which the links in mail are built.");
  const problems = await problemsWith({ ...settings.vars, EMAIL_FROM: mailFrom ?? "" });
  if (problems.length > 0) throw new UsageError(`The Worker would refuse that: ${problems.join("; ")}.`);
  settings.mailFrom = mailFrom;
}

function inFrontOf(app: App | undefined, given: Given): Chosen {
  if (app?.config.pages_build_output_dir !== undefined) throw new Error(pagesRefusal(app));
  const upstream = given.upstream ?? app?.config.name;
  if (app && !upstream) {
    throw new Error(
      `${app.configPath} has no \`name\`. Add the name of the app's Worker there, or give it with --upstream.`,
    );
  }
  const { "database-name": databaseName, "database-id": databaseId } = given;
  const bound = app && databaseOf(app, databaseName);
  const database = { database_name: databaseName, ...bound, database_id: databaseId ?? bound?.database_id };
  if (!database.database_name && !database.database_id) {
    throw new UsageError("--adopt needs the app's database. Give --from <the app's folder>, or --database-name.");
  }
  const name = given.name ?? defaultName(upstream);
  if (upstream === name) throw new UsageError(`The app's Worker is called ${name} too. Choose another --name.`);
  const exposure = app && upstream === app.config.name ? exposureOf(app.config) : UNEXPOSED;
  return {
    name,
    database,
    accountId: app?.config.account_id,
    exposure: upstream ? exposure : undefined,
    placement: app?.config.placement,
    vars: app ? sharedVars(app) : {},
    app: { upstream },
  };
}

function databaseOf({ config: { d1_databases: all }, configPath }: App, name?: string): Settings["database"] {
  const [only, ...others] = all.filter((each) => !name || each.database_name === name || each.binding === name);
  if (all.length === 0) throw new Error(`${configPath} binds no D1 database. If an environment does, add --from-env.`);
  if (!only || others.length > 0) {
    const names = all.map((each) => each.database_name ?? each.binding).join(", ");
    throw new Error(`${configPath} binds ${names}. Say with --database-name which of them has Better Auth's tables.`);
  }
  const { binding, database_name, database_id, preview_database_id, jurisdiction } = only;
  // With no id, wrangler files local data under the binding's name. This keeps it the same data under Curfew's.
  const localId = preview_database_id ?? (database_id || binding === "DB" ? undefined : binding);
  return { database_name, database_id, preview_database_id: localId, jurisdiction };
}

function reportOn(app: App, settings: Chosen): void {
  const found = new Findings();
  reviewApp(app, { ...settings.app, name: settings.name, vars: settings.vars }, found);
  if (app.auth) say(`Read the app's options at ${placeOf(app)}`);
  const data = stateFolderOf(app.folder);
  if (existsSync(data)) say(`Local commands will use the app's data, in ${relative(".", data)}`);
  process.stdout.write(sections(found));
  if (found.blocking.length > 0) warn("`curfew deploy` will refuse until the app's problems are mended.");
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

/** Returns whether it wrote one. */
function createDevVars(folder: string, vars?: Record<string, string>): boolean {
  const file = localVarsFile({ folder });
  if (file === ".dev.vars") return create(folder, file, newDevVars(vars), 0o600);
  const name = secretNameIn(Object.keys(vars ?? {})) ?? SECRET;
  say(`Wrote no .dev.vars, which would hide ${file} from wrangler. Keep the local ${name} in ${file}.`);
  return false;
}

function warnOfUnignored(folder: string): void {
  const gitignore = readFileSync(join(folder, ".gitignore"), "utf8");
  const names = new Set([".dev.vars", ...localVarsFiles({ folder }), ".wrangler/"]);
  const missing = [...names].filter((name) => !ignores(gitignore, name));
  if (missing.length === 0) return;
  warn(`Add ${missing.join(" and ")} to .gitignore, to keep local secrets and data out of Git.`);
}

/** Returns whether it wrote the file. */
function create(folder: string, name: string, contents: string, mode?: number): boolean {
  const path = join(folder, name);
  try {
    writeFileSync(path, contents, { flag: "wx", mode });
    say(`Wrote ${path}`);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    say(`Kept ${path} as it is`);
    return false;
  }
}
