import { useTranslation } from "react-i18next";
import { useFormat } from "../../i18n/format.ts";
import { Copyable } from "../../ui/copyable.tsx";
import { Notice } from "../../ui/notice.tsx";
import type { Outcome } from "../outcomes.tsx";

/** The only copy of an outcome's link, for the admin to hand on. */
export function OneTimeLink({ outcome: { user, link, linkClosed } }: { outcome: Outcome }) {
  const { t } = useTranslation();
  const { dateTime } = useFormat();
  if (linkClosed) return <Notice tone="neutral">{t("userPassword.linkClosed")}</Notice>;
  if (!link) return null;
  return (
    <>
      <Notice tone="warning">{t("userPassword.handOn", { email: user.email, time: dateTime(link.expiresAt) })}</Notice>
      <Copyable value={link.url} />
    </>
  );
}
