import type { Command } from "./command.ts";

function table(rows: [string, string][]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join("\n");
}

function synopsis({ name, operand }: Command): string {
  if (!operand) return name;
  return operand.fallback ? `${name} [${operand.name}]` : `${name} <${operand.name}>`;
}

export function overview(commands: Command[]): string {
  return `Usage: curfew <command> [options]

Commands:
${table(commands.map((command) => [synopsis(command), command.summary]))}

\`curfew <command> --help\` lists a command's options, and \`curfew --version\` prints the version.`;
}

export function helpFor(command: Command): string {
  const options = Object.entries(command.options).map(([name, { help, value, short }]): [string, string] => [
    `${short ? `-${short},` : "   "} --${name}${value ? ` <${value}>` : ""}`,
    help,
  ]);
  const parts = [`Usage: curfew ${synopsis(command)} [options]`, `${command.summary}.`, command.details];
  return [...parts, `Options:\n${table(options)}`].filter(Boolean).join("\n\n");
}
