package handlers

// The API under /api/admin, which also shows revoked sessions.

import (
	"net/http"
	"strconv"

	"curfew/device"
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
		Time("revokedAt", r.RevokedAt).StrOrNull("revokeReason", string(r.RevokeReason)).
		StrOrNull("revocationId", r.RevocationID).Bool("active", r.Live)
}

func writeTrackedList(w *jsonw.Writer, name string, records []session.Record) *jsonw.Writer {
	w.Array(name)
	for i := range records {
		writeTracked(w.Object(""), &records[i]).End()
	}
	return w.EndArray()
}

func (c *call) readTrackedFilter(in *input) session.RecordFilter {
	filter := session.RecordFilter{
		States: session.AnyState, UserID: c.userID(in, in.optional("userId")),
		TenantID: in.optional("organizationId"), ClientID: in.optional("clientId"), RevocationID: in.optional("revocationId"),
	}
	if in.flag("activeOnly", filter.RevocationID == "") {
		filter.States = session.Live
	}
	return filter
}

func (c *call) trackedList() error {
	in := c.query()
	number, page := c.readNumberedPage(in, "sessions", "pageSize")
	filter := c.readTrackedFilter(in)
	filter.Page = page.Page
	if in.err != nil {
		return in.err
	}
	records, extent, err := c.service.ScanRecords(c.ctx, c.caller, filter, page.Scan)
	if err != nil {
		return err
	}
	w := writeTrackedList(object(len(records)), "data", records).Int("total", page.total(extent)).Int("page", number).Int("pageSize", page.Limit)
	return c.reply(page.writeRest(w, extent, len(records)))
}

func deviceOf(s *session.Session) device.Device {
	d := device.Parse(s.UserAgent.V)
	if s.Desktop {
		d.Kind = device.DesktopApp
	}
	return d
}

const trackedColumns = `sessionId userId userEmail userName active createdAt lastActivityAt expiresAt revokedAt revokeReason revocationId
	ipAddress country city browser browserVersion os osVersion deviceKind clientId organizationId impersonatedBy userAgent`

func (c *call) trackedCSV() error {
	in := c.query()
	filter := c.readTrackedFilter(in)
	page := c.readCursor(in, "sessions", session.Page{Limit: rowsPerExport})
	if in.err != nil {
		return in.err
	}
	filter.IsExport, filter.Page, page.WithoutTotal = true, page.Page, true
	records, extent, err := c.service.ScanRecords(c.ctx, c.caller, filter, page.Scan)
	if err != nil {
		return err
	}
	rows := make([][]string, len(records))
	for i, r := range records {
		d := deviceOf(&r.Session)
		rows[i] = []string{
			r.ID, r.UserID, r.UserEmail, r.UserName, strconv.FormatBool(r.Live),
			csvTime(r.CreatedAt), csvTime(r.UpdatedAt), csvTime(r.ExpiresAt), csvTime(r.RevokedAt), string(r.RevokeReason), r.RevocationID,
			r.IPAddress.V, r.Country, r.City, d.Browser, d.BrowserVersion, d.OS, d.OSVersion, string(d.Kind),
			r.ClientID, r.OrganizationID, r.ImpersonatedBy.V, r.UserAgent.V,
		}
	}
	return c.sendCSV("sessions.csv", trackedColumns, rows, page.nextCursor(extent, len(rows)))
}

func (c *call) trackedDetail() error {
	record, err := c.service.Record(c.ctx, c.caller, c.params[0], session.AnyState)
	if err != nil {
		return err
	}
	return c.reply(writeTracked(object(1), record))
}

func (c *call) trackedRevoke() error {
	count, err := c.revokeSessionInPath(session.AnyState)
	if err != nil {
		return err
	}
	c.setHeader("X-Revoked-Count", strconv.Itoa(count))
	c.writeHeader(http.StatusNoContent)
	return nil
}

func (c *call) trackedRevokeUser() error {
	_, count, err := c.revokeUser(c.options(), c.params[0])
	if err != nil {
		return err
	}
	return c.reply(object(0).Int("revoked", count))
}
