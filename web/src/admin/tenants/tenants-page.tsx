import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { Link } from "wouter";
import { useAction } from "../../api/use-action.ts";
import { paths } from "../../paths.ts";
import { Button } from "../../ui/button.tsx";
import { identifier, TextField } from "../../ui/fields.tsx";
import { Form, FormError, type Values } from "../../ui/form.tsx";
import { Card, Page, Panel } from "../../ui/page.tsx";
import { Pager } from "../../ui/pager.tsx";
import { usePaging } from "../../ui/paging.ts";
import { Loaded } from "../../ui/states.tsx";
import { Table } from "../../ui/table.tsx";
import { Time } from "../../ui/time.tsx";
import { useQueryString } from "../../use-query-string.ts";
import { useAdminLink } from "../scope.ts";
import { createTenant, listTenants } from "./api.ts";
import { MembersPage } from "./members-page.tsx";

export function TenantsPage() {
  const code = useQueryString().get("members");
  return code ? <MembersPage key={code} code={code} /> : <TenantList />;
}

function TenantList() {
  const { t } = useTranslation();
  const paging = usePaging();
  const link = useAdminLink();
  const tenants = useQuery({
    queryKey: ["tenants", paging.key],
    queryFn: ({ signal }) => paging.read("tenants", listTenants, signal),
    placeholderData: keepPreviousData,
  });

  return (
    <Page title={t("admin.sections.tenants")} description={t("tenants.description")}>
      <Panel>
        <Loaded query={tenants} failure={t("tenants.loadFailed")}>
          {({ tenants, ...rest }) => (
            <>
              <Table
                label={t("admin.sections.tenants")}
                rows={tenants}
                rowKey={(tenant) => tenant.id}
                empty={t("tenants.none")}
                columns={[
                  { header: t("common.name"), cell: ({ name }) => <bdi className="strong">{name}</bdi> },
                  { header: t("tenants.code"), cell: ({ code }) => <code dir="ltr">{code}</code> },
                  { header: t("common.created"), cell: ({ createdAt }) => <Time value={createdAt} /> },
                  {
                    header: t("common.actions"),
                    actions: true,
                    cell: ({ code }, subjectId) => (
                      <div className="links">
                        <Link href={link(paths.tenants, { members: code })} aria-describedby={subjectId}>
                          {t("members.link")}
                        </Link>
                        <Link href={link(paths.sessions, { tenant: code })} aria-describedby={subjectId}>
                          {t("users.sessions")}
                        </Link>
                      </div>
                    ),
                  },
                ]}
              />
              <Pager {...rest} />
            </>
          )}
        </Loaded>
      </Panel>
      <NewTenant />
    </Page>
  );
}

function NewTenant() {
  const { t } = useTranslation();
  const create = useAction({
    async run(values: Values) {
      await createTenant({ name: values.text("name"), code: values.text("code") });
      values.reset();
    },
    success: t("tenants.created"),
  });
  return (
    <Card title={t("tenants.new")}>
      <Form onSubmit={create.mutate}>
        <div className="grid">
          <TextField label={t("common.name")} name="name" autoComplete="off" required />
          <TextField label={t("tenants.code")} hint={t("tenants.codeHint")} name="code" required {...identifier} />
        </div>
        <FormError error={create.error} fields={{ TENANT_EXISTS: "code" }} />
        <div className="actions">
          <Button type="submit" variant="primary" pending={create.isPending}>
            {t("tenants.create")}
          </Button>
        </div>
      </Form>
    </Card>
  );
}
