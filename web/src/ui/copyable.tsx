import { useTranslation } from "react-i18next";
import { toast } from "sonner";
import { Button } from "./button.tsx";

/** An identifier or a secret, with a button that copies it. */
export function Copyable({ value }: { value: string }) {
  const { t } = useTranslation();

  async function copy() {
    try {
      await navigator.clipboard.writeText(value);
      toast.success(t("common.copied"));
    } catch {
      toast.error(t("common.copyFailed"));
    }
  }

  return (
    <span className="copyable">
      <code dir="ltr">{value}</code>
      <Button onClick={copy}>{t("common.copy")}</Button>
    </span>
  );
}
