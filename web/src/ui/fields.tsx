import { type ComponentProps, type ReactNode, useId } from "react";

interface Labelled {
  label: string;
  hint?: string;
}

interface ControlProps {
  id: string;
  "aria-describedby": string | undefined;
}

function Field({ label, hint, children }: Labelled & { children: (control: ControlProps) => ReactNode }) {
  const id = useId();
  const hintId = hint && `${id}-hint`;
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, "aria-describedby": hintId })}
      {hint && (
        <p id={hintId} className="detail">
          {hint}
        </p>
      )}
    </div>
  );
}

/** Props for a field that takes an identifier: Latin text, which is no word in any language. */
export const identifier = { dir: "ltr", autoCapitalize: "none", autoComplete: "off", spellCheck: false } as const;

export function TextField({ label, hint, ...input }: Labelled & ComponentProps<"input">) {
  return <Field {...{ label, hint }}>{(control) => <input {...control} {...input} />}</Field>;
}

export function TextArea({ label, hint, ...textarea }: Labelled & ComponentProps<"textarea">) {
  return <Field {...{ label, hint }}>{(control) => <textarea {...control} {...textarea} />}</Field>;
}

export type Option = readonly [value: string, label: string];

export function SelectField({
  label,
  hint,
  options,
  ...select
}: Labelled & { options: readonly Option[] } & ComponentProps<"select">) {
  return (
    <Field {...{ label, hint }}>
      {(control) => (
        <select {...control} {...select}>
          {options.map(([value, text]) => (
            <option key={value} value={value}>
              {text}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function Checkbox({ label, ...input }: { label: string } & ComponentProps<"input">) {
  return (
    <label className="checkbox">
      <input type="checkbox" {...input} />
      {label}
    </label>
  );
}
