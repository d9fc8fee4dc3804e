// Measures the rows that D1 would bill for each operation. docs/deploying.md builds its estimate on the result.

import { DAY, fromNow, MINUTE, newId, PASSWORD, startCurfew } from "../test/support/curfew.js";

const USERS = 10_000;
const curfew = await startCurfew();

const times = { createdAt: fromNow(-DAY), updatedAt: fromNow(-DAY) };
const users = Array.from({ length: USERS }, (_, i) => ({
  id: newId(),
  name: `User ${i}`,
  email: `user${i}@example.com`,
  emailVerified: 1,
  ...times,
}));
const password = "p".repeat(161);
const userAgent = "u".repeat(120);
await curfew.insert("user", users);
await curfew.insert(
  "account",
  users.map(({ id }) => ({ id: newId(), accountId: id, providerId: "credential", userId: id, password, ...times })),
);
await curfew.addSessions({}, 2 * USERS, (i) => ({ userId: users[i % USERS].id, userAgent, ...times }));

const user = await curfew.addUser();
const admin = await curfew.admin();
const [device, other, newcomer] = [1, 2, 3].map(() => curfew.device({ "cf-ipcountry": "GB" }));
await other.signIn(user);
// The cron first copies the stored sessions into the sign-in history, which takes several runs.
const cronWrites = async () => (await curfew.callsDuring(() => curfew.cron())).some((call) => call.rowsWritten > 100);
while (await cronWrites());

const results = {};
async function measure(name, action) {
  const calls = await curfew.callsDuring(action);
  const total = (key) => calls.reduce((sum, call) => sum + call[key], 0);
  results[name] = { read: total("rowsRead"), written: total("rowsWritten") };
}
const age = (idle, left) =>
  curfew.sql(
    "update session set updatedAt = ?, expiresAt = ? where userId = ?",
    fromNow(-idle),
    fromNow(left),
    user.id,
  );

await measure("sign-up", () =>
  newcomer.auth.signUp.email({ name: "New", email: "new@example.com", password: PASSWORD }),
);
await measure("sign-in", () => device.signIn(user));
await measure("session check", () => device.isSignedIn());
await age(10 * MINUTE, 7 * DAY);
await measure("check that records activity", () => device.isSignedIn());
await age(2 * DAY, 5 * DAY);
await measure("check that extends the session", () => device.isSignedIn());
await measure("list of own sessions", () => device.auth.listSessions());
await measure("idle cron run", () => curfew.cron());
await measure("sign-out", () => other.auth.signOut());
await measure("cron run after it", () => curfew.cron());
await measure("operator list", () => admin.get("/api/admin/sessions?cursor=start"));

console.table(results);
const db = await curfew.miniflare.getD1Database("DB");
console.log(`Database size: ${((await db.prepare("select 1").all()).meta.size_after / 1e6).toFixed(0)} MB`);
await curfew.stop();
