// What a command is, and the reading of its arguments.

import { parseArgs } from "node:util";
import { UsageError } from "./terminal.ts";

export interface Option {
  help: string;
  /** What the option takes, as the help names it. Without one it is a switch. */
  value?: string;
  short?: string;
}

export type Options = Record<string, Option>;
export type Values<O extends Options> = { [Name in keyof O]?: O[Name] extends { value: string } ? string : boolean };

export interface Input<O extends Options> {
  options: Values<O>;
  operand: string;
  /** The arguments as they were given. */
  args: string[];
}

export interface Command<O extends Options = Options> {
  name: string;
  summary: string;
  details?: string;
  /** The one argument that is not an option. It is required unless it has a fallback. */
  operand?: { name: string; fallback?: string };
  options: O;
  /** Leaves unknown arguments for wrangler to judge. */
  passesOn?: boolean;
  /** Resolves to the exit code. */
  run(input: Input<O>): Promise<number>;
}

export const defineCommand = <const O extends Options>(command: Command<O>) => command;

export function parse<O extends Options>(command: Omit<Command<O>, "run">, args: string[]): Input<O> {
  const types = Object.entries(command.options).map(([name, { value, short }]) => [
    name,
    { type: value ? "string" : "boolean", ...(short && { short }) },
  ]);
  const { tokens } = parseArgs({ args, options: Object.fromEntries(types), strict: false, tokens: true });
  const refuse = (problem: string) => new UsageError(`${problem}\nSee \`curfew ${command.name} --help\`.`);
  const options: Record<string, string | boolean> = {};
  const operands: string[] = [];
  for (const token of tokens) {
    if (token.kind === "positional") operands.push(token.value);
    if (token.kind !== "option") continue;
    const { name, rawName, value, inlineValue } = token;
    const option = Object.hasOwn(command.options, name) ? command.options[name] : undefined;
    if (!option) {
      if (command.passesOn) continue;
      const why = /password|secret/.test(name) ? " Passwords and secrets come from a prompt or standard input." : "";
      throw refuse(`There is no option ${rawName}.${why}`);
    }
    if (!option.value && value !== undefined) throw refuse(`${rawName} takes no value.`);
    if (option.value && (!value || (!inlineValue && value.startsWith("-")))) throw refuse(`${rawName} needs a value.`);
    if (name in options && !command.passesOn) throw refuse(`${rawName} is given twice.`);
    // Of several --config, wrangler runs the first as the main Worker.
    options[name] ??= value ?? true;
  }
  // The surplus is not quoted, since it may be a password.
  if (operands.length > (command.operand ? 1 : 0) && !command.passesOn) throw refuse("There are too many arguments.");
  const operand = operands[0] ?? command.operand?.fallback;
  if (command.operand && !operand) throw refuse(`The ${command.operand.name} is missing.`);
  return { options: options as Values<O>, operand: operand ?? "", args };
}
