package session

import (
	"context"
	"strings"
)

// A KeyRevocation ends the selected keys.
type KeyRevocation struct {
	Keys KeySelection
	// Entry is that of the request. If IsAudited, each key's own is derived from it by ForKey.
	Entry     Entry
	IsAudited bool
	// WithCutoff stores Entry as a cutoff, in the same transaction.
	WithCutoff bool
	// IsRepeat is set if an earlier call may have been committed.
	IsRepeat bool
}

// keyDetail comes before the key's id in the detail of an entry about a key.
const keyDetail = "key "

// ForKey returns the entry for a key that the same request revoked. Its ID and its Detail end in the key's id.
func (e Entry) ForKey(id string) Entry {
	impersonation, _, _ := strings.Cut(e.Detail, detailSeparator)
	if !strings.HasPrefix(impersonation, impersonationDetail) {
		impersonation = ""
	}
	return Entry{
		ID: e.ID + "-" + id, At: e.At, Action: ActionKeyRevoked, Actor: e.Actor, TenantID: e.TenantID,
		UserID: e.UserID, Note: e.Note, Detail: joinDetail(impersonation, keyDetail+id),
	}
}

func (e Entry) forKeys(ids []string) []Entry {
	entries := make([]Entry, len(ids))
	for i, id := range ids {
		entries[i] = e.ForKey(id)
	}
	return entries
}

// RevokeKeys ends the key with that ID, and with Cascade its descendants, and returns how many
// were not revoked yet. It needs roles:update, and to reach into every tenant an app admin.
func (s *Service) RevokeKeys(ctx context.Context, caller *Caller, keys KeySelection) (int, error) {
	if err := s.withinReach(ctx, caller, &keys); err != nil {
		return 0, err
	}
	count, err := s.revokeKeys(ctx, KeyRevocation{Keys: keys, Entry: s.entry(caller, ActionKeyRevoked, "", "")})
	if err != nil || count > 0 {
		return count, err
	}
	_, known, err := s.store.ListKeys(ctx, KeyFilter{KeySelection: keys}, s.now())
	if err == nil && known == 0 {
		err = ErrKeyNotFound
	}
	return 0, err
}

// RevokeKeysMadeBy ends the keys that a user made in the caller's tenant, or from the deployment
// in any, and their descendants. It checks no right. Take away the user's means of making keys first.
func (s *Service) RevokeKeysMadeBy(ctx context.Context, caller *Caller, userID string) (int, error) {
	return s.revokeKeys(ctx, KeyRevocation{
		Keys:  KeySelection{MadeBy: userID, TenantID: caller.Tenant.ID, EveryTenant: caller.Tenant.ID == Deployment.ID},
		Entry: s.entry(caller, ActionKeyRevoked, userID, ""),
	})
}

// RevokeKeysAlong ends all keys of an entry's tenant, as part of what the entry records. It checks no right.
func (s *Service) RevokeKeysAlong(ctx context.Context, e Entry) (int, error) {
	return s.revokeKeys(ctx, KeyRevocation{Keys: KeySelection{All: true, TenantID: e.TenantID}, Entry: e})
}

// revokeKeys ends keys even if the audit log refuses their entries, which are then written later.
func (s *Service) revokeKeys(ctx context.Context, r KeyRevocation) (int, error) {
	r.IsAudited = true
	ids, err := s.store.RevokeKeys(ctx, r)
	if err == nil || isUnmet(err) {
		return len(ids), err
	}
	r.IsAudited, r.IsRepeat = false, isTransient(err)
	if ids, err = s.store.RevokeKeys(ctx, r); len(ids) > 0 {
		s.auditLate(ctx, r.Entry.forKeys(ids)...)
	}
	return len(ids), err
}
