import { useEffect } from "react";
import { useTranslation } from "react-i18next";
import { UnfinishedBeforeSignIn } from "../admin/incident/unfinished-notice.tsx";
import { useConfig, wasSignedIn } from "../api/session.ts";
import { PlainLayout } from "../shell/layouts.tsx";
import { Notice } from "../ui/notice.tsx";
import { Page } from "../ui/page.tsx";

// The other site cannot say that the session ended, so this page stays long enough to be read.
const noticeMs = 2000;

function destination(signInUrl: string | null, returnTo: string): string | undefined {
  if (!signInUrl) return;
  const url = new URL(signInUrl, location.origin);
  // A setting that names this very page would reload it for ever.
  if (url.origin === location.origin && url.pathname === location.pathname) return;
  url.searchParams.set("callbackURL", location.origin + returnTo);
  return url.href;
}

/** Sends the visitor to the app that does the signing in. */
export function ExternalSignIn({ returnTo }: { returnTo: string }) {
  const { t } = useTranslation();
  const href = destination(useConfig().signInUrl, returnTo);
  const ended = wasSignedIn();

  useEffect(() => {
    if (!href) return;
    const timer = setTimeout(() => location.replace(href), ended ? noticeMs : 0);
    return () => clearTimeout(timer);
  }, [href, ended]);

  return (
    <PlainLayout>
      <Page title={t("signIn.title")} description={href ? t("signIn.redirecting") : t("signIn.unavailable")}>
        {ended && <Notice tone="warning">{t("signIn.ended")}</Notice>}
        <UnfinishedBeforeSignIn />
        {href && (
          <a className="button button-primary" href={href}>
            {t("signIn.continue")}
          </a>
        )}
      </Page>
    </PlainLayout>
  );
}
