package session

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"
)

// Who is an app admin: a user whom Curfew has recorded as one, a user with one of
// the AdminRoles, or, right by right, whoever the app behind Curfew says.

// The actions that record admins. A change of role has its own.
var (
	ActionAdminPromoted = NewAction("ADMIN_PROMOTED")
	ActionAdminDemoted  = NewAction("ADMIN_DEMOTED")
)

// An App is the Better Auth app behind Curfew, as one request can reach it.
type App interface {
	// Rights returns those of the wanted AppRights that the app gives the holder of a live session.
	Rights(ctx context.Context, holder *Found, wanted Permissions) (Permissions, error)
	// SetRole repeats a change of role to the app, as the holder of a session.
	// It reports whether the app took it, or has no rights that rest on a role.
	SetRole(ctx context.Context, by *Session, userID, role string) bool
	// RoleOf returns the role that the app sees for the holder of a session, if it says.
	RoleOf(ctx context.Context, s *Session) (string, bool)
}

// AdminStore records admins.
type AdminStore interface {
	// AddAdmin records a user as an admin: for good, or only while they hold whileRole.
	// The record counts for no user who is made later under the same id.
	AddAdmin(ctx context.Context, userID, whileRole string, at time.Time, e *Entry) error
	// RemoveAdmin reports whether the user was recorded.
	RemoveAdmin(ctx context.Context, userID string, e *Entry) (bool, error)
}

func (s *Service) hasAdminRole(roles string) bool {
	return slices.ContainsFunc(s.AdminRoles, func(role string) bool { return hasRole(roles, role) })
}

// MayBeAdmin reports whether a user is an admin, as far as that shows without a
// session of theirs. The app cannot be asked then, so its usual role counts too.
func (s *Service) MayBeAdmin(u *User) bool {
	return u.Promoted || s.hasAdminRole(u.Role.V) || (s.AppSignsIn && u.IsAdmin())
}

// isAdmin is Curfew's own verdict. The app does not know whom Curfew has recorded, so it
// cannot keep its lesser admins from impersonating them, and the record counts only in person.
func (s *Service) isAdmin(found *Found) bool {
	return s.hasAdminRole(found.User.Role.V) || (found.User.Promoted && found.Session.ImpersonatedBy.V == "")
}

// CopyLag is how long an app's secondary storage may stay behind its database. Cloudflare gives a minute for KV.
const CopyLag = 2 * time.Minute

// IsAppsAdmin reports whether the caller has a right that the app gave.
func (c *Caller) IsAppsAdmin() bool { return c.givenByApp != 0 }

// askApp adds those of the wanted rights that the app gives. If it cannot
// answer the caller keeps what they have, and Authorize says why when that is too little.
func (c *Caller) askApp(ctx context.Context, wanted Permissions) {
	if wanted.Has(AppAdmin) {
		wanted = AppRights
	}
	wanted &= AppRights &^ c.askedOf
	if c.app == nil || c.Permissions.Has(AppAdmin) || wanted == 0 {
		return
	}
	given, err := c.app.Rights(ctx, &Found{Session: *c.Session, User: *c.User}, wanted)
	c.askedOf, c.givenByApp, c.appErr = c.askedOf|wanted, c.givenByApp|given, err
	if c.Permissions |= given; c.givenByApp == AppRights {
		c.Permissions = everything
	}
}

// Promote records a user as an app admin. It is for the command line. Where Curfew
// signs users in they get the admin role too; an app's users gain nothing in the app.
func (s *Service) Promote(ctx context.Context, caller *Caller, email string) (*User, error) {
	if err := s.Authorize(ctx, caller, AppAdmin); err != nil {
		return nil, err
	}
	user, err := s.findUser(ctx, UserRef{Email: email}, Deployment.ID)
	if err != nil {
		return nil, err
	}
	if !s.AppSignsIn {
		role, holder := s.AdminRoles[0], user
		if !hasRole(user.Role.V, role) {
			holder, err = s.SetRole(ctx, caller, user.ID, strings.TrimPrefix(user.Role.V+","+role, ","))
		}
		if !errors.Is(err, ErrNotSupported) {
			if err == nil && !holder.Promoted {
				err = s.store.AddAdmin(ctx, user.ID, role, later(s.now(), user.CreatedAt), nil)
			}
			return holder, err
		}
	}
	entry := s.entry(caller, ActionAdminPromoted, user.ID, "")
	user.Promoted = true
	return user, s.store.AddAdmin(ctx, user.ID, "", later(entry.At, user.CreatedAt), &entry)
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// Demote takes away what Curfew gives an admin: their record, their admin roles and their
// impersonations. It is for the command line, which may demote the last one, as it can promote again.
func (s *Service) Demote(ctx context.Context, caller *Caller, email string) (*User, error) {
	if err := s.Authorize(ctx, caller, AppAdmin); err != nil {
		return nil, err
	}
	user, err := s.findUser(ctx, UserRef{Email: email}, Deployment.ID)
	if err != nil {
		return nil, err
	}
	_, err = s.restrict(ctx, s.entry(caller, ActionAdminDemoted, user.ID, ""), func(e *Entry) (bool, error) {
		return s.store.RemoveAdmin(ctx, user.ID, e)
	})
	if user.Promoted = false; err != nil {
		return nil, err
	}
	if !s.hasAdminRole(user.Role.V) {
		return user, s.endImpersonations(ctx, caller, user.ID, ReasonManual)
	}
	roles := slices.DeleteFunc(strings.Split(user.Role.V, ","), s.hasAdminRole)
	return s.SetRole(ctx, caller, user.ID, cmp.Or(strings.Join(roles, ","), RoleUser))
}

// tellAppOfRole keeps an app that holds its own copy of each session's user, as one with secondary
// storage does, from going on with the old role. Unless it takes the change from this caller, or
// shows the new role for every session, the user's sessions end, and the copies with them.
func (s *Service) tellAppOfRole(ctx context.Context, caller *Caller, user *User) error {
	if !s.AppSignsIn {
		return nil
	}
	// Any other role has ended the user's impersonations already. This one may be a lesser role in the app.
	if user.IsAdmin() && !user.Promoted && !s.hasAdminRole(user.Role.V) {
		if err := s.endImpersonations(ctx, caller, user.ID, ReasonManual); err != nil {
			return err
		}
	}
	if s.repeatToApp(ctx, caller, user) {
		return nil
	}
	sessions, err := s.store.SessionsOf(ctx, user.ID, s.now())
	if err != nil || (caller.app != nil && len(sessions) <= maxCopiesAsked && !slices.ContainsFunc(sessions, func(held Session) bool {
		role, isKnown := caller.app.RoleOf(ctx, &held)
		return !isKnown || role != user.Role.V
	})) {
		return err
	}
	r := s.revocation(caller, ReasonManual, Target{By: ByUser, UserID: user.ID})
	r.Entry.Detail = joinDetail(r.Entry.Detail, "the app may have held the old role")
	_, err = s.revoke(ctx, r)
	return err
}

// repeatToApp reports whether the app took the user's new role. The app's write has no precondition, and could
// undo a later demotion. So a role that has been replaced is not repeated, and nor is the caller's own.
func (s *Service) repeatToApp(ctx context.Context, caller *Caller, user *User) bool {
	if caller.app == nil || caller.Actor.ID == user.ID {
		return false
	}
	stored, _ := s.store.FindUser(ctx, UserRef{ID: user.ID}, Deployment.ID)
	return stored != nil && stored.Role == user.Role && caller.app.SetRole(ctx, caller.Session, user.ID, user.Role.V)
}

// maxCopiesAsked is how many sessions the app is asked about. A user with more is signed out unasked.
const maxCopiesAsked = 20
