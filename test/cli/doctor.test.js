import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { curfew, edit, fails, newProject, ok } from "./support/cli.js";
import { EXISTING_APP, queryProject } from "./support/database.js";

describe("curfew doctor", { concurrency: 2 }, () => {
  test("doctor reports pending migrations, the secret, the cron and risky settings, and changes nothing", async () => {
    const folder = await newProject();
    edit(folder, "wrangler.toml", (text) => `${text.replace(/^crons = .*$/m, "")}RATE_LIMIT = "off"\n`);
    writeFileSync(join(folder, ".dev.vars"), "BETTER_AUTH_SECRET=too-short\nSESSION_EXPIRES_IN=7d\n");
    const { code, stdout } = await curfew(folder, ["doctor"]);
    assert.equal(code, 1);
    const [problems, advice] = stdout.split("Advice:");
    assert.match(problems, /Migrations are pending \(0001_auth.sql, .*\n +Missing tables: .*curfew_audit/);
    assert.match(problems, /BETTER_AUTH_SECRET is missing or under 32 characters/);
    assert.match(problems, /no cron trigger/);
    assert.match(problems, /SESSION_EXPIRES_IN must be a whole number/);
    assert.match(advice, /RATE_LIMIT is off/);
    assert.doesNotMatch(stdout, /too-short/);
    assert.deepEqual(await queryProject(folder, "select name from sqlite_master where name not glob '_cf_*'"), []);
  });

  test("doctor finds an app's layout, and its SQL mends what it reports", async () => {
    const folder = await newProject("--adopt", "--database-name", "app", "--upstream", "app");
    writeFileSync(join(folder, ".dev.vars"), `BETTER_AUTH_SECRET=${"s".repeat(32)}`);
    await queryProject(folder, EXISTING_APP);
    await ok(curfew(folder, ["migrate"]));
    const promote = ["admin", "promote", "app-user@example.com"];
    await fails(curfew(folder, promote), 1, /needs users \(role, .*`curfew doctor` prints the SQL/);

    const sql = await ok(curfew(folder, ["doctor", "--sql"]));
    assert.match(sql, /create index .* on "sessions" \("user_id"\)/);
    assert.match(sql, /alter table "users" add column "ban_reason"/);
    await queryProject(folder, sql);
    await ok(curfew(folder, promote));

    const { layout, problems, advice } = JSON.parse(await ok(curfew(folder, ["doctor", "--json"])));
    assert.equal(layout, "snake,seconds,plural,no-impersonation,no-organizations");
    assert.deepEqual(problems, []);
    assert.equal(advice.length, 1);
    assert.match(advice[0].message, /cookie cache/);
  });

  test("a .dev.vars that is not UTF-8 is named", async () => {
    const folder = await newProject();
    edit(folder, ".dev.vars", (text) => Buffer.from(`\uFEFF${text}`, "utf16le"));
    await fails(curfew(folder, ["doctor"]), 1, /\.dev\.vars" is not UTF-8/);
  });
});
