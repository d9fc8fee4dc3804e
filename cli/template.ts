// The wrangler.toml that `curfew init` writes.

import type { D1Binding } from "./project.ts";

/** Whether a Worker answers on workers.dev, at its own address and at those of its versions. */
export interface Exposure {
  workers_dev: boolean;
  preview_urls: boolean;
}

export interface Settings {
  name: string;
  /** The path from the project to Curfew's package, with forward slashes. */
  packagePath: string;
  database: Omit<D1Binding, "binding">;
  accountId?: string;
  /** Present with an upstream. Without one, wrangler's defaults apply. */
  exposure?: Exposure;
  /** Present for an existing app. */
  app?: { upstream?: string; vars: Record<string, unknown> };
}

/** JSON's strings, booleans and arrays of them are TOML too. */
function pairs(values: object): string {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return given.map(([key, value]) => `${key} = ${JSON.stringify(value)}`).join("\n");
}

const standalone = `[vars]
# BETTER_AUTH_URL = "https://auth.example.com"
# BETTER_AUTH_TRUSTED_ORIGINS = "https://app.example.com"
# SIGN_UP = "off"`;

function adopted({ upstream, vars }: NonNullable<Settings["app"]>): string {
  const service = `# Whatever Curfew does not own goes to the app's Worker.
[[services]]
${pairs({ binding: "UPSTREAM", service: upstream })}

`;
  return `${upstream ? service : ""}[vars]
# Better Auth's tables and secret are the app's, so the curfew command makes neither.
DB_ADOPTED = "on"
# People sign in through the app. The pages send them to SIGN_IN_URL.
SIGN_IN = "external"
# SIGN_IN_URL = "${upstream ? "" : "https://app.example.com"}/signin"
${pairs(vars)}`.trimEnd();
}

const workersDev = (exposure: Exposure) => `
# Each of these, if true, serves the whole app on workers.dev, where its Access and WAF rules do not apply.
${pairs(exposure)}
`;

export function wranglerToml({ name, packagePath, database, accountId, exposure, app }: Settings): string {
  const inPackage = (path: string) => (packagePath ? `${packagePath}/${path}` : path);
  return `# docs/configuration.md in Curfew's package lists the variables.
${pairs({ name, account_id: accountId, main: inPackage("dist/worker.js") })}
compatibility_date = "2026-12-01"
compatibility_flags = ["nodejs_compat"]
# routes = [{ pattern = "${app?.upstream ? "app" : "auth"}.example.com", custom_domain = true }]
${exposure ? workersDev(exposure) : ""}
[[d1_databases]]
${pairs({ binding: "DB", ...database })}

[assets]
${pairs({ directory: inPackage("dist/web") })}
binding = "ASSETS"
html_handling = "none"

# The cron finishes large revocations, repairs and seals the audit log, and purges old rows.
[triggers]
crons = ["* * * * *"]

[observability]
enabled = true

${app ? adopted(app) : standalone}
`;
}
