// An existing app: Better Auth over Drizzle in snake_case, with email OTP and organizations, and routes of its own.

import { betterAuth } from "better-auth";
import { drizzleAdapter } from "better-auth/adapters/drizzle";
import { admin, emailOTP, organization } from "better-auth/plugins";
import { drizzle } from "drizzle-orm/d1";
import * as schema from "./app-schema.js";

const outbox = new Map();
let auth;

function authFor(env, origin) {
  auth ??= betterAuth({
    database: drizzleAdapter(drizzle(env.DB, { schema }), { provider: "sqlite", schema }),
    secret: env.BETTER_AUTH_SECRET,
    baseURL: origin,
    emailAndPassword: { enabled: true },
    rateLimit: { enabled: false },
    telemetry: { enabled: false },
    logger: { disabled: true },
    advanced: { useSecureCookies: false },
    plugins: [
      admin(),
      organization(),
      emailOTP({ sendVerificationOTP: async ({ email, otp }) => outbox.set(email, otp) }),
    ],
  });
  return auth;
}

const routes = {
  "/outbox": (request) => Response.json(outbox.get(new URL(request.url).searchParams.get("email"))),
  "/dashboard": async (request, auth) => {
    const found = await auth.api.getSession({ headers: request.headers });
    return Response.json(found, { status: found ? 200 : 401 });
  },
  "/stream": (request) => new Response(request.body),
  "/redirect": () =>
    new Response(null, {
      status: 302,
      headers: [
        ["location", "/landing?from=app"],
        ["set-cookie", "first=1; Expires=Tue, 01 Jan 2130 00:00:00 GMT"],
        ["set-cookie", "second=2; HttpOnly"],
        ["cache-control", "max-age=60"],
      ],
    }),
  "/socket": () => {
    const [client, server] = Object.values(new WebSocketPair());
    server.accept();
    server.addEventListener("message", ({ data }) => server.send(`echo ${data}`));
    return new Response(null, { status: 101, webSocket: client });
  },
  "/broken": () => {
    throw new Error("the app failed");
  },
};

/** Any other address describes the request that reached it. */
async function mirror(request) {
  const { method, url, headers, cf } = request;
  const body = [...new Uint8Array(await request.arrayBuffer())];
  return Response.json(
    { method, url, headers: Object.fromEntries(headers), country: cf?.country, body },
    { status: 203 },
  );
}

export default {
  async fetch(request, env) {
    const { pathname, origin } = new URL(request.url);
    if (!pathname.startsWith("/api/auth/")) return (routes[pathname] ?? mirror)(request, authFor(env, origin));
    const response = await authFor(env, origin).handler(request);
    response.headers.set("x-served-by", "app");
    return response;
  },
};
