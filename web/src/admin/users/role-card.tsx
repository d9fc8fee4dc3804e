import { useTranslation } from "react-i18next";
import { authPost } from "../../api/auth.ts";
import { useConfig } from "../../api/session.ts";
import { useAction } from "../../api/use-action.ts";
import { ConfirmButton } from "../../ui/confirm-button.tsx";
import { identifier, TextField } from "../../ui/fields.tsx";
import type { Values } from "../../ui/form.tsx";
import { Notice } from "../../ui/notice.tsx";
import { Card } from "../../ui/page.tsx";
import { useSnapshot } from "../../ui/use-snapshot.ts";
import { rolesOf, type User } from "./user.ts";

const setRoles = ({ id }: User, roles: string[]) =>
  authPost("/admin/set-role", { userId: id, role: roles.length ? roles : ["user"] });

export function RoleCard({ user }: { user: User }) {
  const [adminRole] = useConfig().adminRoles;
  return adminRole ? <AdminRoleCard user={user} adminRole={adminRole} /> : <AppRolesCard user={user} />;
}

/** Gives or takes the admin role, and leaves the user's other roles as they are. */
function AdminRoleCard({ user: latest, adminRole }: { user: User; adminRole: string }) {
  const { t } = useTranslation();
  const [user, dialog] = useSnapshot(latest);
  const { adminRoles } = useConfig();
  const others = rolesOf(user).filter((role) => !adminRoles.includes(role));
  const isAdmin = others.length < rolesOf(user).length;

  const setRole = useAction({
    run: (roles: string[]) => setRoles(user, roles),
    success: t("role.changed"),
    failure: t("role.failed"),
  });

  const { email } = user;
  return (
    <Card
      title={t("role.title")}
      description={t("role.hint")}
      actions={
        <ConfirmButton
          {...dialog}
          label={isAdmin ? t("role.demote") : t("role.promote")}
          title={isAdmin ? t("role.demoteTitle") : t("role.promoteTitle")}
          description={isAdmin ? t("role.demoteBody", { email }) : t("role.promoteBody", { email })}
          destructive={isAdmin}
          pending={setRole.isPending}
          onConfirm={() => setRole.mutate(isAdmin ? others : [...others, adminRole])}
        >
          {isAdmin && user.curfewAdmin && <Notice tone="warning">{t("role.endsPromotion")}</Notice>}
        </ConfirmButton>
      }
    />
  );
}

/** Only the app behind Curfew knows what its roles mean, so here they are edited as names. */
function AppRolesCard({ user: latest }: { user: User }) {
  const { t } = useTranslation();
  const [user, dialog] = useSnapshot(latest);
  const change = useAction({
    async run(values: Values) {
      const roles = values.text("role").match(/[^,\s]+/g) ?? ["user"];
      // Even the same roles would end a promotion.
      const isChange = [...new Set(roles)].sort().join() !== rolesOf(user).sort().join();
      if (isChange) await setRoles(user, roles);
      return isChange;
    },
    success: (isChange) => (isChange ? t("role.changed") : t("role.unchanged")),
  });
  return (
    <Card
      title={t("common.role")}
      description={t("role.appHint")}
      actions={
        <ConfirmButton
          {...dialog}
          label={t("members.changeRole")}
          title={t("members.changeRole")}
          description={t("role.appBody", { email: user.email })}
          destructive={Boolean(user.curfewAdmin)}
          onConfirm={change.mutateAsync}
        >
          <TextField
            label={t("common.role")}
            hint={t("role.several")}
            name="role"
            defaultValue={rolesOf(user).join(", ")}
            required
            {...identifier}
          />
          {user.curfewAdmin && <Notice tone="warning">{t("role.endsPromotion")}</Notice>}
        </ConfirmButton>
      }
    />
  );
}
