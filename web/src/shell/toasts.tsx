import { useTranslation } from "react-i18next";
import { Toaster } from "sonner";

export function Toasts() {
  const { t, i18n } = useTranslation();
  return (
    <Toaster
      theme="system"
      dir={i18n.dir()}
      position="bottom-center"
      duration={6000}
      closeButton
      containerAriaLabel={t("shell.notifications")}
      toastOptions={{ closeButtonAriaLabel: t("common.close") }}
    />
  );
}
