// What the command prints, and how it ends.

export const say = (text = "") => void process.stdout.write(`${text}\n`);
export const warn = (text: string) => void process.stderr.write(`${text}\n`);

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** A command line that makes no sense, as opposed to a command that failed. */
export class UsageError extends Error {}

/** Wrangler's errors about a file keep the place and the explanation apart from the message. */
interface Detailed extends Error {
  location?: { file?: string; line?: number };
  notes?: { text: string }[];
}

export function explain(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const { message, location, notes = [] } = error as Detailed;
  const place = location?.file ? `${location.file}:${location.line ?? 1}: ` : "";
  return [place + message, ...notes.map((note) => note.text)].join("\n").trim();
}

/** Runs a program that resolves to its exit code, and turns what it throws into a message. */
export async function runProgram(program: () => Promise<number>): Promise<never> {
  // A reader that has seen enough, such as `head`, is no reason to stop half-way through a change.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
  // Wrangler's library reports its progress on the console, and standard output may be a file of SQL or JSON.
  Object.assign(console, { log: console.error, info: console.error, debug: console.error });
  const code = await program().catch((error) => {
    warn(`curfew: ${explain(error)}`);
    if (process.env.WRANGLER_LOG === "debug") console.error(error);
    return error instanceof UsageError ? 2 : 1;
  });
  // A remote connection that failed can leave timers behind, so the process is ended rather than left to drain.
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))));
  process.exit(code);
}
