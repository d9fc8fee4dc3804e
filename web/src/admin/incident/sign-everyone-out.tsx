import { useTranslation } from "react-i18next";
import { wholeDeployment } from "../../api/rights.ts";
import { useAction } from "../../api/use-action.ts";
import type { Values } from "../../ui/form.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Card } from "../../ui/page.tsx";
import { useSnapshot } from "../../ui/use-snapshot.ts";
import { KeysAtStake, takesKeys, useWithKeys } from "../access/keys-at-stake.tsx";
import { NoteField, noteOf } from "../note-field.tsx";
import { useScope } from "../scope.ts";
import { TypedConfirmButton } from "../users/typed-confirm-button.tsx";
import { revokeEveryone } from "./api.ts";

export function SignEveryoneOut() {
  const { t } = useTranslation();
  const { tenant, tenantName, appAdmin, can } = useScope();
  const withKeys = useWithKeys();
  const isEverywhere = tenant === wholeDeployment;
  const [mayRevokeKeys, dialog] = useSnapshot(isEverywhere ? appAdmin : can("roles:update"));
  const revoke = useAction({
    run: (values: Values) => revokeEveryone(tenant, { note: noteOf(values), revokeKeys: takesKeys(values) }),
    success: ({ revokedKeys }) => withKeys(t("everyone.done"), revokedKeys),
    failure: t("revoke.manyFailed"),
  });

  return (
    <Card
      title={t("everyone.action")}
      description={t("everyone.hint")}
      actions={
        <TypedConfirmButton
          {...dialog}
          label={t("everyone.action")}
          title={t("everyone.title")}
          description={t("everyone.body", { tenant: tenantName })}
          pending={revoke.isPending}
          expected={tenant}
          onConfirm={revoke.mutate}
        >
          {mayRevokeKeys ? (
            <KeysAtStake tenant={isEverywhere ? null : tenant} label={t("everyone.keys")} />
          ) : (
            <Notice tone="warning">{t("everyone.keysStay")}</Notice>
          )}
          <NoteField />
        </TypedConfirmButton>
      }
    />
  );
}
