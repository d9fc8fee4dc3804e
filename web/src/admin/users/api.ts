import { t } from "i18next";
import { StalledError } from "../../api/error.ts";
import { json, send } from "../../api/http.ts";
import { wholeDeployment } from "../../api/rights.ts";
import { fill } from "../../ui/paging.ts";
import type { TrackedSignIn } from "../activity/api.ts";
import type { Entry } from "../audit/api.ts";

const userPath = (id: string, action: string) => `/api/admin/users/${encodeURIComponent(id)}/${action}`;

/** A one-time link with which a user chooses a password. */
export interface PasswordLink {
  url: string;
  expiresAt: string;
}

/** Makes a link, and either mails it or returns it. `onMade` runs even if the mail then fails, as earlier links have closed. */
export async function issueLink(id: string, byMail: boolean, onMade?: () => void): Promise<PasswordLink | null> {
  const { mailed, url, expiresAt } = await json<{ mailed: boolean; url: string | null; expiresAt: string }>(
    "POST",
    userPath(id, "password-link"),
    { tenant: wholeDeployment, body: { send: byMail } },
  );
  onMade?.();
  if (byMail && !mailed) throw new StalledError(t("link.notTaken"));
  return url ? { url, expiresAt } : null;
}

export interface Secured {
  revoked: number;
  revokedKeys: number;
  /** False where the password is the app's. */
  passwordDisabled: boolean;
  mailed: boolean;
  /** The way back in, if it was not mailed. */
  link: PasswordLink | null;
  /** Set if the email was changed so lately that the mailbox may be an intruder's. */
  emailChangedAt: string | null;
  /** What it was before. */
  oldEmail: string | null;
  /** When the answer left, to the second. It is the server's time, as that of a sign-in is. */
  at: number;
}

export async function secureAccount(id: string, note: string | undefined): Promise<Secured> {
  const response = await send("POST", userPath(id, "secure"), { tenant: wholeDeployment, body: { note } });
  return { ...(await response.json()), at: Date.parse(response.headers.get("Date") ?? "") || Date.now() };
}

export type Hold = { held: false } | { held: true; emailChangedAt: string; oldEmail: string };

export const readHold = (id: string) => json<Hold>("GET", userPath(id, "hold"), { tenant: wholeDeployment });

export const endHold = (id: string, note: string | undefined) =>
  json<{ removed: number }>("DELETE", userPath(id, "hold"), { tenant: wholeDeployment, body: { note } });

export type Happening = { at: string } & ({ type: "signIn"; signIn: TrackedSignIn } | { type: "entry"; entry: Entry });

export const readTimeline = (id: string, cursor: string) =>
  fill(
    "data",
    (query) =>
      json<{ data: Happening[]; nextCursor: string | null }>("GET", userPath(id, "timeline"), {
        tenant: wholeDeployment,
        query,
      }),
    { cursor },
  );
