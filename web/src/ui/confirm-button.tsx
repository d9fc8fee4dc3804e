import * as AlertDialog from "@radix-ui/react-alert-dialog";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { useTranslation } from "react-i18next";
import { Button, type ButtonProps } from "./button.tsx";
import { Form, FormError, type Values } from "./form.tsx";

interface Props extends Pick<ButtonProps, "pending" | "disabled" | "aria-describedby"> {
  label: string;
  /** The text of the dialog's own button, where it differs from `label`. */
  confirmLabel?: string;
  title: string;
  description: string;
  /** False for a change that takes nothing away. */
  destructive?: boolean;
  canConfirm?: boolean;
  onOpen?: () => void;
  onClose?: () => void;
  /** Given a promise, the dialog stays open until it resolves, and shows why it rejects. Otherwise it closes at once. */
  onConfirm: (values: Values) => unknown;
  /** As on FormError. */
  errorFields?: Record<string, string>;
  /** Fields to fill in, or anything to read, before confirming. They exist only while the dialog is open. */
  children?: ReactNode;
}

/** A button that asks first. */
export function ConfirmButton({
  label,
  confirmLabel = label,
  title,
  description,
  destructive = true,
  canConfirm = true,
  onOpen,
  onClose,
  onConfirm,
  errorFields,
  children,
  ...button
}: Props) {
  const { t } = useTranslation();
  const [open, setOpen] = useState(false);
  const [waiting, setWaiting] = useState(false);
  const [error, setError] = useState<Error | null>(null);
  const content = useRef<HTMLDivElement>(null);

  // Radix hides the page from screen readers. This also takes it out of their reach, and of the browser's search.
  useEffect(() => {
    if (!open) return;
    const page = document.getElementById("page");
    page?.setAttribute("inert", "");
    return () => page?.removeAttribute("inert");
  }, [open]);

  function close() {
    setOpen(false);
    onClose?.();
  }

  function confirm(values: Values) {
    if (waiting || !canConfirm) return;
    setError(null);
    const outcome = onConfirm(values);
    if (!(outcome instanceof Promise)) return close();
    setWaiting(true);
    outcome.then(close, setError).finally(() => setWaiting(false));
  }

  return (
    <AlertDialog.Root
      open={open}
      onOpenChange={(open) => {
        // Closing would cancel nothing, and hide a failure.
        if (waiting) return;
        setError(null);
        if (!open) return close();
        onOpen?.();
        setOpen(true);
      }}
    >
      <AlertDialog.Trigger asChild>
        <Button variant={destructive ? "danger" : "plain"} {...button}>
          {label}
        </Button>
      </AlertDialog.Trigger>
      <AlertDialog.Portal>
        {/* Radix's Overlay locks scrolling with an inline <style>, which the Content-Security-Policy forbids. */}
        <div className="backdrop" />
        <AlertDialog.Content
          ref={content}
          className="dialog"
          onOpenAutoFocus={(event) => {
            // With nothing that must be filled in, Cancel keeps the focus, so that a second Enter confirms nothing.
            const field = content.current?.querySelector<HTMLElement>(
              "input:not([type=checkbox], [type=hidden], [name=note])",
            );
            if (!field) return;
            event.preventDefault();
            field.focus();
          }}
        >
          <AlertDialog.Title>{title}</AlertDialog.Title>
          <AlertDialog.Description className="muted">{description}</AlertDialog.Description>
          <Form onSubmit={confirm}>
            {children}
            <FormError error={error} fields={errorFields} />
            <div className="actions actions-end">
              <AlertDialog.Cancel asChild>
                <Button disabled={waiting}>{t("common.cancel")}</Button>
              </AlertDialog.Cancel>
              <Button
                type="submit"
                variant={destructive ? "danger-solid" : "primary"}
                pending={waiting}
                disabled={!canConfirm}
              >
                {confirmLabel}
              </Button>
            </div>
          </Form>
        </AlertDialog.Content>
      </AlertDialog.Portal>
    </AlertDialog.Root>
  );
}
