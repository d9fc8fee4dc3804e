package d1store

// Counting a user's sign-ins and failures for each of their tenants. Anyone can fail to sign in, so that must not
// write a row for each of hundreds. For a user with many, the figures go to one row that lists the tenants, which
// overviews read too. Once its hour is over, the cron adds it to each tenant's own.

import (
	"strconv"

	"curfew/activity"
)

const (
	// fewTenants is the most that are counted one by one.
	fewTenants = "10"
	// A run of the cron writes up to rowsPerSpread tenants' hours: tenantsPerSpread for one user's hour, and for hoursPerSpread of those.
	rowsPerSpread, tenantsPerSpread, hoursPerSpread = "1000", "100", "100"
	// userHoursRead is how many such rows an overview reads.
	userHoursRead = "2000"
)

const (
	memberships    = ` from {member} m where {m.userId} = :user`
	hasManyTenants = `exists (select 1` + memberships + ` limit 1 offset ` + fewTenants + `)`
	// tenantsOfUser lists the deployment, and each tenant of :user unless they have many, as t.id.
	tenantsOfUser = `(select '' as id union select * from (
		select cast({m.organizationId} as text)` + memberships + ` limit iif(` + hasManyTenants + `, 0, -1))) t`
)

// countInHours starts those figures of the hour with the values, or makes the assignments, if the statement before changed a row.
func countInHours(figures, values, assignments string) string {
	return `insert into curfew_activity_hour (tenant_id, starts_at, ` + figures + `)
		select t.id, :hour, ` + values + ` from ` + tenantsOfUser + ` where changes() > 0 on conflict do update set ` + assignments
}

// countInUserHour does the same for a user with many tenants. Those are the ones that they had at their first attempt of the hour.
func countInUserHour(figures, values, assignments, condition string) string {
	return `insert into curfew_activity_user_hour (starts_at, user_id, ` + figures + `, tenants)
		select :hour, :user, ` + values + `, iif(exists (select 1 from curfew_activity_user_hour where starts_at = :hour and user_id = :user), '[]',
			(select json_group_array(distinct cast({m.organizationId} as text))` + memberships + `))
		where ` + condition + ` and ` + hasManyTenants + ` on conflict do update set ` + assignments
}

// hoursOfTenant has the figures of :tenant from :from on, perhaps in several rows an hour, which place puts in order.
const hoursOfTenant = `(
	select starts_at, 0 as place, sign_ins, marked, failures, revocations, failure_writes, countries, devices, newest_marked
	from curfew_activity_hour where tenant_id = :tenant and starts_at >= :from
	union all
	select starts_at, place, sign_ins, marked, failures, 0, failure_writes, countries, devices, newest_marked
	from (select rowid as place, * from curfew_activity_user_hour order by rowid desc limit iif(:tenant = '', 0, ` + userHoursRead + `))
	where starts_at >= :from and instr(tenants, json_quote(:tenant)))`

// leavesUserHoursOut is true if hoursOfTenant did not read all that may be :tenant's.
const leavesUserHoursOut = `iif(:tenant = '', false,
	(select starts_at from curfew_activity_user_hour order by rowid desc limit 1 offset ` + userHoursRead + `) >= :from)`

// pastUserHours leaves a minute for the writes that were under way at the end of the hour.
const pastUserHours = `
	select rowid as number, starts_at, user_id, min(json_array_length(tenants), ` + tenantsPerSpread + `) as writes
	from curfew_activity_user_hour where starts_at <= :now - 3660000 order by starts_at, user_id limit ` + hoursPerSpread

// dueUserHours numbers those that one run takes.
const dueUserHours = `
	select number from (select number, sum(writes) over (order by starts_at, user_id) as written from (` + pastUserHours + `))
	where written <= ` + rowsPerSpread

// bothOf gives the members of a JSON column in a row and in the one that is being added to it.
func bothOf(column string) string {
	return `(select key, value, 0 as side from json_each(curfew_activity_hour.` + column + `) union all select key, value, 1 from json_each(excluded.` + column + `))`
}

func summed(column string) string {
	return column + ` = (select json_group_object(key, total) from (select key, sum(value) as total from ` + bothOf(column) + ` group by key))`
}

// The cron's statements, in order. They take :now.
var (
	spreadUserHours = `
		insert into curfew_activity_hour (tenant_id, starts_at, sign_ins, marked, failures, failure_writes, countries, devices, newest_marked)
		select t.value, h.starts_at, h.sign_ins, h.marked, h.failures, h.failure_writes, h.countries, h.devices, h.newest_marked
		from curfew_activity_user_hour h cross join json_each(h.tenants) t where h.rowid in (` + dueUserHours + `) and t.key < ` + tenantsPerSpread + `
		on conflict do update set sign_ins = sign_ins + excluded.sign_ins, marked = marked + excluded.marked,
			failures = failures + excluded.failures, failure_writes = failure_writes + excluded.failure_writes,
			` + summed("countries") + `, ` + summed("devices") + `,
			newest_marked = (select json_group_array(value order by side, key) from (
				select * from ` + bothOf("newest_marked") + ` order by side desc, key desc limit ` + strconv.Itoa(activity.MarkedShown) + `))`
	trimSpreadHours = `
		update curfew_activity_user_hour as h set tenants = (select json_group_array(value) from json_each(h.tenants) where key >= ` + tenantsPerSpread + `)
		where rowid in (` + dueUserHours + `)`
	dropSpreadHours = `delete from curfew_activity_user_hour where rowid in (select number from (` + pastUserHours + `) where writes = 0)`
)
