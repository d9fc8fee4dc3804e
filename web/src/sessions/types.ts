export interface Device {
  browser: string | null;
  browserVersion: string | null;
  os: string | null;
  osVersion: string | null;
  kind: "desktop" | "mobile" | "tablet" | "app" | "desktop-app" | "bot" | "unknown";
}

/** Where a session came from, as every listing gives it. */
export interface Origin {
  userAgent?: string | null;
  device?: Device | null;
  ipAddress?: string | null;
  country?: string | null;
  city?: string | null;
  impersonatedBy?: string | null;
}

/** A session as Better Auth's routes list it. */
export interface ListedSession extends Origin {
  id: string;
  token: string;
  createdAt: Date;
  updatedAt: Date;
}
