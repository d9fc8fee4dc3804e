// Making, using and revoking client keys.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { after, test } from "node:test";
import { fromNow, HOUR, startCurfew } from "../support/curfew.js";
import {
  addTenant,
  assertRefuses,
  auditOf,
  bodyOf,
  dataOf,
  idsOf,
  inTenant,
  pick,
  READ,
  REVOKE,
  ROLES,
} from "../support/operators.js";

const curfew = await startCurfew();
after(() => curfew.stop());
const root = await curfew.admin();

const create = (caller, fields) => caller.post("/api/v1/keys", { name: "Monitor", permissionNames: [READ], ...fields });
const keysOf = async (caller) => (await dataOf(caller.get("/api/v1/keys"))).keys;
const codeOf = async (answer, status) => (await bodyOf(answer, status)).error.code;

test("a key is shown once, and only its hash reaches the database", async () => {
  const { admin } = await addTenant(curfew, root);
  const expiresAt = fromNow(HOUR);
  let made;
  const calls = await curfew.callsDuring(async () => {
    made = await dataOf(create(admin, { permissionNames: ["tokens:read"], expiresAt }), 201);
    await bodyOf(admin.get("/api/v1/tokens", { headers: { "x-client-key": made.key } }));
  });
  const { key, ...listed } = made;
  assert.match(key, /^cfw_[A-Za-z0-9]{32}$/);
  assert.deepEqual(pick(listed, "name", "prefix", "permissions", "expiresAt", "revokedAt"), {
    name: "Monitor",
    prefix: key.slice(0, 8),
    permissions: [READ],
    expiresAt,
    revokedAt: null,
  });
  assert.deepEqual(await keysOf(admin), [listed]);
  assert.ok(!JSON.stringify([calls, curfew.rawLogs]).includes(key));

  const hash = await curfew.value("select hash from curfew_client_key where id = ?", made.id);
  assert.equal(hash, createHash("sha256").update(key).digest("hex"));
  await bodyOf(admin.get("/api/v1/tokens", { headers: { "x-client-key": hash } }), 401);
});

test("a key works only with its own tenant's code", async () => {
  const [tenant, other] = [await addTenant(curfew, root), await addTenant(curfew, root)];
  const client = await tenant.key([READ]);
  assert.equal((await dataOf(client.get("/api/v1/me"))).tenant.id, tenant.id);
  for (const code of [other.code, "default", "unknown", null]) {
    assert.equal(await codeOf(client.get("/api/v1/me", inTenant(code)), 401), "INVALID_CLIENT_KEY");
  }
  const wide = curfew.device({ "x-client-key": (await dataOf(create(root), 201)).key });
  await bodyOf(wide.get("/api/v1/tokens"));
  await bodyOf(wide.get("/api/v1/tokens", inTenant("default")));
  await bodyOf(wide.get("/api/v1/tokens", inTenant(tenant.code)), 401);
});

test("a key dies with its organization, and a new one of the same code does not revive it", async () => {
  const tenant = await addTenant(curfew, root);
  const client = await tenant.key([READ]);
  await curfew.sql("delete from organization where id = ?", tenant.id);
  await bodyOf(root.post("/api/v1/tenants", { code: tenant.code, name: "Successor" }), 201);
  for (const code of [tenant.code, "default", null]) await bodyOf(client.get("/api/v1/tokens", inTenant(code)), 401);
});

test("a revoked key stops at once, stays listed, and is audited once", async () => {
  const tenant = await addTenant(curfew, root);
  const [client, kept] = [await tenant.key([READ]), await tenant.key([READ, ROLES])];
  const { id } = client.key;
  for (let i = 0; i < 2; i++) await bodyOf(kept.post(`/api/v1/keys/${id}/revoke`));
  await bodyOf(client.get("/api/v1/tokens"), 401);

  const entries = await auditOf(tenant.admin);
  assert.deepEqual(
    entries.map((entry) => [entry.action, entry.actorType, entry.actorId, entry.detail]),
    [
      ["KEY_REVOKED", "key", kept.key.id, `key ${id}`],
      ["KEY_CREATED", "user", root.user.id, `key ${kept.key.id}: ${READ},${ROLES}`],
      ["KEY_CREATED", "user", root.user.id, `key ${id}: ${READ}`],
    ],
  );
  assert.deepEqual(
    (await keysOf(kept)).map((key) => [key.id, key.revokedAt]),
    [
      [kept.key.id, null],
      [id, entries[0].createdAt],
    ],
  );
});

test("nobody puts more on a key than they hold, and no key outlives the key that made it", async () => {
  const tenant = await addTenant(curfew, root);
  const expiresAt = fromNow(HOUR);
  const parent = await tenant.key([READ, ROLES], { expiresAt });
  for (const caller of [parent, await tenant.operator(READ, ROLES)]) {
    const greedy = create(caller, { permissionNames: [READ, REVOKE], expiresAt });
    assert.equal(await codeOf(greedy, 403), "PERMISSION_NOT_HELD");
  }
  for (const later of [null, fromNow(2 * HOUR)]) {
    assert.equal(await codeOf(create(parent, { expiresAt: later }), 403), "KEY_OUTLIVES_CREATOR");
  }
  const child = await dataOf(create(parent, { expiresAt }), 201);
  assert.deepEqual(idsOf(await keysOf(parent)), [child.id, parent.key.id]);
});

test("a bad or misspelt field makes no key", async () => {
  const { admin } = await addTenant(curfew, root);
  for (const fields of [
    { name: " " },
    { name: "n".repeat(101) },
    { permissionNames: [] },
    { expiresAt: fromNow(-1000) },
    { expiresAt: "" },
    { expiresAt: 3600 },
    { expiresIn: 3600 },
  ]) {
    await assertRefuses(create(admin, fields), `body.${Object.keys(fields)[0]}`);
  }
  assert.deepEqual(await keysOf(admin), []);
});

test("while the audit log fails, a key can be revoked but not made", async (t) => {
  const tenant = await addTenant(curfew, root);
  const client = await tenant.key([READ]);
  await curfew.setFaults({ match: "insert into curfew_audit", mode: "before" });
  t.after(() => curfew.setFaults());
  await bodyOf(create(tenant.admin), 500);
  await bodyOf(tenant.admin.post(`/api/v1/keys/${client.key.id}/revoke`));
  await bodyOf(client.get("/api/v1/tokens"), 401);
  assert.equal((await keysOf(tenant.admin)).length, 1);
});
