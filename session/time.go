package session

import "time"

// ParseTime reads an RFC 3339 time, or a date, which is its first moment in UTC.
// A time without a zone is refused rather than guessed at.
func ParseTime(text string) (time.Time, bool) {
	layout := time.RFC3339
	if len(text) == len(time.DateOnly) {
		layout = time.DateOnly
	}
	t, err := time.ParseInLocation(layout, text, time.UTC)
	// The zero time means "not given" everywhere, so nothing near it may pass for a time.
	return t, err == nil && t.Year() >= 1000
}
