// What `init`, `doctor` and `deploy` find, and how it is printed.

export interface Finding {
  message: string;
  /** The SQL that mends it, if there is any. */
  sql: string | null;
}

export class Findings {
  /** What would make Curfew fail, or take something away from an app. `deploy` stops for the blocking ones. */
  problems: Finding[] = [];
  advice: Finding[] = [];
  /** What was looked at and needs no change. */
  safe: Finding[] = [];
  #nonBlocking = new Set<string>();

  get blocking(): Finding[] {
    return this.problems.filter(({ message }) => !this.#nonBlocking.has(message));
  }

  problem(message: string): void {
    this.problems.push({ message, sql: null });
  }

  /** For a problem that an earlier release deployed with, so that it does not hold up an upgrade. */
  nonBlockingProblem(message: string): void {
    this.problem(message);
    this.#nonBlocking.add(message);
  }

  advise(message: string): void {
    this.advice.push({ message, sql: null });
  }

  approve(message: string): void {
    this.safe.push({ message, sql: null });
  }
}

export function bullets(findings: Finding[]): string {
  const bullet = ({ message, sql }: Finding) =>
    `- ${message.replaceAll("\n", "\n  ")}${sql ? `\n${sql.replace(/^/gm, "    ")}` : ""}`;
  return findings.map(bullet).join("\n");
}

/** Each kind that has findings, under its heading and after an empty line. */
export function sections({ problems = [], advice = [], safe = [] }: Partial<Findings>): string {
  return Object.entries({ Problems: problems, Advice: advice, Safe: safe })
    .filter(([, findings]) => findings.length > 0)
    .map(([title, findings]) => `\n${title}:\n${bullets(findings)}\n`)
    .join("");
}
