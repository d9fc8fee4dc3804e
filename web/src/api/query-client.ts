import { MutationCache, QueryCache, QueryClient, type QueryKey } from "@tanstack/react-query";
import { toast } from "sonner";
import { keepOnlyUnfinishedOf } from "../admin/incident/unfinished.ts";
import { explain, isBareRefusal, isSignedOut } from "./error.ts";
import { configQuery, sessionQuery } from "./session.ts";

type Meta = {
  /** The title of the toast that a failure shows. Without one, the caller shows the error in place. */
  failure?: string;
};

declare module "@tanstack/react-query" {
  interface Register {
    queryMeta: Meta;
    mutationMeta: Meta;
  }
}

async function onFailure(error: Error, meta: Meta | undefined, key?: QueryKey) {
  if (isSignedOut(error)) {
    // An answer that is still on its way must not bring the session back.
    void queryClient.cancelQueries(sessionQuery);
    queryClient.setQueryData(sessionQuery.queryKey, null);
    return;
  }
  if (isBareRefusal(error) && key?.[0] !== sessionQuery.queryKey[0]) {
    await queryClient.refetchQueries({ queryKey: sessionQuery.queryKey });
    if (queryClient.getQueryData(sessionQuery.queryKey) === null) return;
  }
  console.error("A request failed:", error, { ...error });
  if (meta?.failure) toast.error(meta.failure, { id: meta.failure, description: explain(error) });
}

let cachedFor: string | undefined;

/**
 * A sign-in in another tab changes the user under views that are still open, and their successors would start from
 * the same answers. This runs as the new session arrives, before anything renders with it.
 */
function forgetPreviousUser() {
  const userId = queryClient.getQueryData(sessionQuery.queryKey)?.user.id;
  if (userId === cachedFor) return;
  cachedFor = userId;
  if (userId) keepOnlyUnfinishedOf(userId);
  // A one-time link belongs to whoever opened it, and using one may end the session.
  const kept: unknown[] = [configQuery.queryKey[0], sessionQuery.queryKey[0], "link"];
  queryClient.removeQueries({ predicate: ({ queryKey }) => !kept.includes(queryKey[0]) });
}

export const queryClient = new QueryClient({
  queryCache: new QueryCache({
    onSuccess(_data, query) {
      forgetPreviousUser();
      if (query.meta?.failure) toast.dismiss(query.meta.failure);
    },
    onError: (error, query) => void onFailure(error, query.meta, query.queryKey),
  }),
  mutationCache: new MutationCache({
    onError: (error, _variables, _result, mutation) => void onFailure(error, mutation.meta),
  }),
  defaultOptions: {
    // Nothing outlives the view that asked for it: an old list of sessions misleads, and the next user must not see it.
    queries: { gcTime: 0, retry: false, refetchOnReconnect: false, networkMode: "always" },
    // Offline, a revocation has to fail in plain sight and not wait in a queue.
    mutations: { gcTime: 0, networkMode: "always" },
  },
});
