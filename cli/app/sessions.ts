// Looks for live sessions that the app has and D1 has not. Curfew would sign their users out.

import type { Backend, Diagnosis } from "../backend.ts";
import type { Findings } from "../findings.ts";
import { counted } from "../terminal.ts";
import type { App } from "./app.ts";
import { type Sample, sampleKV } from "./kv.ts";
import { STORE_SESSIONS } from "./review.ts";
import { optionOf } from "./settings.ts";

const OVERRIDE = "To go on and have them sign in again, deploy with --allow-sign-out.";

export async function reviewSessions(
  backend: Backend,
  { sessions, layout }: Diagnosis,
  app: App | undefined,
  found: Findings,
) {
  if (sessions.lacksTable) {
    found.problem(
      `The database has users and no session table, as when an app keeps its sessions only in KV. ${STORE_SESSIONS}`,
    );
  }
  const mayUseKV = !app?.auth || app.auth.options.isOpen || optionOf(app, "secondaryStorage");
  // Once Curfew has revoked sessions, KV rightly has some that D1 has not.
  if (!backend.isRemote || !backend.project.upstream || !layout || !mayUseKV || sessions.wereRevoked) return;

  const sample = app && (await sampleKV(backend, app));
  if (sample) reviewSample(sample, app, found);
  const tokens = [...(sample?.tokens ?? [])];
  const lost = tokens.length > 0 ? tokens.length - (await backend.run("count-stored", { tokens })).count : 0;
  if (lost > 0) {
    found.problem(
      `Of ${counted(tokens.length, "live session")} read from the app's KV, D1 lacks ${lost}. Only those that began ` +
        "with session.storeSessionInDatabase on are there, and Curfew would sign the others out. Wait until they " +
        `have ended. ${OVERRIDE}`,
    );
  } else if (sessions.usersHaveNone) {
    found.problem(
      "The database has users and no live session, as when an app keeps its sessions only in KV. Curfew would sign " +
        `them out. ${STORE_SESSIONS} If it is only that nobody is signed in, sign in at the app. ${OVERRIDE}`,
    );
  }
}

/** Says what the sample leaves out, so that finding no lost session in it means something. */
function reviewSample({ lists, malformed, failures }: Sample, app: App, found: Findings): void {
  const causes = [...failures];
  const format = `Of ${counted(lists, "list")} of sessions in the app's KV, ${malformed} had a format that is not Better Auth's.`;
  // A few odd values only make the sample smaller.
  if (malformed > 0 && malformed < lists) found.advise(`${format} Those were not checked against D1.`);
  else if (malformed > 0) causes.push(format);
  if (causes.length === 0) return;
  const message = ["The app's KV could not be read, so it may have live sessions that D1 lacks.", ...causes].join("\n");
  if (optionOf(app, "secondaryStorage")) found.problem(`${message}\nCurfew would sign their users out. ${OVERRIDE}`);
  else found.advise(message);
}
