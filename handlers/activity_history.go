package handlers

// The sign-in history: an operator's list and its export, a user's timeline, and a user's own view.

import (
	"strconv"
	"strings"
	"time"

	"curfew/activity"
	"curfew/jsonw"
	"curfew/session"
)

// writeOwnSignIn writes the members of a sign-in that its user may see.
func writeOwnSignIn(w *jsonw.Writer, in *activity.SignIn) *jsonw.Writer {
	w.Str("id", in.ID).Time("createdAt", in.At).Time("lastAttemptAt", in.LastAt).
		Str("outcome", string(in.Outcome())).StrOrNull("failureReason", in.Failure).
		Int("attempts", in.Attempts).Bool("approximate", in.Sampled).StrOrNull("sessionId", in.SessionID).
		StrOrNull("ipAddress", in.Address).StrOrNull("userAgent", in.UserAgent).StrOrNull("network", in.Network)
	return writeLabels(w, &session.Session{UserAgent: session.Some(in.UserAgent), Detail: in.Detail}).
		Bool("newDevice", in.NewDevice).Bool("newCountry", in.NewCountry)
}

func writeSignIn(w *jsonw.Writer, in *activity.SignIn) *jsonw.Writer {
	return writeOwnSignIn(w, in).StrOrNull("userId", in.UserID).StrOrNull("userEmail", in.UserEmail).StrOrNull("userName", in.UserName).
		StrOrNull("impersonatedBy", in.ImpersonatedBy).Bool("alerted", in.Alerted)
}

func writeSignIns(w *jsonw.Writer, name string, signIns []activity.SignIn) *jsonw.Writer {
	w.Array(name)
	for i := range signIns {
		writeSignIn(w.Object(""), &signIns[i]).End()
	}
	return w.EndArray()
}

func (c *call) ownActivity() error {
	recent, err := c.activity.Recent(c.ctx, c.caller)
	if err != nil {
		return err
	}
	w := object(len(recent.SignIns) + len(recent.Ended)).Array("signIns")
	for i := range recent.SignIns {
		in := &recent.SignIns[i]
		writeOwnSignIn(w.Object(""), in).Bool("current", in.SessionID == c.caller.Session.ID).End()
	}
	w.EndArray().Array("endedSessions")
	for _, e := range recent.Ended {
		w.Object("").Str("sessionId", e.ID).Time("createdAt", e.CreatedAt).Time("endedAt", e.At).
			Str("reason", string(e.Reason)).Str("endedBy", string(e.By))
		writeClient(w, &e.Session)
		writeLabels(w, &e.Session).End()
	}
	return c.reply(w.EndArray())
}

// A list's cursor holds a TimelinePosition's three numbers. A list of sign-ins has no entry's.
func formatPosition(at *activity.TimelinePosition) string {
	if at == nil {
		return ""
	}
	millis := max(0, at.SignIn.At.UnixMilli())
	return strconv.FormatInt(millis, 10) + "_" + strconv.FormatInt(at.SignIn.Seq, 10) + "_" + strconv.FormatInt(at.EntrySeq, 10)
}

// parsePosition reads what formatPosition wrote, or "" as the start.
func parsePosition(text string) (at activity.TimelinePosition) {
	var numbers [3]int64
	for i, part := range strings.SplitN(text, "_", len(numbers)) {
		numbers[i], _ = strconv.ParseInt(part, 10, 64)
	}
	if numbers[0] > 0 {
		at.SignIn = activity.Position{At: time.UnixMilli(numbers[0]), Seq: numbers[1]}
	}
	at.EntrySeq = numbers[2]
	return at
}

// signIns reads a list's filters, and returns a page of that size and the cursor of the next.
func (c *call) signIns(in *input, limit int) (page []activity.SignIn, cursor string, err error) {
	at := c.readCursor(in, "sign-ins", session.Page{})
	f := activity.Filter{
		UserID: in.optional("user"), SessionID: in.optional("sessionId"), ClientID: in.optional("clientId"),
		Outcome: choice(in, "outcome", activity.Success, activity.Failure), Marked: in.flag("marked", false),
		After: parsePosition(at.After).SignIn, Limit: limit,
	}
	// The other lists call it userId, and a filter that was passed over would show everyone's.
	if in.has("userId") {
		f.UserID = in.str("userId")
	}
	f.From, f.Through = in.period()
	if in.has("country") {
		f.Country = in.country("country")
	}
	if in.has("ip") {
		q, _ := activity.ParseQuery(in.str("ip"))
		if f.Network = q.Network; !f.Network.IsValid() {
			in.invalid("ip", "network", "")
		}
	}
	if in.err != nil {
		return nil, "", in.err
	}
	page, next, err := c.activity.ScanSignIns(c.ctx, c.caller, f, at.Effort)
	if next != nil {
		cursor = at.cursorAt(formatPosition(&activity.TimelinePosition{SignIn: *next}))
	}
	return page, cursor, err
}

func (c *call) listSignIns() error {
	in := c.query()
	page, cursor, err := c.signIns(in, in.integer("limit", 50, 1, 100))
	if err != nil {
		return err
	}
	return c.reply(writeSignIns(object(len(page)), "data", page).StrOrNull("nextCursor", cursor))
}

func (c *call) signInsCSV() error {
	page, cursor, err := c.signIns(c.query(), rowsPerExport)
	if err != nil {
		return err
	}
	rows := make([][]string, len(page))
	for i, in := range page {
		d := in.Device()
		rows[i] = []string{
			in.ID, csvTime(in.At), csvTime(in.LastAt), string(in.Outcome()), in.Failure, strconv.Itoa(in.Attempts), strconv.FormatBool(in.Sampled),
			in.UserID, in.UserEmail, in.UserName, in.SessionID, in.ImpersonatedBy, in.Address, in.Network, in.Country, in.City,
			d.Browser, d.OS, string(d.Kind), in.UserAgent, in.ClientID,
			strconv.FormatBool(in.NewDevice), strconv.FormatBool(in.NewCountry), strconv.FormatBool(in.Alerted),
		}
	}
	return c.sendCSV("sign-ins.csv", `id createdAt lastAttemptAt outcome failureReason attempts approximate
		userId userEmail userName sessionId impersonatedBy ipAddress network country city
		browser os deviceKind userAgent clientId newDevice newCountry alerted`, rows, cursor)
}

func (c *call) timeline() error {
	in := c.query()
	at, limit := c.readCursor(in, "timeline", session.Page{}), in.integer("limit", 50, 1, 100)
	if in.err != nil {
		return in.err
	}
	t, err := c.activity.Timeline(c.ctx, c.caller, c.params[0], parsePosition(at.After), limit)
	if err != nil {
		return err
	}
	w := object(len(t.Moments)).Object("user").Str("id", t.User.ID).Str("email", t.User.Email).Str("name", t.User.Name).End().Array("data")
	for _, m := range t.Moments {
		if m.SignIn != nil {
			writeSignIn(w.Object("").Str("type", "signIn").Time("at", m.SignIn.At).Object("signIn"), m.SignIn)
		} else {
			writeEntry(w.Object("").Str("type", "entry").Time("at", m.Entry.At).Object("entry"), m.Entry)
		}
		w.End().End()
	}
	return c.reply(w.EndArray().Bool("includesAudit", t.HasAudit).StrOrNull("nextCursor", at.cursorAt(formatPosition(t.Next))))
}
