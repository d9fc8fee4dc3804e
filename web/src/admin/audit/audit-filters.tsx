import { useTranslation } from "react-i18next";
import { useConfig } from "../../api/session.ts";
import type { Query } from "../../paths.ts";
import { identifier, SelectField, TextField } from "../../ui/fields.tsx";
import { Filters, useFilters } from "../../ui/filters.tsx";
import { reasons, useReasonName } from "../reasons.ts";
import { actions } from "./api.ts";

const names = ["action", "reason", "userId", "actorId", "from", "to", "undelivered"] as const;

/** A moment of a day in the reader's time zone. Text that is no date passes through, for the server to refuse. */
function instant(day: string, time: string) {
  const date = new Date(`${day}T${time}`);
  return Number.isNaN(date.getTime()) ? day : date.toISOString();
}

/** The filters in the address, as the API takes them. */
export function useAuditQuery(): Query {
  const { from, to, ...same } = useFilters(names);
  return { ...same, startDate: from && instant(from, "00:00:00.000"), endDate: to && instant(to, "23:59:59.999") };
}

export function AuditFilters() {
  const { t } = useTranslation();
  const reasonName = useReasonName();
  const { webhooks } = useConfig();
  const applied = useFilters(names);
  const field = (name: (typeof names)[number]) => ({ name, defaultValue: applied[name] });
  const any = ["", t("filters.any")] as const;

  return (
    <Filters applied={applied}>
      <SelectField
        label={t("audit.event")}
        options={[any, ...actions.map((action) => [action, t(`audit.actions.${action}`)] as const)]}
        {...field("action")}
      />
      <SelectField
        label={t("common.reason")}
        options={[any, ...reasons.map((reason) => [reason, reasonName(reason)] as const)]}
        {...field("reason")}
      />
      <TextField label={t("common.userId")} {...field("userId")} {...identifier} />
      <TextField label={t("audit.actorId")} {...field("actorId")} {...identifier} />
      <TextField label={t("audit.from")} type="date" {...field("from")} />
      <TextField label={t("audit.to")} type="date" {...field("to")} />
      {(webhooks || applied.undelivered) && (
        <SelectField
          label={t("audit.webhook")}
          options={[any, ["true", t("audit.undelivered")]]}
          {...field("undelivered")}
        />
      )}
    </Filters>
  );
}
