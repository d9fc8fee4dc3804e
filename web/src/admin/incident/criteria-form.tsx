import { useTranslation } from "react-i18next";
import { useFormat } from "../../i18n/format.ts";
import { Button } from "../../ui/button.tsx";
import { identifier, SelectField, TextArea, TextField } from "../../ui/fields.tsx";
import { Form, FormError, type Values } from "../../ui/form.tsx";
import type { Criteria } from "./api.ts";

const idleTimes = [900, 3_600, 8 * 3_600, 86_400, 3 * 86_400, 7 * 86_400, 30 * 86_400];

/** The criteria that were filled in. JSON leaves out the others, which are undefined. */
function read(values: Values): Criteria {
  const optional = <T,>(name: string, convert: (text: string) => T) => {
    const text = values.text(name);
    return text ? convert(text) : undefined;
  };
  const instant = (local: string) => new Date(local).toISOString();
  return {
    ip: optional("ip", String),
    country: optional("country", (code) => code.toUpperCase()),
    clientId: optional("clientId", String),
    userIds: optional("userIds", (list) => list.split(/[\s,]+/).filter(Boolean)),
    createdAfter: optional("createdAfter", instant),
    createdBefore: optional("createdBefore", instant),
    idleFor: optional("idleFor", Number),
    impersonated: optional("impersonated", (choice) => choice === "true"),
  };
}

// Without a bound, browsers accept six-digit years.
const localTime = { type: "datetime-local", max: "9999-12-30T23:59" };

interface Props {
  pending: boolean;
  /** True while a revocation runs, whose criteria stay on screen. */
  locked: boolean;
  error: Error | null;
  onChange: () => void;
  onPreview: (criteria: Criteria) => void;
}

export function CriteriaForm({ pending, locked, error, onChange, onPreview }: Props) {
  const { t } = useTranslation();
  const format = useFormat();
  return (
    <Form onChange={onChange} onSubmit={(values) => onPreview(read(values))}>
      <fieldset className="grid" disabled={locked}>
        <TextField label={t("incident.ip")} hint={t("incident.ipHint")} name="ip" {...identifier} />
        <TextField
          label={t("incident.country")}
          hint={t("incident.countryHint")}
          name="country"
          maxLength={2}
          {...identifier}
        />
        <TextField label={t("common.clientId")} name="clientId" {...identifier} />
        <TextField label={t("incident.createdAfter")} name="createdAfter" {...localTime} />
        <TextField label={t("incident.createdBefore")} name="createdBefore" {...localTime} />
        <SelectField
          label={t("incident.idleFor")}
          name="idleFor"
          options={[
            ["", t("filters.any")],
            ...idleTimes.map((seconds) => [String(seconds), format.duration(seconds)] as const),
          ]}
        />
        <SelectField
          label={t("incident.impersonation")}
          name="impersonated"
          options={[
            ["", t("filters.any")],
            ["true", t("incident.onlyImpersonated")],
            ["false", t("incident.notImpersonated")],
          ]}
        />
        <TextArea
          label={t("incident.userIds")}
          hint={t("incident.userIdsHint")}
          name="userIds"
          rows={1}
          {...identifier}
        />
      </fieldset>
      <FormError error={error} />
      <div className="actions">
        <Button type="submit" variant="primary" pending={pending} disabled={locked}>
          {t("incident.preview")}
        </Button>
      </div>
    </Form>
  );
}
