import { useMutation, useQuery, useQueryClient } from "@tanstack/react-query";
import { useTranslation } from "react-i18next";
import { type Session, sessionQuery, signOut } from "../api/session.ts";
import { Button } from "../ui/button.tsx";
import { Notice } from "../ui/notice.tsx";
import type { Link } from "./link.ts";

/** The session's user, unless the link is theirs. */
export function otherUser(session: Session | null | undefined, { email, newEmail }: Link) {
  if (!session) return;
  const isTheirs = [email, newEmail].some((address) => address?.toLowerCase() === session.user.email.toLowerCase());
  return isTheirs ? undefined : session.user;
}

/** Where a link was used in a browser that is someone else's: says whose account the way on leads to. */
export function OtherSession({ link }: { link: Link }) {
  const { t } = useTranslation();
  const queryClient = useQueryClient();
  const user = otherUser(useQuery(sessionQuery).data, link);
  const leave = useMutation({
    async mutationFn() {
      await signOut();
      await queryClient.cancelQueries(sessionQuery);
      await queryClient.fetchQuery(sessionQuery);
    },
    meta: { failure: t("shell.signOutFailed") },
  });
  if (!user) return null;
  return (
    <>
      <Notice tone="warning">{t("link.otherSession", { other: user.email, email: link.email })}</Notice>
      <Button pending={leave.isPending} onClick={() => leave.mutate()}>
        {t("shell.signOut")}
      </Button>
    </>
  );
}
