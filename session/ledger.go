package session

// Carrying out a revocation, and accounting for it whichever of its writes fail.

import (
	"context"
	"time"

	"curfew/internal/precondition"
)

// auditPatience is how long an answer waits for its audit entry. The write goes on afterwards.
const auditPatience = 500 * time.Millisecond

// revoke ends sessions and audits that. If it returns nil, they are gone.
func (s *Service) revoke(ctx context.Context, r Revocation) (Tally, error) {
	var l ledger
	_, err := s.remove(ctx, r, &l)
	return s.conclude(ctx, r.Entry, l), err
}

// A ledger adds up the parts of a revocation. Sessions deleted without history
// are kept apart, under another id, so that the history alone gives the first entry.
type ledger struct {
	recorded, unrecorded Tally
	unrecordedID         string
	// isDoubtful is set if a call that failed may have been committed, so that recorded may be too low.
	isDoubtful bool
}

// remove is the one path by which sessions are deleted.
func (s *Service) remove(ctx context.Context, r Revocation, l *ledger) (Tally, error) {
	tally, err := s.store.Revoke(ctx, r)
	if err == nil {
		l.recorded = l.recorded.Add(tally)
		r.tellCaller()
		return tally, nil
	}
	if isUnmet(err) {
		return Tally{}, err
	}
	s.warn(ctx, "history write failed; deleting without it", err, r.Entry.attrs()...)
	failure, wasInDoubt := err, isTransient(err)
	tally, err = s.store.Delete(ctx, r)
	if isUnmet(err) && r.Part == 0 {
		// It may have been this very revocation that signed the caller out. A refusal says that
		// nothing was done, so it stands only if the history shows that.
		if tally, countErr := s.store.Recount(ctx, r.Entry.ID); countErr != nil {
			return Tally{}, countErr
		} else if tally.Live > 0 {
			l.recorded = tally
			r.tellCaller()
			return tally, nil
		}
	} else if isUnmet(err) {
		err = failure // the history cannot tell this part from the earlier ones
	}
	if err != nil {
		// The failed Revoke may have been committed. If earlier parts were recorded, their entry is about
		// to be written and needs a recount. If none were, the cron writes it from the history.
		l.isDoubtful = l.isDoubtful || l.recorded.Live > 0
		return Tally{}, err
	}
	if l.unrecordedID == "" {
		l.unrecordedID = newID()
	}
	l.unrecorded = l.unrecorded.Add(tally)
	l.isDoubtful = l.isDoubtful || wasInDoubt || tally.Deleted == 0
	r.tellCaller()
	return tally, nil
}

// conclude audits a revocation whose parts are done, and returns its whole tally.
func (s *Service) conclude(ctx context.Context, entry Entry, l ledger) Tally {
	known := l.recorded
	if l.isDoubtful {
		// If the history cannot be read now, the zero tally leaves this entry to the cron.
		var err error
		if l.recorded, err = s.store.Recount(ctx, entry.ID); err == nil {
			known = l.recorded
		}
	}
	s.audit(ctx, entry, l)
	return known.Add(l.unrecorded)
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
	err := s.store.Append(precondition.Waive(ctx), entries, s.Webhook.isOn(), auditPatience)
	s.host.After(ctx, func(ctx context.Context) {
		for _, e := range entries {
			s.log.InfoContext(ctx, "sessions revoked", e.attrs()...)
		}
		if isTransient(err) {
			err = s.store.Append(ctx, entries, s.Webhook.isOn(), 0)
		}
		if err == nil {
			s.deliverNew(ctx, entries)
			return
		}
		for _, e := range entries {
			isKept := e.ID != l.unrecordedID || s.store.AddToBacklog(ctx, e) == nil
			s.warn(ctx, auditFailed, err, append(e.attrs(), "cronWillRepair", isKept)...)
		}
	})
}
