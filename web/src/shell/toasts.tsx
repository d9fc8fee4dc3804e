import { useTranslation } from "react-i18next";
import { Toaster } from "sonner";

export function Toasts() {
  const { t, i18n } = useTranslation();
  const dir = i18n.dir();
  return (
    <Toaster
      theme="system"
      dir={dir}
      position={dir === "rtl" ? "bottom-left" : "bottom-right"}
      duration={6000}
      closeButton
      containerAriaLabel={t("shell.notifications")}
      toastOptions={{ closeButtonAriaLabel: t("common.close") }}
    />
  );
}
