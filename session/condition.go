package session

import (
	"context"
	"errors"
	"time"

	"curfew/internal/precondition"
)

// Bind returns a context whose writes commit only while the caller's session or key is
// live, and they still hold each right that Authorize has found them to have.
func (c *Caller) Bind(ctx context.Context) context.Context {
	return precondition.Require(ctx, c.require)
}

func (c *Caller) require(cond *precondition.Condition) {
	cond.TenantID = c.Tenant.ID
	if c.Actor.Type == ActorKey { // a key's permissions never change
		cond.KeyID = c.Actor.ID
	}
	if c.Session == nil {
		return
	}
	cond.Token, cond.UserID, cond.ExpiresAt = c.Session.Token, c.User.ID, c.storedExpiry

	if c.used != 0 && c.Session.ImpersonatedBy.V != "" {
		cond.ImpersonatorSince = time.Now().Add(-CopyLag)
	}

	role := &c.User.Role.V
	switch {
	case c.used == 0:
	case c.isAdmin && c.Session.ImpersonatedBy.V == "":
		cond.IsAdmin = true
	case c.isAdmin, c.givenByApp == AppRights:
		cond.Role = role
	default:
		cond.Granted = (c.used &^ c.givenByApp).Names()
		if c.used&c.givenByApp != 0 {
			cond.Role = role
		}
	}
}

// isUnmet reports whether a write was refused for its caller, so that no other way of making it is worth a try.
func isUnmet(err error) bool { return errors.Is(err, precondition.ErrUnmet) }
