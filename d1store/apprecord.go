package d1store

// The record of the app's sessions, k, and of its users, w. See session/apprecord.go.

import (
	"context"
	"strconv"
	"time"

	"curfew/jsonw"
	"curfew/session"
)

var _ session.AppRecordStore = (*Store)(nil)

// isSerial is true of an id that the app may give out again.
func isSerial(id string) string { return id + ` not glob '*[^0-9]*'` }

func startOf(alias string) string {
	return `cast(coalesce({ms ` + alias + `.createdAt}, 0) as integer)`
}

// isRecorded is true of the stored session x that k is the record of.
var isRecorded = `{x.id} = k.session_id and (not ` + isSerial(`k.session_id`) + ` or 
	cast({x.userId} as text) = k.user_id and ` + startOf("x") + ` = k.created_ms)`

// isStored is false too of a row that an app with preserveSessionInDatabase has made expire.
var isStored = `exists (select 1 from {session} x where ` + isRecorded + ` and {ms x.expiresAt} > :soon)`

// hasEnded is true of a session k that has gone before its time.
var hasEnded = `(k.expires_at > :soon and not ` + isStored + `)`

// isRemoved is true of a user w who has gone, or whose serial id is a later user's.
var isRemoved = `not exists (select 1 from {user} u where {u.id} = w.user_id
	and not (` + isSerial(`w.user_id`) + ` and ` + startOf("u") + ` > w.seen_at))`

// nowParams has :soon, as the app's clock may be a little ahead.
func nowParams(now time.Time) params {
	return params{"now": now.UnixMilli(), "soon": now.Add(clockSkew).UnixMilli()}
}

// noteSessions adds the selected live sessions s to the record, or renews what it says of them.
func noteSessions(selected string) string {
	return `
		insert into curfew_app_session (
			user_id, session_id, created_ms, created_at, updated_at, expires_at, ip_address, user_agent, impersonated_by, organization_id)
		select {s.userId}, {s.id}, ` + startOf("s") + `, {s.createdAt}, {ms s.updatedAt}, {ms s.expiresAt},
			substr({s.ipAddress}, 1, 64), substr({s.userAgent}, 1, 512), {s.impersonatedBy}, {s.activeOrganizationId}
		from {session} s where ` + selected + ` and {ms s.expiresAt} > :soon and {s.id} is not null
			and exists (select 1 from {user} u where {u.id} = {s.userId})
		on conflict do update set updated_at = excluded.updated_at, expires_at = excluded.expires_at, organization_id = excluded.organization_id
		where updated_at is not excluded.updated_at or expires_at != excluded.expires_at`
}

// noteUsers adds the selected users u to the record.
func noteUsers(selected string) string {
	return `insert or ignore into curfew_app_user (user_id, seen_at)
		select {u.id}, max(cast(unixepoch('subsec') * 1000 as integer), ` + startOf("u") + `) from {user} u where ` + selected
}

// checkedPerRequest bounds what a request that ended nothing reads of one user's record.
const checkedPerRequest = 100

// outOfDateEach takes keys of [a user's id, :soon].
var outOfDateEach = `
	select asked.key as position, 1 as stale from json_each(:keys) asked
	where exists (select 1 from curfew_app_user w where w.user_id = asked.value ->> 0 and ` + isRemoved + `) or exists (
		select 1 from (select * from curfew_app_session where user_id = asked.value ->> 0 limit ` + strconv.Itoa(checkedPerRequest) + `) k
		where k.expires_at > asked.value ->> 1
			and not exists (select 1 from {session} x where ` + isRecorded + ` and {ms x.expiresAt} > asked.value ->> 1))`

// OutOfDate implements session.AppRecordStore.
func (s *Store) OutOfDate(ctx context.Context, userIDs []string, now time.Time) (stale []string, _ error) {
	l, err := s.layout(ctx)
	if err != nil {
		return nil, err
	}
	keys := make([]string, len(userIDs))
	for i, id := range userIDs {
		keys[i] = string(jsonw.New(64).Array("").Str("", id).Int64("", now.Add(clockSkew).UnixMilli()).EndArray().Bytes())
	}
	sql := l.statements(params{"keys": nil}, []string{outOfDateEach})[0].SQL
	reply, err := s.db.LookUp(ctx, s.options.Timeout, "app record", sql, keys)
	if err != nil {
		return nil, s.explain(err)
	}
	res, err := parseResults(reply, len(keys))
	for i, answer := range res {
		if answer.count() > 0 {
			stale = append(stale, userIDs[i])
		}
	}
	return stale, err
}

// usersJSON gives each entry as [its user, its id].
func usersJSON(entries []session.Entry) string {
	w := jsonw.New(80 * len(entries)).Array("")
	for _, e := range entries {
		w.Strings("", []string{e.UserID, e.ID})
	}
	return string(w.EndArray().Bytes())
}

const ofUsers = ` in (select value ->> 0 from json_each(:users))`

// compared selects the members of :users that a comparison does not leave to another request. An ending
// that is about to leave the record is left to nobody, or a stream of announcements could hide it for good.
var compared = `(select c.value from json_each(:users) c where not (:yields and ` + isAnnounced(`c.value ->> 0`) + ` and not exists (
	select 1 from curfew_app_session k where k.user_id = c.value ->> 0 and +k.expires_at <= :lastLook and ` + hasEnded + `)))`

var ofCompared = ` in (select value ->> 0 from ` + compared + `)`

// hasEndedOrLostUser is for an app whose tables do not cascade.
var hasEndedOrLostUser = `(` + hasEnded + ` or k.expires_at > :soon and not exists (select 1 from {user} u where {u.id} = k.user_id))`

// asRecorded stands in for the rows that have gone.
var asRecorded = `(
	select k.session_id as {.id}, k.user_id as {.userId}, k.created_at as {.createdAt}, k.updated_at as {.updatedAt},
		k.expires_at as {.expiresAt}, k.ip_address as {.ipAddress}, k.user_agent as {.userAgent},
		k.impersonated_by as {.impersonatedBy}, k.organization_id as {.activeOrganizationId}, e.value ->> 1 as entry_id,
		exists (select 1 from {session} x where {x.id} = k.session_id and not (` + isRecorded + `)) as is_id_taken
	from ` + compared + ` e cross join curfew_app_session k on k.user_id = e.value ->> 0 where ` + hasEndedOrLostUser + `) s`

// Compare implements session.AppRecordStore.
func (s *Store) Compare(ctx context.Context, c session.Comparison) (session.Difference, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return session.Difference{}, err
	}
	const moveCursor = `insert or replace into curfew_app_cursor (id, position) values (1, :cursor)`
	if len(c.Entries) == 0 {
		_, err := s.run(ctx, l, params{"cursor": c.Cursor}, moveCursor)
		return session.Difference{}, err
	}
	p := entryParams(c.Entries[0])
	p["users"], p["cursor"], p["soon"] = usersJSON(c.Entries), c.Cursor, c.Now.Add(clockSkew).UnixMilli()
	p["yields"], p["announcedAt"], p["lastLook"] = c.Yields, c.Now.UnixMilli(), c.Now.Add(lastLook).UnixMilli()
	texts := []string{
		copyToHistory + `
			s.entry_id, 0, :entryAt, :entryAt,
			iif(count(*) over (partition by s.entry_id) = 1, '` + string(session.KindSingle) + `', '` + string(session.KindBulk) + `'),
			:reason, :actorType, :actorId, :actorIp, :entryTenant, :note, :detail
		from ` + asRecorded + withDetail + ` and not s.is_id_taken where not ` + isInHistory,
		`delete from curfew_app_session as k where k.user_id` + ofCompared + ` and ` + hasEndedOrLostUser,
		// Curfew's own removals have their entries already.
		`delete from curfew_app_user as w where w.user_id` + ofUsers + ` and iif(` + isRemoved + `, exists (
			select 1 from curfew_audit a
			where a.user_id = w.user_id and a.created_at >= w.seen_at and +a.action = '` + string(session.ActionUserRemoved) + `'), 0)`, `
		select ` + tallyColumns + ` from curfew_revoked_session h
		where h.revocation_id in (select value ->> 1 from json_each(:users)) group by h.revocation_id`, `
		select w.user_id, exists (select 1 from curfew_client_key where maker_id = w.user_id)
			or exists (select 1 from curfew_client_key where impersonator_id = w.user_id) as has_keys
		from curfew_app_user w where w.user_id` + ofCompared + ` and ` + isRemoved,
	}
	if c.Renews {
		texts = append(texts, noteSessions(`{s.userId}`+ofUsers), noteUsers(`{u.id}`+ofUsers))
	}
	if c.Cursor != "" {
		texts = append(texts, moveCursor)
	}
	res, err := s.runRepeatable(ctx, l, p, texts...)
	if err != nil {
		return session.Difference{}, err
	}
	return session.Difference{
		Ended:   all(res[3], readTally),
		Removed: all(res[4], func(r *row) session.RemovedUser { return session.RemovedUser{ID: r.str(), HasKeys: r.bool()} }),
	}, nil
}

// ForgetUsers implements session.AppRecordStore.
func (s *Store) ForgetUsers(ctx context.Context, entries []session.Entry) error {
	l, err := s.layout(ctx)
	if err != nil {
		return err
	}
	p := entriesJSON(entries...)
	p["users"], p["now"] = usersJSON(entries), entries[0].At.UnixMilli()
	isGone := ` in (select w.user_id from curfew_app_user w where w.user_id` + ofUsers + ` and ` + isRemoved + `)`
	// A later user with the same serial id keeps what they have been given.
	isOlder := func(user string) string {
		return ` and not exists (select 1 from {user} u where {u.id} = ` + user + ` and ` + startOf("u") + ` <= t.created_at)`
	}
	_, err = s.runRepeatable(ctx, l, p,
		insertEntries+` from (select value as e from json_each(:entries))`+notLogged+` and e ->> 7`+isGone,
		`delete from curfew_grant as t where subject_type = 'user' and subject`+isGone+isOlder(`t.subject`),
		`delete from curfew_admin as t where user_id`+isGone+isOlder(`t.user_id`),
		`delete from curfew_link where user_id`+isGone,
		`delete from curfew_language where user_id`+isGone, `
		insert or ignore into curfew_account_change (id, user_id, made_at, outcome, follow_up)
		select value ->> 1, value ->> 0, :now, 'done', `+followUpErase+` from json_each(:users) where value ->> 0`+isGone,
		`delete from curfew_app_user where user_id`+isGone,
		noteUsers(`{u.id}`+ofUsers))
	return err
}

// bookkeepingWait is for a write that must not hold a revocation up.
const bookkeepingWait = 500 * time.Millisecond

// ForgetSessions implements session.AppRecordStore. A revocation's answer may be waiting, so it is given little time.
func (s *Store) ForgetSessions(ctx context.Context, sessions []session.Session) error {
	l, err := s.layout(ctx)
	if err != nil || len(sessions) == 0 {
		return err
	}
	w := jsonw.New(80 * len(sessions)).Array("")
	for i := range sessions {
		w.Strings("", []string{sessions[i].UserID, sessions[i].ID})
	}
	_, err = s.send(ctx, bookkeepingWait, l.statements(params{"sessions": string(w.EndArray().Bytes())}, []string{`
		delete from curfew_app_session where (user_id, session_id) in (select value ->> 0, value ->> 1 from json_each(:sessions))`})...)
	return err
}

// SomeSessionsOf implements session.AppRecordStore.
func (s *Store) SomeSessionsOf(ctx context.Context, userID string, tokens []string, n int, w session.Window) ([]session.Session, error) {
	p := params{"user": userID, "tokens": list(tokens), "n": n}
	res, err := s.query(ctx, p, `
		select {s.id}, {s.token}, {s.createdAt}, substr({s.ipAddress}, 1, 64) as address, substr({s.userAgent}, 1, 1024) as agent
		from {session} s where {s.userId} = :user and `+live(p, w)+`
		order by {s.token} in (select value from json_each(:tokens)) desc, {ms s.updatedAt} desc, s.rowid desc limit :n`)
	if err != nil {
		return nil, err
	}
	return all(res[0], func(r *row) session.Session {
		return session.Session{ID: r.str(), Token: r.str(), CreatedAt: r.storedTime(), IPAddress: r.nullable(), UserAgent: r.nullable()}
	}), nil
}
