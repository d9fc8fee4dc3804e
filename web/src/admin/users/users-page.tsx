import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useEffect, useState } from "react";
import { useTranslation } from "react-i18next";
import { authClient, unwrap } from "../../api/auth.ts";
import { TextField } from "../../ui/fields.tsx";
import { Page, Panel } from "../../ui/page.tsx";
import { Pager } from "../../ui/pager.tsx";
import { type PageQuery, usePaging } from "../../ui/paging.ts";
import { Loaded } from "../../ui/states.tsx";
import { Table } from "../../ui/table.tsx";
import { Time } from "../../ui/time.tsx";
import { useQueryString } from "../../use-query-string.ts";
import { useOutcomes } from "../outcomes.tsx";
import { Person } from "../person.tsx";
import { Roles, Status } from "./badges.tsx";
import { CreatedCard, NewUserButton } from "./new-user.tsx";
import { useManagesAccounts } from "./user.ts";

const typingPauseMs = 250;

function listUsers(search: string, at: PageQuery) {
  // "any", for name or email, is Curfew's addition, so the client's types do not have it.
  const match = search ? { searchValue: search, searchField: "any" as "email" } : {};
  return unwrap(authClient.admin.listUsers({ query: { ...match, ...at, sortBy: "createdAt", sortDirection: "desc" } }));
}

export function UsersPage() {
  const { t } = useTranslation();
  const { get } = useQueryString();
  const paging = usePaging();
  const search = get("q").trim();
  const managesAccounts = useManagesAccounts();
  const created = useOutcomes().outcomes.filter((each) => each.kind === "created");
  const users = useQuery({
    queryKey: ["users", search, paging.key],
    queryFn: ({ signal }) => paging.read("users", (at) => listUsers(search, at), signal),
    placeholderData: keepPreviousData,
  });

  return (
    <Page
      title={t("admin.sections.users")}
      description={t("users.description")}
      actions={managesAccounts && <NewUserButton />}
    >
      {created.length > 0 && <CreatedCard created={created} />}
      <Panel>
        <Search />
        <Loaded query={users} failure={t("users.loadFailed")}>
          {({ users, ...rest }) => (
            <>
              <Table
                label={t("admin.sections.users")}
                rows={users}
                rowKey={(user) => user.id}
                empty={t("users.none")}
                columns={[
                  { header: t("common.user"), cell: ({ id, name, email }) => <Person {...{ id, name, email }} /> },
                  { header: t("common.role"), cell: (user) => <Roles user={user} /> },
                  { header: t("common.status"), cell: (user) => <Status user={user} /> },
                  { header: t("common.created"), cell: (user) => <Time value={user.createdAt} /> },
                ]}
              />
              <Pager {...rest} />
            </>
          )}
        </Loaded>
      </Panel>
    </Page>
  );
}

function Search() {
  const { t } = useTranslation();
  const { get, set } = useQueryString();
  // What has been typed and is not yet in the address.
  const [draft, setDraft] = useState<string>();

  useEffect(() => {
    if (draft === undefined) return;
    const timer = setTimeout(() => {
      set({ q: draft }, { replace: true });
      setDraft(undefined);
    }, typingPauseMs);
    return () => clearTimeout(timer);
  }, [draft, set]);

  return (
    <search className="narrow">
      <TextField
        label={t("users.search")}
        type="search"
        autoComplete="off"
        spellCheck={false}
        value={draft ?? get("q")}
        onChange={(event) => setDraft(event.target.value)}
      />
    </search>
  );
}
