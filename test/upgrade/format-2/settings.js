/** Curfew alone, with everything on that stores something. */
export const SETTINGS = {
  hasMail: true,
  vars: {
    BETTER_AUTH_URL: "http://localhost:8787",
    BETTER_AUTH_TRUSTED_ORIGINS: "http://127.0.0.1:*",
    CHANGE_EMAIL: "on",
    SESSION_IDLE_TIMEOUT: "3600",
    WEBHOOK_EVENTS: "sign_in.unfamiliar",
  },
};
