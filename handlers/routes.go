package handlers

import (
	"slices"

	"curfew/session"
)

// apiRoutes is every route but the pages. openapi.json describes each.
func apiRoutes() []route {
	return slices.Concat(sessionRoutes(), accountRoutes(), activityRoutes())
}

func sessionRoutes() []route {
	return []route{
		{get, "/api/auth/ok", anyone, (*call).ok},
		{post, "/api/auth/sign-up/email", passwordForm, (*call).signUp},
		{post, "/api/auth/sign-in/email", passwordForm, (*call).signIn},
		{post, "/api/auth/sign-out", anyone, (*call).signOut},
		{post, changePasswordPath, signedIn, (*call).changePassword},
		{get, "/api/auth/get-session", anyone, (*call).getSession},
		{get, verifyPath, anyone, (*call).verify},
		{get, "/api/auth/list-sessions", anyone, (*call).listSessions}, // 401 from its one query
		{post, "/api/auth/revoke-session", signedIn, (*call).revokeSession},
		{post, "/api/auth/revoke-other-sessions", signedIn, (*call).revokeOtherSessions},
		{post, "/api/auth/revoke-sessions", signedIn, (*call).revokeSessions},

		{get, "/api/auth/admin/list-users", admin(session.ListUsers, "LIST_USERS"), (*call).listUsers},
		{get, "/api/auth/admin/get-user", admin(session.GetUser, "GET_USER"), (*call).getUser},
		{post, "/api/auth/admin/list-user-sessions", admin(session.ReadSessions, "LIST_USERS_SESSIONS"), (*call).listUserSessions},
		{post, "/api/auth/admin/revoke-user-session", admin(session.RevokeSessions, "REVOKE_USERS_SESSIONS"), (*call).revokeUserSession},
		{post, "/api/auth/admin/revoke-user-sessions", admin(session.RevokeSessions, "REVOKE_USERS_SESSIONS"), (*call).revokeUserSessions},
		{post, "/api/auth/admin/ban-user", admin(session.BanUsers, "BAN_USERS"), (*call).banUser},
		{post, "/api/auth/admin/unban-user", admin(session.BanUsers, "BAN_USERS"), (*call).unbanUser},
		{post, "/api/auth/admin/set-role", admin(session.SetRoles, "CHANGE_USERS_ROLE"), (*call).setRole},

		{get, "/admin/sessions", needs(session.ReadSessions), (*call).adminList},
		{get, "/admin/sessions/:id", needs(session.ReadSessions), (*call).adminDetail},
		{post, "/admin/sessions/:id/revoke", needs(session.RevokeSessions), (*call).adminRevoke},
		{post, "/admin/users/:id/revoke-all-sessions", needs(session.RevokeSessions), (*call).adminRevokeUser},

		{get, "/api/admin/sessions", needs(session.ReadSessions), (*call).trackedList},
		{get, "/api/admin/sessions.csv", needs(session.ReadSessions), (*call).trackedCSV},
		{get, "/api/admin/sessions/:id", needs(session.ReadSessions), (*call).trackedDetail},
		{del, "/api/admin/sessions/:id", needs(session.RevokeSessions), (*call).trackedRevoke},
		{del, "/api/admin/users/:id/sessions", needs(session.RevokeSessions), (*call).trackedRevokeUser},
		{post, "/api/admin/sessions/revoke", needs(session.RevokeSessions), (*call).revokeByCriteria},
		{get, "/api/admin/audit/verify", needs(session.AppAdmin), (*call).verifyAudit},
		{get, "/api/admin/keys", needs(session.AppAdmin), (*call).listAllKeys},
		{post, "/api/admin/keys/:id/revoke", needs(session.AppAdmin), (*call).revokeAnyKey},

		{post, "/api/v1/auth/refresh", anyone, (*call).refresh},
		{get, "/api/v1/auth/jwks", anyone, (*call).jwks},
		{get, "/api/v1/auth/logs", needs(session.ReadAudit), (*call).auditLog},
		{get, "/api/v1/auth/logs.csv", needs(session.ReadAudit), (*call).auditCSV},
		{get, "/api/v1/me", anyOperator, (*call).me},
		{get, "/api/v1/tokens", needs(session.ReadSessions), (*call).tokenList},
		{get, "/api/v1/tokens/:id", needs(session.ReadSessions), (*call).tokenDetail},
		{post, "/api/v1/tokens/revoke-user/:id", needs(session.RevokeSessions), (*call).tokenRevokeUser},
		{post, "/api/v1/tokens/:id/revoke", needs(session.RevokeSessions), (*call).tokenRevoke},
		{post, "/api/v1/tokens/revoke-all", needs(session.RevokeSessions), (*call).tokenRevokeAll},
		{get, "/api/v1/permissions", needs(session.UpdateRoles), (*call).listGrants},
		{post, "/api/v1/permissions/grant", needs(session.UpdateRoles), (*call).grant},
		{post, "/api/v1/permissions/revoke", needs(session.UpdateRoles), (*call).takeBack},
		{get, "/api/v1/roles/:id/permissions", needs(session.UpdateRoles), (*call).rolePermissions},
		{post, "/api/v1/roles/:id/permissions", needs(session.UpdateRoles), (*call).grant},
		{del, "/api/v1/roles/:id/permissions", needs(session.UpdateRoles), (*call).takeBack},
		{get, "/api/v1/keys", needs(session.UpdateRoles), (*call).listKeys},
		{post, "/api/v1/keys", needs(session.UpdateRoles), (*call).createKey},
		{post, "/api/v1/keys/:id/revoke", needs(session.UpdateRoles), (*call).revokeKey},
		{get, "/api/v1/tenants", needs(session.AppAdmin), (*call).listTenants},
		{post, "/api/v1/tenants", needs(session.AppAdmin), (*call).createTenant},
		{get, "/api/v1/tenants/:code/members", needs(session.AppAdmin), (*call).listMembers},
		{post, "/api/v1/tenants/:code/members", needs(session.AppAdmin), (*call).setMember},
		{del, "/api/v1/tenants/:code/members/:id", needs(session.AppAdmin), (*call).removeMember},

		{get, "/api/curfew/config", anyone, (*call).pageConfig},
		{get, "/api/curfew/session", anyone, (*call).pageSession},
		{get, "/api/curfew/token", anyone, (*call).checkToken},
		{get, "/api/curfew/openapi.json", anyone, (*call).openAPI},
	}
}
