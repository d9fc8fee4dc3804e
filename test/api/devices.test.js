// What the lists say about a session's device and place.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { assertRefused, historyOf, ok } from "../support/checks.js";
import { PASSWORD, startCurfew } from "../support/curfew.js";

const curfew = await startCurfew({ vars: { BETTER_AUTH_TRUSTED_ORIGINS: "http://tauri.localhost,tauri://localhost" } });
after(() => curfew.stop());

const CHROME =
  "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/131.0.0.0 Safari/537.36";
const EDGE = `${CHROME} Edg/131.0.0.0`;
const IPHONE =
  "Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/17.5 Mobile/15E148 Safari/604.1";
const WEB_VIEW = "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/605.1.15 (KHTML, like Gecko)";
const UNKNOWN = { browser: null, browserVersion: null, os: null, osVersion: null, kind: "unknown" };

const admin = await curfew.admin();

/** The user's one session, which their own list and the admin's must show alike. */
async function listed(device, userId) {
  const own = ok(await device.get("/api/auth/list-sessions"));
  assert.deepEqual(ok(await admin.post("/api/auth/admin/list-user-sessions", { userId })).sessions, own);
  return own[0];
}

async function signedIn(headers, cf = {}) {
  const [user, device] = [await curfew.addUser(), curfew.device(headers)];
  ok(await device.post("/api/auth/sign-in/email", { email: user.email, password: PASSWORD }, { probe: { cf } }));
  return listed(device, user.id);
}

for (const [name, userAgent, expected] of [
  ["Chrome on Windows", CHROME, { browser: "Chrome", os: "Windows", osVersion: "10", kind: "desktop" }],
  ["Edge", EDGE, { browser: "Edge", os: "Windows", kind: "desktop" }],
  ["an iPhone", IPHONE, { browser: "Mobile Safari", browserVersion: "17.5", os: "iOS", kind: "mobile" }],
  ["an agent that contains Tauri", `${CHROME} Tauri/2.0`, { kind: "desktop-app" }],
  ["Tauri's HTTP plugin", "tauri-plugin-http/2.2.0", { kind: "desktop-app" }],
  ["a bare web view, which is not Apple Mail", WEB_VIEW, { browser: null, os: "Mac OS X", kind: "app" }],
  ["an empty agent", "", UNKNOWN],
  ["a NULL agent", null, UNKNOWN],
  ["an unrecognised agent", "in-house tool", UNKNOWN],
  ["markup and control characters", '<script>alert("\\")</script>\n\u0001\u2028 🙂', UNKNOWN],
  ["8 KB", `${CHROME} ${"(a; ".repeat(2048)}`, { browser: "Chrome", os: "Windows" }],
]) {
  test(`a row that Curfew did not make: ${name}`, async () => {
    const device = await curfew.deviceOf(await curfew.addUser(), { userAgent });
    const session = await listed(device, device.user.id);
    assert.partialDeepStrictEqual(session, { userAgent, device: expected, country: null, city: null, clientId: null });
    assert.deepEqual(Object.keys(session.device), Object.keys(UNKNOWN));
  });
}

for (const origin of ["http://tauri.localhost", "tauri://localhost"]) {
  test(`an ordinary Edge agent that signs in from ${origin} is the desktop app`, async () => {
    assert.partialDeepStrictEqual(await signedIn({ origin, "user-agent": EDGE }), {
      userAgent: EDGE,
      device: { os: "Windows", kind: "desktop-app" },
    });
  });
}

test("sign-in records the country, city and client id, and the history keeps them", async () => {
  const session = await signedIn({ "x-client-id": "mobile-app" }, { country: "BR", city: "São Paulo" });
  assert.partialDeepStrictEqual(session, { country: "BR", city: "São Paulo", clientId: "mobile-app" });
  ok(await admin.post("/api/auth/admin/revoke-user-session", { sessionToken: session.token }));
  assert.partialDeepStrictEqual(await historyOf(curfew, { id: session.userId }), [
    { country: "BR", city: "São Paulo", client_id: "mobile-app" },
  ]);
});

test("sign-up records them too", async () => {
  const device = curfew.device({ "x-client-id": "web" });
  const account = { name: "New", email: "new@example.com", password: PASSWORD };
  const { user } = ok(await device.post("/api/auth/sign-up/email", account, { probe: { cf: { country: "PT" } } }));
  assert.partialDeepStrictEqual(await listed(device, user.id), { country: "PT", city: null, clientId: "web" });
});

test("a client cannot name its own place", async () => {
  assert.partialDeepStrictEqual(await signedIn({ "cf-ipcountry": "AQ", "cf-ipcity": "Base" }), {
    country: null,
    city: null,
  });
});

test("an agent of 8 KB signs in, and a client id of 300 characters does not", async () => {
  const agent = `<script>${"x".repeat(8192)}`;
  assert.equal((await signedIn({ "user-agent": agent })).userAgent, agent);
  const device = curfew.device({ "x-client-id": "c".repeat(300) });
  const response = await device.post("/api/auth/sign-in/email", { email: admin.user.email, password: PASSWORD });
  assertRefused(response, 400, "VALIDATION_ERROR");
  assert.match(response.body.message, /X-Client-Id/);
});

test("get-session gives the raw agent and no device", async () => {
  const device = await curfew.deviceOf(admin.user, { userAgent: CHROME });
  const { session } = ok(await device.get("/api/auth/get-session"));
  assert.deepEqual([session.userAgent, session.device], [CHROME, undefined]);
});
