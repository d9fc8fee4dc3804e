import { useTranslation } from "react-i18next";
import { navigate } from "wouter/use-browser-location";
import { authClient, unwrap } from "../../api/auth.ts";
import { useAction } from "../../api/use-action.ts";
import { paths } from "../../paths.ts";
import { Card } from "../../ui/page.tsx";
import { useSnapshot } from "../../ui/use-snapshot.ts";
import { useOutcomes } from "../outcomes.tsx";
import { useAdminLink } from "../scope.ts";
import { TypedConfirmButton } from "./typed-confirm-button.tsx";
import type { User } from "./user.ts";

export function RemoveCard({ user }: { user: User }) {
  const { t } = useTranslation();
  const [{ id, email }, dialog] = useSnapshot(user);
  const link = useAdminLink();
  const { outcomes, dismiss } = useOutcomes();
  const remove = useAction({
    async run() {
      await unwrap(authClient.admin.removeUser({ userId: id }));
      dismiss(...outcomes.filter((each) => each.user.id === id));
      navigate(link(paths.users), { replace: true });
    },
    success: t("removeUser.done", { email }),
  });
  return (
    <Card
      title={t("removeUser.action")}
      description={t("removeUser.hint")}
      actions={
        <TypedConfirmButton
          {...dialog}
          expected={email}
          label={t("removeUser.action")}
          title={t("removeUser.title")}
          description={t("removeUser.body", { email })}
          onConfirm={() => remove.mutateAsync()}
        />
      }
    />
  );
}
