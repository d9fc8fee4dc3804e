package account

import (
	"cmp"
	"context"
	"time"

	"curfew/internal/precondition"
	"curfew/mail"
	"curfew/session"
)

// freshTime is how long after sign-in a session stands in for the password. It is Better Auth's freshAge.
const freshTime = day

// RemoveUser deletes a user, ends their sessions, keys and grants, and erases their history. It is for app admins.
func (s *Service) RemoveUser(ctx context.Context, caller *session.Caller, userID string) (session.AccountOutcome, error) {
	if err := s.sessions.Authorize(ctx, caller, session.AppAdmin); err != nil {
		return session.AccountOutcome{}, err
	}
	if userID == caller.Actor.ID {
		return session.AccountOutcome{}, ErrRemoveSelf
	}
	return s.remove(ctx, caller, userID, "")
}

// RemoveSelf is RemoveUser for the caller, who gives their password or has signed in recently.
func (s *Service) RemoveSelf(ctx context.Context, caller *session.Caller, password string, from Requester) (none session.AccountOutcome, err error) {
	var hash string
	switch {
	case !s.MayDeleteSelf:
		err = ErrDeletionOff
	case password != "":
		hash, err = s.sessions.ConfirmPassword(ctx, caller, password)
	case s.sessions.Now().Sub(caller.Session.CreatedAt) >= freshTime:
		err = ErrStaleSession
	}
	if err != nil {
		return none, err
	}
	owner, err := s.findOwner(ctx, caller.User.ID)
	if err != nil {
		return none, err
	}
	outcome, err := s.remove(ctx, caller, owner.ID, hash)
	if err == nil {
		s.later(ctx, func(ctx context.Context) error {
			return s.deliver(ctx, from.warns(owner.notice(mail.Message{Kind: "removed", Language: from.Language}), &owner.User), nil)
		})
	}
	return outcome, err
}

// remove leaves the history until the removal's own revocation is audited, as a missing entry is rebuilt from it.
func (s *Service) remove(ctx context.Context, caller *session.Caller, userID, provedHash string) (session.AccountOutcome, error) {
	outcome, err := s.sessions.ChangeAccount(ctx, caller, session.AccountChange{
		UserID: userID, Replaces: provedHash, Removes: true,
		EndsSessions: session.ReasonUserRemoved, EndsKeys: true, EndsLinks: session.AllLinks,
		Entries: s.entries(caller, session.ActionUserRemoved, userID, ""),
	})
	if err != nil {
		return outcome, err
	}
	if err := s.store.Erase(precondition.Waive(ctx), []string{userID}, time.Time{}); err != nil {
		s.log.WarnContext(ctx, "could not erase a user's history; the cron will", "userId", userID, "error", err.Error())
	}
	return outcome, nil
}

// A DeletedTenant counts what went with a tenant.
type DeletedTenant struct {
	Members, Grants, Keys int
}

// DeleteTenant deletes a tenant with its memberships and grants, and revokes its keys.
// Its members stay users, and stay signed in. It is for app admins.
func (s *Service) DeleteTenant(ctx context.Context, caller *session.Caller, code string) (deleted *DeletedTenant, _ error) {
	if err := s.sessions.Authorize(ctx, caller, session.AppAdmin); err != nil {
		return nil, err
	}
	tenant, err := s.store.FindTenant(ctx, code)
	if err != nil {
		return nil, err
	}
	if tenant == nil {
		return nil, session.ErrTenantNotFound
	}
	entry := s.sessions.NewEntry(caller, session.ActionTenantDeleted, "", code)
	entry.TenantID = tenant.ID
	// This gives each key its entry. The deletion ends any that is made in between.
	keys, err := s.sessions.RevokeKeysAlong(ctx, entry)
	if err != nil {
		return nil, err
	}
	found, err := s.sessions.Restrict(ctx, entry, func(e *session.Entry) (_ bool, err error) {
		deleted, err = s.store.DeleteTenant(ctx, tenant.ID, entry.At, e)
		return deleted != nil, err
	})
	if err != nil || !found {
		return nil, cmp.Or[error](err, session.ErrTenantNotFound)
	}
	deleted.Keys += keys
	return deleted, nil
}
