package guard

// Noticing that the app signs its cookies with a secret that is not Curfew's.

import (
	"context"
	"time"

	"curfew/session"
)

const (
	// defaultSecret is what Better Auth signs with when it is given none.
	defaultSecret = "better-auth-secret-12345678901234567890"
	// secretLogEvery is the least time between two such lines from one site in one isolate.
	secretLogEvery = 10 * time.Minute
)

// noticeForeignSecret looks for a session cookie that fails here, of an app that has refused Curfew's
// signature in turn. A cookie alone shows nothing, as anyone can make one up.
func (v *Visit) noticeForeignSecret(ctx context.Context) {
	if !v.site.refusesSecret() || v.site.cookies == nil {
		return
	}
	for i := range v.cookies {
		if c := &v.cookies[i]; c.name == v.site.cookies.Token.Name && c.looksSigned && !c.isSigned {
			v.logForeignSecret(ctx, c)
		}
	}
}

func (v *Visit) logForeignSecret(ctx context.Context, c *credential) {
	if time.Since(v.site.secretLoggedAt) < secretLogEvery {
		return
	}
	v.site.secretLoggedAt = time.Now()
	advice := "give Curfew and the app the same BETTER_AUTH_SECRET"
	if readCookie(c.text, session.NewSigner(defaultSecret)).isSigned {
		advice = "the app signs with Better Auth's default secret, which is public: pass `secret` to betterAuth()"
	}
	v.log.ErrorContext(ctx, "the app's cookies do not verify, so nobody can list or revoke sessions", "advice", advice)
}
