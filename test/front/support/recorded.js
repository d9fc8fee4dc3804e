// A receiver for the webhook, and the test that an ending is on record.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { auditOf, historyOf } from "../../support/checks.js";

/** Waits until all has been recorded but what one held request has left to do. */
export async function othersDone(curfew) {
  while ((await curfew.probe("stats")).tasks > 1);
}

export async function startReceiver() {
  const events = [];
  const server = createServer(async (request, response) => {
    events.push(await json(request));
    response.writeHead(204).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    vars: {
      WEBHOOK_URL: `http://127.0.0.1:${server.address().port}`,
      WEBHOOK_SECRET: `whsec_${randomBytes(32).toString("base64")}`,
    },
    stop: () => server.close().closeAllConnections(),
    /** The user has one entry, with its history and webhook, for that many sessions. With `by: null` it is the system's. */
    async assertRecorded(curfew, user, { reason, count, by = user, besides = ["USER_REMOVED"] }) {
      await curfew.settled();
      const entries = (await auditOf(curfew, user)).filter(({ action }) => !besides.includes(action));
      assert.deepEqual(
        entries.map((entry) => [entry.action, entry.reason, entry.count, entry.actor_id]),
        [["LOGOUT", reason, count, by?.id ?? null]],
      );
      assert.deepEqual(
        (await historyOf(curfew, user)).map((row) => row.revocation_id),
        Array(count).fill(entries[0].id),
      );
      assert.equal(events.filter(({ data }) => data.id === entries[0].id).length, 1);
    },
  };
}
