// What a revocation does when part of the database fails, and what the cron makes good.

import assert from "node:assert/strict";
import { after, afterEach, describe, test } from "node:test";
import { assertRefused, auditOf, historyOf, idsOf, loggedFor, ok, sessionCount } from "../support/checks.js";
import { DAY, fromNow, HOUR, PASSWORD, startCurfew } from "../support/curfew.js";
import { addTenant } from "../support/operators.js";

const curfew = await startCurfew();
after(() => curfew.stop());
afterEach(() => curfew.probe("set", { vars: {}, faults: [] }));

const admin = await curfew.admin();
admin.headers["cf-connecting-ip"] = "198.51.100.4";

/** A device whose user has three sessions. */
async function newDevice() {
  const device = await curfew.deviceOf(await curfew.addUser());
  await curfew.addSessions(device.user, 2);
  return device;
}

const revokeAll = ({ user }) => admin.post("/api/auth/admin/revoke-user-sessions", { userId: user.id });

// Each with how many of the three sessions it ends.
const REVOCATIONS = [
  [1, (device) => device.post("/api/auth/sign-out")],
  [1, (device) => device.post("/api/auth/revoke-session", { token: device.session.token })],
  [2, (device) => device.post("/api/auth/revoke-other-sessions")],
  [3, (device) => device.post("/api/auth/revoke-sessions")],
  [1, ({ session }) => admin.post("/api/auth/admin/revoke-user-session", { sessionToken: session.token })],
  [3, revokeAll],
];

const refusing = (event, table) => [
  `create trigger refuse_${table} before ${event} on ${table} begin select raise(abort, 'refused'); end`,
  `drop trigger refuse_${table}`,
];
const missing = (table) => [
  `alter table ${table} rename to away_${table}`,
  `alter table away_${table} rename to ${table}`,
];

async function during([breakIt, mendIt], action) {
  await curfew.sql(breakIt);
  try {
    return await action();
  } finally {
    await curfew.settled();
    await curfew.sql(mendIt);
  }
}

for (const [how, damage] of [
  ["refuses inserts", (table) => refusing("insert", table)],
  ["is missing", missing],
]) {
  test(`when the audit table ${how}, every revocation holds, and the cron writes its entry once`, async () => {
    const done = [];
    await during(damage("curfew_audit"), async () => {
      for (const [count, revoke] of REVOCATIONS) {
        const device = await newDevice();
        const response = await revoke(device);
        ok(response);
        assert.equal(await sessionCount(curfew, device.user), 3 - count);
        await loggedFor(curfew, response, (line) => line.level === "WARN" && line.msg === "audit write failed");
        done.push([device.user, count]);
      }
    });
    assert.deepEqual(await auditOf(curfew, done[0][0]), []);
    await curfew.cron();
    await curfew.cron();
    for (const [user, count] of done) {
      assert.deepEqual(
        (await auditOf(curfew, user)).map((entry) => entry.count),
        [count],
      );
    }
  });

  test(`when the history table ${how}, every revocation holds and is audited`, () =>
    during(damage("curfew_revoked_session"), async () => {
      for (const [count, revoke] of REVOCATIONS) {
        const device = await newDevice();
        const response = await revoke(device);
        ok(response);
        assert.equal(await sessionCount(curfew, device.user), 3 - count);
        await loggedFor(curfew, response, (line) => line.level === "WARN");
        assert.deepEqual(
          (await auditOf(curfew, device.user)).map((entry) => entry.count),
          [count],
        );
      }
    }));
}

const withoutHistoryOrLog = (action) =>
  during(missing("curfew_audit"), () => during(missing("curfew_revoked_session"), action));

test("when both fail, the revocation holds, and the cron takes its entry from the backlog", async () => {
  const device = await newDevice();
  ok(await withoutHistoryOrLog(() => revokeAll(device)));
  assert.equal(await sessionCount(curfew, device.user), 0);
  await curfew.cron();
  await curfew.cron();
  assert.deepEqual(
    (await auditOf(curfew, device.user)).map((entry) => entry.count),
    [3],
  );
});

test("when the backlog fails too, the Worker's log has the record", async () => {
  const device = await newDevice();
  const response = await during(missing("curfew_audit_backlog"), () => withoutHistoryOrLog(() => revokeAll(device)));
  ok(response);
  assert.equal(await sessionCount(curfew, device.user), 0);
  assert.partialDeepStrictEqual(await loggedFor(curfew, response, (line) => line.msg === "audit write failed"), {
    actorId: admin.user.id,
    userId: device.user.id,
    count: 3,
    cronWillRepair: false,
  });
});

test("a ban holds with the audit table failing, and a promotion does not happen", async () => {
  const [banned, promoted] = [await newDevice(), await newDevice()];
  await during(refusing("insert", "curfew_audit"), async () => {
    ok(await admin.post("/api/auth/admin/ban-user", { userId: banned.user.id }));
    assert.equal(
      (await admin.post("/api/auth/admin/set-role", { userId: promoted.user.id, role: "admin" })).status,
      500,
    );
  });
  assert.equal(await sessionCount(curfew, banned.user), 0);
  assert.equal((await promoted.get("/api/auth/admin/list-users")).status, 403);
});

test("when the DELETE fails, every revocation is a 500 and nothing has changed", () =>
  during(refusing("delete", "session"), async () => {
    const device = await newDevice();
    for (const [, revoke] of REVOCATIONS) {
      const response = await revoke(device);
      assertRefused(response, 500, "INTERNAL_SERVER_ERROR");
      assert.deepEqual(response.headers.getSetCookie(), []);
      assert.doesNotMatch(response.body.message, /refused|SQLITE|D1/);
      assert.match((await loggedFor(curfew, response, (line) => line.level === "ERROR")).error, /refused/);
    }
    await curfew.cron();
    assert.equal(await sessionCount(curfew, device.user), 3);
    assert.deepEqual([await auditOf(curfew, device.user), await historyOf(curfew, device.user)], [[], []]);
  }));

test("a DELETE that fails on its last row takes none", async () => {
  const device = await newDevice();
  const trigger = `create trigger last_row before delete on session
    when (select count(*) from session where userId = old.userId) = 1 begin select raise(abort, 'refused'); end`;
  assert.equal((await during([trigger, "drop trigger last_row"], () => revokeAll(device))).status, 500);
  assert.equal(await sessionCount(curfew, device.user), 3);
});

test("rows that cascade from a session are not counted as sessions", async () => {
  const table = "create table child (session_id text references session (id) on delete cascade)";
  await during([table, "drop table child"], async () => {
    for (const faults of [[], [{ match: "insert into curfew_revoked_session", mode: "before" }]]) {
      const device = await newDevice();
      await curfew.sql("insert into child select id from session where userId = ?", device.user.id);
      await curfew.setFaults(...faults);
      ok(await revokeAll(device));
      assert.partialDeepStrictEqual(await auditOf(curfew, device.user), [{ count: 3 }]);
    }
  });
});

describe("it fails closed", () => {
  test("with D1 down every route is a 500, and nobody's cookie is cleared", async () => {
    await curfew.setFaults({ mode: "before" });
    const login = { name: "New", email: admin.user.email, password: PASSWORD };
    const responses = [
      await admin.get("/api/auth/get-session"),
      await admin.get("/api/auth/verify"),
      await admin.get("/api/auth/list-sessions"),
      await admin.get("/api/auth/admin/list-users"),
      await admin.post("/api/auth/sign-in/email", login),
      await admin.post("/api/auth/sign-up/email", login),
    ];
    for (const [, revoke] of REVOCATIONS) responses.push(await revoke(admin));
    for (const { status, headers } of responses) assert.deepEqual([status, headers.getSetCookie()], [500, []]);
    await curfew.setFaults();
    assert.equal(await admin.isSignedIn(), true);
  });

  test("a list that fails after authentication is a 500, not an empty list", async () => {
    const init = { probe: { faults: [{ mode: "before", skip: 1 }] } };
    assert.equal((await admin.get("/api/auth/admin/list-users", init)).status, 500);
    assert.equal((await admin.post("/api/auth/admin/list-user-sessions", { userId: admin.user.id }, init)).status, 500);
  });
});

describe("retries", () => {
  const BATCH = "insert into curfew_revoked_session";
  const LOST = "D1_ERROR: Network connection lost.";

  /** Revokes under the faults. Returns the status, the sessions left, and how often the batch was sent. */
  async function revokeWith(device, ...faults) {
    await curfew.setFaults(...faults);
    let status;
    const calls = await curfew.callsDuring(async () => ({ status } = await revokeAll(device)));
    await curfew.setFaults();
    await curfew.cron();
    const tries = calls.filter((call) => call.sql.some((text) => text.startsWith(BATCH))).length;
    return { status, tries, left: await sessionCount(curfew, device.user) };
  }
  const audited = async ({ user }) => (await auditOf(curfew, user)).map((entry) => entry.count);

  test("a repeat of a call that was committed ends no newer session, so an entry that the cron wrote meanwhile is right", async () => {
    const device = await curfew.deviceOf(await curfew.addUser());
    await curfew.addSessions(device.user, 2);
    await curfew.setFaults(
      { match: BATCH, mode: "after", message: LOST, times: 1 },
      { match: BATCH, hold: "repeat", times: 1 },
    );
    const answer = revokeAll(device);
    await curfew.probe("held", "repeat");
    await curfew.cron();
    const newer = await curfew.deviceOf(device.user);
    await curfew.probe("release", "repeat");
    assert.equal((await answer).status, 200);
    await curfew.settled();
    const history = await curfew.value("select count(*) from curfew_revoked_session where user_id = ?", device.user.id);
    assert.deepEqual([await audited(device), history, await newer.isSignedIn()], [[3], 3, true]);
  });

  test("nor does the repeat of a cutoff that the cron has finished meanwhile", async () => {
    for (const body of [{}, { revokeKeys: true }]) {
      const tenant = await addTenant(curfew, admin);
      const { user } = await tenant.member();
      const match = "insert into curfew_cutoff ";
      await curfew.setFaults({ match, mode: "after", message: LOST, times: 1 }, { match, hold: "repeat", times: 1 });
      const answer = tenant.admin.post("/api/v1/tokens/revoke-all", body);
      await curfew.probe("held", "repeat");
      await curfew.cron();
      const newer = await curfew.deviceOf(user);
      await curfew.probe("release", "repeat");
      assert.deepEqual([ok(await answer).revoked, await newer.isSignedIn()], [1, true]);
      assert.deepEqual(await curfew.sql("select count from curfew_audit where tenant_id = ?", tenant.id), [
        { count: 1 },
      ]);
    }
  });

  test("nor one that has an ended session's id, as serial ids do", async () => {
    const device = await newDevice();
    await curfew.setFaults(
      { match: BATCH, mode: "after", message: LOST, times: 1 },
      { match: BATCH, hold: "repeat", times: 1 },
    );
    const answer = revokeAll(device);
    await curfew.probe("held", "repeat");
    const newer = await curfew.deviceOf(device.user, { id: device.session.id });
    await curfew.probe("release", "repeat");
    assert.deepEqual([ok(await answer).revoked, await newer.isSignedIn()], [3, true]);
  });

  test("if the repeat fails, the lone delete ends a newer session, and the answer and the log count both", async () => {
    const device = await newDevice();
    await curfew.setFaults(
      { match: BATCH, mode: "after", message: LOST, times: 1 },
      { match: BATCH, hold: "repeat", mode: "before", times: 1 },
    );
    const answer = revokeAll(device);
    await curfew.probe("held", "repeat");
    await curfew.deviceOf(device.user);
    await curfew.probe("release", "repeat");
    assert.equal(ok(await answer).revoked, 4);
    assert.deepEqual((await audited(device)).toSorted(), [1, 3]);
  });

  for (const [message, mode] of [
    [LOST, "before"],
    [LOST, "after"],
    ["D1_ERROR: D1 DB reset because its code was updated.", "after"],
    ["D1_ERROR: Internal error in D1 DB storage caused object to be reset.", "before"],
    ["D1_ERROR: Internal error while starting up D1 DB storage caused object to be reset.", "before"],
    ["D1_ERROR: Cannot resolve D1 DB due to transient issue on remote node.", "before"],
    ["D1_ERROR: Can't read from request stream because client disconnected.", "after"],
  ]) {
    test(`"${message}" ${mode} the commit is retried, and recorded once`, async () => {
      const device = await newDevice();
      assert.deepEqual(await revokeWith(device, { match: BATCH, mode, message, times: 1 }), {
        status: 200,
        tries: 2,
        left: 0,
      });
      assert.deepEqual(await audited(device), [3]);
      assert.equal((await historyOf(curfew, device.user)).length, 3);
    });
  }

  for (const message of [
    "D1_ERROR: D1 DB is overloaded. Too many requests queued.",
    "D1_ERROR: D1 DB is overloaded. Requests queued for too long.",
    "D1_ERROR: D1 DB storage operation exceeded timeout which caused object to be reset.",
    "D1_ERROR: D1 DB's isolate exceeded its memory limit and was reset.",
    "D1_ERROR: D1 DB exceeded its CPU time limit and was reset.",
    "D1_ERROR: SQLITE_CONSTRAINT",
  ]) {
    test(`"${message}" is not retried`, async () => {
      const device = await newDevice();
      assert.deepEqual(await revokeWith(device, { match: BATCH, mode: "before", message }), {
        status: 200,
        tries: 1,
        left: 0,
      });
      assert.deepEqual(await audited(device), [3]);
    });
  }

  test("retries come to an end", async () => {
    const fault = { match: 'delete from "session"', mode: "before", message: LOST };
    assert.deepEqual(await revokeWith(await newDevice(), fault), { status: 500, tries: 3, left: 3 });
  });

  test("a batch that was committed but reported as failed is counted, and audited once", async () => {
    const device = await newDevice();
    assert.deepEqual(await revokeWith(device, { match: BATCH, mode: "after" }), { status: 200, tries: 1, left: 0 });
    assert.deepEqual(await audited(device), [3]);
    const { session, user } = await newDevice();
    await curfew.setFaults({ match: BATCH, mode: "after" });
    ok(await admin.post(`/admin/sessions/${session.id}/revoke`));
    assert.deepEqual(ok(await admin.delete(`/api/admin/users/${user.id}/sessions`)), { revoked: 2 });
  });

  test("so is one chunk among several, by the cron if the history cannot be read at the time", async () => {
    const unreadable = { match: "^select count\\(\\*\\) as live.*revocation_id = \\?1$", mode: "before" };
    for (const [revoked, ...faults] of [[2500], [1500, unreadable]]) {
      const user = await curfew.addUser();
      await curfew.addSessions(user, 2500);
      await curfew.setFaults({ match: BATCH, mode: "after", skip: 1, times: 1 }, ...faults);
      assert.deepEqual(ok(await admin.post("/api/admin/sessions/revoke", { userId: user.id })), {
        revoked,
        more: false,
      });
      await curfew.setFaults();
      await curfew.sql("update curfew_revoked_session set settles_at = 0 where user_id = ?", user.id);
      await curfew.cron();
      assert.deepEqual(await audited({ user }), [2500]);
    }
  });

  test("an audit entry whose answer was lost is not written twice", async () => {
    const device = await newDevice();
    await revokeWith(device, { match: "insert into curfew_audit", mode: "after", message: LOST, times: 1 });
    assert.deepEqual(await audited(device), [3]);
  });

  test("an audit write that hangs does not hold up the answer", async () => {
    const device = await newDevice();
    await curfew.setFaults({ match: "insert into curfew_audit", hold: "audit" });
    ok(await revokeAll(device));
    assert.equal(await device.isSignedIn(), false);
    await curfew.setFaults();
    await curfew.probe("release", "audit");
    await curfew.settled();
    assert.deepEqual(await audited(device), [3]);
  });
});

describe("the cron", () => {
  test("a repaired entry says what the request's own would have said", async () => {
    const revokeOne = REVOCATIONS[4][1];
    for (const revoke of [revokeOne, revokeAll]) {
      const [direct, repaired] = [await newDevice(), await newDevice()];
      ok(await revoke(direct));
      await during(refusing("insert", "curfew_audit"), () => revoke(repaired));
      await curfew.cron(Date.now() + HOUR);
      const [[expected], [entry]] = [await auditOf(curfew, direct.user), await auditOf(curfew, repaired.user)];
      for (const column of ["action", "actor_type", "actor_id", "actor_ip", "tenant_id", "kind", "count", "reason"]) {
        assert.equal(entry[column], expected[column], column);
      }
      assert.equal(entry.session_id, revoke === revokeOne ? repaired.session.id : null);
      assert.equal(entry.created_at, (await historyOf(curfew, repaired.user))[0].revoked_at);
    }
  });

  test("expired sessions and history go after 7 days, and the audit log stays", async () => {
    const [revoked, user] = [await newDevice(), await curfew.addUser()];
    ok(await revokeAll(revoked));
    const sessions = await curfew.addSessions(user, 3, (i) => ({ expiresAt: fromNow([-8, -6, 30][i] * DAY) }));
    const left = async () => idsOf(await curfew.sql("select id from session where userId = ? order by rowid", user.id));

    await curfew.cron();
    assert.deepEqual(await left(), idsOf(sessions.slice(1)));
    await curfew.cron(Date.now() + 7 * DAY - HOUR);
    assert.deepEqual(await left(), idsOf(sessions.slice(2)));
    assert.equal((await historyOf(curfew, revoked.user)).length, 3);
    await curfew.cron(Date.now() + 7 * DAY + HOUR);
    assert.deepEqual(await historyOf(curfew, revoked.user), []);
    assert.equal((await auditOf(curfew, revoked.user)).length, 1);
  });

  test("history outlives HISTORY_RETENTION until its entry is written, and a failing job stops no other", async () => {
    await curfew.setVars({ HISTORY_RETENTION: "0" });
    const [device, user] = [await newDevice(), await curfew.addUser()];
    await curfew.addSessions(user, 1, { expiresAt: fromNow(-1000) });
    await during(refusing("insert", "curfew_audit"), async () => {
      ok(await revokeAll(device));
      await assert.rejects(curfew.cron(Date.now() + HOUR), /repair audit/);
    });
    assert.equal(await sessionCount(curfew, user), 0);
    assert.equal((await historyOf(curfew, device.user)).length, 3);
    await curfew.cron(Date.now() + HOUR);
    assert.partialDeepStrictEqual(await auditOf(curfew, device.user), [{ count: 3 }]);
    assert.deepEqual(await historyOf(curfew, device.user), []);
  });

  test("a backlog is purged 1,000 rows at a time", async () => {
    const user = await curfew.addUser();
    await curfew.addSessions(user, 2500, { expiresAt: fromNow(-8 * DAY) });
    await curfew.setFaults({ match: 'delete from "session"', mode: "before", skip: 1 });
    await assert.rejects(curfew.cron(), /purge/);
    assert.equal(await sessionCount(curfew, user), 1500);
    await curfew.setFaults();
    await curfew.cron();
    assert.equal(await sessionCount(curfew, user), 0);
  });

  test("what sign-in recorded is kept while its session lives, and no longer", async () => {
    const [kept, gone] = await curfew.addSessions(await curfew.addUser(), 2);
    await curfew.insert(
      "curfew_session_detail",
      [kept, gone].map(({ id }) => ({ session_id: id, city: "Lisbon", review_at: Date.now() })),
    );
    await curfew.sql("delete from session where id = ?", gone.id);
    await curfew.cron();
    assert.deepEqual(await curfew.sql("select session_id from curfew_session_detail"), [{ session_id: kept.id }]);
  });
});
