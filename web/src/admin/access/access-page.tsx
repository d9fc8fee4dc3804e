import { useTranslation } from "react-i18next";
import { Page } from "../../ui/page.tsx";
import { useScope } from "../scope.ts";
import { GrantsCard } from "./grants-card.tsx";
import { KeysCard } from "./keys-card.tsx";

export function AccessPage() {
  const { t } = useTranslation();
  const { tenantName } = useScope();
  return (
    <Page title={t("admin.sections.access")} description={t("admin.scope", { tenant: tenantName })}>
      <GrantsCard />
      <KeysCard />
    </Page>
  );
}
