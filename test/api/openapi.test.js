// Real requests and answers against the OpenAPI document.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";
import { startWithMail } from "../support/mail.js";
import { assertMatches, document, exampleOf, operations, resolve, send } from "../support/openapi.js";
import { addTenant, bodyOf, READ } from "../support/operators.js";

const curfew = await startWithMail({ vars: { CHANGE_EMAIL: "on", DELETE_USER: "on" } });
after(() => curfew.stop());
const root = await curfew.admin();
const tenant = await addTenant(curfew, root);
await tenant.operator(READ);

const named = (id) => operations.find(({ operationId }) => operationId === id);
const newScene = async () => ({ tenant, target: await tenant.member(), key: (await tenant.key([READ])).key });
async function newAdmin() {
  const admin = await curfew.admin();
  admin.headers["x-tenant-code"] = tenant.code;
  return admin;
}

/** Asserts the answer's status, and that the document describes the answer. */
async function check(operation, pending, status) {
  const answer = await pending;
  const what = `${operation.operationId} ${status}`;
  assert.equal(answer.status, status, `${what}: ${JSON.stringify(answer.body)}`);
  const response = resolve(operation.responses[status < 400 ? status : "default"]);
  for (const [name, header] of Object.entries(response.headers ?? {})) {
    assert.ok(!resolve(header).required || answer.headers.has(name), `${what} lacks ${name}`);
  }
  if (!response.content) return assert.equal(answer.body, "");
  const [type] = answer.headers.get("content-type").split(";");
  assert.ok(response.content[type], `${what} is ${type}`);
  assertMatches(response.content[type].schema, answer.body, what);
  return answer.body;
}

test("the Worker serves the document", async () => {
  assert.deepEqual(await bodyOf(curfew.device().get("/api/curfew/openapi.json")), document);
});

test("operation ids are unique, path parameters are declared, and every component is used", () => {
  assert.equal(new Set(operations.map((o) => o.operationId)).size, operations.length);
  for (const { path, parameters } of operations) {
    const declared = parameters.filter((p) => p.in === "path").map((p) => `{${p.name}}`);
    assert.deepEqual(declared, path.match(/{\w+}/g) ?? [], path);
  }
  const { securitySchemes: _, ...components } = document.components;
  const defined = Object.entries(components).flatMap(([kind, all]) =>
    Object.keys(all).map((name) => `${kind}/${name}`),
  );
  const used = JSON.stringify(document).match(/(?<=#\/components\/)\w+\/\w+/g);
  assert.deepEqual(new Set(used), new Set(defined));
});

describe("every operation succeeds as documented", () => {
  for (const operation of operations) {
    test(`${operation.method} ${operation.path}`, async () => {
      const example = exampleOf(operation, await newScene());
      const request = resolve(operation.requestBody);
      assert.ok(example.body ? request : !request?.required);
      if (example.body) assertMatches(request.content["application/json"].schema, example.body, "the request");
      for (const [name, value] of Object.entries(example.query ?? {})) {
        assertMatches(operation.parameters.find((p) => p.name === name).schema, value, name);
      }
      await example.prepare?.(curfew);
      const caller = example.anonymous ? curfew.device() : await newAdmin();
      await check(operation, send(caller, operation, example), operation.success);
    });
  }
});

test("answers with another shape are documented too", async () => {
  const { target } = await newScene();
  assert.equal(await check(named("getSession"), send(curfew.device(), named("getSession"), {}), 200), null);
  const dryRun = { body: { userId: target.user.id, dryRun: true } };
  const preview = await check(named("revokeByCriteria"), send(root, named("revokeByCriteria"), dryRun), 200);
  assert.equal(preview.sample.length, 1);
  for (const operation of ["me", "listAudit", "listTokens", "listTrackedSessions", "listUsers"].map(named)) {
    await check(operation, send(root, operation, {}), 200);
  }
  await curfew.sql("update curfew_audit set note = 'edited' where seal_position = 1");
  assert.equal((await check(named("verifyAudit"), send(root, named("verifyAudit"), {}), 200)).ok, false);
});

describe("errors are as documented", () => {
  let scene;
  let admin;
  before(async () => {
    [scene, admin] = [await newScene(), await newAdmin()];
  });
  const guarded = operations.filter(({ security }) => !security || Object.keys(security[0] ?? {}).length > 0);
  const each = async (selected, status, attempt) => {
    assert.ok(selected.length > 0);
    for (const operation of selected) await check(operation, attempt(operation, exampleOf(operation, scene)), status);
  };
  const withBody = operations.filter((o) => resolve(o.requestBody)?.required);
  const raw = (body, type) => (o, example) => send(admin, o, example, { body, headers: { "content-type": type } });

  test("401 with no credentials", () => each(guarded, 401, (o, example) => send(curfew.device(), o, example)));

  test("403 without the permission", () => {
    const restricted = operations.filter((o) => o["x-needs"]);
    return each(restricted, 403, (o, example) => send(scene.target, o, example));
  });

  test("404 for an unknown id or code", () => {
    const byId = operations.filter(({ path }) => /{(id|code)}/.test(path) && !path.includes("/roles/"));
    return each(byId, 404, (o, example) => send(admin, o, { ...example, id: "unknown", code: "unknown" }));
  });

  test("400 for a body without its required fields", () => each(withBody, 400, raw("{}", "application/json")));
  test("400 for a body that is not JSON", () => each(withBody, 400, raw("{", "application/json")));
  test("415 for a body of another type", () => each(withBody, 415, raw("a=1", "text/plain")));

  test("400 just beyond each documented bound, and success on it", async () => {
    for (const operation of operations) {
      for (const { name, schema } of operation.parameters) {
        const { minimum, maximum, enum: options } = resolve(schema);
        const cases = [
          ...(minimum === undefined ? [] : [minimum, minimum - 1].map((value, bad) => [value, bad])),
          ...(maximum === undefined ? [] : [maximum, maximum + 1].map((value, bad) => [value, bad])),
          ...(options ? [...options, "other"].map((value) => [value, value === "other"]) : []),
        ];
        for (const [value, isBad] of cases) {
          const example = { ...exampleOf(operation, scene), query: { [name]: value } };
          await check(operation, send(admin, operation, example), isBad ? 400 : 200);
        }
      }
    }
  });

  test("409 and 422 for a code or email that is taken", async () => {
    const { code } = tenant;
    await each([named("createTenant")], 409, (o, { body }) => send(admin, o, { body: { ...body, code } }));
    const { email } = admin.user;
    await each([named("signUp")], 422, (o, { body }) => send(curfew.device(), o, { body: { ...body, email } }));
  });

  test("500 when D1 fails", () =>
    each(guarded, 500, async (o, example) => {
      await example.prepare?.(curfew);
      return send(admin, o, example, { probe: { faults: [{ mode: "before" }] } });
    }));
});
