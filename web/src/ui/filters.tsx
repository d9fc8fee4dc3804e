import type { ReactNode } from "react";
import { useTranslation } from "react-i18next";
import { useQueryString } from "../use-query-string.ts";
import { Button } from "./button.tsx";
import { Form } from "./form.tsx";

export type FilterValues<Name extends string> = Record<Name, string>;

export function useFilters<Name extends string>(names: readonly Name[]): FilterValues<Name> {
  const { get } = useQueryString();
  return Object.fromEntries(names.map((name) => [name, get(name)])) as FilterValues<Name>;
}

/** A form whose fields, named like the keys of `applied`, are written to the address when it is submitted. */
export function Filters({ applied, children }: { applied: FilterValues<string>; children: ReactNode }) {
  const { t } = useTranslation();
  const { set } = useQueryString();
  const apply = (value: (name: string) => string) =>
    set(Object.fromEntries(Object.keys(applied).map((name) => [name, value(name)])));

  return (
    <search>
      <Form className="filters" onSubmit={(values) => apply(values.text)}>
        {/* The key refills the fields when the address changes, as it does on Back. */}
        <div className="contents" key={JSON.stringify(applied)}>
          {children}
        </div>
        <div className="actions">
          <Button type="submit">{t("filters.apply")}</Button>
          {Object.values(applied).some(Boolean) && (
            <Button onClick={() => apply(() => "")}>{t("filters.clear")}</Button>
          )}
        </div>
      </Form>
    </search>
  );
}
