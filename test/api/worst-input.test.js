// What a stranger can make one request cost, on every route, alone and through the guard. The routes come
// from the OpenAPI document, which handlers/openapi_test.go holds equal to the Worker's own table.

import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { startShop } from "../front/support/shop.js";
import { ok, times } from "../support/checks.js";
import { PASSWORD } from "../support/curfew.js";
import { mailbox, startWithMail } from "../support/mail.js";
import { exampleOf, operations } from "../support/openapi.js";
import { addCrowd, assertRefuses } from "../support/operators.js";
import { jwtShaped, WORST_BODIES, WORST_HEADS } from "../support/worst-input.js";

const MB = 1 << 20;
// memory is the wasm's. What JavaScript takes is bounded by longestText, the most that it decodes or parses at once.
const BUDGET = { memory: 48 * MB, longestText: 200_000, rowsRead: 200, rowsWritten: 60, calls: 12 };
/** A mailbox's ten for the hour, and the one reset and one verification that are kept in reserve for its owner. */
const MAILS_PER_RECIPIENT = 12;

const alone = await startWithMail({ vars: { CHANGE_EMAIL: "on", DELETE_USER: "on" } });
const shop = await startShop();
after(() => Promise.all([alone.stop(), shop.curfew.stop()]));
await shop.use({ plugins: { admin: {}, bearer: {} } });
// Better Auth's own migrations make this index, and the tests' app has none.
await shop.curfew.sql("create index session_userId_idx on session (userId)");
// Enough that a request which read a whole table would show.
await addCrowd(alone, { users: 2000, sessions: 2000 });
await addCrowd(shop.curfew, { users: 2000, sessions: 2000 });

// An isolate's first write also finds out how the tables are spelt.
ok(
  await alone
    .device()
    .post("/api/auth/sign-up/email", { name: "First", email: "first@example.com", password: PASSWORD }),
);
await shop.signUp();
for (const curfew of [alone, shop.curfew]) await curfew.probe("longestText"); // starts the watch

const isOpen = ({ security }) => security && Object.keys(security[0] ?? {}).length === 0;

let addresses = 0;
const newAddress = () => ({ "cf-connecting-ip": `2001:db8:${(++addresses).toString(16)}::1` });

/** The example of an operation, aimed at a real user of whom the stranger knows the email and nothing else. */
async function exampleFor(curfew, operation) {
  const user = await curfew.addUser();
  const unknown = { id: "unknown", code: "unknown", token: "unknown" };
  const example = exampleOf(operation, { tenant: unknown, key: unknown, target: { user, session: unknown } });
  if (example.body?.password) example.body.password = "a wrong guess";
  return { ...example, user };
}

function sendAs(stranger, { method, path }, example, { body, query, headers }) {
  const url = `${path.replace(/{(\w+)}/g, (_, name) => example[name])}?${query ?? ""}&${new URLSearchParams(example.query)}`;
  const sent = body ?? JSON.stringify(example.body);
  const init = { body: sent, headers: { "content-type": "application/json", ...headers } };
  // A long body that is refused unread may lose its connection before the answer has been read.
  return stranger.call(method, url, undefined, init).catch((error) => {
    if (sent?.length > MB && ["EPIPE", "ECONNRESET"].includes(error.cause?.code)) return { status: 413 };
    throw error;
  });
}

for (const [where, curfew, newStranger] of [
  ["alone", alone, () => alone.device(newAddress())],
  ["through the guard", shop.curfew, () => shop.device({ headers: newAddress() })],
]) {
  describe(`${where}, a stranger's worst request stays within the budget`, () => {
    for (const operation of operations) {
      // The other routes turn a stranger away by the same code, before they look at anything.
      const shapes = isOpen(operation)
        ? { ...WORST_HEADS, ...(operation.method !== "GET" && WORST_BODIES) }
        : {
            [operation.method]:
              operation.method === "GET" ? WORST_HEADS["empty cookies"] : WORST_BODIES["endless nesting"],
          };

      test(`${operation.method} ${operation.path}`, async () => {
        const example = await exampleFor(curfew, operation);
        for (const [shape, make] of Object.entries(shapes)) {
          let answer;
          const calls = await curfew.callsDuring(async () => {
            answer = await sendAs(newStranger(), operation, example, make(example));
          });
          const sum = (name) => calls.reduce((total, call) => total + (call[name] ?? 0), 0);
          const { memory, instances } = await curfew.probe("stats");
          const spent = {
            memory,
            longestText: await curfew.probe("longestText"),
            rowsRead: sum("rowsRead"),
            rowsWritten: sum("rowsWritten"),
            calls: calls.length,
          };
          for (const [name, amount] of Object.entries(spent))
            assert.ok(amount <= BUDGET[name], `${shape}: ${name} is ${amount}`);
          assert.ok(answer.status < 500, `${shape}: ${answer.status} ${JSON.stringify(answer.body)}`);
          assert.equal(instances, 1, `${shape}: the wasm was restarted`);
        }
      });
    }
  });
}

describe("strangers at many addresses can have a user sent only so much mail", () => {
  test("by all open routes together", async () => {
    await alone.setVars({ REQUIRE_EMAIL_VERIFICATION: "on" });
    const { email } = await alone.addUser();
    for (const operation of operations.filter(isOpen)) {
      const example = await exampleFor(alone, operation);
      if (!example.body?.email) continue;
      example.body.email = email;
      await times(12, () => sendAs(alone.device(newAddress()), operation, example, {}));
    }
    const { length } = await mailbox(alone, email);
    assert.ok(length > 0 && length <= MAILS_PER_RECIPIENT, `${length} mails`);
  });
});

describe("what would cost CPU is not looked at", () => {
  const names = (count) => Array.from({ length: count }, (_, i) => [`extra${i}`, "0"]);

  test("a write takes 500 fields, and no more fields, parameters or headers", async () => {
    const signOut = (path, body, init) => alone.device().post(`/api/auth/sign-out${path}`, body, init);
    ok(await signOut("", Object.fromEntries(names(500))));
    await assertRefuses(signOut("", Object.fromEntries(names(4500).map((_, i) => [`f${i}`, 0]))), "body");
    await assertRefuses(signOut("", { inner: Object.fromEntries(names(500)) }), "body");
    await assertRefuses(signOut(`?${new URLSearchParams(names(501))}`, {}), "query");
    await assertRefuses(signOut("", {}, { headers: Object.fromEntries(names(501)) }), "header");
  });

  test("verify checks four words of Authorization, and passes on no header with more", async () => {
    const device = await alone.deviceOf(await alone.addUser());
    const isPassedOn = async (words) => {
      const authorization = `Own ${Array.from({ length: words }, jwtShaped).join(" ")}`;
      const answer = await device.get("/api/auth/verify", { headers: { authorization, "sec-forward-auth": "1" } });
      assert.equal(answer.status, 200);
      return answer.headers.has("authorization");
    };
    assert.deepEqual([await isPassedOn(4), await isPassedOn(5), await isPassedOn(330)], [true, false, false]);
  });
});
