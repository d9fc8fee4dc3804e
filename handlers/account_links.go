package handlers

// The routes that ask for links and use them.

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"curfew/account"
	"curfew/i18n"
	"curfew/session"
)

func (in *input) callback(name string) string {
	return in.bounded(name, in.optional(name), account.MaxCallback)
}

func (in *input) email(name string) string {
	email := in.str(name)
	if !session.IsEmail(email) {
		in.invalid(name, "email", "")
	}
	return email
}

// redirect sends the browser on. The address that it leaves, and perhaps the new one, holds a token.
func (c *call) redirect(to string) error {
	c.setHeader("Location", asHeader(to))
	c.setHeader("Referrer-Policy", "no-referrer")
	c.writeHeader(http.StatusFound)
	return nil
}

// withParameter returns a URL with one parameter set. It leaves the rest as it is spelt, in any scheme.
func withParameter(target, name, value string) string {
	target, fragment, hasFragment := strings.Cut(target, "#")
	target, query, _ := strings.Cut(target, "?")
	pairs := slices.DeleteFunc(strings.Split(query, "&"), func(pair string) bool { return pair == "" || strings.HasPrefix(pair+"=", name+"=") })
	target += "?" + strings.Join(append(pairs, name+"="+url.QueryEscape(value)), "&")
	if hasFragment {
		target += "#" + fragment
	}
	return target
}

func (c *call) requestPasswordReset() error {
	in := c.json()
	email, callback := in.email("email"), in.callback("redirectTo")
	if in.err != nil {
		return in.err
	}
	if c.checkCallback(callback) != nil {
		return errRedirectURL
	}
	if err := c.accounts.RequestReset(c.ctx, email, callback, c.requester()); err != nil {
		return err
	}
	return c.reply(object(0).Bool("status", true).Str("message", i18n.Text(c.language(), "mail.answers.reset", "", "")))
}

// openResetLink changes nothing, so a mail scanner may open it.
func (c *call) openResetLink() error {
	in, token := c.query(), c.params[0]
	callback := cmp.Or(in.callback("callbackURL"), account.ResetPage)
	if err := cmp.Or(in.err, c.checkCallback(callback)); err != nil {
		return err
	}
	if strings.HasPrefix(callback, "/") {
		callback = c.baseOrigin().String() + callback
	}
	_, err := c.accounts.OpenLink(c.ctx, token, session.LinkReset, session.LinkInvite)
	if errors.Is(err, session.ErrClosedLink) {
		return c.redirect(withParameter(callback, "error", session.ErrInvalidToken.Code))
	} else if err != nil {
		return err
	}
	return c.redirect(withParameter(callback, "token", token))
}

func (c *call) resetPassword() error {
	in, query := c.json(), c.query()
	password, token := in.str("newPassword"), cmp.Or(in.optional("token"), query.optional("token"))
	if err := cmp.Or(in.err, query.err); err != nil {
		return err
	}
	if token == "" {
		return session.ErrClosedLink
	}
	revoked, err := c.accounts.ResetPassword(c.ctx, token, password, c.requester())
	if err != nil {
		return err
	}
	return c.reply(object(0).Bool("status", true).Int("revoked", revoked))
}

func (c *call) sendVerificationEmail() error {
	in := c.json()
	email, callback := in.email("email"), in.callback("callbackURL")
	if err := cmp.Or(in.err, c.checkCallback(callback)); err != nil {
		return err
	}
	caller, err := c.callerIfAny()
	if err != nil {
		return err
	}
	return c.replyStatus(c.accounts.RequestVerification(c.ctx, caller, email, callback, c.requester()))
}

func (c *call) changeEmail() error {
	in := c.json()
	email, callback := in.email("newEmail"), in.callback("callbackURL")
	if err := cmp.Or(in.err, c.checkCallback(callback)); err != nil {
		return err
	}
	return c.replyStatus(c.accounts.RequestEmailChange(c.ctx, c.caller, email, callback, c.requester()))
}

// verifyEmail is a GET that changes something, as in Better Auth. So the link in a
// mail is marked, and leads to a page with a button unless its user is plainly there.
func (c *call) verifyEmail() error {
	in := c.query()
	token, callback := in.str("token"), in.callback("callbackURL")
	if err := cmp.Or(in.err, c.checkCallback(callback)); err != nil {
		return err
	}
	caller, err := c.callerIfAny()
	if err != nil {
		return err
	}
	if c.r.Method == http.MethodHead || (in.has("via") && !c.isVerifyingSelf(caller, token)) {
		page := withParameter(c.baseOrigin().String()+account.VerifyPage, "token", token)
		return c.redirect(withParameter(page, "callbackURL", cmp.Or(callback, "/")))
	}
	purpose, user, err := c.accounts.VerifyEmail(c.ctx, caller, token, callback, c.requester())
	if refusal, ok := errors.AsType[*session.Error](err); ok && callback != "" && statusOf(refusal) < http.StatusInternalServerError {
		return c.redirect(withParameter(callback, "error", betterAuthCode(refusal, &route{}, c.path)))
	}
	w := object(1).Bool("status", true)
	switch {
	case err != nil:
		return restate(err, http.StatusUnauthorized, session.ErrClosedLink, account.ErrExpiredLink, account.ErrOtherUser)
	case callback != "":
		return c.redirect(callback)
	case purpose == session.LinkVerify:
		w.Null("user")
	case purpose == session.LinkNewEmail:
		writeUser(w, "user", user)
	}
	return c.reply(w)
}

// isVerifyingSelf reports whether the link only verifies the caller's own address. A scanner has no session.
func (c *call) isVerifyingSelf(caller *session.Caller, token string) bool {
	if caller == nil {
		return false
	}
	link, err := c.accounts.OpenLink(c.ctx, token, session.LinkVerify)
	return err == nil && link.Owner.ID == caller.User.ID
}

// describeLink lets a page say what its button will do. It is a POST to keep the token out of the URL.
func (c *call) describeLink() error {
	in := c.json()
	token := in.str("token")
	if in.err != nil {
		return in.err
	}
	link, err := c.accounts.OpenLink(c.ctx, token, session.AllLinks...)
	if err != nil {
		return err
	}
	// Whoever reads the new address's mail, perhaps through a typing error, is not told the old one.
	email := link.Email
	if link.Purpose == session.LinkNewEmail {
		email = link.NewEmail
	}
	return c.reply(object(0).Str("purpose", string(link.Purpose)).Str("email", email).
		StrOrNull("newEmail", link.NewEmail).Time("expiresAt", link.ExpiresAt))
}

func (c *call) passwordLink() error {
	in := c.json()
	send := in.flag("send", false)
	userID := c.userInPath(in)
	if in.err != nil {
		return in.err
	}
	issued, err := c.accounts.PasswordLink(c.ctx, c.caller, userID, c.baseOrigin().String(), send)
	if err != nil {
		return err
	}
	return c.reply(object(0).Bool("mailed", issued.Mailed).StrOrNull("url", issued.URL).Time("expiresAt", issued.ExpiresAt))
}
