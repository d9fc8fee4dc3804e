package session

import (
	"context"
	"errors"
	"strings"
	"time"

	"curfew/internal/precondition"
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
	// LosesAdmin is set if the user could not act as an admin afterwards. A new role then takes their record too.
	LosesAdmin bool
	// KeepsAnAdmin refuses such a change if it would leave no admin who is not banned.
	KeepsAnAdmin bool
}

// A ChangedUser is the outcome of a UserChange.
type ChangedUser struct {
	// User is as they are afterwards, or nil if there is none.
	User    *User
	Applied bool
	// Impersonates is set if the user LosesAdmin and they hold a session as someone else.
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
	if err := s.Authorize(ctx, caller, GetUser); err != nil {
		return nil, err
	}
	return s.findUser(ctx, UserRef{ID: id}, Deployment.ID)
}

// Users returns a page of users and their total. It is for app admins.
func (s *Service) Users(ctx context.Context, caller *Caller, filter UserFilter) ([]User, int, error) {
	if err := s.Authorize(ctx, caller, ListUsers); err != nil {
		return nil, 0, err
	}
	return s.store.Users(ctx, filter)
}

// RoleChange describes the change that SetRole would make, for AccountChange.Precedes.
func (s *Service) RoleChange(caller *Caller, userID, role string) *UserChange {
	change := s.withLastAdminRule(caller, UserChange{UserID: userID, Role: Some(role)})
	return &change
}

// withLastAdminRule fills in what the store needs to refuse a change that would leave no admin.
func (s *Service) withLastAdminRule(caller *Caller, change UserChange) UserChange {
	change.LosesAdmin = change.Banned.V || (change.Role.Valid && !s.MayBeAdmin(&User{Role: change.Role}))
	// The store cannot count the admins that an app names, but one who changes someone else remains.
	change.KeepsAnAdmin = caller.Actor.Type != ActorCLI && (!caller.IsAppsAdmin() || caller.Actor.ID == change.UserID)
	return change
}

// changeUser applies a change. Someone who is no admin afterwards loses the sessions that they held as other users.
func (s *Service) changeUser(ctx context.Context, caller *Caller, change UserChange, entry Entry) (_ *User, err error) {
	change = s.withLastAdminRule(caller, change)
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
	isInDoubt := err != nil && !isUnmet(err) && !errors.Is(err, ErrNotSupported)
	if isInDoubt && change.Role.Valid && change.UserID == caller.Actor.ID {
		// A caller who has stepped down is allowed no second try, so only the row can say whether the first was committed.
		if user, _ := s.store.FindUser(ctx, UserRef{ID: change.UserID}, Deployment.ID); user != nil && user.Role == change.Role {
			changed, err = ChangedUser{User: user, Applied: true, Impersonates: change.LosesAdmin}, nil
		}
	}
	// What follows takes away copies of rights that the user has lost. The user may be the caller.
	ctx = precondition.Waive(ctx)
	switch {
	case err != nil:
		return nil, err
	case changed.User == nil:
		return nil, ErrUserNotFound
	case !changed.Applied:
		return nil, ErrLastAdmin
	case changed.Impersonates && change.Banned.V:
		err = s.endImpersonations(ctx, caller, change.UserID, ReasonBan)
	case changed.Impersonates:
		err = s.endImpersonations(ctx, caller, change.UserID, ReasonManual)
	}
	if err == nil && change.Role.Valid {
		err = s.tellAppOfRole(ctx, caller, changed.User)
	}
	return changed.User, err
}

// UserStore reads and changes users.
type UserStore interface {
	// FindUser returns the user with that id, or else with that email, if in the tenant.
	FindUser(ctx context.Context, ref UserRef, tenantID string) (*User, error)
	Users(ctx context.Context, filter UserFilter) ([]User, int, error)
	ChangeUser(ctx context.Context, c UserChange, e *Entry) (ChangedUser, error)
}

func (s *Service) endImpersonations(ctx context.Context, caller *Caller, userID string, reason Reason) error {
	r := s.revocation(caller, reason, Target{By: ByImpersonator, UserID: userID})
	r.Entry.Detail = joinDetail(r.Entry.Detail, "impersonations by "+userID)
	_, err := s.revoke(ctx, r)
	return err
}
