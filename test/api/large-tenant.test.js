// A tenant with 100,000 sessions. The bounds are on rows, which do not depend on the machine; times are only reported.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { startCurfew } from "../support/curfew.js";
import { addCrowd, addTenant, auditOf, bodyOf, dataOf, signedIn } from "../support/operators.js";

const SESSIONS = 100_000;
/** A chunk of 1,000 sessions, each with its history row and index entries. */
const CHUNK_WRITES = 10_000;

const curfew = await startCurfew({ vars: { D1_TIMEOUT: "60" } });
after(() => curfew.stop());
const root = await curfew.admin();
const small = await addTenant(curfew, root);
const bystanders = await addCrowd(curfew, { tenant: small, users: 10, sessions: 100 });

const most = (calls, figure) => Math.max(...calls.map((call) => call[figure]));
const report = (t, what, calls) =>
  t.diagnostic(
    `${what}: ${calls.length} D1 calls, at most ${most(calls, "ms")} ms, ` +
      `${most(calls, "rowsRead")} rows read and ${most(calls, "rowsWritten")} written`,
  );
const liveIn = async (tenant) => (await dataOf(tenant.admin.get("/api/v1/tokens?active=true"))).total;

/** Signs a tenant out, and asserts all that must hold from the answer on. The sweep gets that many chunks. */
async function signOut(t, tenant, crowd, chunks) {
  const faults = [{ match: 'delete from "session"', skip: chunks, mode: "before" }];
  const calls = await curfew.callsDuring(async () => {
    const answer = await bodyOf(tenant.admin.post("/api/v1/tokens/revoke-all", undefined, { probe: { faults } }));
    assert.equal(answer.message, `${SESSIONS} tokens revoked`);
  });
  const done = calls.filter((call) => "ms" in call);
  report(t, "revoke-all", done);
  assert.equal(await crowd.stored(), SESSIONS - 1000 * chunks);

  const sample = Array.from({ length: 50 }, (_, i) => crowd.device(Math.round((i * (SESSIONS - 1)) / 49)));
  assert.deepEqual(new Set(await signedIn(sample)), new Set([false]));
  const [check] = await curfew.callsDuring(() => sample.at(-1).isSignedIn());
  assert.ok(check.rowsRead < 20, `get-session read ${check.rowsRead} rows`);
  assert.equal(await liveIn(tenant), 0);
  assert.deepEqual([await liveIn(small), await signedIn([root, bystanders.device(0)])], [100, [true, true]]);
  assert.deepEqual(
    (await auditOf(tenant.admin)).map((entry) => entry.count),
    [SESSIONS],
  );
  return done;
}

test("with 5,000 members", async (t) => {
  const tenant = await addTenant(curfew, root);
  const crowd = await addCrowd(curfew, { tenant, users: 5000, sessions: SESSIONS });

  await t.test("a list counts once, and its later pages read few rows", async (t) => {
    for (const [caller, total] of [
      [tenant.admin, SESSIONS],
      [root, SESSIONS + 101],
    ]) {
      for (const path of ["/admin/sessions?", "/api/admin/sessions?", "/api/admin/sessions?activeOnly=false&"]) {
        const page = (number) =>
          curfew.callsDuring(async () => {
            const body = await bodyOf(caller.get(`${path}page=${number}`));
            assert.equal((body.pagination ?? body).total, total);
          });
        report(t, `${path}page=1`, await page(1));
        assert.ok(most(await page(2), "rowsRead") < 1000, path);
      }
    }
  });

  await t.test("a small tenant's list does not read the large one's rows", async () => {
    assert.ok(most(await curfew.callsDuring(() => liveIn(small)), "rowsRead") < 2000);
  });

  await t.test("a preview of criteria counts them all", async (t) => {
    const calls = await curfew.callsDuring(async () => {
      const preview = await bodyOf(
        tenant.admin.post("/api/admin/sessions/revoke", { ip: "198.51.100.0/24", dryRun: true }),
      );
      assert.deepEqual([preview.matched, preview.users, preview.more], [SESSIONS, 5000, undefined]);
    });
    report(t, "preview", calls);
    assert.ok(calls.reduce((sum, call) => sum + call.rowsRead, 0) < 6 * SESSIONS);
  });

  await t.test("revoke-all refuses them all at once, and writes a chunk at a time", async (t) => {
    assert.ok(most(await signOut(t, tenant, crowd, 2), "rowsWritten") <= CHUNK_WRITES);
  });

  await t.test("the cron deletes the rest within the free plan's calls, and spares a new sign-in", async (t) => {
    const later = await curfew.deviceOf(crowd.user(0));
    const calls = [];
    while (await curfew.value("select count(*) from curfew_cutoff")) {
      const run = await curfew.callsDuring(() => curfew.cron());
      assert.ok(run.length <= 50 && most(run, "rowsWritten") > 0);
      calls.push(...run);
    }
    report(t, "cron", calls);
    assert.ok(most(calls, "rowsWritten") <= CHUNK_WRITES);
    assert.deepEqual([await crowd.stored(), await bystanders.stored(), await later.isSignedIn()], [0, 100, true]);
    assert.equal(await curfew.value("select count(distinct session_id) from curfew_revoked_session"), SESSIONS);
    assert.equal((await auditOf(tenant.admin)).length, 1);
  });
});

test("with 100,000 members, only the copy of the members is larger than a chunk", async (t) => {
  const tenant = await addTenant(curfew, root);
  const crowd = await addCrowd(curfew, { tenant, users: SESSIONS, sessions: SESSIONS });
  const calls = await signOut(t, tenant, crowd, 2);
  const large = calls.filter((call) => call.rowsWritten > CHUNK_WRITES);
  assert.equal(large.length, 1);
  assert.ok(large[0].rowsWritten < SESSIONS + 10);
});
