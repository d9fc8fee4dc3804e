// Migrations run before the new Worker is live, so the last release has to work on all of them.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { startCurfew } from "../support/curfew.js";
import { addTenant, bodyOf, dataOf, READ } from "../support/operators.js";
import { releaseOf } from "./deployment.js";

let isReceiving = false;
const curfew = await startCurfew({
  vars: { WEBHOOK_URL: "http://127.0.0.1/hook", WEBHOOK_SECRET: "w".repeat(32) },
  worker: {
    modules: releaseOf("last").modules,
    outboundService: () => new Response(null, { status: isReceiving ? 204 : 500 }),
  },
});
after(() => curfew.stop());

test("the last release signs in, lists, revokes and delivers on today's tables", async () => {
  const tenant = await addTenant(curfew, await curfew.admin());
  const [{ user }, reader] = [await tenant.member(), await tenant.key([READ, "audit:read"])];
  assert.equal((await curfew.device().signIn(user)).error, null);
  await bodyOf(tenant.admin.post("/api/admin/sessions/revoke", { userId: user.id }));
  await curfew.settled();
  for (const path of ["/api/v1/tokens", "/api/admin/sign-ins", "/api/admin/overview", "/api/v1/auth/logs.csv"]) {
    await bodyOf(reader.get(path));
  }
  const revocations = () => dataOf(reader.get("/api/v1/auth/logs?action=LOGOUT"));
  const { logs, undelivered } = await revocations();
  assert.deepEqual([logs.map(({ count }) => count), undelivered], [[2], 1]);

  isReceiving = true;
  await curfew.sql("update curfew_webhook set next_at = 1");
  await curfew.cron();
  assert.equal((await revocations()).undelivered, 0);
  assert.deepEqual(
    curfew.logs().filter(({ level }) => level === "ERROR"),
    [],
  );
});
