// Reads what Curfew shares with an existing app from that app's wrangler configuration.

import { type Config, type D1Binding, readConfig } from "./project.ts";
import type { Exposure } from "./template.ts";

/** Variables that mean the same to Better Auth and to Curfew. The secret is not one to copy into a file. */
const SHARED_VARS = ["BETTER_AUTH_URL", "BETTER_AUTH_TRUSTED_ORIGINS"];

export async function readExistingApp(path: string, env?: string, databaseName?: string) {
  const { configPath, config } = await readConfig(path, env);
  const { binding, database_name, database_id, preview_database_id, jurisdiction } = pickDatabase(
    config,
    configPath,
    databaseName,
  );
  // With no id, wrangler files local data under the binding's name. This keeps it the same data under Curfew's.
  const localId = preview_database_id ?? (database_id || binding === "DB" ? undefined : binding);
  return {
    name: config.name,
    accountId: config.account_id,
    database: { database_name, database_id, preview_database_id: localId, jurisdiction },
    vars: Object.fromEntries(SHARED_VARS.map((name) => [name, config.vars[name]])),
    exposure: exposureOf(config),
  };
}

/** Spells out wrangler's defaults. They depend on the routes, and Curfew starts with none. */
function exposureOf({ route, routes, workers_dev, preview_urls }: Config): Exposure {
  const byDefault = workers_dev !== false && !route && !routes?.length;
  return { workers_dev: workers_dev ?? byDefault, preview_urls: preview_urls ?? byDefault };
}

function pickDatabase({ d1_databases: all }: Config, configPath: string, name?: string): D1Binding {
  const [only, ...others] = all.filter((each) => !name || each.database_name === name || each.binding === name);
  if (only && others.length === 0) return only;
  if (all.length === 0) throw new Error(`${configPath} binds no D1 database. If an environment does, add --from-env.`);
  const names = all.map((each) => each.database_name ?? each.binding).join(", ");
  throw new Error(`${configPath} binds ${names}. Say with --database-name which of them has Better Auth's tables.`);
}
