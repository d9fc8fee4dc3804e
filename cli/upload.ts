// Runs `wrangler deploy`. It exits with 0 when one of its questions is declined, so its report has to be read too.

import { appendFileSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Project } from "./project.ts";
import { scratchFolder } from "./scratch.ts";
import { runWrangler } from "./wrangler.ts";

/** One line of wrangler's report. */
interface Entry {
  type: string;
  /** Where the Worker now runs. Only a deploy that went through has this, even if it is empty. */
  targets?: string[];
}

/** Returns wrangler's exit code, and throws if that is 0 and nothing went up. */
export async function upload(project: Project, args: string[]): Promise<number> {
  const folder = scratchFolder();
  const env = { WRANGLER_OUTPUT_FILE_PATH: "", WRANGLER_OUTPUT_FILE_DIRECTORY: folder };
  const code = await runWrangler(project, ["deploy", ...args], env);
  const reports = readdirSync(folder).map((name) => ({ name, text: readFileSync(join(folder, name), "utf8") }));
  for (const { name, text } of reports) passOn(name, text);
  if (code !== 0 || reports.some(({ text }) => showsUpload(text))) return code;
  throw new Error("The Worker was not deployed: wrangler stopped before the upload.");
}

function showsUpload(report: string): boolean {
  const entries: Entry[] = report.split("\n").flatMap((line) => (line ? [JSON.parse(line)] : []));
  return entries.some(({ type, targets }) => type === "deploy" && targets !== undefined);
}

/** A CI system that asked wrangler for the report still gets it. */
function passOn(name: string, report: string): void {
  const { WRANGLER_OUTPUT_FILE_PATH: file, WRANGLER_OUTPUT_FILE_DIRECTORY: folder } = process.env;
  const path = file || (folder && join(folder, name));
  if (!path) return;
  mkdirSync(dirname(path), { recursive: true });
  appendFileSync(path, report);
}
