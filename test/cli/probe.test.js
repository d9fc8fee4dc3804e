// What `doctor --probe` makes of deployments that are broken. users.test.js and adopt.test.js run it on sound ones.

import assert from "node:assert/strict";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { after, afterEach, test } from "node:test";
import { examine } from "../../cli/commands/doctor.ts";
import { impliesRemote, isLoopback, parseTarget } from "../../cli/probe/client.ts";
import { fromNow, HOUR, startCurfew } from "../support/curfew.js";
import { migration, SECRET } from "../support/workerd.js";
import { newProject } from "./support/cli.js";
import { backendIn, messages } from "./support/in-process.js";

const schema = migration("0001_auth.sql").replace(
  /create table "?user"? \(/,
  '$& "the plan" text not null unique, seats integer not null,',
);
const curfew = await startCurfew({ schema });
after(() => curfew.stop());
const db = await curfew.miniflare.getD1Database("DB", "curfew");

async function probe(url, { vars = `BETTER_AUTH_SECRET="${SECRET}"\nSIGN_IN=external`, database = db } = {}) {
  const folder = await newProject();
  writeFileSync(join(folder, ".dev.vars"), vars);
  const report = await examine(await backendIn(folder, database), undefined, parseTarget(url));
  return { ...report, problems: messages(report.problems), results: report.probe.map(({ result }) => result) };
}

/** A server in front of Curfew, which answers by itself where `answer` returns a status and a body. */
async function inFront(t, answer) {
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const body = method === "POST" ? await buffer(request) : undefined;
    const passOn = async () => {
      const passed = await fetch(curfew.url + url, { method, body, headers: { ...headers, origin: curfew.url } });
      return [passed.status, await passed.text()];
    };
    const [status, text, more] = answer(url) ?? (await passOn());
    response.writeHead(status, more).end(text);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.after(() => server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

afterEach(async () => {
  await curfew.settled();
  for (const table of [
    "user",
    "session",
    "account",
    "curfew_sign_in",
    "sqlite_master where name glob 'curfew_probe*'",
  ]) {
    assert.equal(await curfew.value(`select count(*) from ${table}`), 0, table);
  }
});

test("it signs in where Curfew has the passwords, fills the app's own columns, and clears up after earlier probes", async () => {
  await curfew.addUser({ email: "curfew-probe-1@probe.invalid", createdAt: fromNow(-HOUR), "the plan": "", seats: 0 });
  const report = await probe(curfew.url, { vars: `BETTER_AUTH_SECRET=${"not the deployment's ".repeat(2)}` });
  assert.equal(report.problems, "");
  assert.deepEqual(new Set(report.results), new Set(["ok"]));
  assert.match(report.probe.at(-1).detail, /earlier probes/);
  assert.equal(await curfew.value("select count(*) from curfew_audit where action = 'LOGOUT'"), 1);
});

test("a revocation that is answered and does nothing fails it", async (t) => {
  const url = await inFront(t, (path) => (path.endsWith("revoke-session") ? [200, '{"status":true}'] : undefined));
  assert.match((await probe(url)).problems, /^.*"Curfew refuses the same cookies": get-session still answers.*$/);
});

test("a secret that is not the deployment's is named, and never printed", async () => {
  const secret = "another secret that is long enough";
  const report = await probe(curfew.url, { vars: `BETTER_AUTH_SECRETS=2:${secret}\nSIGN_IN=external` });
  assert.match(report.problems, /none of the names.*The secret may not be/);
  assert.doesNotMatch(JSON.stringify(report), /long enough/);
});

test("an address that is not Curfew's gets no session, and a redirect is not followed", async (t) => {
  const url = await inFront(t, () => [302, "", { location: `${curfew.url}/api/curfew/openapi.json` }]);
  const { problems, results } = await probe(url);
  assert.match(problems, /302, a redirect to .*do not reach Curfew/);
  assert.deepEqual(results.slice(-2), ["failed", "skipped"]);
});

test("a database whose batch is no transaction, or that forgets changes(), fails it", async () => {
  const batch = async (statements) => {
    const answers = [];
    for (const statement of statements) answers.push(await statement.all());
    return answers;
  };
  const prepare = (sql) => db.prepare(sql.includes("curfew_probe") ? sql.replaceAll("changes()", "0") : sql);
  const { problems } = await probe(curfew.url, { database: { prepare, batch } });
  assert.match(problems, /undoes the whole of a batch.*were kept/);
  assert.match(problems, /without cascades": it answered "0 0", not "2 0"/);
  assert.match(problems, /depend on changes/);
});

test("only this machine's addresses count as local", () => {
  const local = (address) => isLoopback(parseTarget(address));
  assert.ok(["http://localhost:8787", "https://app.localhost", "http://127.0.0.1", "http://[::1]:1/path"].every(local));
  assert.ok(!["https://example.com", "https://localhost.example.com", "http://127.0.0.1.example.com"].some(local));
});

test("only an https address elsewhere implies the deployed database", () => {
  const remote = (address) => impliesRemote(parseTarget(address));
  assert.deepEqual(["https://example.com", "https://localhost", "http://127.0.0.1"].map(remote), [true, false, false]);
  assert.throws(() => remote("http://192.0.2.1:8787"), /--remote .* or --persist-to/);
});
