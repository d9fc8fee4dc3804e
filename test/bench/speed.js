// A list and a revocation, beside Better Auth.

import { startCurfew } from "../support/curfew.js";
import { releaseModules } from "../support/release.js";
import { load, timeOnce } from "./client.js";
import { alternate, atLeast, figures, row } from "./report.js";
import { agents, asWorkers, listSessions, urlOf } from "./rivals.js";

const both = ["curfew", "betterAuth"];

async function revoking(db, count, names = both) {
  const user = await db.addUser();
  const [own] = await db.addSessions(user, 1);
  return alternate(names, { warmUp: 50, rounds: 51 }, async (name) => {
    await db.addSessions(user, count);
    const state =
      "select (select count(*) from session where userId = ?) as left, (select count(*) from curfew_audit) as audited";
    const [before] = await db.sql(state, user.id);
    const check = async () => {
      const [after] = await db.sql(state, user.id);
      return after.left === 1 && after.audited === before.audited + Number(name !== "betterAuth");
    };
    return timeOnce(urlOf(db, name), { path: "/api/auth/revoke-other-sessions", session: own, json: {}, check });
  });
}

export default async function speed() {
  const db = await startCurfew({ others: [...asWorkers(), { name: "bench-last", modules: releaseModules("last") }] });
  const [session] = await db.addSessions(await db.addUser(), 50, (i) => ({ userAgent: agents[i] }));

  const lists = await alternate(both, { warmUp: 8, rounds: 7 }, async (name) => {
    return (await load([urlOf(db, name)], [listSessions(session, 50)], { connections: 8, seconds: 0.8 })).rate;
  });
  row("list of 50 sessions", figures(lists, "req/s"), atLeast(lists.curfew / lists.betterAuth, 1.5));

  const revokes = await revoking(db, 50);
  row("revoke 50 other sessions", figures(revokes, "ms"), atLeast(revokes.betterAuth / revokes.curfew, 8));
  // Beside that, this shows how much of the time is the calls, and how much the rows.
  row("revoke 1 other session", figures(await revoking(db, 1), "ms"));
  row("revoke 50, beside the last release", figures(await revoking(db, 50, ["curfew", "last"]), "ms"));
  await db.stop();
}
