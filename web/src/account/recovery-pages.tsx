import { useMutation, useQuery, useQueryClient } from "@tanstack/react-query";
import { useEffect } from "react";
import { useTranslation } from "react-i18next";
import { toast } from "sonner";
import { Link } from "wouter";
import { navigate } from "wouter/use-browser-location";
import { authClient, unwrap } from "../api/auth.ts";
import { forgetSession, sessionQuery, useConfig } from "../api/session.ts";
import { paths } from "../paths.ts";
import { PlainLayout } from "../shell/layouts.tsx";
import { Button } from "../ui/button.tsx";
import { Form, FormError, type Values } from "../ui/form.tsx";
import { Page } from "../ui/page.tsx";
import { EmailField, NewPassword, passwordErrors, Username } from "./credential-fields.tsx";
import { isDeadLink, LinkPage, type LinkProps, Onward } from "./link-page.tsx";
import { OtherSession, otherUser } from "./other-session.tsx";

export function ForgotPasswordPage() {
  const { t } = useTranslation();
  const { passwordReset } = useConfig().accounts;
  const request = useMutation({
    async mutationFn(values: Values) {
      const email = values.text("email");
      await unwrap(authClient.requestPasswordReset({ email, redirectTo: paths.resetPassword }));
      return email;
    },
  });

  return (
    <PlainLayout>
      {!passwordReset ? (
        <Page title={t("forgot.title")} description={t("forgot.askAdmin")} />
      ) : request.isSuccess ? (
        <Page key="sent" title={t("link.checkMail")} description={t("forgot.sent", { email: request.data })}>
          <Button onClick={request.reset}>{t("forgot.again")}</Button>
        </Page>
      ) : (
        <Page title={t("forgot.title")} description={t("forgot.hint")}>
          <Form onSubmit={request.mutate}>
            <EmailField />
            <FormError error={request.error} />
            <Button type="submit" variant="primary" pending={request.isPending}>
              {t("forgot.submit")}
            </Button>
          </Form>
        </Page>
      )}
      <p className="centered">
        <Link href={paths.signIn}>{t("forgot.back")}</Link>
      </p>
    </PlainLayout>
  );
}

/** Where a reset, an invitation and the way back into a secured account all lead. */
export function ResetPasswordPage() {
  const { t } = useTranslation();
  const remedy = useConfig().accounts.passwordReset ? (
    <Onward to={paths.forgotPassword}>{t("reset.newLink")}</Onward>
  ) : (
    <p>{t("forgot.askAdmin")}</p>
  );
  return <LinkPage purposes={["reset", "invite"]} remedy={remedy} use={ChoosePassword} />;
}

function ChoosePassword({ token, link, dead }: LinkProps) {
  const { email } = link;
  const { t } = useTranslation();
  const queryClient = useQueryClient();
  const other = otherUser(useQuery(sessionQuery).data, link);
  const reset = useMutation({
    mutationFn: (values: Values) => unwrap(authClient.resetPassword({ token, newPassword: values.raw("newPassword") })),
    async onSuccess() {
      // A reset ends its user's session in this browser too, which needs no notice of its own.
      forgetSession();
      await queryClient.refetchQueries(sessionQuery);
    },
  });

  const canSignIn = reset.isSuccess && !other;
  useEffect(() => {
    if (!canSignIn) return;
    toast.success(t("reset.done"), { id: "reset.done" });
    navigate(paths.signIn, { replace: true, state: { email } });
  }, [canSignIn, email, t]);

  if (isDeadLink(reset.error)) return dead;
  if (reset.isSuccess && other) {
    return (
      <Page key="done" title={t("reset.set")}>
        <OtherSession link={link} />
        <p className="centered">
          <Link href={paths.security}>{t("link.stay", { other: other.email })}</Link>
        </p>
      </Page>
    );
  }
  return (
    <Page title={t("reset.title")} description={t("reset.hint", { email })}>
      <Form onSubmit={reset.mutate}>
        <Username email={email} />
        <NewPassword label={t("password.new")} />
        <FormError error={reset.error} fields={passwordErrors} />
        <Button type="submit" variant="primary" pending={reset.isPending}>
          {t("reset.submit")}
        </Button>
      </Form>
    </Page>
  );
}
