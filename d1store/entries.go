package d1store

import (
	"context"

	"curfew/session"
)

// selectLogged is followed by a condition on an entry a and its queued delivery w.
const selectLogged = `
	select ` + entryFields + `, a.seq, a.seal_position is not null as sealed,
		case a.actor_type
			when 'user' then (select {u.email} from {user} u where {u.id} = a.actor_id)
			when 'key' then (select k.name from curfew_client_key k where k.id = a.actor_id)
		end as actor_name,
		(select {u.email} from {user} u where {u.id} = a.user_id) as user_email,
		w.attempts, w.next_at, w.last_error
	from curfew_audit a left join curfew_webhook w on w.audit_id = a.id where `

func readLogged(r *row) session.LoggedEntry {
	e := session.LoggedEntry{Entry: readEntry(r), Seq: r.int64(), Sealed: r.bool(), ActorName: r.str(), UserEmail: r.str()}
	if !r.isNull() {
		e.Undelivered = &session.Delivery{Attempts: r.int(), NextAt: r.time(), LastError: r.str()}
	}
	return e
}

// isTenantEntry tests whether an entry a is one of :tenant's. amongTenantEntries
// is true of the same entries, and finds them without reading the rest of the log.
var isTenantEntry = `(a.tenant_id = :tenant or (a.tenant_id is null and a.action = 'LOGOUT' and ` + isMember(`a.user_id`) + `))`

const amongTenantEntries = `a.seq in (
	select seq from curfew_audit where tenant_id = :tenant
	union all
	select seq from curfew_audit where tenant_id is null and action = 'LOGOUT' and user_id` + inTenant + `)`

// Entries implements session.AuditStore.
func (s *Store) Entries(ctx context.Context, f session.EntryFilter) (session.EntryPage, error) {
	const isQueued = `a.id in (select audit_id from curfew_webhook)`
	p := params{}
	c := where{p: p}
	c.addIf(isTenantEntry, "tenant", f.TenantID)
	undelivered := `select count(*) from curfew_audit a where ` + isQueued + ` and ` + c.String()
	c.addIf(`a.action = :action`, "action", string(f.Action))
	c.addIf(`a.reason = :reason`, "reason", string(f.Reason))
	c.addIf(`(a.user_id = :user or a.id in (select revocation_id from curfew_revoked_session where user_id = :user))`, "user", f.UserID)
	c.addIf(`a.actor_id = :actor`, "actor", f.ActorID)
	c.addIfTime(`a.created_at >= :from`, "from", f.From)
	c.addIfTime(`a.created_at <= :through`, "through", f.Through)
	if f.Undelivered {
		c.add(isQueued)
	}
	// As with sessions, a small tenant is gathered and sorted, and a large one read down the index of times.
	key := totalKey("audit", c.String(), p)
	if _, isDense := s.rememberedTotal(key); f.TenantID != "" && !isDense && f.Before == 0 && f.UserID == "" && !f.Undelivered {
		c.conditions[0] = amongTenantEntries
	}
	const order = ` order by a.created_at desc, a.seq desc`
	if f.WithoutTotals {
		if f.Before != 0 {
			p["before"] = f.Before
			c.add(`(a.created_at, a.seq) < (select created_at, seq from curfew_audit where seq = :before)`)
		}
		p["limit"] = f.Limit
		res, err := s.query(ctx, p, selectLogged+c.String()+order+` limit :limit`)
		if err != nil {
			return session.EntryPage{}, err
		}
		return session.EntryPage{Entries: all(res[0], readLogged)}, nil
	}
	res, total, err := s.page(ctx, p, key, f.Page,
		selectLogged+c.String()+order, `select count(*) from curfew_audit a where `+c.String(), undelivered)
	if err != nil {
		return session.EntryPage{}, err
	}
	return session.EntryPage{Entries: all(res[0], readLogged), Total: total, Undelivered: number(res[1])}, nil
}
