package d1store

import (
	"context"

	"curfew/session"
)

// AddCutoff implements session.RevocationStore.
func (s *Store) AddCutoff(ctx context.Context, e session.Entry) error {
	l, err := s.layout(ctx)
	if err != nil {
		return err
	}
	_, err = s.runOrRepeat(ctx, l, entryParams(e), s.addCutoff(false), s.addCutoff(true), wasCutOff)
	return err
}

// wasCutOff is true once the cutoff :entryId has been stored, whether or not it has been swept since.
const wasCutOff = `exists (select 1 from curfew_cutoff where id = :entryId)
	or exists (select 1 from curfew_revoked_session where revocation_id = :entryId)`

// addCutoff returns the statements that store the cutoff given by entryParams.
// Before a repeat, the cron may have swept the cutoff and written its entry. Only the history then shows that it was stored.
func (s *Store) addCutoff(isRepeat bool) []string {
	clear(s.totals)
	isNew := `true`
	if isRepeat {
		isNew = `not exists (select 1 from curfew_revoked_session where revocation_id = :entryId)`
	}
	// The newest rows may have been written by a Worker whose clock is ahead of ours.
	return []string{`
		insert into curfew_cutoff (id, tenant_id, last_row, created_through, revoked_at, actor_type, actor_id, actor_ip, note, detail)
		select :entryId, :entryTenant, coalesce(max(n), 0), max(:entryAt, coalesce(max(created), 0)), :entryAt,
			:actorType, :actorId, :actorIp, :note, :detail
		from (select s.rowid as n, {ms s.createdAt} as created from {session} s order by s.rowid desc limit ` + chunk + `)
		where ` + isNew + ` on conflict (id) do nothing`, `
		insert or ignore into curfew_cutoff_user (cutoff_seq, user_id)
		select (select seq from curfew_cutoff where id = :entryId), {m.userId}
		from {member} m where {m.organizationId} = :entryTenant and changes() > 0`}
}

// reach returns the tables and condition that give the sessions s of the cutoff :entryId.
// For a tenant, users is the part of its members to look at.
func reach(isTenant bool, users string) string {
	if !isTenant {
		return `curfew_cutoff c cross join {session} s where c.id = :entryId and ` + covered
	}
	return `curfew_cutoff c cross join (` + users + `) cu cross join {session} s
		where c.id = :entryId and {s.userId} = cu.user_id and ` + covered
}

const cutoffSeq = `(select seq from curfew_cutoff where id = :entryId)`

const cutoffUsers = `select user_id from curfew_cutoff_user where cutoff_seq = ` + cutoffSeq

var nextUsers = cutoffUsers + ` order by user_id limit ` + chunk

// nextChunk selects the row numbers that a cutoff deletes next. The history's
// statement and the delete each run it, so it must give both the same rows.
func nextChunk(cutoff session.Entry) string {
	if cutoff.TenantID == "" {
		return `select s.rowid from ` + reach(false, "") + ` order by s.rowid limit ` + chunk
	}
	return `select s.rowid from ` + reach(true, nextUsers) + ` limit ` + chunk
}

// advanceCutoff follows a chunk's delete. It drops what the cutoff is done with,
// and its last statement reports whether the cutoff remains.
func advanceCutoff(cutoff session.Entry) []string {
	const remains = `select count(*) from curfew_cutoff where id = :entryId`
	if cutoff.TenantID == "" {
		return []string{`delete from curfew_cutoff where id = :entryId and not exists (select 1 from ` + reach(false, "") + `)`, remains}
	}
	return []string{`
		delete from curfew_cutoff_user as done
		where cutoff_seq = ` + cutoffSeq + ` and user_id in (` + nextUsers + `)
			and not exists (select 1 from ` + reach(true, `select done.user_id`) + `)`,
		`delete from curfew_cutoff where id = :entryId and not exists (` + cutoffUsers + `)`,
		remains,
	}
}

// CountCutOff implements session.RevocationStore.
func (s *Store) CountCutOff(ctx context.Context, cutoff session.Entry, w session.Window) (int, error) {
	p := params{"entryId": cutoff.ID}
	res, err := s.query(ctx, p, `
		select count(*) + (select count(*) from curfew_revoked_session where revocation_id = :entryId)
		from `+reach(cutoff.TenantID != "", cutoffUsers)+` and `+inTime(p, w)+`
			and not (exists (select 1 from curfew_cutoff where seq < `+cutoffSeq+`)
				and exists (select 1 `+cutoffsOf+` and c.seq < `+cutoffSeq+`))`)
	if err != nil {
		return 0, err
	}
	return number(res[0]), nil
}

// Cutoffs implements session.RevocationStore.
func (s *Store) Cutoffs(ctx context.Context) ([]session.Entry, error) {
	res, err := s.query(ctx, nil, `
		select id, revoked_at, actor_type, actor_id, actor_ip, tenant_id, note, detail from curfew_cutoff order by seq`)
	if err != nil {
		return nil, err
	}
	return all(res[0], func(r *row) session.Entry {
		return session.Entry{
			ID: r.str(), At: r.time(), Actor: readActor(r), TenantID: r.str(), Note: r.str(), Detail: r.str(),
			Action: session.ActionLogout, Kind: session.KindBulk, Reason: session.ReasonManual,
		}
	}), nil
}

// causes are what may have ended a session: this revocation, or else the first
// cutoff that covered it. So a cutoff's history is whole whoever deletes its rows.
const causes = `(
	select null as seq, :entryId as id, :entryAt as at, :settles as settles, :kind as kind, :reason as reason,
		:actorType as actor_type, :actorId as actor_id, :actorIp as actor_ip, :entryTenant as tenant_id, :note as note, :detail as detail
	union all
	select seq, id, revoked_at, revoked_at, '` + string(session.KindBulk) + `', '` + string(session.ReasonManual) + `',
		actor_type, actor_id, actor_ip, tenant_id, note, detail
	from curfew_cutoff)`
