package session

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"curfew/internal/precondition"
)

// A Subject is who a grant is for: a role, or a user by id.
type Subject struct {
	Type SubjectType
	Name string
}

// SubjectType tells roles from users.
type SubjectType string

// The subject types.
const (
	SubjectRole SubjectType = "role"
	SubjectUser SubjectType = "user"
)

// A Grant gives one permission within a tenant.
type Grant struct {
	TenantID   string
	Subject    Subject
	Permission Permissions
	UserEmail  string
	CreatedAt  time.Time
}

// Standing is what is stored about one user and one tenant.
type Standing struct {
	// Tenant is nil if there is no such organization.
	Tenant   *Tenant
	IsMember bool
	// Roles are the user's as a member, with commas.
	Roles string
	// Grants include those of the tenant and of the deployment that may concern the user.
	Grants []Grant
	// Elsewhere is filled in only if neither a code nor the session names a tenant. It has
	// the tenants whose own grants give the user something, or two of them if there are more.
	Elsewhere []TenantRights
}

// TenantRights are what a member holds by a tenant's own grants.
type TenantRights struct {
	Tenant      Tenant
	Permissions Permissions
}

// permissions adds up the grants that apply. A tenant's grants reach its members,
// by their role there. The deployment's reach users by their own role, in every tenant.
func (s Standing) permissions(u *User) Permissions {
	var held Permissions
	for _, g := range s.Grants {
		if g.Subject.Type == SubjectUser && u.mayHaveTakenID(g.CreatedAt) {
			continue
		}
		roles := cmp.Or(u.Role.V, RoleUser)
		if g.TenantID != Deployment.ID {
			if s.Tenant == nil || g.TenantID != s.Tenant.ID || !s.IsMember {
				continue
			}
			roles = s.Roles
		}
		if g.Subject == (Subject{SubjectUser, u.ID}) || (g.Subject.Type == SubjectRole && hasRole(roles, g.Subject.Name)) {
			held |= g.Permission
		}
	}
	return held
}

// IsRoleName reports whether name can be one role in a list of roles.
func IsRoleName(name string) bool {
	return name != "" && len(name) <= 64 && !strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r == ',' })
}

// Grants lists the tenant's grants. It needs roles:update.
func (s *Service) Grants(ctx context.Context, caller *Caller) ([]Grant, error) {
	if err := s.Authorize(ctx, caller, UpdateRoles); err != nil {
		return nil, err
	}
	return s.store.Grants(ctx, caller.Tenant.ID)
}

// mayGive refuses a caller who would hand on more than they hold.
func (s *Service) mayGive(ctx context.Context, caller *Caller, p Permissions) error {
	if err := s.Authorize(ctx, caller, UpdateRoles); err != nil {
		return err
	}
	if s.Authorize(ctx, caller, p) != nil {
		return ErrNotHeld.With((p &^ caller.Permissions).String())
	}
	return nil
}

// A Grantee is a role, or else a user of the caller's tenant.
type Grantee struct {
	Role string
	User UserRef
}

func (s *Service) grantEntry(ctx context.Context, caller *Caller, action Action, g Grantee, p Permissions) (Subject, Entry, error) {
	if g.Role != "" {
		return Subject{SubjectRole, g.Role}, s.entry(caller, action, "", "role "+g.Role+": "+p.String()), nil
	}
	user, err := s.findUser(ctx, g.User, caller.Tenant.ID)
	if err != nil {
		return Subject{}, Entry{}, err
	}
	return Subject{SubjectUser, user.ID}, s.entry(caller, action, user.ID, p.String()), nil
}

// Grant gives permissions within the caller's tenant. It needs roles:update and each of them.
func (s *Service) Grant(ctx context.Context, caller *Caller, to Grantee, p Permissions) error {
	if err := s.mayGive(ctx, caller, p); err != nil {
		return err
	}
	subject, entry, err := s.grantEntry(ctx, caller, ActionPermissionGranted, to, p)
	if err != nil {
		return err
	}
	if subject.Type == SubjectUser {
		ctx = precondition.Require(ctx, func(c *precondition.Condition) { c.Recipient, c.IsMember = subject.Name, true })
	}
	return s.store.AddGrants(ctx, caller.Tenant.ID, subject, p, entry.At, &entry)
}

// TakeBackGrants removes permissions within the caller's tenant, and returns how many were held. It needs roles:update.
func (s *Service) TakeBackGrants(ctx context.Context, caller *Caller, from Grantee, p Permissions) (removed int, err error) {
	if err := s.Authorize(ctx, caller, UpdateRoles); err != nil {
		return 0, err
	}
	subject, entry, err := s.grantEntry(ctx, caller, ActionPermissionRevoked, from, p)
	if errors.Is(err, ErrUserNotFound) {
		subject, err = s.formerMember(ctx, caller, from.User)
		entry = s.entry(caller, ActionPermissionRevoked, subject.Name, p.String())
	}
	if err != nil {
		return 0, err
	}
	_, err = s.restrict(ctx, entry, func(e *Entry) (_ bool, err error) {
		removed, err = s.store.DeleteGrants(ctx, caller.Tenant.ID, subject, p, e)
		return removed > 0, err
	})
	return removed, err
}

// formerMember finds a user by their grants in the tenant. The app can remove a
// member without Curfew, and what it leaves behind would return with them.
func (s *Service) formerMember(ctx context.Context, caller *Caller, ref UserRef) (Subject, error) {
	if ref.ID == "" {
		user, err := s.findUser(ctx, ref, Deployment.ID)
		if err != nil {
			return Subject{}, err
		}
		ref.ID = user.ID
	}
	subject := Subject{SubjectUser, ref.ID}
	grants, _, err := s.lists().ScanGrants(ctx, caller.Tenant.ID, subject, Page{Limit: 1}, Scan{})
	if len(grants) == 0 {
		return Subject{}, cmp.Or[error](err, ErrUserNotFound)
	}
	return subject, nil
}

// GrantStore holds grants.
type GrantStore interface {
	// FindWithStanding is Find, with the user's standing in the tenant of that code,
	// or for "" in the session's active organization.
	FindWithStanding(ctx context.Context, key SessionKey, tenantCode string) (*Found, Standing, error)
	Grants(ctx context.Context, tenantID string) ([]Grant, error)
	AddGrants(ctx context.Context, tenantID string, to Subject, p Permissions, at time.Time, e *Entry) error
	// DeleteGrants returns how many of the permissions were held.
	DeleteGrants(ctx context.Context, tenantID string, from Subject, p Permissions, e *Entry) (int, error)
}

// RightsStore is all that decides what an operator may reach.
type RightsStore interface {
	GrantStore
	KeyStore
	TenantStore
	EmailStore
}
