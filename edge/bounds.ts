// Limits on how long the host waits, and on how much it reads.

export const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error));

export const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

export function within<T>(ms: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer within ${ms} ms`)), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Returns null as soon as the body passes the limit. It takes a reader, which the caller can cancel meanwhile. */
export async function readBody(
  reader: ReadableStreamDefaultReader<Uint8Array> | undefined,
  limit: number,
): Promise<string | null> {
  const decoder = new TextDecoder();
  let text = "";
  let size = 0;
  while (reader) {
    const { done, value: chunk } = await reader.read();
    if (done) break;
    size += chunk.length;
    if (size > limit) return null;
    text += decoder.decode(chunk, { stream: true });
  }
  return text + decoder.decode();
}
