// Sealing the audit log, and what verification makes of changes by SQL.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, beforeEach, test } from "node:test";
import { sign, startCurfew } from "../support/curfew.js";
import { addEntries, assertRefuses, auditOf, bearer, bodyOf, pick } from "../support/operators.js";
import { root, SECRET, statementsOf } from "../support/workerd.js";

const VERIFY = "/api/admin/audit/verify";
const OLD = "the audit secret that was in use at first";
const NEW = "the audit secret that has replaced it";
const FIELDS = `id created_at action actor_type actor_id actor_ip tenant_id user_id
  kind session_id count reason note detail`.split(/\s+/);
const SEAL = ["seal_position", "seal_hash", "seal_key", "seal_mac"];

const curfew = await startCurfew();
after(() => curfew.stop());
const admin = await curfew.admin();

const empty = () => curfew.batch([["delete from curfew_audit"], ["delete from curfew_audit_head"]]);
beforeEach(() => Promise.all([empty(), curfew.setVars(), curfew.setFaults()]));

/** Follows every page, and adds their counts up. */
async function verify(caller = admin) {
  const sum = { checked: 0, unverified: 0, pages: 0 };
  for (let cursor = ""; ; ) {
    const page = await bodyOf(caller.get(`${VERIFY}?cursor=${cursor}`));
    assert.equal(page.ok, page.problem === null);
    sum.checked += page.checked;
    sum.unverified += page.unverified;
    sum.pages++;
    if (!page.next) return { ...page, ...sum };
    cursor = page.next;
  }
}
const verdict = async (caller) => pick(await verify(caller), "ok", "checked", "unverified");

/** Starts again with five sealed entries, e0 to e4, and an unused seq between each two. */
async function sealFive() {
  await empty();
  const rows = [0, 1, 2, 3, 4].map((i) => ({ seq: 2 * i + 1, id: `e${i}`, created_at: i + 1, count: 1, note: "" }));
  await curfew.insert(
    "curfew_audit",
    rows.map((row) => ({ ...row, action: "LOGOUT", actor_type: "cli" })),
  );
  assert.deepEqual(await verdict(), { ok: true, checked: 5, unverified: 0 });
}

/** Rewrites an entry's note and every hash from there on, as someone with the database and no secret could. */
async function rehash(id, key) {
  await curfew.sql("update curfew_audit set note = 'rewritten' where id = ?", id);
  let hash = "";
  for (const row of await curfew.sql("select * from curfew_audit order by seq")) {
    const content = JSON.stringify(FIELDS.map((field) => row[field]));
    hash = createHash("sha256").update(`${hash} ${row.seal_position} ${content}`).digest("hex");
    if (hash === row.seal_hash) continue;
    const update = "update curfew_audit set seal_hash = ?, seal_key = coalesce(?, seal_key) where seq = ?";
    await curfew.sql(update, hash, key ?? null, row.seq);
  }
  await curfew.sql("update curfew_audit_head set hash = ?, key = coalesce(?, key)", hash, key ?? null);
}

test("an empty log is whole", async () => {
  const page = await bodyOf(admin.get(VERIFY));
  assert.deepEqual(page, { ok: true, checked: 0, unverified: 0, late: 0, next: null, head: null, problem: null });
});

test("a revocation leaves sealing to the cron, which logs the head", async () => {
  const [session] = await curfew.addSessions(admin.user, 1);
  const calls = await curfew.callsDuring(() => bodyOf(admin.post(`/admin/sessions/${session.id}/revoke`)));
  assert.doesNotMatch(calls.flatMap((call) => call.sql).join(), /seal_|curfew_audit_head/);
  assert.equal((await auditOf(admin))[0].sealed, false);
  await curfew.cron();
  assert.equal((await auditOf(admin))[0].sealed, true);
  const { ok, head } = await verify();
  assert.deepEqual([ok, head.position], [true, 1]);
  await curfew.logged((line) => line.msg === "audit chain sealed" && line.position === 1 && line.hash === head.hash);
});

test("an edit of any column is named", async () => {
  const edits = [...FIELDS.slice(1), "seal_hash", "seal_mac"].map((column) => `${column} = 7`);
  for (const edit of [...edits, "note = null", "detail = ''", "note = x''", "count = 1.5"]) {
    await sealFive();
    await curfew.sql(`update curfew_audit set ${edit} where id in ('e2', 'e4')`);
    assert.deepEqual((await verify()).problem, { kind: "changed", position: 3, id: "e2" }, edit);
  }
  await curfew.logged((line) => line.msg === "the audit log was tampered with" && line.entryId === "e2");
});

const insertion = (seq, columns) =>
  `insert into curfew_audit (seq, id, ${columns}) select ${seq}, 'extra', ${columns} from curfew_audit where id = 'e1'`;
const without = (...ids) => `delete from curfew_audit where id in ('${ids.join("', '")}')`;
const headAt = (id) =>
  `update curfew_audit_head set (seq, position, hash, key, mac) = (select seq, ${SEAL} from curfew_audit where id = '${id}')`;

for (const [name, statements, kind, position, id = null] of [
  ["a changed id", ["update curfew_audit set id = 'other' where id = 'e4'"], "changed", 5, "other"],
  ["removing the first entry", [without("e0")], "removed", 1],
  ["removing one in the middle", [without("e2")], "removed", 3],
  ["removing the tail", [without("e3", "e4")], "removed", 4],
  ["removing every entry", ["delete from curfew_audit"], "removed", 1],
  ["removing the tail and moving the head back", [without("e3", "e4"), headAt("e2")], "removed", 4],
  ["closing the gap", [without("e2"), "update curfew_audit set seal_position = 3 where id = 'e3'"], "changed", 3, "e3"],
  ["moving an entry", ["update curfew_audit set seq = 8 where id = 'e1'"], "removed", 2],
  [
    "unsealing an entry",
    [`update curfew_audit set (${SEAL}) = (null, null, null, null) where id = 'e4'`],
    "inserted",
    5,
    "e4",
  ],
  ["an unsealed row at the start", [insertion(-1, FIELDS.slice(1))], "inserted", 1, "extra"],
  ["an unsealed row in the middle", [insertion(6, FIELDS.slice(1))], "inserted", 4, "extra"],
  ["a row with a copied seal", [insertion(4, [...FIELDS.slice(1), ...SEAL])], "inserted", 3, "extra"],
  ["a sealed row at the end", [insertion(10, [...FIELDS.slice(1), ...SEAL])], "inserted", 6, "extra"],
]) {
  test(`${name} is reported, also after the log has grown`, async () => {
    await sealFive();
    await curfew.batch(statements.map((sql) => [sql]));
    assert.deepEqual((await verify()).problem, { kind, position, id });
    await addEntries(curfew, 2);
    assert.deepEqual((await verify()).problem, { kind, position, id });
  });
}

test("removing the head is reported, with the tail or without", async () => {
  for (const [tail, position] of [
    ["none", 6],
    ["e4", 5],
  ]) {
    await sealFive();
    await curfew.batch([[without(tail)], ["delete from curfew_audit_head"]]);
    assert.deepEqual((await verify()).problem, { kind: "removed", position, id: null });
    await addEntries(curfew, 1);
    assert.deepEqual(pick(await verify(), "ok", "checked"), { ok: false, checked: position - 1 });
  }
});

test("recomputed hashes fail their signatures, or under a made-up key count as unverified", async () => {
  await sealFive();
  await rehash("e2");
  assert.deepEqual((await verify()).problem, { kind: "changed", position: 3, id: "e2" });
  await sealFive();
  await rehash("e2", "made-up");
  assert.equal((await verify()).unverified, 3);
  await addEntries(curfew, 1);
  assert.equal((await verify()).unverified, 3);
});

test("the SQL in docs/audit.md starts a new chain, whose head differs from the logged one", async () => {
  await sealFive();
  const { head } = await verify();
  await curfew.sql("update curfew_audit set note = 'edited' where id = 'e2'");
  const [, sql] = /```sql\n(.*?)```/s.exec(readFileSync(join(root, "docs/audit.md"), "utf8"));
  await curfew.batch(statementsOf(sql).map((statement) => [statement]));
  const fresh = await verify();
  assert.deepEqual([fresh.ok, fresh.checked], [true, 5]);
  assert.notEqual(fresh.head.hash, head.hash);
});

test("stripping seals to have an edited log sealed afresh shows", async () => {
  const strip = "update curfew_audit set seal_position = null, seal_hash = null, seal_key = null, seal_mac = null";
  await sealFive();
  await curfew.sql(`${strip}, note = 'edited' where seq > 3`);
  await curfew.sql(`update curfew_audit_head set (seq, position, hash, key, mac) =
    (select seq, seal_position, seal_hash, 'made-up', 'made-up' from curfew_audit where seq = 3)`);
  assert.deepEqual((await verify()).problem, { kind: "removed", position: 3, id: null });

  await empty();
  const entry = { action: "LOGOUT", actor_type: "cli" };
  await curfew.insert("curfew_audit", [
    { ...entry, id: "old", created_at: Date.now() - 2 * 3600_000 },
    { ...entry, id: "new", created_at: Date.now() },
  ]);
  assert.deepEqual(pick(await verify(), "ok", "checked", "late"), { ok: true, checked: 2, late: 1 });
  await curfew.sql("update curfew_audit set seal_at = created_at");
  assert.deepEqual((await verify()).problem, { kind: "changed", position: 1, id: "old" });
});

test("a long log is checked in pages, with no gap between them", async () => {
  await addEntries(curfew, 4000);
  const whole = await verify();
  assert.deepEqual([whole.ok, whole.checked, whole.pages, whole.head.position], [true, 4000, 3, 4000]);
  await curfew.sql(without("entry-3999"));
  assert.deepEqual((await verify()).problem, { kind: "removed", position: 4000, id: null });
  await curfew.sql(without("entry-2000"));
  assert.deepEqual((await verify()).problem, { kind: "removed", position: 2001, id: null });
  for (const cursor of ["x", "1_2_3", "a_b_c_d"])
    await assertRefuses(admin.get(`${VERIFY}?cursor=${cursor}`), "query.cursor");
});

test("entries that are sealed between two pages are not taken for tampering", async () => {
  await addEntries(curfew, 6500);
  let page = { next: "" };
  for (let pages = 1; page.next !== null; pages++) {
    page = await bodyOf(admin.get(`${VERIFY}?cursor=${page.next}`));
    assert.equal(page.problem, null);
    if (pages > 1) await curfew.cron();
  }
  assert.ok(page.head.position > 4000);
});

test("sealers that run at once, while entries arrive, make one chain", async () => {
  await addEntries(curfew, 600);
  await curfew.setFaults({ match: "update curfew_audit set", delay: 40, jitter: true });
  for (let round = 0; round < 3; round++) {
    const [first, second] = await Promise.all([
      verify(),
      verify(),
      curfew.cron(),
      addEntries(curfew, 30, `r${round}-`),
    ]);
    assert.deepEqual([first.problem, second.problem], [null, null]);
  }
  assert.deepEqual(await verdict(), { ok: true, checked: 690, unverified: 0 });
});

test("a seal whose answer is lost leaves the chain whole", async () => {
  await addEntries(curfew, 3);
  await curfew.setFaults({ match: "update curfew_audit set", mode: "after", times: 1 });
  await assert.rejects(curfew.cron());
  await addEntries(curfew, 2, "later-");
  assert.deepEqual(await verdict(), { ok: true, checked: 5, unverified: 0 });
});

test("after a change of secret, old entries are unverified unless the old secret is listed", async () => {
  await curfew.setVars({ AUDIT_SECRET: OLD });
  await sealFive();
  await curfew.setVars({ AUDIT_SECRET: NEW });
  assert.deepEqual(await verdict(), { ok: true, checked: 5, unverified: 5 });
  await addEntries(curfew, 2);
  assert.deepEqual(await verdict(), { ok: true, checked: 7, unverified: 5 });
  await curfew.logged((line) => line.msg === "the audit chain continues from an unknown key" && line.position === 5);
  await curfew.setVars({ AUDIT_SECRET: NEW, AUDIT_PREVIOUS_SECRETS: `${"x".repeat(32)}, ${OLD}` });
  assert.deepEqual(await verdict(), { ok: true, checked: 7, unverified: 0 });
});

test("a previous secret with a comma must come in a JSON array, or its pieces would be keys", async () => {
  const secret = `short, ${OLD}`;
  await curfew.setVars({ AUDIT_SECRET: secret });
  await sealFive();
  await curfew.setVars({ AUDIT_PREVIOUS_SECRETS: secret });
  assert.match((await bodyOf(admin.get(VERIFY), 500)).message, /AUDIT_PREVIOUS_SECRETS/);
  await curfew.setVars({ AUDIT_PREVIOUS_SECRETS: JSON.stringify([secret]) });
  assert.deepEqual(await verdict(), { ok: true, checked: 5, unverified: 0 });
});

test("the first seal under a new secret vouches for the entries before it", async () => {
  await curfew.setVars({ AUDIT_SECRET: OLD });
  await sealFive();
  await curfew.setVars({ AUDIT_SECRET: NEW });
  await addEntries(curfew, 1);
  await verify();
  await rehash("e1");
  assert.deepEqual((await verify()).problem, { kind: "changed", position: 6, id: "entry-0" });
});

test("a chain keyed by the main secret survives AUDIT_SECRET being set, and the main secret changing", async () => {
  await curfew.setVars({ BETTER_AUTH_SECRET: OLD });
  await addEntries(curfew, 2);
  await curfew.cron();
  await curfew.setVars({ BETTER_AUTH_SECRET: OLD, AUDIT_SECRET: NEW });
  await addEntries(curfew, 1, "later-");
  const whole = { ok: true, checked: 3, unverified: 0 };
  assert.deepEqual(await verdict(bearer(curfew, sign(admin.session.token, OLD))), whole);
  await curfew.setVars({ BETTER_AUTH_SECRET: SECRET, AUDIT_SECRET: NEW, AUDIT_PREVIOUS_SECRETS: OLD });
  assert.deepEqual(await verdict(), whole);
});
