// Bad input, odd methods, and the language of errors.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { after, describe, test } from "node:test";
import { allLogs, assertRefused, ok } from "../support/checks.js";
import { PASSWORD, startCurfew } from "../support/curfew.js";
import { root } from "../support/workerd.js";

const curfew = await startCurfew();
after(() => curfew.stop());

const admin = await curfew.admin();
const JSON_TYPE = { "content-type": "application/json" };
const sendRaw = (body, headers = JSON_TYPE) => admin.post("/api/auth/revoke-session", undefined, { body, headers });

describe("bodies", () => {
  const login = { email: "user@example.com", password: PASSWORD };
  const passwords = { currentPassword: PASSWORD, newPassword: PASSWORD };
  for (const [path, body, field] of [
    ["sign-in/email", { password: PASSWORD }, "email"],
    ["sign-in/email", { ...login, password: 12345678 }, "password"],
    ["sign-in/email", { ...login, rememberMe: "false" }, "rememberMe"],
    ["sign-in/email", { ...login, callbackURL: ["/"] }, "callbackURL"],
    ["sign-up/email", { ...login, name: null }, "name"],
    ["sign-up/email", { ...login, name: "New", image: {} }, "image"],
    ["change-password", { ...passwords, newPassword: true }, "newPassword"],
    ["change-password", { ...passwords, revokeOtherSessions: 1 }, "revokeOtherSessions"],
    ["revoke-session", { token: { $ne: "" } }, "token"],
    ["revoke-sessions", { createdBefore: "yesterday" }, "createdBefore"],
    ["revoke-other-sessions", { createdBefore: null }, "createdBefore"],
    ["admin/list-user-sessions", {}, "userId"],
    ["admin/revoke-user-session", { sessionToken: 5 }, "sessionToken"],
    ["admin/revoke-user-sessions", { userId: ["a"] }, "userId"],
    ["admin/revoke-user-sessions", { userId: "a", createdBefore: 1893456000 }, "createdBefore"],
    ["admin/ban-user", { userId: "a", banExpiresIn: "60" }, "banExpiresIn"],
    ["admin/ban-user", { userId: "a", banExpiresIn: -60 }, "banExpiresIn"],
    ["admin/ban-user", { userId: "a", banExpiresIn: 1e300 }, "banExpiresIn"],
    ["admin/set-role", { userId: "a", role: [5] }, "role"],
    ["admin/set-role", { userId: "a" }, "role"],
  ]) {
    test(`${path} with ${field}: ${JSON.stringify(body[field])} is a 400 that names the field`, async () => {
      const response = await admin.post(`/api/auth/${path}`, body);
      assertRefused(response, 400, "VALIDATION_ERROR");
      assert.ok(response.body.message.startsWith(`[body.${field}] must `), response.body.message);
    });
  }

  test("what is not JSON is a 400", async () => {
    for (const body of ["{", '{"token":"a"} x', "{'token':'a'}", '{"token":"a",}', " ", Uint8Array.of(0xff, 0)]) {
      assertRefused(await sendRaw(body), 400, "BAD_REQUEST");
    }
  });

  test("JSON that is no object, repeats a name or nests without end is a 400", async () => {
    for (const body of ["null", "[]", '"token"', '{"token":"a","tok\\u0065n":"b"}', "[".repeat(60_000)]) {
      assertRefused(await sendRaw(body), 400, "VALIDATION_ERROR");
    }
  });

  test("a charset, unknown fields and odd characters do no harm", async () => {
    const headers = { "content-type": "Application/JSON; charset=utf-8" };
    ok(await sendRaw('{"token":"\\ud800 \\u0000 \\u2028 🙂","other":{"a":[1]}}', headers));
  });

  test("another media type is a 415", async () => {
    for (const type of ["text/plain", "application/x-www-form-urlencoded"]) {
      assertRefused(await sendRaw('{"token":"a"}', { "content-type": type }), 415, "UNSUPPORTED_MEDIA_TYPE");
    }
  });

  test("64 KiB is taken, and one byte more is a 413", async () => {
    const ofSize = (bytes) => '{"token":"é"}'.padEnd(bytes - 1);
    ok(await sendRaw(ofSize(65536)));
    assertRefused(await sendRaw(ofSize(65537)), 413, "PAYLOAD_TOO_LARGE");
  });

  for (const [name, headers, sent] of [
    ["declared", { "content-length": 10_000_000 }, 10],
    ["chunked", {}, 70_000],
  ]) {
    test(`a ${name} body over the limit gets its 413 before it has ended`, async () => {
      const upload = request(`${curfew.url}/api/auth/sign-in/email`, {
        method: "POST",
        headers: { ...JSON_TYPE, ...headers },
      });
      upload.write(" ".repeat(sent));
      const response = await new Promise((resolve, reject) => upload.on("response", resolve).on("error", reject));
      upload.destroy();
      assert.equal(response.statusCode, 413);
    });
  }
});

describe("methods and paths", () => {
  test("OPTIONS, HEAD and a POST with no body get a proper status and leave a clean log", async () => {
    const device = await curfew.admin();
    const from = (await allLogs(curfew)).length;
    for (const [method, path, status] of [
      ["OPTIONS", "get-session", 204],
      ["OPTIONS", "unknown", 404],
      ["HEAD", "ok", 200],
      ["HEAD", "list-sessions", 200],
      ["HEAD", "sign-out", 404],
      ["POST", "sign-in/email", 400],
      ["POST", "revoke-session", 400],
      ["POST", "admin/revoke-user-sessions", 400],
      ["POST", "revoke-other-sessions", 200],
      ["POST", "get-session", 405],
      ["DELETE", "get-session", 404],
      ["POST", "sign-out", 200],
    ]) {
      const response = await device.call(method, `/api/auth/${path}`);
      assert.equal(response.status, status, `${method} ${path}`);
      assert.equal(response.body === "", method === "HEAD" || status === 204);
    }
    const lines = (await allLogs(curfew)).slice(from);
    assert.deepEqual(
      lines.filter((line) => line.level !== "INFO"),
      [],
    );
    assert.deepEqual(
      curfew.rawLogs.filter((line) => !line.startsWith("{")),
      [],
    );
  });

  test("a GET never revokes, and a path is taken only as it is spelled", async () => {
    for (const path of ["revoke-sessions", "sign-out", "ok/", "OK", "%6fk", "%", "admin", "/ok"]) {
      assertRefused(await admin.get(`/api/auth/${path}`), 404, "NOT_FOUND");
    }
    assert.equal(await admin.isSignedIn(), true);
  });
});

describe("languages", () => {
  const catalogue = (language) => JSON.parse(readFileSync(join(root, `i18n/${language}.json`), "utf8"));

  for (const [header, language] of [
    ["ar", "ar"],
    ["es-MX", "es"],
    ["ES", "es"],
    ["fr-FR, ar;q=0.4, es;q=0.7", "es"],
    ["en;q=0.1, ar", "ar"],
    ["es;q=0", "en"],
    ["fr", "en"],
    ["*", "en"],
    [";;,q=,../en", "en"],
  ]) {
    test(`Accept-Language: ${header} gets ${language}, under the same code`, async () => {
      const { body, headers } = await curfew.device({ "accept-language": header }).get("/api/auth/list-sessions");
      assert.deepEqual(body, { code: "UNAUTHORIZED", message: catalogue(language).errors.UNAUTHORIZED });
      assert.equal(headers.get("content-language"), language);
    });
  }

  test("a field keeps its name in a translated message", async () => {
    for (const language of ["ar", "es"]) {
      const { body } = await sendRaw("{}", { ...JSON_TYPE, "accept-language": language });
      assert.equal(body.message, `[body.token] ${catalogue(language).problems.string}`);
      assert.notEqual(catalogue(language).problems.string, catalogue("en").problems.string);
    }
  });

  test("Better Auth's own codes for a 403 have a translated message too", async () => {
    const device = await curfew.deviceOf(await curfew.addUser());
    assert.deepEqual((await device.get("/api/auth/admin/list-users", { headers: { "accept-language": "ar" } })).body, {
      code: "YOU_ARE_NOT_ALLOWED_TO_LIST_USERS",
      message: catalogue("ar").errors.FORBIDDEN,
    });
  });
});
