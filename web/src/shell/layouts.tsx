import { useMutation, useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { useTranslation } from "react-i18next";
import { Link, useLocation } from "wouter";
import { openSections } from "../admin/sections.ts";
import { rightsQuery } from "../api/rights.ts";
import { signOut, useSession } from "../api/session.ts";
import { adminPrefix, paths } from "../paths.ts";
import { Button } from "../ui/button.tsx";
import { Icon } from "../ui/icon.tsx";
import { LoadFailure } from "../ui/states.tsx";
import { useQueryString } from "../use-query-string.ts";
import { LanguageSwitch } from "./language-switch.tsx";
import logo from "./logo.svg";

function Brand() {
  const { t } = useTranslation();
  return (
    <span className="brand">
      <img src={logo} alt="" width={28} height={28} />
      <span>{t("shell.name")}</span>
    </span>
  );
}

/** The frame of a page that needs no session. */
export function PlainLayout({ children }: { children: ReactNode }) {
  return (
    <div className="plain">
      <header>
        <Brand />
        <LanguageSwitch />
      </header>
      <main className="card">{children}</main>
    </div>
  );
}

export function SignedInLayout({ children }: { children: ReactNode }) {
  const { t } = useTranslation();
  const [path] = useLocation();
  const { user } = useSession();
  const rights = useQuery(rightsQuery());
  const adminHome = rights.data && openSections(rights.data)[0];
  // An admin page with no tenant in its address shows this same failure.
  const isShownBelow = useQueryString().get("tenant") === "" && path.startsWith(adminPrefix);

  const leave = useMutation({
    mutationFn: signOut,
    meta: { failure: t("shell.signOutFailed") },
    // A full load leaves nothing of this user in memory.
    onSuccess: () => location.replace(paths.security),
  });

  return (
    <>
      <a className="skip-link" href="#content">
        {t("shell.skip")}
      </a>
      <header className="top-bar">
        <Brand />
        <nav aria-label={t("shell.navigation")}>
          <Link href={paths.security} aria-current={path === paths.security ? "page" : undefined}>
            {t("security.title")}
          </Link>
          {adminHome && (
            <Link href={paths[adminHome]} aria-current={path.startsWith(adminPrefix) || undefined}>
              {t("admin.title")}
            </Link>
          )}
        </nav>
        <bdi className="account muted">{user.email}</bdi>
        <LanguageSwitch />
        <Button pending={leave.isPending || leave.isSuccess} onClick={() => leave.mutate()}>
          <Icon name="signOut" />
          <span>{t("shell.signOut")}</span>
        </Button>
        {!rights.data && !isShownBelow && <LoadFailure query={rights} failure={t("shell.rightsFailed")} />}
      </header>
      {children}
    </>
  );
}

/** The target of the skip link. */
export function Main({ className, children }: { className?: string; children: ReactNode }) {
  return (
    <main id="content" tabIndex={-1} className={className}>
      {children}
    </main>
  );
}
