import { listSecrets } from "../account.ts";
import { type Backend, type Finding, withBackend } from "../backend.ts";
import { defineCommand } from "../command.ts";
import { databaseOptions, locate } from "../database.ts";
import { describePending, planMigrations } from "../migrations.ts";
import { loadProject } from "../project.ts";
import { missingSecrets, SECRET } from "../secret.ts";
import { counted, say, UsageError } from "../terminal.ts";

interface Report {
  layout: string | null;
  problems: Finding[];
  advice: Finding[];
}

export const doctor = defineCommand({
  name: "doctor",
  summary: "Check the database and the settings, changing nothing",
  details: "The exit code is 1 if there is a problem. Advice does not count as one.",
  options: {
    sql: { help: "Print only the SQL that mends what was found" },
    json: { help: "Print the report as JSON" },
    ...databaseOptions,
  },
  async run({ options }) {
    if (options.sql && options.json) throw new UsageError("Choose one of --sql and --json.");
    const project = await loadProject(options);
    const report = await withBackend(project, await locate(project, options), examine);
    if (options.json) say(JSON.stringify(report, null, 2));
    else if (options.sql) printSql(report);
    else printReport(report);
    return report.problems.length > 0 ? 1 : 0;
  },
});

const finding = (message: string, sql: string | null = null): Finding => ({ message, sql });

async function examine(backend: Backend): Promise<Report> {
  const { project } = backend;
  const { layout, missingTables, problems, advice } = await backend.run("doctor", {});
  const plan = await planMigrations(backend);
  if (plan.pending.length > 0) {
    const missing = missingTables.length > 0 ? `\nMissing tables: ${missingTables.join(", ")}.` : "";
    problems.unshift(finding(describePending(plan, backend) + missing));
  } else if (missingTables.length > 0) {
    problems.unshift(
      finding(`These tables were migrated and have since gone: ${missingTables.join(", ")}. Restore a backup.`),
    );
  }
  if (backend.isRemote) {
    const missing = missingSecrets(project, await listSecrets(project));
    problems.push(...missing.map((message) => finding(message)));
  }
  if (!project.config.triggers.crons?.length) {
    problems.push(
      finding(
        "There is no cron trigger, so large revocations are not swept, the audit log is not repaired or sealed, " +
          'and nothing is purged. Add crons = ["* * * * *"] under [triggers].',
      ),
    );
  }
  for (const name of [SECRET, "AUDIT_SECRET", "AUDIT_PREVIOUS_SECRETS", "WEBHOOK_SECRET"]) {
    if (!(name in project.config.vars)) continue;
    advice.push(finding(`${name} is under [vars], in plain text. Move it with \`wrangler secret put ${name}\`.`));
  }
  return { layout, problems, advice };
}

function printSql({ problems, advice }: Report): void {
  for (const { sql } of [...problems, ...advice]) if (sql) say(sql);
}

function printReport({ layout, problems, advice }: Report): void {
  say(`Layout: ${layout ?? "none found"}`);
  for (const [title, findings] of Object.entries({ Problems: problems, Advice: advice })) {
    if (findings.length > 0) say(`\n${title}:`);
    for (const { message, sql } of findings) {
      say(`- ${message.replaceAll("\n", "\n  ")}`);
      if (sql) say(sql.replace(/^/gm, "    "));
    }
  }
  say(`\n${problems.length > 0 ? counted(problems.length, "problem") : "No problems"}.`);
}
