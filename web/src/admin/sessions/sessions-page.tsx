import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { useSession } from "../../api/session.ts";
import { useFormat } from "../../i18n/format.ts";
import { Badge } from "../../ui/badge.tsx";
import { identifier, SelectField, TextField } from "../../ui/fields.tsx";
import { Filters, useFilters } from "../../ui/filters.tsx";
import { Page, Panel } from "../../ui/page.tsx";
import { Pager, pageSize } from "../../ui/pager.tsx";
import { Loaded } from "../../ui/states.tsx";
import { Table } from "../../ui/table.tsx";
import { useQueryString } from "../../use-query-string.ts";
import { useReasonName } from "../reasons.ts";
import { useScope } from "../scope.ts";
import { listSessions, revokeSession, type TrackedSession } from "./api.ts";
import { useSessionColumns } from "./columns.tsx";
import { PolicyCard } from "./policy-card.tsx";
import { RevokeSession } from "./revoke-session.tsx";

export function SessionsPage() {
  const { t } = useTranslation();
  const { tenant, tenantName } = useScope();
  const { page } = useQueryString();
  const filters = useFilters(["userId", "clientId", "show"]);
  const { userId, clientId, show } = filters;
  const columns = useSessionColumns();

  const query = { userId, clientId, activeOnly: show !== "all", page, pageSize };
  const sessions = useQuery({
    queryKey: ["sessions", tenant, query],
    queryFn: () => listSessions(tenant, query),
    placeholderData: keepPreviousData,
  });

  return (
    <Page title={t("admin.sections.sessions")} description={t("admin.scope", { tenant: tenantName })}>
      <Panel>
        <Filters applied={filters}>
          <TextField label={t("common.userId")} name="userId" defaultValue={userId} {...identifier} />
          <TextField label={t("common.clientId")} name="clientId" defaultValue={clientId} {...identifier} />
          <SelectField
            label={t("sessions.show")}
            name="show"
            defaultValue={show}
            options={[
              ["", t("sessions.showActive")],
              ["all", t("sessions.showAll")],
            ]}
          />
        </Filters>
        <Loaded query={sessions} failure={t("sessions.loadFailed")}>
          {({ data, total }) => (
            <>
              <Table
                label={t("admin.sections.sessions")}
                rows={data}
                rowKey={(session) => session.sessionId}
                empty={t("sessions.noMatch")}
                columns={[
                  ...columns,
                  {
                    header: t("common.status"),
                    actions: true,
                    cell: (session, subjectId) => <State session={session} subjectId={subjectId} />,
                  },
                ]}
              />
              <Pager total={total} />
            </>
          )}
        </Loaded>
      </Panel>
      <PolicyCard />
    </Page>
  );
}

/** How a session ended or, while it is live, the button that ends it. */
function State({ session, subjectId }: { session: TrackedSession; subjectId: string }) {
  const { t } = useTranslation();
  const format = useFormat();
  const reasonName = useReasonName();
  const { tenant, can } = useScope();
  const isCurrent = useSession().session.id === session.sessionId;

  if (!session.active) {
    return (
      <>
        <Badge>{session.revokeReason ? reasonName(session.revokeReason) : t("sessions.expired")}</Badge>
        {session.revokedAt && <span className="detail">{format.dateTime(session.revokedAt)}</span>}
      </>
    );
  }
  if (isCurrent) return <Badge tone="success">{t("sessions.current")}</Badge>;
  if (!can("sessions:revoke")) return <Badge tone="success">{t("sessions.active")}</Badge>;
  return (
    <RevokeSession
      session={session}
      email={session.userEmail ?? session.userId}
      isCurrent={false}
      subjectId={subjectId}
      run={() => revokeSession(tenant, session.sessionId)}
    />
  );
}
