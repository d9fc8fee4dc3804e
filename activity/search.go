package activity

import (
	"cmp"
	"context"
	"net/netip"
	"slices"
	"time"

	"curfew/session"
)

const (
	// sightingsPerKind bounds the rows that a search reads, however busy an address is.
	sightingsPerKind = 300
	maxListed        = 50
	maxUsersSeen     = 100
	maxUsersNamed    = 20
)

// Results are what a search found.
type Results struct {
	Users    []Match
	Sessions []session.Record
	SignIns  []SignIn
	// These say that a list was cut short.
	MoreUsers, MoreSessions, MoreSignIns bool
	// Approximate says that an address or range has more to it than was looked at.
	Approximate bool
	// Next is set if a search by name stopped before the last user. A Scan goes on from there.
	Next string
}

// A Match is a user whom a search found.
type Match struct {
	ID, Email, Name string
	// Banned is set only for a caller who may list users.
	Banned session.Nullable[bool]
	// Seen is set where the search was for an address or a range.
	Seen *Seen
}

// Seen is what one user did from an address or range.
type Seen struct {
	SignIns, Failures, Sessions int
	LastAt                      time.Time
}

func (s *Seen) gotIn() bool { return s.SignIns+s.Sessions > 0 }

// A Sighting is a session or a row of the history, with just enough to rank it.
type Sighting struct {
	Kind       SightingKind
	ID, UserID string
	At         time.Time
	Attempts   int
}

// SightingKind says where a sighting comes from. Lists are filled in this order.
type SightingKind int

// The kinds of sighting.
const (
	StoredSession SightingKind = iota
	RevokedSession
	SuccessfulSignIn
	FailedSignIn
)

// A Subject is what a search gathers sightings of: a network, a session, or else some users.
type Subject struct {
	Network   netip.Prefix
	SessionID string
	UserIDs   []string
}

// A UserSearch finds users of a tenant by text.
type UserSearch struct {
	Text, TenantID string
	// OnlySeen leaves out users who have no session and no sign-in.
	OnlySeen bool
}

func userSearch(caller *session.Caller, text string) UserSearch {
	return UserSearch{Text: text, TenantID: caller.Tenant.ID, OnlySeen: !caller.Permissions.Has(session.ListUsers)}
}

// Search finds the tenant's users, sessions and sign-ins. It needs sessions:read. A
// caller who may not list users finds only those whom a session or a sign-in shows them.
func (s *Service) Search(ctx context.Context, caller *session.Caller, q Query) (Results, error) {
	return s.ScanSearch(ctx, caller, q, session.Scan{Effort: session.FullPage})
}

// ScanSearch is Search with the users' names read by a Scan.
func (s *Service) ScanSearch(ctx context.Context, caller *session.Caller, q Query, scan session.Scan) (r Results, err error) {
	if err := s.sessions.Authorize(ctx, caller, session.ReadSessions); err != nil {
		return r, err
	}
	subject, next, err := s.identify(ctx, caller, q, scan)
	subject.UserIDs, r.MoreUsers = firstOf(subject.UserIDs, maxUsersNamed)
	r.Next, r.MoreUsers = next, r.MoreUsers || next != ""
	if err != nil || (!subject.Network.IsValid() && subject.SessionID == "" && len(subject.UserIDs) == 0) {
		return r, err
	}
	sightings, isPartial, err := s.store.Sightings(ctx, subject, caller.Tenant.ID, sightingsPerKind)
	if err != nil {
		return r, err
	}
	slices.SortStableFunc(sightings, func(a, b Sighting) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), b.At.Compare(a.At)) })
	var seen map[string]*Seen
	if subject.Network.IsValid() {
		subject.UserIDs, seen = rankUsers(sightings)
		subject.UserIDs, r.MoreUsers = firstOf(subject.UserIDs, maxUsersSeen)
		r.Approximate = isPartial
	}
	if r.Users, err = s.matches(ctx, caller, subject.UserIDs, seen); err != nil {
		return r, err
	}
	var ids []string
	if ids, r.MoreSessions = firstOf(idsOf(sightings, StoredSession, RevokedSession), maxListed); len(ids) > 0 {
		filter := session.RecordFilter{States: session.AnyState, IDs: ids, Page: session.Page{Limit: len(ids)}}
		var extent session.Extent
		if r.Sessions, extent, err = s.sessions.ScanRecords(ctx, caller, filter, session.Scan{}); err != nil {
			return r, err
		}
		r.MoreSessions = r.MoreSessions || extent.IsTruncated
	}
	ids, hasMore := firstOf(idsOf(sightings, SuccessfulSignIn, FailedSignIn), maxListed)
	r.SignIns, r.MoreSignIns, err = s.byID(ctx, caller.Tenant.ID, ids)
	r.MoreSignIns = r.MoreSignIns || hasMore
	return r, err
}

// identify goes through the users' names only when no index has an answer.
func (s *Service) identify(ctx context.Context, caller *session.Caller, q Query, scan session.Scan) (subject Subject, next string, err error) {
	if q.Network.IsValid() {
		return Subject{Network: q.Network}, "", nil
	}
	search := userSearch(caller, q.Text)
	if scan.After == "" {
		subject, err = s.store.Identify(ctx, search, q.Kind == EmailQuery)
	}
	if err != nil || q.Kind != TextQuery || len(subject.UserIDs) > 0 {
		return subject, "", err
	}
	if scanner, ok := s.store.(Scanner); ok {
		subject.UserIDs, next, err = scanner.ScanUsersContaining(ctx, search, maxUsersNamed, scan)
	} else {
		subject.UserIDs, err = s.store.UsersContaining(ctx, search, maxUsersNamed+1)
	}
	return subject, next, err
}

func (s *Service) matches(ctx context.Context, caller *session.Caller, ids []string, seen map[string]*Seen) ([]Match, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	users, err := s.store.UsersByID(ctx, ids)
	matches := make([]Match, len(users))
	for i, u := range users {
		matches[i] = Match{ID: u.ID, Email: u.Email, Name: u.Name, Seen: seen[u.ID]}
		if caller.Permissions.Has(session.ListUsers) {
			matches[i].Banned = session.Some(u.IsBanned(s.sessions.Now()))
		}
	}
	return matches, err
}

// rankUsers puts those who got in before those who only failed, and then the latest first.
func rankUsers(sightings []Sighting) (ids []string, seen map[string]*Seen) {
	seen = map[string]*Seen{}
	for _, sighting := range sightings {
		if sighting.UserID == "" {
			continue
		}
		user := seen[sighting.UserID]
		if user == nil {
			user = &Seen{}
			ids, seen[sighting.UserID] = append(ids, sighting.UserID), user
		}
		switch sighting.Kind {
		case SuccessfulSignIn:
			user.SignIns++
		case FailedSignIn:
			user.Failures += sighting.Attempts
		default:
			user.Sessions++
		}
		if sighting.At.After(user.LastAt) {
			user.LastAt = sighting.At
		}
	}
	slices.SortStableFunc(ids, func(a, b string) int {
		switch x, y := seen[a], seen[b]; {
		case x.gotIn() == y.gotIn():
			return y.LastAt.Compare(x.LastAt)
		case x.gotIn():
			return -1
		}
		return 1
	})
	return ids, seen
}

func idsOf(sightings []Sighting, kinds ...SightingKind) (ids []string) {
	for _, sighting := range sightings {
		if slices.Contains(kinds, sighting.Kind) {
			ids = append(ids, sighting.ID)
		}
	}
	return ids
}

func firstOf[T any](items []T, n int) (first []T, more bool) {
	return items[:min(len(items), n)], len(items) > n
}

// SearchStore finds things by what an operator knows of them. Letter case never matters.
type SearchStore interface {
	// Identify finds the user with that email, or else the user or session with that id.
	// A session comes with its user.
	Identify(ctx context.Context, search UserSearch, isEmail bool) (Subject, error)
	// UsersContaining returns the ids of up to n users who have the text in their
	// name or email, or as their id.
	UsersContaining(ctx context.Context, search UserSearch, n int) ([]string, error)
	// Sightings looks at up to n rows from each place that has any, and returns the
	// tenant's, each once. It reports whether a place had more.
	Sightings(ctx context.Context, subject Subject, tenantID string, n int) (found []Sighting, isPartial bool, err error)
	// UsersByID returns users in the order of their ids, without their images and the app's own fields.
	UsersByID(ctx context.Context, ids []string) ([]session.User, error)
}
