package d1store

// Counting the entries of a log that wait for the webhook. The queue is one for all tenants, and grows while the receiver is down.

import (
	"context"

	"curfew/session"
)

// A bounded page looks at shortQueue of the queue. The deployment's needs no look-ups, so without
// a cursor it goes on to longQueue, or to longestQueue where counting the log took few rows.
const shortQueue, longQueue, longestQueue = 500, 3000, 15_000

const (
	fromQueue = ` from curfew_webhook where body is null`
	isQueued  = `exists (select 1 from curfew_webhook where audit_id = a.id)`
)

// countQueue returns the statement that counts as far as the filter's effort allows.
func countQueue(p params, f session.EntryFilter, isWholeLog bool) string {
	switch {
	case countsWhole(f):
		p["queue"] = -1
	case f.Effort == session.Bounded || f.TenantID != "":
		p["queue"] = shortQueue + 1
	case isWholeLog:
		p["queue"] = longestQueue + 1
	default:
		p["queue"] = longQueue + 1
	}
	const queue = ` from (select audit_id` + fromQueue + ` limit :queue) w`
	if f.TenantID == "" {
		return `select count(*) as own, count(*) = :queue as goes_on` + queue
	}
	return `select count(*) filter (where ` + isTenantEntry + `) as own, count(*) = :queue as goes_on` + queue + `
		left join curfew_audit a on a.id = w.audit_id`
}

// recountedUpTo is the cost of a tenant's shared entries up to which the budget has room to go through them again.
const recountedUpTo = 10_000

// undelivered reads what countQueue found. Where the queue is too long for that, it goes through a small tenant's own entries.
func (s *Store) undelivered(ctx context.Context, f session.EntryFilter, shared *sharedEntries, counted rows) (n int, isLowerBound bool, err error) {
	each(counted, func(r *row) { n, isLowerBound = r.int(), r.bool() })
	if !isLowerBound || !shared.areKnown() || shared.cost() > recountedUpTo {
		return n, isLowerBound, nil
	}
	const own = `select seq from curfew_audit where tenant_id = :tenant`
	res, err := s.query(ctx, params{"tenant": f.TenantID, "shared": shared.numbers, "divisor": 1}, `
		select (
			select count(*) from (
				select value as seq from json_each(:shared)
				union `+own+` union select seq from curfew_audit where id in (`+keyEntries+`)) candidate
			cross join curfew_audit a where a.seq = candidate.seq and `+isQueued+` and `+isTenantEntry+`) as queued
		where `+atMost(shortQueue, own)+` and `+sharedKeyEntries().isFew)
	if err != nil || res[0].count() == 0 {
		return n, true, err
	}
	return number(res[0]), false, nil
}
