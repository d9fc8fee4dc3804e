import { useTranslation } from "react-i18next";
import { TextField } from "../ui/fields.tsx";

export function CurrentPassword({ label }: { label: string }) {
  return <TextField label={label} name="password" type="password" autoComplete="current-password" required />;
}

export function NewPassword({ label }: { label: string }) {
  const { t } = useTranslation();
  return (
    <TextField
      label={label}
      hint={t("password.hint")}
      name="newPassword"
      type="password"
      autoComplete="new-password"
      required
    />
  );
}
