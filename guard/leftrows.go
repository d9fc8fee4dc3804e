package guard

// With secondary storage and preserveSessionInDatabase, Better Auth 1.6 ends a session in that storage
// alone, and its row stays live. Only the app knows, so it is asked, and Curfew ends the row.

import (
	"context"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"curfew/session"
)

// maxRowsAsked bounds the questions about one user, as each counts toward the app's rate limit and the Worker's subrequests.
const maxRowsAsked = 6

// A verdict is what the app says of a session.
type verdict uint8

const (
	held verdict = iota
	ended
	unanswered
)

func (v *Visit) verdictOn(ctx context.Context, s *session.Session) verdict {
	return v.verdictAs(ctx, s, nil)
}

// verdictAs asks with those headers added. It takes a session for ended only if the app
// clears its cookie too. With another secret it would know none, and clear nothing.
func (v *Visit) verdictAs(ctx context.Context, s *session.Session, client map[string][]string) verdict {
	var answer Answer
	err := v.needCookies(ctx)
	if err == nil && v.site.hasRoutes {
		header := v.holding(s.Token)
		maps.Copy(header, client)
		answer, err = v.ask(ctx, "GET", getSessionQuietly, header, "")
	}
	switch v.warn(ctx, AskFailed, err); {
	case err != nil:
		return unanswered
	case isNoSession(answer) && shownBy(answer) != nil:
		v.site.leavesRows = true
		return ended
	}
	return held
}

// settlesIn is how long after writing a session's row the app may still deny having it. It
// writes its secondary storage second, and KV takes a minute to reach every location.
const settlesIn = time.Minute

func isUnsettled(s session.Session) bool { return time.Since(s.CreatedAt) < settlesIn }

// endStaleRows ends those of a user's stored sessions that the app says it no longer has, where no request is known to
// have ended any. An answer stands only for its own session. An app that leaves no rows is asked once at most.
func (v *Visit) endStaleRows(ctx context.Context, userID string) {
	own, others, _ := v.rowsToAskAbout(ctx, userID, nil)
	var gone []session.Session
	for _, s := range slices.DeleteFunc(slices.Concat(others, own), isUnsettled) {
		verdict := v.verdictAs(ctx, &s, clientOf(&s))
		if verdict == ended {
			gone = append(gone, s)
		} else if verdict == unanswered || len(gone) == 0 {
			break
		}
	}
	v.endRowsOf(ctx, session.ReasonEndedByApp, userID, gone)
}

// clientOf returns the headers of the client that a session was made for. A stranger can bring on a
// question about it, and an app that ties sessions to their client must not take that for a theft.
func clientOf(s *session.Session) map[string][]string {
	header := map[string][]string{}
	if address, err := netip.ParseAddr(s.IPAddress.V); err == nil {
		setAddress(header, address.WithZone("").String())
	}
	if agent := s.UserAgent.V; agent != "" && !strings.ContainsFunc(agent, func(r rune) bool { return r < ' ' || r > '~' }) {
		header["User-Agent"] = []string{agent}
	}
	return header
}

// A sweep is a request that has ended all of a user's earlier sessions, but perhaps its own.
// So a few answers stand for all, and a thief gains nothing by having many.
type sweep struct {
	reason     session.Reason
	began      *newSession
	madeBefore time.Time
	announced  session.Announcement
	// isInDoubt is set if it may have ended none, and isPresumed if they are to end even so where the app cannot be asked.
	isInDoubt, isPresumed bool
}

// endEarlierRows ends the rows that a sweep has left. An app that leaves no rows is asked once at most.
func (v *Visit) endEarlierRows(ctx context.Context, userID string, c sweep) {
	own, others, began := v.rowsToAskAbout(ctx, userID, c.began)
	var gone []session.Session
	isAnyHeld, isUnanswered := false, false
	for _, s := range slices.Concat(others, own) {
		switch v.verdictOn(ctx, &s) {
		case ended:
			gone = append(gone, s)
		case unanswered:
			isUnanswered = true
		case held:
			isOwn := len(own) > 0 && s.ID == own[0].ID
			// A reset spares no session, so even its caller's shows that it ended none.
			isAnyHeld = isAnyHeld || ((!isOwn || c.isInDoubt) && s.CreatedAt.Before(c.madeBefore))
		}
		if isUnanswered || (isAnyHeld && len(gone) == 0) {
			break
		}
	}
	isPresumed := isUnanswered && c.isPresumed
	switch {
	case isAnyHeld && c.isInDoubt:
		// It ended none. Its own announcement would keep it from ending rows that were stale already.
		v.sessions.WithdrawEnding(ctx, c.announced)
		c.reason, gone = session.ReasonEndedByApp, slices.DeleteFunc(gone, isUnsettled)
	case !isAnyHeld && (len(gone) > 0 || isPresumed):
		earlier := session.Target{By: session.ByUser, UserID: userID, CreatedBefore: c.madeBefore, ExceptID: began}
		if began == "" && len(own) > 0 && !isPresumed && !slices.Contains(idsOf(gone), own[0].ID) {
			earlier.ExceptID = own[0].ID
		}
		v.endRows(ctx, c.reason, userID, earlier)
		gone = slices.DeleteFunc(gone, func(s session.Session) bool { return s.CreatedAt.Before(c.madeBefore) })
	}
	v.endRowsOf(ctx, c.reason, userID, gone)
}

// rowsToAskAbout picks among a user's live rows: the caller's own, and a few others.
// It also returns the id of the session that the answer began, if that is the user's.
func (v *Visit) rowsToAskAbout(ctx context.Context, userID string, began *newSession) (own, others []session.Session, beganID string) {
	if !v.sessions.AppSignsIn {
		return nil, nil, ""
	}
	var tokens []string
	by := v.caller()
	if by != nil {
		tokens = append(tokens, by.Session.Token)
	}
	if began != nil {
		tokens = append(tokens, began.token)
	}
	stored, err := v.sessions.SomeLiveSessions(ctx, userID, tokens, len(tokens)+maxRowsAsked)
	v.warn(ctx, leftRowsFailed, err)
	for _, s := range stored {
		switch {
		case began != nil && s.Token == began.token:
			beganID = s.ID
		case by != nil && s.Token == by.Session.Token:
			own = append(own, s)
		case len(others) < maxRowsAsked:
			others = append(others, s)
		}
	}
	return own, others, beganID
}

func idsOf(sessions []session.Session) (ids []string) {
	for i := range sessions {
		ids = append(ids, sessions[i].ID)
	}
	return ids
}

// endNamedRow is endNamedRows for the session with that token, if it is the user's and still stored.
func (v *Visit) endNamedRow(ctx context.Context, reason session.Reason, userID, token string) {
	found, err := v.sessions.Check(ctx, []string{token}, nil)
	if v.warn(ctx, leftRowsFailed, err); len(found) > 0 && found[0].IsLive && found[0].User.ID == userID {
		v.endNamedRows(ctx, reason, []session.Session{found[0].Session})
	}
}

// endNamedRows ends those that the app no longer has, of sessions that the request named or presented.
func (v *Visit) endNamedRows(ctx context.Context, reason session.Reason, sessions []session.Session) {
	for i := range sessions[:min(len(sessions), maxRowsAsked)] {
		if s := &sessions[i]; v.sessions.AppSignsIn && v.verdictOn(ctx, s) == ended {
			v.endRowsOf(ctx, reason, s.UserID, sessions[i:i+1])
		}
	}
}

const leftRowsFailed = "could not end the sessions whose rows the app has left"

func (v *Visit) endRowsOf(ctx context.Context, reason session.Reason, userID string, sessions []session.Session) {
	if len(sessions) > 0 {
		v.endRows(ctx, reason, userID, session.Target{By: session.ByIDs, IDs: idsOf(sessions)})
	}
}

func (v *Visit) endRows(ctx context.Context, reason session.Reason, userID string, target session.Target) {
	if err := v.sessions.EndForApp(ctx, v.caller(), v.request.Address, reason, userID, target); err != nil {
		v.log.ErrorContext(ctx, leftRowsFailed, "userId", userID, "error", err.Error())
	}
}
