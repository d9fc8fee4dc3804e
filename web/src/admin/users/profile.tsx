import { useTranslation } from "react-i18next";
import { Link } from "wouter";
import { wholeDeployment } from "../../api/rights.ts";
import { paths, withQuery } from "../../paths.ts";
import { Copyable } from "../../ui/copyable.tsx";
import { Fact, Facts } from "../../ui/facts.tsx";
import { Card } from "../../ui/page.tsx";
import { Time } from "../../ui/time.tsx";
import { Roles, Status } from "./badges.tsx";
import { BanCard } from "./ban-card.tsx";
import { RoleCard } from "./role-card.tsx";
import type { User } from "./user.ts";

export function Profile({ user }: { user: User }) {
  const { t } = useTranslation();
  const about = { tenant: wholeDeployment, userId: user.id };
  return (
    <>
      <Card title={t("users.account")}>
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
          <Link href={withQuery(paths.sessions, { ...about, show: "all" })}>{t("users.history")}</Link>
          <Link href={withQuery(paths.audit, about)}>{t("users.audit")}</Link>
        </div>
      </Card>
      <RoleCard user={user} />
      <BanCard user={user} />
    </>
  );
}
