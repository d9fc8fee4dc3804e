import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { bin, curfew, fails, newFolder, ok, read, root, run } from "./support/cli.js";

const empty = newFolder();
const COMMANDS = [
  "init",
  "dev",
  "migrate",
  "deploy",
  "doctor",
  "admin create",
  "admin promote",
  "admin demote",
  "user create",
  "user set-password",
];

test("help names every command, and the docs have every option", async () => {
  const overview = await ok(curfew(empty, ["--help"]));
  const docs = read(root, "docs/cli.md");
  for (const name of COMMANDS) {
    assert.match(overview, new RegExp(`^  ${name} `, "m"));
    const help = await ok(curfew(empty, [...name.split(" "), "--help"]));
    assert.match(help, new RegExp(`^Usage: curfew ${name} `));
    for (const [option] of help.matchAll(/--[a-z-]+/g)) assert.ok(docs.includes(`\`${option}`), option);
  }
  assert.equal(await ok(curfew(empty, ["help"])), overview);
});

test("--version is the package's", async () => {
  assert.equal(await ok(curfew(empty, ["--version"])), `${JSON.parse(read(root, "package.json")).version}\n`);
});

for (const [line, message] of Object.entries({
  "": /Name a command/,
  admin: /admin promote <email>/,
  launch: /no command "launch"/,
  "admin delete": /no command "admin delete"/,
  "migrate --remot": /no option --remot\./,
  "deploy --dry-run=false": /--dry-run takes no value/,
  "migrate --env --remote": /--env needs a value/,
  "migrate -e a -e b": /-e is given twice/,
  "admin create": /email is missing/,
  "doctor --sql --json": /Choose one/,
  "doctor --probe example.com": /takes the deployment's address/,
  "doctor --probe http://laptop.invalid:8787": /--remote for the deployed one, or --persist-to/,
  "init --adopt --from-env staging": /goes with --from/,
  "dev --remote": /local only/,
  "init --name Capitals": /lower-case/,
  "init --upstream app": /go with --adopt/,
  "init --adopt": /needs the app's database/,
  "init --adopt --database-name app --upstream app --name app": /another --name/,
  "init --adopt --database-name app --upstream my_app": /my_app-curfew will not do.*--name/,
})) {
  test(`\`curfew ${line}\` is a usage error`, async () => {
    const { stdout } = await fails(curfew(empty, line.split(" ").filter(Boolean)), 2, message);
    assert.equal(stdout, "");
  });
}

test("a password in the arguments is refused, and not repeated", async () => {
  for (const rest of [["--password", "hunter2hunter2"], ["--password=hunter2hunter2"], ["hunter2hunter2"]]) {
    const running = curfew(empty, ["admin", "create", "admin@example.com", ...rest]);
    const { stderr } = await fails(running, 2, /standard input|too many arguments/);
    assert.doesNotMatch(stderr, /hunter2/);
  }
});

test("a missing or broken project is a plain failure", async () => {
  await fails(curfew(empty, ["migrate"]), 1, /Run `curfew init`/);
  await fails(curfew(empty, ["migrate", "-c", "nowhere.toml"]), 1, /nowhere.toml does not exist/);
  await fails(curfew(newFolder({ "wrangler.toml": 'name = "a"\nmain =\n' }), ["doctor"]), 1, /wrangler.toml:2: /);
});

const asNode20 = ["--import", 'data:text/javascript,Object.defineProperty(process.versions,"node",{value:"20.9.0"})'];

test("an old Node hands over to the packaged one, and passes its exit code back", async () => {
  assert.match(await ok(curfew(empty, ["--help"], { node: asNode20 })), /^Usage/);
  await fails(curfew(empty, ["launch"], { node: asNode20 }), 2, /no command/);
});

test("an old Node with no packaged one says what to do", async () => {
  const alone = join(newFolder({ "curfew.mjs": read(bin) }), "curfew.mjs");
  await fails(run([process.execPath, ...asNode20, alone, "--help"]), 1, /needs Node 22.19.0 or later, and this is 20/);
});

test("the launcher asks for the Node that wrangler does", () => {
  const { engines } = JSON.parse(read(root, "node_modules/wrangler/package.json"));
  assert.equal(`>=${/OLDEST_NODE = "(.*)"/.exec(read(bin))[1]}`, engines.node);
});
