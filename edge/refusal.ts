// Reading why the app refused a request. The other half is in refusal.go.

import { readBody, within } from "./bounds.ts";

export interface RefusalOp {
  op: "refusal";
  limit: number;
  timeout: number;
}

/** Returns the response's Location, and its body if that is short JSON. The response is left for the client. */
export async function refusal({ limit, timeout }: RefusalOp, response: Response | undefined): Promise<string[]> {
  const location = response?.headers.get("location")?.slice(0, limit) ?? "";
  if (!response?.body || response.status < 400 || !response.headers.get("content-type")?.includes("json")) {
    return [location, ""];
  }
  const copy = (response.clone().body as ReadableStream<Uint8Array>).getReader();
  try {
    return [location, (await within(timeout, readBody(copy, limit))) ?? ""];
  } finally {
    // A copy that is left open would keep all that the client goes on to read.
    copy.cancel().catch(() => {});
  }
}
