import { keepPreviousData, useQuery } from "@tanstack/react-query";
import type { ComponentType, ReactNode } from "react";
import { useTranslation } from "react-i18next";
import { Link, Redirect, Route, Switch, useLocation } from "wouter";
import { hasStatus } from "../api/error.ts";
import { type Rights, rightsQuery } from "../api/rights.ts";
import { paths, withQuery } from "../paths.ts";
import { Main } from "../shell/layouts.tsx";
import { Page } from "../ui/page.tsx";
import { ErrorState, Loading } from "../ui/states.tsx";
import { useQueryString } from "../use-query-string.ts";
import { AccessPage } from "./access/access-page.tsx";
import { KeysPage } from "./access/keys-page.tsx";
import { ActivityPage } from "./activity/activity-page.tsx";
import { AuditPage } from "./audit/audit-page.tsx";
import { EntryPage } from "./audit/entry-page.tsx";
import { IncidentPage } from "./incident/incident-page.tsx";
import { UnfinishedNotices } from "./incident/unfinished-notice.tsx";
import { OverviewPage } from "./overview/overview-page.tsx";
import { RightsContext, useAdminLink } from "./scope.ts";
import { SearchBox } from "./search/search-box.tsx";
import { SearchPage } from "./search/search-page.tsx";
import { canSearch, openSections, type Section } from "./sections.ts";
import { SessionPage } from "./sessions/session-page.tsx";
import { SessionsPage } from "./sessions/sessions-page.tsx";
import { Sidebar } from "./sidebar.tsx";
import { TenantsPage } from "./tenants/tenants-page.tsx";
import { UserPage } from "./users/user-page.tsx";
import { UsersPage } from "./users/users-page.tsx";

const pages: Record<Section, () => ReactNode> = {
  overview: OverviewPage,
  activity: ActivityPage,
  users: UsersPage,
  tenants: TenantsPage,
  sessions: SessionsPage,
  incident: IncidentPage,
  audit: AuditPage,
  access: AccessPage,
  keys: KeysPage,
};

export default function AdminArea() {
  const { t } = useTranslation();
  const [path] = useLocation();
  const tenant = useQueryString().get("tenant");
  const home = useQuery(rightsQuery());
  const chosen = useQuery({
    ...rightsQuery(tenant),
    initialData: home.data?.tenant.code === tenant ? home.data : undefined,
    initialDataUpdatedAt: home.dataUpdatedAt,
    placeholderData: keepPreviousData,
  });

  const refused = hasStatus(chosen.error, 404) || hasStatus(chosen.error, 403);
  const rights = refused ? undefined : chosen.data;
  const isOperator = [rights, home.data].some((held) => held && openSections(held).length > 0);
  const menu = isOperator && (rights ?? home.data);

  return (
    <div className={menu ? "admin" : "column"}>
      {menu && <Sidebar rights={menu} tenant={tenant || menu.tenant.code} />}
      {menu && canSearch(menu) && <SearchBox />}
      <Main className="stack">
        {path !== paths.incident && <UnfinishedNotices />}
        {refused ? (
          <Denied />
        ) : menu && !tenant ? (
          <NameTenant code={menu.tenant.code} />
        ) : rights && !chosen.isPlaceholderData ? (
          // The key clears drafts and previews, which belong to the tenant that they were made in.
          <Content key={rights.tenant.code} rights={rights} />
        ) : chosen.error ? (
          <Page title={t("shell.unavailable")}>
            <ErrorState error={chosen.error} onRetry={chosen.refetch} />
          </Page>
        ) : (
          <Loading />
        )}
      </Main>
    </div>
  );
}

/** An address with no tenant means the reader's own, which for someone else may be a wider one. */
function NameTenant({ code }: { code: string }) {
  const query = { ...Object.fromEntries(new URLSearchParams(location.search)), tenant: code };
  return <Redirect to={withQuery(location.pathname, query) + location.hash} state={history.state} replace />;
}

function Content({ rights }: { rights: Rights }) {
  const link = useAdminLink();
  const open = openSections(rights);
  const item = (list: "users" | "sessions" | "audit", Item: ComponentType<{ id: string }>) => (
    <Route path={`${paths[list]}/:id`}>{({ id = "" }) => <Item key={id} id={decodeReserved(id)} />}</Route>
  );
  return (
    <RightsContext value={rights}>
      <Switch>
        {open.map((section) => (
          <Route key={section} path={paths[section]} component={pages[section]} />
        ))}
        {rights.adminRights.includes("user:get") && item("users", UserPage)}
        {open.includes("sessions") && item("sessions", SessionPage)}
        {open.includes("audit") && item("audit", EntryPage)}
        {canSearch(rights) && <Route path={paths.search} component={SearchPage} />}
        {/* /app/admin leads everyone to the overview. Whoever cannot open it goes on to their first section. */}
        {open[0] && (
          <Route path={paths.overview}>
            <Redirect to={link(paths[open[0]])} replace />
          </Route>
        )}
        <Route component={Denied} />
      </Switch>
    </RightsContext>
  );
}

/** The router decodes a path with decodeURI, which leaves the characters that URLs reserve, such as @ and :. */
const decodeReserved = (segment: string) => segment.replace(/%(2[346BCF]|3[ABDF]|40)/gi, decodeURIComponent);

function Denied() {
  const { t } = useTranslation();
  return (
    <Page title={t("admin.denied")} description={t("admin.deniedHint")}>
      <p>
        <Link href={paths.security}>{t("admin.toSecurity")}</Link>
      </p>
    </Page>
  );
}
