package session

import (
	"cmp"
	"context"
	"slices"
	"time"
)

// OwnSessions authenticates the caller and lists their live sessions, in one round trip.
func (s *Service) OwnSessions(ctx context.Context, c Credential) (*Caller, []Session, error) {
	if !c.namesSession() {
		return nil, nil, ErrUnauthorized
	}
	found, sessions, err := s.store.FindWithSiblings(ctx, c.SessionKey, s.now())
	if err != nil {
		return nil, nil, err
	}
	caller, err := s.admit(ctx, found, c)
	if err != nil {
		return nil, nil, err
	}
	for i := range sessions {
		if own := &sessions[i]; own.ID == caller.Session.ID {
			own.UpdatedAt, own.ExpiresAt = caller.Session.UpdatedAt, caller.Session.ExpiresAt
		}
	}
	return caller, s.liveByActivity(sessions), nil
}

// SessionsOf lists a user's live sessions, with their unsigned tokens. It needs sessions:read,
// as an admin holds it: a grant never reaches the route that calls this.
func (s *Service) SessionsOf(ctx context.Context, caller *Caller, userID string) ([]Session, error) {
	if err := s.Authorize(ctx, caller, ReadSessions); err != nil {
		return nil, err
	}
	sessions, err := s.store.SessionsOf(ctx, userID, s.now())
	return s.liveByActivity(sessions), err
}

func (s *Service) liveByActivity(sessions []Session) []Session {
	w := s.Policy.Window(s.now())
	sessions = slices.DeleteFunc(sessions, func(session Session) bool { return !w.IsLive(&session) })
	slices.SortFunc(sessions, func(a, b Session) int {
		if order := b.UpdatedAt.Compare(a.UpdatedAt); order != 0 {
			return order
		}
		return cmp.Or(b.CreatedAt.Compare(a.CreatedAt), cmp.Compare(b.ID, a.ID))
	})
	return sessions
}

// A Record is a session as operators see it: stored or revoked, and without its token.
type Record struct {
	Session
	UserEmail, UserName string
	Live                bool
	RevokedAt           time.Time
	RevokeReason        Reason
	// RevocationID is the id of the audit entry for what ended it.
	RevocationID string
	// Cursor is its place in an export.
	Cursor string
}

// States is a set of the states that a session can be in.
type States uint8

// The states. A session past a limit of the policy is expired until it is removed, then revoked.
const (
	Live States = 1 << iota
	Expired
	Revoked

	AnyState = Live | Expired | Revoked
)

// A RecordFilter selects records. Empty fields select everything.
type RecordFilter struct {
	States States
	// TenantID can narrow the caller's tenant, but never leave it.
	TenantID         string
	UserID, ClientID string
	IDs              []string
	// RevocationID selects the sessions that the revocation with that audit entry ended.
	RevocationID string
	// IsExport leaves the total out. Such a page follows the record whose Cursor is After, if that is set.
	IsExport bool
	After    string
	Page
}

// Records returns a page of the tenant's sessions and their total. It needs sessions:read.
func (s *Service) Records(ctx context.Context, caller *Caller, filter RecordFilter) ([]Record, int, error) {
	if err := s.Authorize(ctx, caller, ReadSessions); err != nil {
		return nil, 0, err
	}
	return s.records(ctx, caller, filter)
}

func (s *Service) records(ctx context.Context, caller *Caller, filter RecordFilter) ([]Record, int, error) {
	if !filter.confineTo(caller) {
		return nil, 0, nil
	}
	w := s.Policy.Window(s.now())
	records, total, err := s.store.Records(ctx, filter, w)
	return judged(records, filter.TenantID, w), total, err
}

// confineTo keeps the filter within the caller's tenant. It reports false if the filter names another.
func (f *RecordFilter) confineTo(caller *Caller) bool {
	f.TenantID = cmp.Or(f.TenantID, caller.Tenant.ID)
	return caller.Tenant.ID == Deployment.ID || f.TenantID == caller.Tenant.ID
}

// judged completes stored records with their state, as that tenant may see them.
func judged(records []Record, tenantID string, w Window) []Record {
	for i := range records {
		r := &records[i]
		if !r.CutOffAt.IsZero() {
			r.RevokedAt, r.RevokeReason = r.CutOffAt, ReasonManual
		}
		r.Live = r.RevokedAt.IsZero() && w.IsLive(&r.Session)
		// A member's active organization may be another tenant, which is not this caller's to know.
		r.OrganizationID = cmp.Or(tenantID, r.OrganizationID)
	}
	return records
}

// Record returns one of the tenant's sessions, if it is in one of those states. It needs sessions:read.
func (s *Service) Record(ctx context.Context, caller *Caller, id string, states States) (*Record, error) {
	if err := s.Authorize(ctx, caller, ReadSessions); err != nil {
		return nil, err
	}
	return s.record(ctx, caller, id, states)
}

func (s *Service) record(ctx context.Context, caller *Caller, id string, states States) (*Record, error) {
	records, _, err := s.records(ctx, caller, RecordFilter{States: states, IDs: []string{id}, Page: Page{Limit: 1}})
	if err != nil {
		return nil, err
	}
	if len(records) == 0 {
		return nil, ErrSessionNotFound
	}
	return &records[0], nil
}
