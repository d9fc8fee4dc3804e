package session

import (
	"cmp"
	"context"
	"strings"
	"time"
)

// A UserRef names a user by id, or else by email.
type UserRef struct {
	ID, Email string
}

// A UserFilter selects and orders users.
type UserFilter struct {
	// Conditions must all hold.
	Conditions []Condition
	SortBy     string
	Descending bool
	Page
}

// A Condition compares a field of the user, by one of Better Auth's operators.
// The field "any" is the name or the email.
type Condition struct {
	Field, Operator string
	Values          []string
}

// A UserChange sets a user's role, or their ban.
type UserChange struct {
	UserID string
	At     time.Time
	Role   Nullable[string]
	Banned Nullable[bool]
	// BanReason and BanExpires go with Banned.
	BanReason  string
	BanExpires time.Time
}

// EndsAdmin reports whether the user could not act as an admin after the change.
func (c UserChange) EndsAdmin() bool {
	return c.Banned.V || (c.Role.Valid && !hasRole(c.Role.V, RoleAdmin))
}

// A ChangedUser is the outcome of a UserChange.
type ChangedUser struct {
	// User is as they are afterwards, or nil if there is none.
	User    *User
	Applied bool
	// Impersonates is set if the change EndsAdmin and they hold a session as someone else.
	Impersonates bool
}

func (s *Service) findUser(ctx context.Context, ref UserRef, tenantID string) (*User, error) {
	ref.Email = strings.ToLower(ref.Email)
	user, err := s.store.FindUser(ctx, ref, tenantID)
	if err == nil && user == nil {
		return nil, ErrUserNotFound
	}
	return user, err
}

// User returns one user. It is for app admins.
func (s *Service) User(ctx context.Context, caller *Caller, id string) (*User, error) {
	if err := s.Authorize(ctx, caller, AppAdmin); err != nil {
		return nil, err
	}
	return s.findUser(ctx, UserRef{ID: id}, Deployment.ID)
}

// Users returns a page of users and their total. It is for app admins.
func (s *Service) Users(ctx context.Context, caller *Caller, filter UserFilter) ([]User, int, error) {
	if err := s.Authorize(ctx, caller, AppAdmin); err != nil {
		return nil, 0, err
	}
	return s.store.Users(ctx, filter)
}

// Ban refuses a user from now on, for a time or with zero for good, and ends
// their sessions. It is for app admins.
func (s *Service) Ban(ctx context.Context, caller *Caller, userID, reason string, length time.Duration) (*User, error) {
	if err := s.Authorize(ctx, caller, AppAdmin); err != nil {
		return nil, err
	}
	if userID == caller.Actor.ID {
		return nil, ErrBanSelf
	}
	change := UserChange{UserID: userID, Banned: Some(true), BanReason: cmp.Or(reason, "No reason")}
	detail := ""
	if length > 0 {
		change.BanExpires = s.now().Add(length)
		detail = "until " + change.BanExpires.UTC().Format(time.RFC3339)
	}
	entry := s.entry(caller, ActionUserBanned, userID, detail)
	entry.Note = reason
	// The ban comes first: it stops a sign-in from slipping in behind the revocation.
	user, err := s.changeUser(ctx, caller, change, entry)
	if err != nil {
		return nil, err
	}
	_, err = s.revoke(ctx, s.revocation(caller, ReasonBan, Target{By: ByUser, UserID: userID}))
	return user, err
}

// Unban lifts a ban. It is for app admins.
func (s *Service) Unban(ctx context.Context, caller *Caller, userID string) (*User, error) {
	if err := s.Authorize(ctx, caller, AppAdmin); err != nil {
		return nil, err
	}
	return s.changeUser(ctx, caller, UserChange{UserID: userID, Banned: Some(false)}, s.entry(caller, ActionUserUnbanned, userID, ""))
}

// SetRole replaces a user's roles. It is for app admins.
func (s *Service) SetRole(ctx context.Context, caller *Caller, userID, role string) (*User, error) {
	if err := s.Authorize(ctx, caller, AppAdmin); err != nil {
		return nil, err
	}
	return s.changeUser(ctx, caller, UserChange{UserID: userID, Role: Some(role)}, s.entry(caller, ActionRoleChanged, userID, role))
}

// changeUser applies a change. Someone who is no admin afterwards loses the sessions that they held as other users.
func (s *Service) changeUser(ctx context.Context, caller *Caller, change UserChange, entry Entry) (_ *User, err error) {
	change.At = entry.At
	var changed ChangedUser
	apply := func(e *Entry) (_ bool, err error) {
		changed, err = s.store.ChangeUser(ctx, change, e)
		return changed.Applied, err
	}
	// Any role but the plain one may carry grants, so only that counts as a pure restriction.
	if change.Banned.V || change.Role == Some(RoleUser) || change.Role == Some("") {
		_, err = s.restrict(ctx, entry, apply)
	} else {
		_, err = apply(&entry)
	}
	switch {
	case err != nil:
		return nil, err
	case changed.User == nil:
		return nil, ErrUserNotFound
	case !changed.Applied:
		return nil, ErrLastAdmin
	case changed.Impersonates:
		r := s.revocation(caller, ReasonManual, Target{By: ByImpersonator, UserID: change.UserID})
		if change.Banned.V {
			r.Entry.Reason = ReasonBan
		}
		r.Entry.Detail = joinDetail(r.Entry.Detail, "impersonations by "+change.UserID)
		_, err = s.revoke(ctx, r)
	}
	return changed.User, err
}

// CreateAdmin makes a user who is an app admin. It is for the command line.
func (s *Service) CreateAdmin(ctx context.Context, caller *Caller, name, email, password string) (*User, error) {
	if err := s.Authorize(ctx, caller, AppAdmin); err != nil {
		return nil, err
	}
	user := User{ID: newID(), Name: name, Email: email, Role: Some(RoleAdmin)}
	entry := s.entry(caller, ActionRoleChanged, user.ID, RoleAdmin)
	return s.createUser(ctx, user, password, nil, &entry)
}

// Promote adds the admin role to an existing user. It is for the command line.
func (s *Service) Promote(ctx context.Context, caller *Caller, email string) (*User, error) {
	if err := s.Authorize(ctx, caller, AppAdmin); err != nil {
		return nil, err
	}
	user, err := s.findUser(ctx, UserRef{Email: email}, Deployment.ID)
	if err != nil || user.IsAdmin() {
		return user, err
	}
	return s.SetRole(ctx, caller, user.ID, strings.TrimPrefix(user.Role.V+","+RoleAdmin, ","))
}

// SetPassword replaces a user's password and ends their sessions, whose number
// it returns. It is for the command line.
func (s *Service) SetPassword(ctx context.Context, caller *Caller, email, text string) (int, error) {
	if err := cmp.Or(s.Authorize(ctx, caller, AppAdmin), checkNewPassword(text)); err != nil {
		return 0, err
	}
	user, err := s.findUser(ctx, UserRef{Email: email}, Deployment.ID)
	if err != nil {
		return 0, err
	}
	password, err := s.newPassword(ctx, user.ID, text)
	if err != nil {
		return 0, err
	}
	tally, err := s.resetPassword(ctx, caller, password)
	if err != nil {
		return 0, err
	}
	s.auditLate(ctx, s.entry(caller, ActionPasswordSet, user.ID, ""))
	return tally.Live, nil
}
