package guard

// Recording the sessions that the app ends. The record of its sessions shows that they have gone,
// whatever did it. The routes that are known here only say why, and by whom.

import (
	"context"
	"net/url"
	"slices"
	"strings"
	"time"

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

// EndsSessions reports whether a request is to one of the app's routes that are known to end sessions.
func (g *Guard) EndsSessions(method, path string) bool {
	route := g.routeOf(path)
	_, isKnown := endings[route]
	return isKnown && (method == "POST" || route == "/delete-user/callback")
}

// before is what has to be known before the app answers.
type before struct {
	at     time.Time
	claims []Claim
	// reason is set on a route that is known to end sessions, and userID if it may end any of one user's.
	reason session.Reason
	userID string
	// isExpected is set if the record of that user's sessions was up to date.
	isExpected bool
}

func (v *Visit) lookBefore(ctx context.Context) before {
	b := before{at: time.Now()}
	ending := endings[v.route]
	if !v.EndsSessions(v.request.Method, v.request.Path) || v.Misconfigured != nil {
		b.claims = v.readClaims(ctx)
		return b
	}
	userID, err := v.userConcerned(ctx, ending.whose)
	// Bookkeeping never stands in the way of a revocation.
	v.warn(ctx, "could not read the sessions that the app may end", err)
	b.reason, b.userID = ending.reason, userID
	b.isExpected = userID != "" && v.sessions.ExpectEnding(ctx, userID)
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
		return v.store.UserOfVerification(ctx, []string{identifier, hashed(identifier)})
	}
	return "", nil
}

// recordEnding records what a known route has done. It returns the tokens of the request's current sessions that may still be stored.
func (v *Visit) recordEnding(ctx context.Context, b before, began *newSession) (unended []string) {
	whose := endings[v.route].whose
	if !b.isExpected && (whose == nobodyElse || whose == theCaller) {
		unended = v.recordPresented(ctx, b.reason, true)
	}
	userIDs := []string{b.userID}
	if b.userID == "" {
		userIDs = nil
		if whose == theLinksUser {
			userIDs = v.usersJustReset(ctx, b.at)
		}
	}
	for _, userID := range userIDs {
		v.sessions.RecordEnding(ctx, v.caller(), v.request.Address, b.reason, userID)
		v.endLeftRows(ctx, userID, rowCheck{
			reason: b.reason, began: began, madeBefore: b.at, isReset: len(userIDs) == 1 && strings.HasSuffix(v.route, "/reset-password"),
		})
	}
	if !b.isExpected && b.userID != "" && (strings.HasPrefix(v.route, "/delete-") || v.route == "/admin/remove-user") {
		v.sessions.RecordRemoval(ctx, v.caller(), v.request.Address, b.userID)
	}
	return unended
}

// usersJustReset finds whose reset it was, where the app keeps its links out of the database. It may name a bystander too.
func (v *Visit) usersJustReset(ctx context.Context, started time.Time) []string {
	store, ok := v.store.(ClaimStore)
	if !ok {
		return nil
	}
	// The app's clock may be a little behind.
	userIDs, err := store.UsersWithNewPassword(ctx, started.Add(-time.Second), 3)
	if v.warn(ctx, claimFailed, err); err == nil && len(userIDs) == 0 {
		v.log.WarnContext(ctx, "could not tell whose password the app has reset; set verification.storeInDatabase in the app")
	}
	return userIDs
}

// recordPresented records those of the presented sessions that the app has ended. With mayAsk, it asks the
// app about those that remain. It returns the tokens of the request's current sessions that may still be stored.
func (v *Visit) recordPresented(ctx context.Context, reason session.Reason, mayAsk bool) (unended []string) {
	var live []session.Session
	v.all(func(c *credential) {
		found := v.find(c.token)
		if found == nil || c.use == other || c.use == cached || !v.isProof(c) {
			return
		}
		if c.use == current && !slices.Contains(unended, c.token) {
			unended = append(unended, c.token)
		}
		if found.IsLive && !slices.ContainsFunc(live, func(s session.Session) bool { return s.ID == found.Session.ID }) {
			live = append(live, found.Session)
		}
	})
	gone := v.sessions.RecordEnded(ctx, v.caller(), v.request.Address, reason, live)
	unended = slices.DeleteFunc(unended, func(token string) bool { return slices.Contains(gone, token) })
	left := slices.DeleteFunc(live, func(s session.Session) bool {
		// A sign-out's own session is ended whatever the app says.
		isFinished := v.request.Path == v.BasePath+signOutRoute && slices.Contains(unended, s.Token)
		// This notes an app that leaves its rows. One may also have left it for not taking the credential.
		if isFinished && !v.site.leavesRows {
			v.verdictOn(ctx, &s)
		}
		return isFinished || slices.Contains(gone, s.Token)
	})
	if mayAsk || v.site.leavesRows {
		v.endPresentedRows(ctx, reason, left)
	}
	return unended
}

// reconcile looks for what any other request may have ended, among the users whom it concerns.
func (v *Visit) reconcile(ctx context.Context, userIDs []string) {
	if by := v.caller(); by != nil {
		userIDs = append(userIDs, by.User.ID)
	}
	slices.Sort(userIDs)
	userIDs = slices.Compact(userIDs)
	v.sessions.Reconcile(ctx, userIDs)
	if v.site.leavesRows && v.route != "" {
		for _, userID := range userIDs {
			v.endLeftRows(ctx, userID, rowCheck{reason: session.ReasonEndedByApp})
		}
	}
}
