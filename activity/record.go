package activity

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"curfew/session"
)

// RecordSignIn notes a new session, after the response. An impersonation is kept
// for operators, but is not the user's sign-in: it is never marked, mailed or counted.
func (s *Service) RecordSignIn(ctx context.Context, made *session.Session, from Client) {
	now := s.sessions.Now()
	in := SignIn{
		ID: signInID(made), At: now, LastAt: now, Attempts: 1,
		UserID: made.UserID, SessionID: made.ID, ImpersonatedBy: made.ImpersonatedBy.V, Client: from,
	}
	s.later(ctx, func(ctx context.Context) error { return s.recordSignIn(ctx, in) })
}

// signInID has the time in it, since an app with serial ids may give one out again.
func signInID(made *session.Session) string {
	return made.ID + "-" + strconv.FormatInt(made.CreatedAt.UnixMilli(), 36)
}

// A SignInMover is a Store that can hand a sign-in on from one session to another.
type SignInMover interface {
	// MoveSignIn gives the sign-in with the old id the ID and SessionID of the other.
	MoveSignIn(ctx context.Context, oldID string, to SignIn) error
}

// RecordReplacement notes, after the response, that a session has taken another's
// place, as after a change of password. The old one's sign-in becomes the new one's.
func (s *Service) RecordReplacement(ctx context.Context, old, made *session.Session) {
	if store, ok := s.store.(SignInMover); ok {
		oldID, to := signInID(old), SignIn{ID: signInID(made), SessionID: made.ID, UserID: made.UserID}
		s.later(ctx, func(ctx context.Context) error { return store.MoveSignIn(ctx, oldID, to) })
	}
}

func (s *Service) later(ctx context.Context, record func(context.Context) error) {
	if s.options.Retention == 0 {
		return
	}
	s.host.After(ctx, func(ctx context.Context) {
		if err := record(ctx); err != nil {
			s.log.WarnContext(ctx, "sign-in not recorded", "error", err.Error())
		}
	})
}

func (s *Service) recordSignIn(ctx context.Context, in SignIn) error {
	if in.ImpersonatedBy != "" {
		_, err := s.store.AddSignIn(ctx, Addition{SignIn: in})
		return err
	}
	traits := in.traits()
	familiar, err := s.store.Familiarity(ctx, in.UserID, traits)
	if err != nil {
		return err
	}
	in.NewDevice, in.NewCountry = familiar[DeviceTrait].isNew(), familiar[CountryTrait].isNew()
	added := Addition{SignIn: in, Traits: traits, Messages: s.messages(&in)}
	if in.IsMarked() && s.options.Alerts && s.mailer.IsOn() {
		added.AlertsPerDay = alertsPerDay
	}
	isAlerted, err := s.store.AddSignIn(ctx, added)
	if err != nil {
		return err
	}
	if isAlerted {
		s.alert(ctx, &in)
	}
	s.sessions.Deliver(ctx, added.Messages)
	return nil
}

// failureReasons are the refusals that the history keeps. A malformed request is no attempt.
var failureReasons = []string{
	session.ErrBadCredentials.Code, session.ErrBanned.Code, session.ErrThrottled.Code, session.ErrTwoFactor.Code,
	session.ErrEmailNotVerified.Code,
	// This one is from someone who is signed in, and was asked for their password again.
	session.ErrWrongPassword.Code,
	// Only an app behind Curfew gives these. The last is any other refusal of its.
	"INVALID_CODE", "INVALID_PASSKEY", session.ErrInvalidToken.Code, "SIGN_IN_REFUSED",
}

// RecordFailure notes a refused sign-in, after the response. The email may be "".
func (s *Service) RecordFailure(ctx context.Context, email string, refusal error, from Client) {
	e, ok := errors.AsType[*session.Error](refusal)
	if !ok || !slices.Contains(failureReasons, e.Code) {
		return
	}
	now := s.sessions.Now()
	in := SignIn{At: now, LastAt: now, Failure: e.Code, Client: from}
	s.later(ctx, func(ctx context.Context) error { return s.recordFailure(ctx, email, in) })
}

func (s *Service) recordFailure(ctx context.Context, email string, in SignIn) error {
	sum := sha256.Sum256([]byte(strconv.FormatInt(HourOf(in.At).Unix(), 10) + " " + session.Bucket(in.Address) + " " + in.Failure))
	group := hex.EncodeToString(sum[:12])
	so, err := s.store.FailuresSoFar(ctx, group, email, HourOf(in.At))
	if err != nil {
		return err
	}
	weight := so.weight()
	if rand.N(weight) != 0 {
		return nil
	}
	in.ID, in.UserID, in.Attempts, in.Sampled = group+so.UserID, so.UserID, weight, weight > 1
	added := Addition{SignIn: in}
	if so.Attempts == 0 {
		added.Messages = s.messages(&in)
	}
	if err := s.store.AddFailure(ctx, added); err != nil {
		return err
	}
	s.sessions.Deliver(ctx, added.Messages)
	return nil
}

// HourOf returns the start of the hour that a time is counted in.
func HourOf(t time.Time) time.Time { return t.Truncate(time.Hour) }

// Failures are what has been recorded so far in a failure's hour.
type Failures struct {
	// UserID is whose email was given, or "".
	UserID string
	// Attempts is the count in the failure's own row, and Writes how many failures of any kind were written.
	Attempts, Writes int
}

// A row counts this many attempts one by one, and an hour writes this many failures.
const (
	exactAttempts = 50
	exactWrites   = 500
)

// weight bounds what a flood writes. One failure in weight is recorded, and counts
// for that many, which keeps the counts right on average. A loud row is thinned by
// itself, so that it does not use up the hour's writes; beyond those, the weight
// doubles with every further exactWrites.
func (f Failures) weight() int {
	return max(1+f.Attempts/exactAttempts, 1<<min(f.Writes/exactWrites, 30))
}

// An Addition is a row for the history, and what is written with it.
type Addition struct {
	SignIn
	// Traits become familiar. A sign-in with none is left out of the hour's figures.
	Traits []Trait
	// The sign-in is Alerted if the user has had fewer alerts than this in the last 24 hours.
	AlertsPerDay int
	// Messages are queued for the webhook.
	Messages []session.Message
}

// RecordStore adds to the history, and to the figures of the hour.
type RecordStore interface {
	Familiarity(ctx context.Context, userID string, traits []Trait) (map[TraitKind]Familiarity, error)
	// AddSignIn does nothing if the id is there already, or the user is not.
	AddSignIn(ctx context.Context, a Addition) (isAlerted bool, err error)
	// FailuresSoFar looks at the row whose id is the group, followed by the id of the user with that email.
	FailuresSoFar(ctx context.Context, group, email string, hour time.Time) (Failures, error)
	// AddFailure adds its attempts to the row with its id, or makes that row.
	AddFailure(ctx context.Context, a Addition) error
}
