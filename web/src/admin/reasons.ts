import { useTranslation } from "react-i18next";

/** Why a session ended. */
export const reasons = [
  "MANUAL_REVOKE",
  "SIGN_OUT",
  "PASSWORD_CHANGE",
  "BAN",
  "ACCOUNT_SECURED",
  "USER_REMOVED",
  "IDLE_TIMEOUT",
  "MAX_LIFETIME",
  "ENDED_BY_APP",
  "SESSION_LIMIT",
] as const;

export type Reason = (typeof reasons)[number];

export function useReasonName() {
  const { t } = useTranslation();
  return (reason: Reason) => t(`reasons.${reason}`, { defaultValue: reason });
}
