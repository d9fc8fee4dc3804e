// The app's settings that Curfew has to share, as Curfew's variables.

import { relative } from "node:path";
import { localVars } from "../local-vars.ts";
import { SECRET, SECRETS } from "../secret.ts";
import { problemsWith } from "../wasm.ts";
import { textOf } from "../wrangler-config.ts";
import type { App } from "./app.ts";
import { installedPackage, readPackage } from "./source.ts";
import { at, Fields, isOpen, isUnknown, type Value, Variable } from "./value.ts";

export const DEFAULT_BASE_PATH = "/api/auth";

/** Curfew's side: the Worker that it forwards to, its variables, and where it answers. */
export interface Front {
  upstream?: string;
  vars: Record<string, unknown>;
  name?: string;
  routes?: string[];
}

/** What Curfew does that, in front of an app, is by default left to the app. */
export interface Duties {
  writesCookies: boolean;
  extendsSessions: boolean;
}

export interface Shared {
  variable: string;
  /** Its name among Better Auth's options. */
  option: string;
  /** What both take it to be where it is not set. */
  fallback: string;
  /** What goes wrong where the two differ, and whether that is more than a nuisance. */
  otherwise: string;
  isVital?: boolean;
  /** Whether it matters to a Curfew that does these things in the app's place. */
  matters(duties: Duties): boolean;
  read?(app: App): Value;
}

export const SHARED: Shared[] = [
  {
    variable: "AUTH_BASE_PATH",
    option: "basePath",
    fallback: DEFAULT_BASE_PATH,
    otherwise: "the app answers lists and revocations itself, with no history or audit entry",
    isVital: true,
    matters: () => true,
    read: basePath,
  },
  {
    variable: "COOKIE_PREFIX",
    option: "advanced.cookiePrefix",
    fallback: "better-auth",
    otherwise: "Curfew looks for the session under another name",
    isVital: true,
    matters: (duties) => duties.writesCookies,
  },
  {
    variable: "COOKIE_DOMAIN",
    option: "advanced.crossSubDomainCookies.domain",
    fallback: "",
    otherwise: "a cookie that Curfew writes does not replace the app's",
    matters: (duties) => duties.writesCookies,
    read: cookieDomain,
  },
  {
    variable: "SESSION_EXPIRES_IN",
    option: "session.expiresIn",
    fallback: "604800",
    otherwise: "a session that Curfew makes or extends gets another lifetime",
    matters: (duties) => duties.extendsSessions,
  },
  {
    variable: "SESSION_UPDATE_AGE",
    option: "session.updateAge",
    fallback: "86400",
    otherwise: "Curfew extends sessions at another pace",
    matters: (duties) => duties.extendsSessions,
  },
];

export const optionOf = (app: App, path: string) => at(app.auth?.options, path);

export const placeOf = ({ auth }: App) => auth && `${relative(".", auth.file)}:${auth.line}`;

/** The copies of a session that the app trusts without reading D1. */
export function copiesOf(app: App): string[] {
  const copies = { "cookie cache": "session.cookieCache.enabled", "secondary storage": "secondaryStorage" };
  return Object.entries(copies).flatMap(([name, option]) => (optionOf(app, option) ? [name] : []));
}

/** Returns the value that the app has for a setting, or nothing if its source does not show that. */
export function appValue(app: App, { option, fallback, read }: Shared): string | undefined {
  const value = read ? read(app) : optionOf(app, option);
  if (value === undefined || value === null) return app.auth ? fallback : undefined;
  return typeof value === "string" || typeof value === "number" ? `${value}` : undefined;
}

export function baseURL(app: App): URL | null {
  const url = optionOf(app, "baseURL") ?? app.config.vars.BETTER_AUTH_URL;
  const parsed = typeof url === "string" ? URL.parse(url) : null;
  // "localhost:5173" parses too, with localhost as its scheme.
  return parsed?.host ? parsed : null;
}

/** Better Auth lets a path in its base URL take the place of basePath. */
function basePath(app: App): Value {
  const path = baseURL(app)?.pathname.replace(/\/+$/, "") || optionOf(app, "basePath");
  return typeof path === "string" ? path.replace(/^\/?/, "/").replace(/(?<=.)\/+$/, "") : path;
}

function cookieDomain(app: App): Value {
  const enabled = optionOf(app, "advanced.crossSubDomainCookies.enabled");
  if (isUnknown(enabled)) return enabled;
  const stated = optionOf(app, "advanced.defaultCookieAttributes.domain");
  return stated ?? (enabled ? (optionOf(app, "advanced.crossSubDomainCookies.domain") ?? baseURL(app)?.hostname) : "");
}

/** Whether the app checks passwords with a function of its own, or null if its source does not show that. */
export function verifiesPasswords(app: App): boolean | null {
  const password = optionOf(app, "emailAndPassword.password");
  if (password instanceof Fields && password.get("verify")) return true;
  const holders: Value[] = [app.auth?.options, optionOf(app, "emailAndPassword"), password];
  return app.auth && !holders.some(isOpen) ? false : null;
}

/** Before 1.7, Better Auth takes a user's password from their account whatever its accountId. */
export function takesAnyAccountId({ folder }: App): boolean {
  const installed = installedPackage(folder, "better-auth");
  return installed !== undefined && /^(0|1\.[0-6])\./.test(readPackage(installed).version ?? "");
}

/** Reads a list as the Worker does. */
export const itemsOf = (value: unknown) =>
  textOf(value)
    .split(/[\s,[\]"]+/)
    .filter(Boolean);

/** The origins that the app is seen to trust, and whether it may trust more. */
export function trustedOrigins(app: App): { origins: string[]; isComplete: boolean } {
  const stated = [optionOf(app, "trustedOrigins") ?? []].flat();
  const known = stated.filter((origin) => typeof origin === "string").map((origin) => origin.trim());
  const origins = new Set([...itemsOf(app.config.vars.BETTER_AUTH_TRUSTED_ORIGINS), ...known.filter(Boolean)]);
  return { origins: [...origins], isComplete: known.length === stated.length };
}

const TRUSTED_ORIGINS = "BETTER_AUTH_TRUSTED_ORIGINS";

/** A variable of Curfew's and its value, or one item if it is a list. */
type Entry = [name: string, value: string];

export function sharedEntries(app: App): Entry[] {
  const entries: Entry[] = [["BETTER_AUTH_URL", baseURL(app)?.origin ?? textOf(app.config.vars.BETTER_AUTH_URL)]];
  for (const origin of trustedOrigins(app).origins) entries.push([TRUSTED_ORIGINS, origin]);
  for (const setting of SHARED.filter(({ matters }) => matters({ writesCookies: false, extendsSessions: false }))) {
    const value = appValue(app, setting) ?? "";
    if (value !== setting.fallback) entries.push([setting.variable, value]);
  }
  return entries.filter(([, value]) => value);
}

/** Maps each value that the Worker would refuse to its reason. The Worker itself is asked, so the two always agree. */
export async function findRefusals(entries: Entry[]): Promise<Map<string, string>> {
  const refusals = new Map<string, string>();
  for (const [name, value] of entries) {
    const [problem] = await problemsWith({ [name]: value });
    if (problem) refusals.set(value, problem);
  }
  return refusals;
}

function toVars(entries: Entry[], refusals: Map<string, string>): Record<string, string> {
  const vars: Record<string, string> = {};
  for (const [name, value] of entries) {
    if (!refusals.has(value)) vars[name] = name in vars ? `${vars[name]},${value}` : value;
  }
  return vars;
}

/** The variables that fit Curfew to the app. The secret is not one to put in a configuration. */
export const sharedVars = (app: App) => toVars(sharedEntries(app), app.refusals);

/** Better Auth reads this too, where it is given no secret. */
const AUTH_SECRET = "AUTH_SECRET";

/** The app's own name for what Curfew calls BETTER_AUTH_SECRET. */
export function secretVariableOf(app: App | undefined): string {
  const value = app && optionOf(app, "secret");
  return value instanceof Variable ? value.name : AUTH_SECRET;
}

/** What the app's .dev.vars or .env holds that Curfew needs on this machine, under Curfew's names. */
export async function sharedLocalVars(app: App): Promise<Record<string, string>> {
  const all = await localVars(app);
  const local = (name: string) =>
    typeof all[name] === "string" && all[name] !== app.config.vars[name] ? all[name] : "";
  const nameOf = (option: string, usual: string) => {
    const value = optionOf(app, option);
    return value instanceof Variable && local(value.name) ? value.name : usual;
  };
  const origins = itemsOf(local(TRUSTED_ORIGINS));
  if (origins.length > 0) origins.push(...trustedOrigins(app).origins);
  const addresses: Entry[] = [
    ["BETTER_AUTH_URL", local(nameOf("baseURL", "BETTER_AUTH_URL"))],
    ...origins.map((origin): Entry => [TRUSTED_ORIGINS, origin]),
  ];
  const shared = {
    [SECRET]: local(nameOf("secret", SECRET)) || local(AUTH_SECRET),
    [SECRETS]: local(SECRETS),
    ...toVars(addresses, await findRefusals(addresses.filter(([, value]) => value))),
  };
  return Object.fromEntries(Object.entries(shared).filter(([, value]) => value));
}
