import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { Link } from "wouter";
import { useAction } from "../../api/use-action.ts";
import { paths } from "../../paths.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { ConfirmButton } from "../../ui/confirm-button.tsx";
import { identifier, TextField } from "../../ui/fields.tsx";
import { Form, FormError, type Values } from "../../ui/form.tsx";
import { Card, Page, Panel } from "../../ui/page.tsx";
import { Pager, slice } from "../../ui/pager.tsx";
import { Loaded } from "../../ui/states.tsx";
import { Table } from "../../ui/table.tsx";
import { useQueryString } from "../../use-query-string.ts";
import { Person, userReference } from "../person.tsx";
import { useAdminLink } from "../scope.ts";
import { listMembers, type Member, removeMember, setMember } from "./api.ts";

export function MembersPage({ code }: { code: string }) {
  const { t } = useTranslation();
  const { page } = useQueryString();
  const link = useAdminLink();
  const members = useQuery({
    queryKey: ["members", code, page],
    queryFn: () => listMembers(code, slice(page)),
    placeholderData: keepPreviousData,
  });

  return (
    <Page
      title={t("members.title", { code })}
      description={t("members.description")}
      back={
        <Link className="back" href={link(paths.tenants)}>
          {t("tenants.back")}
        </Link>
      }
    >
      <Panel>
        <Loaded query={members} failure={t("members.loadFailed")}>
          {({ members, total }) => (
            <>
              <Table
                label={t("members.link")}
                rows={members}
                rowKey={(member) => member.userId}
                empty={t("members.none")}
                columns={[
                  {
                    header: t("common.user"),
                    cell: ({ userId, name, email }) => <Person id={userId} name={name} email={email} />,
                  },
                  { header: t("common.role"), cell: ({ role }) => <Badge>{role}</Badge> },
                  {
                    header: t("common.actions"),
                    actions: true,
                    cell: (member, subjectId) => <MemberActions {...{ code, member, subjectId }} />,
                  },
                ]}
              />
              <Pager total={total} />
            </>
          )}
        </Loaded>
      </Panel>
      <NewMember code={code} />
    </Page>
  );
}

function RoleField({ initial }: { initial: string }) {
  const { t } = useTranslation();
  return (
    <TextField
      label={t("common.role")}
      hint={t("members.roleHint")}
      name="role"
      defaultValue={initial}
      required
      {...identifier}
    />
  );
}

function MemberActions({ code, member, subjectId }: { code: string; member: Member; subjectId: string }) {
  const { t } = useTranslation();
  const { userId, email } = member;
  const change = useAction({
    run: (values: Values) => setMember(code, { userId, role: values.text("role") }),
    success: t("role.changed"),
    failure: t("role.failed"),
  });
  const remove = useAction({
    run: () => removeMember(code, userId),
    success: t("members.removed"),
    failure: t("members.removeFailed"),
  });

  return (
    <div className="actions">
      <ConfirmButton
        label={t("members.changeRole")}
        title={t("members.changeRole")}
        description={t("members.changeRoleBody", { email })}
        destructive={false}
        aria-describedby={subjectId}
        pending={change.isPending}
        onConfirm={change.mutate}
      >
        <RoleField initial={member.role} />
      </ConfirmButton>
      <ConfirmButton
        label={t("members.remove")}
        title={t("members.removeTitle")}
        description={t("members.removeBody", { email, code })}
        aria-describedby={subjectId}
        pending={remove.isPending}
        onConfirm={() => remove.mutate()}
      />
    </div>
  );
}

function NewMember({ code }: { code: string }) {
  const { t } = useTranslation();
  const add = useAction({
    async run(values: Values) {
      await setMember(code, { ...userReference(values.text("user")), role: values.text("role") });
      values.reset();
    },
    success: t("members.added"),
  });
  return (
    <Card title={t("members.new")}>
      <Form onSubmit={add.mutate}>
        <div className="grid">
          <TextField label={t("common.emailOrId")} name="user" required {...identifier} />
          <RoleField initial="member" />
        </div>
        <FormError error={add.error} />
        <div className="actions">
          <Button type="submit" variant="primary" pending={add.isPending}>
            {t("members.add")}
          </Button>
        </div>
      </Form>
    </Card>
  );
}
