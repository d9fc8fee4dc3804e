// Random criteria over random sessions: the dry run and the real one select what a plain model does.
// SEED=n tries other choices.

import assert from "node:assert/strict";
import { BlockList, isIP } from "node:net";
import { after, test } from "node:test";
import { HOUR, newId, startCurfew } from "../support/curfew.js";
import { addTenant, bodyOf, idsOf } from "../support/operators.js";
import { seeded } from "../support/random.js";

const SEED = Number(process.env.SEED ?? 1);
const ROUNDS = 120;
const { below, chance, pick } = seeded(SEED);

const curfew = await startCurfew();
after(() => curfew.stop());
const root = await curfew.admin();
const tenant = await addTenant(curfew, root);
const users = await Promise.all(Array.from({ length: 6 }, () => curfew.addUser()));
const members = users.slice(0, 4);
for (const user of members) await tenant.join(user);

const now = Date.now();
const iso = (ms) => new Date(ms).toISOString();
const hoursAgo = () => now - (1 + below(6)) * HOUR;

/** Parts come from few values that share digits, so that ranges often match and text often nearly does. */
const v4 = () => [pick([1, 10, 100]), pick([0, 1, 12, 128]), pick([0, 2, 255]), pick([1, 2, 25, 127, 128, 255])];
const v6 = () => [
  0x2001,
  pick([0xdb8, 0xdb80]),
  pick([0, 1, 0x10]),
  pick([0, 0xa, 0xffff]),
  0,
  0,
  below(2),
  1 + below(3),
];
const hex = (groups, width = 0) => groups.map((group) => group.toString(16).padStart(width, "0")).join(":");

/** An address as it might be stored, and as the model reads it: `ip`, or the `subnet` that Better Auth kept. */
function randomAddress() {
  const ip = v4().join(".");
  const groups = v6();
  const subnet = hex([...groups.slice(0, 4), 0, 0, 0, 0], 4);
  return pick([
    { text: ip, ip },
    { text: ip, ip },
    { text: `::ffff:${ip}`, ip },
    { text: new URL(`http://[${hex(groups)}]`).hostname.slice(1, -1), ip: hex(groups) },
    { text: hex(groups, 4).toUpperCase(), ip: hex(groups) },
    { text: subnet, ip: subnet, subnet },
    { text: pick([null, "", "unknown"]) },
  ]);
}

function contains(base, bits, ip) {
  const family = `ipv${isIP(base)}`;
  const list = new BlockList();
  list.addSubnet(base, Number(bits), family);
  return isIP(ip) === isIP(base) && list.check(ip, family);
}

const randomSession = () => ({
  id: newId(),
  userId: pick(users).id,
  address: randomAddress(),
  createdAt: hoursAgo(),
  updatedAt: hoursAgo(),
  isLive: chance(0.9),
  impersonatedBy: pick([null, null, "", "support"]),
  detail: chance(0.7) ? { country: pick(["NZ", "FR", null]), client_id: pick(["web", "kiosk", null]) } : null,
});

/** For each criterion: a random value, and the plain test of a session against it. */
const CRITERIA = {
  ip: [
    () =>
      chance(0.5)
        ? `${v4().join(".")}/${pick([below(33), below(17), 32])}`
        : `${hex(v6())}/${pick([below(129), below(65), 128])}`,
    ({ address }, range) => {
      const [base, bits] = range.split("/");
      return contains(base, bits, address.ip) || (Boolean(address.subnet) && contains(address.subnet, 64, base));
    },
  ],
  country: [() => pick(["NZ", "fr"]), (s, country) => s.detail?.country === country.toUpperCase()],
  clientId: [() => pick(["web", "kiosk"]), (s, id) => s.detail?.client_id === id],
  userId: [() => pick(users).id, (s, id) => s.userId === id],
  userIds: [() => [1, 2, 3].map(() => pick(users).id), (s, ids) => ids.includes(s.userId)],
  createdBefore: [() => iso(hoursAgo()), (s, time) => s.createdAt < Date.parse(time)],
  createdAfter: [hoursAgo, (s, time) => s.createdAt > time],
  idleFor: [() => below(6) * 3600 + 1800, (s, seconds) => s.updatedAt <= now - seconds * 1000],
  impersonated: [() => chance(0.5), (s, wanted) => Boolean(s.impersonatedBy) === wanted],
};

function randomCriteria() {
  const names = Array.from({ length: 1 + below(3) }, () => (chance(0.3) ? "ip" : pick(Object.keys(CRITERIA))));
  return Object.fromEntries(names.map((name) => [name, CRITERIA[name][0]()]));
}

async function store(sessions) {
  const rows = sessions.map((s) => ({
    id: s.id,
    token: newId(),
    userId: s.userId,
    ipAddress: s.address.text,
    createdAt: iso(s.createdAt),
    updatedAt: iso(s.updatedAt),
    expiresAt: iso(now + (s.isLive ? HOUR : -HOUR)),
    impersonatedBy: s.impersonatedBy,
  }));
  const details = sessions.filter((s) => s.detail).map((s) => ({ session_id: s.id, review_at: now, ...s.detail }));
  if (rows.length > 0) await curfew.insert("session", rows);
  if (details.length > 0) await curfew.insert("curfew_session_detail", details);
}

test(`${ROUNDS} rounds with seed ${SEED}`, async () => {
  // The operator is a key, so that it has no session to lose.
  const permissionNames = ["sessions:read", "sessions:revoke"];
  const { data } = await bodyOf(root.post("/api/v1/keys", { name: "Everywhere", permissionNames }), 201);
  const [everywhere, within] = [curfew.device({ "x-client-key": data.key }), await tenant.key(permissionNames)];
  await curfew.sql("delete from session");

  let sessions = [];
  let matching = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const fresh = Array.from({ length: 150 - sessions.length }, randomSession);
    await store(fresh);
    sessions.push(...fresh);

    const [criteria, caller] = [randomCriteria(), pick([everywhere, within])];
    const what = `round ${round}: ${JSON.stringify(criteria)}`;
    const expected = sessions.filter(
      (s) =>
        s.isLive &&
        (caller === everywhere || members.some(({ id }) => id === s.userId)) &&
        Object.entries(criteria).every(([name, value]) => CRITERIA[name][1](s, value)),
    );
    const run = (dryRun) => bodyOf(caller.post("/api/admin/sessions/revoke", { ...criteria, dryRun }));

    const { sample, ...counts } = await run(true);
    assert.deepEqual(counts, { matched: expected.length, users: new Set(expected.map((s) => s.userId)).size }, what);
    assert.equal(
      new Set(idsOf(sample)).intersection(new Set(idsOf(expected))).size,
      Math.min(expected.length, 20),
      what,
    );
    assert.deepEqual(await run(false), { revoked: expected.length, more: false }, what);
    sessions = sessions.filter((s) => !expected.includes(s));
    assert.deepEqual(idsOf(await curfew.sql("select id from session order by id")), idsOf(sessions).sort(), what);
    if (expected.length > 0) matching++;
  }
  assert.ok(matching > ROUNDS / 2, `only ${matching} rounds matched anything`);
});
