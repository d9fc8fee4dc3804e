import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { useTranslation } from "react-i18next";
import { Link } from "wouter";
import { paths } from "../../paths.ts";
import { CursorPager, useCursor } from "../../ui/cursor-pager.tsx";
import { isBadFilter } from "../../ui/filters.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Card, Page, Panel } from "../../ui/page.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";
import { useQueryString } from "../../use-query-string.ts";
import { SignInsTable } from "../activity/sign-ins-table.tsx";
import { ExportButton } from "../export-button.tsx";
import { useOutcomes } from "../outcomes.tsx";
import { useAdminLink, useScope } from "../scope.ts";
import { SessionsTable } from "../sessions/sessions-table.tsx";
import { isNetwork, type Results, search } from "./api.ts";
import { FoundUsers } from "./found-users.tsx";
import { SecuredUsers } from "./securing.tsx";

export function SearchPage() {
  const { t } = useTranslation();
  const { tenant, tenantName } = useScope();
  const q = useQueryString().get("q").trim();
  const cursor = useCursor();
  const results = useQuery({
    queryKey: ["search", tenant, q, cursor],
    queryFn: ({ signal }) => search(tenant, q, { cursor, signal }),
    enabled: q !== "",
  });
  const secured = useOutcomes().outcomes.filter((each) => each.kind === "secured");

  return (
    <Page
      title={q ? t("search.resultsFor", { query: q }) : t("search.title")}
      description={t("admin.scope", { tenant: tenantName })}
    >
      {secured.length > 0 && <SecuredUsers secured={secured} />}
      {!q ? (
        <Panel>
          <Empty>{t("search.hint")}</Empty>
        </Panel>
      ) : isBadFilter(results.error) ? (
        <Notice tone="danger">
          {t("search.unusable")} {t("search.hint")}
        </Notice>
      ) : (
        <Loaded query={results} failure={t("search.failed")}>
          {(found) => (
            <Found results={found}>
              <FoundUsers results={found} secured={secured} />
            </Found>
          )}
        </Loaded>
      )}
    </Page>
  );
}

/** The results, with `children` as their users. */
function Found({ results, children }: { results: Results; children: ReactNode }) {
  const { t } = useTranslation();
  const { can } = useScope();
  const link = useAdminLink();
  const isFurtherOn = useCursor() !== "";
  const { query, users, sessions, signIns, more, approximate } = results;
  // The full lists can be filtered to the same rows only by a network, or by one user.
  const ip = isNetwork(results) ? query : undefined;
  const user =
    !ip && users.length === 1 && signIns.every((it) => it.userId === users[0]?.id) ? users[0]?.email : undefined;

  return (
    <>
      {approximate && (
        <Notice tone="warning">
          {t("search.approximate")} <Link href={link(paths.activity, { ip })}>{t("search.allSignIns")}</Link>
        </Notice>
      )}
      {users.length + sessions.length + signIns.length === 0 && (
        <Panel>
          <Empty>
            {isFurtherOn ? t("search.noMore") : t("search.nothing")} {t("search.hint")}
          </Empty>
        </Panel>
      )}
      {users.length > 0 && children}
      <CursorPager next={results.nextCursor ?? null} />
      {sessions.length > 0 && (
        <Card
          title={t("search.sessions")}
          description={more.sessions && t("search.newestOnly")}
          actions={
            ip
              ? can("sessions:revoke") && <Link href={link(paths.incident, { ip })}>{t("search.revokeFromHere")}</Link>
              : user && (
                  <Link href={link(paths.sessions, { userId: user, show: "all" })}>{t("search.allSessions")}</Link>
                )
          }
        >
          <SessionsTable label={t("search.sessions")} sessions={sessions} empty={t("sessions.noMatch")} />
        </Card>
      )}
      {signIns.length > 0 && (
        <Card
          title={t("admin.sections.activity")}
          description={more.signIns && t("search.newestOnly")}
          actions={
            (ip || user) && (
              <div className="links">
                <Link href={link(paths.activity, { ip, user })}>{t("search.allSignIns")}</Link>
                <ExportButton list="sign-ins" query={{ ip, user }} />
              </div>
            )
          }
        >
          <SignInsTable label={t("admin.sections.activity")} signIns={signIns} empty={t("signIns.noMatch")} />
        </Card>
      )}
    </>
  );
}
