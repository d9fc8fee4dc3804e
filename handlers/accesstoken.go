package handlers

import (
	"errors"

	"curfew/session"
)

// maxAudience keeps a token within the length that is read back.
const maxAudience = 128

func (c *call) refresh() error {
	in := c.json()
	signed, audience := in.str("refreshToken"), session.OwnAudience
	if in.has("audience") {
		audience = in.text("audience", maxAudience)
	}
	if in.err != nil {
		return in.err
	}
	credential := session.Credential{Address: c.address()}
	credential.Token, _ = c.service.Signer().Verify(unescape(signed))
	// A browser may hold the session as its cookie too, which must last as long.
	isCookie := credential.Token == c.signedCookie(tokenCookie)
	credential.MaySlide = !isCookie || c.signedCookie(dontRememberCookie) == ""
	if c.config.AppSignsIn() && credential.Token != "" {
		_ = c.visit().Learn(c.ctx) // an app that cannot be asked keeps the say
	}
	isAppsToRenew := credential.MaySlide && c.isAppsToRenew()
	credential.MaySlide = credential.MaySlide && !isAppsToRenew
	caller, err := c.service.Authenticate(c.ctx, credential)
	if errors.Is(err, session.ErrUnauthorized) {
		return session.ErrInvalidToken
	} else if err != nil {
		return err
	}
	if caller.Slid && isCookie {
		c.setSession(caller.Session)
	}
	// A browser renews its session, with its cookie, at the app's get-session. Other clients never go there.
	if isAppsToRenew && !isCookie && !caller.Session.Transient && caller.Session.ImpersonatedBy.V == "" {
		c.visit().Renew(c.ctx, caller.Session.Token)
	}
	token, err := c.service.IssueAccessTokenFor(caller, c.baseOrigin().String(), audience)
	if err != nil {
		return err
	}
	return c.reply(data(1).Str("accessToken", token).Int("expiresIn", int(session.AccessTokenLife.Seconds())).End())
}

// checkToken tells a service whether a token that was made for it still stands for a live session.
// It is apart from verify, to which a proxy may pass on a query that the client wrote.
func (c *call) checkToken() error {
	in := c.query()
	audience := in.text("audience", maxAudience)
	if in.err != nil {
		return in.err
	}
	key, ok := c.service.ReadAccessTokenFor(c.bearer(), audience)
	if !ok {
		return session.ErrUnauthorized
	}
	caller, err := c.service.Authenticate(c.ctx, session.Credential{SessionKey: key, Address: c.address()})
	if err != nil {
		return err
	}
	return c.reply(object(0).Str("userId", caller.User.ID).Str("email", caller.User.Email).StrOrNull("role", caller.User.Role.V).
		Str("sessionId", caller.Session.ID).StrOrNull("impersonatedBy", caller.Session.ImpersonatedBy.V))
}

func (c *call) jwks() error {
	key := c.service.PublicKey()
	return c.reply(object(0).Array("keys").Object("").
		Str("kty", "OKP").Str("crv", "Ed25519").Str("alg", "EdDSA").Str("use", "sig").Str("kid", key.ID).Str("x", key.X).
		End().EndArray())
}
