// A real Better Auth app whose options a test sets, with pages of its own.

import { getCookieCache } from "better-auth/cookies";
import { optionsOf, outbox } from "./apps.js";

const state = { description: {}, auth: undefined, status: 0, requests: [], queries: 0 };

/** Counts the app's own queries. */
const counted = (db) => ({
  prepare: (sql) => {
    state.queries++;
    return db.prepare(sql);
  },
  batch: (statements) => db.batch(statements),
  exec: (sql) => db.exec(sql),
});

const controls = {
  use: (description) => void Object.assign(state, { description, auth: undefined, status: 0 }),
  /** Answers everything with that status, or with -1 throws, until it is 0 again. */
  fail: (status) => void Object.assign(state, { status }),
  take: () => {
    const { requests, queries } = state;
    Object.assign(state, { requests: [], queries: 0 });
    return { requests, queries };
  },
  outbox: (email) => outbox.get(email),
};

const pages = {
  "/dashboard": async (request, auth) => {
    const found = await auth.api.getSession({ headers: request.headers });
    return Response.json(found, { status: found ? 200 : 401 });
  },
  // As a framework's middleware does it: from the cached copy alone.
  "/middleware": async (request, auth, env) => {
    const { strategy } = auth.options.session.cookieCache;
    const found = await getCookieCache(request, { secret: env.BETTER_AUTH_SECRET, isSecure: false, strategy });
    return Response.json(found, { status: found ? 200 : 401 });
  },
  "/action/sign-in": async (request, auth) =>
    auth.api.signInEmail({ headers: request.headers, body: await request.json(), asResponse: true }),
  "/action/sign-out": (request, auth) => auth.api.signOut({ headers: request.headers, asResponse: true }),
  "/action/sign-out-others": (request, auth) =>
    auth.api.revokeOtherSessions({ headers: request.headers, asResponse: true }),
  // As a scheduled job or a support tool does it: with no session, and no cookie in the answer.
  "/job": async (request, auth) => {
    const { call, argument } = await request.json();
    await (await auth.$context).internalAdapter[call](argument);
    return Response.json({});
  },
};

const mirror = ({ headers, cf }) => Response.json({ ...Object.fromEntries(headers), country: cf?.country });

/** The Worker, on that release of Better Auth. `more` gives plugins that it always has. */
export const appOf = (betterAuth, more = () => []) => ({
  async fetch(given, env) {
    const control = controls[/\/__app\/(\w+)$/.exec(given.url)?.[1]];
    if (control) return Response.json(control(await given.json()) ?? null);
    // A test reaches the app alone under another address as it does Curfew.
    const { url = given.url } = JSON.parse(decodeURIComponent(given.headers.get("x-probe") ?? "{}"));
    const request = new Request(url, given);
    const { pathname } = new URL(url);
    state.requests.push(`${request.method} ${pathname}`);
    if (state.status < 0) throw new Error("the app is down");
    if (state.status) return new Response("The app is unwell", { status: state.status });

    if (!state.auth) {
      const { plugins, ...options } = optionsOf(state.description, env);
      const database = counted(env.DB);
      state.auth = betterAuth({
        database,
        secret: env.BETTER_AUTH_SECRET,
        ...options,
        plugins: [...plugins, ...more()],
      });
    }
    const isAuth = pathname.startsWith(`${state.description.basePath ?? "/api/auth"}/`);
    if (!isAuth) return (pages[pathname] ?? mirror)(request, state.auth, env);
    const { cors } = state.description;
    const response = cors && request.method === "OPTIONS" ? new Response() : await state.auth.handler(request);
    if (cors) {
      response.headers.set("access-control-allow-origin", cors);
      response.headers.set("access-control-allow-credentials", "true");
      response.headers.set("access-control-allow-headers", "content-type");
    }
    return response;
  },
});
