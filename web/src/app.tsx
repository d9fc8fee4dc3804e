import { useQuery } from "@tanstack/react-query";
import { type ComponentType, lazy, Suspense, useEffect } from "react";
import { useTranslation } from "react-i18next";
import { Redirect, useLocation } from "wouter";
import { useMailLanguage } from "./account/mail-language.ts";
import { NotMePage } from "./account/not-me-page.tsx";
import { ForgotPasswordPage, ResetPasswordPage } from "./account/recovery-pages.tsx";
import { SecurityPage } from "./account/security-page.tsx";
import { EntryPage, ToSignIn } from "./account/sign-in-routing.tsx";
import { VerifyEmailPage } from "./account/verify-email-page.tsx";
import { KeepOutcomes } from "./admin/outcomes.tsx";
import { ConfigContext, configQuery, type Session, SessionContext, sessionQuery } from "./api/session.ts";
import { followPreferredLocale } from "./i18n/language.ts";
import { adminPrefix, canonicalPath, paths } from "./paths.ts";
import { CrashBoundary } from "./shell/crash-boundary.tsx";
import { PlainLayout, SignedInLayout } from "./shell/layouts.tsx";
import { Toasts } from "./shell/toasts.tsx";
import { Page } from "./ui/page.tsx";
import { ErrorState, Loading } from "./ui/states.tsx";

const loadAdminArea = () => import("./admin/admin-area.tsx");
// On an admin address, the script travels while the session does. A failure surfaces when it is rendered.
if (location.pathname.startsWith(adminPrefix)) loadAdminArea().catch(() => {});
const AdminArea = lazy(loadAdminArea);

/** The pages that are the same with a session and without. */
const openPages = new Map<string, ComponentType>([
  [paths.forgotPassword, ForgotPasswordPage],
  [paths.resetPassword, ResetPasswordPage],
  [paths.verifyEmail, VerifyEmailPage],
  [paths.secureAccount, NotMePage],
]);

export function App() {
  return (
    <>
      <div id="page">
        <CrashBoundary>
          <Routes />
        </CrashBoundary>
      </div>
      <Toasts />
    </>
  );
}

function Routes() {
  const { t } = useTranslation();
  const [path] = useLocation();
  const config = useQuery(configQuery);
  const session = useQuery(sessionQuery);

  const preferredLocale = session.data?.user.preferredLocale;
  useEffect(() => {
    if (preferredLocale) void followPreferredLocale(preferredLocale);
  }, [preferredLocale]);

  const canonical = canonicalPath(location.pathname);
  if (canonical !== location.pathname) return <Redirect to={canonical + location.search + location.hash} replace />;

  // Only a first load can fail here. A later failure keeps the last answer, so a 500 signs nobody out.
  if (config.data === undefined || session.data === undefined) {
    const error = config.error ?? session.error;
    if (!error) return <Loading />;
    return (
      <PlainLayout>
        <Page title={t("shell.unavailable")}>
          <ErrorState error={error} onRetry={() => Promise.all([config.refetch(), session.refetch()])} />
        </Page>
      </PlainLayout>
    );
  }

  return (
    <ConfigContext value={config.data}>
      <PageAt path={path} session={session.data} />
    </ConfigContext>
  );
}

function PageAt({ path, session }: { path: string; session: Session | null }) {
  const OpenPage = openPages.get(path);
  if (OpenPage) return <OpenPage />;
  if (path === paths.signIn || path === paths.signUp) {
    return <EntryPage signedIn={session !== null} signUp={path === paths.signUp} />;
  }
  if (path !== paths.security && !path.startsWith(adminPrefix)) return <Redirect to={paths.security} replace />;
  if (session === null) return <ToSignIn />;
  return (
    <SessionContext key={session.user.id} value={session}>
      <KeepOutcomes>
        <SignedInPage path={path} />
      </KeepOutcomes>
    </SessionContext>
  );
}

function SignedInPage({ path }: { path: string }) {
  useMailLanguage();
  return (
    <SignedInLayout>
      <Suspense fallback={<Loading />}>{path === paths.security ? <SecurityPage /> : <AdminArea />}</Suspense>
    </SignedInLayout>
  );
}
