import { useState } from "react";
import { useTranslation } from "react-i18next";
import { Page } from "../../ui/page.tsx";
import { useScope } from "../scope.ts";
import { RevokeByCriteria } from "./revoke-by-criteria.tsx";
import { SignEveryoneOut } from "./sign-everyone-out.tsx";

export function IncidentPage() {
  const { t } = useTranslation();
  const { tenantName } = useScope();
  // A new key fills the form afresh.
  const [round, setRound] = useState(0);
  return (
    <Page title={t("admin.sections.incident")} description={t("admin.scope", { tenant: tenantName })}>
      <RevokeByCriteria key={round} onResume={() => setRound(round + 1)} />
      <SignEveryoneOut />
    </Page>
  );
}
