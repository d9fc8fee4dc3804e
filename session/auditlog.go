package session

// Reading the audit log.

import (
	"cmp"
	"context"
	"strings"
	"time"
)

// A LoggedEntry is an entry as it is read back.
type LoggedEntry struct {
	Entry
	Seq int64
	// Position and Hash are its place in the chain, once it is sealed.
	Position int
	Hash     string
	// ActorName is the user's email or the key's name, as it is now.
	ActorName, UserEmail string
	// Key is the client key that the entry is about.
	Key Named
	// Reach is set for a revocation of several users.
	Reach Reach
	// Redacted marks what the deployment did, as a tenant sees it.
	Redacted bool
	// Undelivered is set while the webhook's receiver has not accepted the entry.
	Undelivered *Delivery
}

// Reach is whom a revocation reached, of those whom the reader may know of.
type Reach struct {
	// Users and Sessions are 0 for a cutoff.
	Users, Sessions int
	// First holds as many of the users as the filter asked for.
	First []Named
}

// An EntryFilter selects entries, newest first. Empty fields select everything.
//
// A tenant's entries are those made within it. Of those made in no tenant it also has the
// revocations of its keys, and of its members' sessions from the time that each joined.
type EntryFilter struct {
	TenantID            string
	Action              Action
	Reason              Reason
	ID, UserID, ActorID string
	// From and Through are inclusive.
	From, Through time.Time
	Undelivered   bool
	// UsersNamed is how many users to name for each revocation of several.
	UsersNamed int
	// WithoutTotals is for exports. Such a page follows the entry whose Seq is Before, if that is set.
	WithoutTotals bool
	Before        int64
	Page
	Effort Effort
}

// An EntryPage is part of the log.
type EntryPage struct {
	Entries []LoggedEntry
	// Total counts what the filter selects, and Undelivered the tenant's queued webhooks.
	Total, Undelivered int
	// More reports that entries may follow. A page that names many users ends before its limit.
	More bool
	// Next is the Before of the following page, or 0 at the end. It may be an entry that the filter leaves out.
	Next int64
	// These are as in an Extent.
	IsLowerBound, IsTruncated bool
	// UndeliveredIsLowerBound is set if the queue is too long to count.
	UndeliveredIsLowerBound bool
}

// Entries returns a page of the tenant's audit log. It needs audit:read.
func (s *Service) Entries(ctx context.Context, caller *Caller, filter EntryFilter) (EntryPage, error) {
	if err := s.Authorize(ctx, caller, ReadAudit); err != nil {
		return EntryPage{}, err
	}
	filter.TenantID = caller.Tenant.ID
	page, err := s.store.Entries(ctx, filter)
	if err != nil {
		return EntryPage{}, err
	}
	page.More = page.Next != 0 || len(page.Entries) == filter.Limit
	if _, setsNext := s.store.(ListStore); !setsNext && page.More && page.Next == 0 && filter.Limit > 0 {
		page.Next = page.Entries[filter.Limit-1].Seq
	}
	for i := range page.Entries {
		if e := &page.Entries[i]; filter.TenantID != Deployment.ID && e.TenantID != filter.TenantID {
			e.redact()
		}
	}
	if filter.UsersNamed > 0 {
		err = s.nameUsers(ctx, &page, filter)
	}
	return page, err
}

// redact leaves of an entry made in no tenant what a tenant may see: that its members'
// sessions or its key ended, when and why. What members did themselves keeps their address.
func (e *LoggedEntry) redact() {
	// The hash would confirm a guess at what is left out.
	e.Note, e.Hash = "", ""
	if e.Action != ActionLogout { // a key's maker need not be a member
		e.UserEmail = ""
	} else if e.Actor.Type == ActorUser && e.Actor.ID == e.UserID && !strings.HasPrefix(e.Detail, impersonationDetail) {
		e.Detail = ""
		return
	}
	e.Redacted, e.Detail, e.Actor.Address, e.ActorName = true, "", "", ""
	if e.UserID == "" {
		e.Count = e.Reach.Sessions
	}
}

// usersPerPage bounds the memory that a page's names take.
const usersPerPage = 20000

func (s *Service) nameUsers(ctx context.Context, page *EntryPage, filter EntryFilter) error {
	var ids []string
	room := usersPerPage
	for i, e := range page.Entries {
		if !e.IsOfSeveralUsers() {
			continue
		}
		if room -= min(cmp.Or(e.Reach.Users, e.Count), filter.UsersNamed); room < 0 && i > 0 {
			page.Entries, page.More, page.IsTruncated = page.Entries[:i], true, true
			page.Next = page.Entries[i-1].Seq
			break
		}
		ids = append(ids, e.ID)
	}
	if len(ids) == 0 {
		return nil
	}
	users, err := s.store.UsersReached(ctx, ids, filter.TenantID, filter.UsersNamed)
	for i := range page.Entries {
		page.Entries[i].Reach.First = users[page.Entries[i].ID]
	}
	return err
}

// LogStore reads the audit log.
type LogStore interface {
	Entries(ctx context.Context, filter EntryFilter) (EntryPage, error)
	// UsersReached gives, by entry, up to n of the users whom it reached and the tenant may
	// know of. Those of a cutoff are known only while its sessions are in the history.
	UsersReached(ctx context.Context, entryIDs []string, tenantID string, n int) (map[string][]Named, error)
}
