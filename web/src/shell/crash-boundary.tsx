import { Component, type ReactNode } from "react";
import { useTranslation } from "react-i18next";
import { Button } from "../ui/button.tsx";
import { Page } from "../ui/page.tsx";
import { PlainLayout } from "./layouts.tsx";

/** Offers a reload when rendering fails, as it does when a deployment has replaced a script that this tab needs. */
export class CrashBoundary extends Component<{ children: ReactNode }> {
  override state = { crashed: false };

  static getDerivedStateFromError() {
    return { crashed: true };
  }

  override render() {
    return this.state.crashed ? <Crashed /> : this.props.children;
  }
}

function Crashed() {
  const { t } = useTranslation();
  return (
    <PlainLayout>
      <Page title={t("shell.unavailable")} description={t("shell.crashed")}>
        <Button variant="primary" onClick={() => location.reload()}>
          {t("shell.reload")}
        </Button>
      </Page>
    </PlainLayout>
  );
}
