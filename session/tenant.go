package session

import (
	"context"
	"errors"
	"strings"
	"time"

	"curfew/internal/precondition"
)

// A Tenant is a Better Auth organization. Its code is the slug, and its
// sessions are those of its members.
type Tenant struct {
	ID, Code, Name string
	CreatedAt      time.Time
}

// Deployment is the tenant that holds every user.
var Deployment = Tenant{Code: "default", Name: "default"}

// A Member is a user within a tenant.
type Member struct {
	// User has only its ID if the user has gone.
	User User
	Role string
}

// maxOwnTenants bounds the list that fills the pages' tenant switch.
const maxOwnTenants = 1000

// OwnTenants lists the tenants that the caller is in.
func (s *Service) OwnTenants(ctx context.Context, caller *Caller) ([]Tenant, error) {
	if caller.User == nil {
		return nil, nil
	}
	tenants, _, err := s.store.Tenants(ctx, caller.User.ID, Page{Limit: maxOwnTenants})
	return tenants, err
}

// Tenants lists all tenants. It is for app admins.
func (s *Service) Tenants(ctx context.Context, caller *Caller, page Page) ([]Tenant, int, error) {
	if err := s.Authorize(ctx, caller, AppAdmin); err != nil {
		return nil, 0, err
	}
	return s.store.Tenants(ctx, "", page)
}

// CreateTenant makes a tenant with no members. It is for app admins.
func (s *Service) CreateTenant(ctx context.Context, caller *Caller, code, name string) (Tenant, error) {
	if err := s.Authorize(ctx, caller, AppAdmin); err != nil {
		return Tenant{}, err
	}
	if code == "" || len(code) > 64 || code == Deployment.Code || strings.Trim(code, "abcdefghijklmnopqrstuvwxyz0123456789-") != "" {
		return Tenant{}, Invalid("body.code", "code", "")
	}
	tenant := Tenant{ID: newID(), Code: code, Name: name, CreatedAt: s.now()}
	entry := s.entry(caller, ActionTenantCreated, "", code)
	entry.TenantID = tenant.ID
	created, err := s.store.CreateTenant(ctx, tenant, &entry)
	if err == nil && !created {
		err = ErrTenantExists
	}
	return tenant, err
}

// administer returns an app admin as a caller within the tenant of that code.
func (s *Service) administer(ctx context.Context, caller *Caller, code string) (*Caller, error) {
	if err := s.Authorize(ctx, caller, AppAdmin); err != nil {
		return nil, err
	}
	tenant, err := s.store.FindTenant(ctx, code)
	if err != nil {
		return nil, err
	}
	if tenant == nil {
		return nil, ErrTenantNotFound
	}
	within := *caller
	within.Tenant = *tenant
	return &within, nil
}

// Members lists a tenant's members. It is for app admins.
func (s *Service) Members(ctx context.Context, caller *Caller, code string, page Page) ([]Member, int, error) {
	caller, err := s.administer(ctx, caller, code)
	if err != nil {
		return nil, 0, err
	}
	return s.store.Members(ctx, caller.Tenant.ID, page)
}

// SetMember adds a user to a tenant, or changes their role there. It is for app admins.
func (s *Service) SetMember(ctx context.Context, caller *Caller, code string, ref UserRef, role string) (Member, error) {
	return s.putMember(ctx, caller, code, ref, role, false)
}

// AddMember adds a user to a tenant, and refuses one who is a member already. It is for app admins.
func (s *Service) AddMember(ctx context.Context, caller *Caller, code string, ref UserRef, role string) (Member, error) {
	return s.putMember(ctx, caller, code, ref, role, true)
}

func (s *Service) putMember(ctx context.Context, caller *Caller, code string, ref UserRef, role string, onlyNew bool) (Member, error) {
	caller, err := s.administer(ctx, caller, code)
	if err != nil {
		return Member{}, err
	}
	user, err := s.findUser(ctx, ref, Deployment.ID)
	if err != nil {
		return Member{}, err
	}
	ctx = precondition.Require(ctx, func(c *precondition.Condition) { c.TenantID, c.Recipient = caller.Tenant.ID, user.ID })
	member := Member{User: *user, Role: role}
	entry := s.entry(caller, ActionMemberSet, user.ID, role)
	if !onlyNew {
		return member, s.store.SetMember(ctx, caller.Tenant.ID, member, newID(), entry.At, &entry)
	}
	store, ok := s.store.(MemberAdder)
	if !ok {
		return Member{}, errors.New("the store is no session.MemberAdder")
	}
	added, err := store.AddMember(ctx, caller.Tenant.ID, member, newID(), entry.At, &entry)
	if err == nil && !added {
		err = ErrMemberExists
	}
	return member, err
}

// RemoveFromTenant takes a user out of a tenant, with their grants there, and if asked with the keys
// that they made there. Those end even if the user has left already. It is for app admins.
func (s *Service) RemoveFromTenant(ctx context.Context, caller *Caller, code, userID string, withKeys bool) (removed Removed, err error) {
	if caller, err = s.administer(ctx, caller, code); err != nil {
		return removed, err
	}
	_, err = s.restrict(ctx, s.entry(caller, ActionMemberRemoved, userID, ""), func(e *Entry) (_ bool, err error) {
		removed, err = s.store.DeleteMember(ctx, caller.Tenant.ID, userID, e)
		return removed.Members > 0, err
	})
	if err == nil && withKeys {
		removed.Keys, err = s.RevokeKeysMadeBy(ctx, caller, userID)
	}
	if err == nil && removed == (Removed{}) {
		err = ErrUserNotFound
	}
	return removed, err
}

// TenantStore holds tenants and their members.
type TenantStore interface {
	// Tenants returns a page of the tenants, or of one user's, and their total.
	Tenants(ctx context.Context, memberID string, page Page) ([]Tenant, int, error)
	FindTenant(ctx context.Context, code string) (*Tenant, error)
	// CreateTenant reports false if the code is taken.
	CreateTenant(ctx context.Context, t Tenant, e *Entry) (bool, error)
	Members(ctx context.Context, tenantID string, page Page) ([]Member, int, error)
	SetMember(ctx context.Context, tenantID string, m Member, newID string, at time.Time, e *Entry) error
	// DeleteMember also takes back what was granted to that user in the tenant.
	DeleteMember(ctx context.Context, tenantID, userID string, e *Entry) (Removed, error)
}

// A MemberAdder is a Store that Service.AddMember can use.
type MemberAdder interface {
	// AddMember reports false, and changes nothing, if the user is a member already.
	AddMember(ctx context.Context, tenantID string, m Member, newID string, at time.Time, e *Entry) (bool, error)
}
