import { useTranslation } from "react-i18next";
import { useConfig, useSession } from "../../api/session.ts";
import { useAction } from "../../api/use-action.ts";
import { useFormat } from "../../i18n/format.ts";
import { ConfirmButton } from "../../ui/confirm-button.tsx";
import { Fact, Facts } from "../../ui/facts.tsx";
import type { Values } from "../../ui/form.tsx";
import { Notice } from "../../ui/notice.tsx";
import { NoteField, noteOf } from "../note-field.tsx";
import { type SecuredUser, useOutcomes } from "../outcomes.tsx";
import { secureAccount } from "./api.ts";
import { OneTimeLink } from "./one-time-link.tsx";

interface Props {
  user: { id: string; email: string };
  "aria-describedby"?: string;
}

/** The outcome may hold the only way back into the account, so the page must show it. */
export function SecureButton({ user, ...button }: Props) {
  const { id, email } = user;
  const { t } = useTranslation();
  const isSelf = useSession().user.id === id;
  const { keep } = useOutcomes();
  const secure = useAction({
    async run(values: Values) {
      const outcome = await secureAccount(id, noteOf(values));
      // This page goes with the admin's own session, and would take the link with it.
      if (isSelf && outcome.link) location.assign(outcome.link.url);
      keep({ kind: "secured", user, ...outcome });
    },
    success: t("secure.done"),
  });
  return (
    <ConfirmButton
      label={t("secure.action")}
      title={t("secure.title")}
      description={t("secure.body", { email })}
      onConfirm={secure.mutateAsync}
      {...button}
    >
      <SecureEffects />
      {isSelf && <Notice tone="warning">{t("revoke.allOwnBody")}</Notice>}
      <NoteField />
    </ConfirmButton>
  );
}

/** What securing an account does in this deployment. */
export function SecureEffects() {
  const { t } = useTranslation();
  const { own, mail } = useConfig().accounts;
  return (
    <>
      <ul className="effects">
        <li>{t("secure.sessions")}</li>
        <li>{t("secure.keys")}</li>
        {own && <li>{t("secure.password")}</li>}
        {own && <li>{mail ? t("secure.willMail") : t("secure.willLink")}</li>}
        {!own && mail && <li>{t("secure.willTell")}</li>}
      </ul>
      {!own && <Notice tone="warning">{t("secure.appPassword")}</Notice>}
    </>
  );
}

/** What securing did, and what is left for the admin to do. */
export function SecureOutcome({ outcome }: { outcome: SecuredUser }) {
  const { t } = useTranslation();
  const { number, dateTime } = useFormat();
  const { revoked, revokedKeys, passwordDisabled, mailed, emailChangedAt, oldEmail } = outcome;
  const { mail } = useConfig().accounts;
  return (
    <>
      <Facts>
        <Fact label={t("secure.sessionsEnded")}>{number(revoked)}</Fact>
        <Fact label={t("secure.keysRevoked")}>{number(revokedKeys)}</Fact>
        <Fact label={t("password.label")}>{passwordDisabled ? t("secure.disabled") : t("secure.unchanged")}</Fact>
        <Fact label={t("common.email")}>{mailed ? t("secure.mailed") : t("secure.notMailed")}</Fact>
        {oldEmail && (
          <Fact label={t("secure.oldEmail")}>
            <bdi>{oldEmail}</bdi>
          </Fact>
        )}
      </Facts>
      {!passwordDisabled && <Notice tone="warning">{t("secure.appPassword")}</Notice>}
      {mail && passwordDisabled && !mailed && !emailChangedAt && (
        <Notice tone="danger">{t("secure.mailFailed")}</Notice>
      )}
      {emailChangedAt && <Notice tone="danger">{t("secure.emailChanged", { time: dateTime(emailChangedAt) })}</Notice>}
      <OneTimeLink outcome={outcome} />
    </>
  );
}
