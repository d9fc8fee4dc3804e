import { withBackend } from "../backend.ts";
import { defineCommand } from "../command.ts";
import { databaseOptions, locate } from "../database.ts";
import { applyMigrations, describeLost, planMigrations } from "../migrations.ts";
import { loadProject } from "../project.ts";
import { say } from "../terminal.ts";

export const migrate = defineCommand({
  name: "migrate",
  summary: "Add Curfew's tables to the database",
  details: "An app's own tables and migration records are left as they are.",
  options: databaseOptions,
  async run({ options }) {
    const project = await loadProject(options);
    await withBackend(project, await locate(project, options), async (backend) => {
      const plan = await planMigrations(backend);
      const lost = describeLost(plan);
      if (lost) throw new Error(lost);
      await applyMigrations(backend, plan);
    });
    say(`The ${options.remote ? "deployed" : "local"} database is up to date.`);
    return 0;
  },
});
