// An example with `prepare` succeeds only once that has been given the Curfew, and
// one with `vars` only with those variables. EMAIL_FROM among them needs startWithMail.

import { newId, PASSWORD } from "../curfew.js";
import { addLink, MAIL, newToken } from "../mail.js";

export default ({ target: { user } }) => {
  const [userId, token, email] = [user.id, newToken(), `${newId()}@example.com`];
  const link = (purpose) => ({ prepare: (curfew) => addLink(curfew, user, purpose, { token }) });
  return {
    requestPasswordReset: { vars: MAIL.vars, body: { email: user.email, redirectTo: "/reset-password" } },
    openResetLink: { ...link("reset"), token, query: { callbackURL: "/reset-password" } },
    resetPassword: { ...link("reset"), body: { newPassword: PASSWORD, token } },
    verifyPassword: { body: { password: PASSWORD } },
    sendVerificationEmail: { vars: MAIL.vars, anonymous: true, body: { email: user.email, callbackURL: "/" } },
    verifyEmail: { ...link("verify"), query: { token } },
    updateSelf: { body: { name: "New name", image: null, preferredLocale: "es" } },
    listAccounts: {},
    changeEmail: { vars: { ...MAIL.vars, CHANGE_EMAIL: "on" }, body: { newEmail: email, callbackURL: "/" } },
    removeSelf: { vars: { DELETE_USER: "on" }, body: { password: PASSWORD } },
    createUser: { body: { email, name: "Test User", role: "support", data: { emailVerified: true } } },
    updateUser: { body: { userId, data: { name: "New name" } } },
    removeUser: { body: { userId, note: "Asked to be forgotten" } },
    setUserPassword: { body: { userId, newPassword: PASSWORD } },
    hasPermission: { body: { permissions: { session: ["revoke"] } } },
    passwordLink: { id: userId, body: { send: false } },
    readHold: { id: userId },
    endHold: { id: userId, body: { note: "The owner confirmed the address" } },
    secureUser: { id: userId, body: { note: "Phished" } },
    secureByLink: { ...link("secure"), body: { token } },
    describeLink: { ...link("reset"), body: { token } },
    deleteTenant: {
      code: `doomed-${userId}`,
      prepare: (curfew) =>
        curfew.sql(
          "insert or ignore into organization (id, name, slug, createdAt) values (?, 'Doomed', ?, ?)",
          newId(),
          `doomed-${userId}`,
          user.createdAt,
        ),
    },
  };
};
