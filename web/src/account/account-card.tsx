import { useTranslation } from "react-i18next";
import { authClient, unwrap } from "../api/auth.ts";
import { forgetSession, useConfig, useSession } from "../api/session.ts";
import { useAction } from "../api/use-action.ts";
import { paths } from "../paths.ts";
import { Badge } from "../ui/badge.tsx";
import { Breakable } from "../ui/breakable.tsx";
import { Button } from "../ui/button.tsx";
import { ConfirmButton } from "../ui/confirm-button.tsx";
import { identifier, TextField } from "../ui/fields.tsx";
import type { Values } from "../ui/form.tsx";
import { Card } from "../ui/page.tsx";
import { useSnapshot } from "../ui/use-snapshot.ts";
import { CurrentPassword, passwordErrors, Username } from "./credential-fields.tsx";

/** The user's name and email, each with the changes that this deployment allows. */
export function AccountCard() {
  const { t } = useTranslation();
  const { user } = useSession();
  const { emailVerification, changeEmail } = useConfig().accounts;
  return (
    <Card title={t("account.title")}>
      <dl className="settings">
        <div>
          <dt>{t("common.name")}</dt>
          <dd>
            <bdi>{user.name}</bdi>
          </dd>
          <dd className="actions">
            <ChangeName />
          </dd>
        </div>
        <div>
          <dt>{t("common.email")}</dt>
          <dd>
            <Breakable text={user.email} /> {emailVerification && <Verified is={user.emailVerified} />}
          </dd>
          <dd className="actions">
            {emailVerification && !user.emailVerified && <SendVerification />}
            {changeEmail && <ChangeEmail />}
          </dd>
        </div>
      </dl>
    </Card>
  );
}

function Verified({ is }: { is: boolean }) {
  const { t } = useTranslation();
  return <Badge tone={is ? "success" : "warning"}>{is ? t("users.verified") : t("users.unverified")}</Badge>;
}

function ChangeName() {
  const { t } = useTranslation();
  const [user, dialog] = useSnapshot(useSession().user);
  const rename = useAction({
    run: (values: Values) => unwrap(authClient.updateUser({ name: values.text("name") })),
    success: t("account.nameChanged"),
  });
  return (
    <ConfirmButton
      {...dialog}
      label={t("account.changeName")}
      confirmLabel={t("account.save")}
      title={t("account.changeName")}
      description={t("account.nameHint")}
      destructive={false}
      onConfirm={rename.mutateAsync}
    >
      <TextField label={t("common.name")} name="name" autoComplete="name" defaultValue={user.name} required />
    </ConfirmButton>
  );
}

function SendVerification() {
  const { t } = useTranslation();
  const { email } = useSession().user;
  const send = useAction({
    run: () => unwrap(authClient.sendVerificationEmail({ email, callbackURL: paths.security })),
    success: t("link.mailed", { email }),
    failure: t("link.mailFailed"),
  });
  return (
    <Button pending={send.isPending} onClick={() => send.mutate()}>
      {t("account.verify")}
    </Button>
  );
}

function ChangeEmail() {
  const { t } = useTranslation();
  const { email, emailVerified } = useSession().user;
  const change = useAction({
    async run(values: Values) {
      const newEmail = values.text("newEmail");
      await unwrap(authClient.changeEmail({ newEmail, callbackURL: paths.security }));
      return emailVerified ? email : newEmail;
    },
    success: (email) => t("account.emailAsked", { email }),
  });
  return (
    <ConfirmButton
      label={t("account.changeEmail")}
      confirmLabel={t("forgot.submit")}
      title={t("account.changeEmail")}
      description={emailVerified ? t("account.emailTwoLinks", { email }) : t("account.emailOneLink")}
      destructive={false}
      onConfirm={change.mutateAsync}
    >
      <TextField label={t("account.newEmail")} name="newEmail" type="email" required {...identifier} />
    </ConfirmButton>
  );
}

export function DeleteAccountCard() {
  const { t } = useTranslation();
  const { email } = useSession().user;
  const remove = useAction({
    async run(values: Values) {
      await unwrap(authClient.deleteUser({ password: values.raw("password") }));
      forgetSession();
    },
    success: t("account.deleted"),
  });
  return (
    <Card
      title={t("account.delete")}
      description={t("account.deleteHint")}
      actions={
        <ConfirmButton
          label={t("account.delete")}
          title={t("account.deleteTitle")}
          description={t("account.deleteBody", { email })}
          errorFields={passwordErrors}
          onConfirm={remove.mutateAsync}
        >
          <Username email={email} />
          <CurrentPassword label={t("password.label")} />
        </ConfirmButton>
      }
    />
  );
}
