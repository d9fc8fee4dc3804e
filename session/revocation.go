package session

import (
	"context"
	"slices"
	"time"
)

// ChunkSize is how many sessions one call ends, where a revocation has no natural bound.
const ChunkSize = 1000

// auditPatience is how long an answer waits for its audit entry. The write goes on afterwards.
const auditPatience = 500 * time.Millisecond

// A Target says which sessions to end. By picks the field that selects them;
// if that field is empty, nothing is selected.
type Target struct {
	By     Selector
	IDs    []string
	Token  string
	UserID string
	// Keep and NewestID go with BySurplus.
	Keep     int
	NewestID string

	// These narrow the selection, where set.
	OwnerID, TenantID, ExceptID string
	CreatedBefore               time.Time
}

// includes reports whether a session of the tenant is among those that a caller has targeted.
func (t Target) includes(s *Session) bool {
	if s.ID == t.ExceptID || (!t.CreatedBefore.IsZero() && !s.CreatedAt.Before(t.CreatedBefore)) {
		return false
	}
	return slices.Contains(t.IDs, s.ID) || (t.By == ByToken && t.Token == s.Token) ||
		(t.By == ByUser && t.UserID == s.UserID) || t.By == ByCutoff
}

// A Selector is a way to pick sessions.
type Selector int

// The selectors.
const (
	ByIDs Selector = iota + 1
	ByToken
	ByUser
	// BySurplus is a user's live sessions beyond the Keep most recently active. The
	// session NewestID and later ones come first, whatever the others' clocks said.
	BySurplus
	// ByCutoff is the next chunk of the cutoff that has the revocation's id.
	ByCutoff
)

// A Revocation is one call's worth of ending sessions.
type Revocation struct {
	// Entry is the audit entry to be, without the tally.
	Entry  Entry
	Target Target
	// Window says which of the targeted sessions count, and are kept in the history.
	Window Window
	// Part numbers the calls of a revocation that takes several. Until SettlesAt the
	// cron leaves its entry to the request, which may have more parts to add.
	Part      int
	SettlesAt time.Time
	// NewPassword, if set, is stored in the same transaction.
	NewPassword *NewPassword

	caller *Caller
}

// tellCaller marks the caller if the revocation, which has taken effect, ended their own session.
func (r Revocation) tellCaller() {
	if c := r.caller; c != nil && c.Session != nil && !c.isOutsider && r.Target.includes(c.Session) {
		c.Ended = true
	}
}

// A Tally is what a revocation did.
type Tally struct {
	// Live counts the sessions that worked until now; Deleted includes expired rows.
	Live, Deleted int
	// UserID is set if they all had one user, and SessionID if there was one session.
	UserID, SessionID string
	// Pending reports that a cutoff has rows left.
	Pending bool
}

func (t Tally) matched() bool { return t.Live > 0 || t.Deleted > 0 }

// Add returns the tally of both.
func (t Tally) Add(other Tally) Tally {
	sum := Tally{Live: t.Live + other.Live, Deleted: t.Deleted + other.Deleted}
	switch {
	case other.Live == 0:
		sum.UserID, sum.SessionID = t.UserID, t.SessionID
	case t.Live == 0:
		sum.UserID, sum.SessionID = other.UserID, other.SessionID
	case t.UserID == other.UserID:
		sum.UserID = t.UserID
	}
	return sum
}

// Tallied returns the entry with what its revocation did.
func (e Entry) Tallied(t Tally) Entry {
	e.Count, e.UserID = t.Live, t.UserID
	if e.Kind == KindSingle {
		e.SessionID = t.SessionID
	}
	return e
}

// revocation describes the ending of a target by a caller, within their tenant.
func (s *Service) revocation(caller *Caller, reason Reason, target Target) Revocation {
	entry := s.entry(caller, ActionLogout, "", "")
	entry.Reason, entry.Kind = reason, KindBulk
	if target.By == ByToken || (target.By == ByIDs && len(target.IDs) == 1) {
		entry.Kind = KindSingle
	}
	target.TenantID = caller.Tenant.ID
	return Revocation{Entry: entry, Target: target, Window: s.Policy.Window(entry.At), SettlesAt: entry.At, caller: caller}
}

// revoke ends sessions and audits that. If it returns nil, they are gone.
func (s *Service) revoke(ctx context.Context, r Revocation) (Tally, error) {
	var l ledger
	tally, err := s.remove(ctx, r, &l)
	s.audit(ctx, r.Entry, l)
	return tally, err
}

// A ledger adds up the parts of a revocation. Sessions deleted without history
// are kept apart, under another id: the failed call may have been committed
// after all, and then the cron accounts for what it did under the first.
type ledger struct {
	recorded, unrecorded Tally
	unrecordedID         string
}

// remove is the one path by which sessions are deleted.
func (s *Service) remove(ctx context.Context, r Revocation, l *ledger) (Tally, error) {
	tally, err := s.store.Revoke(ctx, r)
	if err == nil {
		l.recorded = l.recorded.Add(tally)
		r.tellCaller()
		return tally, nil
	}
	s.warn(ctx, "history write failed; deleting without it", err, r.Entry.attrs()...)
	if tally, err = s.store.Delete(ctx, r); err != nil {
		return Tally{}, err
	}
	if l.unrecordedID == "" {
		l.unrecordedID = newID()
	}
	l.unrecorded = l.unrecorded.Add(tally)
	r.tellCaller()
	return tally, nil
}

// audit writes a revocation's entry. Nothing that happens here reaches the caller.
func (s *Service) audit(ctx context.Context, entry Entry, l ledger) {
	var entries []Entry
	if l.recorded.Live > 0 {
		entries = append(entries, entry.Tallied(l.recorded))
	}
	if l.unrecorded.Live > 0 {
		entry.ID = l.unrecordedID
		entries = append(entries, entry.Tallied(l.unrecorded))
	}
	if len(entries) == 0 {
		return
	}
	s.host.After(ctx, func(ctx context.Context) {
		for _, e := range entries {
			s.log.InfoContext(ctx, "sessions revoked", e.attrs()...)
		}
	})
	err := s.store.Append(ctx, entries, s.Webhook.isOn(), auditPatience)
	finish := func(ctx context.Context) {
		for _, e := range entries {
			s.warn(ctx, auditFailed, err, append(e.attrs(), "cronWillRepair", e.ID != l.unrecordedID)...)
		}
		if err == nil && s.Webhook.canSend() {
			s.host.After(ctx, func(ctx context.Context) { s.deliverNew(ctx, entries) })
		}
	}
	if !isTransient(err) {
		finish(ctx)
		return
	}
	s.host.After(ctx, func(ctx context.Context) {
		err = s.store.Append(ctx, entries, s.Webhook.isOn(), 0)
		finish(ctx)
	})
}
