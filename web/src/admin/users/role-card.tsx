import { useTranslation } from "react-i18next";
import { authClient, unwrap } from "../../api/auth.ts";
import { useAction } from "../../api/use-action.ts";
import { ConfirmButton } from "../../ui/confirm-button.tsx";
import { Card } from "../../ui/page.tsx";
import { rolesOf, type User } from "./user.ts";

/** Gives or takes the admin role, and leaves the app's own roles as they are. */
export function RoleCard({ user }: { user: User }) {
  const { t } = useTranslation();
  const roles = rolesOf(user);
  const isAdmin = roles.includes("admin");

  const setRole = useAction({
    run() {
      const next = isAdmin ? roles.filter((role) => role !== "admin") : [...roles, "admin"];
      // The client's types know only its two built-in roles; the server takes any.
      const role = (next.length ? next : ["user"]) as ("user" | "admin")[];
      return unwrap(authClient.admin.setRole({ userId: user.id, role }));
    },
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
          label={isAdmin ? t("role.demote") : t("role.promote")}
          title={isAdmin ? t("role.demoteTitle") : t("role.promoteTitle")}
          description={isAdmin ? t("role.demoteBody", { email }) : t("role.promoteBody", { email })}
          destructive={isAdmin}
          pending={setRole.isPending}
          onConfirm={() => setRole.mutate()}
        />
      }
    />
  );
}
