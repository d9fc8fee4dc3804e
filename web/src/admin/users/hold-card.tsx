import { useQuery } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { useAction } from "../../api/use-action.ts";
import { useFormat } from "../../i18n/format.ts";
import { ConfirmButton } from "../../ui/confirm-button.tsx";
import type { Values } from "../../ui/form.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Card } from "../../ui/page.tsx";
import { NoteField, noteOf } from "../note-field.tsx";
import { endHold, readHold } from "./api.ts";
import type { User } from "./user.ts";

/** Shown while no link is mailed to the user, because their address may be an intruder's. */
export function HoldCard({ user }: { user: User }) {
  const { id, email } = user;
  const { t } = useTranslation();
  const { dateTime } = useFormat();
  const { data: hold, isLoadingError } = useQuery({ queryKey: ["hold", id], queryFn: () => readHold(id) });
  const end = useAction({
    run: (values: Values) => endHold(id, noteOf(values)),
    success: ({ removed }) => (removed ? t("hold.ended") : t("hold.wasOver")),
  });

  if (isLoadingError) return <Notice tone="warning">{t("hold.loadFailed")}</Notice>;
  if (!hold?.held) return null;
  return (
    <Card
      title={t("hold.title")}
      actions={
        <ConfirmButton
          label={t("hold.end")}
          title={t("hold.endTitle")}
          description={t("hold.endBody", { email })}
          onConfirm={end.mutateAsync}
        >
          <NoteField />
        </ConfirmButton>
      }
    >
      <Notice tone="warning">{t("hold.body", { oldEmail: hold.oldEmail, time: dateTime(hold.emailChangedAt) })}</Notice>
    </Card>
  );
}
