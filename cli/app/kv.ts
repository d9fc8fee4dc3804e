// Reads a sample of the live sessions that an app keeps in KV.

import { relative } from "node:path";
import type { Backend } from "../backend.ts";
import { openBindings } from "../database.ts";
import { explain } from "../terminal.ts";
import type { App } from "./app.ts";

/** How many users' sessions are read from each namespace. Each is a call to Cloudflare. */
const SAMPLE = 200;

/** Cloudflare asks for this to bind a namespace, even one that is only read. */
const RIGHT = 'An API token needs the right "Workers KV Storage: Edit".';

export interface Sample {
  tokens: Set<string>;
  /** How many users' lists were read, and how many of those are not in Better Auth's format. */
  lists: number;
  malformed: number;
  /** What could not be read, each with its cause and remedy. */
  failures: string[];
}

/** Keeps all that can be read, whatever else cannot. */
export async function sampleKV({ project, location }: Backend, app: App): Promise<Sample> {
  const sample: Sample = { tokens: new Set(), lists: 0, malformed: 0, failures: [] };
  const kv_namespaces = app.config.kv_namespaces.flatMap(({ binding, id }) => {
    if (!id) sample.failures.push(`The binding ${binding} has no id. Add it in ${relative(".", app.configPath)}.`);
    return id ? { binding, id, remote: true } : [];
  });
  if (kv_namespaces.length === 0) return sample;

  const causes: unknown[] = [];
  const note = (cause: unknown) => void causes.push(cause);
  const opened = await openBindings<Record<string, KVNamespace>>(project, location, { kv_namespaces }).catch(note);
  if (opened) {
    const read = (binding: string) => readNamespace(opened.env[binding] as KVNamespace, sample, note).catch(note);
    await Promise.all(kv_namespaces.map(({ binding }) => read(binding)));
    await opened.dispose();
  }
  // Hundreds of reads tend to fail for one reason.
  if (causes.length > 0) sample.failures.push(`${explain(causes[0])}\n${RIGHT}`);
  return sample;
}

/** Better Auth lists each user's sessions under one key. */
async function readNamespace(kv: KVNamespace, sample: Sample, note: (cause: unknown) => void): Promise<void> {
  const { keys } = await kv.list({ prefix: "active-sessions-", limit: SAMPLE });
  const read = async (name: string) => {
    const tokens = liveTokens(await kv.get(name));
    sample.lists++;
    if (!tokens) sample.malformed++;
    for (const token of tokens ?? []) sample.tokens.add(token);
  };
  await Promise.all(keys.map(({ name }) => read(name).catch(note)));
}

/** Returns nothing for a value that is no list of sessions. */
function liveTokens(stored: string | null): string[] | undefined {
  let list: unknown;
  try {
    list = JSON.parse(stored ?? "[]");
  } catch {
    // The parser's message would quote tokens.
    return undefined;
  }
  // An app may have encoded as JSON what was JSON already.
  if (typeof list === "string") return liveTokens(list);
  if (!Array.isArray(list)) return undefined;
  const sessions = list.filter((each) => typeof each?.token === "string" && typeof each.expiresAt === "number");
  if (sessions.length === 0 && list.length > 0) return undefined;
  return sessions.filter(({ expiresAt }) => expiresAt > Date.now()).map(({ token }) => token);
}
