package d1store

import (
	"context"
	"slices"
	"strconv"

	"curfew/internal/precondition"
	"curfew/session"
)

// selection returns the condition on a session s that a target stands for.
func selection(p params, r session.Revocation) string {
	t, c := r.Target, where{p: p}
	switch t.By {
	case session.ByIDs:
		p["ids"] = list(t.IDs)
		c.add(`{s.id} in (select value from json_each(:ids))`)
	case session.ByToken:
		p["token"] = t.Token
		c.add(`{s.token} = :token`)
	case session.ByUser:
		p["user"] = t.UserID
		c.add(`{s.userId} = :user`)
	case session.ByImpersonator:
		p["user"] = t.UserID
		c.add(isImpersonation)
	case session.ByHolder:
		p["user"] = t.UserID
		c.add(`s.rowid in (
			select s.rowid from {session} s where {s.userId} = :user
			union all select s.rowid from {session} s where ` + isImpersonation + `)`)
	case session.BySurplus:
		p["user"], p["keep"], p["newest"] = t.UserID, t.Keep, t.NewestID
		c.add(`s.rowid in (
			select s.rowid from {session} s where {s.userId} = :user and ` + live(p, r.Window) + `
			order by s.rowid >= (select x.rowid from {session} x where {x.id} = :newest) desc, {ms s.updatedAt} desc, s.rowid desc
			limit -1 offset :keep)`)
	case session.ByCutoff:
		return `s.rowid in (` + nextChunk(r.Entry) + `)`
	default:
		c.add("false")
	}
	c.addIf(`{text s.userId} = :owner`, "owner", t.OwnerID)
	c.addIf(isMember(`{s.userId}`), "tenant", t.TenantID)
	c.addIf(`{s.id} != :except`, "except", t.ExceptID)
	c.addIfTime(`coalesce({ms s.createdAt}, 0) < :before`, "before", t.CreatedBefore)
	if r.Change != nil {
		c.add(isUnderWay)
	}
	return c.String()
}

const isImpersonation = `{s.impersonatedBy} = :user`

// counted is true of the selected sessions that the revocation is the end of.
func counted(p params, r session.Revocation) string {
	if r.Target.By == session.ByCutoff {
		return inTime(p, r.Window)
	}
	return live(p, r.Window)
}

// copyToHistory is followed by the revocation's columns, and the sessions s with their details d.
const copyToHistory = `
	insert into curfew_revoked_session (
		session_id, user_id, created_at, updated_at, expires_at, ip_address, user_agent,
		impersonated_by, organization_id, country, city, client_id, desktop,
		revocation_id, part, revoked_at, settles_at, kind, reason,
		actor_type, actor_id, actor_ip, tenant_id, note, detail)
	select
		{s.id}, {s.userId}, {s.createdAt}, {ms s.updatedAt}, {ms s.expiresAt}, {s.ipAddress}, {s.userAgent},
		{s.impersonatedBy}, {s.activeOrganizationId}, d.country, d.city, d.client_id, d.desktop,`

// copyLapsed records the selected sessions that the policy had ended already, as
// revocations of its own. The cron writes their entries from these rows.
func copyLapsed(p params, w session.Window, selected string) string {
	reason := `'` + string(session.ReasonIdleTimeout) + `'`
	if !w.CreatedAfter.IsZero() {
		reason = `iif(` + inTime(p, session.Window{CreatedAfter: w.CreatedAfter}) + `, ` + reason + `, '` + string(session.ReasonMaxLifetime) + `')`
	}
	return copyToHistory + `
			printf('%s-%d-%s', :entryId, :part, ` + reason + `), 0, :entryAt, :entryAt, '` + string(session.KindBulk) + `', ` + reason + `,
			'` + string(session.ActorSystem) + `', null, null, null, null, null
		from {session} s` + withDetail + `
		where ` + selected + ` and ` + inTime(p, session.Window{Now: w.Now}) + ` and not ` + inTime(p, w)
}

const tallyColumns = `
	count(*) as live,
	case when min(h.user_id) = max(h.user_id) then min(h.user_id) end as only_user,
	case when count(*) = 1 then min(h.session_id) end as only_session`

func readTally(r *row) session.Tally {
	return session.Tally{Live: r.int(), UserID: r.str(), SessionID: r.str()}
}

// alongside returns the statements that share the delete's transaction.
func (s *Store) alongside(ctx context.Context, p params, r session.Revocation, withBookkeeping bool) (l *layout, before, after []string, err error) {
	// An operator expects the totals to show what they did. Sign-outs and the
	// policy never stop, and would have every page counted afresh.
	if r.Entry.Reason == session.ReasonManual || r.Entry.Reason == session.ReasonBan || r.Change != nil {
		clear(s.totals)
	}
	if r.Change != nil {
		if l, err = s.writable(ctx); err == nil {
			before, after = l.changeAccount(p, *r.Change, withBookkeeping)
		}
		return l, before, after, err
	}
	if r.Target.By == session.ByCutoff {
		after = advanceCutoff(r.Entry)
	}
	l, err = s.layout(ctx)
	return l, nil, after, err
}

// readAlongside adds to a tally what those statements answered.
func (l *layout) readAlongside(t session.Tally, r session.Revocation, res results) session.Tally {
	t.Pending = r.Target.By == session.ByCutoff && number(res[len(res)-1]) > 0
	if r.Change != nil {
		t.Change = l.readOutcome(res)
	}
	return t
}

// wasCommitted is true, in a repeat, of a call that took effect. The cron may have written its entry
// from the history by then, so the repeat leaves alone the sessions made since, as if it had never been needed.
const wasCommitted = `exists (select 1 from curfew_revoked_session where revocation_id = :entryId and part = :part)`

// hasReceipt is the same for a revocation that is part of a change to an account.
const hasReceipt = `exists (select 1 from curfew_account_change where id = :change)`

// isNewer is true of a session s that such a repeat has left out of the history. A serial id can be an ended
// session's again, so the time must match too. The plus signs keep the search on the index of session ids.
func isNewer(p params, w session.Window) string {
	return `(` + wasCommitted + ` and ` + live(p, w) + ` and not exists (
		select 1 from curfew_revoked_session h
		where h.session_id = +{s.id} and +h.revocation_id = :entryId and h.created_at is {s.createdAt}))`
}

// Revoke implements session.RevocationStore.
func (s *Store) Revoke(ctx context.Context, r session.Revocation) (session.Tally, error) {
	p := entryParams(r.Entry)
	p["part"], p["settles"] = r.Part, r.SettlesAt.UnixMilli()
	l, texts, after, err := s.alongside(ctx, p, r, true)
	if err != nil {
		return session.Tally{}, err
	}
	selected := selection(p, r)
	copyAt := len(texts)
	texts = append(texts, copyToHistory+`
			r.id, :part, r.at, r.settles, r.kind, r.reason,
			r.actor_type, r.actor_id, r.actor_ip, r.tenant_id, r.note, r.detail
		from {session} s`+withDetail+` cross join `+causes+` r
		where `+selected+` and `+inTime(p, r.Window)+` and r.seq is `+firstCutoff)
	if r.Window.HasLimits() {
		texts = append(texts, copyLapsed(p, r.Window, selected))
	}
	deleteAt := len(texts)
	texts = append(texts, `delete from {session} as s where `+selected, `
		select `+tallyColumns+`, changes() as deleted
		from curfew_revoked_session h where h.revocation_id = :entryId and h.part = :part`)
	// Only a repeat reads the history, which makes the copy go through a temporary table.
	repeat := slices.Concat(texts, after)
	repeat[copyAt] += ` and not (r.seq is null and ` + wasCommitted + `)`
	repeat[deleteAt] += ` and not ` + isNewer(p, r.Window)
	wasDone := wasCommitted
	if r.Change != nil {
		wasDone = hasReceipt
	}
	res, err := s.runOrRepeat(ctx, l, p, append(texts, after...), repeat, wasDone)
	if err != nil {
		return session.Tally{}, err
	}
	tally := first(res[len(texts)-1], func(r *row) session.Tally {
		t := readTally(r)
		t.Deleted = r.int()
		return t
	})
	return l.readAlongside(*tally, r, res), nil
}

// Delete implements session.RevocationStore. It is not retried: a second attempt
// could report success with no trace of what the first had deleted.
func (s *Store) Delete(ctx context.Context, r session.Revocation) (session.Tally, error) {
	p := entryParams(r.Entry)
	l, texts, after, err := s.alongside(ctx, p, r, false)
	if err != nil {
		return session.Tally{}, err
	}
	// RETURNING cannot see an alias, so a subquery gives the deleted row one.
	deleted := `select {session}.rowid as rowid`
	for _, field := range []string{"userId", "createdAt", "updatedAt", "expiresAt"} {
		deleted += `, {session}.{.` + field + `} as {.` + field + `}`
	}
	texts = append(texts, `
		delete from {session} where rowid in (select s.rowid from {session} s where `+selection(p, r)+`)
		returning {.id}, {.userId}, (select `+counted(p, r)+` from (`+deleted+`) s) as counted`)
	if r.Change != nil {
		ctx = unlessDone(ctx, p, hasReceipt)
	}
	res, err := s.run(ctx, l, p, append(texts, after...)...)
	if err != nil {
		return session.Tally{}, err
	}
	var tally session.Tally
	var gone []session.Session
	for _, one := range all(res[len(texts)-1], func(r *row) session.Tally {
		return session.Tally{Deleted: 1, SessionID: r.str(), UserID: r.str(), Live: r.int()}
	}) {
		tally, gone = tally.Add(one), append(gone, session.Session{ID: one.SessionID, UserID: one.UserID})
	}
	if s.options.HasApp {
		// With no history, they would pass for the app's doing. If this fails too, they get a second entry.
		_ = s.ForgetSessions(precondition.Waive(ctx), gone)
	}
	return l.readAlongside(tally, r, res), nil
}

// Recount implements session.RevocationStore.
func (s *Store) Recount(ctx context.Context, id string) (session.Tally, error) {
	res, err := s.query(ctx, params{"id": id}, `select `+tallyColumns+` from curfew_revoked_session h where h.revocation_id = :id`)
	if err != nil {
		return session.Tally{}, err
	}
	return *first(res[0], readTally), nil
}

var chunk = strconv.Itoa(session.ChunkSize)
