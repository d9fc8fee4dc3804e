package d1store

import (
	"context"
	"time"

	"curfew/session"
)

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

// AddToBacklog implements session.AuditStore.
func (s *Store) AddToBacklog(ctx context.Context, entries ...session.Entry) error {
	_, err := s.query(ctx, entriesJSON(entries...), `insert into curfew_audit_backlog (entry) select value from json_each(:entries)`)
	return err
}

// AppendBacklog implements session.AuditStore.
func (s *Store) AppendBacklog(ctx context.Context, queue bool) error {
	const oldest = `(select seq, entry as e from curfew_audit_backlog order by seq limit :entries)`
	// With a condition on it in the same select, max() would read the whole log.
	const newest = `(select max(seq) from curfew_audit)`
	_, err := s.query(ctx, params{"entries": entriesPerRepair, "queue": queue},
		queueEntries+` from `+oldest+notLogged+` and :queue and e ->> 2 = 'LOGOUT'`,
		insertEntries+` from `+oldest+notLogged,
		`delete from curfew_audit_backlog where seq in (select seq from `+oldest+`)`, `
		insert or ignore into curfew_webhook (audit_id, next_at)
		select id, created_at from curfew_audit
		where :queue and seq > `+cursor("webhook")+` and actor_type = '`+string(session.ActorCLI)+`' and +action = 'LOGOUT'`, `
		insert or replace into curfew_cursor (job, position)
		select 'webhook', `+newest+` where `+newest+` != `+cursor("webhook"))
	return err
}
