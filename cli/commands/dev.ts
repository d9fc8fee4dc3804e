import { defineCommand } from "../command.ts";
import { localOptions } from "../database.ts";
import { serve } from "../dev-server.ts";

export const dev = defineCommand({
  name: "dev",
  summary: "Migrate the local database and run Curfew on this machine",
  details: "Every option goes on to `wrangler dev`, so --port, --ip and the like work too.",
  options: localOptions,
  passesOn: true,
  run: (input) => serve(input),
});
