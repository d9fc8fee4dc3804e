// The Worker's own wasm, run under Node on a project's database. Its half is in commands/.

import { type Location, openDatabase } from "./database.ts";
import type { Finding } from "./findings.ts";
import { localVars } from "./local-vars.ts";
import type { Project } from "./project.ts";
import { newRunner } from "./wasm.ts";

export interface Diagnosis {
  layout: string | null;
  problems: Finding[];
  advice: Finding[];
  /** What the tables show of where the app keeps its sessions. */
  sessions: { lacksTable: boolean; usersHaveNone: boolean; wereRevoked: boolean };
  /** The names of the database's tables, in lower case. */
  tables: string[];
  settings: { basePath: string; cookiePrefix: string; hasPasswords: boolean; signsUp: boolean };
}

interface User {
  id: string;
  email: string;
}

interface NewUser {
  name: string;
  email: string;
  verified?: boolean;
}

interface Commands {
  /** Takes the names of the Worker's variables and secrets, and BETTER_AUTH_URL as it is written. */
  doctor(args: { names: string[]; commandVariables: string[]; url: string }): Diagnosis;
  "count-stored"(args: { tokens: string[] }): { count: number };
  /** Takes whether the app has a password.verify of its own, if its source shows that. */
  "locked-out"(args: { appVerifies: boolean | null; appTakesAnyAccountId: boolean }): { advice: Finding[] };
  "create-admin"(args: NewUser & { password: string }): User;
  "create-user"(args: NewUser & { password: string }): User;
  /** The origin is for the link, where BETTER_AUTH_URL is not set. */
  "invite-user"(args: NewUser & { origin: string }): User & { url: string; expiresAt: string };
  promote(args: { email: string }): User;
  demote(args: { email: string }): User;
  "set-password"(args: { email: string; password: string }): { revoked: number };
  "probe-database"(args: object): { assumptions: { claim: string; failure: string | null }[] };
  /** With no password, the user gets a session, whose token is returned. */
  "probe-begin"(args: { email: string; password: string }): { id: string; token: string };
  "probe-audit"(args: { id: string }): { isAudited: boolean };
  "probe-end"(args: { email: string }): { removed: number };
}

export interface Backend {
  project: Project;
  db: D1Database;
  location: Location;
  isRemote: boolean;
  /** The Worker's variables: those of the configuration, and locally its secrets too. */
  vars: Record<string, unknown>;
  run<Name extends keyof Commands>(
    name: Name,
    args: Parameters<Commands[Name]>[0],
  ): Promise<ReturnType<Commands[Name]>>;
}

export async function withBackend<T>(project: Project, location: Location, use: (backend: Backend) => Promise<T>) {
  const { db, close } = await openDatabase(project, location);
  try {
    return await use(await backendOn(project, location, db));
  } finally {
    await close();
  }
}

export async function backendOn(project: Project, location: Location, db: D1Database): Promise<Backend> {
  const isRemote = "remoteId" in location;
  const vars = isRemote ? project.config.vars : await localVars(project);
  // No command calls UPSTREAM, but its presence changes what the settings mean.
  const upstream = project.upstream !== undefined && { UPSTREAM: {} as Fetcher };
  const runner = newRunner();
  const run = (name: string, args: object) => {
    // COMMAND_LINE excuses missing secrets and a missing EMAIL. Only doctor has a use for secrets, and only local
    // ones can be read. It checks EMAIL by itself.
    const excuse = isRemote || name !== "doctor" ? { COMMAND_LINE: {} } : { EMAIL: {} as SendEmail };
    return runner(name, args, { ...vars, ...excuse, ...upstream, DB: db });
  };
  return { project, db, location, isRemote, vars, run: run as Backend["run"] };
}
