package handlers

import (
	"time"

	"curfew/activity"
	"curfew/jsonw"
)

func writeCounts(w *jsonw.Writer, c activity.Counts) *jsonw.Writer {
	return w.Int("signIns", c.SignIns).Int("failures", c.Failures).Int("revocations", c.Revocations).Int("marked", c.Marked)
}

func writeShares(w *jsonw.Writer, name, label string, shares []activity.Share) {
	w.Array(name)
	for _, share := range shares {
		w.Object("").StrOrNull(label, share.Name).Int("signIns", share.SignIns).End()
	}
	w.EndArray()
}

func (c *call) overview() error {
	const maxOffset = 14 * 60 * 60
	in := c.query()
	days, offset := in.integer("days", 7, 1, activity.MaxDays), in.integer("utcOffset", 0, -maxOffset, maxOffset)
	if in.err != nil {
		return in.err
	}
	o, err := c.activity.Overview(c.ctx, c.caller, days, time.Duration(offset)*time.Second)
	if err != nil {
		return err
	}
	w := object(len(o.Marked)+8).
		Object("live").Int("sessions", o.Live.Sessions).Int("users", o.Live.Users).Bool("approximate", o.Live.Approximate).End().
		Int("step", int(o.Step.Seconds())).Array("series")
	for i, counts := range o.Series {
		writeCounts(w.Object("").Time("start", o.Start.Add(time.Duration(i)*o.Step)), counts).End()
	}
	writeCounts(w.EndArray().Object("totals"), o.Totals).End().
		Object("approximate").Bool("failures", o.FailuresSampled || o.SignInsBehind).Bool("revocations", o.RevocationsBehind)
	if o.SignInsBehind {
		w.Bool("signIns", true).Bool("marked", true)
	}
	w.End()
	writeShares(w, "countries", "country", o.Countries)
	writeShares(w, "devices", "kind", o.Devices)
	return c.reply(writeSignIns(w, "marked", o.Marked))
}
