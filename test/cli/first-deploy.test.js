// What init sets so that a first deploy is safe, and what doctor says of a project that lacks it.

import assert from "node:assert/strict";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { findApp } from "../../cli/app/locate.ts";
import { examine } from "../../cli/commands/doctor.ts";
import { reviewDeployedSecrets } from "../../cli/examine.ts";
import { Findings } from "../../cli/findings.ts";
import { newApp } from "./support/app.js";
import { curfew, fails, newFolder, newProject, ok, read, root } from "./support/cli.js";
import { EXISTING_APP } from "./support/database.js";
import { backendIn, messages, migrate, projectIn, startDatabases } from "./support/in-process.js";

const open = await startDatabases(4);
const WITH_MAIL = ["--mail-from", "auth@example.com", "--url", "https://auth.example.com"];
const PROTECTIONS = /^(preview_urls|SIGN_UP_LIMIT|MAIL_DAILY_LIMIT) is [\w ]+/gm;
const SECRET = `BETTER_AUTH_SECRET=${"s".repeat(32)}\n`;
const configOf = async (folder) => (await projectIn(folder)).config;

async function adopt(options, rest) {
  const app = newApp(options, rest);
  const output = await ok(curfew(app, ["init", "curfew", "--adopt", "--from", "."]));
  return { app, folder: join(app, "curfew"), output };
}

async function doctorInFront(folder) {
  const backend = await open(folder, EXISTING_APP);
  await migrate(backend);
  return examine(backend, await findApp(backend.project));
}

test("init turns preview addresses off, limits sign-ups, and binds EMAIL only with mail", async () => {
  const plain = await configOf(await newProject());
  assert.deepEqual([plain.preview_urls, plain.send_email, { ...plain.vars }], [false, [], { SIGN_UP_LIMIT: 100 }]);

  const { send_email, vars } = await configOf(await newProject(...WITH_MAIL));
  assert.deepEqual(
    send_email.map(({ name }) => name),
    ["EMAIL"],
  );
  assert.deepEqual(
    { ...vars },
    {
      SIGN_UP_LIMIT: 100,
      MAIL_DAILY_LIMIT: 100,
      EMAIL_FROM: "auth@example.com",
      BETTER_AUTH_URL: "https://auth.example.com",
    },
  );
});

test("init refuses a sender or an address that the Worker would, and writes nothing", async () => {
  const folder = newFolder();
  await fails(curfew(folder, ["init", "--mail-from", "auth@example.com"]), 2, /needs --url/);
  await fails(
    curfew(folder, ["init", "--mail-from", "auth", "--url", "example.com"]),
    2,
    /BETTER_AUTH_URL must be.*EMAIL_FROM must be/,
  );
  const adopting = ["init", "--adopt", "--database-name", "app", "--upstream", "app"];
  await fails(curfew(folder, [...adopting, "--url", "https://example.com/login"]), 2, /--url takes .* no path/);
  assert.deepEqual(readdirSync(folder), []);
});

test("the repository's wrangler.toml only lists what would change a deployment that is made from it", async () => {
  const { preview_urls, vars, send_email } = await configOf(root);
  assert.deepEqual([preview_urls, { ...vars }, send_email.length], [undefined, {}, 1]);
  const listed = /^# (preview_urls = false|SIGN_UP_LIMIT = 100|MAIL_DAILY_LIMIT = 100)$/gm;
  assert.equal(read(root, "wrangler.toml").match(listed).length, 3);
});

test("doctor names each protection that is off and would apply, as advice", async () => {
  const folder = await newProject(...WITH_MAIL);
  const written = read(folder, "wrangler.toml");
  const backend = await open(folder);
  await migrate(backend);
  const named = async (change) => {
    writeFileSync(join(folder, "wrangler.toml"), change(written));
    const { problems, advice } = await examine(await backendIn(folder, backend.db));
    assert.deepEqual(problems, []);
    return messages(advice).match(PROTECTIONS) ?? [];
  };
  const without = (text) => text.replace(/^(preview_urls|\w+_LIMIT) = .*/gm, "");
  const limits = ["SIGN_UP_LIMIT is off", "MAIL_DAILY_LIMIT is off"];
  assert.deepEqual(await named((text) => text), []);
  assert.deepEqual(await named(without), ["preview_urls is not set", ...limits]);
  for (const off of ["0", "Off"]) {
    assert.deepEqual(await named((text) => text.replace(/LIMIT = 100/g, `LIMIT = "${off}"`)), limits);
  }
  assert.deepEqual(await named((text) => text.replace("urls = false", "urls = true")), ["preview_urls is true"]);
  assert.deepEqual(await named((text) => `${text}RATE_LIMIT = "off"`), ["SIGN_UP_LIMIT is lifted by RATE_LIMIT"]);
  const closed = (text) => `${without(text).replace(/^EMAIL_FROM.*/m, "")}SIGN_UP = "off"`;
  assert.deepEqual(await named(closed), ["preview_urls is not set"]);
});

test("init --adopt copies the app's placement, and not the preview addresses that it has by default", async () => {
  for (const placement of [{ mode: "smart" }, { region: "aws:us-east-1" }, undefined]) {
    const config = await configOf((await adopt("{}", { config: { placement } })).folder);
    assert.deepEqual(config.placement && { ...config.placement }, placement);
    assert.deepEqual([config.workers_dev, config.preview_urls, config.send_email], [true, false, []]);
    assert.equal(config.vars.SIGN_UP_LIMIT, undefined);
  }
});

test("init leaves out what doctor would refuse of the app's settings, and says so", async () => {
  const origins = '["localhost:5173", "*", "https://a.example.com", "*.example.org", "shop://"]';
  const local = "BETTER_AUTH_URL=localhost:8787\nBETTER_AUTH_TRUSTED_ORIGINS=localhost:3000,http://localhost:4000\n";
  const { folder, output } = await adopt(`{ trustedOrigins: ${origins} }`, {
    config: { vars: { BETTER_AUTH_URL: "shop.example.com" } },
    files: { ".dev.vars": SECRET + local },
  });
  const kept = "https://a.example.com,*.example.org,shop://";
  const { vars } = await configOf(folder);
  assert.deepEqual([vars.BETTER_AUTH_TRUSTED_ORIGINS, vars.BETTER_AUTH_URL], [kept, undefined]);
  assert.ok(read(folder, ".dev.vars").includes(`http://localhost:4000,${kept}`));
  assert.match(output, /"localhost:5173" is not an origin.*"\*" would trust every site/s);

  const { problems, advice } = await doctorInFront(folder);
  assert.deepEqual(problems, []);
  assert.doesNotMatch(messages(advice), /Add that to BETTER_AUTH_TRUSTED_ORIGINS/);
});

test("an app that signs with Better Auth's default secret is a problem, which does not stop a deploy", async () => {
  const { folder } = await adopt("{}", {
    config: { compatibility_date: "2024-12-01" },
    files: { ".dev.vars": SECRET },
  });
  assert.match(
    messages((await doctorInFront(folder)).problems),
    /^The app's secret .*default secret.*nobody could list or revoke.*$/,
  );
  assert.match(await ok(curfew(folder, ["deploy", "--dry-run"])), /Problems:\n- The app's secret .*default secret/);
});

test("doctor names an app that has no secret, on this machine or deployed", async () => {
  const { folder } = await adopt("{ secret: env.SESSION_KEY }");
  writeFileSync(join(folder, ".dev.vars"), SECRET);
  assert.match(messages((await doctorInFront(folder)).advice), /has no SESSION_KEY on this machine.*default secret/);

  const project = await projectIn(folder);
  const deployed = async (names, isAppListed = true) => {
    const found = new Findings();
    reviewDeployedSecrets(
      project,
      { own: ["BETTER_AUTH_SECRET"], app: names, isAppListed },
      await findApp(project),
      found,
    );
    return messages(found.advice);
  };
  assert.match(await deployed(["STRIPE_KEY"]), /has no SESSION_KEY among its deployed secrets/);
  assert.equal(await deployed(["SESSION_KEY"]), "");
  assert.equal(await deployed([], false), "");
});
