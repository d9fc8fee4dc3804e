package d1store

// A tenant's log has the sign-outs of its members that were made in no tenant. To count those within the budget, a first
// page goes through the members once, and then has their entries by number. It reads none of any other user's.

import (
	"context"
	"strconv"

	"github.com/tidwall/gjson"

	"curfew/session"
)

// The most members that it goes through, the most entries of any kind that name them, and the most of those that are such sign-outs.
const mostMembers, mostOfMembers, mostShared = 1000, 2000, 1200

// sharedEntries is what it found. Nil stands for a page that did not look.
type sharedEntries struct {
	// numbers is a JSON array of the entries that may be the tenant's, or "" if there are too many.
	numbers       string
	members, seen int
	count         int
}

var selectShared = `
	with tenant as materialized (select count(*) as members from (` + tenantsMembers + ` limit ` + strconv.Itoa(mostMembers+1) + `))
	select (select members from tenant) as members, count(*) as seen, json_group_array(seq) filter (where seq is not null) as numbers from (
		select iif(a.tenant_id is null and a.action = 'LOGOUT', a.seq, null) as seq
		from {member} m cross join curfew_audit a indexed by curfew_audit_user
		where {m.organizationId} = :tenant and a.user_id = {text m.userId}
		union all
		select ` + seqOfReached + ` from {member} m cross join curfew_reached r where {m.organizationId} = :tenant and r.user_id = {text m.userId}
		union all
		select ` + seqOfReached + ` from curfew_reached r where r.user_id = ` + everyone + `
		limit (select iif(members > ` + strconv.Itoa(mostMembers) + `, 0, ` + strconv.Itoa(mostOfMembers+1) + `) from tenant))`

const seqOfReached = `(select seq from curfew_audit where id = r.entry_id and tenant_id is null)`

// findShared looks for them if the filter asks for a bounded first page of a tenant's log.
func (s *Store) findShared(ctx context.Context, f session.EntryFilter) (*sharedEntries, error) {
	if f.TenantID == "" || f.ID != "" || f.UserID != "" || f.WithoutTotals || f.Before != 0 || countsWhole(f) {
		return nil, nil
	}
	res, err := s.query(ctx, params{"tenant": f.TenantID}, selectShared)
	if err != nil {
		return nil, err
	}
	found := first(res[0], func(r *row) sharedEntries { return sharedEntries{members: r.int(), seen: r.int(), numbers: r.str()} })
	found.count = int(gjson.Get(found.numbers, "#").Num)
	if found.members > mostMembers || found.seen > mostOfMembers || found.count > mostShared {
		found.numbers, found.count = "", 0
	}
	return found, nil
}

func countsWhole(f session.EntryFilter) bool { return f.Effort == session.ExactTotal || f.Offset > 0 }

func (e *sharedEntries) areKnown() bool { return e != nil && e.numbers != "" }

// cost is about how many rows it takes to find them and put them in order.
func (e *sharedEntries) cost() int {
	if e == nil {
		return 0
	}
	return 3*e.members + 2*e.seen + 5*e.count
}

// filter has sharedLogouts use what was found, and not look again.
func (e *sharedEntries) filter(p params, logouts filter) filter {
	switch {
	case e.areKnown():
		p["shared"] = e.numbers
		logouts.gather, logouts.isFew = `a.seq in (select value from json_each(:shared)) and `+logouts.test, ""
	case e != nil:
		logouts.isFew = `false`
	}
	return logouts
}
