import { useTranslation } from "react-i18next";
import { useConfig } from "../../api/session.ts";
import { useFormat } from "../../i18n/format.ts";
import { Fact, Facts } from "../../ui/facts.tsx";
import { Card } from "../../ui/page.tsx";

export function PolicyCard() {
  const { t } = useTranslation();
  const { duration, number } = useFormat();
  const { idleTimeout, maxLifetime, maxSessionsPerUser } = useConfig().policy;
  const rules = [
    [t("policy.idleTimeout"), idleTimeout && duration(idleTimeout), "SESSION_IDLE_TIMEOUT"],
    [t("policy.maxLifetime"), maxLifetime && duration(maxLifetime), "SESSION_MAX_LIFETIME"],
    [t("policy.maxSessions"), maxSessionsPerUser && number(maxSessionsPerUser), "MAX_SESSIONS_PER_USER"],
  ] as const;

  return (
    <Card title={t("policy.title")} description={t("policy.hint")}>
      <Facts>
        {rules.map(([label, value, variable]) => (
          <Fact key={variable} label={label}>
            {value || t("policy.off")}
            <span className="detail">
              <code dir="ltr">{variable}</code>
            </span>
          </Fact>
        ))}
      </Facts>
    </Card>
  );
}
