package handlers

import (
	"errors"
	"net/http"

	"curfew/jsonw"
	"curfew/session"
)

func (c *call) ok() error { return c.reply(object(0).Bool("ok", true)) }

func (c *call) getSession() error {
	credential := c.sessionCredential()
	if disable := c.query().fields["disableRefresh"].Str; disable != "" && disable != "false" {
		credential.MaySlide = false
	}
	c.setHeader("Pragma", "no-cache")
	return c.replySession(c.admit(c.service.Authenticate(c.ctx, credential)))
}

// pageSession is get-session for a page that only watches: it is no activity, and it leaves the cookie alone.
func (c *call) pageSession() (err error) {
	credential := c.sessionCredential()
	credential.MaySlide, credential.Passive = false, true
	c.caller, err = c.service.Authenticate(c.ctx, credential)
	return c.replySession(err)
}

func (c *call) replySession(err error) error {
	if err = c.unlessInDoubt(err); errors.Is(err, session.ErrUnauthorized) {
		return c.send(http.StatusOK, []byte("null"))
	} else if err != nil {
		return err
	}
	w := writeSession(object(1).Object("session"), c.caller.Session).End()
	return c.reply(writeUser(w, "user", c.caller.User))
}

func (c *call) listSessions() error {
	caller, sessions, err := c.service.OwnSessions(c.ctx, c.sessionCredential())
	if err := c.admit(caller, err); err != nil {
		return err
	}
	return c.send(http.StatusOK, writeSessions(jsonw.New(768*len(sessions)), "", sessions).Bytes())
}

func (c *call) signOut() error {
	if in := c.json(); in.err != nil {
		return in.err
	}
	keys := []session.SessionKey{c.bearerKey(c.bearer())}
	if keys[0] == (session.SessionKey{}) {
		// Clearing reaches one cookie of a name, so another must not be left to sign the browser in again.
		for _, token := range c.cookieTokens() {
			keys = append(keys, session.SessionKey{Token: token})
		}
	}
	revoked, err := c.endSessions(keys)
	if err != nil {
		return err
	}
	c.clearSession()
	return c.reply(object(0).Bool("success", true).Int("revoked", revoked))
}

func (c *call) endSessions(keys []session.SessionKey) (revoked int, err error) {
	for _, key := range keys {
		count, err := c.service.EndSession(c.ctx, session.Credential{SessionKey: key, Address: c.address()})
		if err != nil {
			return 0, err
		}
		revoked += count
	}
	return revoked, nil
}
