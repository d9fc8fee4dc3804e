// The app with passkeys, and with a plugin that Curfew cannot know.

import { passkey } from "@better-auth/passkey";
import { betterAuth } from "better-auth";
import { APIError, createAuthEndpoint, sessionMiddleware } from "better-auth/api";
import { appOf } from "./app.js";

const post = (path, handle, use = []) => createAuthEndpoint(path, { method: "POST", use }, handle);

const kiosk = () => ({
  id: "kiosk",
  endpoints: {
    enter: post("/kiosk/enter", () => {
      throw new APIError("UNAUTHORIZED", { message: "That PIN is wrong" });
    }),
    badge: post("/kiosk/badge", () => {
      throw new APIError("FORBIDDEN", { code: "OUT_OF_HOURS", message: "We are closed" });
    }),
    door: createAuthEndpoint("/kiosk/door", { method: "GET" }, (ctx) => {
      throw ctx.redirect("/lobby?error=unknown_visitor");
    }),
    evict: post(
      "/kiosk/evict",
      async ({ body, context }) => {
        await context.internalAdapter[body.forGood ? "deleteUser" : "deleteUserSessions"](body.userId);
        return { evicted: true };
      },
      [sessionMiddleware],
    ),
  },
});

export default appOf(betterAuth, () => [passkey({ rpID: "shop.example" }), kiosk()]);
