package handlers

import (
	"cmp"
	"errors"
	"strings"

	"curfew/session"
)

func (c *call) bearer() string {
	scheme, token, _ := strings.Cut(c.header("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return unescape(strings.TrimSpace(token))
}

// sessionToken is the token that the request proves it holds: as in Better Auth,
// a rightly signed bearer, or else the cookie.
func (c *call) sessionToken() string {
	if token, ok := c.service.Signer().Verify(c.bearer()); ok {
		return token
	}
	return cmp.Or(c.bareBearer(), c.signedCookie(tokenCookie))
}

// bareBearer is a token with no signature, where the app takes those. Refusing it would
// protect nothing, since the app would sign it, and the app's device flow hands out no other.
func (c *call) bareBearer() string {
	if !c.isAppsCookie() {
		return ""
	}
	return c.withApp.BareToken()
}

// unlessInDoubt turns "signed out" into a failure if the request has such a bearer, and the app could not be asked about it.
func (c *call) unlessInDoubt(err error) error {
	if errors.Is(err, session.ErrUnauthorized) && c.isAppsCookie() {
		return cmp.Or(c.withApp.BareDoubt(), err)
	}
	return err
}

// isAppsToRenew reports whether only the app may extend a session, as it does in get-session.
func (c *call) isAppsToRenew() bool {
	return c.isAppsCookie() && (c.config.AppAnswersGetSession || c.withApp.Cookies() == nil)
}

// sessionCredential is for Better Auth's routes, whose answers can renew the cookie.
func (c *call) sessionCredential() session.Credential {
	return session.Credential{
		SessionKey: session.SessionKey{Token: c.sessionToken()},
		Address:    c.address(),
		MaySlide:   !c.isAppsToRenew() && c.signedCookie(dontRememberCookie) == "",
		App:        c.app(),
	}
}

// admit takes the result of authenticating a sessionCredential, and keeps the client's cookie in step with it.
func (c *call) admit(caller *session.Caller, err error) error {
	c.caller = caller
	switch {
	case err == nil && caller.Slid:
		c.setSession(caller.Session)
	case errors.Is(err, session.ErrUnauthorized) && c.sessionToken() != "":
		c.clearSession()
	}
	return err
}

// bearerKey reads a bearer that is an access token or a signed session token. It is zero for any other.
func (c *call) bearerKey(bearer string) (key session.SessionKey) {
	if token, ok := c.service.Signer().Verify(bearer); ok {
		key.Token = token
	} else if named, ok := c.service.ReadAccessToken(bearer); ok {
		key = named
	} else if bearer == c.bareBearer() {
		key.Token = bearer
	}
	return key
}

// anySessionCredential also takes an access token. The Authorization header may be
// meant for another service, so one that is not Curfew's leaves the cookie to decide.
func (c *call) anySessionCredential() session.Credential {
	key := c.bearerKey(c.bearer())
	if key == (session.SessionKey{}) {
		key.Token = c.signedCookie(tokenCookie)
	}
	return session.Credential{SessionKey: key, Address: c.address()}
}

// bareToken lets a revocation name its session as a leaked cookie or bearer does, with the signature.
func (c *call) bareToken(text string) string {
	if token, ok := c.service.Signer().Verify(unescape(text)); ok {
		return token
	}
	return text
}

// operatorCredential takes the first of: a client key, a bearer, the cookie. A bad
// one is refused rather than passed over, so a caller never acts as someone else.
func (c *call) operatorCredential() session.Credential {
	credential := session.Credential{Address: c.address(), ClientKey: c.header("X-Client-Key"), App: c.app()}
	if bearer := c.bearer(); bearer != "" {
		credential.SessionKey = c.bearerKey(bearer)
	} else {
		credential.Token = c.signedCookie(tokenCookie)
	}
	return credential
}
