package session

import (
	"cmp"
	"context"
	"time"

	"curfew/internal/precondition"
)

// A Ban refuses a user from now on.
type Ban struct {
	// Reason is stored on the user, where the app may show it to them.
	UserID, Reason string
	// Length is zero for a ban without end.
	Length time.Duration
	// RevokeKeys also ends the keys that they made, in every tenant.
	RevokeKeys bool
}

// BanUser applies a ban and ends the user's sessions. It needs user:ban, and to end their keys an app admin.
func (s *Service) BanUser(ctx context.Context, caller *Caller, ban Ban) (*User, Removed, error) {
	if err := s.Authorize(ctx, caller, BanUsers); err != nil {
		return nil, Removed{}, err
	}
	if ban.RevokeKeys {
		if err := s.withinReach(ctx, caller, &KeySelection{EveryTenant: true}); err != nil {
			return nil, Removed{}, err
		}
	}
	if ban.UserID == caller.Actor.ID {
		return nil, Removed{}, ErrBanSelf
	}
	change := UserChange{UserID: ban.UserID, Banned: Some(true), BanReason: cmp.Or(ban.Reason, "No reason")}
	detail := ""
	if ban.Length > 0 {
		change.BanExpires = s.now().Add(ban.Length)
		detail = "until " + change.BanExpires.UTC().Format(time.RFC3339)
	}
	entry := s.entry(caller, ActionUserBanned, ban.UserID, detail)
	entry.Note = joinDetail(ban.Reason, caller.Note)
	// The ban comes first: it stops a sign-in or a new key from slipping in behind the revocations.
	user, err := s.changeUser(ctx, caller, change, entry)
	if err != nil {
		return nil, Removed{}, err
	}
	if caller.Session != nil && caller.Session.ImpersonatedBy.V == ban.UserID { // the ban has ended the caller's own session
		ctx = precondition.Waive(ctx)
	}
	// The ban has stopped the sessions. They go whatever has become of the caller, or they would be back when it is lifted.
	tally, err := s.revoke(precondition.Waive(ctx), s.revocation(caller, ReasonBan, Target{By: ByUser, UserID: ban.UserID}))
	removed := Removed{Sessions: tally.Live}
	if err == nil && ban.RevokeKeys {
		removed.Keys, err = s.RevokeKeysMadeBy(ctx, caller, ban.UserID)
	}
	return user, removed, err
}

// Unban lifts a ban. It is for app admins.
func (s *Service) Unban(ctx context.Context, caller *Caller, userID string) (*User, error) {
	if err := s.Authorize(ctx, caller, BanUsers); err != nil {
		return nil, err
	}
	return s.changeUser(ctx, caller, UserChange{UserID: userID, Banned: Some(false)}, s.entry(caller, ActionUserUnbanned, userID, ""))
}

// SetRole replaces a user's roles. It is for app admins.
func (s *Service) SetRole(ctx context.Context, caller *Caller, userID, role string) (*User, error) {
	if err := s.Authorize(ctx, caller, SetRoles); err != nil {
		return nil, err
	}
	return s.changeUser(ctx, caller, UserChange{UserID: userID, Role: Some(role)}, s.entry(caller, ActionRoleChanged, userID, role))
}
