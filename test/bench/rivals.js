// The three Workers that are compared.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { bundle, curfewModules, root } from "../support/workerd.js";

export const rivals = {
  curfew: curfewModules(),
  betterAuth: await bundle("test/bench/workers/better-auth.js"),
  floor: await bundle("test/bench/workers/floor.js"),
};

/** Workers for startCurfew's `others`. The probed Curfew beside them only arranges the data. */
export const asWorkers = (modulesOf = (modules) => modules) =>
  Object.entries(rivals).map(([name, modules]) => ({ name: `bench-${name}`, modules: modulesOf(modules) }));

export const urlOf = (curfew, name) => curfew.urls[`bench-${name}`];

export const agents = readFileSync(join(root, "device/testdata/agents.txt"), "utf8").trim().split("\n");

export const getSession = (session) => ({
  path: "/api/auth/get-session",
  session,
  check: (body) => body.includes(session.id) && body.includes(session.userId),
});

export const listSessions = (session, count) => ({
  path: "/api/auth/list-sessions",
  session,
  check: (body) => body.split('"expiresAt"').length === count + 1,
});
