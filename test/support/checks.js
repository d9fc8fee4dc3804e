// What the tests of the core say again and again.

import assert from "node:assert/strict";

export const TOKEN_COOKIE = "better-auth.session_token";

export const idsOf = (rows) => rows.map((row) => row.id);
export const times = (count, action) => Promise.all(Array.from({ length: count }, (_, i) => action(i)));

/** How often each status occurs. */
export function tally(responses) {
  const counts = {};
  for (const { status } of responses) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
}

export function assertRefused(response, status, code) {
  assert.deepEqual({ status: response.status, code: response.body?.code }, { status, code });
}

/** Returns the body of a response that must be a 200. */
export function ok(response) {
  assert.equal(response.status, 200, JSON.stringify(response.body));
  return response.body;
}

/** A time is that far from now, give or take what a slow machine adds. */
export function assertFromNow(time, ms) {
  const off = new Date(time).getTime() - Date.now() - ms;
  assert.ok(Math.abs(off) < 60_000, `${time} is ${off} ms from where it should be`);
}

/** A response's cookies: { name, value, attributes }, with the attributes in order. */
export function cookiesOf({ headers }) {
  return headers.getSetCookie().map((line) => {
    const [pair, ...attributes] = line.split("; ");
    const at = pair.indexOf("=");
    return { name: pair.slice(0, at), value: pair.slice(at + 1), attributes: attributes.sort() };
  });
}

export const auditOf = (curfew, user) =>
  curfew.sql("select * from curfew_audit where user_id = ? order by seq", user.id);

export const historyOf = (curfew, user) =>
  curfew.sql("select * from curfew_revoked_session where user_id = ? order by seq", user.id);

export const sessionCount = (curfew, user) => curfew.value("select count(*) from session where userId = ?", user.id);

export async function storedSession(curfew, session) {
  await curfew.settled();
  return (await curfew.sql("select * from session where token = ?", session.token))[0];
}

/** The log lines of the request that gave this response, once one of them passes the test. */
export function loggedFor(curfew, response, test = () => true) {
  return curfew.logged((line) => line.requestId === response.headers.get("x-request-id") && test(line));
}

/** Every log line so far. Lines arrive in order, so one that is provoked now marks the end. */
export async function allLogs(curfew) {
  await curfew.settled();
  const marker = curfew.device({ origin: "https://end-of-log.example.org", cookie: "a=b" });
  await loggedFor(curfew, await marker.post("/api/auth/sign-out"));
  return curfew.logs();
}
