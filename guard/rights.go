package guard

// Asking the app who its admins are. A Visit is a session.App.

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"curfew/jsonw"
	"curfew/session"
)

// A denial is the rights that the app refused to a role. What is out of date there can
// give nobody a right. It spares an operator who is no admin six questions a request.
type denial struct {
	rights session.Permissions
	at     time.Time
}

// askRights puts the wanted rights to the app, by the admin plugin's has-permission. An app without that gives none.
func (v *Visit) askRights(ctx context.Context, holder *session.Found, wanted session.Permissions) (session.Permissions, error) {
	// This question is never spared, since the app may name an admin by id and not by role.
	allows, isAnswered, err := v.hasPermission(ctx, &holder.Session, wanted)
	if allows {
		return wanted, nil
	}
	if err != nil || !isAnswered || wanted&(wanted-1) == 0 {
		return 0, err
	}

	role := holder.User.Role.V
	known := v.site.denied[role]
	if time.Since(known.at) > relearnAfter {
		known = denial{at: time.Now()}
	}
	var given session.Permissions
	for right := session.Permissions(1); right <= wanted; right <<= 1 {
		if !(wanted &^ known.rights).Has(right) {
			continue
		}
		if allows, isAnswered, err = v.hasPermission(ctx, &holder.Session, right); err != nil || !isAnswered {
			return 0, err
		} else if allows {
			given |= right
		} else {
			known.rights |= right
		}
	}
	if v.site.denied == nil || len(v.site.denied) >= maxKept {
		v.site.denied = map[string]denial{}
	}
	v.site.denied[strings.Clone(role)] = known
	return given, nil
}

func (v *Visit) hasPermission(ctx context.Context, s *session.Session, rights session.Permissions) (allows, isAnswered bool, err error) {
	w := jsonw.New(128).Object("").Object("permissions")
	for _, resource := range []string{"user", "session"} {
		var actions []string
		for _, name := range rights.AppNames() {
			if action, ok := strings.CutPrefix(name, resource+":"); ok {
				actions = append(actions, action)
			}
		}
		if len(actions) > 0 {
			w.Strings(resource, actions)
		}
	}
	answer, err := v.post(ctx, s, "/admin/has-permission", w.End())
	success := gjson.Get(answer.Body, "success")
	isAnswered = answer.Status == 200 && success.IsBool() && gjson.Valid(answer.Body)
	return isAnswered && success.Bool(), isAnswered, err
}

// SetRole implements session.App.
func (v *Visit) SetRole(ctx context.Context, by *session.Session, userID, role string) bool {
	if err := v.needCookies(ctx); err != nil || !v.site.hasRoutes {
		return err == nil
	}
	answer, err := v.post(ctx, by, "/admin/set-role", jsonw.New(128).Object("").Str("userId", userID).Strings("role", strings.Split(role, ",")))
	v.warn(ctx, AskFailed, err)
	if answer.Status == 404 {
		// Without the admin plugin, no right in the app rests on the role.
		_, hasPlugin, err := v.hasPermission(ctx, by, session.SetRoles)
		return err == nil && !hasPlugin
	}
	return answer.Status == 200 && gjson.Get(answer.Body, "user.id").Exists()
}

// IsClosed reports whether the app has switched off the request's route, as disabledPaths does.
// It asks with no session, which an open route refuses with a 400 or 401.
func (v *Visit) IsClosed(ctx context.Context) (bool, error) {
	s := v.site
	if !s.openRoutes.has(v.route) && !s.closedRoutes.has(v.route) {
		method, body := "GET", ""
		if v.request.Method == "POST" {
			method, body = "POST", "{}"
		}
		answer, err := v.ask(ctx, method, v.route, map[string][]string{}, body)
		// Better Auth turns away a closed route before it counts the request.
		if err != nil && !errors.Is(err, errRateLimited) {
			return false, err
		}
		if answer.Status == 404 {
			s.closedRoutes.add(v.route)
		} else {
			s.openRoutes.add(v.route)
		}
	}
	return s.closedRoutes.has(v.route), nil
}

// RoleOf implements session.App.
func (v *Visit) RoleOf(ctx context.Context, s *session.Session) (string, bool) {
	role, isKnown, err := v.askRole(ctx, s)
	v.warn(ctx, AskFailed, err)
	return role, isKnown
}

func (v *Visit) askRole(ctx context.Context, s *session.Session) (_ string, isKnown bool, _ error) {
	answer, err := v.askAbout(ctx, s.Token)
	role := gjson.Get(answer.Body, "user.role")
	return role.Str, answer.Status == 200 && role.Type == gjson.String, err
}

// hasStaleRole reports whether the app's copy of a user who was changed of late has another role. An app with secondary
// storage gives rights by that copy. No answer is an error, since the caller can spend the rate limit to hide it.
func (v *Visit) hasStaleRole(ctx context.Context, holder *session.Found) (bool, error) {
	u := &holder.User
	if !u.UpdatedAt.After(u.CreatedAt) || time.Since(u.UpdatedAt) >= session.CopyLag {
		return false, nil
	}
	role, isKnown, err := v.askRole(ctx, &holder.Session)
	return isKnown && role != u.Role.V, err
}

// post closes the body and sends it as the holder of a session. With a cookie the app
// wants an origin that it trusts, so each that Curfew knows of is tried until one is.
func (v *Visit) post(ctx context.Context, s *session.Session, route string, body *jsonw.Writer) (Answer, error) {
	text := string(body.End().Bytes())
	origins := slices.Concat([]string{v.site.trustedOrigin, v.site.origin}, v.Origins)
	for i, origin := range origins {
		if origin == "" || slices.Contains(origins[:i], origin) {
			continue
		}
		header := v.holding(s.Token)
		header["Origin"] = []string{origin}
		answer, err := v.ask(ctx, "POST", route+"?disableRefresh=true", header, text)
		if answer.Status != 403 || gjson.Get(answer.Body, "code").Str != "INVALID_ORIGIN" {
			v.site.trustedOrigin = origin
			return answer, err
		}
	}
	return Answer{}, session.ErrMisconfigured.With("the app trusts no origin that Curfew knows, so it cannot be asked who its admins are: set BETTER_AUTH_URL to the app's baseURL")
}
