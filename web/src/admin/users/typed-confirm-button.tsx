import { type ComponentProps, useState } from "react";
import { useTranslation } from "react-i18next";
import { ConfirmButton } from "../../ui/confirm-button.tsx";
import { identifier, TextField } from "../../ui/fields.tsx";

/** A button for what cannot be undone. It goes ahead only once `expected`, the name of its object, has been typed. */
export function TypedConfirmButton({
  expected,
  children,
  onOpen,
  ...button
}: { expected: string } & ComponentProps<typeof ConfirmButton>) {
  const { t } = useTranslation();
  const [typed, setTyped] = useState("");
  return (
    <ConfirmButton
      {...button}
      canConfirm={typed.trim() === expected}
      onOpen={() => {
        setTyped("");
        onOpen?.();
      }}
    >
      {children}
      <TextField
        label={t("everyone.type", { code: expected })}
        value={typed}
        onChange={(event) => setTyped(event.target.value)}
        {...identifier}
      />
    </ConfirmButton>
  );
}
