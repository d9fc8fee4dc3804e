package session

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"curfew/internal/precondition"
)

// CreateAdmin makes a user who is an app admin. It is for the command line.
func (s *Service) CreateAdmin(ctx context.Context, caller *Caller, name, email, password string) (*User, error) {
	if err := s.Authorize(ctx, caller, AppAdmin); err != nil {
		return nil, err
	}
	role := RoleAdmin
	if len(s.AdminRoles) > 0 {
		role = s.AdminRoles[0]
	}
	user := User{ID: newID(), Name: name, Email: email, Role: Some(role)}
	entry := s.entry(caller, ActionRoleChanged, user.ID, role)
	return s.AddUser(ctx, user, Some(password), nil, &entry)
}

// AddUser stores a user, with the password, session and entry that are given. It checks no right.
func (s *Service) AddUser(ctx context.Context, user User, password Nullable[string], session *Session, e *Entry) (_ *User, err error) {
	if !IsEmail(user.Email) {
		return nil, ErrInvalidEmail
	}
	var hash string
	if password.Valid {
		if hash, err = s.hashFor(ctx, user.ID, password.V); err != nil {
			return nil, err
		}
	}
	user.Email, user.CreatedAt = strings.ToLower(user.Email), s.now()
	created, err := s.store.CreateUser(ctx, user, hash, session, e)
	if err == nil && created == nil {
		return nil, ErrEmailTaken
	}
	return created, err
}

// hashFor is HashPassword, but refuses to make a hash that the app, where it checks passwords, could not read.
func (s *Service) hashFor(ctx context.Context, userID, password string) (string, error) {
	if s.Passwords.CheckedByApp {
		sample, err := s.store.SampleHash(ctx, userID)
		if err != nil {
			return "", err
		}
		if format := HashFormat(sample); sample != "" && format != FormatScrypt {
			return "", ErrForeignHash.With(format)
		}
	}
	return s.HashPassword(ctx, password)
}

// SetPassword is SetPasswordOf by email, and returns how many sessions it ended. It is for the command line.
func (s *Service) SetPassword(ctx context.Context, caller *Caller, email, password string) (int, error) {
	outcome, err := s.SetPasswordOf(ctx, caller, UserRef{Email: email}, password)
	return outcome.Sessions, err
}

// SetPasswordOf replaces a user's password, and ends their sessions and links. It is for app admins.
func (s *Service) SetPasswordOf(ctx context.Context, caller *Caller, ref UserRef, password string) (AccountOutcome, error) {
	if err := cmp.Or(s.Authorize(ctx, caller, AppAdmin), CheckNewPassword(password)); err != nil {
		return AccountOutcome{}, err
	}
	user, err := s.FindUser(ctx, ref)
	if err != nil {
		return AccountOutcome{}, err
	}
	hash, err := s.hashFor(ctx, user.ID, password)
	if err != nil {
		return AccountOutcome{}, err
	}
	return s.ChangeAccount(ctx, caller, AccountChange{
		UserID: user.ID, Hash: Some(hash), EndsSessions: ReasonPasswordChange, EndsLinks: AllLinks,
		TellsLater: caller.Actor.Type == ActorCLI, // the command cannot send mail
		Entries:    []Entry{s.NewEntry(caller, ActionPasswordSet, user.ID, "")},
	})
}

// ConfirmPassword checks the caller's own password, under the throttle of sign-in, and returns its hash.
func (s *Service) ConfirmPassword(ctx context.Context, caller *Caller, password string) (string, error) {
	attempt := s.ownAttempt(ctx, caller)
	hash, err := s.checkOwnPassword(ctx, caller, password, attempt)
	if err == nil && attempt.Key != "" {
		s.warn(ctx, "could not forget wrong passwords", s.store.ForgetFailures(ctx, attempt))
	}
	return hash, err
}

func (s *Service) ownAttempt(ctx context.Context, caller *Caller) Attempt {
	return s.attempt(ctx, caller.Actor.Address, cmp.Or(caller.Session, &Session{}).ID, strings.ToLower(caller.User.Email))
}

// checkOwnPassword counts the attempt as a failure first, and leaves it so unless the password could not be checked.
func (s *Service) checkOwnPassword(ctx context.Context, caller *Caller, password string, attempt Attempt) (string, error) {
	if err := checkOfferedPassword(password); err != nil {
		return "", err
	}
	// An attempt that there is no room to hash must not be counted.
	if err := s.awaitHashTurn(ctx); err != nil {
		return "", err
	}
	login, err := s.store.ReserveAttempt(ctx, caller.User.ID, attempt)
	if err := cmp.Or(err, attempt.refuse(login.Failures.Count-1, login.Failures.ResetsAt)); err != nil {
		return "", err
	}
	if login.Hash == "" {
		return "", ErrNoPassword
	}
	hash, err := s.verifyPassword(ctx, caller.User.ID, password, login.Hash)
	if err != nil {
		s.uncount(ctx, attempt)
		return "", err
	}
	if hash == "" {
		return "", ErrWrongPassword
	}
	return hash, nil
}

// A PasswordChange is what ChangeOwnPassword did.
type PasswordChange struct {
	// IsStored can be true in spite of an error, if the new session could not be made.
	IsStored bool
	// Revoked counts the sessions that ended, and Session takes the place of the caller's.
	Revoked int
	Session *Session
}

// ChangeOwnPassword replaces the caller's own password. With revokeOthers it ends
// all their sessions in the same transaction, and makes a new one for this device.
func (s *Service) ChangeOwnPassword(ctx context.Context, caller *Caller, current, next string, revokeOthers bool, client Client) (done PasswordChange, _ error) {
	if err := CheckNewPassword(next); err != nil {
		return done, err
	}
	// Storing the new password lifts the throttle, so no call is spent on that here.
	attempt := s.ownAttempt(ctx, caller)
	old, err := s.checkOwnPassword(ctx, caller, current, attempt)
	if err != nil {
		return done, err
	}
	hash, err := s.HashPassword(ctx, next)
	if err != nil {
		s.uncount(ctx, attempt)
		return done, err
	}
	change := AccountChange{
		UserID: caller.User.ID, Replaces: old, Hash: Some(hash),
		// An intruder who knows the password must not be able to disarm the owner's "This wasn't me".
		EndsLinks: slices.DeleteFunc(slices.Clone(AllLinks), func(p Purpose) bool { return p == LinkSecure || p == LinkVerify }),
		Entries:   []Entry{s.NewEntry(caller, ActionPasswordChanged, caller.User.ID, "")},
	}
	if revokeOthers {
		change.EndsSessions = ReasonPasswordChange
	}
	outcome, err := s.ChangeAccount(ctx, caller, change)
	if done.IsStored, done.Revoked = err == nil, outcome.Sessions; err != nil || !revokeOthers {
		return done, err
	}
	caller.Ended = false // the device gets a new cookie in place of its old one
	isTransient := client.Transient || caller.Session.Transient
	client.Detail = caller.Session.Detail // it is no new sign-in
	client.Transient = isTransient
	found, err := s.startSession(precondition.Waive(ctx), caller.User, hash, client, Attempt{Now: s.now()})
	if found == nil { // with no error, another change came first
		return done, cmp.Or[error](err, ErrWrongPassword)
	}
	done.Session = &found.Session
	return done, nil
}
