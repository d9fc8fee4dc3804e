import { existsSync, readFileSync } from "node:fs";
import { parseEnv } from "node:util";

/** The .env files that wrangler reads. A later one overrides an earlier. */
export const dotenvNames = (env?: string) => [
  ".env",
  ".env.local",
  ...(env ? [`.env.${env}`, `.env.${env}.local`] : []),
];

/**
 * Wrangler's command takes its token, account, environment and CI settings from .env files in the current folder,
 * and its library does not. One deploy uses both, so they must not disagree.
 */
export function loadCloudflareVariables(env?: string): void {
  for (const path of dotenvNames(env).filter(existsSync).reverse()) {
    for (const [name, value] of Object.entries(parseEnv(readFileSync(path, "utf8").replace(/^\uFEFF/, "")))) {
      if (/^(CLOUDFLARE|CF|WRANGLER_CI|WRANGLER_OUTPUT_FILE)_/.test(name)) process.env[name] ??= value;
    }
  }
}
