export interface User {
  id: string;
  name: string;
  email: string;
  emailVerified: boolean;
  createdAt: Date;
  role?: string | null;
  banned?: boolean | null;
  banReason?: string | null;
  banExpires?: Date | null;
}

/** Better Auth stores roles as a comma list, and treats none as "user". */
export function rolesOf(user: User): string[] {
  const roles = (user.role ?? "").split(",");
  return roles.some(Boolean) ? [...new Set(roles.filter(Boolean))] : ["user"];
}

/** A ban that has run out stays on the row until the next sign-in. */
export const isBanned = ({ banned, banExpires }: User) => Boolean(banned) && (!banExpires || +banExpires > Date.now());
