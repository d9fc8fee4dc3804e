// What the command makes of the text that it is given for an app's secret.

import assert from "node:assert/strict";
import { test } from "node:test";
import { readApp } from "../../cli/app/locate.ts";
import { parseSecret } from "../../cli/secret-input.ts";
import { newApp } from "./support/app.js";

const VALUE = "c2VjcmV0IG9mIHRoZSBleGlzdGluZyBhcHAgMDEyMzQ=";
const app = await readApp(newApp("{ secret: env.SIGNER }"));

test("a line gives its value, under Curfew's name or the app's", () => {
  for (const line of [
    `BETTER_AUTH_SECRET=${VALUE}`,
    `  BETTER_AUTH_SECRET = "${VALUE}" # the app's`,
    `export\tBETTER_AUTH_SECRET='${VALUE}'`,
    `SIGNER=${VALUE} `,
  ]) {
    assert.deepEqual(parseSecret(line, app), { BETTER_AUTH_SECRET: VALUE }, line);
  }
  assert.deepEqual(parseSecret(`AUTH_SECRET=${VALUE}`), { BETTER_AUTH_SECRET: VALUE });
  assert.deepEqual(parseSecret(` export BETTER_AUTH_SECRETS=2:${VALUE}`), { BETTER_AUTH_SECRETS: `2:${VALUE}` });
  assert.deepEqual(parseSecret("BETTER_AUTH_SECRET='MY_SECRET=all of it'"), {
    BETTER_AUTH_SECRET: "MY_SECRET=all of it",
  });
});

test("a value is taken as it is, even with an = in it", () => {
  for (const value of [VALUE, "QUJD_REVG==", "c2Vj_key=", "aB3=x9!kQ", "Xkey9=z", ` the $app's secret: # and " `]) {
    assert.deepEqual(parseSecret(value, app), { BETTER_AUTH_SECRET: value });
  }
  assert.deepEqual(parseSecret(`2:${VALUE},1:old`, app), { BETTER_AUTH_SECRETS: `2:${VALUE},1:old` });
});

test("any other assignment is refused, and not repeated", () => {
  for (const line of [
    `AUTH_SECRET=${VALUE}`,
    `SESSION_KEY=${VALUE}`,
    `DATABASE_URL=${VALUE}`,
    `better_auth_secret=${VALUE}`,
    `export other=${VALUE}`,
    `# BETTER_AUTH_SECRET=${VALUE}`,
    `"BETTER_AUTH_SECRET": "${VALUE}",`,
    `$env:BETTER_AUTH_SECRET = "${VALUE}"`,
  ]) {
    const isRefusal = ({ message }) => /Give the value alone.*SIGNER/.test(message) && !message.includes(VALUE);
    assert.throws(() => parseSecret(line, app), isRefusal, line);
  }
  assert.throws(() => parseSecret("SIGNER=", app), /gives SIGNER no value/);
});
