// `npm start`, once build.sh has run: `curfew dev` with demo data.

import { parse } from "../cli/command.ts";
import { dev } from "../cli/commands/dev.ts";
import { serve } from "../cli/dev-server.ts";
import { LIMITS } from "../cli/template.ts";
import { runProgram, say } from "../cli/terminal.ts";
import { DEMO_PASSWORD, seedDemo } from "./demo.ts";
import type { Login } from "./demo-cast.ts";

// The demo has no use for the internet.
process.env.CLOUDFLARE_CF_FETCH_ENABLED ??= "false";
process.env.WRANGLER_SEND_METRICS ??= "false";

const args = process.argv.slice(2);
if (process.env.PORT && !args.some((arg) => /^--port(=|$)/.test(arg))) args.push("--port", process.env.PORT);

function announce(ip: string, port: number, logins: Login[]): void {
  const scheme = /--local-protocol[= ]https/.test(args.join(" ")) ? "https" : "http";
  const host = ["0.0.0.0", "[::]"].includes(ip) ? "localhost" : ip;
  const lines = [`Curfew is running at ${scheme}://${host}:${port}`];
  if (logins.length > 0) {
    lines.push("", `Demo logins, each with the password ${DEMO_PASSWORD}`);
    lines.push(...logins.map(({ email, about }) => `  ${email.padEnd(26)}${about}`));
    lines.push("", "The demo holds one attack. To find it, sign in as the admin and open /app/admin/overview.");
  }
  say(["", ...lines, "", "Ctrl-C stops it. To start afresh, delete .wrangler/state.", ""].join("\n"));
}

await runProgram(async () => {
  let logins: Login[] = [];
  return serve(parse(dev, args), {
    defaults: LIMITS,
    async prepare({ db }) {
      logins = await seedDemo(db);
    },
    onReady: ({ ip, port }) => announce(ip, port, logins),
  });
});
