import { useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { useTranslation } from "react-i18next";
import { Link, useLocation } from "wouter";
import { type Rights, wholeDeployment } from "../api/rights.ts";
import { paths, withQuery } from "../paths.ts";
import { Button } from "../ui/button.tsx";
import { SelectField } from "../ui/fields.tsx";
import { Icon } from "../ui/icon.tsx";
import { LoadFailure } from "../ui/states.tsx";
import { useQueryString } from "../use-query-string.ts";
import { useAdminLink, useTenantName } from "./scope.ts";
import { deploymentSections, type Section, tenantSections } from "./sections.ts";
import { listTenants } from "./tenants/api.ts";

interface Props {
  rights: Rights;
  /** The code in the address, which runs ahead of `rights` while they load. */
  tenant: string;
}

/** The tenant switch and the sections. In a narrow window they fold away behind a button. */
export function Sidebar({ rights, tenant }: Props) {
  const { t } = useTranslation();
  const [open, setOpen] = useState(false);
  const close = () => setOpen(false);
  return (
    <>
      <div className="fold">
        <Button repeatable aria-expanded={open} onClick={() => setOpen(!open)}>
          <Icon name="menu" />
          {t("admin.menu")}
        </Button>
      </div>
      <nav className="sidebar" aria-label={t("admin.title")}>
        <TenantSwitch rights={rights} tenant={tenant} />
        <Links sections={tenantSections(rights)} onFollow={close} />
        <Links sections={deploymentSections(rights)} onFollow={close} />
      </nav>
    </>
  );
}

function Links({ sections, onFollow }: { sections: Section[]; onFollow: () => void }) {
  const { t } = useTranslation();
  const [path] = useLocation();
  const link = useAdminLink();
  if (!sections.length) return null;
  return (
    <ul>
      {sections.map((section) => (
        <li key={section}>
          <Link
            onClick={onFollow}
            href={link(paths[section])}
            aria-current={path.startsWith(paths[section]) ? "page" : undefined}
          >
            {t(`admin.sections.${section}`)}
          </Link>
        </li>
      ))}
    </ul>
  );
}

function TenantSwitch({ rights, tenant }: Props) {
  const { t } = useTranslation();
  const [path, navigate] = useLocation();
  const q = useQueryString().get("q");
  const tenantName = useTenantName();
  // An app admin acts in tenants that they are no member of. The Tenants page leads to those past this first page.
  const all = useQuery({
    queryKey: ["tenant-switch"],
    queryFn: () => listTenants({ limit: 100, cursor: "start" }),
    enabled: rights.appAdmin,
  });

  const known = [...rights.tenants, ...(all.data?.tenants ?? []), rights.tenant];
  const names = new Map([
    [wholeDeployment, t("admin.wholeDeployment")],
    ...known.map((each) => [each.code, tenantName(each)] as const),
  ]);
  if (!names.has(tenant)) names.set(tenant, tenant);

  return (
    <>
      <SelectField
        label={t("admin.tenant")}
        options={[...names]}
        value={tenant}
        onChange={(event) => navigate(withQuery(path, { tenant: event.target.value, q }))}
      />
      <LoadFailure query={all} failure={t("admin.tenantsFailed")} />
    </>
  );
}
