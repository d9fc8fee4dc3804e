import * as AlertDialog from "@radix-ui/react-alert-dialog";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { useTranslation } from "react-i18next";
import { Button, type ButtonProps } from "./button.tsx";
import { Form, type Values } from "./form.tsx";

interface Props extends Pick<ButtonProps, "pending" | "disabled" | "aria-describedby"> {
  label: string;
  title: string;
  description: string;
  /** False for a change that takes nothing away. */
  destructive?: boolean;
  canConfirm?: boolean;
  onOpen?: () => void;
  onConfirm: (values: Values) => void;
  /** Fields to fill in before confirming. */
  children?: ReactNode;
}

/** A button that asks first. The dialog closes on confirmation, and the button itself shows the pending state. */
export function ConfirmButton({
  label,
  title,
  description,
  destructive = true,
  canConfirm = true,
  onOpen,
  onConfirm,
  children,
  ...button
}: Props) {
  const { t } = useTranslation();
  const [open, setOpen] = useState(false);
  const content = useRef<HTMLDivElement>(null);

  // Radix hides the page from screen readers. This also takes it out of their reach, and of the browser's search.
  useEffect(() => {
    if (!open) return;
    const page = document.getElementById("page");
    page?.setAttribute("inert", "");
    return () => page?.removeAttribute("inert");
  }, [open]);

  return (
    <AlertDialog.Root
      open={open}
      onOpenChange={(open) => {
        if (open) onOpen?.();
        setOpen(open);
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
            const field = content.current?.querySelector("input");
            if (!field) return;
            event.preventDefault();
            field.focus();
          }}
        >
          <AlertDialog.Title>{title}</AlertDialog.Title>
          <AlertDialog.Description className="muted">{description}</AlertDialog.Description>
          <Form
            onSubmit={(values) => {
              setOpen(false);
              onConfirm(values);
            }}
          >
            {children}
            <div className="actions actions-end">
              <AlertDialog.Cancel asChild>
                <Button>{t("common.cancel")}</Button>
              </AlertDialog.Cancel>
              <Button type="submit" variant={destructive ? "danger-solid" : "primary"} disabled={!canConfirm}>
                {label}
              </Button>
            </div>
          </Form>
        </AlertDialog.Content>
      </AlertDialog.Portal>
    </AlertDialog.Root>
  );
}
