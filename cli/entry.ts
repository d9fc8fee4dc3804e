// Whether a project's `main` is Curfew's Worker, or a file of the project's own that imports it.

import { existsSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, relative } from "node:path";
import type { Node } from "@babel/types";
import { Names } from "./app/names.ts";
import { resolveImport, sourceFiles } from "./app/source.ts";
import type { Findings } from "./findings.ts";
import type { Worker } from "./wrangler-config.ts";

const isFile = (path: string) => statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;

const isCurfew = (path: string) => isFile(path) && existsSync(join(dirname(path), "curfew.wasm"));

/** Keeps a command that is run in the app's folder by mistake from starting or deploying the app. */
export function requireCurfewWorker({ folder, config: { main }, configPath }: Worker): void {
  if (main && isCurfew(main)) return;
  const refusal = `\`main\` in ${configPath} is not Curfew's built Worker`;
  if (!main || !isFile(main)) {
    throw new Error(
      `${refusal}.\nRun this in the folder that \`curfew init\` wrote, after \`npm install\`, or in a clone after ./build.sh.`,
    );
  }
  if (importsCurfew(main, sourceFiles(folder))) return;
  throw new Error(
    `${refusal}, and no import in ${relative(".", main)} leads to it.\nIf this is the app's folder, run this in the ` +
      'one that `curfew init` wrote. A `main` of your own has to import "curfew/dist/worker.js".',
  );
}

/** Follows imports through the project's own files. */
function importsCurfew(main: string, files: string[]): boolean {
  const names = new Names(files);
  const reached = new Set([main]);
  for (const file of reached) {
    for (const node of names.load(file)?.parents.keys() ?? []) {
      const specifier = specifierOf(node);
      if (!specifier) continue;
      const own = resolveImport(specifier, file, files);
      const path = own ?? resolvePackage(specifier, file);
      if (path && isCurfew(path)) return true;
      if (own) reached.add(own);
    }
  }
  return false;
}

/** What a statement or an import() loads when it runs. */
function specifierOf(node: Node): string | undefined {
  if (node.type === "CallExpression" && node.callee.type === "Import") {
    return node.arguments[0]?.type === "StringLiteral" ? node.arguments[0].value : undefined;
  }
  const isType =
    ("importKind" in node && node.importKind === "type") || ("exportKind" in node && node.exportKind === "type");
  return !isType && "source" in node && node.source?.type === "StringLiteral" ? node.source.value : undefined;
}

function resolvePackage(specifier: string, from: string): string | undefined {
  try {
    return createRequire(from).resolve(specifier);
  } catch {
    return undefined;
  }
}

/** A `main` that passes on only `fetch` serves requests, and so hides that the cron never runs. */
export function reviewEntry({ folder, config: { main } }: Worker, found: Findings): void {
  if (!main || isCurfew(main)) return;
  const statements = new Names([]).load(main)?.program.body ?? [];
  let handlers: Node | undefined = statements.find((each) => each.type === "ExportDefaultDeclaration")?.declaration;
  while (handlers?.type === "TSSatisfiesExpression" || handlers?.type === "TSAsExpression")
    handlers = handlers.expression;
  if (handlers?.type !== "ObjectExpression") return;
  const mayRunCron = handlers.properties.some(
    (each) => each.type === "SpreadElement" || each.key.type !== "Identifier" || each.key.name === "scheduled",
  );
  if (mayRunCron || !importsCurfew(main, sourceFiles(folder))) return;
  found.problem(
    `${relative(".", main)} exports no scheduled handler, so Curfew's cron never runs. ` +
      "Pass Curfew's on, as in `export default { ...curfew, fetch }`.",
  );
}
