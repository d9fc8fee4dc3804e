// Limits on how long the host waits, and on how much it reads.

export const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error));

export const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

export function within<T>(ms: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer within ${ms} ms`)), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Returns null as soon as the body passes the limit. */
export async function readBody(
  body: ReadableStream<Uint8Array> | null | undefined,
  limit: number,
): Promise<string | null> {
  const decoder = new TextDecoder();
  let text = "";
  let size = 0;
  for await (const chunk of body?.values({ preventCancel: true }) ?? []) {
    size += chunk.length;
    if (size > limit) return null;
    text += decoder.decode(chunk, { stream: true });
  }
  return text + decoder.decode();
}
