import { useMutation, useQueryClient } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { Link } from "wouter";
import { UnfinishedBeforeSignIn } from "../admin/incident/unfinished-notice.tsx";
import { authClient, unwrap } from "../api/auth.ts";
import { ApiError } from "../api/error.ts";
import { sessionQuery, useConfig, wasSignedIn } from "../api/session.ts";
import { paths, withQuery } from "../paths.ts";
import { PlainLayout } from "../shell/layouts.tsx";
import { Button } from "../ui/button.tsx";
import { TextField } from "../ui/fields.tsx";
import { Form, FormError, type Values } from "../ui/form.tsx";
import { Notice } from "../ui/notice.tsx";
import { Page } from "../ui/page.tsx";
import { accountErrors, CurrentPassword, EmailField, NewPassword } from "./credential-fields.tsx";
import { returnPath } from "./return-path.ts";

/** Starts a session and loads it. Once it is loaded, the router leaves these pages. */
function useEnter(start: (values: Values) => Promise<unknown>) {
  const queryClient = useQueryClient();
  return useMutation({
    async mutationFn(values: Values) {
      await start(values);
      await queryClient.cancelQueries(sessionQuery);
      return queryClient.fetchQuery(sessionQuery);
    },
  });
}

function Outcome({ enter, fields }: { enter: ReturnType<typeof useEnter>; fields?: Record<string, string> }) {
  const { t } = useTranslation();
  if (enter.data === null) return <Notice tone="danger">{t("signIn.noCookie")}</Notice>;
  if (enter.error instanceof ApiError && enter.error.code === "EMAIL_NOT_VERIFIED") {
    return <Notice tone="warning">{t("signIn.unverified")}</Notice>;
  }
  return <FormError error={enter.error} fields={fields} />;
}

export function SignInPage({ next }: { next: string }) {
  const { t } = useTranslation();
  const config = useConfig();
  const enter = useEnter((values) =>
    unwrap(authClient.signIn.email({ email: values.text("email"), password: values.raw("password") })),
  );

  return (
    <PlainLayout>
      <Page title={t("signIn.title")}>
        {wasSignedIn() && enter.isIdle && <Notice tone="warning">{t("signIn.ended")}</Notice>}
        <UnfinishedBeforeSignIn />
        <Form onSubmit={enter.mutate}>
          <EmailField />
          <CurrentPassword label={t("password.label")} />
          <Outcome enter={enter} />
          <Button type="submit" variant="primary" pending={enter.isPending}>
            {t("signIn.submit")}
          </Button>
        </Form>
        {config.accounts.passwordReset && (
          <p className="centered">
            <Link href={paths.forgotPassword}>{t("forgot.title")}</Link>
          </p>
        )}
        {config.signUp && (
          <p className="muted centered">
            {t("signIn.noAccount")} <Link href={withQuery(paths.signUp, { next })}>{t("signUp.title")}</Link>
          </p>
        )}
      </Page>
    </PlainLayout>
  );
}

export function SignUpPage({ next }: { next: string }) {
  const { t } = useTranslation();
  const { requireEmailVerification } = useConfig().accounts;
  const enter = useEnter((values) =>
    unwrap(
      authClient.signUp.email({
        name: values.text("name"),
        email: values.text("email"),
        password: values.raw("newPassword"),
        callbackURL: returnPath(next),
      }),
    ),
  );

  if (enter.isSuccess && requireEmailVerification) {
    const email = enter.variables.text("email");
    return (
      <PlainLayout>
        <Page key="sent" title={t("link.checkMail")} description={t("signUp.verify", { email })}>
          <p className="centered">
            <Link href={withQuery(paths.signIn, { next })} state={{ email }}>
              {t("forgot.back")}
            </Link>
          </p>
        </Page>
      </PlainLayout>
    );
  }
  return (
    <PlainLayout>
      <Page title={t("signUp.title")}>
        <Form onSubmit={enter.mutate}>
          <TextField label={t("common.name")} name="name" autoComplete="name" required />
          <EmailField />
          <NewPassword label={t("password.label")} />
          <Outcome enter={enter} fields={accountErrors} />
          <Button type="submit" variant="primary" pending={enter.isPending}>
            {t("signUp.submit")}
          </Button>
        </Form>
        <p className="muted centered">
          {t("signUp.haveAccount")} <Link href={withQuery(paths.signIn, { next })}>{t("signIn.title")}</Link>
        </p>
      </Page>
    </PlainLayout>
  );
}
