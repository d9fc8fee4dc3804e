import { useTranslation } from "react-i18next";
import { useSession } from "../../api/session.ts";
import { useFormat } from "../../i18n/format.ts";
import { Badge } from "../../ui/badge.tsx";
import { Card } from "../../ui/page.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { Time } from "../../ui/time.tsx";
import type { SecuredUser } from "../outcomes.tsx";
import { Person } from "../person.tsx";
import { useScope } from "../scope.ts";
import { SecureButton } from "../users/secure-account.tsx";
import { type FoundUser, isNetwork, type Results, wasEntered, wasEnteredSince } from "./api.ts";
import { SecureSeveral } from "./securing.tsx";

interface Props {
  results: Results;
  secured: SecuredUser[];
}

/** The users that a search found. For an address or a range, those whose accounts it only tried are folded away. */
export function FoundUsers({ results, secured }: Props) {
  const { t } = useTranslation();
  const { number } = useFormat();
  const { appAdmin } = useScope();
  const ownId = useSession().user.id;
  const isSecured = (found: FoundUser) =>
    secured.some(({ user, at }) => user.id === found.id && !wasEnteredSince(results, found, at));
  const tried = results.users.filter((user) => user.seen && !wasEntered(user));
  const shown = results.users.filter((user) => !tried.includes(user));
  // Securing one's own account ends this page, so it is never one of several.
  const victims = shown.filter((user) => wasEntered(user) && user.id !== ownId);
  const left = victims.filter((user) => !isSecured(user));

  const columns: Column<FoundUser>[] = [{ header: t("common.user"), cell: (user) => <Who user={user} /> }];
  if (isNetwork(results)) {
    columns.push(
      { header: t("search.fromThere"), cell: (user) => <Seen user={user} /> },
      { header: t("search.lastSeen"), cell: ({ seen }) => seen && <Time value={seen.lastAt} /> },
    );
  }
  const action: Column<FoundUser> = {
    header: t("common.actions"),
    actions: true,
    cell: (user, subjectId) =>
      isSecured(user) ? (
        <Badge tone="success">{t("search.secured")}</Badge>
      ) : (
        <SecureButton user={user} aria-describedby={subjectId} />
      ),
  };
  const table = { rowKey: (user: FoundUser) => user.id, empty: t("search.noneEntered") };
  const triedTitle = t("search.tried", { amount: number(tried.length) });

  return (
    <Card
      title={t("admin.sections.users")}
      description={results.more.users && t(results.nextCursor ? "search.olderToCome" : "search.moreUsers")}
      actions={appAdmin && victims.length > 1 && left.length > 0 && <SecureSeveral users={left} />}
    >
      <Table
        {...table}
        label={t("admin.sections.users")}
        rows={shown}
        columns={appAdmin ? [...columns, action] : columns}
      />
      {tried.length > 0 && (
        <details>
          <summary>{triedTitle}</summary>
          <Table {...table} label={triedTitle} rows={tried} columns={columns} />
        </details>
      )}
    </Card>
  );
}

function Who({ user: { id, name, email, banned } }: { user: FoundUser }) {
  const { t } = useTranslation();
  return (
    <>
      <Person id={id} name={name} email={email} /> {banned && <Badge tone="danger">{t("users.banned")}</Badge>}
    </>
  );
}

function Seen({ user }: { user: FoundUser }) {
  const { t } = useTranslation();
  const { number } = useFormat();
  if (!user.seen) return null;
  const { signIns, failures, sessions } = user.seen;
  const counts = [
    signIns > 0 && t("search.seen.signIns", { amount: number(signIns) }),
    sessions > 0 && t("search.seen.sessions", { amount: number(sessions) }),
    failures > 0 && t("search.seen.failures", { amount: number(failures) }),
  ];
  return (
    <>
      {wasEntered(user) ? <Badge tone="warning">{t("search.entered")}</Badge> : <Badge>{t("search.onlyTried")}</Badge>}
      <span className="detail">{counts.filter(Boolean).join(" · ")}</span>
    </>
  );
}
