// Holding a request at one of its D1 calls, and seeing what it changes afterwards.

import { newId } from "./curfew.js";

/**
 * Starts a request, which `send` makes with the given init, and holds its D1 call of that index, or of
 * that index among those that match. `isHeld` is false if it finished without one. `finish` gives its answer.
 */
export async function heldAt(curfew, index, send, match) {
  await curfew.settled();
  const name = newId();
  const { held } = await curfew.probe("stats");
  let isAnswered = false;
  const answer = send({ probe: { faults: [{ match, skip: index, times: 1, hold: name }] } }).finally(() => {
    isAnswered = true;
  });
  const finish = async () => {
    await curfew.probe("release", name);
    const result = await answer;
    await curfew.settled();
    return result;
  };
  for (;;) {
    const wasAnswered = isAnswered;
    const stats = await curfew.probe("stats");
    if (stats.held > held) return { isHeld: true, finish };
    if (wasAnswered && stats.tasks === 0) return { isHeld: false, finish };
  }
}

/** Tables that only record what has happened, or count attempts. Every other one, present or future, is state. */
const RECORDS = /^(_cf_|sqlite_|d1_|curfew_(audit|revoked_session|reached|webhook|throttle|sign_in|activity|familiar))/;

/** Notes every write to state. The function that it returns lists, as "delete session", those since it was last called. */
export async function watchState(curfew) {
  const tables = await curfew.sql("select name from sqlite_master where type = 'table'");
  const triggers = tables
    .filter(({ name }) => !RECORDS.test(name))
    .flatMap(({ name }) =>
      ["insert", "update", "delete"].map((write) => [
        `create trigger watch_${write}_${name} after ${write} on "${name}"
         begin insert into watched values ('${write} ${name}'); end`,
      ]),
    );
  await curfew.batch([["create table watched (write)"], ...triggers]);
  return async () => [...new Set((await curfew.sql("delete from watched returning write")).map(({ write }) => write))];
}
