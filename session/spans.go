package session

// The cron's search for sessions that the policy has ended.
//
// The app's table may have no index on its times, and says nothing when it changes. So the table is
// cut into spans of row numbers, each with the earliest time at which a session in it can lapse, and a
// span is read only once that time has come. Activity only puts a lapse off, and a session made later
// lasts a whole limit from then, so the time stays right whatever the app writes.

import (
	"context"
	"math"
	"slices"
	"time"
)

const (
	// spanSize trades the rows read for one lapse against the spans to keep.
	spanSize = 50
	// rowsPerRun is how many stored sessions one run holds against the policy.
	rowsPerRun = 5 * ChunkSize
	// FirstRow is where the lowest span begins.
	FirstRow = math.MinInt64
)

// A Span is the rows of the session table from one number up to the next span's.
type Span struct {
	From int64
	// DueAt is zero for a span that is read in the next run.
	DueAt time.Time
}

// A DueSpan is a span with its rows, in order.
type DueSpan struct {
	From int64
	Rows []SpanRow
	// IsLast marks the span that new sessions go to.
	IsLast bool
}

// A SpanRow is what the policy needs of a stored session.
type SpanRow struct {
	Number               int64
	ID                   string
	CreatedAt, UpdatedAt time.Time
	// HasEnded marks one that has expired or been cut off, which the policy leaves alone.
	HasEnded bool
}

// SpanStore keeps the spans.
type SpanStore interface {
	// DueSpans returns the spans that are due at now, and whether the last of them was cut short to keep to n rows.
	// If the spans were made for other limits, or there are none, it begins again with one for the whole table.
	DueSpans(ctx context.Context, p Policy, now time.Time, n int) (due []DueSpan, isCutShort bool, err error)
	// SetSpans stores spans, and joins those that begin at the emptied rows to the span below.
	// It does nothing if they have been begun again for other limits since DueSpans.
	SetSpans(ctx context.Context, spans []Span, emptied []int64) error
}

// policyCalls is the most that applyPolicy takes: the spans twice, and for two reasons the chunks and an audit entry.
const policyCalls = 2 + (rowsPerRun/ChunkSize + 1) + 2

func (s *Service) applyPolicy(ctx context.Context) error {
	w := s.Policy.Window(s.now())
	if !w.HasLimits() {
		return nil
	}
	due, isCutShort, err := s.store.DueSpans(ctx, s.Policy, w.Now, rowsPerRun)
	if err != nil {
		return err
	}
	r := review{window: w}
	for i, span := range due {
		r.add(span, isCutShort && i == len(due)-1)
	}
	// After a failure the spans stay due, and the next run finds what is left.
	if err := s.revokeLapsed(ctx, w, r.lapsed); err != nil || len(r.spans)+len(r.emptied) == 0 {
		return err
	}
	return s.store.SetSpans(ctx, r.spans, r.emptied)
}

// A review is what one run makes of the spans that were due.
type review struct {
	window  Window
	lapsed  []Session
	spans   []Span
	emptied []int64
}

func (r *review) add(span DueSpan, isCutShort bool) {
	var kept []SpanRow
	for _, row := range span.Rows {
		if s := row.session(); !row.HasEnded && r.window.lapse(&s) != "" {
			r.lapsed = append(r.lapsed, s)
		} else {
			kept = append(kept, row)
		}
	}
	if len(kept) == 0 && !isCutShort && !span.IsLast && span.From != FirstRow {
		r.emptied = append(r.emptied, span.From)
		return
	}
	parts := []Span{{From: span.From, DueAt: r.window.nextLapse(nil)}}
	for i, rows := range slices.Collect(slices.Chunk(kept, spanSize)) {
		if i > 0 {
			parts = append(parts, Span{From: rows[0].Number})
		}
		parts[i].DueAt = r.window.nextLapse(rows)
	}
	switch {
	case isCutShort && len(span.Rows) == 0:
		return
	case isCutShort:
		// The rest begins with the last row that was read, since the number after it may be the next span's.
		rest := span.Rows[len(span.Rows)-1].Number
		parts = append(slices.DeleteFunc(parts, func(part Span) bool { return part.From == rest }), Span{From: rest})
	case span.IsLast:
		// It is read in every run, so that it is split as it grows, and imported sessions are seen at once.
		parts[len(parts)-1].DueAt = time.Time{}
		if len(parts) == 1 {
			return
		}
	}
	r.spans = append(r.spans, parts...)
}

func (row SpanRow) session() Session {
	return Session{ID: row.ID, CreatedAt: row.CreatedAt, UpdatedAt: row.UpdatedAt}
}

// nextLapse is the earliest time at which one of the rows, or a session made from now on, can pass a limit.
func (w Window) nextLapse(rows []SpanRow) time.Time {
	left := time.Duration(math.MaxInt64)
	consider := func(createdAt, updatedAt time.Time) {
		if !w.CreatedAfter.IsZero() {
			left = min(left, createdAt.Sub(w.CreatedAfter))
		}
		if !w.ActiveAfter.IsZero() {
			left = min(left, updatedAt.Sub(w.ActiveAfter))
		}
	}
	consider(w.Now, w.Now)
	for _, row := range rows {
		if !row.HasEnded {
			consider(row.CreatedAt, row.UpdatedAt)
		}
	}
	return w.Now.Add(left)
}
