// Package precondition ties a request's writes to the rights that it was admitted with.
//
// A caller is judged when their request arrives, and may be banned a moment later. So the facts
// behind the verdict travel in the request's context, and the store tests them again in the
// transaction of every write that is made with that context. A new route has to do nothing for that.
package precondition

import (
	"context"
	"errors"
	"time"
)

// A Condition is what must still be true when a write commits. An empty field asks for nothing.
type Condition struct {
	// Token names the caller's session, which must be live. Neither its
	// user, UserID, nor an admin who is impersonating them may be banned.
	Token, UserID string
	// ExpiresAt is the expiry that the session was found with. An app may end a session by bringing it forward.
	ExpiresAt time.Time
	// KeyID names the caller's client key, which must be neither revoked nor expired.
	KeyID string
	// TenantID is the tenant that the write is in, which must exist.
	TenantID string

	// IsAdmin asks that the user is an admin, by their role or by Curfew's record.
	IsAdmin bool
	// Role, unless nil, is what the user's role must be. It is all that the database shows of a right that the app gave.
	Role *string
	// Granted names permissions that a grant must give the user in the tenant.
	Granted []string
	// ImpersonatorSince asks that whoever is impersonating the user is an admin as for IsAdmin, or has not been changed since then.
	// A demotion ends impersonations in a second transaction, and they must not undo it before that.
	ImpersonatorSince time.Time

	// Recipient is the user whom the write gives something, who must exist. With IsMember they must be in the tenant.
	Recipient string
	IsMember  bool
}

// ErrUnmet is wrapped by the error of a write whose condition did not hold. The write has changed nothing.
var ErrUnmet = errors.New("a right that the request was admitted with has gone")

type key struct{}

// A requirement adds to a condition. It runs at each write, so it sees every right that has been checked by then.
type requirement func(*Condition)

func requirementOf(ctx context.Context) requirement {
	r, _ := ctx.Value(key{}).(requirement)
	return r
}

// Require returns a context whose writes also depend on what add sets.
func Require(ctx context.Context, add func(*Condition)) context.Context {
	earlier := requirementOf(ctx)
	return context.WithValue(ctx, key{}, requirement(func(c *Condition) {
		if earlier != nil {
			earlier(c)
		}
		add(c)
	}))
}

// Waive returns a context whose writes depend on nothing. It is for recording or completing
// a change that has been committed, which must not stop halfway if its maker is signed out.
func Waive(ctx context.Context) context.Context {
	return context.WithValue(ctx, key{}, requirement(nil))
}

// Of returns the condition on the context's writes, and false if there is none.
func Of(ctx context.Context) (c Condition, ok bool) {
	r := requirementOf(ctx)
	if r != nil {
		r(&c)
	}
	return c, r != nil
}
