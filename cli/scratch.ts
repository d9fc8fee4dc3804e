import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Makes a folder that only this user can open and that goes when the process does. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "curfew-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Writes JSON for wrangler to read, in a scratch folder. */
export function scratchFile(name: string, contents: object): string {
  const path = join(scratchFolder(), name);
  writeFileSync(path, JSON.stringify(contents), { mode: 0o600 });
  return path;
}
