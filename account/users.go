package account

import (
	"cmp"
	"context"
	"strings"
	"time"

	"curfew/session"
)

// A NewUser is a user to be made.
type NewUser struct {
	Name, Email string
	// Password, Role and Language may be "".
	Password, Role, Language string
	Image                    session.Nullable[string]
	EmailVerified            bool
}

func (n NewUser) user() session.User {
	return session.User{
		ID: session.NewID(), Name: n.Name, Email: strings.ToLower(n.Email), EmailVerified: n.EmailVerified,
		Image: n.Image, Role: session.Some(cmp.Or(n.Role, session.RoleUser)), Locale: n.Language,
	}
}

// CreateUser makes a user, whether or not sign-up is on. It is for app admins.
func (s *Service) CreateUser(ctx context.Context, caller *session.Caller, n NewUser) (*session.User, error) {
	if err := s.sessions.Authorize(ctx, caller, session.AppAdmin); err != nil {
		return nil, err
	}
	user := n.user()
	entry := s.sessions.NewEntry(caller, session.ActionUserCreated, user.ID, "role "+user.Role.V)
	return s.sessions.AddUser(ctx, user, session.Nullable[string]{V: n.Password, Valid: n.Password != ""}, nil, &entry)
}

// UpdateSelf changes the caller's name, image and language. It takes nothing else from the profile.
func (s *Service) UpdateSelf(ctx context.Context, caller *session.Caller, p session.Profile) error {
	own := session.Profile{Name: p.Name, Image: p.Image, Language: p.Language}
	_, err := s.sessions.ChangeAccount(ctx, caller, session.AccountChange{UserID: caller.User.ID, Profile: own})
	return err
}

// An Update is what an admin changes of a user. What is not valid stays as it is.
type Update struct {
	session.Profile
	Role   session.Nullable[string]
	Banned session.Nullable[bool]
	// BanReason and BanExpires go with Banned.
	BanReason  string
	BanExpires time.Time
}

func (u Update) changesRoleOf(user *session.User) bool { return u.Role.Valid && u.Role != user.Role }

// UpdateUser changes a user. A role and a ban follow their usual rules, and each has its
// own entry. A new address is unverified unless the update says otherwise. It closes the
// user's links and ends a hold, and the old one is told. It is for app admins.
func (s *Service) UpdateUser(ctx context.Context, caller *session.Caller, userID string, u Update, from Requester) (*session.User, error) {
	if err := s.sessions.Authorize(ctx, caller, session.AppAdmin); err != nil {
		return nil, err
	}
	user, err := s.sessions.FindUser(ctx, session.UserRef{ID: userID})
	if err != nil {
		return nil, err
	}
	// The parts are separate transactions, so what could refuse a later one is looked at first.
	if u.Email, err = s.checkNewEmail(ctx, user, u.Email); err != nil {
		return nil, err
	}
	// An admin who steps down has no right to a part that comes after that.
	if user.ID == caller.Actor.ID && !u.Banned.V && u.changesRoleOf(user) {
		if user, err = s.updateProfile(ctx, caller, user, u, from); err != nil {
			return nil, err
		}
		return s.updateStanding(ctx, caller, user, u)
	}
	if user, err = s.updateStanding(ctx, caller, user, u); err != nil {
		return nil, err
	}
	return s.updateProfile(ctx, caller, user, u, from)
}

// updateProfile applies an update's profile, and returns the user as they are then.
func (s *Service) updateProfile(ctx context.Context, caller *session.Caller, user *session.User, u Update, from Requester) (*session.User, error) {
	if u.Profile == (session.Profile{}) {
		return user, nil
	}
	change := session.AccountChange{UserID: user.ID, Profile: u.Profile}
	if u.changesRoleOf(user) {
		change.Precedes = s.sessions.RoleChange(caller, user.ID, u.Role.V)
	}
	if fields := namesOf(u.Profile); fields != "" {
		change.Entries = s.entries(caller, session.ActionUserUpdated, user.ID, fields)
	}
	if u.EmailVerified.V && !user.EmailVerified {
		change.EndsLinks = session.UnverifiedLinks
	}
	if u.Email.Valid {
		change.EndsLinks, change.Profile.EmailVerified = session.AllLinks, session.Some(u.EmailVerified.V)
		change.Entries = append(change.Entries, s.entries(caller, session.ActionEmailChanged, user.ID, "")...)
	}
	outcome, err := s.sessions.ChangeAccount(ctx, caller, change)
	if err == nil && u.Email.Valid {
		s.tellEmailChanged(ctx, user, outcome.User, from.asAdmin())
	}
	return outcome.User, err
}

// checkNewEmail returns the address in lower case, or none if it is no change.
func (s *Service) checkNewEmail(ctx context.Context, user *session.User, email session.Nullable[string]) (none session.Nullable[string], _ error) {
	if !email.Valid || strings.EqualFold(email.V, user.Email) {
		return none, nil
	}
	if !session.IsEmail(email.V) {
		return none, session.ErrInvalidEmail
	}
	email.V = strings.ToLower(email.V)
	holder, err := s.store.FindOwner(ctx, session.UserRef{Email: email.V})
	if holder != nil {
		return none, session.ErrEmailTaken
	}
	return email, err
}

// updateStanding applies an update's ban and role, and returns the user as they are then.
func (s *Service) updateStanding(ctx context.Context, caller *session.Caller, user *session.User, u Update) (_ *session.User, err error) {
	if u.Banned.V {
		ban := session.Ban{UserID: user.ID, Reason: u.BanReason}
		if !u.BanExpires.IsZero() {
			ban.Length = max(u.BanExpires.Sub(s.sessions.Now()), time.Millisecond)
		}
		user, _, err = s.sessions.BanUser(ctx, caller, ban)
	} else if u.Banned.Valid && user.Banned.V {
		user, err = s.sessions.Unban(ctx, caller, user.ID)
	}
	if err != nil || !u.changesRoleOf(user) {
		return user, err
	}
	return s.sessions.SetRole(ctx, caller, user.ID, u.Role.V)
}

// namesOf lists the fields of a profile, but for the address, that are set. The audit log is
// never erased, so it gets their names and not their values.
func namesOf(p session.Profile) string {
	var names []string
	for _, field := range []struct {
		name  string
		isSet bool
	}{{"name", p.Name.Valid}, {"image", p.Image.Valid}, {"emailVerified", p.EmailVerified.Valid}, {"preferredLocale", p.Language.Valid}} {
		if field.isSet {
			names = append(names, field.name)
		}
	}
	return strings.Join(names, ", ")
}

// A SignInMethod is a row of Better Auth's account table, without its secrets.
type SignInMethod struct {
	ID, AccountID, Provider string
	// Scope is a list, with commas.
	Scope                string
	CreatedAt, UpdatedAt time.Time
}

// SignInMethods lists the caller's own.
func (s *Service) SignInMethods(ctx context.Context, caller *session.Caller) ([]SignInMethod, error) {
	return s.store.SignInMethods(ctx, caller.User.ID)
}
