import type { App } from "../app/app.ts";
import { appOptions, findApp } from "../app/locate.ts";
import { reviewSessions } from "../app/sessions.ts";
import { placeOf } from "../app/settings.ts";
import { type Backend, withBackend } from "../backend.ts";
import { defineCommand } from "../command.ts";
import { databaseOptions, locate } from "../database.ts";
import {
  diagnose,
  listSecretNames,
  namesOf,
  reviewDeployedSecrets,
  reviewFeatures,
  reviewFiles,
  reviewLocalSecret,
  reviewPasswords,
  reviewTables,
} from "../examine.ts";
import { Findings, sections } from "../findings.ts";
import { describeLost, describePending, planMigrations } from "../migrations.ts";
import { impliesRemote, parseTarget } from "../probe/client.ts";
import { probe, type Step } from "../probe/probe.ts";
import { loadProject } from "../project.ts";
import { reviewProtections } from "../protections.ts";
import { counted, say, UsageError } from "../terminal.ts";

interface Report extends Pick<Findings, "problems" | "advice" | "safe"> {
  layout: string | null;
  /** Where the app's options were read. */
  app: string | null;
  probe?: Step[];
}

export const doctor = defineCommand({
  name: "doctor",
  summary: "Check the database, the settings and the app",
  details: `The exit code is 1 if there is a problem. Advice does not count as one.
It changes nothing, except that --probe makes a user and removes them again.`,
  options: {
    probe: { value: "url", help: "Also prove that the deployment at that address revokes a session" },
    sql: { help: "Print only the SQL that mends what was found" },
    json: { help: "Print the report as JSON" },
    ...appOptions,
    ...databaseOptions,
  },
  async run({ options }) {
    if (options.sql && (options.json || options.probe)) {
      throw new UsageError(`Choose one of --sql and ${options.json ? "--json" : "--probe"}.`);
    }
    const target = options.probe ? parseTarget(options.probe) : undefined;
    const remote = options.remote ?? (target && !options["persist-to"] && impliesRemote(target));
    const project = await loadProject(options);
    const app = await findApp(project, options);
    const location = await locate(project, { ...options, remote });
    const report = await withBackend(project, location, (backend) => examine(backend, app, target));
    if (options.json) say(JSON.stringify(report, null, 2));
    else if (options.sql) printSql(report);
    else printReport(report);
    return report.problems.length > 0 ? 1 : 0;
  },
});

export async function examine(backend: Backend, app?: App, target?: URL): Promise<Report> {
  const { project } = backend;
  const found = new Findings();
  const secrets = backend.isRemote ? await listSecretNames(project, app) : undefined;
  const diagnosis = await diagnose(backend, secrets?.own);
  await reviewMigrations(backend, found);
  found.problems.push(...diagnosis.problems);
  found.advice.push(...diagnosis.advice);
  const canProbe = found.problems.length === 0;

  if (secrets) reviewDeployedSecrets(project, secrets, app, found);
  else await reviewLocalSecret(backend, app, found);
  if (!project.config.triggers.crons?.length) {
    found.problem(
      "There is no cron trigger, so large revocations are not swept, the audit log is not repaired or sealed, " +
        'and nothing is purged. Add crons = ["* * * * *"] under [triggers].',
    );
  }
  reviewFiles(project, app, found);
  reviewFeatures(project, [...namesOf(backend.vars), ...(secrets?.own ?? [])], found);
  reviewProtections(backend, diagnosis, secrets?.own ?? [], found);
  reviewTables(diagnosis, app, found);
  if (diagnosis.problems.length === 0) await reviewPasswords(backend, app, found);
  await reviewSessions(backend, diagnosis, app, found);

  const report: Report = { layout: diagnosis.layout, app: (app && placeOf(app)) ?? null, ...found };
  if (!target) return report;
  if (!canProbe) found.problem("The probe was not run, as the database or the variables have a problem.");
  const steps = canProbe ? await probe(backend, target, diagnosis.settings, app) : [];
  for (const { claim, result, detail } of steps)
    if (result === "failed") found.problem(`The probe failed at "${claim}": ${detail}`);
  return { ...report, probe: steps };
}

async function reviewMigrations(backend: Backend, found: Findings): Promise<void> {
  const plan = await planMigrations(backend);
  const missing = plan.missingTables.join(", ");
  if (plan.pending.length > 0) {
    found.problem(describePending(plan, backend) + (missing && `\nMissing tables: ${missing}.`));
  }
  const lost = describeLost(plan);
  if (lost) found.problem(lost);
}

function printSql({ problems, advice }: Report): void {
  for (const { sql } of [...problems, ...advice]) if (sql) say(sql);
}

function printReport(report: Report): void {
  const { layout, app, probe = [], problems } = report;
  say(`Layout: ${layout ?? "none found"}`);
  if (app) say(`App: ${app}`);
  if (probe.length > 0) say("\nProbe:");
  for (const { claim, result, detail } of probe) {
    say(`  ${result.padEnd(8)}${claim}${detail && result !== "failed" ? ` (${detail})` : ""}`);
  }
  say(`${sections(report)}\n${problems.length > 0 ? counted(problems.length, "problem") : "No problems"}.`);
}
