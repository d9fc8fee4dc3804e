// A good request for each operation on sessions, rights and tenants.

import { newId, PASSWORD, sign } from "../curfew.js";
import { accessTokenOf, READ } from "../operators.js";

export default ({ tenant, target: { user, session }, key }) => {
  const userId = user.id;
  const note = "Lost laptop";
  const permissionNames = [READ];
  const role = { id: "support", body: { permissionNames } };
  return {
    ok: {},
    signUp: { body: { name: "Test User", email: `${newId()}@example.com`, password: PASSWORD } },
    signIn: { body: { email: user.email, password: PASSWORD, callbackURL: "/" } },
    signOut: {},
    changePassword: { body: { currentPassword: PASSWORD, newPassword: PASSWORD, revokeOtherSessions: true } },
    getSession: { query: { disableRefresh: true } },
    listSessions: {},
    revokeSession: { body: { token: session.token } },
    revokeOtherSessions: {},
    revokeSessions: {},
    listUsers: { query: { limit: 5, offset: 1 } },
    getUser: { query: { id: userId } },
    listUserSessions: { body: { userId } },
    revokeUserSession: { body: { sessionToken: session.token } },
    revokeUserSessions: { body: { userId } },
    banUser: { body: { userId, banReason: "Under review", banExpiresIn: 3600 } },
    unbanUser: { body: { userId } },
    setRole: { body: { userId, role: ["user", "support"] } },
    verify: {},
    adminListSessions: {},
    adminGetSession: { id: session.id },
    adminRevokeSession: { id: session.id },
    adminRevokeUser: { id: userId },
    listTrackedSessions: { query: { activeOnly: false, pageSize: 100 } },
    exportSessions: {},
    getTrackedSession: { id: session.id },
    revokeTrackedSession: { id: session.id },
    revokeTrackedUser: { id: userId },
    revokeByCriteria: { body: { userId, note } },
    refresh: { body: { refreshToken: sign(session.token) } },
    jwks: {},
    checkToken: {
      query: { audience: "billing" },
      async prepare(curfew) {
        this.headers = { authorization: `Bearer ${await accessTokenOf(curfew, session, "billing")}` };
      },
    },
    listTokens: {},
    getToken: { id: session.id },
    revokeToken: { id: session.id },
    revokeUserTokens: { id: userId },
    revokeAllTokens: {},
    listAudit: { query: { limit: 100 } },
    exportAudit: {},
    verifyAudit: {},
    me: {},
    listGrants: {},
    grantToUser: { body: { userId, permissionNames } },
    takeFromUser: { body: { email: user.email, permissionNames } },
    getRolePermissions: { id: role.id },
    grantToRole: role,
    takeFromRole: role,
    listKeys: {},
    createKey: { body: { name: "Monitor", permissionNames, expiresAt: null } },
    revokeKey: { id: key.id },
    listAllKeys: { query: { active: true, madeBy: userId } },
    revokeAnyKey: { id: key.id, body: { cascade: true, note } },
    listTenants: {},
    createTenant: { body: { code: newId(), name: "New tenant" } },
    listMembers: { code: tenant.code },
    setMember: { code: tenant.code, body: { userId, role: "support" } },
    removeMember: { code: tenant.code, id: userId },
    getConfig: {},
    watchSession: {},
    getOpenAPI: {},
  };
};
