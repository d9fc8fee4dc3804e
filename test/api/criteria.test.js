// POST /api/admin/sessions/revoke: each criterion, what is refused, and large revocations.

import assert from "node:assert/strict";
import { after, beforeEach, test } from "node:test";
import { DAY, fromNow, HOUR, newId, PASSWORD, startCurfew } from "../support/curfew.js";
import {
  addCrowd,
  addTenant,
  assertRefuses,
  auditOf,
  bodyOf,
  idsOf,
  pick,
  REVOKE,
  signedIn,
} from "../support/operators.js";

const PATH = "/api/admin/sessions/revoke";
const curfew = await startCurfew();
after(() => curfew.stop());
const root = await curfew.admin();

let tenant;
let user;
beforeEach(async () => {
  tenant = await addTenant(curfew, root);
  user = await curfew.addUser();
  await tenant.join(user);
});

const revoke = (criteria, init) => bodyOf(tenant.admin.post(PATH, criteria, init));

/** Stores a session for each set of fields. The dry run must name the first kind, and the real one end just those. */
async function assertSelects(criteria, matching, others) {
  const store = (all) => Promise.all(all.map((fields) => curfew.deviceOf(user, fields)));
  const [ended, kept] = [await store(matching), await store(others)];
  const stored = async () => idsOf(await curfew.sql("select id from session where userId = ? order by id", user.id));
  const sorted = (devices) => devices.map(({ session }) => session.id).sort();

  const { sample, ...counts } = await revoke({ ...criteria, dryRun: true });
  assert.deepEqual([counts, idsOf(sample).sort()], [{ matched: ended.length, users: 1 }, sorted(ended)]);
  assert.deepEqual(await stored(), sorted([...ended, ...kept]));
  assert.deepEqual(await revoke(criteria), { revoked: ended.length, more: false });
  assert.deepEqual(await stored(), sorted(kept));
}

const BETTER_AUTH_V6 = "2001:0db8:0001:0002:0000:0000:0000:0000";
for (const [ip, inside, outside] of [
  ["203.0.113.7", ["203.0.113.7", "::ffff:203.0.113.7", "::FFFF:cb00:7107"], ["203.0.113.70", "3.0.113.7", "", null]],
  ["203.0.113.77/26", ["203.0.113.64", "203.0.113.127"], ["203.0.113.63", "203.0.113.128", "203.0.11.64"]],
  ["198.18.0.0/15", ["198.18.0.1", "198.19.255.255"], ["198.17.255.255", "198.20.0.0", "198.180.0.1"]],
  ["0.0.0.0/0", ["0.0.0.0", "255.255.255.255"], ["2001:db8::1", "unknown", null]],
  ["::ffff:203.0.113.0/120", ["203.0.113.9"], ["203.0.114.9"]],
  ["2001:DB8::1", ["2001:db8::1", "2001:0db8:0:0:0:0:0:0001"], ["2001:db8::10", "2001:db8:1::1"]],
  ["2001:db8:1::/48", ["2001:db8:1::", "2001:db8:1:ffff::9", BETTER_AUTH_V6], ["2001:db8:11::1", "2001:db8::1:0"]],
  // Better Auth keeps only the /64 of an address.
  ["2001:db8:1:2::99", [BETTER_AUTH_V6], ["2001:db8:1:2::", BETTER_AUTH_V6.replace("0002", "0003")]],
  ["::/0", ["::1", "2001:db8::1"], ["203.0.113.7", "::ffff:203.0.113.7"]],
]) {
  const at = (ipAddress) => ({ ipAddress });
  test(`ip ${ip}`, () => assertSelects({ ip }, inside.map(at), outside.map(at)));
}

const moment = Date.parse("2020-06-01T00:00:00Z");
const made = (ms) => ({ createdAt: new Date(moment + ms).toISOString() });
for (const time of ["2020-06-01T00:00:00Z", "2020-06-01T02:00:00+02:00", "2020-06-01", moment]) {
  test(`createdBefore ${time}`, () => assertSelects({ createdBefore: time }, [made(-1)], [made(0), made(1)]));
}
test("createdAfter", () => assertSelects({ createdAfter: moment }, [made(1)], [made(0), made(-1)]));

test("idleFor", () =>
  assertSelects({ idleFor: 3600 }, [{ updatedAt: fromNow(-HOUR) }], [{ ...made(0), updatedAt: fromNow(-HOUR / 2) }]));

const impersonated = [{ impersonatedBy: "support" }];
const own = [{ impersonatedBy: null }, { impersonatedBy: "" }];
test("impersonated true", () => assertSelects({ impersonated: true }, impersonated, own));
test("impersonated false", () => assertSelects({ impersonated: false }, own, impersonated));

test("all criteria must hold, and only live sessions count", () =>
  assertSelects(
    { ip: "192.0.2.1", createdBefore: moment },
    [made(-1)],
    [made(1), { ...made(-1), ipAddress: "192.0.2.2" }, { ...made(-1), expiresAt: fromNow(-1) }],
  ));

test("country and clientId are those of the sign-in, and never match a row that the app wrote", async () => {
  const devices = [await curfew.deviceOf(user)];
  for (const [country, client] of [
    ["NZ", "web"],
    ["T1", "kiosk"],
    ["FR", "Kiosk"],
  ]) {
    const device = curfew.device({ "x-client-id": client });
    const probe = { cf: { country } };
    await bodyOf(device.post("/api/auth/sign-in/email", { email: user.email, password: PASSWORD }, { probe }));
    devices.push(device);
  }
  assert.equal((await revoke({ country: "T1", dryRun: true })).matched, 1);
  await revoke({ country: "nz" });
  assert.deepEqual(await signedIn(devices), [true, false, true, true]);
  await revoke({ clientId: "kiosk" });
  assert.deepEqual(await signedIn(devices), [true, false, false, true]);
});

test("userId and up to 1,000 userIds", async () => {
  const members = await Promise.all([1, 2, 3].map(() => tenant.member()));
  const [first, second, third] = members.map((member) => member.user.id);
  const userIds = [first, ...Array.from({ length: 997 }, newId), second, second];
  assert.deepEqual(pick(await revoke({ userIds, dryRun: true }), "matched", "users"), { matched: 2, users: 2 });
  assert.equal((await revoke({ userIds, userId: third })).revoked, 0);
  await revoke({ userId: first });
  assert.deepEqual(await signedIn(members), [false, true, true]);
  await revoke({ userIds });
  assert.deepEqual(await signedIn(members), [false, false, true]);
});

test("no criterion, or a field that is unknown, empty or of the wrong type, revokes nothing", async () => {
  const device = await curfew.deviceOf(user);
  for (const body of [undefined, {}, { dryRun: true }, { note: "Everyone" }]) {
    assert.equal((await bodyOf(tenant.admin.post(PATH, body), 400)).code, "NO_CRITERIA");
  }
  const good = { createdBefore: fromNow(DAY), createdAfter: fromNow(-DAY) };
  for (const [field, values] of Object.entries({
    ip: ["", null, "192.0.2", "192.0.2.0/33", "192.0.2.0/", "192.0.2.01", "::ffff:0:0/95", "example.com", 7],
    country: ["", null, "NZL", "N", "é"],
    clientId: ["", " ", null, 7],
    userId: ["", null, [user.id]],
    userIds: [[], null, [""], [7], user.id, Array.from({ length: 1001 }, newId)],
    createdBefore: ["", null, "2030-01-01T00:00:00", "2030-02-30", "0001-01-01T00:00:00Z"],
    createdAfter: [0, 1_700_000_000, true],
    idleFor: [0, -1, 1.5, "60", null],
    impersonated: ["false", 0, null],
    dryRun: ["true", 1, null],
    note: [7, "n".repeat(1001)],
    dryrun: [true],
    IP: ["203.0.113.7"],
  })) {
    for (const value of values)
      await assertRefuses(tenant.admin.post(PATH, { ...good, [field]: value }), `body.${field}`);
  }
  await assertRefuses(tenant.admin.post(`${PATH}?dryRun=true`, good), "query.dryRun");
  await assertRefuses(tenant.admin.post(PATH, [good]), "body");
  const twice = { body: `{"userId":"${user.id}","dryRun":true,"dryRun":false}` };
  await assertRefuses(tenant.admin.post(PATH, {}, twice), "body.dryRun");
  assert.equal(await device.isSignedIn(), true);
});

test("a dry run writes nothing, and shows 20 sessions to those who may read them", async () => {
  await curfew.addSessions(user, 30);
  const revoker = await tenant.operator(REVOKE);
  const criteria = { userId: user.id, dryRun: true };
  const calls = await curfew.callsDuring(async () => {
    const { matched, sample } = await revoke(criteria);
    assert.deepEqual([matched, sample.length], [30, 20]);
    assert.deepEqual(await bodyOf(revoker.post(PATH, criteria)), { matched: 30, users: 1, sample: [] });
  });
  assert.ok(calls.every((call) => call.rowsWritten === 0));
});

test("one entry holds the criteria and the note, and none is written if nothing matched", async () => {
  await curfew.addSessions(user, 2);
  for (let i = 0; i < 2; i++) await revoke({ ip: "192.0.2.9/24", impersonated: false, note: "Ticket «42»" });
  assert.deepEqual(
    (await auditOf(tenant.admin)).map((e) => pick(e, "reason", "kind", "count", "userId", "note", "detail")),
    [
      {
        reason: "MANUAL_REVOKE",
        kind: "bulk",
        count: 2,
        userId: user.id,
        note: "Ticket «42»",
        detail: "ip=192.0.2.0/24 impersonated=false",
      },
    ],
  );
});

test("a failure part-way is a 500, and what was revoked is audited", async () => {
  const crowd = await addCrowd(curfew, { tenant, users: 5, sessions: 1500 });
  const probe = { faults: [{ match: 'delete from "session"', skip: 1, mode: "before" }] };
  await bodyOf(tenant.admin.post(PATH, { ip: "198.51.100.0/24" }, { probe }), 500);
  assert.deepEqual([await crowd.stored(), (await auditOf(tenant.admin))[0].count], [500, 1000]);
});

test("more is true when the D1 calls run out, and calling again finishes", async (t) => {
  const crowd = await addCrowd(curfew, { tenant, users: 50, sessions: 26_000 });
  await curfew.setVars({ D1_CALL_LIMIT: "40" });
  t.after(() => curfew.setVars());
  const answers = [];
  do {
    const calls = await curfew.callsDuring(async () => answers.push(await revoke({ ip: "198.51.100.0/24" })));
    assert.ok(calls.length <= 40, `${calls.length} calls`);
    assert.ok(answers.at(-1).revoked > 0);
    assert.equal(answers.at(-1).more, (await crowd.stored()) > 0);
  } while (answers.at(-1).more);
  assert.equal(answers.length, 2);
  assert.equal(answers[0].revoked + answers[1].revoked, 26_000);
  assert.deepEqual(
    (await auditOf(tenant.admin)).map((entry) => entry.count),
    answers.map((answer) => answer.revoked).reverse(),
  );
});
