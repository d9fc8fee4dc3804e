package session

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"time"
)

// A Key lets a program call the operator APIs within one tenant.
type Key struct {
	ID, Name string
	// Prefix is the start of the key, by which people recognise it.
	Prefix string
	// Tenant has no code if its organization has been deleted.
	Tenant                          Tenant
	Permissions                     Permissions
	CreatedAt, ExpiresAt, RevokedAt time.Time
}

func (k *Key) isValid(now time.Time) bool {
	return k.RevokedAt.IsZero() && (k.ExpiresAt.IsZero() || k.ExpiresAt.After(now))
}

// hashKey needs no salt or stretching: a key has 190 random bits.
func hashKey(key string) string {
	sum := sha256.Sum256([]byte(key))
	return hex.EncodeToString(sum[:])
}

func (s *Service) authenticateKey(ctx context.Context, c Credential, tenantCode string) (*Caller, error) {
	key, err := s.store.FindKey(ctx, hashKey(c.ClientKey))
	if err != nil {
		return nil, err
	}
	if key == nil || !key.isValid(s.now()) || key.Tenant.Code != cmp.Or(tenantCode, Deployment.Code) {
		return nil, ErrInvalidKey
	}
	return &Caller{
		Actor:       Actor{Type: ActorKey, ID: key.ID, Address: c.Address},
		Tenant:      key.Tenant,
		Permissions: key.Permissions,
		keyExpires:  key.ExpiresAt,
	}, nil
}

// Keys lists the tenant's keys. It needs roles:update.
func (s *Service) Keys(ctx context.Context, caller *Caller) ([]Key, error) {
	if err := s.Authorize(ctx, caller, UpdateRoles); err != nil {
		return nil, err
	}
	return s.store.Keys(ctx, caller.Tenant.ID)
}

// CreateKey makes a key for the caller's tenant, and returns its text, which is
// not stored. It needs roles:update and each permission that the key carries.
func (s *Service) CreateKey(ctx context.Context, caller *Caller, name string, p Permissions, expiresAt time.Time) (Key, string, error) {
	if err := s.mayGive(ctx, caller, p); err != nil {
		return Key{}, "", err
	}
	text := "cfw_" + newID()
	key := Key{ID: newID(), Name: name, Prefix: text[:8], Tenant: caller.Tenant, Permissions: p, CreatedAt: s.now(), ExpiresAt: expiresAt}
	if !key.isValid(key.CreatedAt) {
		return Key{}, "", Invalid("body.expiresAt", "future", "")
	}
	if !caller.keyExpires.IsZero() && key.isValid(caller.keyExpires) {
		return Key{}, "", ErrKeyOutlivesCreator
	}
	entry := s.entry(caller, ActionKeyCreated, "", "key "+key.ID+": "+p.String())
	return key, text, s.store.CreateKey(ctx, key, hashKey(text), &entry)
}

// RevokeKey ends a key of the caller's tenant. It needs roles:update.
func (s *Service) RevokeKey(ctx context.Context, caller *Caller, id string) error {
	if err := s.Authorize(ctx, caller, UpdateRoles); err != nil {
		return err
	}
	entry := s.entry(caller, ActionKeyRevoked, "", "key "+id)
	found, err := s.restrict(ctx, entry, func(e *Entry) (bool, error) {
		return s.store.RevokeKey(ctx, caller.Tenant.ID, id, entry.At, e)
	})
	if err == nil && !found {
		return ErrKeyNotFound
	}
	return err
}
