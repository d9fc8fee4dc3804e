import { useState } from "react";
import { useTranslation } from "react-i18next";
import { type Permission, permissions } from "../../api/rights.ts";
import { Checkbox } from "../../ui/fields.tsx";
import type { Values } from "../../ui/form.tsx";
import { useScope } from "../scope.ts";

const labels = {
  "sessions:read": "permissions.readSessions",
  "sessions:revoke": "permissions.revokeSessions",
  "audit:read": "permissions.readAudit",
  "roles:update": "permissions.manageAccess",
} as const;

export function usePermissionName() {
  const { t } = useTranslation();
  return (permission: Permission) => (permission in labels ? t(labels[permission]) : permission);
}

/** Checkboxes named "permission", for those that the caller holds and so may hand on. */
export function PermissionChoices({ missing }: { missing: boolean }) {
  const { t } = useTranslation();
  const { can } = useScope();
  const permissionName = usePermissionName();
  return (
    <fieldset className="choices">
      <legend>{t("permissions.title")}</legend>
      {permissions.filter(can).map((permission) => (
        <Checkbox key={permission} label={permissionName(permission)} name="permission" value={permission} />
      ))}
      {missing && (
        <p className="field-error" role="alert">
          {t("permissions.missing")}
        </p>
      )}
    </fieldset>
  );
}

/** Holds back a form's submission until one of its PermissionChoices is ticked. */
export function usePermissionCheck(submit: (values: Values) => void) {
  const [missing, setMissing] = useState(false);
  return {
    missing,
    onSubmit(values: Values) {
      setMissing(!values.has("permission"));
      if (values.has("permission")) submit(values);
    },
  };
}
