package d1store

import (
	"context"
	"maps"
	"time"

	"curfew/jsonw"
	"curfew/session"
)

// entryFields are an entry's own columns, in the order that the audit chain
// hashes them. A change to this list would break every stored seal.
const entryFields = `id, created_at, action, actor_type, actor_id, actor_ip, tenant_id, user_id, kind, session_id, count, reason, note, detail`

const entryFieldCount = 14

func readEntry(r *row) session.Entry {
	return session.Entry{
		ID: r.str(), At: r.time(), Action: session.Action(r.str()), Actor: readActor(r), TenantID: r.str(), UserID: r.str(),
		Kind: session.Kind(r.str()), SessionID: r.str(), Count: r.int(), Reason: session.Reason(r.str()), Note: r.str(), Detail: r.str(),
	}
}

func readActor(r *row) session.Actor {
	return session.Actor{Type: session.ActorType(r.str()), ID: r.str(), Address: r.str()}
}

func entryParams(e session.Entry) params {
	return params{
		"entryId": e.ID, "entryAt": e.At.UnixMilli(), "action": string(e.Action),
		"actorType": string(e.Actor.Type), "actorId": orNull(e.Actor.ID), "actorIp": orNull(e.Actor.Address),
		"entryTenant": orNull(e.TenantID), "entryUser": orNull(e.UserID),
		"kind": string(e.Kind), "reason": string(e.Reason), "note": orNull(e.Note), "detail": orNull(e.Detail),
	}
}

// audited returns a change, followed by the entry that is written if it changed
// anything. After either, changes() is above zero exactly if it did.
func audited(p params, e *session.Entry, change string) []string {
	if e == nil {
		return []string{change}
	}
	maps.Copy(p, entryParams(*e))
	return []string{change, `
		insert into curfew_audit (id, created_at, action, actor_type, actor_id, actor_ip, tenant_id, user_id, note, detail)
		select :entryId, :entryAt, :action, :actorType, :actorId, :actorIp, :entryTenant, :entryUser, :note, :detail
		where changes() > 0`}
}

// Append implements session.AuditStore.
func (s *Store) Append(ctx context.Context, entries []session.Entry, queue bool, patience time.Duration) error {
	l, err := s.layout(ctx)
	if err != nil {
		return err
	}
	w := jsonw.New(320 * len(entries)).Array("")
	for _, e := range entries {
		w.Array("").Str("", e.ID).Int64("", e.At.UnixMilli()).Str("", string(e.Action)).
			Str("", string(e.Actor.Type)).StrOrNull("", e.Actor.ID).StrOrNull("", e.Actor.Address).
			StrOrNull("", e.TenantID).StrOrNull("", e.UserID).StrOrNull("", string(e.Kind)).StrOrNull("", e.SessionID).
			IntOrNull("", e.Count).StrOrNull("", string(e.Reason)).StrOrNull("", e.Note).StrOrNull("", e.Detail).EndArray()
	}
	p := params{"entries": string(w.EndArray().Bytes())}
	const fresh = ` from (select value as e from json_each(:entries)) where not exists (select 1 from curfew_audit where id = e ->> 0)`
	var texts []string
	if queue {
		texts = append(texts, `insert or ignore into curfew_webhook (audit_id, next_at) select e ->> 0, e ->> 1`+fresh)
	}
	texts = append(texts, `
		insert into curfew_audit (`+entryFields+`)
		select e ->> 0, e ->> 1, e ->> 2, e ->> 3, e ->> 4, e ->> 5, e ->> 6,
			e ->> 7, e ->> 8, e ->> 9, e ->> 10, e ->> 11, e ->> 12, e ->> 13`+fresh)
	if patience > 0 {
		_, err = s.send(ctx, patience, l.statements(p, texts)...)
	} else {
		_, err = s.runRepeatable(ctx, l, p, texts...)
	}
	return err
}

const (
	historyPerRepair = 50000
	entriesPerRepair = 500
)

// Unaudited implements session.AuditStore.
func (s *Store) Unaudited(ctx context.Context, now time.Time) ([]session.Entry, int64, error) {
	recent := `(select seq, revocation_id from curfew_revoked_session where seq > ` + cursor("audit") + ` order by seq limit :rows)`
	res, err := s.query(ctx, params{"now": now.UnixMilli(), "rows": historyPerRepair, "entries": entriesPerRepair + 1},
		`select max(seq) from `+recent, `
		select min(h.seq) as first,
			max(h.settles_at) > :now or exists (select 1 from curfew_cutoff c where c.id = h.revocation_id) as unfinished,
			h.revocation_id, h.revoked_at, h.actor_type, h.actor_id, h.actor_ip, h.tenant_id, h.kind, h.reason, h.note, h.detail,
			`+tallyColumns+`
		from curfew_revoked_session h
		where h.revocation_id in (
			select r.revocation_id from (select distinct revocation_id from `+recent+`) r
			where not exists (select 1 from curfew_audit a where a.id = r.revocation_id))
		group by h.revocation_id order by first limit :entries`)
	if err != nil {
		return nil, 0, err
	}
	through := int64(number(res[0]))
	var entries []session.Entry
	type missing struct {
		first      int64
		unfinished bool
		entry      session.Entry
	}
	for i, m := range all(res[1], func(r *row) missing {
		return missing{r.int64(), r.bool(), session.Entry{
			Action: session.ActionLogout, ID: r.str(), At: r.time(), Actor: readActor(r), TenantID: r.str(),
			Kind: session.Kind(r.str()), Reason: session.Reason(r.str()), Note: r.str(), Detail: r.str(),
		}.Tallied(readTally(r))}
	}) {
		if m.unfinished || i == entriesPerRepair {
			through = min(through, m.first-1)
		} else {
			entries = append(entries, m.entry)
		}
	}
	return entries, through, nil
}

// MarkAudited implements session.AuditStore.
func (s *Store) MarkAudited(ctx context.Context, through int64) error {
	_, err := s.query(ctx, params{"through": through}, `
		insert into curfew_cursor (job, position) values ('audit', :through)
		on conflict (job) do update set position = max(position, :through)`)
	return err
}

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
	c.addIf(`a.user_id = :user`, "user", f.UserID)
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
