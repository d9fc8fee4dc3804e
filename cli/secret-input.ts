// Asks for an app's secret, which may come as its value or as the whole line of a .dev.vars.

import { parseEnv } from "node:util";
import type { App } from "./app/app.ts";
import { secretVariableOf } from "./app/settings.ts";
import { readHidden } from "./hidden-input.ts";
import { isUsable, SECRET, SECRETS } from "./secret.ts";

/** What gives a line away as a variable's. A secret may have an = too, and base64 ends in one or two. */
const ASSIGNMENTS = [
  /^\s*export\s+\w+\s*=/,
  /^\s*(\w*_)?(secrets?|key|token|password)(_\w*)?\s*=(?!=?\s*$)/i,
  /^\s*[A-Z][A-Z\d]*(_[A-Z\d]+)+\s*=(?!=?\s*$)/,
  // In a comment, in JSON or YAML, or in another shell's words.
  /\b[A-Z\d_]*SECRET[A-Z\d_]*["']?\s*[=:](?!=?\s*$)/,
];

/** Returns the secret under Curfew's name for it. If that name is not known, the value's form decides. */
export async function askForSecret(app: App | undefined, name?: string): Promise<Record<string, string>> {
  return parseSecret(await readHidden(name ?? SECRET), app, name);
}

export function parseSecret(typed: string, app: App | undefined, name?: string): Record<string, string> {
  const names = [...new Set([SECRET, SECRETS, secretVariableOf(app)])];
  const [, assigned = "", rest] = /^\s*(?:export\s+)?(\w+)\s*=(.*)/.exec(typed) ?? [];
  if (names.includes(assigned)) {
    const { value } = parseEnv(`value=${rest}`);
    if (!value) throw new Error(`That line gives ${assigned} no value.`);
    return { [assigned === SECRETS ? SECRETS : SECRET]: value };
  }
  if (ASSIGNMENTS.some((pattern) => pattern.test(typed))) {
    // Nothing of the line is quoted, since all of it may be the secret.
    throw new Error(
      `That looks like a line that sets a variable. Give the value alone, or NAME=value for ${names.join(" or ")}. ` +
        `If all of it is the secret, give it as ${name ?? SECRET}='<the secret>'.`,
    );
  }
  return { [name ?? (isUsable({ [SECRETS]: typed }) ? SECRETS : SECRET)]: typed };
}
