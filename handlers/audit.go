package handlers

import (
	"cmp"
	"strconv"
	"strings"

	"curfew/jsonw"
	"curfew/session"
)

// How many users an entry names, in a list and in an export. A spreadsheet's cell holds 32,767 characters.
const (
	usersListed   = 5
	usersExported = 500
)

func (c *call) readEntryFilter(in *input) session.EntryFilter {
	f := session.EntryFilter{
		Action: choice(in, "action", session.Actions...), Reason: choice(in, "reason", session.Reasons...),
		ID: in.optional("id"), UserID: c.userID(in, in.optional("userId")), ActorID: c.userID(in, in.optional("actorId")),
		Undelivered: in.flag("undelivered", false),
	}
	f.From, f.Through = in.period()
	return f
}

func writeEntry(w *jsonw.Writer, e *session.LoggedEntry) *jsonw.Writer {
	w.Str("id", e.ID).Time("createdAt", e.At).Str("action", string(e.Action)).
		StrOrNull("reason", string(e.Reason)).StrOrNull("kind", string(e.Kind)).
		Str("actorType", string(e.Actor.Type)).StrOrNull("actorId", e.Actor.ID).StrOrNull("actorName", e.ActorName).
		StrOrNull("userId", e.UserID).StrOrNull("userEmail", e.UserEmail).StrOrNull("sessionId", e.SessionID).
		IntOrNull("count", e.Count).StrOrNull("tenantId", e.TenantID).StrOrNull("ipAddress", e.Actor.Address).
		StrOrNull("note", e.Note).StrOrNull("detail", e.Detail).Bool("redacted", e.Redacted).
		Bool("sealed", e.Position != 0).IntOrNull("position", e.Position).StrOrNull("hash", e.Hash).
		StrOrNull("keyId", e.Key.ID).StrOrNull("keyName", e.Key.Name).IntOrNull("userCount", e.Reach.Users).Array("users")
	for _, user := range e.Reach.First {
		w.Object("").Str("id", user.ID).StrOrNull("email", user.Name).End()
	}
	w.EndArray()
	if d := e.Undelivered; d != nil {
		return w.Object("webhook").Int("attempts", d.Attempts).Time("nextAttemptAt", d.NextAt).StrOrNull("lastError", d.LastError).End()
	}
	return w.Null("webhook")
}

func (c *call) auditLog() error {
	in := c.query()
	filter := c.readEntryFilter(in)
	at := c.readOffsetPage(in, "audit")
	if !at.hasCursor && !in.has("offset") { // the log only grows, so it is counted whole only for a client that asks
		at.Effort = session.FullPage
	}
	placeInLog(&filter, at)
	filter.UsersNamed = usersListed
	if in.err != nil {
		return in.err
	}
	page, err := c.service.Entries(c.ctx, c.caller, filter)
	if err != nil {
		return err
	}
	w := data(len(page.Entries)).Array("logs")
	for i := range page.Entries {
		writeEntry(w.Object(""), &page.Entries[i]).End()
	}
	extent := session.Extent{Total: page.Total, IsLowerBound: page.IsLowerBound, IsTruncated: page.IsTruncated, Next: formatSeq(page.Next)}
	at.write(w.EndArray(), extent, len(page.Entries)).Int("undelivered", page.Undelivered)
	if page.UndeliveredIsLowerBound {
		w.Bool("undeliveredIsLowerBound", true)
	}
	return c.reply(w.End())
}

func placeInLog(filter *session.EntryFilter, at paging) {
	filter.Page, filter.Effort = at.Page, at.Effort
	filter.Before, _ = strconv.ParseInt(at.After, 10, 64) // 0 for the first page
}

func formatSeq(seq int64) string {
	if seq == 0 {
		return ""
	}
	return strconv.FormatInt(seq, 10)
}

const entryColumns = `id createdAt action reason kind count
	actorType actorId actorName ipAddress userId userEmail sessionId tenantId note detail
	position hash keyName userCount users`

func (c *call) auditCSV() error {
	in := c.query()
	filter := c.readEntryFilter(in)
	at := c.readCursor(in, "audit.csv", session.Page{Limit: rowsPerExport})
	placeInLog(&filter, at)
	filter.WithoutTotals, filter.UsersNamed = true, usersExported
	if in.err != nil {
		return in.err
	}
	page, err := c.service.Entries(c.ctx, c.caller, filter)
	if err != nil {
		return err
	}
	rows := make([][]string, len(page.Entries))
	for i, e := range page.Entries {
		users := make([]string, len(e.Reach.First))
		for j, user := range e.Reach.First {
			users[j] = cmp.Or(user.Name, user.ID)
		}
		rows[i] = []string{
			e.ID, csvTime(e.At), string(e.Action), string(e.Reason), string(e.Kind), csvNumber(e.Count),
			string(e.Actor.Type), e.Actor.ID, e.ActorName, e.Actor.Address, e.UserID, e.UserEmail, e.SessionID, e.TenantID, e.Note, e.Detail,
			csvNumber(e.Position), e.Hash, e.Key.Name, csvNumber(e.Reach.Users), strings.Join(users, " "),
		}
	}
	return c.sendCSV("audit.csv", entryColumns, rows, at.cursorAt(formatSeq(page.Next)))
}

// A verification's cursor is the last link that was checked.
func formatCursor(l *session.Link) string {
	if l == nil {
		return ""
	}
	return strings.Join([]string{strconv.FormatInt(l.Seq, 10), strconv.FormatInt(l.Position, 10), l.Hash, l.Key}, "_")
}

func parseCursor(text string) (*session.Link, bool) {
	parts := strings.SplitN(text, "_", 4)
	if len(parts) != 4 {
		return nil, false
	}
	seq, seqErr := strconv.ParseInt(parts[0], 10, 64)
	position, positionErr := strconv.ParseInt(parts[1], 10, 64)
	return &session.Link{Seq: seq, Position: position, Hash: parts[2], Key: parts[3]}, seqErr == nil && positionErr == nil
}

func (c *call) verifyAudit() error {
	in := c.query()
	after, ok := parseCursor(in.optional("cursor"))
	if in.has("cursor") && !ok {
		in.invalid("cursor", "cursor", "")
	}
	if in.err != nil {
		return in.err
	}
	v, err := c.service.VerifyAudit(c.ctx, c.caller, after)
	if err != nil {
		return err
	}
	w := object(0).Bool("ok", v.Problem == nil).Int("checked", v.Checked).Int("unverified", v.Unverified).Int("late", v.Late).
		StrOrNull("next", formatCursor(v.Next))
	if v.Head != nil {
		w.Object("head").Int64("position", v.Head.Position).Str("hash", v.Head.Hash).End()
	} else {
		w.Null("head")
	}
	if p := v.Problem; p != nil {
		w.Object("problem").Str("kind", p.Kind).Int64("position", p.Position).StrOrNull("id", p.EntryID).End()
	} else {
		w.Null("problem")
	}
	return c.reply(w)
}
