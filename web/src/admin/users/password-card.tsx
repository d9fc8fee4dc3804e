import { useTranslation } from "react-i18next";
import { NewPassword, passwordErrors } from "../../account/credential-fields.tsx";
import { authClient, unwrap } from "../../api/auth.ts";
import { useConfig } from "../../api/session.ts";
import { useAction } from "../../api/use-action.ts";
import { Button } from "../../ui/button.tsx";
import { ConfirmButton } from "../../ui/confirm-button.tsx";
import type { Values } from "../../ui/form.tsx";
import { Card } from "../../ui/page.tsx";
import { useOutcomes } from "../outcomes.tsx";
import { issueLink } from "./api.ts";
import { OneTimeLink } from "./one-time-link.tsx";
import type { User } from "./user.ts";

export function PasswordCard({ user }: { user: User }) {
  const { id, email } = user;
  const { t } = useTranslation();
  const { mail } = useConfig().accounts;
  const { outcomes, keep, closeLinks, dismiss } = useOutcomes();
  const copied = outcomes.find((each) => each.kind === "link" && each.user.id === id && each.link);

  const mailLink = useAction({
    run: () => issueLink(id, true, () => closeLinks(id)),
    success: t("link.mailed", { email }),
    failure: t("link.mailFailed"),
  });
  const makeLink = useAction({
    run: () => issueLink(id, false).then((link) => keep({ kind: "link", user, link })),
    success: t("userPassword.linkMade"),
    failure: t("userPassword.linkFailed"),
  });
  const setPassword = useAction({
    async run(values: Values) {
      await unwrap(authClient.admin.setUserPassword({ userId: id, newPassword: values.raw("newPassword") }));
      closeLinks(id);
    },
    success: t("reset.set"),
  });

  return (
    <Card title={t("password.label")} description={t("userPassword.hint")}>
      <div className="actions">
        {mail && (
          <Button pending={mailLink.isPending} onClick={() => mailLink.mutate()}>
            {t("userPassword.mailLink")}
          </Button>
        )}
        <Button pending={makeLink.isPending} onClick={() => makeLink.mutate()}>
          {t("userPassword.makeLink")}
        </Button>
        <ConfirmButton
          label={t("reset.submit")}
          title={t("userPassword.setTitle")}
          description={t("userPassword.setBody", { email })}
          errorFields={passwordErrors}
          onConfirm={setPassword.mutateAsync}
        >
          <NewPassword label={t("password.new")} />
        </ConfirmButton>
      </div>
      {copied && (
        <>
          <OneTimeLink outcome={copied} />
          <div className="actions">
            <Button onClick={() => dismiss(copied)}>{t("common.close")}</Button>
          </div>
        </>
      )}
    </Card>
  );
}
