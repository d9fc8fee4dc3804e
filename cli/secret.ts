import { randomBytes } from "node:crypto";

export const SECRET = "BETTER_AUTH_SECRET";

/** The Worker refuses to serve with a shorter one. */
export const SHORTEST_SECRET = 32;

export const isLongEnough = (secret: string) => Buffer.byteLength(secret) >= SHORTEST_SECRET;

export const newSecret = () => randomBytes(32).toString("base64url");
