// A browser with one session, as far as the probe needs one.

import { explain, UsageError } from "../terminal.ts";

const PATIENCE = 20_000;

export function parseTarget(text: string): URL {
  const url = URL.parse(text.trim());
  if (!url || !["http:", "https:"].includes(url.protocol) || url.username || url.password) {
    throw new UsageError("--probe takes the deployment's address, such as https://auth.example.com.");
  }
  return new URL(url.origin);
}

export const isLoopback = ({ hostname }: URL) =>
  /^(localhost|.+\.localhost|127(\.\d+){3}|0\.0\.0\.0|\[::1\])$/.test(hostname);

/** Whether an address stands for the deployed database. Plain http may as well be `curfew dev` under another name. */
export function impliesRemote(target: URL): boolean {
  if (isLoopback(target)) return false;
  if (target.protocol === "https:") return true;
  throw new UsageError(
    `The probe writes to the database that ${target.origin} serves from. Say which that is: --remote for the ` +
      "deployed one, or --persist-to <folder> for a local one, which is usually in .wrangler/state.",
  );
}

export interface Answer {
  status: number;
  /** Absent if the body is not JSON. */
  // biome-ignore lint/suspicious/noExplicitAny: whatever the server sent; each step looks for what it expects.
  body?: any;
  /** The status and its cause, for a message. It never has the body, which may hold a token. */
  summary: string;
}

export class Client {
  /** Cookies are taken and never dropped, like those of a device that ignores being signed out. */
  cookies = new Map<string, string>();
  #target: URL;
  #origin: string;

  /** `origin` is that of the page that the requests would come from. */
  constructor(target: URL, origin: string) {
    this.#target = target;
    this.#origin = origin;
  }

  /** Sends a POST if given a body, and else a GET. It follows no redirect, so the cookies go nowhere else. */
  async call(path: string, json?: object): Promise<Answer> {
    const headers = new Headers({ origin: this.#origin, "user-agent": "curfew-probe" });
    if (this.cookies.size > 0) headers.set("cookie", [...this.cookies].map((pair) => pair.join("=")).join("; "));
    if (json) headers.set("content-type", "application/json");
    const response = await fetch(new URL(path, this.#target), {
      headers,
      redirect: "manual",
      signal: AbortSignal.timeout(PATIENCE),
      ...(json && { method: "POST", body: JSON.stringify(json) }),
    }).catch((error) => {
      throw new Error(`${this.#target.origin} did not answer: ${explain(error.cause ?? error) || error.cause?.code}`);
    });
    for (const cookie of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=;]+)=([^;]+)/.exec(cookie) ?? [];
      if (name && value) this.cookies.set(name, value);
    }
    const body: Answer["body"] = await response.json().catch(() => undefined);
    return { status: response.status, body, summary: `${path} answered ${describe(response, body)}` };
  }
}

function describe({ status, headers }: Response, body: Answer["body"]): string {
  const location = headers.get("location")?.split("?")[0];
  if (location) return `${status}, a redirect to ${location}`;
  if (body === undefined) return `${status}, with no JSON`;
  const requestId = status >= 500 && headers.get("x-request-id");
  const code = /^[A-Z_]+$/.test(body?.code) ? ` ${body.code}` : "";
  return `${status}${code}${requestId ? `; the Worker's log has the cause under ${requestId}` : ""}`;
}
