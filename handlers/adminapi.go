package handlers

// The API under /admin: numbered pages, times in milliseconds, and no revoked sessions.

import (
	"curfew/jsonw"
	"curfew/session"
)

const stored = session.Live | session.Expired

func writeAdminSession(w *jsonw.Writer, r *session.Record) *jsonw.Writer {
	return w.Str("id", r.ID).Str("userId", r.UserID).Str("userEmail", r.UserEmail).Str("userName", r.UserName).
		Int64("expiresAt", max(r.ExpiresAt.UnixMilli(), 0)).Int64("createdAt", max(r.CreatedAt.UnixMilli(), 0)).
		Int64("lastActivityAt", max(r.UpdatedAt.UnixMilli(), 0)).Bool("isActive", r.Live)
}

func (c *call) adminList() error {
	in := c.query()
	number, page := c.readNumberedPage(in, "sessions", "limit")
	filter := session.RecordFilter{States: stored, UserID: c.userID(in, in.optional("user_id")), Page: page.Page}
	switch choice(in, "status", "active", "expired") {
	case "active":
		filter.States = session.Live
	case "expired":
		filter.States = session.Expired
	}
	if in.err != nil {
		return in.err
	}
	records, extent, err := c.service.ScanRecords(c.ctx, c.caller, filter, page.Scan)
	if err != nil {
		return err
	}
	w := object(len(records)).Array("sessions")
	for i := range records {
		writeAdminSession(w.Object(""), &records[i]).End()
	}
	total := page.total(extent)
	w.EndArray().Object("pagination").
		Int("page", number).Int("limit", page.Limit).Int("total", total).Int("totalPages", (total+page.Limit-1)/page.Limit).
		Bool("hasNext", extent.Next != "").Bool("hasPrev", number > 1 || page.After != "")
	return c.reply(page.writeRest(w, extent, len(records)).End())
}

func (c *call) adminDetail() error {
	record, err := c.service.Record(c.ctx, c.caller, c.params[0], stored)
	if err != nil {
		return err
	}
	return c.reply(writeAdminSession(object(1).Object("session"), record).Str("source", "database").End())
}

func (c *call) adminRevoke() error {
	count, err := c.revokeSessionInPath(stored)
	if err != nil {
		return err
	}
	return c.reply(success("Session revoked successfully").Str("sessionId", c.params[0]).Int("revokedCount", count))
}

func (c *call) adminRevokeUser() error {
	userID, count, err := c.revokeUser(c.options(), c.params[0])
	if err != nil {
		return err
	}
	return c.reply(success("All user sessions revoked successfully").Str("userId", userID).Int("revokedCount", count))
}

// success starts an answer whose message is part of the API, and so is never translated.
func success(message string) *jsonw.Writer {
	return object(0).Bool("success", true).Str("message", message)
}
