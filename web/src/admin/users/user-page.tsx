import * as Tabs from "@radix-ui/react-tabs";
import { useQuery } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { Link, Redirect } from "wouter";
import { authClient, unwrap } from "../../api/auth.ts";
import { hasStatus } from "../../api/error.ts";
import { wholeDeployment } from "../../api/rights.ts";
import { itemPath, paths, withQuery } from "../../paths.ts";
import { Breakable } from "../../ui/breakable.tsx";
import { Page } from "../../ui/page.tsx";
import { ErrorState, Loading } from "../../ui/states.tsx";
import { useQueryString } from "../../use-query-string.ts";
import { useOutcomes } from "../outcomes.tsx";
import { useAdminLink, useScope } from "../scope.ts";
import { OutcomeCard } from "./outcome-card.tsx";
import { Profile } from "./profile.tsx";
import { SecureButton, SecureOutcome } from "./secure-account.tsx";
import { Timeline } from "./timeline.tsx";
import { useLinkCheck } from "./use-link-check.ts";
import { UserSessions } from "./user-sessions.tsx";

const tabs = ["profile", "sessions", "timeline"] as const;

export function UserPage({ id }: { id: string }) {
  const { get } = useQueryString();
  // A user belongs to the whole deployment, so rights in a tenant decide nothing here, and links must not stay in it.
  if (useScope().tenant === wholeDeployment) return <UserDetails id={id} />;
  return <Redirect to={withQuery(itemPath("users", id), { tenant: wholeDeployment, tab: get("tab") })} replace />;
}

function UserDetails({ id }: { id: string }) {
  const { t, i18n } = useTranslation();
  const { get, set } = useQueryString();
  const link = useAdminLink();
  const { appAdmin, can, may } = useScope();
  const { outcomes, dismiss } = useOutcomes();
  const query = useQuery({
    queryKey: ["user", id],
    queryFn: () => unwrap(authClient.admin.getUser({ query: { id } })),
  });
  useLinkCheck(query.data?.id ?? id);

  const back = may("user:list") && (
    <Link className="back" href={link(paths.users)}>
      {t("users.back")}
    </Link>
  );

  if (query.isPending) return <Loading />;
  if (hasStatus(query.error, 404)) return <Page back={back} title={t("users.notFound")} />;
  if (query.isError) {
    return (
      <Page back={back} title={t("shell.unavailable")}>
        <ErrorState error={query.error} pending={query.isFetching} onRetry={query.refetch} />
      </Page>
    );
  }

  const user = query.data;
  const secured = outcomes.filter((each) => each.kind === "secured").find((each) => each.user.id === user.id);
  const open = tabs.filter((tab) => tab === "profile" || can("sessions:read"));
  return (
    <Page
      back={back}
      title={user.name || user.email}
      description={<Breakable text={user.email} />}
      actions={appAdmin && <SecureButton user={user} />}
    >
      {secured && (
        <OutcomeCard title={t("secure.done")} onClose={() => dismiss(secured)}>
          <SecureOutcome outcome={secured} />
        </OutcomeCard>
      )}
      <Tabs.Root
        dir={i18n.dir()}
        value={open.find((tab) => tab === get("tab")) ?? "profile"}
        onValueChange={(tab) => set({ tab: tab === "profile" ? null : tab }, { replace: true })}
      >
        <Tabs.List className="tabs" aria-label={t("users.details")}>
          {open.map((tab) => (
            <Tabs.Trigger key={tab} value={tab}>
              {t(`users.${tab}`)}
            </Tabs.Trigger>
          ))}
        </Tabs.List>
        <Tabs.Content value="profile" className="page">
          <Profile user={user} />
        </Tabs.Content>
        <Tabs.Content value="sessions">
          <UserSessions user={user} />
        </Tabs.Content>
        <Tabs.Content value="timeline">
          <Timeline userId={user.id} />
        </Tabs.Content>
      </Tabs.Root>
    </Page>
  );
}
