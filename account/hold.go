package account

import (
	"context"

	"curfew/session"
)

// ActionHoldEnded is an admin's word that the address of an account on hold is its owner's.
var ActionHoldEnded = session.NewAction("HOLD_ENDED")

// A HoldEnder is a Store that can end a hold and leave the address as it is.
type HoldEnder interface {
	// EndHold reports whether the entry's user was on hold. If so it writes the entry, and notes who vouched for the address.
	EndHold(ctx context.Context, vouchedBy string, e session.Entry) (bool, error)
}

// Hold returns the change of address for which a user's account is on hold, or nil if it is not. It is for app admins.
func (s *Service) Hold(ctx context.Context, caller *session.Caller, userID string) (*EmailChange, error) {
	if err := s.sessions.Authorize(ctx, caller, session.AppAdmin); err != nil {
		return nil, err
	}
	owner, err := s.findOwner(ctx, userID)
	if err != nil || !owner.IsHeld {
		return nil, err
	}
	return s.store.DoubtfulChange(ctx, owner.ID, s.sessions.Now())
}

// EndHold trusts a user's present address, so that links are mailed to it again. It
// reports whether the account was on hold. It is for app admins.
func (s *Service) EndHold(ctx context.Context, caller *session.Caller, userID string) (bool, error) {
	if err := s.sessions.Authorize(ctx, caller, session.AppAdmin); err != nil {
		return false, err
	}
	store, ok := s.store.(HoldEnder)
	if !ok {
		return false, session.ErrNotSupported.With("holds")
	}
	owner, err := s.findOwner(ctx, userID)
	if err != nil {
		return false, err
	}
	vouchedBy := caller.Actor.ID
	if caller.Session != nil && caller.Session.ImpersonatedBy.V != "" {
		vouchedBy = caller.Session.ImpersonatedBy.V
	}
	return store.EndHold(ctx, vouchedBy, s.sessions.NewEntry(caller, ActionHoldEnded, owner.ID, ""))
}
