import { useTranslation } from "react-i18next";
import { navigate } from "wouter/use-browser-location";
import { wholeDeployment } from "../../api/rights.ts";
import { useAction } from "../../api/use-action.ts";
import { paths, withQuery } from "../../paths.ts";
import { Card } from "../../ui/page.tsx";
import { useWithKeys } from "../access/keys-at-stake.tsx";
import { useScope } from "../scope.ts";
import { TypedConfirmButton } from "../users/typed-confirm-button.tsx";
import { deleteTenant } from "./api.ts";

export function DeleteTenantCard({ code }: { code: string }) {
  const { t } = useTranslation();
  const { tenant } = useScope();
  const withKeys = useWithKeys();
  const remove = useAction({
    async run() {
      const deleted = await deleteTenant(code);
      navigate(withQuery(paths.tenants, { tenant: tenant === code ? wholeDeployment : tenant }), { replace: true });
      return deleted;
    },
    success: ({ revokedKeys }) => withKeys(t("tenants.deleted"), revokedKeys),
  });
  return (
    <Card
      title={t("tenants.delete")}
      description={t("tenants.deleteHint")}
      actions={
        <TypedConfirmButton
          expected={code}
          label={t("tenants.delete")}
          title={t("tenants.deleteTitle")}
          description={t("tenants.deleteBody", { code })}
          onConfirm={() => remove.mutateAsync()}
        />
      }
    />
  );
}
