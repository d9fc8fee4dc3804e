import { useState } from "react";
import { useTranslation } from "react-i18next";
import { useAction } from "../../api/use-action.ts";
import { ConfirmButton } from "../../ui/confirm-button.tsx";
import { identifier, TextField } from "../../ui/fields.tsx";
import { Card } from "../../ui/page.tsx";
import { useScope } from "../scope.ts";
import { revokeEveryone } from "./api.ts";

export function SignEveryoneOut() {
  const { t } = useTranslation();
  const { tenant, tenantName } = useScope();
  const [typed, setTyped] = useState("");
  const revoke = useAction({
    run: () => revokeEveryone(tenant),
    success: t("everyone.done"),
    failure: t("revoke.manyFailed"),
  });

  return (
    <Card
      title={t("everyone.action")}
      description={t("everyone.hint")}
      actions={
        <ConfirmButton
          label={t("everyone.action")}
          title={t("everyone.title")}
          description={t("everyone.body", { tenant: tenantName })}
          pending={revoke.isPending}
          canConfirm={typed.trim() === tenant}
          onOpen={() => setTyped("")}
          onConfirm={() => revoke.mutate()}
        >
          <TextField
            label={t("everyone.type", { code: tenant })}
            value={typed}
            onChange={(event) => setTyped(event.target.value)}
            {...identifier}
          />
        </ConfirmButton>
      }
    />
  );
}
