// Random concurrent sign-ins, uses and revocations, while D1 calls fail, clients leave and the Worker restarts.
// OPERATIONS and SEED choose the run. The seed fixes the choices, though not how requests interleave.

import assert from "node:assert/strict";
import { test } from "node:test";
import { startCurfew } from "../support/curfew.js";
import { seeded } from "../support/random.js";
import { Model } from "./model.js";
import { World } from "./world.js";

const operations = Number(process.env.OPERATIONS ?? 2000);
const seed = Number(process.env.SEED ?? 1);
const ROUND = 400;
const CLIENTS = 12;

/** Runs the cron until it has nothing left to sweep, and then once more to audit that. */
async function quiesce(curfew) {
  await curfew.settled();
  await curfew.probe("set", { trap: false, recording: false });
  do await curfew.cron();
  while ((await curfew.value("select count(*) from curfew_cutoff")) > 0);
  await curfew.cron();
  await curfew.settled();
}

async function findDead(curfew, model) {
  const died = [];
  for (const session of model.sessions) {
    const began = model.tick();
    const accepted = await curfew.deviceWith(session).isSignedIn();
    model.uses.push({ session, began, ended: model.tick(), accepted });
    if (!accepted && !session.dead) died.push(session);
  }
  return died;
}

async function checkAudit(curfew, world, died, since) {
  const byAddress = (rows) => Map.groupBy(rows, (row) => row.address);
  const entries = await curfew.sql(
    "select actor_ip as address, count from curfew_audit where created_at >= ? and action = 'LOGOUT'",
    since,
  );
  const history = await curfew.sql(
    "select actor_ip as address, count(*) as n from curfew_revoked_session where revoked_at >= ? group by 1",
    since,
  );
  const logs = curfew.logs();
  curfew.rawLogs.length = 0;
  // Any revocation may delete rows that a cutoff has ended, and so lose them from the cutoff's history.
  const lostHistory = logs.some((line) => line.msg.startsWith("history write failed"));
  for (const r of world.model.revocations) {
    r.interrupted = world.wasInterrupted;
    r.sweptWithoutHistory = lostHistory && r.name.endsWith("revoke-all");
  }
  world.wasInterrupted = false;
  assert.deepEqual(
    logs.filter((line) => line.msg === "panic"),
    [],
  );
  return world.model.checkAudit(
    died,
    byAddress(entries),
    new Map(history.map((h) => [h.address, h.n])),
    byAddress(logs),
  );
}

test(`${operations} operations under faults, with seed ${seed}`, async (t) => {
  const curfew = await startCurfew({ vars: { D1_TIMEOUT: "1", RATE_LIMIT: "off" } });
  t.after(() => curfew.stop());
  const random = seeded(seed);
  const model = new Model();
  const world = new World(curfew, model, random);
  await world.populate();
  const totals = { rounds: 0, restarts: 0, died: 0, excused: 0 };

  for (let done = 0; done < operations; done += ROUND) {
    const since = Date.now();
    let left = Math.min(ROUND, operations - done);
    const restartAt = totals.rounds++ % 5 === 1 ? random.below(left) : -1;
    let restarting;
    const client = async () => {
      while (left-- > 0) {
        if (left === restartAt) {
          totals.restarts++;
          restarting = world.restart();
        }
        await restarting;
        await world.act();
      }
    };
    await Promise.all(Array.from({ length: CLIENTS }, client));

    await quiesce(curfew);
    const died = await findDead(curfew, model);
    model.checkUses();
    totals.excused += await checkAudit(curfew, world, died, since);
    totals.died += died.length;
    model.nextRound(died);
  }

  const verifier = await curfew.admin();
  for (let cursor = ""; cursor !== null; ) {
    const { body } = await verifier.get(`/api/admin/audit/verify?cursor=${cursor}`);
    assert.equal(body.problem, null);
    cursor = body.next;
  }
  t.diagnostic(JSON.stringify({ ...totals, ...world.counts }));
  for (const [name, count] of Object.entries({ died: totals.died, ...world.counts }))
    assert.ok(count > 0, `no ${name}`);
});
