// Stands for the EMAIL binding where a test needs what Miniflare's never does: be slow, or refuse with a code.

import { WorkerEntrypoint } from "cloudflare:workers";

const taken: string[] = [];
let isStalled = false;

export default class extends WorkerEntrypoint {
  /** Refuses an address that begins with an error's code. */
  async send({ to }: { to: string }) {
    const code = /^e_[a-z_]+(?=\.)/.exec(to)?.[0].toUpperCase();
    if (code) throw new Error(`${code}: refused`);
    while (isStalled) await new Promise((resolve) => setTimeout(resolve, 10));
    taken.push(to);
    return { messageId: String(taken.length) };
  }

  /** /stall keeps every send waiting until the next request. The answer is the recipients so far. */
  override fetch(request: Request) {
    isStalled = request.url.endsWith("/stall");
    return Response.json(taken);
  }
}
