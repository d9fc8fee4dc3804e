import { useQuery } from "@tanstack/react-query";
import { useEffect } from "react";
import { isDeadLink } from "../../account/link-page.tsx";
import { json } from "../../api/http.ts";
import { useOutcomes } from "../outcomes.tsx";

async function isClosed(url: string): Promise<boolean> {
  try {
    await json("POST", "/api/curfew/link", { body: { token: new URL(url).searchParams.get("token") } });
    return false;
  } catch (error) {
    if (isDeadLink(error)) return true;
    throw error;
  }
}

/**
 * Whenever the page loads its data, asks whether the link that is kept for a user has been used, or closed from
 * elsewhere. Lists do without, as each question counts against the rate limit.
 */
export function useLinkCheck(userId: string) {
  const { outcomes, closeLinks } = useOutcomes();
  const url = outcomes.find(({ user, link }) => user.id === userId && link)?.link?.url ?? "";
  const { data: closed } = useQuery({
    queryKey: ["kept-link", url],
    queryFn: () => isClosed(url),
    enabled: url !== "",
  });
  useEffect(() => {
    if (closed) closeLinks(userId);
  }, [closed, closeLinks, userId]);
}
