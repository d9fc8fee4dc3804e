package session

import (
	"cmp"
	"context"
	"strings"
	"time"
)

// A Client is the device that is signing in.
type Client struct {
	Address, UserAgent string
	// Language is the one that it asked for, or "".
	Language string
	Detail
}

// A Login is what a password check needs to know about an email.
type Login struct {
	// User is nil for an unknown email, and Hash is "" for a user with no password.
	User      *User
	Hash      string
	TwoFactor bool
	Failures  Failures
}

// refusal says why the right password is not enough, or is nil.
func (l Login) refusal(rules PasswordRules, now time.Time) error {
	switch {
	case l.User == nil:
		return ErrBadCredentials
	case l.User.IsBanned(now):
		return ErrBanned
	case l.TwoFactor:
		return ErrTwoFactor
	case rules.RequireVerifiedEmail && !l.User.EmailVerified:
		return ErrEmailNotVerified
	}
	return nil
}

func (s *Service) newSession(userID string, client Client) Session {
	now, life := s.now(), s.Policy.ExpiresIn
	if client.Transient {
		life = min(life, transientLife)
	}
	return Session{
		ID: newID(), Token: newID(), UserID: userID,
		CreatedAt: now, UpdatedAt: now, ExpiresAt: now.Add(life),
		IPAddress: Some(client.Address), UserAgent: Some(client.UserAgent), Detail: client.Detail,
	}
}

// SignUp makes a user, never an admin, and signs them in. Anyone may call it.
func (s *Service) SignUp(ctx context.Context, name, email, password string, image Nullable[string], client Client) (*Found, error) {
	user := User{ID: newID(), Name: name, Email: email, Image: image, Role: Some(RoleUser), Locale: client.Language}
	session := s.newSession(user.ID, client)
	created, err := s.AddUser(ctx, user, Some(password), &session, nil)
	if err != nil {
		return nil, err
	}
	return &Found{Session: session, User: *created}, nil
}

// SignIn checks a password and makes a session. Anyone may call it.
//
// Each outcome is settled against the failure count after the slow hash, in one
// write or read. So a burst of guesses learns from five of them at most, while
// any number of right passwords can arrive at once.
func (s *Service) SignIn(ctx context.Context, email, password string, client Client) (*Found, error) {
	if !IsEmail(email) {
		return nil, ErrInvalidEmail
	}
	email = strings.ToLower(email)
	attempt := s.attempt(ctx, client.Address, "", email)
	attempt.Language = client.Language
	login, err := s.checkPassword(ctx, email, password, attempt, client.Address)
	if err != nil {
		return nil, err
	}
	if login.refusal(s.Passwords, attempt.Now) == nil {
		if found, err := s.startSession(ctx, login.User, login.Hash, client, attempt); found != nil || err != nil {
			return found, err
		}
	}
	if login, err = s.findLogin(ctx, email, attempt); err != nil {
		return nil, err
	}
	return nil, cmp.Or[error](login.refusal(s.Passwords, attempt.Now), ErrBadCredentials)
}

// findLogin refuses an attempt that is locked out.
func (s *Service) findLogin(ctx context.Context, email string, attempt Attempt) (Login, error) {
	login, err := s.store.FindLogin(ctx, email, attempt)
	if err != nil {
		return login, err
	}
	return login, attempt.refuse(login.Failures.Count, login.Failures.ResetsAt)
}

func (s *Service) checkPassword(ctx context.Context, email, password string, attempt Attempt, address string) (Login, error) {
	if err := checkOfferedPassword(password); err != nil {
		return Login{}, err
	}
	login, err := s.findLogin(ctx, email, attempt)
	if err != nil {
		return login, err
	}
	attempt.UserID = cmp.Or(login.User, &User{}).ID
	if login.Hash, err = s.verifyPassword(ctx, attempt.UserID, password, login.Hash); login.Hash != "" || err != nil {
		return login, err
	}
	s.log.InfoContext(ctx, "wrong password", "address", address, "userId", attempt.UserID)
	if attempt.Key == "" {
		return login, ErrBadCredentials
	}
	failures, err := s.store.CountFailure(ctx, attempt)
	return login, cmp.Or[error](err, attempt.refuse(failures.Count-1, failures.ResetsAt), ErrBadCredentials)
}

// startSession returns nil if the user's password or standing changed since it was checked.
func (s *Service) startSession(ctx context.Context, user *User, hash string, client Client, attempt Attempt) (*Found, error) {
	session := s.newSession(user.ID, client)
	created, err := s.store.CreateSession(ctx, session, hash, attempt)
	if err != nil || !created {
		return nil, err
	}
	if user.Banned.V { // a ban that has run out, which CreateSession has lifted
		user.Banned, user.BanReason, user.BanExpires = Some(false), Nullable[string]{}, time.Time{}
	}
	if err := s.limitSessions(ctx, &session); err != nil {
		return nil, err
	}
	return &Found{Session: session, User: *user}, nil
}

// limitSessions ends the sessions that a new one has made too many. Ranking and
// deleting are one transaction, so concurrent sign-ins leave exactly the limit.
func (s *Service) limitSessions(ctx context.Context, newest *Session) error {
	keep := s.Policy.MaxSessionsPerUser
	if keep == 0 {
		return nil
	}
	_, err := s.revoke(ctx, s.revocation(system, ReasonSessionLimit, Target{By: BySurplus, UserID: newest.UserID, Keep: keep, NewestID: newest.ID}))
	return err
}

// LoginStore holds passwords, and the count of wrong ones.
type LoginStore interface {
	// FindLogin returns what a password check needs, whether or not the user exists.
	FindLogin(ctx context.Context, email string, a Attempt) (Login, error)
	// ReserveAttempt is CountFailure before the check. It returns the failures and the user's hash.
	ReserveAttempt(ctx context.Context, userID string, a Attempt) (Login, error)
	// CountFailure adds one to an attempt's failures and returns the result.
	CountFailure(ctx context.Context, a Attempt) (Failures, error)
	ForgetFailures(ctx context.Context, a Attempt) error
	// CreateSession stores a session and forgets the attempt's failures, unless the
	// user's password hash has changed, the user is banned, or the attempt is locked.
	// It lifts a ban that has run out, and keeps the attempt's language if the user has none.
	CreateSession(ctx context.Context, s Session, hash string, a Attempt) (bool, error)
	// CreateUser stores a user, with the hash and session that are given, unless the
	// email is taken in any letter case. Their Locale is kept as the language of their mail.
	CreateUser(ctx context.Context, u User, hash string, s *Session, e *Entry) (*User, error)
	// SampleHash returns the user's hash, or if they have none a recent one of another user's.
	SampleHash(ctx context.Context, userID string) (string, error)
	// ReplaceHash stores another hash of the same password, if the old one is still there.
	ReplaceHash(ctx context.Context, userID, old, hash string) error
	// ChangeAccount makes a change that ends no session. Repeating a call is safe.
	ChangeAccount(ctx context.Context, c AccountChange) (AccountOutcome, error)
}

// An IntruderForgetter is a Store that can make good a securing whose bookkeeping failed.
type IntruderForgetter interface {
	// ForgetIntruder is the part of securing that makes the user's newer devices and countries unfamiliar.
	ForgetIntruder(ctx context.Context, userID string) error
}
