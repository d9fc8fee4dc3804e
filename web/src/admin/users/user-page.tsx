import * as Tabs from "@radix-ui/react-tabs";
import { useQuery } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { Link } from "wouter";
import { authClient, unwrap } from "../../api/auth.ts";
import { hasStatus } from "../../api/error.ts";
import { paths } from "../../paths.ts";
import { Page } from "../../ui/page.tsx";
import { ErrorState, Loading } from "../../ui/states.tsx";
import { useQueryString } from "../../use-query-string.ts";
import { useAdminLink } from "../scope.ts";
import { Profile } from "./profile.tsx";
import { UserSessions } from "./user-sessions.tsx";

export function UserPage({ id }: { id: string }) {
  const { t, i18n } = useTranslation();
  const { get, set } = useQueryString();
  const link = useAdminLink();
  const query = useQuery({
    queryKey: ["user", id],
    queryFn: () => unwrap(authClient.admin.getUser({ query: { id } })),
  });

  const back = (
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
  return (
    <Page back={back} title={user.name || user.email} description={<bdi>{user.email}</bdi>}>
      <Tabs.Root
        dir={i18n.dir()}
        value={get("tab") === "sessions" ? "sessions" : "profile"}
        onValueChange={(tab) => set({ tab: tab === "sessions" ? tab : null }, { replace: true })}
      >
        <Tabs.List className="tabs" aria-label={t("users.details")}>
          <Tabs.Trigger value="profile">{t("users.profile")}</Tabs.Trigger>
          <Tabs.Trigger value="sessions">{t("users.sessions")}</Tabs.Trigger>
        </Tabs.List>
        <Tabs.Content value="profile" className="page">
          <Profile user={user} />
        </Tabs.Content>
        <Tabs.Content value="sessions">
          <UserSessions user={user} />
        </Tabs.Content>
      </Tabs.Root>
    </Page>
  );
}
