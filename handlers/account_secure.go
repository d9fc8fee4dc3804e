package handlers

import (
	"cmp"

	"curfew/account"
	"curfew/i18n"
	"curfew/jsonw"
	"curfew/session"
)

func writeSecured(s account.Secured) *jsonw.Writer {
	return object(0).Int("revoked", s.Sessions).Int("revokedKeys", s.Keys).Bool("passwordDisabled", s.PasswordDisabled).Bool("mailed", s.Mailed)
}

// userInPath returns the id of the user whose account a route acts on, and keeps a failure in in.err.
// An account is in no tenant, so the caller's open one does not matter. But one that the request names must have the user.
func (c *call) userInPath(in *input) string {
	userID := c.userID(in, c.params[0])
	if in.err == nil && c.header(tenantHeader) != "" {
		_, in.err = c.service.FindMember(c.ctx, c.caller, session.UserRef{ID: userID})
	}
	return userID
}

func (c *call) secureUser() error {
	in := c.options()
	userID := c.userInPath(in)
	if in.err != nil {
		return in.err
	}
	secured, err := c.accounts.Secure(c.ctx, c.caller, userID, c.baseOrigin().String())
	if err != nil {
		return err
	}
	doubt := cmp.Or(secured.Doubt, &account.EmailChange{})
	w := writeSecured(secured).Str("userId", secured.UserID).Time("emailChangedAt", doubt.At).StrOrNull("oldEmail", doubt.OldEmail)
	if secured.WayBack.URL == "" {
		w.Null("link")
	} else {
		w.Object("link").Str("url", secured.WayBack.URL).Time("expiresAt", secured.WayBack.ExpiresAt).End()
	}
	answer := "secured"
	switch {
	case !secured.PasswordDisabled:
		answer = "securedInApp"
	case secured.Doubt != nil:
		answer = "securedInDoubt"
	case secured.MailFailed:
		answer = "securedMailFailed"
	case !secured.Mailed:
		answer = "securedWithLink"
	}
	return c.reply(w.Str("message", i18n.Text(c.language(), "mail.answers."+answer, "", "")))
}

func (c *call) secureByLink() error {
	in := c.json()
	token := in.str("token")
	if in.err != nil {
		return in.err
	}
	secured, err := c.accounts.SecureByLink(c.ctx, token, c.requester())
	if err != nil {
		return err
	}
	return c.reply(writeSecured(secured))
}
