package d1store

import (
	"context"
	"strconv"
	"time"

	"curfew/jsonw"
	"curfew/session"
)

// Row numbers cross to Go as text, since an app's integer ids may be too large for JavaScript.
const firstRow, lastRow = "-9223372036854775808", "9223372036854775807"

func (r *row) rowNumber() int64 {
	n, _ := strconv.ParseInt(r.str(), 10, 64)
	return n
}

// DueSpans implements session.SpanStore.
func (s *Store) DueSpans(ctx context.Context, policy session.Policy, now time.Time, n int) ([]session.DueSpan, bool, error) {
	s.spanLimits = policy.IdleTimeout.String() + " " + policy.MaxLifetime.String()
	p := params{"now": now.UnixMilli(), "n": n, "limits": s.spanLimits}
	res, err := s.query(ctx, p, `
		delete from curfew_policy_span
		where first_row >= (select first_row from curfew_policy_span where first_row = `+firstRow+` and limits is not :limits)`, `
		insert or ignore into curfew_policy_span (first_row, due_at, limits) values (`+firstRow+`, 0, :limits)`, `
		select cast(max(first_row) as text) from curfew_policy_span`, `
		select cast(p.first_row as text) as span, cast(s.rowid as text) as number, {s.id} as id,
			{ms s.createdAt} as created, {ms s.updatedAt} as updated, coalesce({ms s.expiresAt}, 0) <= :now or `+cutOff+` as ended
		from curfew_policy_span p left join {session} s on s.rowid between p.first_row and coalesce(
			(select min(first_row) - 1 from curfew_policy_span where first_row > p.first_row), `+lastRow+`)
		where p.due_at <= :now order by p.due_at, p.first_row, s.rowid limit :n`)
	if err != nil {
		return nil, false, err
	}
	last := *first(res[2], (*row).rowNumber)
	var due []session.DueSpan
	each(res[3], func(r *row) {
		if from := r.rowNumber(); len(due) == 0 || due[len(due)-1].From != from {
			due = append(due, session.DueSpan{From: from, IsLast: from == last})
		}
		if span := &due[len(due)-1]; !r.isNull() {
			span.Rows = append(span.Rows, session.SpanRow{
				Number: r.rowNumber(), ID: r.str(), CreatedAt: r.time(), UpdatedAt: r.time(), HasEnded: r.bool(),
			})
		}
	})
	return due, res[3].count() == n, nil
}

// hasSameLimits is false once a later deployment's run has begun the spans again, for other limits.
const hasSameLimits = `exists (select 1 from curfew_policy_span where first_row = ` + firstRow + ` and limits = :limits)`

// SetSpans implements session.SpanStore.
func (s *Store) SetSpans(ctx context.Context, spans []session.Span, emptied []int64) error {
	set, gone := jsonw.New(32*len(spans)).Array(""), jsonw.New(16*len(emptied)).Array("")
	for _, span := range spans {
		set.Array("").Int64("", span.From).Int64("", max(0, span.DueAt.UnixMilli())).EndArray()
	}
	for _, from := range emptied {
		gone.Int64("", from)
	}
	p := params{"spans": string(set.EndArray().Bytes()), "emptied": string(gone.EndArray().Bytes()), "limits": s.spanLimits}
	_, err := s.query(ctx, p, `
		insert into curfew_policy_span (first_row, due_at) select value ->> 0, value ->> 1 from json_each(:spans)
		where `+hasSameLimits+` on conflict (first_row) do update set due_at = excluded.due_at`, `
		delete from curfew_policy_span where first_row in (select value from json_each(:emptied)) and `+hasSameLimits)
	return err
}
