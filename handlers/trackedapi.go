package handlers

// The API under /api/admin, which also shows revoked sessions.

import (
	"net/http"

	"curfew/jsonw"
	"curfew/session"
)

func writeTracked(w *jsonw.Writer, r *session.Record) *jsonw.Writer {
	w.Str("sessionId", r.ID).Str("userId", r.UserID).StrOrNull("userEmail", r.UserEmail).StrOrNull("userName", r.UserName).
		StrOrNull("organizationId", r.OrganizationID).Null("grantId")
	writeClient(w, &r.Session)
	writeNullable(w, "impersonatedBy", r.ImpersonatedBy)
	return writeLabels(w, &r.Session).
		Time("createdAt", r.CreatedAt).Time("expiresAt", r.ExpiresAt).Time("lastActivityAt", r.UpdatedAt).
		Time("revokedAt", r.RevokedAt).StrOrNull("revokeReason", string(r.RevokeReason)).Bool("active", r.Live)
}

func writeTrackedList(w *jsonw.Writer, name string, records []session.Record) *jsonw.Writer {
	w.Array(name)
	for i := range records {
		writeTracked(w.Object(""), &records[i]).End()
	}
	return w.EndArray()
}

func (c *call) trackedList() error {
	in := c.query()
	number, page := in.numberedPage("pageSize")
	filter := session.RecordFilter{
		States: session.AnyState, Page: page,
		UserID: in.optional("userId"), TenantID: in.optional("organizationId"), ClientID: in.optional("clientId"),
		RevocationID: in.optional("revocationId"),
	}
	if in.flag("activeOnly", filter.RevocationID == "") {
		filter.States = session.Live
	}
	if in.err != nil {
		return in.err
	}
	records, total, err := c.service.Records(c.ctx, c.caller, filter)
	if err != nil {
		return err
	}
	return c.reply(writeTrackedList(object(len(records)), "data", records).Int("total", total).Int("page", number).Int("pageSize", page.Limit))
}

func (c *call) trackedDetail() error {
	record, err := c.service.Record(c.ctx, c.caller, c.params[0], session.AnyState)
	if err != nil {
		return err
	}
	return c.reply(writeTracked(object(1), record))
}

func (c *call) trackedRevoke() error {
	if err := c.service.RevokeByID(c.ctx, c.caller, c.params[0], session.AnyState); err != nil {
		return err
	}
	c.writeHeader(http.StatusNoContent)
	return nil
}

func (c *call) trackedRevokeUser() error {
	count, err := c.revokeUser(c.params[0], c.json())
	if err != nil {
		return err
	}
	return c.reply(object(0).Int("revoked", count))
}
