// The apps that Curfew is tried in front of: Better Auth's options on sessions and cookies, and its plugins that touch sessions.

import { apiKey } from "@better-auth/api-key";
import { electron } from "@better-auth/electron";
import { expo } from "@better-auth/expo";
import {
  admin,
  anonymous,
  bearer,
  customSession,
  deviceAuthorization,
  emailOTP,
  jwt,
  lastLoginMethod,
  magicLink,
  multiSession,
  oneTimeToken,
  organization,
  phoneNumber,
  twoFactor,
  username,
} from "better-auth/plugins";
import { adminAc, defaultAc, userAc } from "better-auth/plugins/admin/access";

/** What the app would have sent by mail. */
export const outbox = new Map();

const additionalFields = {
  isPro: { type: "boolean", defaultValue: true },
  tags: { type: "string[]", defaultValue: ["a", "b"] },
};

/** Each plugin by name, made from the options that a test gives it. */
export const PLUGINS = {
  admin: ({ roles, ...options }) =>
    admin({
      ...options,
      ...(roles && {
        ac: defaultAc,
        roles: {
          user: userAc,
          ...Object.fromEntries(
            Object.entries(roles).map(([name, rights]) => [
              name,
              rights === "all" ? adminAc : defaultAc.newRole(rights),
            ]),
          ),
        },
      }),
    }),
  anonymous,
  apiKey: (options) =>
    apiKey({
      ...options,
      rateLimit: { enabled: false },
      customAPIKeyGetter: (ctx) => /^Bearer (\w{64})$/.exec(ctx.headers?.get("authorization"))?.[1] ?? null,
    }),
  bearer,
  customSession: () => customSession(async ({ user, session }) => ({ user, session, plan: { seats: 5 } })),
  deviceAuthorization: () => deviceAuthorization({ interval: "0s" }),
  electron,
  emailOTP: () => emailOTP({ sendVerificationOTP: async ({ email, otp }) => outbox.set(email, otp) }),
  expo,
  jwt,
  lastLoginMethod,
  magicLink: () => magicLink({ sendMagicLink: async ({ email, url }) => outbox.set(email, url) }),
  multiSession,
  oneTimeToken,
  organization,
  phoneNumber: () => phoneNumber({ sendOTP: () => {}, verifyOTP: ({ code }) => code !== "wrong" }),
  twoFactor,
  username,
};

/**
 * Better Auth's options for a description of an app. That is the options themselves, as JSON, but for `plugins`,
 * which maps names to options, `kv`, which turns on secondary storage, `fields`, which adds some to the user, and
 * `cors`, an origin that app.js lets read its answers.
 */
export function optionsOf({ plugins = {}, kv, fields, cors: _, emailAndPassword, user, ...options }, env) {
  const storage = {
    get: (key) => env.KV.get(key),
    set: (key, value) => env.KV.put(key, value),
    delete: (key) => env.KV.delete(key),
    getAndDelete: async (key) => {
      const value = await env.KV.get(key);
      await env.KV.delete(key);
      return value;
    },
  };
  return {
    rateLimit: { enabled: false },
    telemetry: { enabled: false },
    logger: { disabled: true },
    emailAndPassword: {
      enabled: true,
      // The app's own format, which also spares the tests scrypt.
      password: {
        hash: async (text) => `plain:${text}`,
        verify: async (given) => given.hash === `plain:${given.password}`,
      },
      sendResetPassword: async ({ user, token }) => outbox.set(user.email, token),
      ...emailAndPassword,
    },
    user: { ...(fields && { additionalFields }), ...user },
    ...(kv && { secondaryStorage: storage }),
    ...options,
    plugins: Object.entries(plugins).map(([name, given]) => PLUGINS[name](given)),
  };
}
