import { adminPrefix, paths } from "../paths.ts";

/** The path to go to after signing in: `wanted` if it stays on this origin, and otherwise the security page. */
export function returnPath(wanted: string): string {
  if (!wanted.startsWith("/") || !URL.canParse(wanted, location.origin)) return paths.security;
  const { origin, pathname, search, hash } = new URL(wanted, location.origin);
  // "/.//host" resolves to the path "//host", which would name another host when it is used in turn.
  const leaves = origin !== location.origin || pathname.startsWith("//");
  const loops = pathname === paths.signIn || pathname === paths.signUp;
  return leaves || loops ? paths.security : pathname + search + hash;
}

/** Whether this app renders `path`, as opposed to something else on the same origin. */
export const isOwnPage = (path: string) => path.startsWith(paths.security) || path.startsWith(adminPrefix);
