// The app's source files. They are parsed and never run.

import { accessSync, constants, existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve, sep } from "node:path";
import type { Node, Program } from "@babel/types";
import { decode } from "../text.ts";
import { findConfig } from "../wrangler-config.ts";

const EXTENSIONS = [".ts", ".js", ".tsx", ".jsx", ".mts", ".mjs"];
const NOT_SOURCE = /^(\..*|node_modules|dist|build|out|coverage|public|tests?|__tests__|__mocks__|e2e|examples?)$/;
const NOT_RUN = /\.(d|test|spec|min)\.\w+$/;
/** Anything larger is a bundle. */
const LARGEST_FILE = 500_000;

/** Lists the source files under a folder, leaving out those of other Workers. */
export function sourceFiles(folder: string): string[] {
  return (ifReadable(() => readdirSync(folder, { withFileTypes: true })) ?? []).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (NOT_SOURCE.test(entry.name)) return [];
    if (entry.isDirectory()) return ifReadable(() => findConfig(path)) ? [] : sourceFiles(path);
    const isSource = EXTENSIONS.some((extension) => entry.name.endsWith(extension)) && !NOT_RUN.test(entry.name);
    return entry.isFile() && isSource && ifReadable(() => isSmall(path)) ? [path] : [];
  });
}

/** Throws if the file cannot be read. */
function isSmall(path: string): boolean {
  accessSync(path, constants.R_OK);
  return statSync(path).size <= LARGEST_FILE;
}

/**
 * For what a search comes across, which must not stop the command. It may be closed to this user, as a container's
 * volume is, have a name that is not UTF-8, or be gone by now.
 */
export function ifReadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code) return undefined;
    throw error;
  }
}

export const readText = (path: string) => decode(readFileSync(path));

interface Package {
  version?: string;
  scripts?: object;
  dependencies?: object;
  devDependencies?: object;
  workspaces?: unknown;
}

export function readPackage(folder: string): Package {
  try {
    return JSON.parse(readText(join(folder, "package.json"))) ?? {};
  } catch {
    return {};
  }
}

/** The folder of a package, as the app would load it. */
export function installedPackage(folder: string, name: string): string | undefined {
  const lookIn = createRequire(join(folder, "package.json")).resolve.paths("any") ?? [];
  return lookIn.map((modules) => join(modules, name)).find(existsSync);
}

/** The folders of the packages that the app takes from its own monorepo. They are links out of node_modules. */
export function workspacePackages(folder: string): string[] {
  const { dependencies, devDependencies } = readPackage(folder);
  return Object.keys({ ...dependencies, ...devDependencies })
    .flatMap((name) => installedPackage(folder, name) ?? [])
    .map((path) => realpathSync(path))
    .filter((path) => !path.split(sep).includes("node_modules"));
}

/** A parsed file, in which each node knows its parent. */
export class Module {
  path: string;
  program: Program;
  parents = new Map<Node, Node>();

  /** Throws if the file is not JavaScript or TypeScript. */
  constructor(path: string) {
    // Most commands never parse, and need not wait for the parser to load.
    const { parse }: typeof import("@babel/parser") = createRequire(import.meta.url)("@babel/parser");
    this.path = path;
    this.program = parse(readText(path), {
      sourceType: "module",
      errorRecovery: true,
      attachComment: false,
      plugins: ["typescript", "decorators", ...(/\.m?ts$/.test(path) ? [] : (["jsx"] as const))],
    }).program;
    this.#adopt(this.program);
  }

  #adopt(parent: Node): void {
    for (const child of Object.values(parent).flat()) {
      if (typeof child?.type !== "string") continue;
      this.parents.set(child, parent);
      this.#adopt(child);
    }
  }

  /** The nodes that enclose one, from the inside out. */
  *ancestors(node: Node): Generator<Node> {
    for (let parent = this.parents.get(node); parent; parent = this.parents.get(parent)) yield parent;
  }
}

/** Finds the file that an import names: by its path, or for an alias such as @/ by the end of its path. */
export function resolveImport(specifier: string, from: string, files: string[]): string | undefined {
  const endings = (path: string) => {
    const stem = path.replace(/\.m?[jt]sx?$/, "");
    return EXTENSIONS.flatMap((extension) => [stem + extension, join(stem, `index${extension}`)]);
  };
  if (specifier.startsWith(".")) return endings(resolve(dirname(from), specifier)).find(existsSync);
  const [, aliased] = /^(?:[@~#]\/|[#$]|(?=src\/))(.+)/.exec(specifier) ?? [];
  const wanted = aliased ? endings(join(sep, aliased)) : [];
  return files.filter((file) => wanted.some((end) => file.endsWith(end))).sort((a, b) => a.length - b.length)[0];
}
