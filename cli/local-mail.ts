// Mail on this machine. Wrangler catches what the Worker sends and writes it to files, which are printed here.

import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { hostname, networkInterfaces } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { itemsOf } from "./app/settings.ts";
import { replacedOrigin } from "./local-url.ts";
import { localVarsFile, varsUnder } from "./local-vars.ts";
import { bindsEmail, type Project } from "./project.ts";
import { say } from "./terminal.ts";
import { type Config, copyConfig, routesOf } from "./wrangler-config.ts";

const DEFAULT_PORT = 8787;

const WRANGLER_OPTIONS = {
  port: { type: "string" },
  ip: { type: "string" },
  "local-protocol": { type: "string" },
} as const;

/** Returns the project's configuration with EMAIL bound. Wrangler has no option that adds a binding, so it may be a copy. */
export async function configWithMail(project: Project): Promise<string> {
  const { wranglerPath, env } = project;
  if (bindsEmail(project)) return wranglerPath;
  const bind = (section: Partial<Config> = {}) => {
    const others = (section.send_email ?? []).filter(({ name }) => name !== "EMAIL");
    return { ...section, send_email: [...others, { name: "EMAIL" }] };
  };
  return copyConfig(wranglerPath, (raw) =>
    env ? { ...raw, env: { ...raw.env, [env]: bind(raw.env?.[env]) } } : bind(raw),
  );
}

/** Adds to the arguments of `wrangler dev` what mail needs and the project does not set, and trust in the server's own addresses. */
export async function withLocalMail(project: Project, args: string[]): Promise<string[]> {
  const { values } = parseArgs({ args, options: WRANGLER_OPTIONS, strict: false });
  const vars = await varsUnder(project, args);
  if (!vars) return args;
  const sender = vars.EMAIL_FROM ? [] : ["--var", "EMAIL_FROM:curfew@example.com"];

  const { dev } = project.config;
  const ip = `${values.ip ?? dev.ip ?? "localhost"}`;
  const scheme = values["local-protocol"] ?? dev.local_protocol ?? "http";
  const wanted = Number(values.port ?? dev.port ?? Number.NaN);
  const port = wanted || (await freePort(ip, wanted === 0 ? 0 : DEFAULT_PORT));
  const addresses = addressesOf(project, ip, port).map((address) => `${scheme}://${address}`);
  const replaced = await replacedOrigin(project, args);
  if (replaced)
    say(`BETTER_AUTH_URL is ${addresses[0]} here. To keep ${replaced}, set it in ${localVarsFile(project)}.`);
  const base = replaced || !vars.BETTER_AUTH_URL ? ["--var", `BETTER_AUTH_URL:${addresses[0]}`] : [];
  // The probe sends the origin under [vars], and an app may trust no other.
  const trusted = new Set([
    ...itemsOf(vars.BETTER_AUTH_TRUSTED_ORIGINS),
    ...(replaced ? [replaced] : []),
    ...addresses,
  ]);
  return [
    ...args.filter((arg, i) => !/^--port(=|$)/.test(arg) && args[i - 1] !== "--port"),
    ...["--port", `${port}`, ...sender, ...base],
    ...["--var", `BETTER_AUTH_TRUSTED_ORIGINS:${[...trusted].join(",")}`],
  ];
}

/** Links need the port before wrangler has started, so it is chosen here. */
async function freePort(ip: string, port: number): Promise<number> {
  const server = createServer().listen(port, ip.replace(/^\*$/, "0.0.0.0").replace(/[[\]]/g, ""));
  try {
    await once(server, "listening");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EADDRINUSE") return freePort(ip, port + 1);
    throw error;
  }
  const chosen = (server.address() as AddressInfo).port;
  await once(server.close(), "close");
  return chosen;
}

/**
 * Where the server can be opened, the address for links first. With a BETTER_AUTH_URL the Worker no longer trusts
 * whichever address a request came to, so the others have to be named.
 */
function addressesOf({ config }: Project, ip: string, port: number): string[] {
  const at = (host: string) => `${/^[^[].*:|^:/.test(host) ? `[${host}]` : host}:${port}`;
  // Wrangler presents requests as if they had come to the first route.
  const routes = routesOf(config)
    .map((route) => route.replace(/^(https?:\/\/)?(\*\.?)?|\/.*/g, ""))
    .filter(Boolean); // */* names no host
  const loopback = ["localhost", "127.0.0.1", "::1"].map(at);
  if (!["0.0.0.0", "*", "::", "[::]"].includes(ip)) return [at(ip), ...loopback, ...routes.slice(0, 1)];
  const own = Object.values(networkInterfaces()).flatMap((addresses = []) => addresses.map(({ address }) => address));
  // A container's port may be published under another number.
  return [...loopback, ...[hostname(), ...own].map(at), "localhost:*", "127.0.0.1:*", ...routes.slice(0, 1)];
}

/** Prints the text of each mail from now on. Wrangler itself prints only its recipient, subject and file name. */
export function printMail({ folder }: Project): void {
  const mailbox = join(folder, ".wrangler/tmp/email");
  const list = () => (existsSync(mailbox) ? readdirSync(mailbox, { recursive: true, encoding: "utf8" }) : []);
  const seen = new Set(list());
  const look = () => {
    for (const name of list().filter((each) => each.endsWith(".txt") && !seen.has(each))) {
      const text = readFileSync(join(mailbox, name), "utf8");
      if (!text) continue;
      seen.add(name);
      // A user's name is in there, and must not drive the terminal.
      say(
        `\n${text
          .trim()
          .replace(/[^\P{Cc}\n]/gu, "")
          .replace(/^/gm, "  | ")}\n`,
      );
    }
  };
  setInterval(() => {
    try {
      look();
    } catch (error) {
      // Wrangler deletes the files when it stops or reloads.
      if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error;
    }
  }, 300).unref();
}
