// The secret that signs cookies, in Better Auth's two forms.

import { randomBytes } from "node:crypto";
import { textOf } from "./wrangler-config.ts";

export const SECRET = "BETTER_AUTH_SECRET";

/** The versioned form, as in 2:new,1:old. Where it is set, its first entry signs. */
export const SECRETS = "BETTER_AUTH_SECRETS";

/** The Worker refuses to serve with a shorter one. */
export const SHORTEST_SECRET = 32;

export const newSecret = () => randomBytes(32).toString("base64url");

/** Which of the two forms counts, for a Worker that has variables and secrets of these names. */
export const secretNameIn = (names: string[]) => [SECRETS, SECRET].find((name) => names.includes(name));

/** Returns the secret that signs cookies under these variables, or "" if they have none. */
export function signingSecret(vars: Record<string, unknown>): string {
  const versions = textOf(vars[SECRETS]);
  if (versions) return /^\d+\s*:([^,]*)/.exec(versions)?.[1]?.trim() ?? "";
  return typeof vars[SECRET] === "string" ? vars[SECRET] : "";
}

export const isUsable = (vars: Record<string, unknown>) => Buffer.byteLength(signingSecret(vars)) >= SHORTEST_SECRET;

/** Replacing an app's secret would lock out its two-factor users, whose codes are encrypted with it. */
export const LENGTHEN_APP_SECRET =
  `Do not replace the app's ${SECRET}, which also encrypts two-factor secrets and backup codes. Keep it there, ` +
  `and give the app and Curfew ${SECRETS}=1:<${SHORTEST_SECRET} or more random characters>. ` +
  "Everyone then signs in again.";
