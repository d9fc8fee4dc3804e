// The OpenAPI document, a check of values against it, and a good request for each of its operations.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { newId, PASSWORD, sign } from "./curfew.js";
import { READ } from "./operators.js";
import { root } from "./workerd.js";

export const document = JSON.parse(readFileSync(join(root, "handlers/openapi.json"), "utf8"));

export const resolve = (node) =>
  node?.$ref ? node.$ref.split("/").reduce((at, name) => (name === "#" ? at : at[name]), document) : node;

export const operations = Object.entries(document.paths).flatMap(([path, item]) =>
  Object.entries(item).map(([method, operation]) => ({
    ...operation,
    method: method.toUpperCase(),
    path,
    parameters: (operation.parameters ?? []).map(resolve),
    success: Number(Object.keys(operation.responses)[0]),
  })),
);

/** Inlines references, and closes every object, so that a member that the document leaves out is an error. */
function closed(node, isPart = false) {
  const schema = { ...resolve(node) };
  for (const keyword of ["allOf", "anyOf", "oneOf"]) {
    if (schema[keyword]) schema[keyword] = schema[keyword].map((part) => closed(part, keyword === "allOf"));
  }
  if (schema.items) schema.items = closed(schema.items);
  if (schema.properties) {
    schema.properties = Object.fromEntries(Object.entries(schema.properties).map(([name, s]) => [name, closed(s)]));
  }
  if (!isPart && (schema.properties || schema.allOf)) schema.unevaluatedProperties = false;
  return schema;
}

const ajv = addFormats(new Ajv({ strictTypes: false, allErrors: true }));
const validators = new Map();

export function assertMatches(schema, value, what) {
  if (!validators.has(schema)) validators.set(schema, ajv.compile(closed(schema)));
  const validate = validators.get(schema);
  assert.ok(validate(value), `${what}: ${JSON.stringify(validate.errors)} in ${JSON.stringify(value)}`);
}

/**
 * By operation: the { id, code, query, body } of a request that succeeds. It may act on a `target`, a signed-in
 * member of the `tenant`, and on a `key` of the tenant, and may use each of them up.
 */
const examples = ({ tenant, target: { user, session }, key }) => {
  const userId = user.id;
  const permissionNames = [READ];
  const role = { id: "support", body: { permissionNames } };
  return {
    ok: {},
    signUp: { body: { name: "Test User", email: `${newId()}@example.com`, password: PASSWORD } },
    signIn: { body: { email: user.email, password: PASSWORD, callbackURL: "/" } },
    signOut: {},
    changePassword: { body: { currentPassword: PASSWORD, newPassword: PASSWORD, revokeOtherSessions: true } },
    getSession: { query: { disableRefresh: true } },
    listSessions: {},
    revokeSession: { body: { token: session.token } },
    revokeOtherSessions: {},
    revokeSessions: {},
    listUsers: { query: { limit: 5, offset: 1 } },
    getUser: { query: { id: userId } },
    listUserSessions: { body: { userId } },
    revokeUserSession: { body: { sessionToken: session.token } },
    revokeUserSessions: { body: { userId } },
    banUser: { body: { userId, banReason: "Under review", banExpiresIn: 3600 } },
    unbanUser: { body: { userId } },
    setRole: { body: { userId, role: ["user", "support"] } },
    verify: {},
    adminListSessions: {},
    adminGetSession: { id: session.id },
    adminRevokeSession: { id: session.id },
    adminRevokeUser: { id: userId },
    listTrackedSessions: { query: { activeOnly: false, pageSize: 100 } },
    getTrackedSession: { id: session.id },
    revokeTrackedSession: { id: session.id },
    revokeTrackedUser: { id: userId },
    revokeByCriteria: { body: { userId, note: "Lost laptop" } },
    refresh: { body: { refreshToken: sign(session.token) } },
    jwks: {},
    listTokens: {},
    getToken: { id: session.id },
    revokeToken: { id: session.id },
    revokeUserTokens: { id: userId },
    revokeAllTokens: {},
    listAudit: { query: { limit: 100 } },
    exportAudit: {},
    verifyAudit: {},
    me: {},
    listGrants: {},
    grantToUser: { body: { userId, permissionNames } },
    takeFromUser: { body: { email: user.email, permissionNames } },
    getRolePermissions: { id: role.id },
    grantToRole: role,
    takeFromRole: role,
    listKeys: {},
    createKey: { body: { name: "Monitor", permissionNames, expiresAt: null } },
    revokeKey: { id: key.id },
    listTenants: {},
    createTenant: { body: { code: newId(), name: "New tenant" } },
    listMembers: { code: tenant.code },
    setMember: { code: tenant.code, body: { userId, role: "support" } },
    removeMember: { code: tenant.code, id: userId },
    getConfig: {},
    getOpenAPI: {},
  };
};

export function exampleOf(operation, scene) {
  const example = examples(scene)[operation.operationId];
  assert.ok(example, `test/support/openapi.js has no example for ${operation.operationId}`);
  return example;
}

export function send(caller, operation, example, init) {
  const path = operation.path.replace(/{(\w+)}/g, (_, name) => example[name]);
  const query = example.query ? `?${new URLSearchParams(example.query)}` : "";
  return caller.call(operation.method, path + query, example.body, init);
}
