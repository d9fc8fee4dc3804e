// A mail service that is slow, or refuses some recipients.

import assert from "node:assert/strict";
import { after, afterEach, test } from "node:test";
import { stepsOn } from "../support/accounts.js";
import { loggedFor, ok } from "../support/checks.js";
import { newId } from "../support/curfew.js";
import { startWithMail } from "../support/mail.js";
import { bundle } from "../support/workerd.js";

const curfew = await startWithMail({
  worker: { email: undefined, serviceBindings: { EMAIL: "post" } },
  others: [{ name: "post", modules: await bundle("test/support/mail-service.ts") }],
});
after(() => curfew.stop());
afterEach(async () => {
  await service();
  await curfew.settled();
  await curfew.setVars();
  await curfew.sql("delete from curfew_throttle");
});

const service = async (path = "") => (await fetch(`${curfew.urls.post}/${path}`)).json();
const { askReset } = stepsOn(curfew);
const admin = await curfew.admin();
const secure = (user) => admin.post(`/api/admin/users/${user.id}/secure`);

/** Asks for one more reset than an address may, each after the last one's mail, and returns the statuses. */
async function askSixTimes(email) {
  const statuses = [];
  for (let i = 0; i < 6; i++) {
    statuses.push((await askReset(email, { "cf-connecting-ip": "192.0.2.1" })).status);
    await curfew.settled();
  }
  return statuses;
}

test("securing answers while mail stalls, claims no mail, and lets the message go on", async () => {
  await curfew.setVars({ MAIL_DAILY_LIMIT: "1" });
  const { user } = await curfew.deviceOf(await curfew.addUser());
  await service("stall");
  const answer = await secure(user);
  assert.partialDeepStrictEqual(ok(answer), { revoked: 1, mailed: false });
  assert.equal((await loggedFor(curfew, answer, ({ msg }) => msg === "mail failed")).error, "no answer within 2000 ms");

  await service();
  await curfew.settled();
  assert.deepEqual(await service(), [user.email]);
  assert.equal(ok(await secure(await curfew.addUser())).mailed, false, "the late message was the day's one");
});

test("mail that is only too slow for a securing lifts no limit on requests", async () => {
  await service("stall");
  assert.equal(ok(await secure(await curfew.addUser())).mailed, false);
  await service();
  assert.deepEqual(await askSixTimes(`${newId()}@example.com`), [200, 200, 200, 200, 200, 429]);
});

for (const code of ["E_RECIPIENT_SUPPRESSED", "E_RECIPIENT_NOT_ALLOWED", "E_DELIVERY_FAILED", "E_VALIDATION_ERROR"]) {
  test(`${code} lifts no limit on requests, and does not show that the email has an account`, async () => {
    const refused = await curfew.addUser({ email: `${code}.${newId()}@example.com`.toLowerCase() });
    for (const email of [refused.email, `${newId()}@example.com`]) {
      assert.deepEqual(await askSixTimes(email), [200, 200, 200, 200, 200, 429]);
    }
    await curfew.logged(({ msg, error }) => msg === "mail failed" && error.startsWith(code));
  });
}
