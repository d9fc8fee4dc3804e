import { useState } from "react";
import { useTranslation } from "react-i18next";
import { useAction } from "../../api/use-action.ts";
import { useFormat } from "../../i18n/format.ts";
import { Button } from "../../ui/button.tsx";
import { Copyable } from "../../ui/copyable.tsx";
import { SelectField, TextField } from "../../ui/fields.tsx";
import { Form, FormError, type Values } from "../../ui/form.tsx";
import { Notice } from "../../ui/notice.tsx";
import { useScope } from "../scope.ts";
import { createKey } from "./api.ts";
import { PermissionChoices, usePermissionCheck } from "./permissions.tsx";

const lifetimes = [7, 30, 90, 365].map((days) => days * 86_400);

export function KeyForm() {
  const { t } = useTranslation();
  const format = useFormat();
  const { tenant } = useScope();
  // The only copy of a new key. It stays until it is dismissed.
  const [secret, setSecret] = useState<string>();

  const create = useAction({
    async run(values: Values) {
      const lifetime = Number(values.text("lifetime"));
      const { key } = await createKey(tenant, {
        name: values.text("name"),
        permissionNames: values.all("permission"),
        expiresAt: lifetime ? new Date(Date.now() + lifetime * 1000).toISOString() : undefined,
      });
      setSecret(key);
    },
    success: t("keys.created"),
  });
  const { missing, onSubmit } = usePermissionCheck(create.mutate);

  if (secret) {
    return (
      <div className="stack ruled">
        <Notice tone="warning">{t("keys.shownOnce", { code: tenant })}</Notice>
        <Copyable value={secret} />
        {/* Away from where the form's button was, so that a double click cannot dismiss the key. */}
        <div className="actions actions-end">
          <Button variant="primary" onClick={() => setSecret(undefined)}>
            {t("keys.saved")}
          </Button>
        </div>
      </div>
    );
  }

  return (
    <Form className="stack ruled" onSubmit={onSubmit}>
      <h3>{t("keys.new")}</h3>
      <div className="grid">
        <TextField label={t("common.name")} name="name" autoComplete="off" required />
        <SelectField
          label={t("keys.lifetime")}
          name="lifetime"
          options={[
            ["", t("keys.never")],
            ...lifetimes.map((seconds) => [String(seconds), format.duration(seconds)] as const),
          ]}
        />
      </div>
      <PermissionChoices missing={missing} />
      <FormError error={create.error} />
      <div className="actions">
        <Button type="submit" variant="primary" pending={create.isPending}>
          {t("keys.create")}
        </Button>
      </div>
    </Form>
  );
}
