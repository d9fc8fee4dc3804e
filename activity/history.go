package activity

// Reading the history: an operator's list, a user's timeline, and a user's own activity.

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"slices"
	"time"

	"curfew/session"
)

// A Position is a sign-in's place in a list. The zero Position is the list's start.
type Position struct {
	At  time.Time
	Seq int64
}

func (s *SignIn) position() Position { return Position{s.At, s.Seq} }

func newestFirst(a, b SignIn) int { return cmp.Or(b.At.Compare(a.At), cmp.Compare(b.Seq, a.Seq)) }

// A Filter selects sign-ins, newest first. Empty fields select everything.
type Filter struct {
	TenantID                             string
	UserID, SessionID, Country, ClientID string
	IDs                                  []string
	Network                              netip.Prefix
	Outcome                              Outcome
	Marked                               bool
	// From and Through are inclusive.
	From, Through time.Time
	After         Position
	Limit         int
}

// SignIns returns a page of the tenant's sign-ins, and where the next page starts if
// there is one. The filter's UserID may be an email. It needs sessions:read.
func (s *Service) SignIns(ctx context.Context, caller *session.Caller, f Filter) (page []SignIn, next *Position, err error) {
	return s.ScanSignIns(ctx, caller, f, session.FullPage)
}

// ScanSignIns is SignIns with that effort.
func (s *Service) ScanSignIns(ctx context.Context, caller *session.Caller, f Filter, effort session.Effort) (page []SignIn, next *Position, err error) {
	if err := s.sessions.Authorize(ctx, caller, session.ReadSessions); err != nil {
		return nil, nil, err
	}
	if f.UserID, err = s.sessions.UserID(ctx, f.UserID); err != nil {
		return nil, nil, err
	}
	f.TenantID = caller.Tenant.ID
	return s.page(ctx, f, effort)
}

func (s *Service) page(ctx context.Context, f Filter, effort session.Effort) (page []SignIn, next *Position, err error) {
	if scanner, ok := s.store.(Scanner); ok {
		return scanner.ScanSignIns(ctx, f, effort)
	}
	size := f.Limit
	f.Limit++
	if page, err = s.store.SignIns(ctx, f); len(page) <= size {
		return page, nil, err
	}
	return page[:size], new(page[size-1].position()), nil
}

// byID returns those of the sign-ins that are the tenant's, and whether it left some out for their size.
func (s *Service) byID(ctx context.Context, tenantID string, ids []string) ([]SignIn, bool, error) {
	if len(ids) == 0 {
		return nil, false, nil
	}
	signIns, next, err := s.page(ctx, Filter{TenantID: tenantID, IDs: ids, Limit: len(ids)}, session.FullPage)
	return signIns, next != nil, err
}

// A Timeline is part of what happened to one user, newest first.
type Timeline struct {
	User    *session.User
	Moments []Moment
	// HasAudit is false for a caller who may not read the audit log.
	HasAudit bool
	Next     *TimelinePosition
}

// A Moment is a sign-in or else an audit entry.
type Moment struct {
	SignIn *SignIn
	Entry  *session.LoggedEntry
}

// A TimelinePosition names the last sign-in and the last entry that have been given.
type TimelinePosition struct {
	SignIn   Position
	EntrySeq int64
}

// Timeline merges a user's sign-ins with the audit entries about them. The user may
// be named by email. It needs sessions:read, and shows entries only with audit:read.
func (s *Service) Timeline(ctx context.Context, caller *session.Caller, user string, after TimelinePosition, limit int) (t Timeline, err error) {
	if err := s.sessions.Authorize(ctx, caller, session.ReadSessions); err != nil {
		return t, err
	}
	userID, err := s.sessions.UserID(ctx, user)
	if err != nil {
		return t, err
	}
	if t.User, err = s.store.FindUser(ctx, session.UserRef{ID: userID}, caller.Tenant.ID); t.User == nil {
		return t, cmp.Or[error](err, session.ErrUserNotFound)
	}
	if err := s.mayKnowOf(ctx, caller, t.User.ID); err != nil {
		return Timeline{}, err
	}
	signIns, next, err := s.ScanSignIns(ctx, caller, Filter{UserID: t.User.ID, After: after.SignIn, Limit: limit}, session.Bounded)
	var log session.EntryPage
	if t.HasAudit = caller.Permissions.Has(session.ReadAudit); t.HasAudit && err == nil {
		log, err = s.sessions.Entries(ctx, caller, session.EntryFilter{
			UserID: t.User.ID, WithoutTotals: true, Before: after.EntrySeq, Page: session.Page{Limit: limit}, Effort: session.Bounded,
		})
	}
	t.Moments, t.Next = merge(signIns, next, log, after, limit)
	return t, err
}

// mayKnowOf answers as if there were no such user, unless the caller could find them by Search or may read any user.
func (s *Service) mayKnowOf(ctx context.Context, caller *session.Caller, userID string) error {
	search := userSearch(caller, userID)
	if !search.OnlySeen {
		return nil
	}
	found, err := s.store.Identify(ctx, search, false)
	if err != nil || slices.Contains(found.UserIDs, userID) {
		return err
	}
	if err = s.sessions.Authorize(ctx, caller, session.GetUser); errors.Is(err, session.ErrForbidden) {
		return session.ErrUserNotFound
	}
	return err
}

// merge interleaves a page of each list. It stops where one runs out that has more, since what follows there may be the newer.
func merge(signIns []SignIn, next *Position, log session.EntryPage, at TimelinePosition, limit int) (moments []Moment, _ *TimelinePosition) {
	for entries := log.Entries; ; {
		switch {
		case len(signIns) == 0 && next != nil:
			at.SignIn = *next
			return moments, &at
		case len(entries) == 0 && log.Next != 0:
			at.EntrySeq = log.Next
			return moments, &at
		case len(signIns)+len(entries) == 0:
			return moments, nil
		case len(moments) == limit:
			return moments, &at
		case len(entries) == 0 || (len(signIns) > 0 && signIns[0].At.After(entries[0].At)):
			moments, at.SignIn, signIns = append(moments, Moment{SignIn: &signIns[0]}), signIns[0].position(), signIns[1:]
		default:
			moments, at.EntrySeq, entries = append(moments, Moment{Entry: &entries[0]}), entries[0].Seq, entries[1:]
		}
	}
}

// Recent is a user's own view of their account. It holds no note, and names no operator.
type Recent struct {
	SignIns []SignIn
	Ended   []Ended
}

// Ended is a session that a revocation ended.
type Ended struct {
	session.Session
	At     time.Time
	Reason session.Reason
	By     Ender
}

// Ender says who ended a session, as far as its user is told.
type Ender string

// The enders.
const (
	ByUser     Ender = "you"
	ByOperator Ender = "operator"
	BySystem   Ender = "system"
)

// Failures have an allowance of their own, so that they cannot push a sign-in out of view.
const (
	recentSuccesses = 30
	recentFailures  = 10
)

// Recent returns the caller's own latest sign-ins and ended sessions. Any user may call it.
func (s *Service) Recent(ctx context.Context, caller *session.Caller) (Recent, error) {
	recent, err := s.store.Recent(ctx, caller.User.ID, recentSuccesses, recentFailures)
	slices.SortFunc(recent.SignIns, newestFirst)
	return recent, err
}

// HistoryStore reads the history.
type HistoryStore interface {
	SignIns(ctx context.Context, f Filter) ([]SignIn, error)
	// Recent returns up to n each of a user's successes and ended sessions, and some
	// of their failures. It leaves out impersonations.
	Recent(ctx context.Context, userID string, n, failures int) (Recent, error)
	FindUser(ctx context.Context, ref session.UserRef, tenantID string) (*session.User, error)
}

// A Scanner is a Store that can read a bounded number of rows for a list or a search, and say where it stopped.
type Scanner interface {
	// ScanSignIns is SignIns, with where to go on if there may be more.
	ScanSignIns(ctx context.Context, f Filter, effort session.Effort) ([]SignIn, *Position, error)
	// ScanUsersContaining is UsersContaining by a Scan. It gives the next place, or "" once it has looked at every user.
	ScanUsersContaining(ctx context.Context, search UserSearch, n int, scan session.Scan) (ids []string, next string, err error)
}
