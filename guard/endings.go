package guard

// The app's routes that end sessions. The app deletes their rows, so what the history
// keeps of a session that the request does not present has to be read beforehand.

import (
	"context"
	"encoding/base64"
	"net/url"
	"strings"

	"github.com/tidwall/gjson"

	"curfew/session"
)

// whose says which user's sessions a route may end, beyond those that the request presents.
type whose uint8

const (
	nobodyElse whose = iota
	theCaller
	// theNamedUser is the body's userId, on a route for admins.
	theNamedUser
	theNamedSessionsUser
	theNamedEmail
	theNamedPhone
	theLinksUser
)

var endings = map[string]struct {
	reason session.Reason
	whose  whose
}{
	signOutRoute:                   {session.ReasonSignOut, nobodyElse},
	"/multi-session/revoke":        {session.ReasonManual, nobodyElse},
	"/admin/stop-impersonating":    {session.ReasonSignOut, nobodyElse},
	"/change-password":             {session.ReasonPasswordChange, theCaller},
	"/delete-user":                 {session.ReasonManual, theCaller},
	"/delete-user/callback":        {session.ReasonManual, theCaller},
	"/delete-anonymous-user":       {session.ReasonManual, theCaller},
	"/admin/remove-user":           {session.ReasonManual, theNamedUser},
	"/admin/update-user":           {session.ReasonBan, theNamedUser},
	"/reset-password":              {session.ReasonPasswordChange, theLinksUser},
	"/email-otp/reset-password":    {session.ReasonPasswordChange, theNamedEmail},
	"/phone-number/reset-password": {session.ReasonPasswordChange, theNamedPhone},
	// These are Curfew's, and reach the app only in a spelling that its skipTrailingSlashes allows.
	"/revoke-session":             {session.ReasonManual, theCaller},
	"/revoke-sessions":            {session.ReasonManual, theCaller},
	"/revoke-other-sessions":      {session.ReasonManual, theCaller},
	"/admin/revoke-user-session":  {session.ReasonManual, theNamedSessionsUser},
	"/admin/revoke-user-sessions": {session.ReasonManual, theNamedUser},
	"/admin/ban-user":             {session.ReasonBan, theNamedUser},
}

// before is what has to be known before the app answers.
type before struct {
	// email is who is trying to sign in.
	email string
	// reason is set on a route that ends sessions, and sessions are the further ones that it may end.
	reason   session.Reason
	sessions []session.Session
	// leaver is the user whom the route may remove.
	leaver string
}

func (v *Visit) lookBefore(ctx context.Context) (b before) {
	if v.isSignIn() {
		b.email = v.field(ctx, "email")
	}
	ending, ok := endings[v.route]
	if !ok || (v.request.Method != "POST" && v.route != "/delete-user/callback") || v.Misconfigured != nil {
		return b
	}
	b.reason = ending.reason
	userID, err := v.userConcerned(ctx, ending.whose)
	if userID != "" {
		b.sessions, err = v.sessions.LiveSessions(ctx, userID)
	}
	if strings.HasPrefix(v.route, "/delete-") || v.route == "/admin/remove-user" {
		b.leaver = userID
	}
	// Bookkeeping never stands in the way of a revocation.
	v.warn(ctx, "could not read the sessions that the app may end", err)
	return b
}

// caller returns the live session that the request is made in, or nil. As in the app, a bearer comes before a cookie.
func (v *Visit) caller() (by *session.Found) {
	v.all(func(c *credential) {
		if c.use == current && v.isProof(c) && v.isLive(c.token) && (by == nil || c == &v.bearer) {
			by = &v.find(c.token).Found
		}
	})
	return by
}

func (v *Visit) userConcerned(ctx context.Context, whose whose) (userID string, err error) {
	switch caller := v.caller(); {
	case whose == theCaller && caller != nil:
		return caller.User.ID, nil
	case whose == theNamedUser && caller != nil:
		return v.field(ctx, "userId"), nil
	case whose == theNamedSessionsUser && caller != nil:
		named, err := v.sessions.Check(ctx, []string{v.field(ctx, "sessionToken")}, nil)
		if len(named) == 0 {
			return "", err
		}
		return named[0].User.ID, nil
	case whose == theNamedPhone:
		if store, ok := v.store.(PhoneStore); ok {
			return store.UserWithPhone(ctx, v.field(ctx, "phoneNumber"))
		}
	case whose == theNamedEmail:
		return v.store.UserWithEmail(ctx, strings.ToLower(v.field(ctx, "email")))
	case whose == theLinksUser:
		token := v.field(ctx, "token")
		if query, _ := url.ParseQuery(v.request.Query); token == "" {
			token = query.Get("token")
		}
		// An app stores the link's identifier as it is, or hashed.
		identifier := "reset-password:" + token
		return v.store.UserOfVerification(ctx, []string{identifier, base64.RawURLEncoding.EncodeToString([]byte(digest(identifier)))})
	}
	return "", nil
}

// field reads one field of the request's body, be that JSON or a form.
func (v *Visit) field(ctx context.Context, name string) string {
	isForm := strings.Contains(strings.ToLower(v.request.header("Content-Type")), "x-www-form-urlencoded")
	if host, ok := v.host.(FieldPeeker); ok {
		return host.PeekField(ctx, name, isForm, maxAuthBody)
	}
	return fieldOf(v.host.Peek(ctx), name, isForm)
}

// fieldOf picks a field out of a body. As in the app, the last of a name counts.
func fieldOf(body, name string, isForm bool) (value string) {
	if isForm {
		if form, _ := url.ParseQuery(body); form.Has(name) {
			value = form[name][len(form[name])-1]
		}
		return strings.ToValidUTF8(value, "")
	}
	gjson.Parse(body).ForEach(func(key, item gjson.Result) bool {
		if key.Str == name {
			value = item.String()
		}
		return true
	})
	return value
}
