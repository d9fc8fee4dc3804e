// A deployment on a day of its own, for both the release that fills a fixture and the build that opens it.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { newFolder, ok, run } from "../cli/support/cli.js";
import { appWorker } from "../front/support/shop.js";
import { startCurfew } from "../support/curfew.js";
import { MAIL } from "../support/mail.js";
import { buildRelease, releaseModules } from "../support/release.js";
import { probedModules, root } from "../support/workerd.js";

/** The fixtures' day. Whatever runs on one has its clock set there, so nothing in it ever expires. */
export const FILLED_AT = Date.parse("2026-06-01T09:00:00Z");
export const WEBHOOK_SECRET = `whsec_${btoa("a webhook secret for tests")}`;

const clock = join(import.meta.dirname, "clock.js");

function withClock(modules) {
  const main = JSON.stringify(`./${modules[0].path.slice(root.length + 1)}`);
  const contents = `import "./clock.js"; export * from ${main}; export { default } from ${main};`;
  return [
    { type: "ESModule", path: join(root, "entry.js"), contents },
    { type: "ESModule", path: join(root, "clock.js"), contents: readFileSync(clock) },
    ...modules,
  ];
}

/** The Worker and the command of that format's release, for startDeployment. */
export const releaseOf = (format) => ({
  modules: [...probedModules().filter(({ path }) => path.includes("/test/support/")), ...releaseModules(format)],
  bin: join(buildRelease(format), "dist/curfew.js"),
});

/** Sets the options of the app at that address. It hashes passwords as Better Auth does by default. */
export function configureApp(url, options) {
  const defaults = { baseURL: url, trustedOrigins: ["http://127.0.0.1:*"], emailAndPassword: { password: {} } };
  return fetch(`${url}/__app/use`, { method: "POST", body: JSON.stringify({ ...defaults, ...options }) });
}

/**
 * Starts Curfew's `modules` on an empty database, with the clock at `time`. With `app`, which is its options,
 * a Better Auth app runs behind. `receive` answers the webhooks. The result's `command` runs `bin` on the same database.
 */
export async function startDeployment({ modules, bin, time, vars, app, hasMail, receive }) {
  const CLOCK_OFFSET = String(time - Date.now());
  const config = { name: "curfew", d1_databases: [{ binding: "DB", database_name: "curfew", database_id: "shared" }] };
  const cwd = newFolder({ "wrangler.json": JSON.stringify(config) });
  const mail = hasMail ? MAIL : {};
  const behind = app && (await appWorker());
  const curfew = await startCurfew({
    migrate: false,
    vars: { CLOCK_OFFSET, WEBHOOK_URL: "http://127.0.0.1/hook", WEBHOOK_SECRET, ...mail.vars, ...vars },
    worker: {
      ...mail.worker,
      modules: withClock(modules),
      outboundService: receive,
      serviceBindings: app ? { UPSTREAM: "app" } : {},
    },
    others: app ? [{ ...behind, modules: withClock(behind.modules), bindings: { CLOCK_OFFSET } }] : [],
    options: { ...mail.options, resourcePersistencePath: join(cwd, ".wrangler/state/v3") },
  });
  if (app) await configureApp(curfew.urls.app, app);
  const node = [process.execPath, "--import", pathToFileURL(clock).href];
  const command = (args, input) => ok(run([...node, bin, ...args], { cwd, input, env: { CLOCK_OFFSET } }));
  return Object.assign(curfew, { command });
}
