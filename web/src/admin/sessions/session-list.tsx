import { keepPreviousData, type UseQueryResult, useQuery } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import type { Query } from "../../paths.ts";
import { Pager } from "../../ui/pager.tsx";
import { type Rest, usePaging } from "../../ui/paging.ts";
import { Loaded } from "../../ui/states.tsx";
import { useScope } from "../scope.ts";
import { listSessions, type TrackedSession } from "./api.ts";
import { SessionsTable } from "./sessions-table.tsx";

/** The page of the sessions that match `query` which the address asks for. */
export function useSessionList(query: Query) {
  const { tenant } = useScope();
  const paging = usePaging();
  return useQuery({
    queryKey: ["sessions", tenant, query, paging.key],
    queryFn: ({ signal }) =>
      paging.read(
        "data",
        ({ limit, offset, cursor }) =>
          listSessions(tenant, { ...query, cursor, pageSize: limit, page: offset && offset / limit + 1 }),
        signal,
      ),
    placeholderData: keepPreviousData,
  });
}

interface Props {
  label: string;
  empty: string;
  list: UseQueryResult<Rest & { data: TrackedSession[]; total: number }>;
}

export function SessionList({ label, empty, list }: Props) {
  const { t } = useTranslation();
  return (
    <Loaded query={list} failure={t("sessions.loadFailed")}>
      {({ data, ...rest }) => (
        <>
          <SessionsTable label={label} sessions={data} empty={empty} />
          <Pager {...rest} />
        </>
      )}
    </Loaded>
  );
}
