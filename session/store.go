package session

import (
	"context"
	"time"
)

// Store is the storage that the rules need. Something missing is nil, false or
// empty; an error means that the system failed, and then a write may or may
// not have happened. Each method is one transaction.
//
// A method that takes an *Entry appends it to the audit log in the same
// transaction, if it is not nil and the method changed something. A tenantID
// of "" is the whole deployment.
type Store interface {
	LookupStore
	RevocationStore
	UserStore
	RightsStore
	AuditStore
}

// LookupStore finds and lists sessions, and keeps their table in order.
type LookupStore interface {
	// Find returns a stored session and its user, live or not.
	Find(ctx context.Context, key SessionKey) (*Found, error)
	// FindWithSiblings also returns the user's unexpired sessions.
	FindWithSiblings(ctx context.Context, key SessionKey, now time.Time) (*Found, []Session, error)
	// SessionsOf returns a user's unexpired sessions.
	SessionsOf(ctx context.Context, userID string, now time.Time) ([]Session, error)
	// Lingering returns the ids of those tokens' sessions that are unexpired and yet not live.
	Lingering(ctx context.Context, tokens []string, w Window) ([]string, error)
	// Touch moves "last active" on from seen, and sets a later expiry if one is given. It never creates a row.
	Touch(ctx context.Context, sessionID string, seen, at, expiresAt time.Time) error
	// Records returns a page of stored and revoked sessions, newest first, and their total.
	Records(ctx context.Context, filter RecordFilter, w Window) ([]Record, int, error)
	// Candidates returns up to limit live sessions beyond position after, in order of
	// position. They meet every criterion but the network, which is only narrowed.
	Candidates(ctx context.Context, c Criteria, tenantID string, w Window, after int64, limit int) ([]Candidate, error)
	// Lapsed looks at the next n stored sessions, going round the table from call
	// to call, and returns the unexpired ones that the window's policy ends.
	Lapsed(ctx context.Context, w Window, n int) ([]Session, error)
	// Purge deletes up to n each of: sessions that expired before the given time,
	// audited history as old, and other leftovers. It reports whether more may remain.
	Purge(ctx context.Context, now, before time.Time, n int) (more bool, err error)
}

// RevocationStore ends sessions.
type RevocationStore interface {
	// Revoke copies the live targeted sessions to the history, and deletes all targeted
	// rows. Repeating a call is safe, and gives the tally of all attempts.
	Revoke(ctx context.Context, r Revocation) (Tally, error)
	// Delete is Revoke without the history.
	Delete(ctx context.Context, r Revocation) (Tally, error)
	// Recount gives the tally of a revocation's history, which knows only of live sessions.
	Recount(ctx context.Context, id string) (Tally, error)
	// AddCutoff ends every session that the entry's tenant has now, without deleting any.
	AddCutoff(ctx context.Context, e Entry) error
	// CountCutOff counts the sessions that were live until that cutoff.
	CountCutOff(ctx context.Context, cutoff Entry, w Window) (int, error)
	// Cutoffs returns the cutoffs that have rows left to delete, oldest first.
	Cutoffs(ctx context.Context) ([]Entry, error)
}

// UserStore reads and changes accounts.
type UserStore interface {
	// FindLogin returns what a password check needs, whether or not the user exists.
	FindLogin(ctx context.Context, email string, a Attempt) (Login, error)
	// ReserveAttempt is CountFailure before the check. It returns the failures and the user's hash.
	ReserveAttempt(ctx context.Context, userID string, a Attempt) (Login, error)
	// CountFailure adds one to an attempt's failures and returns the result.
	CountFailure(ctx context.Context, a Attempt) (Failures, error)
	// CreateSession stores a session and forgets the attempt's failures, unless the
	// user's password hash has changed, the user is banned, or the attempt is locked.
	// It lifts a ban that has run out.
	CreateSession(ctx context.Context, s Session, hash string, a Attempt) (bool, error)
	// CreateUser stores a user with a password, and a session if one is given,
	// unless the email is taken in any letter case.
	CreateUser(ctx context.Context, u User, hash string, s *Session, e *Entry) (*User, error)
	// SetPassword returns ErrWrongPassword if another change came first.
	SetPassword(ctx context.Context, p NewPassword) error
	// FindUser returns the user with that id, or else with that email, if in the tenant.
	FindUser(ctx context.Context, ref UserRef, tenantID string) (*User, error)
	Users(ctx context.Context, filter UserFilter) ([]User, int, error)
	// ChangeUser applies a change unless that would leave no admin who is not banned.
	ChangeUser(ctx context.Context, c UserChange, e *Entry) (ChangedUser, error)
}

// RightsStore holds tenants, grants and client keys.
type RightsStore interface {
	// FindWithStanding is Find, with the user's standing in the tenant of that code,
	// or for "" in the session's active organization.
	FindWithStanding(ctx context.Context, key SessionKey, tenantCode string) (*Found, Standing, error)
	FindKey(ctx context.Context, hash string) (*Key, error)
	Keys(ctx context.Context, tenantID string) ([]Key, error)
	CreateKey(ctx context.Context, k Key, hash string, e *Entry) error
	// RevokeKey reports whether the tenant has the key, revoked before or not.
	RevokeKey(ctx context.Context, tenantID, id string, at time.Time, e *Entry) (bool, error)
	Grants(ctx context.Context, tenantID string) ([]Grant, error)
	AddGrants(ctx context.Context, tenantID string, to Subject, p Permissions, at time.Time, e *Entry) error
	RemoveGrants(ctx context.Context, tenantID string, from Subject, p Permissions, e *Entry) (bool, error)
	// Tenants returns a page of the tenants, or of one user's, and their total.
	Tenants(ctx context.Context, memberID string, page Page) ([]Tenant, int, error)
	FindTenant(ctx context.Context, code string) (*Tenant, error)
	// CreateTenant reports false if the code is taken.
	CreateTenant(ctx context.Context, t Tenant, e *Entry) (bool, error)
	Members(ctx context.Context, tenantID string, page Page) ([]Member, int, error)
	SetMember(ctx context.Context, tenantID string, m Member, newID string, at time.Time, e *Entry) error
	// RemoveMember also takes back what was granted to that user in the tenant.
	RemoveMember(ctx context.Context, tenantID, userID string, e *Entry) (bool, error)
}

// AuditStore holds the audit log, its chain, and the webhook's queue.
type AuditStore interface {
	// Append writes the entries whose ids are new, and queues them for the webhook if
	// asked. With a patience above zero it waits no longer than that and does not retry.
	Append(ctx context.Context, entries []Entry, queue bool, patience time.Duration) error
	// Unaudited looks at the history beyond the last MarkAudited. It returns entries for
	// the finished revocations that have none, and the position that they account for.
	Unaudited(ctx context.Context, now time.Time) (entries []Entry, through int64, err error)
	MarkAudited(ctx context.Context, through int64) error
	// AddToBacklog keeps an entry that the log refused, until AppendBacklog moves it there.
	AddToBacklog(ctx context.Context, e Entry) error
	// AppendBacklog can also queue, for the webhook, the revocations that it moves and
	// those made on the command line since it last ran, where the webhook is not known.
	AppendBacklog(ctx context.Context, queue bool) error
	Entries(ctx context.Context, filter EntryFilter) (EntryPage, error)
	// Unsealed returns the chain's head and the seal of the entry that it names, where
	// those exist, and up to n entries that follow.
	Unsealed(ctx context.Context, n int) (head, last *Link, links []Link, err error)
	// Seal stores the links and the new head, unless the head has moved from the old one.
	Seal(ctx context.Context, links []Link, old *Link, head Link) (stored bool, err error)
	// Chain returns the head and up to n entries, in the order written. It leaves out those
	// beyond the head that await their seal, since they may get it before the next call.
	Chain(ctx context.Context, afterSeq int64, n int) (*Link, []Link, error)
	// Due returns up to n queued entries whose time has come, the longest due first.
	Due(ctx context.Context, now time.Time, n int) ([]LoggedEntry, error)
	// Settle takes delivered entries off the queue, and reschedules the others.
	Settle(ctx context.Context, delivered []string, failed map[string]Delivery) error
}

// A Page is part of a list.
type Page struct {
	Limit, Offset int
}
