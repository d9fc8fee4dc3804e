package d1store

import (
	"context"
	"time"

	"curfew/jsonw"
	"curfew/session"
)

const (
	// addressReview is how long an indexed address is left before the cron looks whether its session remains.
	addressReview = 7 * 24 * time.Hour
	// revokedPerRun is how many revoked sessions one run looks at. It writes few rows for them.
	revokedPerRun = 10 * session.ChunkSize
)

// isIndexed is true of the session with that id and start. An app with serial ids may give one out again.
func isIndexed(id, createdAt string) string {
	return `exists (select 1 from curfew_session_address x
		where x.session_id = cast(` + id + ` as text) and x.created_at = ` + wholeOrZero(createdAt) + `)`
}

func wholeOrZero(milliseconds string) string {
	return `cast(coalesce(` + milliseconds + `, 0) as integer)`
}

// indexedThrough is the row number up to which every stored session is indexed. The
// cursor alone does not say, as SQLite gives the numbers of the last rows out again once
// those are deleted. But while an indexed session remains, every later one is above it.
var indexedThrough = `coalesce((
	select s.rowid from {session} s where s.rowid <= ` + cursor("addresses") + ` and ` + isIndexed(`{s.id}`, `{ms s.createdAt}`) + `
	order by s.rowid desc limit 1), 0)`

var revokedIndexedThrough = cursor("revoked addresses")

// advance moves a job's cursor to the position that a select gives, if it gives one.
func advance(job, position string) string {
	return `insert or replace into curfew_cursor (job, position)
		select '` + job + `', position from (select (` + position + `) as position) where position is not null`
}

// IndexAddresses implements activity.UpkeepStore. It takes two calls, as SQLite cannot read an address.
func (s *Store) IndexAddresses(ctx context.Context, now time.Time, n int) error {
	p := params{"n": n, "window": revokedPerRun, "review": now.Add(addressReview).UnixMilli()}
	inWindow := `h.seq > ` + revokedIndexedThrough + ` and h.seq <= ` + nextRevoked(revokedIndexedThrough, `:window`)
	res, err := s.query(ctx, p, `
		select s.rowid as position, {s.id}, substr({s.ipAddress}, 1, 64) as address, `+wholeOrZero(`{ms s.createdAt}`)+` as created
		from {session} s where s.rowid > `+indexedThrough+` order by s.rowid limit :n`, `
		select h.seq, h.session_id, substr(h.ip_address, 1, 64) as address, `+wholeOrZero(milliseconds(`h.created_at`))+` as created
		from curfew_revoked_session h
		where `+inWindow+` and not `+isIndexed(`h.session_id`, milliseconds(`h.created_at`))+` order by h.seq limit :n`,
		`select max(h.seq) from curfew_revoked_session h where `+inWindow)
	if err != nil || res[0].count()+number(res[2]) == 0 {
		return err
	}
	w := jsonw.New(96 * (res[0].count() + res[1].count())).Array("")
	for i, name := range []string{"stored", "revoked"} {
		p[name] = nil
		all(res[i], func(r *row) bool {
			p[name] = r.int64()
			w.Array("").Str("", r.str()).StrOrNull("", session.AddressKey(r.str())).Int64("", r.int64()).EndArray()
			return true
		})
	}
	if last := number(res[2]); last > 0 && res[1].count() < n {
		p["revoked"] = last
	}
	p["sessions"] = string(w.EndArray().Bytes())
	_, err = s.query(ctx, p, `
		insert or replace into curfew_session_address (session_id, address_key, created_at, review_at)
		select value ->> 0, value ->> 1, value ->> 2, :review from json_each(:sessions) order by key desc`,
		advance("addresses", `:stored`), advance("revoked addresses", `:revoked`))
	return err
}

// nextRevoked is the seq that ends a window of revoked sessions. It starts at the first
// that is beyond the position, since the purge may have left a gap.
func nextRevoked(position, size string) string {
	return `(select min(seq) - 1 + ` + size + ` from curfew_revoked_session where seq > ` + position + `)`
}

var countedThrough = cursor("revocations")

// isUncounted is true of those among the next :n revoked sessions h that belong in an hour's figures.
var isUncounted = `h.seq > ` + countedThrough + ` and h.seq <= ` + nextRevoked(countedThrough, `:n`) +
	` and h.reason != '` + string(session.ReasonSignOut) + `'`

const revocationHour = `h.revoked_at / 3600000 * 3600000`

// CountActivity implements activity.UpkeepStore.
func (s *Store) CountActivity(ctx context.Context, _ time.Time) error {
	_, err := s.query(ctx, params{"n": revokedPerRun}, `
		insert into curfew_activity_hour (tenant_id, starts_at, revocations)
		select tenant, hour, count(distinct seq) from (
			select '' as tenant, `+revocationHour+` as hour, h.seq from curfew_revoked_session h where `+isUncounted+`
			union all
			select {m.organizationId}, `+revocationHour+`, h.seq from curfew_revoked_session h cross join {member} m
			where `+isUncounted+` and {m.userId} = h.user_id and `+hadJoined(`h.revoked_at`)+`)
		group by tenant, hour
		on conflict do update set revocations = revocations + excluded.revocations`,
		advance("revocations", `select max(seq) from curfew_revoked_session
			where seq > `+countedThrough+` and seq <= `+nextRevoked(countedThrough, `:n`)))
	return err
}

// PurgeActivity implements activity.UpkeepStore.
func (s *Store) PurgeActivity(ctx context.Context, now, before, hoursBefore time.Time, n int) error {
	p := params{
		"now": now.UnixMilli(), "before": before.UnixMilli(), "hoursBefore": hoursBefore.UnixMilli(),
		"review": now.Add(addressReview).UnixMilli(), "n": n,
	}
	const (
		oldTraits = `(user_id, kind, name) in (
			select user_id, kind, name from curfew_familiar where seen_at < :before order by seen_at limit :n)`
		isSignedIn   = `(f.user_id` + hasStoredSession + `)`
		dueAddresses = `session_id in (select session_id from curfew_session_address where review_at <= :now order by review_at limit :n)`
		hasSession   = `(exists (select 1 from {session} s where {s.id} = x.session_id)
			or exists (select 1 from curfew_revoked_session h where h.session_id = x.session_id))`
	)
	_, err := s.query(ctx, p, spreadUserHours, trimSpreadHours, dropSpreadHours,
		`delete from curfew_sign_in where seq in (select seq from curfew_sign_in where failed = 0 and created_at < :before limit :n)`,
		`delete from curfew_sign_in where seq in (select seq from curfew_sign_in where failed = 1 and created_at < :before limit :n)`,
		`delete from curfew_webhook where audit_id in (select audit_id from curfew_webhook where made_at < :before limit :n)`, `
		delete from curfew_activity_hour where (tenant_id, starts_at) in (
			select tenant_id, starts_at from curfew_activity_hour where starts_at < :hoursBefore limit :n)`,
		`delete from curfew_familiar as f where `+oldTraits+` and not `+isSignedIn,
		`update curfew_familiar as f set seen_at = :now where `+oldTraits+` and `+isSignedIn,
		`delete from curfew_session_address as x where `+dueAddresses+` and not `+hasSession,
		`update curfew_session_address as x set review_at = :review where `+dueAddresses+` and `+hasSession)
	return err
}
