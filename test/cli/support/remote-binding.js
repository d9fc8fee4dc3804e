// Loaded into the command with --import. A remote binding runs through a Worker on Cloudflare's own network, which
// no stand-in on loopback can be. So this serves it from a local D1 or KV of the same id, in a folder apart.
// REMOTE_KV_REFUSAL is an error with which to refuse KV instead.

import { createRequire, registerHooks } from "node:module";
import { join } from "node:path";

const wrangler = createRequire(import.meta.url)("wrangler");

registerHooks({
  resolve: (specifier, context, next) => next(specifier === "wrangler" ? import.meta.filename : specifier, context),
});

export const { unstable_getVarsForDev, unstable_readConfig, unstable_splitSqlQuery } = wrangler;

export async function getPlatformProxy(options) {
  const { d1_databases, kv_namespaces } = unstable_readConfig({ config: options.configPath });
  const [{ remote }] = [...d1_databases, ...kv_namespaces];
  if (!remote || !options.remoteBindings) return wrangler.getPlatformProxy(options);
  if (kv_namespaces.length > 0 && process.env.REMOTE_KV_REFUSAL) throw new Error(process.env.REMOTE_KV_REFUSAL);
  const persist = { path: join(process.env.REMOTE_STATE_FOLDER, "v3") };
  return wrangler.getPlatformProxy({ ...options, remoteBindings: false, persist });
}
