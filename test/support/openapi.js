// The OpenAPI document, a check of values against it, and a good request for each of its operations.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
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
 * Each file in examples/ gives, by operation, the { id, code, query, body } of a request that succeeds. It may act on
 * a `target`, a signed-in member of the `tenant`, and on a `key` of the tenant, and may use each of them up.
 */
const folder = new URL("examples/", import.meta.url);
const areas = await Promise.all(readdirSync(folder).map((file) => import(new URL(file, folder))));

export function exampleOf(operation, scene) {
  const example = areas.map((area) => area.default(scene)[operation.operationId]).find(Boolean);
  assert.ok(example, `test/support/examples/ has no example for ${operation.operationId}`);
  return example;
}

export const takesTenant = (operation) => operation.parameters.some(({ name }) => name === "X-Tenant-Code");

/** A caller that works in a tenant names it only to the operations that take one. */
export function send(caller, operation, example, init = {}) {
  const path = operation.path.replace(/{(\w+)}/g, (_, name) => example[name]);
  const query = example.query ? `?${new URLSearchParams(example.query)}` : "";
  const headers = { ...(!takesTenant(operation) && { "x-tenant-code": null }), ...example.headers, ...init.headers };
  return caller.call(operation.method, path + query, example.body, { ...init, headers });
}
