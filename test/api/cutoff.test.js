// Signing a tenant or the deployment out: the cutoff, and the sweep that follows it.

import assert from "node:assert/strict";
import { after, afterEach, test } from "node:test";
import { fromNow, HOUR, startCurfew } from "../support/curfew.js";
import {
  accessTokenOf,
  addCrowd,
  addTenant,
  auditOf,
  bearer,
  bodyOf,
  dataOf,
  idsOf,
  pick,
  REVOKE,
  signedIn,
} from "../support/operators.js";

const curfew = await startCurfew();
after(() => curfew.stop());
afterEach(() => curfew.setFaults().then(finish));
const root = await curfew.admin();

const NO_DELETES = { match: 'delete from "session"', mode: "before" };
const NO_HISTORY = { match: "insert into curfew_revoked_session", mode: "before" };
const NO_AUDIT = { match: "insert into curfew_audit", mode: "before" };

/** Returns the count in the answer. With NO_DELETES, the rows stay until `finish`. */
async function revokeAll(caller, ...faults) {
  const { message } = await bodyOf(caller.post("/api/v1/tokens/revoke-all", undefined, { probe: { faults } }));
  await curfew.settled();
  return Number.parseInt(message, 10);
}

async function finish() {
  await curfew.cron();
  const left = "select (select count(*) from curfew_cutoff) + (select count(*) from curfew_cutoff_user)";
  assert.equal(await curfew.value(left), 0);
}

const isStored = async ({ session }) =>
  (await curfew.value("select count(*) from session where id = ?", session.id)) > 0;
const revocations = (tenant) => auditOf(tenant.admin, { action: "LOGOUT" });
const counts = async (tenant) => (await revocations(tenant)).map((entry) => entry.count);
const historyOf = (entry) =>
  curfew.value("select count(*) from curfew_revoked_session where revocation_id = ?", entry.id);

test("a session whose row is still there is refused everywhere, the caller's own included", async () => {
  const tenant = await addTenant(curfew, root);
  const operator = await tenant.operator(REVOKE);
  const jwt = bearer(curfew, await accessTokenOf(curfew, operator.session));
  const copy = () => curfew.deviceWith(operator.session);
  assert.equal(await revokeAll(operator, NO_DELETES), 1);

  assert.deepEqual([await isStored(operator), await operator.isSignedIn()], [true, false]);
  for (const path of ["/api/auth/verify", "/api/auth/list-sessions", "/api/v1/me"]) await bodyOf(copy().get(path), 401);
  await bodyOf(jwt.get("/api/v1/me"), 401);
  await assert.rejects(accessTokenOf(curfew, operator.session), /INVALID_TOKEN/);
});

test("the APIs answer alike before and after the rows are deleted", async () => {
  const tenant = await addTenant(curfew, root);
  const { user, session } = await tenant.member();
  await revokeAll(tenant.admin, NO_DELETES);
  const look = async () => ({
    admin: await bodyOf(tenant.admin.get("/admin/sessions")),
    detail: (await tenant.admin.get(`/admin/sessions/${session.id}`)).status,
    live: await bodyOf(tenant.admin.get("/api/admin/sessions")),
    tracked: await bodyOf(tenant.admin.get("/api/admin/sessions?activeOnly=false")),
    ended: await dataOf(tenant.admin.get("/api/v1/tokens?active=false")),
    own: await bodyOf(root.post("/api/auth/admin/list-user-sessions", { userId: user.id })),
    matched: await bodyOf(root.post("/api/admin/sessions/revoke", { userId: user.id, dryRun: true })),
  });
  const before = await look();
  assert.deepEqual([before.admin.sessions, before.detail, before.live.total], [[], 404, 0]);
  assert.deepEqual([idsOf(before.ended.tokens), before.ended.tokens[0].revoked], [[session.id], true]);
  await finish();
  assert.deepEqual(await look(), before);
});

test("revoking a cut-off session again is like revoking any revoked one", async () => {
  const tenant = await addTenant(curfew, root);
  const [first, second, third] = await Promise.all([1, 2, 3].map(() => tenant.member()));
  await revokeAll(tenant.admin, NO_DELETES);
  await bodyOf(tenant.admin.post(`/admin/sessions/${first.session.id}/revoke`), 404);
  await bodyOf(tenant.admin.delete(`/api/admin/sessions/${second.session.id}`), 204);
  assert.deepEqual(await bodyOf(tenant.admin.delete(`/api/admin/users/${third.user.id}/sessions`)), { revoked: 0 });
  const [entry, ...others] = await revocations(tenant);
  assert.deepEqual([entry.count, await historyOf(entry), others], [3, 3, []]);
});

test("later sign-ins stay, through Curfew or the app, even once the newest row has gone", async () => {
  const tenant = await addTenant(curfew, root);
  const [old, newest] = [await tenant.member(), await tenant.member()];
  await revokeAll(tenant.admin, NO_DELETES);
  await curfew.sql("delete from session where id = ?", newest.session.id);
  const throughApp = await curfew.deviceOf(old.user, { createdAt: fromNow(1) });
  const throughCurfew = curfew.device();
  await throughCurfew.signIn(old.user);
  assert.deepEqual(await signedIn([old, throughApp, throughCurfew]), [false, true, true]);
  await finish();
  assert.deepEqual(await signedIn([old, throughApp, throughCurfew]), [false, true, true]);
});

test("a session stamped by a clock that runs ahead is ended too", async () => {
  const tenant = await addTenant(curfew, root);
  const ahead = await curfew.deviceOf((await tenant.member()).user, { createdAt: fromNow(HOUR) });
  assert.equal(await revokeAll(tenant.admin, NO_DELETES), 2);
  const later = curfew.device();
  await later.signIn(ahead.user);
  assert.deepEqual(await signedIn([ahead, later]), [false, true]);
  await finish();
  await curfew.sql("delete from session where createdAt > ?", fromNow(0));
});

test("leaving the tenant mid-sweep brings no session back, and joining it costs none", async () => {
  const tenant = await addTenant(curfew, root);
  const [leaver, joiner] = [await tenant.member(), await curfew.deviceOf(await curfew.addUser())];
  await revokeAll(tenant.admin, NO_DELETES);
  await bodyOf(root.delete(`/api/v1/tenants/${tenant.code}/members/${leaver.user.id}`));
  await bodyOf(root.post(`/api/v1/tenants/${tenant.code}/members`, { userId: joiner.user.id }));
  assert.deepEqual(await signedIn([leaver, joiner]), [false, true]);
  await curfew.sql("delete from organization where id = ?", tenant.id);
  assert.equal(await leaver.isSignedIn(), false);
  await finish();
  assert.deepEqual([await isStored(leaver), await joiner.isSignedIn()], [false, true]);
});

test("overlapping cutoffs count and record each session once, under the first", async () => {
  const [first, second] = [await addTenant(curfew, root), await addTenant(curfew, root)];
  const devices = [await first.member(), await first.member(), await second.member()];
  await second.join(devices[0].user);
  assert.equal(await revokeAll(first.admin, NO_DELETES), 2);
  devices.push(await curfew.deviceOf(devices[1].user));
  assert.equal(await revokeAll(first.admin, NO_DELETES), 1);
  // This sweep runs, and deletes a row that the first cutoff ended.
  assert.equal(await revokeAll(second.admin), 1);
  assert.deepEqual(await signedIn(devices), [false, false, false, false]);
  await finish();
  const entries = [...(await revocations(first)), ...(await revocations(second))];
  assert.deepEqual(
    entries.map((entry) => entry.count),
    [1, 2, 1],
  );
  assert.deepEqual(await Promise.all(entries.map(historyOf)), [1, 2, 1]);
});

test("two sweeps and the cron at once keep each session once", async () => {
  const tenant = await addTenant(curfew, root);
  const crowd = await addCrowd(curfew, { tenant, users: 1200, sessions: 2400 });
  await curfew.setFaults({ delay: 10, jitter: true });
  const [one, two] = await Promise.all([revokeAll(tenant.admin), revokeAll(tenant.admin), curfew.cron()]);
  await curfew.setFaults();
  await finish();
  assert.deepEqual([one + two, await crowd.stored(), await counts(tenant)], [2400, 0, [2400]]);
  assert.equal(await historyOf((await revocations(tenant))[0]), 2400);
});

test("if the history fails, the rows still go and the entry is whole", async () => {
  const tenant = await addTenant(curfew, root);
  const crowd = await addCrowd(curfew, { tenant, users: 3, sessions: 1500 });
  assert.equal(await revokeAll(tenant.admin, NO_HISTORY), 1500);
  assert.equal(await crowd.stored(), 0);
  await finish();
  assert.deepEqual(await counts(tenant), [1500]);
});

test("if the audit write or the count fails, the cron writes one whole entry after the sweep", async () => {
  for (const fault of [NO_AUDIT, { match: "^select count", mode: "before" }]) {
    const tenant = await addTenant(curfew, root);
    const operator = await tenant.operator(REVOKE);
    const crowd = await addCrowd(curfew, { tenant, users: 3, sessions: 1500 });
    await revokeAll(operator, { ...NO_DELETES, skip: 1 }, fault);
    assert.deepEqual(await signedIn([operator, crowd.device(1499)]), [false, false]);

    await curfew.setFaults(NO_DELETES);
    await assert.rejects(curfew.cron());
    assert.deepEqual(await counts(tenant), []);
    await curfew.setFaults();
    await finish();
    assert.deepEqual(
      (await revocations(tenant)).map((entry) => pick(entry, "count", "kind", "actorId", "detail")),
      [{ count: 1501, kind: "bulk", actorId: operator.user.id, detail: `everyone in ${tenant.code}` }],
    );
  }
});

test("a cutoff that cannot be stored is a 500, and one whose answer is lost is stored once", async () => {
  const tenant = await addTenant(curfew, root);
  const member = await tenant.member();
  const match = "insert into curfew_cutoff ";
  await assert.rejects(revokeAll(tenant.admin, { match, mode: "before" }), /status 500/);
  assert.deepEqual([await member.isSignedIn(), await counts(tenant)], [true, []]);
  assert.equal(
    await revokeAll(tenant.admin, { match, mode: "after", times: 1, message: "Network connection lost" }),
    1,
  );
  assert.deepEqual([await member.isSignedIn(), await counts(tenant)], [false, [1]]);
});

test("the tenant default is everyone, app admins included, and keys go on working", async () => {
  const tenant = await addTenant(curfew, root);
  const [member, key] = [await tenant.member(), await tenant.key([REVOKE])];
  const crowd = await addCrowd(curfew, { users: 10, sessions: 1500 });
  await curfew.addSessions(member.user, 2, { expiresAt: fromNow(-HOUR) });
  const live = await curfew.value("select count(*) from session where expiresAt > ?", fromNow(0));
  assert.equal(await revokeAll(root, NO_DELETES), live);
  const again = curfew.device();
  await again.signIn(root.user);
  assert.deepEqual(await signedIn([root, member, crowd.device(0), again]), [false, false, false, true]);
  await bodyOf(key.get("/api/v1/me"));

  await finish();
  assert.deepEqual([await curfew.value("select count(*) from session"), await again.isSignedIn()], [1, true]);
  const [entry] = await auditOf(again);
  assert.deepEqual([entry.count, entry.detail, await historyOf(entry)], [live, "everyone in default", live]);
});
