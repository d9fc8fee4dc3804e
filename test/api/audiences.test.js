// Access tokens that are made for another service.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { assertRefused, ok } from "../support/checks.js";
import { sign, startCurfew } from "../support/curfew.js";
import { exampleOf, operations, send } from "../support/openapi.js";
import { accessTokenOf, addTenant, assertRefuses, bearer, READ } from "../support/operators.js";

const curfew = await startCurfew();
after(() => curfew.stop());
const root = await curfew.admin();
const BILLING = "https://billing.example.com";
const check = (token, audience) => bearer(curfew, token).get(`/api/curfew/token?${new URLSearchParams({ audience })}`);

test("a service that is handed an admin's token can call none of Curfew's routes with it", async () => {
  const admin = await curfew.admin();
  const token = await accessTokenOf(curfew, admin.session, BILLING);
  assert.equal(JSON.parse(Buffer.from(token.split(".")[1], "base64url")).aud, BILLING);

  const tenant = await addTenant(curfew, root);
  const scene = { tenant, target: await tenant.member(), key: (await tenant.key([READ])).key };
  const service = bearer(curfew, token);
  const guarded = operations.filter(({ security }) => !security || Object.keys(security[0] ?? {}).length > 0);
  assert.ok(guarded.some(({ operationId }) => operationId === "passwordLink"));
  for (const operation of guarded.filter(({ operationId }) => operationId !== "checkToken")) {
    assert.equal((await send(service, operation, exampleOf(operation, scene))).status, 401, operation.path);
  }
  assert.equal(ok(await service.post("/api/auth/sign-out")).revoked, 0);
});

test("the service checks its token, which ends with its session", async () => {
  const { user, session } = await curfew.deviceOf(await curfew.addUser());
  const token = await accessTokenOf(curfew, session, BILLING);
  assert.deepEqual(ok(await check(token, BILLING)), {
    userId: user.id,
    email: user.email,
    role: "user",
    sessionId: session.id,
    impersonatedBy: null,
  });
  assertRefused(await check(token, "https://reports.example.com"), 401, "UNAUTHORIZED");
  for (const other of [await accessTokenOf(curfew, session), sign(session.token)]) {
    assertRefused(await check(other, BILLING), 401, "UNAUTHORIZED");
  }
  await assertRefuses(check(token, ""), "query.audience");

  ok(await root.post(`/admin/sessions/${session.id}/revoke`));
  assertRefused(await check(token, BILLING), 401, "UNAUTHORIZED");
});

test("the longest audience gives a token that can be read back", async () => {
  const audience = "\u0001".repeat(127).concat("a");
  ok(await check(await accessTokenOf(curfew, root.session, audience), audience));
});

test("a slip in the audience gives no token for Curfew", async () => {
  const refresh = (fields) =>
    curfew.device().post("/api/v1/auth/refresh", { refreshToken: sign(root.session.token), ...fields });
  for (const audience of ["", " ", null, [BILLING], "a".repeat(129)]) {
    await assertRefuses(refresh({ audience }), "body.audience");
  }
  for (const name of ["aud", "audiences", "Audience"])
    await assertRefuses(refresh({ [name]: BILLING }), `body.${name}`);
});

test("forward auth passes a service's token on to it", async () => {
  const authorization = `Bearer ${await accessTokenOf(curfew, root.session, BILLING)}`;
  const { headers } = await root.get("/api/auth/verify", { headers: { authorization, "sec-forward-auth": "1" } });
  assert.equal(headers.get("authorization"), authorization);
});
