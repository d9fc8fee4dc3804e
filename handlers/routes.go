package handlers

import (
	"net/http"
	"net/url"
	"strings"

	"curfew/session"
)

// A route is one method and path, and who may call it.
type route struct {
	method, path string
	access       access
	handle       func(*call) error
}

// access says how a route's caller is known, and what they must hold.
type access struct {
	via    via
	needed session.Permissions
	// deniedCode is Better Auth's own code for the route's 403.
	deniedCode string
}

type via int

const (
	viaNothing  via = iota // the handler decides for itself
	viaPassword            // a form that Curfew owns only while it handles passwords
	viaSession             // the session cookie, or the signed token as bearer
	viaOperator            // those, an access token or a client key, within a tenant
)

var (
	anyone       = access{}
	passwordForm = access{via: viaPassword}
	signedIn     = access{via: viaSession}
	anyOperator  = access{via: viaOperator}
)

func admin(deniedCode string) access {
	return access{via: viaSession, needed: session.AppAdmin, deniedCode: "YOU_ARE_NOT_ALLOWED_TO_" + deniedCode}
}

func needs(p session.Permissions) access { return access{via: viaOperator, needed: p} }

const (
	get  = http.MethodGet
	post = http.MethodPost
	del  = http.MethodDelete
)

const changePasswordPath = "/api/auth/change-password"

// apiRoutes is every route but the pages. openapi.json describes each.
func apiRoutes() []route {
	return []route{
		{get, "/api/auth/ok", anyone, (*call).ok},
		{post, "/api/auth/sign-up/email", passwordForm, (*call).signUp},
		{post, "/api/auth/sign-in/email", passwordForm, (*call).signIn},
		{post, "/api/auth/sign-out", anyone, (*call).signOut},
		{post, changePasswordPath, signedIn, (*call).changePassword},
		{get, "/api/auth/get-session", anyone, (*call).getSession},
		{get, "/api/auth/verify", anyone, (*call).verify},
		{get, "/api/auth/list-sessions", anyone, (*call).listSessions}, // 401 from its one query
		{post, "/api/auth/revoke-session", signedIn, (*call).revokeSession},
		{post, "/api/auth/revoke-other-sessions", signedIn, (*call).revokeOtherSessions},
		{post, "/api/auth/revoke-sessions", signedIn, (*call).revokeSessions},

		{get, "/api/auth/admin/list-users", admin("LIST_USERS"), (*call).listUsers},
		{get, "/api/auth/admin/get-user", admin("GET_USER"), (*call).getUser},
		{post, "/api/auth/admin/list-user-sessions", admin("LIST_USERS_SESSIONS"), (*call).listUserSessions},
		{post, "/api/auth/admin/revoke-user-session", admin("REVOKE_USERS_SESSIONS"), (*call).revokeUserSession},
		{post, "/api/auth/admin/revoke-user-sessions", admin("REVOKE_USERS_SESSIONS"), (*call).revokeUserSessions},
		{post, "/api/auth/admin/ban-user", admin("BAN_USERS"), (*call).banUser},
		{post, "/api/auth/admin/unban-user", admin("BAN_USERS"), (*call).unbanUser},
		{post, "/api/auth/admin/set-role", admin("CHANGE_USERS_ROLE"), (*call).setRole},

		{get, "/admin/sessions", needs(session.ReadSessions), (*call).adminList},
		{get, "/admin/sessions/:id", needs(session.ReadSessions), (*call).adminDetail},
		{post, "/admin/sessions/:id/revoke", needs(session.RevokeSessions), (*call).adminRevoke},
		{post, "/admin/users/:id/revoke-all-sessions", needs(session.RevokeSessions), (*call).adminRevokeUser},

		{get, "/api/admin/sessions", needs(session.ReadSessions), (*call).trackedList},
		{get, "/api/admin/sessions/:id", needs(session.ReadSessions), (*call).trackedDetail},
		{del, "/api/admin/sessions/:id", needs(session.RevokeSessions), (*call).trackedRevoke},
		{del, "/api/admin/users/:id/sessions", needs(session.RevokeSessions), (*call).trackedRevokeUser},
		{post, "/api/admin/sessions/revoke", needs(session.RevokeSessions), (*call).revokeByCriteria},
		{get, "/api/admin/audit/verify", needs(session.AppAdmin), (*call).verifyAudit},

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
		{get, "/api/curfew/openapi.json", anyone, (*call).openAPI},
	}
}

func (r *route) isPasswordRoute() bool {
	return r.access.via == viaPassword || r.path == changePasswordPath
}

// A router finds routes. Unlike http.ServeMux it never redirects or answers by
// itself, so whatever it does not know can go untouched to the app behind.
type router struct {
	exact    map[string][]*route
	patterns []*route
}

func newRouter(routes []route) router {
	rt := router{exact: make(map[string][]*route, len(routes))}
	for i := range routes {
		if r := &routes[i]; strings.Contains(r.path, ":") {
			rt.patterns = append(rt.patterns, r)
		} else {
			rt.exact[r.path] = append(rt.exact[r.path], r)
		}
	}
	return rt
}

// find returns the route and its parameters, or else the methods that the path has.
func (rt router) find(method, escapedPath string) (found *route, params, allowed []string) {
	if method == http.MethodHead {
		method = get
	}
	for _, r := range rt.exact[escapedPath] {
		if r.method == method {
			return r, nil, nil
		}
		allowed = append(allowed, r.method)
	}
	for _, r := range rt.patterns {
		if params, ok := match(r.path, escapedPath); ok && r.method == method {
			return r, params, nil
		} else if ok {
			allowed = append(allowed, r.method)
		}
	}
	return nil, nil, allowed
}

func match(pattern, path string) (params []string, ok bool) {
	for {
		want, patternRest, patternGoesOn := strings.Cut(pattern, "/")
		got, pathRest, pathGoesOn := strings.Cut(path, "/")
		if strings.HasPrefix(want, ":") {
			param, err := url.PathUnescape(got)
			if err != nil || param == "" {
				return nil, false
			}
			params = append(params, strings.ToValidUTF8(param, "\uFFFD"))
		} else if want != got {
			return nil, false
		}
		if !patternGoesOn || !pathGoesOn {
			return params, patternGoesOn == pathGoesOn
		}
		pattern, path = patternRest, pathRest
	}
}
