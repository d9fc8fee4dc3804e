package d1store

import (
	"context"
	"time"

	"curfew/session"
)

// cursor is where a job of the cron has got to.
func cursor(job string) string {
	return `coalesce((select position from curfew_cursor where job = '` + job + `'), 0)`
}

// Lapsed implements session.LookupStore.
func (s *Store) Lapsed(ctx context.Context, w session.Window, n int) ([]session.Session, error) {
	p := params{"n": n}
	next := `select rowid as position from {session} where rowid > ` + cursor("policy") + ` order by rowid limit :n`
	res, err := s.query(ctx, p, `
		select {s.id}, {ms s.createdAt} as created, {ms s.updatedAt} as updated from {session} s
		where s.rowid in (`+next+`) and not `+inTime(p, w)+` and {ms s.expiresAt} > :now and not `+cutOff, `
		insert or replace into curfew_cursor (job, position)
		select 'policy', case when count(*) = :n then max(position) else 0 end from (`+next+`)`)
	if err != nil {
		return nil, err
	}
	return all(res[0], func(r *row) session.Session {
		return session.Session{ID: r.str(), CreatedAt: r.time(), UpdatedAt: r.time()}
	}), nil
}

// Purge implements session.LookupStore.
func (s *Store) Purge(ctx context.Context, now, before time.Time, n int) (bool, error) {
	p := params{"now": now.UnixMilli(), "before": before.UnixMilli(), "n": n, "review": now.Add(detailReview).UnixMilli()}
	const dueDetails = `session_id in (select session_id from curfew_session_detail where review_at <= :now order by review_at limit :n)`
	const hasSession = `exists (select 1 from {session} s where {s.id} = session_id)`
	res, err := s.query(ctx, p, `
		delete from {session} where rowid in (
			select s.rowid from {session} s
			where `+mayPrecede(p, `{s.expiresAt}`, before)+` and {ms s.expiresAt} <= :before limit :n)`,
		changes, `
		delete from curfew_revoked_session
		where seq in (select seq from curfew_revoked_session where seq <= `+cursor("audit")+` order by seq limit :n)
			and revoked_at <= :before`,
		changes,
		`delete from curfew_throttle where key in (select key from curfew_throttle where resets_at <= :now limit :n)`,
		changes,
		`delete from curfew_session_detail where `+dueDetails+` and not `+hasSession,
		changes,
		`update curfew_session_detail set review_at = :review where `+dueDetails+` and `+hasSession,
		changes)
	if err != nil {
		return false, err
	}
	return max(number(res[1]), number(res[3]), number(res[5]), number(res[7])+number(res[9])) >= n, nil
}
