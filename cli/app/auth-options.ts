// Finds the options that the app gives Better Auth.

import type { Worker } from "../wrangler-config.ts";
import { Evaluator } from "./evaluate.ts";
import { Names } from "./names.ts";
import { readText, sourceFiles, workspacePackages } from "./source.ts";
import { at, both, Call, Fields, type Value } from "./value.ts";

export interface AuthOptions {
  /** Where betterAuth() is called. */
  file: string;
  line: number;
  options: Fields;
  /** A file with another call, whose options cannot be made out. That may be the one that runs. */
  unreadFile?: string;
}

/** Returns nothing if the source has no call of betterAuth() whose options can be made out. */
export function readAuthOptions({ folder, config }: Worker): AuthOptions | undefined {
  const own = sourceFiles(folder);
  return search(own, config.vars) ?? search([...own, ...workspacePackages(folder).flatMap(sourceFiles)], config.vars);
}

function search(files: string[], vars: Worker["config"]["vars"]): AuthOptions | undefined {
  const names = new Names(files);
  const evaluator = new Evaluator(names, vars);
  const found: AuthOptions[] = [];
  let unreadFile: string | undefined;
  for (const file of files) {
    const module = readText(file).includes("betterAuth") ? names.load(file) : undefined;
    if (!module) continue;
    for (const node of module.parents.keys()) {
      if (node.type !== "CallExpression" || evaluator.calleeName({ module, node }, node) !== "betterAuth") continue;
      const options = node.arguments[0] && evaluator.value({ module, node: node.arguments[0] });
      if (options instanceof Fields) found.push({ file, line: node.loc?.start.line ?? 1, options });
      else if (options) unreadFile ??= file;
    }
  }
  // Many apps have a second, shorter call, from which Better Auth's own command generates their schema.
  const [fullest] = found.toSorted((a, b) => b.options.size - a.options.size);
  return (
    fullest && { ...fullest, unreadFile, options: found.map(({ options }): Value => options).reduce(both) as Fields }
  );
}

/** Returns the call that makes a plugin, if the app uses one of those names. */
export function plugin(options: Value, ...names: string[]): Call | undefined {
  const plugins = [at(options, "plugins")].flat();
  return plugins.find((each): each is Call => each instanceof Call && names.includes(each.name));
}
