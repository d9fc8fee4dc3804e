import { useTranslation } from "react-i18next";
import { authClient, unwrap } from "../../api/auth.ts";
import { useSession } from "../../api/session.ts";
import { useAction } from "../../api/use-action.ts";
import { useFormat } from "../../i18n/format.ts";
import { ConfirmButton } from "../../ui/confirm-button.tsx";
import { Fact, Facts } from "../../ui/facts.tsx";
import { SelectField, TextField } from "../../ui/fields.tsx";
import type { Values } from "../../ui/form.tsx";
import { None } from "../../ui/none.tsx";
import { Card } from "../../ui/page.tsx";
import { Time } from "../../ui/time.tsx";
import { isBanned, type User } from "./user.ts";

const durations = [3_600, 86_400, 7 * 86_400, 30 * 86_400];

export function BanCard({ user }: { user: User }) {
  const { t } = useTranslation();
  const isSelf = useSession().user.id === user.id;
  const banned = isBanned(user);
  return (
    <Card
      title={t("ban.title")}
      description={isSelf ? t("ban.self") : t("ban.hint")}
      actions={banned ? <Unban user={user} /> : !isSelf && <Ban user={user} />}
    >
      {banned && (
        <Facts>
          <Fact label={t("common.reason")}>{user.banReason ? <bdi>{user.banReason}</bdi> : <None />}</Fact>
          <Fact label={t("ban.ends")}>{user.banExpires ? <Time value={user.banExpires} /> : t("ban.untilLifted")}</Fact>
        </Facts>
      )}
    </Card>
  );
}

function Ban({ user }: { user: User }) {
  const { t } = useTranslation();
  const format = useFormat();
  const ban = useAction({
    run: (values: Values) =>
      unwrap(
        authClient.admin.banUser({
          userId: user.id,
          banReason: values.text("reason") || undefined,
          banExpiresIn: Number(values.text("duration")) || undefined,
        }),
      ),
    success: t("ban.done"),
    failure: t("ban.failed"),
  });

  // After a failure the dialog opens as it was left.
  const last = ban.variables;
  return (
    <ConfirmButton
      label={t("ban.action")}
      title={t("ban.confirmTitle")}
      description={t("ban.confirmBody", { email: user.email })}
      pending={ban.isPending}
      onConfirm={ban.mutate}
    >
      <TextField label={t("ban.reason")} name="reason" autoComplete="off" defaultValue={last?.text("reason")} />
      <SelectField
        label={t("ban.duration")}
        name="duration"
        defaultValue={last?.text("duration")}
        options={[
          ["", t("ban.untilLifted")],
          ...durations.map((seconds) => [String(seconds), format.duration(seconds)] as const),
        ]}
      />
    </ConfirmButton>
  );
}

function Unban({ user }: { user: User }) {
  const { t } = useTranslation();
  const unban = useAction({
    run: () => unwrap(authClient.admin.unbanUser({ userId: user.id })),
    success: t("ban.lifted"),
    failure: t("ban.liftFailed"),
  });
  return (
    <ConfirmButton
      label={t("ban.lift")}
      title={t("ban.liftTitle")}
      description={t("ban.liftBody", { email: user.email })}
      destructive={false}
      pending={unban.isPending}
      onConfirm={() => unban.mutate()}
    />
  );
}
