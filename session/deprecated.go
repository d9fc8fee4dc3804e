package session

import (
	"context"
	"time"
)

// Released functions whose successors take or return more. Curfew itself calls none of them.

// SignOut ends the session that a credential names.
//
// Deprecated: use EndSession.
func (s *Service) SignOut(ctx context.Context, c Credential) error {
	return errorOf(s.EndSession(ctx, c))
}

// RevokeOwn ends one of the caller's sessions.
//
// Deprecated: use RevokeOwnSession.
func (s *Service) RevokeOwn(ctx context.Context, caller *Caller, token string) error {
	return errorOf(s.RevokeOwnSession(ctx, caller, token))
}

// RevokeAllOwn ends the caller's sessions.
//
// Deprecated: use RevokeOwnSessions.
func (s *Service) RevokeAllOwn(ctx context.Context, caller *Caller, keepCurrent bool, createdBefore time.Time) error {
	return errorOf(s.RevokeOwnSessions(ctx, caller, keepCurrent, createdBefore))
}

// RevokeByToken ends anyone's session.
//
// Deprecated: use RevokeSessionByToken.
func (s *Service) RevokeByToken(ctx context.Context, caller *Caller, token string) error {
	return errorOf(s.RevokeSessionByToken(ctx, caller, token))
}

// RevokeByID ends a session of the tenant.
//
// Deprecated: use RevokeSessionByID.
func (s *Service) RevokeByID(ctx context.Context, caller *Caller, id string, known States) error {
	return errorOf(s.RevokeSessionByID(ctx, caller, id, known))
}

// RevokeMatching ends the tenant's sessions that meet the criteria.
//
// Deprecated: use RevokeByCriteria, with the caller's Note.
func (s *Service) RevokeMatching(ctx context.Context, caller *Caller, c Criteria, note string) (revoked int, more bool, err error) {
	defer func(own string) { caller.Note = own }(caller.Note)
	caller.Note = note
	return s.RevokeByCriteria(ctx, caller, c)
}

// RevokeTenant ends every session of the caller's tenant.
//
// Deprecated: use RevokeEveryone.
func (s *Service) RevokeTenant(ctx context.Context, caller *Caller) (int, error) {
	removed, err := s.RevokeEveryone(ctx, caller, false)
	return removed.Sessions, err
}

// RemoveLingering deletes the rows of those tokens' sessions that a cutoff or the policy has ended.
//
// Deprecated: use Check, and keep the ended sessions from the app.
func (s *Service) RemoveLingering(ctx context.Context, tokens []string) error {
	r := s.revocation(system, ReasonManual, Target{By: ByIDs})
	ids, err := s.store.Lingering(ctx, tokens, r.Window)
	if err != nil || len(ids) == 0 {
		return err
	}
	r.Target.IDs = ids
	return errorOf(s.revoke(ctx, r))
}

// Ban refuses a user from now on.
//
// Deprecated: use BanUser.
func (s *Service) Ban(ctx context.Context, caller *Caller, userID, reason string, length time.Duration) (*User, error) {
	user, _, err := s.BanUser(ctx, caller, Ban{UserID: userID, Reason: reason, Length: length})
	return user, err
}

// EndsAdmin reports whether the change is a ban, or leaves the user without the role "admin".
//
// Deprecated: LosesAdmin also knows of ADMIN_ROLES.
func (c UserChange) EndsAdmin() bool {
	return c.Banned.V || (c.Role.Valid && !hasRole(c.Role.V, RoleAdmin))
}

// ChangePassword replaces the caller's own password.
//
// Deprecated: use ChangeOwnPassword.
func (s *Service) ChangePassword(ctx context.Context, caller *Caller, current, next string, revokeOthers bool, client Client) (*Found, error) {
	done, err := s.ChangeOwnPassword(ctx, caller, current, next, revokeOthers, client)
	if done.Session == nil {
		return nil, err
	}
	return &Found{Session: *done.Session, User: *caller.User}, err
}

// A NewPassword replaces a user's password.
//
// Deprecated: use AccountChange.
type NewPassword struct {
	UserID, Hash, Replaces, AccountID string
	At                                time.Time
	Attempt                           Attempt
}

// Keys lists the tenant's keys.
//
// Deprecated: use ListKeys.
func (s *Service) Keys(ctx context.Context, caller *Caller) ([]Key, error) {
	keys, _, err := s.ListKeys(ctx, caller, KeyFilter{KeySelection: KeySelection{All: true}})
	return keys, err
}

// RevokeKey ends one of the tenant's keys.
//
// Deprecated: use RevokeKeys.
func (s *Service) RevokeKey(ctx context.Context, caller *Caller, id string) error {
	return errorOf(s.RevokeKeys(ctx, caller, KeySelection{ID: id}))
}

// TakeBack removes permissions within the caller's tenant.
//
// Deprecated: use TakeBackGrants.
func (s *Service) TakeBack(ctx context.Context, caller *Caller, from Grantee, p Permissions) error {
	return errorOf(s.TakeBackGrants(ctx, caller, from, p))
}

// RemoveMember takes a user out of a tenant.
//
// Deprecated: use RemoveFromTenant.
func (s *Service) RemoveMember(ctx context.Context, caller *Caller, code, userID string) error {
	return errorOf(s.RemoveFromTenant(ctx, caller, code, userID, false))
}

// Parts returns what the Service was made with.
//
// Deprecated: it serves handlers.New alone.
func (s *Service) Parts() (Store, Host) { return s.store, s.host }

func errorOf[T any](_ T, err error) error { return err }

// VerifyAccessToken returns the id of the session that a genuine, unexpired access token names.
//
// Deprecated: a serial id may be a later session's. Use ReadAccessToken.
func (s *Service) VerifyAccessToken(text string) (string, bool) {
	key, ok := s.ReadAccessToken(text)
	return key.ID, ok
}
