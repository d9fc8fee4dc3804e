// What the app's configuration and source mean for revocation, with Curfew in front of it.

import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import type { Findings } from "../findings.ts";
import { textOf } from "../wrangler-config.ts";
import type { App } from "./app.ts";
import { plugin } from "./auth-options.ts";
import { reviewProcessEnv } from "./default-secret.ts";
import {
  appValue,
  baseURL,
  copiesOf,
  type Duties,
  type Front,
  itemsOf,
  optionOf,
  placeOf,
  SHARED,
  trustedOrigins,
} from "./settings.ts";
import { readPackage, readText } from "./source.ts";
import { at, isOpen, isUnknown } from "./value.ts";
import { reviewWaysRound } from "./ways-round.ts";

export const STORE_SESSIONS =
  "Set session.storeSessionInDatabase to true in the app, add the session table if its schema has none, and deploy " +
  "the app before Curfew.";

export const pagesRefusal = ({ configPath }: App) =>
  `${configPath} is a Pages project, which cannot be bound as UPSTREAM. Move the app to a Worker with static assets ` +
  "first: https://developers.cloudflare.com/workers/static-assets/migration-guides/migrate-from-pages/";

export function reviewApp(app: App, front: Front, found: Findings): void {
  if (app.config.pages_build_output_dir !== undefined) found.problem(pagesRefusal(app));
  reviewReading(app, found);
  reviewProcessEnv(app, found);
  reviewStorage(app, front, found);
  reviewSettings(app, front, found);
  reviewOrigins(app, front, found);
  for (const refusal of app.refusals.values()) {
    found.advise(`Curfew does without one of the app's settings, which it would refuse. ${refusal}.`);
  }
  reviewWaysRound(app, front, found);
  reviewPlugins(app, found);
  reviewDrizzle(app, found);
}

const UNSEEN = "secondaryStorage, basePath, trustedOrigins and the bearer, JWT, API-key and OAuth-provider plugins";

/** Says what was not read, so that silence about the rest means something. */
function reviewReading(app: App, found: Findings): void {
  const plugins = [optionOf(app, "plugins") ?? []].flat();
  if (!app.auth) {
    found.advise(`No call of betterAuth({…}) could be read under ${app.folder}. Check these yourself: ${UNSEEN}.`);
  } else if (app.auth.options.isOpen || plugins.some((each) => typeof each === "symbol")) {
    found.advise(
      `Some options at ${placeOf(app)} are known only when the app runs. Check whether they hold ${UNSEEN}.`,
    );
  }
  if (app.auth?.unreadFile) {
    const file = relative(".", app.auth.unreadFile);
    found.advise(`A call of betterAuth() in ${file} could not be read. Check whether its options hold ${UNSEEN}.`);
  }
}

function reviewStorage(app: App, { upstream }: Front, found: Findings): void {
  let copies = copiesOf(app);
  const stores = optionOf(app, "session.storeSessionInDatabase");
  if (optionOf(app, "secondaryStorage") && stores !== true) {
    copies = copies.filter((name) => name !== "secondary storage");
    if (isUnknown(stores) || (stores === undefined && isOpen(optionOf(app, "session") ?? app.auth?.options))) {
      found.advise(
        "The app has secondaryStorage, and its source does not show whether session.storeSessionInDatabase is true. " +
          "It must be, or Curfew would sign everyone out.",
      );
    } else {
      found.problem(
        `The app keeps its sessions only in secondaryStorage (${placeOf(app)}). Curfew refuses a session that is ` +
          `not in D1, so it would sign everyone out. ${STORE_SESSIONS}`,
      );
    }
  }
  for (const copy of copies) {
    if (upstream) found.approve(`The app's ${copy} is safe: Curfew takes an ended session out of each request to it.`);
    else
      found.advise(`The app's ${copy} keeps a revoked session working there. Bind the app as UPSTREAM to stop that.`);
  }
}

function dutiesOf({ upstream, vars }: Front): Duties {
  const word = (name: string) => textOf(vars[name]).toLowerCase();
  const writesCookies = !upstream || word("SIGN_IN") === "password";
  const answerer = word("GET_SESSION") || (word("USER_FIELDS") + word("SESSION_FIELDS") ? "curfew" : "app");
  return { writesCookies, extendsSessions: writesCookies || answerer === "curfew" };
}

function reviewSettings(app: App, front: Front, found: Findings): void {
  const { vars } = front;
  for (const setting of SHARED.filter(({ matters }) => matters(dutiesOf(front)))) {
    const { variable, option, fallback, otherwise, isVital } = setting;
    const [theirs, ours] = [appValue(app, setting), textOf(vars[variable]).replace(/(?<=.)\/+$/, "")];
    if (theirs === undefined) {
      if (app.auth && !ours) {
        found.advise(`The app's ${option} is known only when it runs. Set ${variable} to the same, or ${otherwise}.`);
      }
    } else if (theirs !== (ours || fallback) && !(theirs === fallback && app.auth?.options.isOpen)) {
      const remedy = theirs ? `Set ${variable} = ${JSON.stringify(theirs)}` : `Take ${variable} out`;
      found[isVital ? "problem" : "advise"](
        `The app's ${option} is ${theirs || "not set"}. ${remedy}, or ${otherwise}.`,
      );
    }
  }
}

function reviewOrigins(app: App, { vars }: Front, found: Findings): void {
  const { origins, isComplete } = trustedOrigins(app);
  const ours = [...itemsOf(vars.BETTER_AUTH_TRUSTED_ORIGINS), URL.parse(textOf(vars.BETTER_AUTH_URL))?.origin];
  const theirs = new Set([...origins, ...[baseURL(app)?.origin ?? []].flat()]);
  const missing = [...theirs].filter((origin) => !ours.includes(origin) && !app.refusals.has(origin));
  const effect = "to BETTER_AUTH_TRUSTED_ORIGINS, or revocations from there get a 403";
  if (missing.length > 0) found.advise(`The app trusts ${missing.join(", ")}. Add that ${effect}.`);
  if (!isComplete && !vars.BETTER_AUTH_TRUSTED_ORIGINS) {
    found.advise(`Some of the app's trustedOrigins are known only when it runs. Add them ${effect}.`);
  }
}

/** Plugins whose tokens are checked with no look at a session, and a table that gives each away. */
export const OUTLIVING = [
  {
    plugins: ["oauthProvider", "oidcProvider", "mcp"],
    table: /^oauth_?access_?tokens?$/,
    message:
      "Access and refresh tokens of the app's OAuth-provider plugin can outlive a revoked session. " +
      "In an incident, revoke them in the app too.",
  },
  {
    plugins: ["apiKey"],
    table: /^api_?keys?$/,
    message: "Keys of the app's API-key plugin outlive a revoked session. In an incident, delete them in the app too.",
  },
  {
    plugins: ["jwt"],
    table: /^jwkss?$/,
    message: "Tokens of the app's JWT plugin outlive a revoked session, until their expirationTime. Keep that short.",
  },
];

function reviewPlugins({ auth }: App, found: Findings): void {
  for (const { plugins, message } of OUTLIVING) if (plugin(auth?.options, ...plugins)) found.advise(message);
  const bearer = plugin(auth?.options, "bearer");
  if (bearer && at(bearer.args[0], "requireSignature") !== true) {
    found.advise(
      "The app's bearer() takes a token with no signature, so whoever sees a list of sessions or a copy of the " +
        "database can act as those users there. Use bearer({ requireSignature: true }).",
    );
  }
}

function reviewDrizzle({ folder }: App, found: Findings): void {
  if (!/drizzle-kit push/.test(JSON.stringify(readPackage(folder).scripts))) return;
  const configs = ["ts", "js", "mjs", "json"].map((extension) => join(folder, `drizzle.config.${extension}`));
  if (configs.filter(existsSync).some((path) => readText(path).includes("tablesFilter"))) return;
  found.advise(
    "The app runs `drizzle-kit push`, which offers to drop Curfew's tables, the audit log among them. " +
      'Add tablesFilter: ["!curfew_*"] to its drizzle.config.',
  );
}
