package d1store

import (
	"context"

	"curfew/session"
)

// loggedColumns describe an entry a and its queued delivery w. An entry about a key
// has the key's id in its detail, and every such id has 32 characters.
const loggedColumns = `
	a.id, a.created_at, action, actor_type, actor_id, actor_ip, a.tenant_id, user_id, kind, session_id, count, reason, note, detail,
	a.seq, a.seal_position, a.seal_hash,
	case a.actor_type
		when 'user' then (select {u.email} from {user} u where {u.id} = a.actor_id)
		when 'key' then (select k.name from curfew_client_key k where k.id = a.actor_id)
	end as actor_name,
	(select {u.email} from {user} u where {u.id} = a.user_id) as user_email,
	about.id as key_id, about.name as key_name, w.attempts, w.next_at, w.last_error`

const fromLogged = `
	from curfew_audit a left join curfew_webhook w on w.audit_id = a.id
	left join curfew_client_key about
		on about.id = iif(a.action in ('KEY_CREATED', 'KEY_REVOKED'), substr(a.detail, instr(a.detail, 'key ') + 4, 32), null)
	where `

// selectLogged is followed by a condition.
const selectLogged = `select ` + loggedColumns + fromLogged

func readLogged(r *row) session.LoggedEntry {
	e := session.LoggedEntry{
		Entry: readEntry(r), Seq: r.int64(), Position: r.int(), Hash: r.str(), ActorName: r.str(), UserEmail: r.str(), Key: readNamed(r),
	}
	if delivery := (session.Delivery{Attempts: r.int(), NextAt: r.time(), LastError: r.str()}); !delivery.NextAt.IsZero() {
		e.Undelivered = &delivery
	}
	return e
}

// memberAtEntry is true of a member of :tenant who had joined by the time of an entry a.
func memberAtEntry(userID string) string { return wasMember(userID, `a.created_at`) }

// isTenantEntry tests whether an entry a is one of :tenant's, as session.EntryFilter defines them.
var isTenantEntry = `(a.tenant_id = :tenant or (a.tenant_id is null and case
	when a.action = 'KEY_REVOKED' then a.id in (` + keyEntries + `)
	when a.action != 'LOGOUT' then false
	when a.user_id is not null then ` + memberAtEntry(`a.user_id`) + `
	else exists (
		select 1 from curfew_reached r where r.entry_id = a.id
			and iif(r.user_id = ` + everyone + `, 
				exists (select 1 from {member} m where {m.organizationId} = :tenant and ` + hadJoined(`a.created_at`) + `),
				` + memberAtEntry(`r.user_id`) + `))
	end))`

// mayBeTenantEntry is true of those entries and of few others, and finds them without reading the rest of the log.
const mayBeTenantEntry = `a.seq in (
	select seq from curfew_audit where tenant_id = :tenant
	union all
	select seq from curfew_audit where tenant_id is null and action = 'LOGOUT' and user_id` + inTenant + `
	union all
	select seq from curfew_audit where id in (
		select entry_id from curfew_reached where user_id` + inTenant + `
		union all select entry_id from curfew_reached where user_id = ` + everyone + `
		union all ` + keyEntries + `))`

// Entries implements session.LogStore.
func (s *Store) Entries(ctx context.Context, f session.EntryFilter) (session.EntryPage, error) {
	const isQueued = `a.id in (select audit_id from curfew_webhook)`
	p := params{}
	c := where{p: p}
	c.addIf(isTenantEntry, "tenant", f.TenantID)
	undelivered := `select count(*) from curfew_audit a where ` + isQueued + ` and ` + c.String()
	c.addIf(`a.id = :id`, "id", f.ID)
	c.addIf(`a.action = :action`, "action", string(f.Action))
	c.addIf(`a.reason = :reason`, "reason", string(f.Reason))
	c.addIf(`(a.user_id = :user or a.id in (
		select revocation_id from curfew_revoked_session where user_id = :user
		union all select entry_id from curfew_reached where user_id = :user)) and `+mayKnowOf(f.TenantID, `:user`), "user", f.UserID)
	c.addIf(`a.actor_id = :actor`, "actor", f.ActorID)
	if f.ActorID != "" && f.TenantID != "" {
		// A filter takes an email, and would confirm a guess at the name that a redacted entry leaves out.
		c.add(`(a.tenant_id is not null or a.actor_type != 'user' or ` + memberAtEntry(`:actor`) + `)`)
	}
	c.addIfTime(`a.created_at >= :from`, "from", f.From)
	c.addIfTime(`a.created_at <= :through`, "through", f.Through)
	if f.Undelivered {
		c.add(isQueued)
	}
	// As with sessions, a small tenant is gathered and sorted, and a large one read down the index of times.
	key := totalKey("audit", c.String(), p)
	if _, isDense := s.rememberedTotal(key); f.TenantID != "" && !isDense && f.Before == 0 && f.ID == "" && f.UserID == "" && !f.Undelivered {
		c.add(mayBeTenantEntry)
	}
	if f.WithoutTotals && f.Before != 0 {
		p["before"] = f.Before
		c.add(`(a.created_at, a.seq) < (select created_at, seq from curfew_audit where seq = :before)`)
	}
	selection := `select ` + loggedColumns + `, ` + reachColumn(f.TenantID) + fromLogged + c.String() + ` order by a.created_at desc, a.seq desc`
	read := func(r *row) session.LoggedEntry {
		e := readLogged(r)
		e.Reach = readReach(r)
		return e
	}
	if f.WithoutTotals {
		p["limit"] = f.Limit
		res, err := s.query(ctx, p, selection+` limit :limit`)
		if err != nil {
			return session.EntryPage{}, err
		}
		return session.EntryPage{Entries: all(res[0], read)}, nil
	}
	res, total, err := s.page(ctx, p, key, f.Page, selection, `select count(*) from curfew_audit a where `+c.String(), undelivered)
	if err != nil {
		return session.EntryPage{}, err
	}
	return session.EntryPage{Entries: all(res[0], read), Total: total, Undelivered: number(res[1])}, nil
}
