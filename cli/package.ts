// The files of Curfew's own package. This module is one folder below its root, as source and when bundled.

import { readFileSync } from "node:fs";
import { join } from "node:path";

export const packageRoot = join(import.meta.dirname, "..");

export const packageVersion = (): string => JSON.parse(readFileSync(join(packageRoot, "package.json"), "utf8")).version;
