package session

import (
	"context"
	"net/netip"
	"strconv"
	"strings"
	"time"
)

// Criteria select the live sessions that meet all of them. A zero field is not a criterion.
type Criteria struct {
	Network           netip.Prefix
	Country, ClientID string
	UserID            string
	UserIDs           []string
	// CreatedBefore and CreatedAfter are exclusive.
	CreatedBefore, CreatedAfter time.Time
	// IdleFor selects sessions last active at least that long ago.
	IdleFor      time.Duration
	Impersonated Nullable[bool]
}

// String describes the criteria for the audit log. It is "" if there are none.
func (c Criteria) String() string {
	var parts []string
	add := func(isSet bool, name, value string) {
		if isSet {
			parts = append(parts, name+"="+value)
		}
	}
	add(c.Network.IsValid(), "ip", c.Network.String())
	add(c.Country != "", "country", c.Country)
	add(c.ClientID != "", "clientId", c.ClientID)
	add(c.UserID != "", "userId", c.UserID)
	add(len(c.UserIDs) > 0, "userIds", "("+strconv.Itoa(len(c.UserIDs))+")")
	add(!c.CreatedBefore.IsZero(), "createdBefore", c.CreatedBefore.UTC().Format(time.RFC3339Nano))
	add(!c.CreatedAfter.IsZero(), "createdAfter", c.CreatedAfter.UTC().Format(time.RFC3339Nano))
	add(c.IdleFor > 0, "idleFor", strconv.FormatInt(int64(c.IdleFor.Seconds()), 10))
	add(c.Impersonated.Valid, "impersonated", strconv.FormatBool(c.Impersonated.V))
	return strings.Join(parts, " ")
}

// A Candidate is a session that may meet the criteria.
type Candidate struct {
	Position              int64
	ID, UserID, IPAddress string
}

const (
	candidatesPerCall = 5 * ChunkSize
	sampleSize        = 20
)

// eachMatch is the one selection behind both the dry run and the real one. It
// passes on the matches a page at a time, for as long as a page's cost in
// calls can be met, and reports whether it had to stop early.
func (s *Service) eachMatch(ctx context.Context, caller *Caller, c Criteria, w Window, cost int, use func(matches []Candidate, last bool) error) (more bool, err error) {
	if err := s.Authorize(ctx, caller, RevokeSessions); err != nil {
		return false, err
	}
	if c.String() == "" {
		return false, ErrNoCriteria
	}
	for after := int64(0); s.canCall(ctx, cost); {
		page, err := s.store.Candidates(ctx, c, caller.Tenant.ID, w, after, candidatesPerCall+1)
		if err != nil {
			return false, err
		}
		last := len(page) <= candidatesPerCall
		if !last {
			page = page[:candidatesPerCall]
			after = page[len(page)-1].Position
		}
		matches := page[:0]
		for _, candidate := range page {
			if !c.Network.IsValid() || inNetwork(candidate.IPAddress, c.Network) {
				matches = append(matches, candidate)
			}
		}
		if err := use(matches, last); err != nil || last {
			return false, err
		}
	}
	return true, nil
}

// A Preview is what a revocation by criteria would do.
type Preview struct {
	Matched, Users int
	// Sample is empty for a caller who may not read sessions.
	Sample []Record
	// More reports that the calls ran out, so the counts are too low.
	More bool
}

// PreviewMatching counts the tenant's sessions that meet the criteria. It needs sessions:revoke.
func (s *Service) PreviewMatching(ctx context.Context, caller *Caller, c Criteria) (p Preview, err error) {
	users := map[string]struct{}{}
	var sample []string
	p.More, err = s.eachMatch(ctx, caller, c, s.Policy.Window(s.now()), 3, func(matches []Candidate, _ bool) error {
		p.Matched += len(matches)
		for _, match := range matches {
			// Cloned, so that a page of rows is not kept for the sake of one id.
			users[strings.Clone(match.UserID)] = struct{}{}
			if len(sample) < sampleSize {
				sample = append(sample, strings.Clone(match.ID))
			}
		}
		return nil
	})
	p.Users = len(users)
	if err == nil && len(sample) > 0 && caller.Permissions.Has(ReadSessions) {
		p.Sample, _, err = s.records(ctx, caller, RecordFilter{States: Live, IDs: sample, Page: Page{Limit: sampleSize}})
	}
	return p, err
}

// RevokeByCriteria ends the tenant's sessions that meet the criteria, under one audit entry.
// If more is true the calls ran out, and it must be called again. It needs sessions:revoke.
func (s *Service) RevokeByCriteria(ctx context.Context, caller *Caller, c Criteria) (revoked int, more bool, err error) {
	r := s.revocation(caller, ReasonManual, Target{By: ByIDs})
	r.Entry.Detail = joinDetail(r.Entry.Detail, c.String())
	// A page is one read, and two calls a chunk if the history fails. The caller's own session may
	// add a chunk. A recount, the audit, its webhook or backlog and the caller's own activity follow.
	const cost = 1 + 2*(candidatesPerCall/ChunkSize+1) + 5
	var l ledger
	var own []string
	// Sessions past a limit of the policy go too, uncounted. Their rows would
	// work again if the limit were lifted, and still do in the app behind.
	more, err = s.eachMatch(ctx, caller, c, Window{Now: r.Window.Now}, cost, func(matches []Candidate, last bool) error {
		if !last {
			r.SettlesAt = r.Entry.At.Add(settleTime)
		}
		ids := make([]string, 0, len(matches)+1)
		for _, match := range matches {
			if caller.Session != nil && match.ID == caller.Session.ID {
				own = []string{caller.Session.ID}
			} else {
				ids = append(ids, match.ID)
			}
		}
		// The caller's own session goes last, as no part after it would be allowed.
		if last {
			ids = append(ids, own...)
		}
		return s.removeInParts(ctx, &r, ids, &l)
	})
	return s.conclude(ctx, r.Entry, l).Live, more, err
}
