import type { ComponentProps } from "react";
import { explain } from "../api/error.ts";
import { Notice } from "./notice.tsx";

/** What a submitted form holds. */
export interface Values {
  /** A field's text without the spaces around it. */
  text(name: string): string;
  /** A field's text exactly as typed. */
  raw(name: string): string;
  all(name: string): string[];
  has(name: string): boolean;
  /** Empties the form. */
  reset(): void;
}

interface Props extends Omit<ComponentProps<"form">, "onSubmit"> {
  onSubmit: (values: Values) => void;
}

export function Form({ onSubmit, className = "stack", ...props }: Props) {
  return (
    <form
      {...props}
      className={className}
      onSubmit={(event) => {
        event.preventDefault();
        // React bubbles events out of portals, so a dialog's form would also submit a form around its button.
        event.stopPropagation();
        const form = event.currentTarget;
        const data = new FormData(form);
        const raw = (name: string) => String(data.get(name) ?? "");
        onSubmit({
          raw,
          text: (name) => raw(name).trim(),
          all: (name) => data.getAll(name).map(String),
          has: (name) => data.has(name),
          reset: () => form.reset(),
        });
      }}
    />
  );
}

export function FormError({ error }: { error: Error | null }) {
  return error && <Notice tone="danger">{explain(error)}</Notice>;
}
