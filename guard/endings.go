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

// extent says when a route that succeeds has ended all of that user's earlier sessions, but perhaps the caller's own.
type extent uint8

const (
	// named is for a route that ends only the sessions that the request names or presents.
	named extent = iota
	always
	// ifDropped is when its answer clears or replaces the caller's cookie.
	ifDropped
	ifBanning
	// ifAppSays is for a reset, whose answer is the same whatever the app's option.
	ifAppSays
)

var endings = map[string]struct {
	reason session.Reason
	whose  whose
	extent extent
}{
	signOutRoute:                   {session.ReasonSignOut, nobodyElse, named},
	"/multi-session/revoke":        {session.ReasonManual, nobodyElse, named},
	"/admin/stop-impersonating":    {session.ReasonSignOut, nobodyElse, named},
	"/change-password":             {session.ReasonPasswordChange, theCaller, ifDropped},
	"/delete-user":                 {session.ReasonManual, theCaller, ifDropped},
	"/delete-user/callback":        {session.ReasonManual, theCaller, ifDropped},
	"/delete-anonymous-user":       {session.ReasonManual, theCaller, ifDropped},
	"/admin/remove-user":           {session.ReasonManual, theNamedUser, always},
	"/admin/update-user":           {session.ReasonBan, theNamedUser, ifBanning},
	"/reset-password":              {session.ReasonPasswordChange, theLinksUser, ifAppSays},
	"/email-otp/reset-password":    {session.ReasonPasswordChange, theNamedEmail, ifAppSays},
	"/phone-number/reset-password": {session.ReasonPasswordChange, theNamedPhone, ifAppSays},
	// These are Curfew's, and reach the app only in a spelling that its skipTrailingSlashes allows.
	"/revoke-session":             {session.ReasonManual, theCaller, named},
	"/revoke-sessions":            {session.ReasonManual, theCaller, always},
	"/revoke-other-sessions":      {session.ReasonManual, theCaller, always},
	"/admin/revoke-user-session":  {session.ReasonManual, theNamedSessionsUser, named},
	"/admin/revoke-user-sessions": {session.ReasonManual, theNamedUser, always},
	"/admin/ban-user":             {session.ReasonBan, theNamedUser, always},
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
	// token is that of the session that the body names, and isBan is set if the body bans its user.
	token string
	isBan bool
	// isLinkElsewhere is set if the database has no such reset. If the app takes it, the app has secondary storage.
	isLinkElsewhere bool
	announced       session.Announcement
}

// endsNothing reports whether a request that the app has accepted is one with which Better Auth ends no session.
func (b before) endsNothing(e extent, set cookiesSet) bool {
	return (e == ifDropped && set.began == nil && !set.isCleared) || (e == ifBanning && !b.isBan)
}

func (v *Visit) lookBefore(ctx context.Context) before {
	b := before{at: time.Now()}
	ending := endings[v.route]
	if !v.EndsSessions(v.request.Method, v.request.Path) || v.Misconfigured != nil {
		b.claims = v.readClaims(ctx)
		return b
	}
	switch {
	case v.caller() == nil:
	case ending.extent == ifBanning:
		b.isBan = v.field(ctx, "data.banned") == "true"
	case ending.whose == theNamedSessionsUser:
		b.token = v.field(ctx, "sessionToken")
	case ending.whose == theCaller && ending.extent == named:
		b.token = v.field(ctx, "token")
	}
	userID, err := v.userConcerned(ctx, ending.whose, b.token)
	// Bookkeeping never stands in the way of a revocation.
	v.warn(ctx, "could not read the sessions that the app may end", err)
	b.reason, b.userID = ending.reason, userID
	b.isLinkElsewhere = ending.whose == theLinksUser && userID == "" && err == nil
	b.isExpected = userID != "" && v.sessions.ExpectEnding(ctx, userID)
	b.announced = v.sessions.AnnounceEnding(ctx, v.usersAtStake(ending.whose, userID))
	return b
}

// usersAtStake returns those to announce an ending for. That is a write, so it takes a session or a reset's link.
func (v *Visit) usersAtStake(whose whose, userID string) (userIDs []string) {
	if userID != "" && (whose == theLinksUser || v.caller() != nil) {
		return []string{userID}
	}
	for i := range v.checked {
		if c := &v.checked[i]; whose == nobodyElse && c.IsLive && v.caller() != nil {
			userIDs = append(userIDs, c.User.ID)
		}
	}
	return userIDs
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

func (v *Visit) userConcerned(ctx context.Context, whose whose, sessionToken string) (userID string, err error) {
	switch caller := v.caller(); {
	case whose == theCaller && caller != nil:
		return caller.User.ID, nil
	case whose == theNamedUser && caller != nil:
		return v.field(ctx, "userId"), nil
	case whose == theNamedSessionsUser && caller != nil:
		found, err := v.sessions.Check(ctx, []string{sessionToken}, nil)
		if len(found) == 0 {
			return "", err
		}
		return found[0].User.ID, nil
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
func (v *Visit) recordEnding(ctx context.Context, b before, set cookiesSet) (unended []string) {
	whose, extent := endings[v.route].whose, endings[v.route].extent
	// Such a request answers only for what no other one may have ended.
	endsNothing := b.endsNothing(extent, set)
	if endsNothing {
		v.sessions.WithdrawEnding(ctx, b.announced)
	} else {
		defer v.withdrawLater(ctx, b.announced)
	}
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
		v.sessions.RecordEnding(ctx, v.caller(), v.request.Address, b.reason, userID, endsNothing)
		switch {
		case extent == named:
			v.endNamedRow(ctx, b.reason, userID, b.token)
		case endsNothing:
			v.endStaleRows(ctx, userID)
		default:
			v.endEarlierRows(ctx, userID, sweep{
				reason: b.reason, began: set.began, madeBefore: b.at, announced: b.announced,
				isInDoubt: extent == ifAppSays, isPresumed: extent == ifAppSays && len(userIDs) == 1 && (v.site.leavesRows || b.isLinkElsewhere),
			})
		}
	}
	if !b.isExpected && b.userID != "" && (strings.HasPrefix(v.route, "/delete-") || v.route == "/admin/remove-user") {
		v.sessions.RecordRemoval(ctx, v.caller(), v.request.Address, b.userID)
	}
	return unended
}

func (v *Visit) withdrawLater(ctx context.Context, a session.Announcement) {
	if a.ID != "" {
		v.host.After(ctx, func(ctx context.Context) { v.sessions.WithdrawEnding(ctx, a) })
	}
}

// maxJustReset is well above the passwords that change in a second or two. Each user costs two D1 calls and a question.
const maxJustReset = 8

// usersJustReset finds whose reset it was, where the app keeps its links out of the database. It may name a bystander too.
func (v *Visit) usersJustReset(ctx context.Context, started time.Time) []string {
	store, ok := v.store.(ClaimStore)
	if !ok {
		return nil
	}
	// The app's clock may be a little behind.
	userIDs, err := store.UsersWithNewPassword(ctx, started.Add(-time.Second), maxJustReset)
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
		v.endNamedRows(ctx, reason, left)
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
	// Rows that were stale before a reset would look like its doing, so they go when it is asked for.
	if (v.site.leavesRows && v.route != "") || v.asksForReset() {
		for _, userID := range userIDs {
			v.endStaleRows(ctx, userID)
		}
	}
}
