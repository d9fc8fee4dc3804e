package guard

// With secondary storage and preserveSessionInDatabase, Better Auth 1.6 ends a session in that storage
// alone, and its row stays live. Only the app knows, so it is asked, and Curfew ends the row.

import (
	"context"
	"slices"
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

// verdictOn takes a session for ended only if the app clears its cookie too. With another secret it would know none, and clear nothing.
func (v *Visit) verdictOn(ctx context.Context, s *session.Session) verdict {
	var answer Answer
	err := v.needCookies(ctx)
	if err == nil && v.site.hasRoutes {
		answer, err = v.askAbout(ctx, s.Token)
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

// A rowCheck says what a request may have done to a user's sessions.
type rowCheck struct {
	reason session.Reason
	began  *newSession
	// madeBefore is set if the request ends all of the user's earlier sessions or none, but perhaps for its own.
	// Then a few answers stand for all, and a thief gains nothing by having many.
	madeBefore time.Time
	// isReset has those sessions end if the app cannot be asked.
	isReset bool
}

// endLeftRows ends those of a user's stored sessions that the app no longer has. An app that leaves no rows is asked once at most.
func (v *Visit) endLeftRows(ctx context.Context, userID string, c rowCheck) {
	if !v.sessions.AppSignsIn {
		return
	}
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
			isAnyHeld = isAnyHeld || (!isOwn && (c.madeBefore.IsZero() || s.CreatedAt.Before(c.madeBefore)))
		}
		if isUnanswered || (isAnyHeld && len(gone) == 0) {
			break
		}
	}
	isPresumed := isUnanswered && c.isReset
	if !c.madeBefore.IsZero() && !isAnyHeld && (len(gone) > 0 || isPresumed) {
		earlier := session.Target{By: session.ByUser, UserID: userID, CreatedBefore: c.madeBefore, ExceptID: began}
		if began == "" && len(own) > 0 && !isPresumed && !slices.Contains(idsOf(gone), own[0].ID) {
			earlier.ExceptID = own[0].ID
		}
		v.endRows(ctx, c.reason, userID, earlier)
		gone = slices.DeleteFunc(gone, func(s session.Session) bool { return s.CreatedAt.Before(c.madeBefore) })
	}
	if len(gone) > 0 {
		v.endRows(ctx, c.reason, userID, session.Target{By: session.ByIDs, IDs: idsOf(gone)})
	}
}

// rowsToAskAbout picks among a user's live rows: the caller's own, and a few others.
// It also returns the id of the session that the answer began, if that is the user's.
func (v *Visit) rowsToAskAbout(ctx context.Context, userID string, began *newSession) (own, others []session.Session, beganID string) {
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

// endPresentedRows does the same for sessions that the request presented.
func (v *Visit) endPresentedRows(ctx context.Context, reason session.Reason, sessions []session.Session) {
	for i := range sessions[:min(len(sessions), maxRowsAsked)] {
		if s := &sessions[i]; v.sessions.AppSignsIn && v.verdictOn(ctx, s) == ended {
			v.endRows(ctx, reason, s.UserID, session.Target{By: session.ByIDs, IDs: []string{s.ID}})
		}
	}
}

const leftRowsFailed = "could not end the sessions whose rows the app has left"

func (v *Visit) endRows(ctx context.Context, reason session.Reason, userID string, target session.Target) {
	if err := v.sessions.EndForApp(ctx, v.caller(), v.request.Address, reason, userID, target); err != nil {
		v.log.ErrorContext(ctx, leftRowsFailed, "userId", userID, "error", err.Error())
	}
}
