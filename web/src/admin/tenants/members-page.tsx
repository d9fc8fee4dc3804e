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
import { Notice } from "../../ui/notice.tsx";
import { Card, Page, Panel } from "../../ui/page.tsx";
import { Pager } from "../../ui/pager.tsx";
import { usePaging } from "../../ui/paging.ts";
import { Loaded } from "../../ui/states.tsx";
import { Table } from "../../ui/table.tsx";
import { useSnapshot } from "../../ui/use-snapshot.ts";
import { KeysAtStake, takesKeys, useWithKeys } from "../access/keys-at-stake.tsx";
import { NoteField, noteOf } from "../note-field.tsx";
import { Person, userReference } from "../person.tsx";
import { useAdminLink } from "../scope.ts";
import { useManagesAccounts, userErrors } from "../users/user.ts";
import { listMembers, type Member, removeMember, setMember } from "./api.ts";
import { DeleteTenantCard } from "./delete-tenant-card.tsx";

export function MembersPage({ code }: { code: string }) {
  const { t } = useTranslation();
  const paging = usePaging();
  const link = useAdminLink();
  const managesAccounts = useManagesAccounts();
  const members = useQuery({
    queryKey: ["members", code, paging.key],
    queryFn: ({ signal }) => paging.read("members", (at) => listMembers(code, at), signal),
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
          {({ members, ...rest }) => (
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
                  {
                    header: t("common.role"),
                    cell: ({ role, appAdmin }) => (
                      <>
                        <Badge>{role}</Badge>
                        {appAdmin && <span className="detail">{t("members.isAdmin")}</span>}
                      </>
                    ),
                  },
                  {
                    header: t("common.actions"),
                    actions: true,
                    cell: (member, subjectId) => <MemberActions {...{ code, member, subjectId }} />,
                  },
                ]}
              />
              <Pager {...rest} />
            </>
          )}
        </Loaded>
      </Panel>
      <NewMember code={code} />
      {managesAccounts && <DeleteTenantCard code={code} />}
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
  const [{ userId, email, role }, dialog] = useSnapshot(member);
  const change = useAction({
    async run(values: Values) {
      const isChange = values.text("role") !== role;
      if (isChange) await setMember(code, { userId, role: values.text("role") });
      return isChange;
    },
    success: (isChange) => (isChange ? t("role.changed") : t("role.unchanged")),
  });
  const withKeys = useWithKeys();
  const remove = useAction({
    run: (values: Values) => removeMember(code, userId, { revokeKeys: takesKeys(values), note: noteOf(values) }),
    success: ({ removed, revokedKeys }) =>
      withKeys(removed ? t("members.removed") : t("members.notMember"), revokedKeys),
  });

  return (
    <div className="actions">
      <ConfirmButton
        {...dialog}
        label={t("members.changeRole")}
        title={t("members.changeRole")}
        description={t("members.changeRoleBody", { email })}
        destructive={false}
        aria-describedby={subjectId}
        onConfirm={change.mutateAsync}
      >
        <RoleField initial={role} />
      </ConfirmButton>
      <ConfirmButton
        {...dialog}
        label={t("members.remove")}
        title={t("members.removeTitle")}
        description={t("members.removeBody", { email, code })}
        aria-describedby={subjectId}
        onConfirm={remove.mutateAsync}
      >
        <KeysAtStake tenant={code} madeBy={userId} label={t("keys.alsoTheirs")} />
        <NoteField />
      </ConfirmButton>
    </div>
  );
}

function NewMember({ code }: { code: string }) {
  const { t } = useTranslation();
  const add = useAction({
    async run(values: Values) {
      const user = userReference(values.text("user"));
      const member = await setMember(code, { ...user, role: values.text("role"), onlyNew: true });
      values.reset();
      return member;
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
        <FormError error={add.error} fields={{ ...userErrors("user"), MEMBER_EXISTS: "user" }} />
        {add.data?.appAdmin && <Notice tone="warning">{t("members.adminAdded", { email: add.data.email })}</Notice>}
        <div className="actions">
          <Button type="submit" variant="primary" pending={add.isPending}>
            {t("members.add")}
          </Button>
        </div>
      </Form>
    </Card>
  );
}
