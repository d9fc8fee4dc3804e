import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { Link } from "wouter";
import { useFormat } from "../../i18n/format.ts";
import { paths } from "../../paths.ts";
import { isBadFilter } from "../../ui/filters.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Page, Panel } from "../../ui/page.tsx";
import { Pager } from "../../ui/pager.tsx";
import { usePaging } from "../../ui/paging.ts";
import { Loaded } from "../../ui/states.tsx";
import { ExportButton } from "../export-button.tsx";
import { useAdminLink, useScope } from "../scope.ts";
import { listEntries } from "./api.ts";
import { AuditFilters, useAuditQuery } from "./audit-filters.tsx";
import { ChainCard } from "./chain-card.tsx";
import { EntriesTable } from "./entries-table.tsx";

export function AuditPage() {
  const { t } = useTranslation();
  const { number } = useFormat();
  const { tenant, tenantName, appAdmin } = useScope();
  const paging = usePaging();
  const link = useAdminLink();
  const query = useAuditQuery();
  const entries = useQuery({
    queryKey: ["audit", tenant, query, paging.key],
    queryFn: ({ signal }) => paging.read("logs", (at) => listEntries(tenant, { ...query, ...at }), signal),
    placeholderData: keepPreviousData,
  });
  const undelivered = entries.data?.undelivered ?? 0;

  return (
    <Page
      title={t("admin.sections.audit")}
      description={t("admin.scope", { tenant: tenantName })}
      actions={<ExportButton list="audit" query={query} />}
    >
      {undelivered > 0 && (
        <Notice tone="warning">
          {t("audit.undeliveredCount", {
            amount: number(undelivered) + (entries.data?.undeliveredIsLowerBound ? "+" : ""),
          })}{" "}
          <Link href={link(paths.audit, { undelivered: true })}>{t("audit.showUndelivered")}</Link>
        </Notice>
      )}
      <Panel>
        <AuditFilters error={entries.error} />
        {!isBadFilter(entries.error) && (
          <Loaded query={entries} failure={t("audit.loadFailed")}>
            {({ logs, ...rest }) => (
              <>
                <EntriesTable entries={logs} />
                <Pager {...rest} />
              </>
            )}
          </Loaded>
        )}
      </Panel>
      {appAdmin && <ChainCard />}
    </Page>
  );
}
