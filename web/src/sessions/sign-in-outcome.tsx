import { useTranslation } from "react-i18next";
import { useFormat } from "../i18n/format.ts";
import { Badge } from "../ui/badge.tsx";
import type { SignIn } from "./types.ts";

/** An app behind Curfew refuses with codes of its own. Those that are not here get a general text. */
const failureReasons = [
  "INVALID_EMAIL_OR_PASSWORD",
  "BANNED_USER",
  "TOO_MANY_REQUESTS",
  "TWO_FACTOR_REQUIRED",
  "EMAIL_NOT_VERIFIED",
  "INVALID_PASSWORD",
  "INVALID_CODE",
  "INVALID_PASSKEY",
  "INVALID_TOKEN",
] as const;

/** Whether a sign-in succeeded and what was unfamiliar about it, or why and how often it failed. */
export function SignInOutcome({ signIn }: { signIn: SignIn }) {
  const { t } = useTranslation();
  const { amount } = useFormat();
  const { outcome, attempts, approximate, newDevice, newCountry } = signIn;
  const reason = failureReasons.find((known) => known === signIn.failureReason);

  if (outcome === "failure") {
    return (
      <>
        <Badge tone="danger">{t("signIns.failed")}</Badge>
        <span className="detail">{reason ? t(`signIns.reasons.${reason}`) : t("signIns.refused")}</span>
        {attempts > 1 && (
          <span className="detail">{t("audit.attempts", { amount: amount(attempts, approximate) })}</span>
        )}
      </>
    );
  }
  return (
    <span className="badges">
      <Badge tone="success">{t("signIns.succeeded")}</Badge>
      {newDevice && <Badge tone="warning">{t("signIns.newDevice")}</Badge>}
      {newCountry && <Badge tone="warning">{t("signIns.newCountry")}</Badge>}
    </span>
  );
}
