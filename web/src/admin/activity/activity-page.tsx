import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { CursorPager, useCursor } from "../../ui/cursor-pager.tsx";
import { identifier, SelectField, TextField } from "../../ui/fields.tsx";
import { Filters, isBadFilter, useFilters } from "../../ui/filters.tsx";
import { Page, Panel } from "../../ui/page.tsx";
import { fill } from "../../ui/paging.ts";
import { Loaded } from "../../ui/states.tsx";
import { CountryField } from "../country-field.tsx";
import { ExportButton } from "../export-button.tsx";
import { PeriodFields, periodErrorFields, periodQuery } from "../period.tsx";
import { useScope } from "../scope.ts";
import { UserField } from "../user-field.tsx";
import { listSignIns } from "./api.ts";
import { SignInsTable } from "./sign-ins-table.tsx";

export function ActivityPage() {
  const { t } = useTranslation();
  const { tenant, tenantName } = useScope();
  const cursor = useCursor();
  const filters = useFilters(["user", "ip", "country", "show", "clientId", "from", "to"]);
  const { show, from, to, ...same } = filters;

  const query = { ...same, ...periodQuery(filters), ...(show === "marked" ? { marked: true } : { outcome: show }) };
  const signIns = useQuery({
    queryKey: ["sign-ins", tenant, query, cursor],
    queryFn: ({ signal }) => fill("data", (at) => listSignIns(tenant, { ...query, ...at }), { cursor, signal }),
    placeholderData: keepPreviousData,
  });

  return (
    <Page
      title={t("admin.sections.activity")}
      description={t("admin.scope", { tenant: tenantName })}
      actions={<ExportButton list="sign-ins" query={query} />}
    >
      <Panel>
        <Filters applied={filters} error={signIns.error} errorFields={{ ...periodErrorFields, outcome: "show" }}>
          <UserField label={t("common.user")} name="user" defaultValue={filters.user} />
          <TextField label={t("incident.ip")} name="ip" defaultValue={filters.ip} {...identifier} />
          <CountryField name="country" defaultValue={filters.country} />
          <SelectField
            label={t("signIns.outcome")}
            name="show"
            defaultValue={show}
            options={[
              ["", t("filters.any")],
              ["success", t("signIns.succeeded")],
              ["marked", t("signIns.marked")],
              ["failure", t("signIns.failed")],
            ]}
          />
          <TextField label={t("common.clientId")} name="clientId" defaultValue={filters.clientId} {...identifier} />
          <PeriodFields from={from} to={to} />
        </Filters>
        {!isBadFilter(signIns.error) && (
          <Loaded query={signIns} failure={t("signIns.loadFailed")}>
            {({ data, nextCursor }) => (
              <>
                <SignInsTable label={t("admin.sections.activity")} signIns={data} empty={t("signIns.noMatch")} />
                <CursorPager next={nextCursor} />
              </>
            )}
          </Loaded>
        )}
      </Panel>
    </Page>
  );
}
