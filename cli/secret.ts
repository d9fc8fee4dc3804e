import { randomBytes } from "node:crypto";
import type { Project } from "./project.ts";

export const SECRET = "BETTER_AUTH_SECRET";

/** The Worker refuses to serve with a shorter one. */
export const SHORTEST_SECRET = 32;

export const isLongEnough = (secret: string) => Buffer.byteLength(secret) >= SHORTEST_SECRET;

export const newSecret = () => randomBytes(32).toString("base64url");

/** Says which secrets a deployed Worker lacks. Cloudflare tells only their names. The wasm checks local ones itself. */
export function missingSecrets({ config: { vars } }: Project, stored: string[]): string[] {
  const present = [...stored, ...Object.keys(vars)];
  const sendsWebhooks = Boolean(vars.WEBHOOK_URL) || stored.includes("WEBHOOK_URL");
  const remedies = {
    [SECRET]: "`curfew deploy` sets it.",
    ...(sendsWebhooks ? { WEBHOOK_SECRET: "Set it with `wrangler secret put WEBHOOK_SECRET`." } : {}),
  };
  return Object.entries(remedies)
    .filter(([name]) => !present.includes(name))
    .map(([name, remedy]) => `The deployed Worker has no ${name}. ${remedy}`);
}
