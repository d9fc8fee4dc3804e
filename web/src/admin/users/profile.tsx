import { useTranslation } from "react-i18next";
import { Link } from "wouter";
import { wholeDeployment } from "../../api/rights.ts";
import { useSession } from "../../api/session.ts";
import { paths, withQuery } from "../../paths.ts";
import { Copyable } from "../../ui/copyable.tsx";
import { Fact, Facts } from "../../ui/facts.tsx";
import { Card } from "../../ui/page.tsx";
import { Time } from "../../ui/time.tsx";
import { useScope } from "../scope.ts";
import { Roles, Status } from "./badges.tsx";
import { BanCard } from "./ban-card.tsx";
import { EditUser } from "./edit-user.tsx";
import { HoldCard } from "./hold-card.tsx";
import { PasswordCard } from "./password-card.tsx";
import { RemoveCard } from "./remove-card.tsx";
import { RoleCard } from "./role-card.tsx";
import { type User, useManagesAccounts } from "./user.ts";

export function Profile({ user }: { user: User }) {
  const { t } = useTranslation();
  const { appAdmin, can, may } = useScope();
  const managesAccounts = useManagesAccounts();
  const isSelf = useSession().user.id === user.id;
  const about = { tenant: wholeDeployment, userId: user.id };
  return (
    <>
      {managesAccounts && <HoldCard user={user} />}
      <Card title={t("users.account")} actions={managesAccounts && <EditUser user={user} />}>
        <Facts>
          <Fact label={t("common.role")}>
            <Roles user={user} />
          </Fact>
          <Fact label={t("common.status")}>
            <Status user={user} />
          </Fact>
          <Fact label={t("common.email")}>{user.emailVerified ? t("users.verified") : t("users.unverified")}</Fact>
          <Fact label={t("common.created")}>
            <Time value={user.createdAt} />
          </Fact>
        </Facts>
        <Facts>
          <Fact label={t("common.userId")}>
            <Copyable value={user.id} />
          </Fact>
        </Facts>
        <div className="links">
          {can("sessions:read") && (
            <Link href={withQuery(paths.sessions, { ...about, show: "all" })}>{t("users.history")}</Link>
          )}
          {can("audit:read") && <Link href={withQuery(paths.audit, about)}>{t("users.audit")}</Link>}
          {appAdmin && (
            <Link href={withQuery(paths.keys, { tenant: wholeDeployment, madeBy: user.email })}>{t("users.keys")}</Link>
          )}
        </div>
      </Card>
      {managesAccounts && <PasswordCard user={user} />}
      {may("user:set-role") && <RoleCard user={user} />}
      <BanCard user={user} />
      {managesAccounts && !isSelf && <RemoveCard user={user} />}
    </>
  );
}
