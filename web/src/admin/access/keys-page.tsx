import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { identifier, SelectField, TextField } from "../../ui/fields.tsx";
import { Filters, useFilters } from "../../ui/filters.tsx";
import { Page, Panel } from "../../ui/page.tsx";
import { Pager } from "../../ui/pager.tsx";
import { usePaging } from "../../ui/paging.ts";
import { Loaded } from "../../ui/states.tsx";
import { listKeys } from "./api.ts";
import { KeysTable } from "./keys-table.tsx";

/** Every tenant's keys, for app admins. */
export function KeysPage() {
  const { t } = useTranslation();
  const paging = usePaging();
  const filters = useFilters(["madeBy", "show"]);
  const { madeBy, show } = filters;
  const keys = useQuery({
    queryKey: ["all-keys", filters, paging.key],
    queryFn: ({ signal }) =>
      paging.read("keys", (at) => listKeys(null, { madeBy, active: show === "all" ? undefined : true, ...at }), signal),
    placeholderData: keepPreviousData,
  });

  return (
    <Page title={t("admin.sections.keys")} description={t("keys.allHint")}>
      <Panel>
        <Filters applied={filters}>
          <TextField
            label={t("keys.maker")}
            placeholder={t("common.emailOrId")}
            name="madeBy"
            defaultValue={madeBy}
            {...identifier}
          />
          <SelectField
            label={t("sessions.show")}
            name="show"
            defaultValue={show}
            options={[
              ["", t("keys.showWorking")],
              ["all", t("keys.showAll")],
            ]}
          />
        </Filters>
        <Loaded query={keys} failure={t("keys.loadFailed")}>
          {({ keys, ...rest }) => (
            <>
              <KeysTable keys={keys} tenant={null} empty={t("keys.noMatch")} />
              <Pager {...rest} />
            </>
          )}
        </Loaded>
      </Panel>
    </Page>
  );
}
