// @ts-check
// npm runs `prepare` for a project that installs Curfew from Git, which needs the build.
// It also runs it after an install in a clone, which does not, and in `npm pack`, after `prepack` has built.

import { spawnSync } from "node:child_process";
import { realpathSync } from "node:fs";
import { sep } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const startedHere = (realpathSync(process.env.INIT_CWD ?? root) + sep).startsWith(root);

if (!startedHere && !process.env.CURFEW_INSTALLING) {
  const { status, error } = spawnSync("bash", ["build.sh"], { cwd: root, stdio: "inherit" });
  if (error) console.error(`Building Curfew needs bash and Go: ${error.message}`);
  process.exitCode = status ?? 1;
}
