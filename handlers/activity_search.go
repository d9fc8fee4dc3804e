package handlers

import (
	"curfew/activity"
	"curfew/session"
)

func (c *call) search() error {
	in := c.query()
	q, ok := activity.ParseQuery(in.bounded("q", in.optional("q"), maxID))
	if !ok {
		in.invalid("q", "network", "")
	} else if q.Text == "" {
		in.invalid("q", "empty", "")
	}
	page := c.readCursor(in, "search", session.Page{})
	if in.err != nil {
		return in.err
	}
	r, err := c.activity.ScanSearch(c.ctx, c.caller, q, page.Scan)
	if err != nil {
		return err
	}
	w := object(len(r.Sessions)+len(r.SignIns)).Str("query", q.Text).Str("kind", string(q.Kind)).Array("users")
	for _, u := range r.Users {
		w.Object("").Str("id", u.ID).Str("email", u.Email).Str("name", u.Name)
		if u.Banned.Valid {
			w.Bool("banned", u.Banned.V)
		} else {
			w.Null("banned")
		}
		if s := u.Seen; s != nil {
			w.Object("seen").Int("signIns", s.SignIns).Int("failures", s.Failures).Int("sessions", s.Sessions).Time("lastAt", s.LastAt).End()
		} else {
			w.Null("seen")
		}
		w.End()
	}
	writeTrackedList(w.EndArray(), "sessions", r.Sessions)
	writeSignIns(w, "signIns", r.SignIns).
		Object("more").Bool("users", r.MoreUsers).Bool("sessions", r.MoreSessions).Bool("signIns", r.MoreSignIns).End().
		Bool("approximate", r.Approximate)
	if r.Next != "" {
		w.Str("nextCursor", page.cursorAt(r.Next))
	}
	return c.reply(w)
}
