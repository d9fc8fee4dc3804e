package session

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"
)

// The sessions of the app behind Curfew: checking them on their way there, and recording what the app did with them.

// ForwardStore records what the app has done by itself.
type ForwardStore interface {
	// AddDetail stores what is known of a session's sign-in, and reports false if it has been before.
	AddDetail(ctx context.Context, s Session) (bool, error)
	// RecordEnded copies to the history those of the sessions that have gone and are not there yet.
	// It returns their tally, and the ids of all that have gone. Repeating a call is safe.
	RecordEnded(ctx context.Context, e Entry, sessions []Session) (Tally, []string, error)
	// ForgetUser deletes the rights and links of a user who no longer exists, and has the cron erase
	// their history. It reports false, and does nothing, if they do exist. Repeating a call is safe.
	ForgetUser(ctx context.Context, e Entry) (bool, error)
}

// Checked is a stored session, and whether it signs its holder in.
type Checked struct {
	Found
	IsLive bool
}

// Check looks up any number of tokens in one round trip, and leaves out those that have no
// row. For the active ones the request counts as activity. No expiry moves: that is the app's.
func (s *Service) Check(ctx context.Context, tokens, active []string) ([]Checked, error) {
	if len(tokens) == 0 {
		return nil, nil
	}
	stored, err := s.store.FindAll(ctx, tokens)
	checked := make([]Checked, len(stored))
	for i := range stored {
		checked[i].Found = stored[i]
		_, refusal := s.admit(ctx, &checked[i].Found, Credential{Passive: !slices.Contains(active, stored[i].Session.Token)})
		checked[i].IsLive = refusal == nil
	}
	return checked, err
}

// LiveSessions returns the sessions of a user. It is for the guard, which shows them to nobody.
func (s *Service) LiveSessions(ctx context.Context, userID string) ([]Session, error) {
	sessions, err := s.store.SessionsOf(ctx, userID, s.now())
	return s.liveByActivity(sessions), err
}

// adoptWithin tells a sign-in from the handing on of an older session, as by a one-time token.
const adoptWithin = time.Minute

// Adopt does for a session that the app has just made what a sign-in of Curfew's does: it stores
// the detail and applies the limit on sessions. It returns the session unless that is not new.
func (s *Service) Adopt(ctx context.Context, token string, detail Detail) (*Found, error) {
	found, _, err := s.AdoptInPlaceOf(ctx, token, detail, nil)
	return found, err
}

// AdoptInPlaceOf is Adopt, and reports whether the session replaces old: it is the same
// user's, and old has gone. Then it is no sign-in, and keeps the detail of the old one.
func (s *Service) AdoptInPlaceOf(ctx context.Context, token string, detail Detail, old *Session) (_ *Found, isReplacement bool, _ error) {
	found, err := s.store.Find(ctx, SessionKey{Token: token})
	if found == nil {
		return nil, false, cmp.Or[error](err, ErrSessionNotFound)
	}
	if old != nil && old.UserID == found.User.ID && old.ImpersonatedBy == found.Session.ImpersonatedBy {
		stored, err := s.store.Find(ctx, SessionKey{Token: old.Token})
		isReplacement = err == nil && (stored == nil || !stored.Session.ExpiresAt.After(s.now().Add(time.Second)))
	}
	// A replacement may keep the old session's start.
	if !isReplacement && s.now().Sub(found.Session.CreatedAt) > adoptWithin {
		return nil, false, nil
	}
	if found.Session.Detail = detail; isReplacement {
		found.Session.Detail = old.Detail
		found.Session.Transient = detail.Transient
	}
	isNew, err := s.store.AddDetail(ctx, found.Session)
	if err == nil && !isNew {
		return nil, false, nil
	}
	// An admin who looks in as the user does not sign the user's own devices out.
	if found.Session.ImpersonatedBy.V == "" {
		err = errors.Join(err, s.limitSessions(ctx, &found.Session))
	}
	return found, isReplacement, err
}

// RecordEnded gives history, an audit entry and the webhook to those of the sessions that the app
// has deleted since they were found live, and returns their tokens. The actor is the holder of
// the session by, or without one each user themselves. No failure here reaches the caller.
func (s *Service) RecordEnded(ctx context.Context, by *Found, address string, reason Reason, sessions []Session) (gone []string) {
	for len(sessions) > 0 {
		userID := sessions[0].UserID
		var own, others []Session
		for _, session := range sessions {
			if session.UserID == userID {
				own = append(own, session)
			} else {
				others = append(others, session)
			}
		}
		sessions = others

		entry := s.entry(callerAtApp(by, userID, address), ActionLogout, "", "")
		if entry.Reason, entry.Kind = reason, KindBulk; len(own) == 1 {
			entry.Kind = KindSingle
		}
		gone = append(gone, s.recordEnded(ctx, entry, own)...)
	}
	return gone
}

// callerAtApp is who did something to a user in the app: the holder of a session, or without one that user.
func callerAtApp(by *Found, userID, address string) *Caller {
	caller := &Caller{Actor: Actor{Type: ActorUser, ID: userID, Address: address}, Tenant: Deployment}
	if by != nil {
		caller.Actor.ID, caller.Session = by.User.ID, &by.Session
	}
	return caller
}

// RecordRemoval ends the keys, grants and record of a user, and erases their
// history, if the app has deleted them. No failure here reaches the caller.
func (s *Service) RecordRemoval(ctx context.Context, by *Found, address, userID string) {
	caller := callerAtApp(by, userID, address)
	entry := s.entry(caller, ActionUserRemoved, userID, "")
	isGone, err := s.store.ForgetUser(ctx, entry)
	if isGone {
		s.auditLate(ctx, entry)
		_, err = s.RevokeKeysMadeBy(ctx, caller, userID)
	}
	s.warn(ctx, "could not end the keys and grants of a user whom the app removed", err, "userId", userID)
}

func (s *Service) recordEnded(ctx context.Context, entry Entry, sessions []Session) (gone []string) {
	tally, goneIDs, err := s.store.RecordEnded(ctx, entry, sessions)
	l := ledger{recorded: tally}
	if err != nil {
		s.warn(ctx, "history write failed for sessions that the app ended", err, entry.attrs()...)
		// The entry keeps its id, so there is one even if the history was written after all.
		l.unrecordedID = entry.ID
		if goneIDs, err = s.goneOf(ctx, sessions); err != nil {
			s.warn(ctx, auditFailed, err, append(entry.attrs(), "cronWillRepair", false)...)
		}
		var accounted []Session
		for _, id := range goneIDs {
			l.unrecorded = l.unrecorded.Add(Tally{Live: 1, UserID: sessions[0].UserID, SessionID: id})
			accounted = append(accounted, Session{ID: id, UserID: sessions[0].UserID})
		}
		if store, ok := s.store.(AppRecordStore); ok {
			s.warn(ctx, "sessions that have no history may get a second entry", store.ForgetSessions(ctx, accounted))
		}
	}
	s.audit(ctx, entry, l)
	for i := range sessions {
		if slices.Contains(goneIDs, sessions[i].ID) {
			gone = append(gone, sessions[i].Token)
		}
	}
	return gone
}

// goneOf returns the ids of those sessions that no longer have a row.
func (s *Service) goneOf(ctx context.Context, sessions []Session) (ids []string, err error) {
	stored, err := s.store.SessionsOf(ctx, sessions[0].UserID, s.now())
	if err != nil {
		return nil, err
	}
	for i := range sessions {
		if !slices.ContainsFunc(stored, func(other Session) bool { return other.Token == sessions[i].Token }) {
			ids = append(ids, sessions[i].ID)
		}
	}
	return ids, nil
}
