package handlers

// The API under /api/v1, which calls a session a token: lists and revocations.

import (
	"strconv"

	"curfew/jsonw"
	"curfew/session"
)

// data starts this API's answer. The caller closes the data object.
func data(items int) *jsonw.Writer { return object(items).Bool("success", true).Object("data") }

func writeToken(w *jsonw.Writer, r *session.Record) *jsonw.Writer {
	w.Str("id", r.ID).Str("userId", r.UserID).StrOrNull("userEmail", r.UserEmail).
		Time("expiresAt", r.ExpiresAt).Bool("revoked", !r.RevokedAt.IsZero()).Time("createdAt", r.CreatedAt).
		Time("lastActivityAt", r.UpdatedAt).Time("revokedAt", r.RevokedAt).StrOrNull("revokeReason", string(r.RevokeReason))
	writeClient(w, &r.Session)
	return w
}

func (c *call) tokenList() error {
	in := c.query()
	page := c.readOffsetPage(in, "sessions")
	filter := session.RecordFilter{States: session.AnyState, UserID: c.userID(in, in.optional("userId")), Page: page.Page}
	if in.flag("active", false) {
		filter.States = session.Live
	} else if in.has("active") {
		filter.States = session.Expired | session.Revoked
	}
	if in.err != nil {
		return in.err
	}
	records, extent, err := c.service.ScanRecords(c.ctx, c.caller, filter, page.Scan)
	if err != nil {
		return err
	}
	w := data(len(records)).Array("tokens")
	for i := range records {
		writeToken(w.Object(""), &records[i]).End()
	}
	return c.reply(page.write(w.EndArray(), extent, len(records)).End())
}

func (c *call) tokenDetail() error {
	record, err := c.service.Record(c.ctx, c.caller, c.params[0], session.AnyState)
	if err != nil {
		return err
	}
	return c.reply(writeToken(data(1), record).End())
}

func (c *call) tokenRevoke() error {
	count, err := c.revokeSessionInPath(session.AnyState)
	if err != nil {
		return err
	}
	return c.reply(success("Token revoked").Int("revoked", count))
}

func (c *call) tokenRevokeUser() error {
	_, count, err := c.revokeUser(c.options(), c.params[0])
	if err != nil {
		return err
	}
	return c.reply(tokensRevoked(count))
}

func (c *call) tokenRevokeAll() error {
	in := c.options()
	withKeys := in.flag("revokeKeys", false)
	if in.err != nil {
		return in.err
	}
	removed, err := c.service.RevokeEveryone(c.ctx, c.caller, withKeys)
	if err != nil {
		return err
	}
	return c.reply(tokensRevoked(removed.Sessions).Int("revokedKeys", removed.Keys).Str("tenant", c.caller.Tenant.Code))
}

func tokensRevoked(count int) *jsonw.Writer {
	return success(strconv.Itoa(count)+" tokens revoked").Int("revoked", count)
}
