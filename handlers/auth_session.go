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
	err := c.admit(c.service.Authenticate(c.ctx, credential))
	if errors.Is(err, session.ErrUnauthorized) {
		return c.send(http.StatusOK, []byte("null"))
	} else if err != nil {
		return err
	}
	w := writeSession(object(1).Object("session"), c.caller.Session).End()
	return c.reply(writeUser(w, "user", c.caller.User))
}

// verify is forward auth.
func (c *call) verify() error {
	caller, err := c.service.Authenticate(c.ctx, c.anySessionCredential())
	if err != nil {
		return err
	}
	c.setHeader("X-Auth-User-Id", asHeader(caller.User.ID))
	c.setHeader("X-Auth-User-Email", asHeader(caller.User.Email))
	c.setHeader("X-Auth-User-Role", asHeader(caller.User.Role.V))
	c.setHeader("X-Auth-Session-Id", asHeader(caller.Session.ID))
	return c.ok()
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
	if err := c.service.SignOut(c.ctx, c.anySessionCredential()); err != nil {
		return err
	}
	c.clearSession()
	return c.reply(object(0).Bool("success", true))
}

func (c *call) revokeSession() error {
	in := c.json()
	token := c.bareToken(in.str("token"))
	if in.err != nil {
		return in.err
	}
	if err := c.service.RevokeOwn(c.ctx, c.caller, token); err != nil {
		return err
	}
	return c.reply(object(0).Bool("status", true))
}

func (c *call) revokeOtherSessions() error { return c.revokeAllOwn(true) }

func (c *call) revokeSessions() error { return c.revokeAllOwn(false) }

func (c *call) revokeAllOwn(keepCurrent bool) error {
	before, err := c.createdBefore(c.json())
	if err != nil {
		return err
	}
	if err := c.service.RevokeAllOwn(c.ctx, c.caller, keepCurrent, before); err != nil {
		return err
	}
	return c.reply(object(0).Bool("status", true))
}
