package d1store

// Whom a revocation of several users reached.

import (
	"context"

	"github.com/tidwall/gjson"

	"curfew/session"
)

// everyone is the user_id of a cutoff's one row in curfew_reached.
const everyone = `''`

// keepCutoffs gives each of :cutoffs its row. It goes with their entries, so that it cannot fail the cutoffs themselves.
const keepCutoffs = `insert or ignore into curfew_reached (entry_id, user_id) select value, ` + everyone + ` from json_each(:cutoffs)`

// keepReached copies from the history the users of those of :entries that have several and are no cutoffs.
const keepReached = `
	insert into curfew_reached (entry_id, user_id, sessions)
	select revocation_id, user_id, count(*) from curfew_revoked_session
	where revocation_id in (
		select value ->> 0 from json_each(:entries)
		where value ->> 7 is null and not exists (select 1 from curfew_reached where entry_id = value ->> 0))
	group by revocation_id, user_id`

// mayKnowOf is true if the reader of a tenant's log may know that an entry a of it concerns that user.
func mayKnowOf(tenantID, userID string) string {
	if tenantID == "" {
		return "true"
	}
	return `(a.tenant_id is not null or (a.user_id is not null and a.action = 'LOGOUT') or ` + memberAtEntry(userID) + `)`
}

// reachColumn counts the users and sessions that an entry a reached.
func reachColumn(tenantID string) string {
	return `iif(a.user_id is null, (
		select json_array(count(*), sum(r.sessions)) from curfew_reached r
		where r.entry_id = a.id and r.user_id != ` + everyone + ` and ` + mayKnowOf(tenantID, `r.user_id`) + `), null) as reach`
}

func readReach(r *row) session.Reach {
	counts := r.str()
	return session.Reach{Users: int(gjson.Get(counts, "0").Num), Sessions: int(gjson.Get(counts, "1").Num)}
}

// UsersReached implements session.LogStore. It leaves out the deployment's cutoffs for
// a tenant, as finding its members there would read the sessions of everyone.
func (s *Store) UsersReached(ctx context.Context, entryIDs []string, tenantID string, n int) (map[string][]session.Named, error) {
	res, err := s.query(ctx, params{"ids": list(entryIDs), "tenant": tenantID, "n": n}, `
		select a.id, named.value, (select {u.email} from {user} u where {u.id} = named.value) as email
		from curfew_audit a cross join json_each((
			select json_group_array(user_id) from (
				select r.user_id from curfew_reached r
				where r.entry_id = a.id and r.user_id != `+everyone+` and `+mayKnowOf(tenantID, `r.user_id`)+`
				union all
				select distinct h.user_id from curfew_reached r cross join curfew_revoked_session h
				where r.entry_id = a.id and r.user_id = `+everyone+` and (:tenant = '' or a.tenant_id is not null)
					and h.revocation_id = r.entry_id
				limit :n))) named
		where a.id in (select value from json_each(:ids))`)
	if err != nil {
		return nil, err
	}
	type reached struct {
		entryID string
		user    session.Named
	}
	users := map[string][]session.Named{}
	for _, one := range all(res[0], func(r *row) reached { return reached{r.str(), readNamed(r)} }) {
		users[one.entryID] = append(users[one.entryID], one.user)
	}
	return users, nil
}
