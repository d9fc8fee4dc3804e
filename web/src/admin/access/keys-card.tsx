import { useQuery } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { useAction } from "../../api/use-action.ts";
import { Badge } from "../../ui/badge.tsx";
import { ConfirmButton } from "../../ui/confirm-button.tsx";
import { Card } from "../../ui/page.tsx";
import { Loaded } from "../../ui/states.tsx";
import { Table } from "../../ui/table.tsx";
import { Time } from "../../ui/time.tsx";
import { useScope } from "../scope.ts";
import { type Key, listKeys, revokeKey } from "./api.ts";
import { KeyForm } from "./key-form.tsx";
import { usePermissionName } from "./permissions.tsx";

export function KeysCard() {
  const { t } = useTranslation();
  const { tenant } = useScope();
  const permissionName = usePermissionName();
  const keys = useQuery({ queryKey: ["keys", tenant], queryFn: () => listKeys(tenant) });

  return (
    <Card title={t("keys.title")} description={t("keys.hint")}>
      <Loaded query={keys} failure={t("keys.loadFailed")}>
        {({ keys }) => (
          <Table
            label={t("keys.title")}
            rows={keys}
            rowKey={(key) => key.id}
            empty={t("keys.none")}
            columns={[
              {
                header: t("common.name"),
                cell: ({ name, prefix }) => (
                  <>
                    <bdi className="strong">{name}</bdi>
                    <span className="detail">
                      <code dir="ltr">{prefix}…</code>
                    </span>
                  </>
                ),
              },
              {
                header: t("permissions.title"),
                cell: (key) => (
                  <span className="badges">
                    {key.permissions.map((permission) => (
                      <Badge key={permission}>{permissionName(permission)}</Badge>
                    ))}
                  </span>
                ),
              },
              { header: t("common.created"), cell: (key) => <Time value={key.createdAt} /> },
              {
                header: t("keys.expires"),
                cell: (key) => (key.expiresAt ? <Time value={key.expiresAt} /> : t("keys.never")),
              },
              {
                header: t("common.status"),
                actions: true,
                cell: (key, subjectId) => <State clientKey={key} subjectId={subjectId} />,
              },
            ]}
          />
        )}
      </Loaded>
      <KeyForm />
    </Card>
  );
}

/** How a key ended or, while it works, the button that ends it. */
function State({ clientKey: { id, name, expiresAt, revokedAt }, subjectId }: { clientKey: Key; subjectId: string }) {
  const { t } = useTranslation();
  const { tenant } = useScope();
  const revoke = useAction({
    run: () => revokeKey(tenant, id),
    success: t("keys.revokeDone"),
    failure: t("keys.revokeFailed"),
  });

  if (revokedAt) return <Badge>{t("keys.revoked")}</Badge>;
  if (expiresAt && Date.parse(expiresAt) <= Date.now()) return <Badge>{t("keys.expired")}</Badge>;
  return (
    <ConfirmButton
      label={t("revoke.action")}
      title={t("keys.revokeTitle")}
      description={t("keys.revokeBody", { name })}
      aria-describedby={subjectId}
      pending={revoke.isPending}
      onConfirm={() => revoke.mutate()}
    />
  );
}
