package account

// The one way out for mail. It applies the limits of mailbox.go and budget.go.

import (
	"context"
	"errors"

	"curfew/internal/ratelimit"
	"curfew/mail"
	"curfew/session"
)

// An outgoing message is one with what its limits depend on.
type outgoing struct {
	mail.Message
	// address is that of the request which caused it, or "".
	address string
	// user is the one whose email it goes to, or nil. A trusted message needs none.
	user *session.User
	// isTrusted says that no stranger can have caused it: an admin did, or whoever reads the mailbox,
	// or it warns a verified address of something done in its own account.
	isTrusted bool
	// followsAlert is set for the way back in after "This wasn't me", which anyone can cause for accounts of their own.
	followsAlert bool
}

// A priority says how much a message matters when there is not room for all.
type priority int

const (
	// routine is the mail of sign-ups, verification and new addresses.
	routine priority = iota
	// warning tells an owner of what may be an intruder's doing.
	warning
	// invitation is an admin's, but to someone who has no account to get back into.
	invitation
	// askedWayIn is a way back in that anyone can ask for, and givenWayIn one that only securing or an admin sends.
	// In the day's budget, one that follows an alert is an alertedWayIn.
	askedWayIn
	alertedWayIn
	givenWayIn
)

func priorityOf(kind string) priority {
	switch kind {
	case "secured", "securedInApp", "passwordLink":
		return givenWayIn
	case "invite":
		return invitation
	case "reset":
		return askedWayIn
	case "newSignIn", "passwordChanged", "emailChanged", "confirmEmail", "removed":
		return warning
	}
	return routine
}

// admit counts a message, and returns the keys for uncount. It refuses one that is over a limit.
func (s *Service) admit(ctx context.Context, m outgoing) ([]string, error) {
	var limits []ratelimit.Limit
	if s.sessions.Throttle {
		limits = s.recipientLimits(ctx, m)
	}
	var daily ratelimit.Limit
	if s.DailyMailLimit > 0 {
		daily = s.dailyLimit(ctx, m)
		limits = append(limits, daily)
	}
	result, err := ratelimit.Count(ctx, s.counts, s.sessions.Now(), limits...)
	switch reached := result.Reached; {
	case err != nil && m.isTrusted: // bookkeeping must not keep an owner from being warned, or let back in
		s.warnOfCount(ctx, err)
		return nil, nil
	case reached == nil:
		return result.Counted, err
	case daily.HasKey(reached.Key):
		s.log.WarnContext(ctx, "mail withheld: the rest of MAIL_DAILY_LIMIT is kept for more urgent mail, or is used up",
			"kind", m.Kind, "limit", s.DailyMailLimit)
	default:
		s.log.InfoContext(ctx, "mail withheld: too many for this account or address", "kind", m.Kind)
	}
	return nil, errors.Join(s.throttled(result.Reached), errWithheld)
}

var (
	// errWithheld is wrapped by the refusal of a message that was not to be sent. The reason has been logged.
	errWithheld = errors.New("withheld")
	// errNoRecipient ends a request for a link that no account needs.
	errNoRecipient = errors.New("no recipient")
)

// callsPerMessage is the most database calls that deliver makes for a trusted message, with nothing to prepare.
const callsPerMessage = 4

// deliver sends a message now, within the limits, and returns nil only if the binding took it. Prepare, unless it
// is nil, runs once the message is allowed. One that has surely not been sent counts against nothing.
func (s *Service) deliver(ctx context.Context, m outgoing, prepare func() error) error {
	if !s.mailer.IsOn() {
		return ErrMailOff
	}
	counted, err := s.admit(ctx, m)
	if err != nil {
		return err
	}
	if prepare != nil {
		err = prepare()
	}
	if err == nil {
		err = s.mailer.Deliver(ctx, m.Message)
	}
	if err != nil && !errors.Is(err, mail.ErrNoAnswer) {
		s.uncount(ctx, counted)
	}
	isOnlyLate := m.Wait > 0 && errors.Is(err, mail.ErrNoAnswer) // a working service can miss a short wait
	if errors.Is(err, mail.ErrDown) && !isOnlyLate && s.sessions.Throttle {
		s.noteOutage(ctx)
	}
	return err
}
