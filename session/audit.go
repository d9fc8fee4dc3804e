package session

import (
	"context"
	"errors"
	"time"
)

// An Entry is one event in the audit log. It never holds a token, key or password.
type Entry struct {
	ID     string
	At     time.Time
	Action Action
	Actor  Actor
	// TenantID is the tenant that the actor was working in.
	TenantID string
	// UserID is who was affected, if that was one user.
	UserID string
	// Kind, SessionID, Count and Reason describe a revocation.
	Kind      Kind
	SessionID string
	Count     int
	Reason    Reason
	// Note is the actor's own text, and Detail is Curfew's.
	Note, Detail string
}

// An Actor is who did something, and from where.
type Actor struct {
	Type        ActorType
	ID, Address string
}

type (
	// ActorType tells people from programs.
	ActorType string
	// Action is what an entry records.
	Action string
	// Kind tells the revocation of one named session from the rest.
	Kind string
	// Reason is why sessions ended.
	Reason string
)

// The values that entries hold.
const (
	ActorUser   ActorType = "user"
	ActorKey    ActorType = "key"
	ActorSystem ActorType = "system"
	ActorCLI    ActorType = "cli"

	ActionLogout            Action = "LOGOUT"
	ActionUserBanned        Action = "USER_BANNED"
	ActionUserUnbanned      Action = "USER_UNBANNED"
	ActionRoleChanged       Action = "ROLE_CHANGED"
	ActionPasswordSet       Action = "PASSWORD_SET"
	ActionPermissionGranted Action = "PERMISSION_GRANTED"
	ActionPermissionRevoked Action = "PERMISSION_REVOKED"
	ActionKeyCreated        Action = "KEY_CREATED"
	ActionKeyRevoked        Action = "KEY_REVOKED"
	ActionTenantCreated     Action = "TENANT_CREATED"
	ActionMemberSet         Action = "MEMBER_SET"
	ActionMemberRemoved     Action = "MEMBER_REMOVED"

	KindSingle Kind = "single"
	KindBulk   Kind = "bulk"

	ReasonManual         Reason = "MANUAL_REVOKE"
	ReasonSignOut        Reason = "SIGN_OUT"
	ReasonPasswordChange Reason = "PASSWORD_CHANGE"
	ReasonBan            Reason = "BAN"
	ReasonIdleTimeout    Reason = "IDLE_TIMEOUT"
	ReasonMaxLifetime    Reason = "MAX_LIFETIME"
	ReasonSessionLimit   Reason = "SESSION_LIMIT"
)

// Actions and Reasons list the values that a filter may name.
var (
	Actions = []Action{
		ActionLogout, ActionUserBanned, ActionUserUnbanned, ActionRoleChanged, ActionPasswordSet,
		ActionPermissionGranted, ActionPermissionRevoked, ActionKeyCreated, ActionKeyRevoked,
		ActionTenantCreated, ActionMemberSet, ActionMemberRemoved,
	}
	Reasons = []Reason{
		ReasonManual, ReasonSignOut, ReasonPasswordChange, ReasonBan,
		ReasonIdleTimeout, ReasonMaxLifetime, ReasonSessionLimit,
	}
)

// NewAction declares an action, and adds it to Actions. It is for package-level variables.
func NewAction(name Action) Action {
	Actions = append(Actions, name)
	return name
}

// NewReason declares a reason, and adds it to Reasons. It is for package-level variables.
func NewReason(name Reason) Reason {
	Reasons = append(Reasons, name)
	return name
}

// system is the caller for what the policy does.
var system = &Caller{Actor: Actor{Type: ActorSystem}}

const auditFailed = "audit write failed"

// IsOfSeveralUsers reports whether the entry is a revocation that names no one user.
func (e Entry) IsOfSeveralUsers() bool { return e.Action == ActionLogout && e.UserID == "" }

// An entry's detail starts with the admin who was impersonating its actor, if one was.
const (
	impersonationDetail = "impersonated by "
	detailSeparator     = "; "
)

func (s *Service) entry(caller *Caller, action Action, userID, detail string) Entry {
	if caller.Session != nil && caller.Session.ImpersonatedBy.V != "" {
		detail = joinDetail(impersonationDetail+caller.Session.ImpersonatedBy.V, detail)
	}
	return Entry{
		ID: newID(), At: s.now(), Action: action, Actor: caller.Actor, TenantID: caller.Tenant.ID,
		UserID: userID, Note: caller.Note, Detail: detail,
	}
}

func joinDetail(first, second string) string {
	if first == "" || second == "" {
		return first + second
	}
	return first + detailSeparator + second
}

// attrs describes an entry for the log, which is its last record if the database fails.
func (e Entry) attrs() []any {
	return []any{
		"entryId", e.ID, "action", string(e.Action), "reason", string(e.Reason), "kind", string(e.Kind),
		"actorType", string(e.Actor.Type), "actorId", e.Actor.ID, "address", e.Actor.Address,
		"tenantId", e.TenantID, "userId", e.UserID, "sessionId", e.SessionID, "count", e.Count,
	}
}

// restrict makes a change that takes access away, and reports whether it found what to change.
// It tries the change together with its entry, and then alone, so that a failing log cannot keep
// access open. A change that gives access gets no second try.
func (s *Service) restrict(ctx context.Context, entry Entry, change func(*Entry) (bool, error)) (bool, error) {
	found, err := change(&entry)
	if err == nil || errors.Is(err, ErrNotSupported) || isUnmet(err) {
		return found, err
	}
	found, again := change(nil)
	if found {
		s.auditLate(ctx, entry)
	}
	// The first try may have been committed, and have taken the caller's own right. A refusal would say that nothing changed.
	if isUnmet(again) {
		return false, err
	}
	return found, again
}

// auditLate writes the entries of a change that has been made, after the answer, or else leaves them for the cron.
func (s *Service) auditLate(ctx context.Context, entries ...Entry) {
	s.host.After(ctx, func(ctx context.Context) {
		if err := s.store.Append(ctx, entries, false, 0); err != nil {
			isKept := s.store.AddToBacklog(ctx, entries...) == nil
			for _, entry := range entries {
				s.warn(ctx, auditFailed, err, append(entry.attrs(), "cronWillRepair", isKept)...)
			}
		}
	})
}

// repairAudit writes the entries that requests failed to, from the history.
func (s *Service) repairAudit(ctx context.Context) error {
	entries, through, err := s.store.Unaudited(ctx, s.now())
	if err != nil {
		return err
	}
	if len(entries) > 0 {
		if err := s.store.Append(ctx, entries, s.Webhook.isOn(), 0); err != nil {
			return err
		}
		s.log.InfoContext(ctx, "audit entries repaired", "count", len(entries))
	}
	if through == 0 {
		return nil
	}
	return s.store.MarkAudited(ctx, through)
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
	// AddToBacklog keeps entries that the log refused, until AppendBacklog moves them there.
	AddToBacklog(ctx context.Context, entries ...Entry) error
	// AppendBacklog can also queue, for the webhook, the revocations that it moves and
	// those made on the command line since it last ran, where the webhook is not known.
	AppendBacklog(ctx context.Context, queue bool) error
	// Unsealed returns the chain's head and the seal of the entry that it names, where
	// those exist, and up to n entries that follow.
	Unsealed(ctx context.Context, n int) (head, last *Link, links []Link, err error)
	// Seal stores the links and the new head, unless the head has moved from the old one.
	Seal(ctx context.Context, links []Link, old *Link, head Link) (stored bool, err error)
	// Chain returns the head and up to n entries, in the order written. It leaves out those
	// beyond the head that await their seal, since they may get it before the next call.
	Chain(ctx context.Context, afterSeq int64, n int) (*Link, []Link, error)
	LogStore
	WebhookStore
}
