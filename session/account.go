package session

// The transaction by which an account changes, and what package account needs to
// describe one. Nothing here checks a right: the caller of each function has.

import (
	"cmp"
	"context"
	"time"
)

// What the audit log says of accounts.
var (
	ActionUserCreated         = NewAction("USER_CREATED")
	ActionUserUpdated         = NewAction("USER_UPDATED")
	ActionUserRemoved         = NewAction("USER_REMOVED")
	ActionEmailChanged        = NewAction("EMAIL_CHANGED")
	ActionEmailVerified       = NewAction("EMAIL_VERIFIED")
	ActionPasswordChanged     = NewAction("PASSWORD_CHANGED")
	ActionPasswordReset       = NewAction("PASSWORD_RESET")
	ActionPasswordLinkCreated = NewAction("PASSWORD_LINK_CREATED")
	ActionAccountSecured      = NewAction("ACCOUNT_SECURED")
	ActionTenantDeleted       = NewAction("TENANT_DELETED")

	ReasonAccountSecured = NewReason("ACCOUNT_SECURED")
	ReasonUserRemoved    = NewReason("USER_REMOVED")
)

// An AccountChange happens whole, once, and only if its conditions hold at that moment.
// So a request that was admitted before an account was secured changes nothing after.
type AccountChange struct {
	// ID, At and MadeBy are filled in by ChangeAccount. MadeBy is the caller, or the admin impersonating them.
	ID, MadeBy string
	At         time.Time
	UserID     string

	// The conditions, each where set. The user must exist as well.

	// SessionID, which ChangeAccount takes from the caller, must not have been revoked.
	SessionID string
	// Replaces is the hash of the password that the user proved they knew, and must still be theirs.
	Replaces string
	// Redeems is the hash of a link, which must be open, and is used up.
	Redeems string
	// Precedes is a change of the user's role that will follow this one, and must be allowed.
	Precedes *UserChange

	// The effects.

	// EndsSessions is the reason for which the user's sessions end. So does what they hold
	// of other accounts: their impersonations, and the links that they were shown.
	EndsSessions Reason
	// Hash is the new password's, or "" to leave the user with none. Either lifts their throttle.
	Hash    Nullable[string]
	Profile Profile
	// EndsLinks closes the user's links of these purposes. NewLink is stored after that.
	EndsLinks []Purpose
	NewLink   *OneTimeLink
	// EndsKeys revokes the client keys that the user made, and all that descend from them.
	EndsKeys bool
	// Holds puts the account on hold if its address is in doubt. Then only a link that an admin
	// copied is open. Using one ends the hold, and so does a new address.
	Holds bool
	// Contests marks the password as perhaps a stranger's. No link then verifies the address without setting one.
	Contests bool
	// Removes deletes the user, unless they are the last admin.
	Removes bool
	// TellsLater has the cron mail the user that their password changed.
	TellsLater bool
	// Entries are appended to the audit log.
	Entries []Entry
}

// A Profile is the new values of a user's fields. Those that are not valid stay as they are.
type Profile struct {
	Name, Email, Language Nullable[string]
	Image                 Nullable[Nullable[string]]
	EmailVerified         Nullable[bool]
}

// An AccountOutcome is what a change did.
type AccountOutcome struct {
	// Refusal names the condition that did not hold, if one did not.
	Refusal error
	// User is as they are afterwards, or nil if they were removed.
	User             *User
	Sessions, Grants int
	// KeyIDs are the client keys that it revoked.
	KeyIDs []string
}

// DoubtTime is how long a new address may be taken for an intruder's.
const DoubtTime = 7 * 24 * time.Hour

// A OneTimeLink lets whoever has its token do one thing, once, to one account.
type OneTimeLink struct {
	Hash    string
	Purpose Purpose
	// Email is the user's address when the link was made. Under another address the link is closed.
	Email string
	// NewEmail is the address that the user asked to change to.
	NewEmail string
	// ShownTo is the admin who got the link to pass on. It closes if they stop being one.
	ShownTo   string
	ExpiresAt time.Time
}

// A Purpose is what a link does.
type Purpose string

// The purposes.
const (
	// LinkReset sets a password. LinkInvite does too, and verifies the address that it was mailed to.
	LinkReset  Purpose = "reset"
	LinkInvite Purpose = "invite"
	LinkVerify Purpose = "verify"
	// LinkConfirmEmail is the present address's consent to a change, and LinkNewEmail makes the change.
	LinkConfirmEmail Purpose = "confirm-email"
	LinkNewEmail     Purpose = "new-email"
	// LinkSecure is an alert's "This wasn't me".
	LinkSecure Purpose = "secure"
)

// UnverifiedLinks close when an address is verified. A change that it was not asked about is among them.
var UnverifiedLinks = []Purpose{LinkVerify, LinkNewEmail}

// AllLinks is every purpose.
var AllLinks = []Purpose{LinkReset, LinkInvite, LinkVerify, LinkConfirmEmail, LinkNewEmail, LinkSecure}

// ChangeAccount makes a change, or returns why it was refused. The caller is nil for a
// change that has no entry. One that ends sessions or replaces a password goes ahead even if its entries cannot be written.
func (s *Service) ChangeAccount(ctx context.Context, caller *Caller, c AccountChange) (AccountOutcome, error) {
	c.ID, c.At = newID(), s.now()
	if caller != nil && caller.Session != nil {
		c.SessionID, c.MadeBy = caller.Session.ID, cmp.Or(caller.Session.ImpersonatedBy.V, caller.Actor.ID)
	}
	var outcome AccountOutcome
	var err error
	switch {
	case c.EndsSessions != "":
		outcome, err = s.revokeWith(ctx, caller, c)
	case c.Hash.Valid:
		outcome, err = s.restrictWith(ctx, c)
	default:
		outcome, err = s.store.ChangeAccount(ctx, c)
	}
	if err != nil {
		return AccountOutcome{}, err
	}
	return outcome, outcome.Refusal
}

// restrictWith is restrict for a change of an account. The change's ID keeps the second try from making it twice.
func (s *Service) restrictWith(ctx context.Context, c AccountChange) (AccountOutcome, error) {
	outcome, err := s.store.ChangeAccount(ctx, c)
	if err == nil || isUnmet(err) {
		return outcome, err
	}
	entries := c.Entries
	c.Entries = nil
	if outcome, err = s.store.ChangeAccount(ctx, c); err == nil && outcome.Refusal == nil {
		s.auditLate(ctx, entries...)
	}
	return outcome, err
}

// revokeWith ends a user's sessions in the transaction of a change.
func (s *Service) revokeWith(ctx context.Context, caller *Caller, c AccountChange) (AccountOutcome, error) {
	// An account belongs to no tenant, whichever one the caller has open.
	everywhere := *caller
	everywhere.Tenant = Deployment
	r := s.revocation(&everywhere, c.EndsSessions, Target{By: ByHolder, UserID: c.UserID})
	r.Change = &c
	var l ledger
	tally, err := s.remove(ctx, r, &l)
	total := s.conclude(ctx, r.Entry, l)
	if err != nil || tally.Change.Refusal != nil {
		return tally.Change, err
	}
	if l.unrecordedID != "" { // the transaction went through only without its bookkeeping
		s.auditLate(ctx, append(c.Entries[0].forKeys(tally.Change.KeyIDs), c.Entries...)...)
		if store, ok := s.store.(IntruderForgetter); ok && c.EndsSessions == ReasonAccountSecured {
			s.host.After(ctx, func(ctx context.Context) {
				if err := store.ForgetIntruder(ctx, c.UserID); err != nil {
					s.warn(ctx, "an intruder's device may still count as familiar", err, "userId", c.UserID)
				}
			})
		}
	}
	caller.Ended = caller.Session != nil && (caller.Session.UserID == c.UserID || caller.Session.ImpersonatedBy.V == c.UserID)
	tally.Change.Sessions = total.Live
	return tally.Change, nil
}

// NewEntry returns the audit entry of something that the caller does now to an account, which is in no tenant.
func (s *Service) NewEntry(caller *Caller, action Action, userID, detail string) Entry {
	e := s.entry(caller, action, userID, detail)
	e.TenantID = Deployment.ID
	return e
}

// Now is the time, to the millisecond.
func (s *Service) Now() time.Time { return s.now() }

// NewID returns an id such as Better Auth's.
func NewID() string { return newID() }

// FindUser returns a user of the deployment, or ErrUserNotFound.
func (s *Service) FindUser(ctx context.Context, ref UserRef) (*User, error) {
	return s.findUser(ctx, ref, Deployment.ID)
}

// FindMember returns a user of the caller's tenant, or ErrUserNotFound.
func (s *Service) FindMember(ctx context.Context, caller *Caller, ref UserRef) (*User, error) {
	return s.findUser(ctx, ref, caller.Tenant.ID)
}

// Restrict makes a change that takes access away: with its entry if it can, and else without.
func (s *Service) Restrict(ctx context.Context, entry Entry, change func(*Entry) (bool, error)) (bool, error) {
	return s.restrict(ctx, entry, change)
}
