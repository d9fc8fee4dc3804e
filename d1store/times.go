package d1store

// A time in the app's tables is read by what the value is, not by what the layout
// says: in SQL where rows are compared, and in Go where they are only fetched,
// which keeps the query behind every request short. A test holds the two equal.

import (
	"math"
	"strings"
	"time"

	"curfew/jsonw"
)

// secondsBelow separates the two integer encodings: as milliseconds it is 1973, as seconds 5138.
const secondsBelow = "100000000000"

// milliseconds reads a time in SQL.
// SQLite puts all text above all numbers, so a plain comparison would let a time
// in the wrong encoding never expire. Text that is no time gives null.
func milliseconds(column string) string {
	return "(case when " + column + " >= '' then round(unixepoch(" + column + ", 'subsec') * 1000)" +
		" when " + column + " < " + secondsBelow + " then " + column + " * 1000 else " + column + " end)"
}

// mayPrecede is a test that an index can serve, and that every time at or before t
// passes, in any encoding. Text gets a day's margin for its zone and separator.
func mayPrecede(p params, column string, t time.Time) string {
	p["asSeconds"], p["asMillis"], p["asText"] = t.Unix(), t.UnixMilli(), jsonw.ISO(t.Add(24*time.Hour))
	return "(" + column + " <= :asSeconds or " + column + " between " + secondsBelow + " and :asMillis or " +
		column + " between '' and :asText)"
}

func timeOfNumber(n float64) time.Time {
	if n < 1e11 { // secondsBelow
		n *= 1000
	}
	const limit = 8.64e15 // of JavaScript's dates
	return time.UnixMilli(int64(math.Max(-limit, math.Min(n, limit))))
}

var otherLayouts = []string{"2006-01-02 15:04:05Z07:00", time.DateTime, "2006-01-02 15:04Z07:00", "2006-01-02 15:04", time.DateOnly}

// timeOfText reads ISO 8601, with a space or a T. As in SQLite, no zone means UTC.
// It takes nothing that SQLite does not, or a session could work and be in no list.
func timeOfText(text string) time.Time {
	const hourEnd = len("2006-01-02T15")
	// Go would also take an hour of one digit, and a comma before a fraction.
	hasHour := len(text) > hourEnd && text[hourEnd] == ':' && '0' <= text[hourEnd-2] && text[hourEnd-2] <= '9'
	if len(text) != len(time.DateOnly) && (!hasHour || strings.Contains(text, ",")) {
		return time.Time{}
	}
	t, err := time.ParseInLocation(time.RFC3339, text, time.UTC)
	for i := 0; err != nil && i < len(otherLayouts); i++ {
		t, err = time.ParseInLocation(otherLayouts[i], strings.Replace(text, "T", " ", 1), time.UTC)
	}
	if _, offset := t.Zone(); err != nil || max(offset, -offset) > 14*60*60 || (offset != 0 && strings.HasSuffix(text, ":60")) {
		return time.Time{}
	}
	return t.Round(time.Millisecond)
}
