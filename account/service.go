// Package account holds the rules for recovering, verifying, securing, making, changing
// and removing accounts. Each change is one session.AccountChange, and so one transaction.
package account

import (
	"context"
	"log/slog"
	"time"

	"curfew/internal/ratelimit"
	"curfew/mail"
	"curfew/session"
)

// Store is the storage that the rules need. Something missing is nil or zero, and an error means that the system failed.
type Store interface {
	FindOwner(ctx context.Context, ref session.UserRef) (*Owner, error)
	// FindLink returns a link, expired or not, unless something else has closed it.
	FindLink(ctx context.Context, hash string, now time.Time) (*FoundLink, error)
	// CloseAppLinks deletes the user's rows of Better Auth's verification table, if the app has one.
	CloseAppLinks(ctx context.Context, userID string) error
	// DoubtfulChange returns the change that puts the user's address in doubt: one that is
	// recent and that no admin has vouched for, or one for which the account is on hold.
	DoubtfulChange(ctx context.Context, userID string, now time.Time) (*EmailChange, error)
	// Count adds one to every limit's count. If one has been reached it adds none, and returns when to try again.
	Count(ctx context.Context, limits []Limit, now, resetsAt time.Time) (time.Time, error)
	SignInMethods(ctx context.Context, userID string) ([]SignInMethod, error)
	// Erase deletes the history of removed users, but for revocations that still lack their audit entry.
	// If nothing is left of a user who was removed before settled, TakeFollowUps names them no more.
	Erase(ctx context.Context, userIDs []string, settled time.Time) error
	// TakeFollowUps returns up to n of each kind, and purges the links, receipts and old addresses from before stale.
	TakeFollowUps(ctx context.Context, settled, stale time.Time, n int) (FollowUps, error)
	FindTenant(ctx context.Context, code string) (*session.Tenant, error)
	// DeleteTenant also removes its members and grants, and revokes its keys. It writes the entry unless that is nil.
	DeleteTenant(ctx context.Context, tenantID string, at time.Time, e *session.Entry) (*DeletedTenant, error)
}

// Options are a deployment's choices.
type Options struct {
	// OwnsAccounts is false where an app has the say on users and their passwords.
	OwnsAccounts bool
	// Origin is BETTER_AUTH_URL's, and BasePath is where Better Auth's routes are. Links are built from them.
	Origin, BasePath string
	// MayChangeEmail and MayDeleteSelf open those routes to users.
	MayChangeEmail, MayDeleteSelf bool
	// SignUpLimit is the sign-ups an hour from one address, and DailyMailLimit the messages a day. Zero is no limit.
	SignUpLimit, DailyMailLimit int
}

// The refusals. Where Better Auth has a code for one, it is that code.
var (
	ErrNotOwned        = &session.Error{Code: "ACCOUNTS_NOT_MANAGED"}
	ErrMailOff         = &session.Error{Code: "MAIL_DISABLED"}
	ErrHeld            = &session.Error{Code: "EMAIL_IN_DOUBT"}
	ErrResetOff        = &session.Error{Code: "RESET_PASSWORD_DISABLED"}
	ErrVerificationOff = &session.Error{Code: "VERIFICATION_EMAIL_NOT_ENABLED"}
	ErrChangeEmailOff  = &session.Error{Code: "CHANGE_EMAIL_DISABLED"}
	ErrDeletionOff     = &session.Error{Code: "DELETE_USER_DISABLED"}
	ErrExpiredLink     = &session.Error{Code: "TOKEN_EXPIRED"}
	ErrOtherUser       = &session.Error{Code: "INVALID_USER"}
	ErrOtherEmail      = &session.Error{Code: "EMAIL_MISMATCH"}
	ErrSameEmail       = &session.Error{Code: "EMAIL_IS_THE_SAME"}
	ErrVerified        = &session.Error{Code: "EMAIL_ALREADY_VERIFIED"}
	ErrStaleSession    = &session.Error{Code: "SESSION_EXPIRED"}
	ErrRemoveSelf      = &session.Error{Code: "YOU_CANNOT_REMOVE_YOURSELF"}
)

// A Service applies the rules to a Store.
type Service struct {
	Options
	store    Store
	counts   ratelimit.Store
	sessions *session.Service
	mailer   *mail.Mailer
	host     session.Host
	log      *slog.Logger
}

// New returns a Service. It does no work until it is called.
func New(options Options, store Store, sessions *session.Service, mailer *mail.Mailer, host session.Host, log *slog.Logger) *Service {
	return &Service{Options: options, store: store, counts: countsOf(store), sessions: sessions, mailer: mailer, host: host, log: log}
}

// A Requester is where a request came from.
type Requester struct {
	Address string
	// Language is the one that it asked for, or "".
	Language string
	isAdmin  bool
}

func (r Requester) asAdmin() Requester {
	r.isAdmin = true
	return r
}

// as returns the caller for someone who has one of the user's links.
func (r Requester) as(userID string) *session.Caller {
	return &session.Caller{Actor: session.Actor{Type: session.ActorUser, ID: userID, Address: r.Address}, Tenant: session.Deployment}
}

// An Owner is a user, with what mail to them depends on.
type Owner struct {
	session.User
	// Language is the one that they signed up in or chose, or "".
	Language string
	// HasHadPassword is false for a user who is yet to be invited.
	HasHadPassword bool
	// IsHeld is set while their address may be an intruder's, and IsContested while
	// their password may be a stranger's. See session.AccountChange.
	IsHeld, IsContested bool
	// LanguageChange is nil unless their language has changed lately.
	LanguageChange *LanguageChange
}

func (s *Service) findOwner(ctx context.Context, userID string) (*Owner, error) {
	owner, err := s.store.FindOwner(ctx, session.UserRef{ID: userID})
	if err == nil && owner == nil {
		return nil, session.ErrUserNotFound
	}
	return owner, err
}

// entries returns the one audit entry of a change.
func (s *Service) entries(caller *session.Caller, action session.Action, userID, detail string) []session.Entry {
	return []session.Entry{s.sessions.NewEntry(caller, action, userID, detail)}
}

const day = 24 * time.Hour

// FollowUps are what changes have left for the cron.
type FollowUps struct {
	// Unerased are removed users who may have history left.
	Unerased []string
	// Untold are users whose password the command set. Each is returned once.
	Untold []Owner
}

// settleTime is longer than any request, with the work after its response, that could still write a user's history.
const settleTime = time.Minute

// Jobs returns this package's part of the cron.
func (s *Service) Jobs() []session.Job {
	return []session.Job{{Name: "follow up on accounts", Calls: 2 + callsPerMessage, Run: s.followUp}}
}

func (s *Service) followUp(ctx context.Context, now time.Time) error {
	// Counting a message takes database calls, so a run takes on as many as leave enough for the jobs after it.
	const most, callsForOthers = 10, 12
	perRun := min(max((s.sessions.CallLimit-s.host.D1Calls(ctx)-callsForOthers)/callsPerMessage, 1), most)
	// An expired link is kept for a day, so that whoever opens it late is told why it fails.
	due, err := s.store.TakeFollowUps(ctx, now.Add(-settleTime), now.Add(-day), perRun)
	for i := range due.Untold {
		if s.mailer.IsOn() {
			s.logUnsent(ctx, s.deliver(ctx, outgoing{Message: due.Untold[i].notice(mail.Message{Kind: "passwordChanged"}), isTrusted: true}, nil))
		}
	}
	if len(due.Unerased) == 0 {
		return err
	}
	return s.store.Erase(ctx, due.Unerased, now.Add(-settleTime))
}
