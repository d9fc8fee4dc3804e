package d1store

import (
	"context"
	"strconv"
	"time"

	"github.com/tidwall/gjson"

	"curfew/activity"
	"curfew/session"
)

// uncountedRead is how many revoked sessions an overview counts for itself, ahead of the cron.
const uncountedRead = 200

func readShares(r *row) (shares []activity.Share) {
	gjson.Parse(r.str()).ForEach(func(name, count gjson.Result) bool {
		if name.Str == noCountry {
			name.Str = ""
		}
		shares = append(shares, activity.Share{Name: name.Str, SignIns: int(count.Num)})
		return true
	})
	return shares
}

// Hours implements activity.OverviewStore.
func (s *Store) Hours(ctx context.Context, tenantID string, from time.Time) ([]activity.Hour, bool, error) {
	p := params{"tenant": tenantID, "from": from.UnixMilli(), "n": uncountedRead}
	res, err := s.query(ctx, p, `
		select starts_at, sign_ins, marked, failures, revocations, failures > failure_writes as sampled, countries, devices, newest_marked
		from `+hoursOfTenant+` order by starts_at, place`, `
		select `+revocationHour+` as hour from curfew_revoked_session h
		where `+isUncounted+` and h.revoked_at >= :from and `+forTenant(p, tenantID, wasMember(`h.user_id`, `h.revoked_at`)),
		`select max(seq) > `+countedThrough+` + :n from curfew_revoked_session`, `select `+leavesUserHoursOut)
	if err != nil {
		return nil, false, err
	}
	hours := all(res[0], func(r *row) activity.Hour {
		hour := activity.Hour{
			Start: r.time(), Counts: activity.Counts{SignIns: r.int(), Marked: r.int(), Failures: r.int(), Revocations: r.int()},
			Sampled: r.bool(), Countries: readShares(r), Devices: readShares(r),
		}
		for _, id := range gjson.Parse(r.str()).Array() {
			hour.NewestMarked = append(hour.NewestMarked, id.Str)
		}
		return hour
	})
	if number(res[3]) > 0 {
		hours = append(hours, activity.Hour{Start: from, IsIncomplete: true})
	}
	return append(hours, all(res[1], func(r *row) activity.Hour {
		return activity.Hour{Start: r.time(), Counts: activity.Counts{Revocations: 1}}
	})...), number(res[2]) > 0, nil
}

// hasIndex is true if an index of :table starts with :column.
const hasIndex = `exists (
	select 1 from pragma_index_list(:table) i join pragma_index_info(i.name) c
	where c.seqno = 0 and not i.partial and c.name = :column collate nocase)`

// SampleSessions implements activity.OverviewStore.
func (s *Store) SampleSessions(ctx context.Context, w session.Window, n int) ([]activity.SampledSession, int, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return nil, 0, err
	}
	p := params{"n": n, "table": l.table("session"), "column": l.column("userId")}
	isLive := live(p, w)
	// The inner s hides the outer one, so x carries the outer row's user and number in. Without
	// an index on the user that would read the table for each row, so then it is read once.
	isUsersLast := `iif(` + hasIndex + `,
		(select not exists (select 1 from {session} s where {s.userId} = x.owner and s.rowid > x.n and ` + isLive + `)
			from (select {s.userId} as owner, s.rowid as n) x),
		s.rowid in (select max(s.rowid) from {session} s where ` + isLive + ` group by {s.userId}))`
	res, err := s.run(ctx, l, p, `
		select substr({s.token}, 1, `+strconv.Itoa(activity.TokenStartLength)+`) as start,
			iif(`+isLive+`, 1 + `+isUsersLast+`, 0) as state
		from {session} s order by {s.token} limit :n`,
		`select (select max(rowid) from {session}) - (select min(rowid) from {session}) + 1`)
	if err != nil {
		return nil, 0, err
	}
	return all(res[0], func(r *row) activity.SampledSession {
		start, state := r.str(), r.int()
		return activity.SampledSession{TokenStart: start, IsLive: state > 0, IsUsersLast: state == 2}
	}), number(res[1]), nil
}

// estimatedMembers looks at a tenth of the member table's row numbers, and 4,000 at most. It stops early
// at 200 of the tenant's, which give a standard error of 7% at most. Stepping by the golden ratio spreads
// them evenly wherever it stops, and the squared term keeps them out of step with tenants that take turns.
const estimatedMembers = `(
	with recursive
		extent (low, span) as materialized (
			select low, (select max(rowid) from {member}) - low + 1 from (select (select min(rowid) from {member}) as low)),
		probe (step, hits, low, span) as (
			select 1, 0, low, span from extent union all
			select step + 1, hits + exists (
				select 1 from {member} m where {m.organizationId} is :tenant and m.rowid =
					low + (cast(step * 618034 % 1000003 / 1000003.0 * span as integer) + step * step * 7919 % 1009) % span), low, span
			from probe where step <= min(4000, span / 10) and hits < 200)
	select max(hits) * max(span) / (max(step) - 1) from probe)`

// SampleMembers implements activity.OverviewStore.
func (s *Store) SampleMembers(ctx context.Context, tenantID string, w session.Window, n int) ([]activity.SampledMember, int, error) {
	if l, err := s.layout(ctx); err != nil || l.lacksTable("member") {
		return nil, 0, err
	}
	p := params{"tenant": tenantID, "n": n, "divisor": 1}
	res, err := s.query(ctx, p, `
		select members.id, `+live(p, w)+` as live
		from (select distinct {m.userId} as id from {member} m where {m.organizationId} = :tenant) members
		left join {session} s on {s.userId} = members.id limit :n`, `
		select iif(`+atMost(fewMembers, tenantsMembers)+`, (select count(*) from (`+tenantsMembers+`)),
			max(`+strconv.Itoa(fewMembers)+`, `+estimatedMembers+`)) as members`)
	if err != nil {
		return nil, 0, err
	}
	return all(res[0], func(r *row) activity.SampledMember {
		return activity.SampledMember{UserID: r.str(), IsLive: r.bool()}
	}), number(res[1]), nil
}
