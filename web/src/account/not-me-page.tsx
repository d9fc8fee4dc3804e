import { useMutation, useQueryClient } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { Link } from "wouter";
import { json } from "../api/http.ts";
import { sessionQuery, useConfig } from "../api/session.ts";
import { paths } from "../paths.ts";
import { Button } from "../ui/button.tsx";
import { Form, FormError } from "../ui/form.tsx";
import { Notice } from "../ui/notice.tsx";
import { Page } from "../ui/page.tsx";
import { isDeadLink, LinkPage, type LinkProps, Onward } from "./link-page.tsx";
import { OtherSession } from "./other-session.tsx";

/** Where "This wasn't me", in the mail about an unfamiliar sign-in, leads. */
export function NotMePage() {
  const { t } = useTranslation();
  const remedy = (
    <>
      <p>{t("notMe.deadHint")}</p>
      <Onward>{t("admin.toSecurity")}</Onward>
    </>
  );
  return <LinkPage purposes={["secure"]} remedy={remedy} use={Secure} />;
}

function Secure({ token, link, dead }: LinkProps) {
  const { email } = link;
  const { t } = useTranslation();
  const queryClient = useQueryClient();
  const { own } = useConfig().accounts;
  const secure = useMutation({
    mutationFn: () =>
      json<{ passwordDisabled: boolean; mailed: boolean }>("POST", "/api/curfew/secure-account", { body: { token } }),
    onSuccess: () => queryClient.refetchQueries(sessionQuery),
  });

  if (isDeadLink(secure.error)) return dead;
  if (secure.isSuccess) {
    const { passwordDisabled, mailed } = secure.data;
    return (
      <Page
        key="done"
        title={passwordDisabled ? t("notMe.done") : t("notMe.signedOut")}
        description={t("notMe.doneHint")}
      >
        {passwordDisabled ? (
          <WayBack email={email} mailed={mailed} />
        ) : (
          <>
            <Notice tone="warning">{t("notMe.changeInApp")}</Notice>
            <OtherSession link={link} />
            <Onward>{t("signIn.continue")}</Onward>
          </>
        )}
      </Page>
    );
  }
  return (
    <Page title={t("notMe.title")} description={t("notMe.hint", { email })}>
      <ul className="effects">
        <li>{t("notMe.sessions")}</li>
        <li>{t("notMe.keys")}</li>
        <li>{own ? t("notMe.password") : t("notMe.appPassword")}</li>
      </ul>
      <Form onSubmit={() => secure.mutate()}>
        <FormError error={secure.error} />
        <Button type="submit" variant="danger-solid" pending={secure.isPending}>
          {t("notMe.submit")}
        </Button>
      </Form>
      <p className="muted">{t("notMe.wasMe")}</p>
    </Page>
  );
}

function WayBack({ email, mailed }: { email: string; mailed: boolean }) {
  const { t } = useTranslation();
  const { passwordReset } = useConfig().accounts;
  if (mailed) return <p>{t("notMe.mailed", { email })}</p>;
  if (!passwordReset) return <p>{t("forgot.askAdmin")}</p>;
  return (
    <>
      <Notice tone="warning">{t("notMe.mailFailed")}</Notice>
      <Link href={paths.forgotPassword}>{t("notMe.askAgain")}</Link>
    </>
  );
}
