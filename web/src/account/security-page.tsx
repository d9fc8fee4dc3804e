import { useTranslation } from "react-i18next";
import { useConfig } from "../api/session.ts";
import { Main } from "../shell/layouts.tsx";
import { Page } from "../ui/page.tsx";
import { ChangePassword } from "./change-password.tsx";
import { OwnSessions } from "./own-sessions.tsx";

export function SecurityPage() {
  const { t } = useTranslation();
  const config = useConfig();
  return (
    <Main className="column">
      <Page title={t("security.title")} description={t("security.description")}>
        <OwnSessions />
        {config.signIn === "password" && <ChangePassword />}
      </Page>
    </Main>
  );
}
