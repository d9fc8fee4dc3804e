// Databases whose passwords Better Auth did not write, or wrote in another version.

import assert from "node:assert/strict";
import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { betterAuth } from "better-auth";
import { hashPassword } from "better-auth/crypto";
import { readApp } from "../../cli/app/locate.ts";
import { examine } from "../../cli/commands/doctor.ts";
import { migration } from "../support/workerd.js";
import { newApp } from "./support/app.js";
import { newProject, PASSWORD } from "./support/cli.js";
import { EXISTING_APP, execute } from "./support/database.js";
import { backendIn, messages, migrate, startDatabases } from "./support/in-process.js";

const open = await startDatabases(4);
const alone = await newProject();
const inFront = await newProject("--adopt", "--database-name", "app", "--upstream", "app");
writeFileSync(join(inFront, ".dev.vars"), `BETTER_AUTH_SECRET=${"s".repeat(32)}`);

const scrypt = await hashPassword(PASSWORD);
const bcrypt = (cost) => `$2b$${cost}$${"a".repeat(53)}`;
const ARGON2 = "$argon2id$v=19$m=65536,t=3,p=4$c2FsdA$aGFzaA";

/** Each is an email, a hash and, if it is not the user's id, the accountId. */
const IMPORTED = [
  ["plain@example.com", scrypt],
  ["Mixed@Example.com", scrypt],
  ["bcrypt@example.com", bcrypt(10)],
  ["Both@example.com", bcrypt(10)],
  ["slow@example.com", bcrypt(14)],
  ["argon@example.com", ARGON2],
  ["by-email@example.com", scrypt, "by-email@example.com"],
  ["Passwordless@example.com", null],
];

async function addUsers(db, users) {
  const rows = "from (select value ->> 0 as email, value ->> 1 as hash, value ->> 2 as account from json_each(?))";
  const now = `'${new Date().toISOString()}'`;
  const statements = [
    `insert into user (id, name, email, emailVerified, createdAt, updatedAt) select hex(email), '', email, 1, ${now}, ${now} ${rows}`,
    `insert into account (id, accountId, providerId, userId, password, createdAt, updatedAt)
     select hex(email), coalesce(account, hex(email)), 'credential', hex(email), hash, ${now}, ${now} ${rows}`,
  ];
  await db.batch(statements.map((sql) => db.prepare(sql).bind(JSON.stringify(users))));
}

async function lockedOut(folder, db, appOptions, files) {
  const app = appOptions && (await readApp(newApp(appOptions, { files })));
  const { problems, advice } = await examine(await backendIn(folder, db), app);
  assert.deepEqual(problems, []);
  return /^\d+ users? (cannot|may be unable to) sign in.*/m.exec(messages(advice))?.[0];
}

test("doctor counts the imported users who cannot sign in, alone and with an app behind", async (t) => {
  const backend = await open(alone);
  const { db } = backend;
  await migrate(backend);
  assert.equal(await lockedOut(alone, db), undefined);
  await addUsers(db, IMPORTED);

  await t.test("alone, those whose hash Curfew cannot check", async () => {
    const message = await lockedOut(alone, db);
    assert.match(message, /^2 users .*: 1 with a hash whose format is Argon2, 1 with .* bcrypt of too high a cost\./);
    assert.doesNotMatch(message, /c2FsdA|example\.com/);
  });

  await t.test("with a stock app, each user once", async () => {
    const message = await lockedOut(inFront, db, "{ emailAndPassword: { enabled: true } }");
    assert.match(
      message,
      /^6 users .* 2 with a hash whose format is bcrypt, .* 1 with an accountId .* 2 with capitals/,
    );
    assert.doesNotMatch(message, /could not be read/);
    assert.match(await lockedOut(inFront, db), /^6 users may be unable to .*could not be read/);
  });

  await t.test("before Better Auth 1.7, any accountId will do", async () => {
    const installed = (version) => ({ "node_modules/better-auth/package.json": JSON.stringify({ version }) });
    const before = await lockedOut(inFront, db, "{}", installed("1.6.14"));
    assert.match(before, /^5 users cannot /);
    assert.doesNotMatch(before, /with an accountId/);
    assert.match(await lockedOut(inFront, db, "{}", installed("1.10.0")), /^6 users cannot /);
  });

  await t.test(
    "with an app that verifies passwords itself, no hash counts, and Better Auth refuses the rest",
    async () => {
      assert.match(await lockedOut(inFront, db, "{ emailAndPassword: { password: { verify } } }"), /^3 users /);
      const { api } = betterAuth({
        database: db,
        secret: "s".repeat(32),
        baseURL: "http://localhost",
        emailAndPassword: { enabled: true, password: { verify: async () => true } },
        logger: { disabled: true },
      });
      const refused = [];
      for (const [email] of IMPORTED.filter(([, hash]) => hash)) {
        await api
          .signInEmail({ body: { email, password: PASSWORD } })
          .catch(({ statusCode }) => refused.push([email, statusCode]));
      }
      assert.deepEqual(
        refused,
        ["Mixed@Example.com", "Both@example.com", "by-email@example.com"].map((email) => [email, 401]),
      );
    },
  );

  await t.test("however many calls it takes, and in any alphabet", async () => {
    const many = Array.from({ length: 5200 }, (_, i) => [`user${i}@example.com`, i % 100 ? scrypt : ARGON2]);
    await addUsers(db, [...many, ["Óscar@example.com", scrypt], ["иван@example.com", scrypt]]);
    assert.match(await lockedOut(alone, db), /^54 users /);
    assert.match(await lockedOut(inFront, db, "{}"), /^59 users .* 3 with capitals/);
  });
});

// Better Auth 1.7.0 to 1.7.2 have this column and index, and find a password by the issuer "local:credential".
const withIssuer = (schema, table, accountId) => `
  ${schema.replace(new RegExp(`create table (if not exists )?"?${table}"? \\(`, "i"), "$& issuer text not null,")}
  create unique index account_issuer on ${table} (issuer, ${accountId});`;

for (const [table, schema] of [
  ["account", withIssuer(migration("0001_auth.sql"), "account", "accountId")],
  ["accounts", withIssuer(EXISTING_APP, "accounts", "account_id")],
]) {
  test(`passwords are stored as Better Auth 1.7.0 to 1.7.2 expect them, in ${table}`, async () => {
    const backend = await open(alone, schema);
    await migrate(backend);
    const { layout, problems } = await examine(backend);
    assert.match(layout, /,issuer$/);
    assert.deepEqual(problems, []);

    await backend.run("create-user", { name: "New", email: "new@example.com", password: PASSWORD });
    await backend.run("invite-user", { name: "Invited", email: "invited@example.com", origin: "http://localhost" });
    await backend.run("set-password", { email: "invited@example.com", password: PASSWORD });
    const row = { issuer: "local:credential" };
    assert.deepEqual(await execute(backend.db, `select issuer from ${table}`), [row, row]);
  });
}

test("a DB_LAYOUT that leaves the issuer out is corrected", async () => {
  const folder = await newProject();
  appendFileSync(join(folder, "wrangler.toml"), 'DB_LAYOUT = "camel,iso"');
  const backend = await open(folder, withIssuer(migration("0001_auth.sql"), "account", "accountId"));
  await migrate(backend);
  assert.match(messages((await examine(backend)).advice), /the database is camel,iso,singular,issuer\./);
});
