// Starts Workers in one workerd over one local D1, each on its own loopback port.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";

export const root = join(import.meta.dirname, "../..");
export const SECRET = "a secret for tests, and for nothing else";

// wrangler could read both of these, but importing it would add two seconds to every test file.
const toml = readFileSync(join(root, "wrangler.toml"), "utf8");
const setting = (name) => JSON.parse(new RegExp(`^${name} = (.*)`, "m").exec(toml)[1]);
export const statementsOf = (sql) =>
  sql
    .replaceAll(/^\s*--.*/gm, "")
    .split(";")
    .filter((statement) => statement.trim());

export const migrationNames = readdirSync(join(root, "migrations")).sort();
export const migration = (name) => readFileSync(join(root, "migrations", name), "utf8");

const file = (type, path, contents = readFileSync(join(root, path))) => ({ type, path: join(root, path), contents });

/** The Worker exactly as it is deployed. */
export const curfewModules = () => [file("ESModule", "dist/worker.js"), file("CompiledWasm", "dist/curfew.wasm")];

/** The same, inside probe.js. */
export const probedModules = () => [
  file("ESModule", "test/support/probe.js"),
  file(
    "CompiledWasm",
    "test/support/trap.wasm",
    Buffer.from("0061736d0100000001040160000003020100070801047472617000000a05010300000b", "hex"),
  ),
  ...curfewModules(),
];

/** Bundles a Worker's source with its packages, as wrangler would. */
export async function bundle(path) {
  const { outputFiles } = await build({
    entryPoints: [join(root, path)],
    bundle: true,
    write: false,
    format: "esm",
    conditions: ["workerd", "worker", "browser"],
    external: ["node:*", "cloudflare:*"],
    define: { "process.env.NODE_ENV": '"production"' },
  });
  return [file("ESModule", path, outputFiles[0].text)];
}

/**
 * Each worker is Miniflare's options: a name, modules, and any bindings beside DB and the secret.
 * A worker with `database` gets a D1 of its own. Returns the Workers' addresses by name, and what they log.
 */
export async function startWorkerd(workers, options = {}) {
  const logs = [];
  const settings = () =>
    convertV4MiniflareOptions({
      host: "127.0.0.1",
      cf: false,
      handleStructuredLogs: (log) => logs.push(log.message),
      ...options,
      workers: workers.map(({ database = "shared", bindings, port = 0, ...worker }) => ({
        modulesRoot: root,
        compatibilityDate: setting("compatibility_date"),
        compatibilityFlags: setting("compatibility_flags"),
        d1Databases: { DB: database },
        unsafeDirectSockets: [{ host: "127.0.0.1", port }],
        bindings: { BETTER_AUTH_SECRET: SECRET, ...bindings },
        ...worker,
      })),
    });
  const miniflare = new Miniflare(settings());
  const urls = {};
  const locate = async () => {
    for (const { name } of workers) urls[name] = (await miniflare.unsafeGetDirectURL(name)).origin;
  };
  await locate();
  /** Kills workerd and starts another on the same data. The addresses change. */
  const restart = () => miniflare.setOptions(settings()).then(locate);
  return { miniflare, urls, logs, restart };
}
