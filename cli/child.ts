import type { ChildProcess } from "node:child_process";
import { constants } from "node:os";

/** Passes signals on to a child until it ends, and returns its exit code as a shell would give it. */
export async function supervise(child: ChildProcess): Promise<number> {
  // Wrangler's launcher would die of a hang-up without stopping its own children.
  const forward = (signal: NodeJS.Signals) => child.kill(signal === "SIGHUP" ? "SIGTERM" : signal);
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
  for (const signal of signals) process.on(signal, forward);
  try {
    return await new Promise((resolve, reject) => {
      child.on("error", reject);
      child.on("close", (code, signal) => resolve(code ?? 128 + (signal ? constants.signals[signal] : 0)));
    });
  } finally {
    for (const signal of signals) process.off(signal, forward);
  }
}
