// What every deployment should have, and an upgrade does not turn on. `init` and the demo set it, and `doctor` asks for it.

import type { Backend, Diagnosis } from "./backend.ts";
import type { Findings } from "./findings.ts";
import { LIMITS } from "./template.ts";
import { textOf } from "./wrangler-config.ts";

/** Takes the names of the deployed Worker's secrets, whose values cannot be read. */
export function reviewProtections(
  { project, vars }: Backend,
  { settings }: Diagnosis,
  secrets: string[],
  found: Findings,
): void {
  const { preview_urls } = project.config;
  if (preview_urls !== false) {
    found.advise(
      `preview_urls is ${preview_urls ? "true" : "not set"}, so every deployed version ${preview_urls ? "keeps" : "may keep"} ` +
        "a public address, where its old code, settings and secrets work on the live database. Set preview_urls = false.",
    );
  }
  const isOff = (name: string) => !secrets.includes(name) && /^(0*|off)$/i.test(textOf(vars[name]));
  if (settings.signsUp && isOff("SIGN_UP_LIMIT")) {
    found.advise(
      `SIGN_UP_LIMIT is off, so one address can sign up any number of users. Set SIGN_UP_LIMIT = ${LIMITS.SIGN_UP_LIMIT}, ` +
        "which is for an hour.",
    );
  }
  const hasMail = secrets.includes("EMAIL_FROM") || textOf(vars.EMAIL_FROM) !== "";
  if (hasMail && isOff("MAIL_DAILY_LIMIT")) {
    found.advise(
      "MAIL_DAILY_LIMIT is off, so alerts and sign-ups can use up the account's daily quota of mail, and then no " +
        `reset is sent. Set MAIL_DAILY_LIMIT = ${LIMITS.MAIL_DAILY_LIMIT}, or more if the quota allows.`,
    );
  }
}
