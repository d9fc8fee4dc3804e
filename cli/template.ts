// The wrangler.toml that `curfew init` writes.

import type { D1Binding, Exposure } from "./wrangler-config.ts";

/** The limits that every new deployment gets. 100 mails a day are about the 3,000 a month of the paid plan. */
export const LIMITS = { SIGN_UP_LIMIT: 100, MAIL_DAILY_LIMIT: 100 };

export interface Settings {
  name: string;
  /** The path from the project to Curfew's package, with forward slashes. */
  packagePath: string;
  database: Omit<D1Binding, "binding">;
  accountId?: string;
  /** Present with an upstream. Without one, wrangler's default for workers_dev applies. */
  exposure?: Exposure;
  placement?: Record<string, string>;
  /** The address to send mail from. Without one, mail is off. */
  mailFrom?: string;
  /** Variables beside those that every project has. */
  vars: Record<string, unknown>;
  /** Whether checks go through Durable Objects. */
  scale?: boolean;
  /** Present for an existing app. */
  app?: { upstream?: string };
}

/** JSON's strings, booleans and arrays of them are TOML too. */
function pairs(values: object): string {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return given.map(([key, value]) => `${key} = ${JSON.stringify(value)}`).join("\n");
}

const commented = (lines: string) => lines.replace(/^/gm, "# ");

const MAIL_BINDING = '[[send_email]]\nname = "EMAIL"';

const mailBinding = (from?: string) =>
  from
    ? MAIL_BINDING
    : commented(`To send mail, add this, BETTER_AUTH_URL and the two variables for mail below:\n${MAIL_BINDING}`);

function mailVars(from?: string): string {
  const vars = pairs({ EMAIL_FROM: from ?? "auth@example.com", MAIL_DAILY_LIMIT: LIMITS.MAIL_DAILY_LIMIT });
  return `# The sender of mail, and the most messages a day. See docs/mail.md.\n${from ? vars : commented(vars)}`;
}

const gatherers = `# Isolates send their session checks through these objects, which store nothing. See docs/scaling.md.
[[durable_objects.bindings]]
name = "GATHERERS"
class_name = "Gatherer"

[[migrations]]
tag = "curfew-gatherers"
new_sqlite_classes = ["Gatherer"]

`;

const standalone = ({ mailFrom, vars }: Settings) => `[vars]
# The most sign-ups an hour from one address.
${pairs({ SIGN_UP_LIMIT: LIMITS.SIGN_UP_LIMIT })}
${mailVars(mailFrom)}
${pairs(vars) || '# BETTER_AUTH_URL = "https://auth.example.com"'}
# BETTER_AUTH_TRUSTED_ORIGINS = "https://app.example.com"
# SIGN_UP = "off"`;

function adopted({ mailFrom, vars }: Settings, upstream?: string): string {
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
${mailVars(mailFrom)}
${pairs(vars)}`.trimEnd();
}

const workersDev = ({ workers_dev }: Exposure) => `
# If true, this serves the whole app on workers.dev, where its Access and WAF rules do not apply.
${pairs({ workers_dev })}
`;

const placed = (placement: object) => `
# Where the app's Worker runs. Curfew calls the same database, and then the app.
[placement]
${pairs(placement)}
`;

export function wranglerToml(settings: Settings): string {
  const { name, packagePath, database, accountId, exposure, placement, mailFrom, scale, app } = settings;
  const inPackage = (path: string) => (packagePath ? `${packagePath}/${path}` : path);
  return `# docs/configuration.md in Curfew's package lists the variables.
${pairs({ name, account_id: accountId, main: inPackage("dist/worker.js") })}
compatibility_date = "2026-12-01"
# The second flag lets a webhook reach a Worker on a route of the same zone.
compatibility_flags = ["nodejs_compat", "global_fetch_strictly_public"]
# routes = [{ pattern = "${app?.upstream ? "app" : "auth"}.example.com", custom_domain = true }]
${exposure ? workersDev(exposure) : ""}
# If true, every deployed version keeps a public address, with its old settings and secrets, on the live database.
${pairs({ preview_urls: exposure?.preview_urls ?? false })}
${placement ? placed(placement) : ""}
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

${mailBinding(mailFrom)}

${scale ? gatherers : ""}${app ? adopted(settings, app.upstream) : standalone(settings)}
`;
}
