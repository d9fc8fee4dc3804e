import { Link } from "wouter";
import { paths } from "../paths.ts";
import { Breakable } from "../ui/breakable.tsx";
import { useAdminLink, useScope } from "./scope.ts";

interface Props {
  id: string;
  email?: string | null;
  name?: string | null;
}

/** A user in a table. App admins get a link to the user's page, and other operators one to the user's sessions. */
export function Person({ id, email, name }: Props) {
  const { appAdmin, can } = useScope();
  const link = useAdminLink();
  const label = name ? <bdi>{name}</bdi> : <Breakable text={email || id} />;
  const href = appAdmin
    ? link(`${paths.users}/${encodeURIComponent(id)}`)
    : can("sessions:read") && link(paths.sessions, { userId: id });
  return (
    <>
      {href ? <Link href={href}>{label}</Link> : label}
      {name && email && (
        <span className="detail">
          <Breakable text={email} />
        </span>
      )}
    </>
  );
}

/** Names a user to the API from a field that takes an email or an id. */
export const userReference = (text: string) => (text.includes("@") ? { email: text } : { userId: text });
