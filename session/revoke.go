package session

import (
	"context"
	"time"
)

// Removed counts what a request took away. Sessions and Keys are those that worked until then.
type Removed struct {
	Sessions, Keys, Members, Grants int
}

// EndSession ends the session that a credential names, and returns 1 if it was live. It
// works for a banned user too, whose session would otherwise return with them.
func (s *Service) EndSession(ctx context.Context, c Credential) (int, error) {
	if !c.namesSession() {
		return 0, nil
	}
	found, err := s.store.Find(ctx, c.SessionKey)
	if err != nil || !c.fits(found) {
		return 0, err
	}
	caller := &Caller{Actor: Actor{Type: ActorUser, ID: found.User.ID, Address: c.Address}, Session: &found.Session}
	tally, err := s.revoke(ctx, s.revocation(caller, ReasonSignOut, Target{By: ByIDs, IDs: []string{found.Session.ID}}))
	return tally.Live, err
}

// RevokeOwnSession ends one of the caller's sessions, and returns 1 if it was live. Another user's token matches nothing.
func (s *Service) RevokeOwnSession(ctx context.Context, caller *Caller, token string) (int, error) {
	tally, err := s.revoke(ctx, s.revocation(caller, ReasonManual, Target{By: ByToken, Token: token, OwnerID: caller.User.ID}))
	return tally.Live, err
}

// RevokeOwnSessions ends the caller's sessions, or all but the current one, and returns how many
// were live. With createdBefore set, it ends only those made before then.
func (s *Service) RevokeOwnSessions(ctx context.Context, caller *Caller, keepCurrent bool, createdBefore time.Time) (int, error) {
	target := Target{By: ByUser, UserID: caller.User.ID, CreatedBefore: createdBefore}
	if keepCurrent {
		target.ExceptID = caller.Session.ID
	}
	tally, err := s.revoke(ctx, s.revocation(caller, ReasonManual, target))
	return tally.Live, err
}

// RevokeSessionByToken ends anyone's session, and returns 1 if it was live. It needs sessions:revoke.
func (s *Service) RevokeSessionByToken(ctx context.Context, caller *Caller, token string) (int, error) {
	if err := s.Authorize(ctx, caller, RevokeSessions); err != nil {
		return 0, err
	}
	tally, err := s.revoke(ctx, s.revocation(caller, ReasonManual, Target{By: ByToken, Token: token}))
	return tally.Live, err
}

// RevokeSessionByID ends a session of the tenant, and returns 1 if it was live. One that is revoked
// already counts as found only if known includes that state. It needs sessions:revoke.
func (s *Service) RevokeSessionByID(ctx context.Context, caller *Caller, id string, known States) (int, error) {
	if err := s.Authorize(ctx, caller, RevokeSessions); err != nil {
		return 0, err
	}
	tally, err := s.revoke(ctx, s.revocation(caller, ReasonManual, Target{By: ByIDs, IDs: []string{id}}))
	if err != nil || tally.Live > 0 {
		return tally.Live, err
	}
	if tally.Deleted > 0 {
		// A row that was not live had either expired, or been revoked by a cutoff. Only the history can tell which.
		if known&Revoked == 0 {
			if record, err := s.record(ctx, caller, id, Revoked); err == nil && record.RevokeReason == ReasonManual {
				return 0, ErrSessionNotFound
			}
		}
		return 0, nil
	}
	_, err = s.record(ctx, caller, id, known&Revoked)
	return 0, err
}

// RevokeUser ends the sessions of a user of the tenant, and returns how many were live.
// With createdBefore set, it ends only those made before then. It needs sessions:revoke.
func (s *Service) RevokeUser(ctx context.Context, caller *Caller, userID string, createdBefore time.Time) (int, error) {
	if err := s.Authorize(ctx, caller, RevokeSessions); err != nil {
		return 0, err
	}
	tally, err := s.revoke(ctx, s.revocation(caller, ReasonManual, Target{By: ByUser, UserID: userID, CreatedBefore: createdBefore}))
	if err == nil && !tally.matched() {
		_, err = s.findUser(ctx, UserRef{ID: userID}, caller.Tenant.ID)
	}
	return tally.Live, err
}

// revokeLapsed removes sessions that the policy has ended, so that the history gives the reason.
func (s *Service) revokeLapsed(ctx context.Context, w Window, sessions []Session) error {
	for _, reason := range []Reason{ReasonMaxLifetime, ReasonIdleTimeout} {
		var ids []string
		for i := range sessions {
			if w.lapse(&sessions[i]) == reason {
				ids = append(ids, sessions[i].ID)
			}
		}
		r := s.revocation(system, reason, Target{By: ByIDs, IDs: ids})
		r.Window = Window{Now: w.Now}
		var l ledger
		err := s.removeInParts(ctx, &r, ids, &l)
		s.conclude(ctx, r.Entry, l)
		if err != nil {
			return err
		}
	}
	return nil
}

// settleTime is longer than any request that revokes in parts.
const settleTime = 5 * time.Minute

// removeInParts deletes sessions by id, a chunk at a time.
func (s *Service) removeInParts(ctx context.Context, r *Revocation, ids []string, l *ledger) error {
	if len(ids) > ChunkSize {
		r.SettlesAt = r.Entry.At.Add(settleTime)
	}
	for len(ids) > 0 {
		n := min(len(ids), ChunkSize)
		r.Target.IDs, ids = ids[:n], ids[n:]
		if _, err := s.remove(ctx, *r, l); err != nil {
			return err
		}
		r.Part++
	}
	return nil
}
