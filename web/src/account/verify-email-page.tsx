import { useMutation, useQueryClient } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { authClient, unwrap } from "../api/auth.ts";
import { sessionQuery, useConfig } from "../api/session.ts";
import { withQuery } from "../paths.ts";
import { Button } from "../ui/button.tsx";
import { Form, FormError } from "../ui/form.tsx";
import { Page } from "../ui/page.tsx";
import { useQueryString } from "../use-query-string.ts";
import { isDeadLink, LinkPage, type LinkProps, Onward } from "./link-page.tsx";
import { OtherSession } from "./other-session.tsx";
import { returnPath } from "./return-path.ts";

const purposes = ["verify", "confirm-email", "new-email"] as const;

export function VerifyEmailPage() {
  const { t } = useTranslation();
  return <LinkPage purposes={[...purposes]} remedy={<Onward>{t("verify.newLink")}</Onward>} use={Verify} />;
}

function Verify({ token, link, dead }: LinkProps) {
  const { t } = useTranslation();
  const queryClient = useQueryClient();
  const { authBasePath } = useConfig();
  const callbackURL = useQueryString().get("callbackURL");
  const verify = useMutation({
    mutationFn: () => unwrap(authClient.verifyEmail({ query: { token } })),
    onSuccess: () => queryClient.refetchQueries(sessionQuery),
  });

  function submit() {
    // Only the server knows which other sites are trusted, so it verifies and leads the way there.
    if (URL.canParse(callbackURL)) location.assign(withQuery(`${authBasePath}/verify-email`, { token, callbackURL }));
    else verify.mutate();
  }

  const purpose = link.purpose as (typeof purposes)[number];
  const addresses = { email: link.email, newEmail: link.newEmail };
  if (isDeadLink(verify.error)) return dead;
  if (verify.isSuccess) {
    return (
      <Page key="done" title={t(`verify.done.${purpose}`)} description={t(`verify.doneHint.${purpose}`, addresses)}>
        <OtherSession link={link} />
        <a className="button button-primary" href={returnPath(callbackURL)}>
          {t("link.continue")}
        </a>
      </Page>
    );
  }
  return (
    <Page title={t(`verify.title.${purpose}`)} description={t(`verify.hint.${purpose}`, addresses)}>
      <Form onSubmit={submit}>
        <FormError error={verify.error} />
        <Button type="submit" variant="primary" pending={verify.isPending}>
          {t("verify.submit")}
        </Button>
      </Form>
    </Page>
  );
}
