// Every write that needs a right, held at each of its D1 calls while its caller is contained. The routes
// come from the OpenAPI document, which handlers/openapi_test.go holds equal to the Worker's own table.

import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { heldAt, watchState } from "../support/in-flight.js";
import { startWithMail } from "../support/mail.js";
import { exampleOf, operations, send, takesTenant } from "../support/openapi.js";
import { ALL_PERMISSIONS, accessTokenOf, addTenant, bearer, bodyOf, READ } from "../support/operators.js";

const curfew = await startWithMail({ vars: { CHANGE_EMAIL: "on", DELETE_USER: "on" } });
after(() => curfew.stop());
const root = await curfew.admin();
const takeWrites = await watchState(curfew);

const isOpen = ({ security }) => security && Object.keys(security[0] ?? {}).length === 0;
const writes = operations.filter((o) => o.method !== "GET" && !isOpen(o) && !o["x-changes-nothing"]);
const privileged = writes.filter((o) => o["x-needs"]);
const grantable = privileged.filter((o) => takesTenant(o) && ALL_PERMISSIONS.includes(o["x-needs"]));

const SWEEPERS = ["revokeAllTokens", "banUser"];
const SWEEP = /^delete (session|curfew_cutoff)/;

const asRoot = (route, body) => bodyOf(root.post(`/api/auth/admin/${route}`, body));
const ban = ({ user }) => asRoot("ban-user", { userId: user.id });
const admin = async (tenant) => {
  const device = await curfew.admin();
  device.headers["x-tenant-code"] = tenant.code;
  return device;
};
const operator = (tenant) => tenant.operator(...ALL_PERMISSIONS);
const holderOfRole = async (tenant) => {
  await bodyOf(tenant.admin.post("/api/v1/roles/helpdesk/permissions", { permissionNames: ALL_PERMISSIONS }));
  return tenant.member("helpdesk");
};
const withToken = async (tenant) => {
  const { user, session } = await admin(tenant);
  return Object.assign(bearer(curfew, await accessTokenOf(curfew, session), { "x-tenant-code": tenant.code }), {
    user,
  });
};

/** Each is the routes that it concerns, the caller, how they are contained, and the status that they then get. */
const CASES = {
  "an admin is banned": [writes, admin, ban, 401],
  "an admin is demoted": [privileged, admin, ({ user }) => asRoot("set-role", { userId: user.id, role: "user" }), 403],
  "an admin is secured": [writes, admin, ({ user }) => bodyOf(root.post(`/api/admin/users/${user.id}/secure`)), 401],
  "an admin is removed": [writes, admin, ({ user }) => asRoot("remove-user", { userId: user.id }), 401],
  "the holder of an access token is banned": [grantable.slice(0, 2), withToken, ban, 401],
  "an operator's grants are taken back": [
    grantable,
    operator,
    ({ user }, tenant) =>
      bodyOf(tenant.admin.post("/api/v1/permissions/revoke", { userId: user.id, permissionNames: ALL_PERMISSIONS })),
    403,
  ],
  "a member loses the role that has the grants": [
    grantable,
    holderOfRole,
    ({ user }, { code }) => bodyOf(root.post(`/api/v1/tenants/${code}/members`, { userId: user.id, role: "member" })),
    403,
  ],
  "a key is revoked": [
    grantable,
    (tenant) => tenant.key(ALL_PERMISSIONS),
    ({ key }, tenant) => bodyOf(tenant.admin.post(`/api/v1/keys/${key.id}/revoke`)),
    401,
  ],
};

test("the routes are found", () => {
  assert.ok(writes.length > privileged.length && privileged.length > grantable.length && grantable.length >= 10);
});

for (const [name, [routes, newCaller, contain, status]] of Object.entries(CASES)) {
  describe(`nothing changes once ${name}`, () => {
    for (const operation of routes) {
      test(`${operation.method} ${operation.path}`, async () => {
        let refusals = 0;
        for (let call = 0; ; call++) {
          const tenant = await addTenant(curfew, root);
          const [target, { key }, caller] = await Promise.all([tenant.member(), tenant.key([READ]), newCaller(tenant)]);
          const example = exampleOf(operation, { tenant, target, key });
          await example.prepare?.(curfew);

          const request = await heldAt(curfew, call, (init) => send(caller, operation, example, init));
          if (!request.isHeld) {
            assert.equal((await request.finish()).status, operation.success);
            break;
          }
          // A caller who has just removed themselves cannot be contained, and need not be.
          if (caller.user && !(await curfew.value("select 1 from user where id = ?", caller.user.id))) {
            await request.finish();
            continue;
          }
          await contain(caller, tenant);
          // A cutoff or a ban that has been stored has ended its sessions, and only their rows are left to delete.
          const isSweeping = SWEEPERS.includes(operation.operationId) && !(await target.isSignedIn());
          await takeWrites();
          const answer = await request.finish();
          const changed = (await takeWrites()).filter((write) => !(isSweeping && SWEEP.test(write)));

          const where = `held at call ${call}, it answered ${answer.status} ${JSON.stringify(answer.body)}`;
          assert.deepEqual(changed, [], where);
          assert.ok(answer.status < 500, where);
          if (answer.status === status && call > 0) refusals++;
        }
        assert.ok(refusals > 0, "it was never refused after it had been admitted");
      });
    }
  });
}
