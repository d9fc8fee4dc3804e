import { useTranslation } from "react-i18next";
import { Link } from "wouter";
import { useFormat } from "../../i18n/format.ts";
import { paths } from "../../paths.ts";
import { Badge } from "../../ui/badge.tsx";
import { None } from "../../ui/none.tsx";
import { Table } from "../../ui/table.tsx";
import { Time } from "../../ui/time.tsx";
import { Person } from "../person.tsx";
import { useReasonName } from "../reasons.ts";
import { useAdminLink } from "../scope.ts";
import type { Entry } from "./api.ts";

export function EntriesTable({ entries }: { entries: Entry[] }) {
  const { t } = useTranslation();
  return (
    <Table
      label={t("admin.sections.audit")}
      rows={entries}
      rowKey={(entry) => entry.id}
      empty={t("audit.none")}
      columns={[
        { header: t("audit.event"), cell: (entry) => <Event entry={entry} /> },
        { header: t("audit.actor"), cell: (entry) => <Actor entry={entry} /> },
        {
          header: t("common.user"),
          cell: ({ userId, userEmail }) => (userId ? <Person id={userId} email={userEmail} /> : <None />),
        },
        { header: t("audit.time"), cell: (entry) => <Time value={entry.createdAt} /> },
        { header: t("common.status"), cell: (entry) => <Status entry={entry} /> },
      ]}
    />
  );
}

function Detail({ text }: { text: string | null }) {
  return (
    text && (
      <span className="detail">
        <bdi>{text}</bdi>
      </span>
    )
  );
}

function Event({ entry: { action, reason, kind, count, detail, note } }: { entry: Entry }) {
  const { t } = useTranslation();
  const reasonName = useReasonName();
  const facts = [
    reason && reasonName(reason),
    kind && t(`audit.kinds.${kind}`),
    kind === "bulk" && count !== null && t("audit.sessions", { count }),
  ];
  return (
    <>
      <span className="strong">{t(`audit.actions.${action}`, { defaultValue: action })}</span>
      <Detail text={facts.filter(Boolean).join(" · ")} />
      <Detail text={detail} />
      {note && (
        <q className="note">
          <bdi>{note}</bdi>
        </q>
      )}
    </>
  );
}

function Actor({ entry: { actorType, actorId, actorName, ipAddress } }: { entry: Entry }) {
  const { t } = useTranslation();
  const link = useAdminLink();
  return (
    <>
      {actorType === "key" ? (
        <Link href={link(paths.audit, { actorId })}>{t("audit.actors.key", { name: actorName ?? actorId })}</Link>
      ) : actorType !== "user" ? (
        t(`audit.actors.${actorType}`)
      ) : actorId ? (
        <Person id={actorId} email={actorName} />
      ) : (
        <None />
      )}
      <Detail text={ipAddress} />
    </>
  );
}

function Status({ entry: { sealed, webhook } }: { entry: Entry }) {
  const { t } = useTranslation();
  const format = useFormat();
  return (
    <>
      <span className="badges">
        {sealed ? <Badge tone="success">{t("audit.sealed")}</Badge> : <Badge>{t("audit.unsealed")}</Badge>}
        {webhook && <Badge tone="warning">{t("audit.undelivered")}</Badge>}
      </span>
      {webhook && (
        <>
          <Detail text={t("audit.attempts", { amount: format.number(webhook.attempts) })} />
          <Detail
            text={webhook.nextAttemptAt && t("audit.nextAttempt", { time: format.dateTime(webhook.nextAttemptAt) })}
          />
          <Detail text={webhook.lastError} />
        </>
      )}
    </>
  );
}
