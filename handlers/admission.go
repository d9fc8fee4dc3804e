package handlers

// Which requests go first when the isolate is full. Package edge has the limits.

import (
	"context"
	"net/http"
	"strings"

	"curfew/internal/load"
)

// An Admitter is a Platform that limits the requests in progress.
type Admitter interface {
	// Admit lets a request in, or refuses it with session.ErrOverloaded.
	Admit(ctx context.Context, claim load.Claim) error
}

// enter asks for room, and answers the request itself if there is none. The route is nil for one that is not Curfew's.
func (c *call) enter(r *route) bool {
	admitter, ok := c.platform.(Admitter)
	if !ok {
		return true
	}
	claim := load.Claim{
		Priority: c.priority(r), Address: c.address(), HashesForAnyone: r != nil && r.access.via == viaPassword,
		ChangesNothing: c.r.Method == get || c.r.Method == http.MethodHead || (r != nil && r.access.needed != 0 && !r.revokes()),
	}
	err := admitter.Admit(c.ctx, claim)
	if err != nil {
		c.setOwnHeaders()
		c.fail(r, err)
	}
	return err == nil
}

func (c *call) priority(r *route) load.Priority {
	switch {
	case r == nil && !c.isAppsRevocation():
		return load.Ordinary
	case r != nil && r.isCheck():
		return load.Check
	case r != nil && !r.revokes():
		return load.Ordinary
	case c.showsSignedSession():
		return load.Revocation
	}
	return load.UnsignedRevocation
}

// isAppsRevocation is true of a request to one of the app's own routes that end sessions.
func (c *call) isAppsRevocation() bool {
	return c.config.HasUpstream && c.guard.EndsSessions(c.r.Method, c.rawPath())
}

// isCheck is true of the routes that only say whether a session is live.
func (r *route) isCheck() bool {
	return r.path == getSessionPath || r.path == verifyPath || r.path == "/api/curfew/token" || r.path == "/api/curfew/session"
}

// revokes is true of a user's ways to end sessions, and of every change that needs a right, so that no way to contain someone is missed.
func (r *route) revokes() bool {
	if r.method == get {
		return false
	}
	if r.access.needed != 0 {
		return !operationOf(r).changesNothing
	}
	return r.path == signOutPath || r.path == "/api/curfew/secure-account" || strings.HasPrefix(r.path, "/api/auth/revoke-")
}

// showsSignedSession looks at the bearer and the first few session cookies, and asks neither D1 nor the app.
func (c *call) showsSignedSession() bool {
	signer, tries := c.service.Signer(), 4
	_, isSigned := signer.Verify(c.bearer())
	for name, value := range cookies(c.header("Cookie")) {
		if isSigned || tries == 0 {
			break
		}
		if strings.HasSuffix(name, tokenCookie) {
			_, isSigned = signer.Verify(unescape(value))
			tries--
		}
	}
	return isSigned
}
