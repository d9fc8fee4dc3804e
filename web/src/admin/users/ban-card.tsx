import { useTranslation } from "react-i18next";
import { authClient, authPost, unwrap } from "../../api/auth.ts";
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
import { useSnapshot } from "../../ui/use-snapshot.ts";
import { KeysAtStake, takesKeys, useWithKeys } from "../access/keys-at-stake.tsx";
import { NoteField, noteOf } from "../note-field.tsx";
import { useScope } from "../scope.ts";
import { isBanned, type User } from "./user.ts";

const durations = [3_600, 86_400, 7 * 86_400, 30 * 86_400];

export function BanCard({ user }: { user: User }) {
  const { t } = useTranslation();
  const isSelf = useSession().user.id === user.id;
  const mayBan = useScope().may("user:ban");
  const banned = isBanned(user);
  if (!mayBan && !banned) return null;
  return (
    <Card
      title={t("ban.title")}
      description={isSelf ? t("ban.self") : t("ban.hint")}
      actions={mayBan && (banned ? <Unban user={user} /> : !isSelf && <Ban user={user} />)}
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
  const [appAdmin, dialog] = useSnapshot(useScope().appAdmin);
  const withKeys = useWithKeys();
  const ban = useAction({
    run: (values: Values) =>
      authPost<{ revokedKeys: number }>("/admin/ban-user", {
        userId: user.id,
        banReason: values.text("banReason") || undefined,
        banExpiresIn: Number(values.text("duration")) || undefined,
        revokeKeys: takesKeys(values),
        note: noteOf(values),
      }),
    success: ({ revokedKeys }) => withKeys(t("ban.done"), revokedKeys),
  });

  return (
    <ConfirmButton
      {...dialog}
      label={t("ban.action")}
      title={t("ban.confirmTitle")}
      description={t("ban.confirmBody", { email: user.email })}
      onConfirm={ban.mutateAsync}
    >
      <TextField label={t("ban.reason")} hint={t("ban.reasonHint")} name="banReason" autoComplete="off" />
      <SelectField
        label={t("ban.duration")}
        name="duration"
        options={[
          ["", t("ban.untilLifted")],
          ...durations.map((seconds) => [String(seconds), format.duration(seconds)] as const),
        ]}
      />
      {appAdmin && <KeysAtStake tenant={null} madeBy={user.id} label={t("keys.alsoTheirs")} />}
      <NoteField />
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
