// Finds where a name in the app's source is declared, following imports from file to file.

import type { Identifier, Node, Statement, StringLiteral } from "@babel/types";
import { Module, resolveImport } from "./source.ts";

export interface Place {
  module: Module;
  node: Node;
}

/** Where a name leads: to code, or to one field of its value; to a package's export; or nowhere that can be told. */
export type Declaration = (Place & { field?: string }) | { imported: string; from: string } | undefined;

export const nameOf = (key: Identifier | StringLiteral) => (key.type === "Identifier" ? key.name : key.value);

export class Names {
  #files: string[];
  #modules = new Map<string, Module | undefined>();

  constructor(files: string[]) {
    this.#files = files;
  }

  /** Returns nothing for a file that does not parse. */
  load(path: string): Module | undefined {
    if (!this.#modules.has(path)) {
      try {
        this.#modules.set(path, new Module(path));
      } catch {
        this.#modules.set(path, undefined);
      }
    }
    return this.#modules.get(path);
  }

  /** Looks the name up as JavaScript would at that place. */
  find({ module, node }: Place, name: string): Declaration {
    for (const scope of module.ancestors(node)) {
      if ("params" in scope && scope.params.some((param) => binds(param, name))) return undefined;
      if (scope.type !== "Program" && scope.type !== "BlockStatement") continue;
      for (const statement of scope.body) {
        const found = this.#declaredBy(module, statement, name);
        if (found) return found;
      }
    }
    return undefined;
  }

  #declaredBy(module: Module, statement: Statement, name: string): Declaration {
    switch (statement.type) {
      case "ExportNamedDeclaration":
        return statement.declaration ? this.#declaredBy(module, statement.declaration, name) : undefined;
      case "FunctionDeclaration":
        return statement.id?.name === name ? { module, node: statement } : undefined;
      case "VariableDeclaration":
        for (const declarator of statement.declarations) {
          const { id, init } = declarator;
          // What a `let` holds by the time that it is used cannot be told.
          const node = (statement.kind === "const" && init) || declarator;
          if (id.type === "Identifier" && id.name === name) return { module, node };
          for (const part of id.type === "ObjectPattern" ? id.properties : []) {
            if (part.type !== "ObjectProperty" || part.key.type !== "Identifier") continue;
            if (part.value.type === "Identifier" && part.value.name === name) {
              return { module, node, field: part.key.name };
            }
          }
        }
        return undefined;
      case "ImportDeclaration": {
        const found = statement.specifiers.find(({ local }) => local.name === name);
        const exported = found?.type === "ImportSpecifier" ? nameOf(found.imported) : "default";
        return (
          found &&
          (this.#exportOf(module, statement.source.value, exported) ?? {
            imported: exported,
            from: statement.source.value,
          })
        );
      }
      default:
        return undefined;
    }
  }

  #exportOf(from: Module, specifier: string, name: string, seen = new Set<Module>()): Declaration {
    const path = resolveImport(specifier, from.path, this.#files);
    const module = path && this.load(path);
    if (!module || seen.has(module)) return undefined;
    seen.add(module);
    for (const statement of module.program.body) {
      const found = this.#exportedBy(module, statement, name, seen);
      if (found) return found;
    }
    return undefined;
  }

  #exportedBy(module: Module, statement: Statement, name: string, seen: Set<Module>): Declaration {
    if (statement.type === "ExportAllDeclaration") return this.#exportOf(module, statement.source.value, name, seen);
    if (statement.type === "ExportDefaultDeclaration" && name === "default") {
      return { module, node: statement.declaration };
    }
    if (statement.type !== "ExportNamedDeclaration") return undefined;
    const listed = statement.specifiers.find(({ exported }) => nameOf(exported) === name);
    if (listed?.type !== "ExportSpecifier") return this.#declaredBy(module, statement, name);
    const local = listed.local.name;
    if (!statement.source) return this.find({ module, node: statement }, local);
    return (
      this.#exportOf(module, statement.source.value, local, seen) ?? { imported: local, from: statement.source.value }
    );
  }
}

/** Whether a function's parameter, which may be a pattern, declares that name. */
function binds(param: Node, name: string): boolean {
  if (param.type === "Identifier") return param.name === name;
  if (param.type === "AssignmentPattern") return binds(param.left, name);
  if (param.type === "ObjectProperty") return binds(param.value, name);
  if (param.type === "RestElement") return binds(param.argument, name);
  return param.type === "ObjectPattern" && param.properties.some((part) => binds(part, name));
}
