package d1store

// The cron's round through the record of the app's sessions and users.

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"time"

	"curfew/jsonw"
)

const (
	// What a run reads of the record, and of the client keys, whose makers matter more than other users.
	sessionsPerSurvey, usersPerSurvey, keysPerSurvey = 100, 50, 10
	// stalePerSurvey bounds the users that a run adds for their sessions' nearing expiry.
	stalePerSurvey = 100
	// lastLook is how long before its expiry a session is looked at out of turn. Afterwards, its absence shows nothing.
	lastLook = 3 * time.Minute
	// revokedPerSurvey is as much history as a run can audit, so that none is purged before it has been seen here.
	revokedPerSurvey = 50000
	// rereadRows catches a row that the app made just before one that the guard has noted.
	rereadRows = 10
)

// isBeingMoved is true if the app has no users at all, where the record has more than a few. That is a migration
// under way or a layout that names the wrong table, and what Curfew erases of a removed user cannot be brought back.
const isBeingMoved = `not exists (select 1 from {user}) and exists (select 1 from curfew_app_user limit 1 offset 10)`

var errNoUsers = errors.New("the app's table of users is empty, so nobody is taken for removed; if the app has users, check DB_LAYOUT")

// surveyed is a member of the cursor, which is empty at the start of a round.
func surveyed(name string) string {
	return `coalesce((select position ->> '` + name + `' from curfew_app_cursor), '')`
}

// unseenRows selects the next row numbers of one of the app's tables. SQLite gives the numbers of the
// last rows out again once those are deleted, so it starts from a row that is known to have been seen.
func unseenRows(table, alias, job, wasSeen string) string {
	from := ` from {` + table + `} ` + alias + ` where ` + alias + `.rowid `
	return `select ` + alias + `.rowid as number` + from + `> coalesce((
			select ` + alias + `.rowid` + from + `<= ` + cursor(job) + ` and ` + wasSeen + `
			order by ` + alias + `.rowid desc limit 1 offset ` + strconv.Itoa(rereadRows) + `), ` + firstRow + `)
		order by ` + alias + `.rowid limit ` + chunk
}

// moveTo is advance that stores only a new position. That costs a read, and spares a write where a job gives the same one each run.
func moveTo(job, position string) string {
	return `insert or replace into curfew_cursor (job, position)
		select '` + job + `', position from (select (` + position + `) as position) where position != ` + cursor(job)
}

var (
	unseenSessions = unseenRows("session", "s", "app sessions", `(exists (
			select 1 from curfew_app_session k
			where k.user_id = cast({s.userId} as text) and k.session_id = cast({s.id} as text) and k.created_ms = `+startOf("s")+`)
		or coalesce({ms s.expiresAt}, 0) <= :soon or not exists (select 1 from {user} u where {u.id} = {s.userId}))`)
	unseenUsers = unseenRows("user", "u", "app users",
		`exists (select 1 from curfew_app_user w where w.user_id = cast({u.id} as text) and w.seen_at >= `+startOf("u")+`)`)
)

const recordKey = `user_id, session_id, created_ms`

// tidyRecord drops from the record what Curfew has revoked and what has expired, and follows expiries that have moved.
func tidyRecord() []string {
	const hasRecord = `exists (select 1 from curfew_app_session)`
	revoked := `from curfew_revoked_session where seq > ` + cursor("app revoked") + ` order by seq limit iif(` + hasRecord + `, :revoked, 0)`
	expiring := func(by string) string {
		return `(` + recordKey + `) in (select ` + recordKey + ` from curfew_app_session where expires_at <= ` + by + ` order by expires_at limit ` + chunk + `)`
	}
	storedExpiry := `(select {ms x.expiresAt} from {session} x where ` + isRecorded + `)`
	return []string{
		moveTo("app revoked", `select max(seq) from curfew_revoked_session limit iif(`+hasRecord+`, 0, 1)`), `
		delete from curfew_app_session where (` + recordKey + `) in (
			select k.user_id, k.session_id, k.created_ms from (select user_id, session_id, created_at ` + revoked + `) h
			cross join curfew_app_session k on k.user_id = h.user_id and k.session_id = h.session_id
			where not ` + isSerial(`k.session_id`) + ` or k.created_at is h.created_at)`,
		moveTo("app revoked", `select max(seq) from (select seq `+revoked+`)`),
		`update curfew_app_session as k set expires_at = ` + storedExpiry + ` where ` + expiring(`:lastLook`) + ` and ` + storedExpiry + ` > k.expires_at`,
		`delete from curfew_app_session where ` + expiring(`:now`), `
		delete from curfew_app_flow where (kind, key) in (
			select kind, key from curfew_app_flow where kind in (` + challengeFlow + `, ` + resetFlow + `, ` + endingFlow + `) and expires_at <= :now limit ` + chunk + `)`,
	}
}

// SurveyApp implements session.AppRecordStore.
func (s *Store) SurveyApp(ctx context.Context, now time.Time) (stale []string, position string, _ error) {
	p := nowParams(now)
	p["lastLook"], p["revoked"] = now.Add(lastLook).UnixMilli(), revokedPerSurvey
	p["sessions"], p["users"], p["keys"], p["stale"] = sessionsPerSurvey, usersPerSurvey, keysPerSurvey, stalePerSurvey
	texts := append(tidyRecord(),
		noteSessions(`s.rowid in (`+unseenSessions+`)`), moveTo("app sessions", `select max(number) from (`+unseenSessions+`)`),
		noteUsers(`u.rowid in (`+unseenUsers+`)`), moveTo("app users", `select max(number) from (`+unseenUsers+`)`), `
		select k.user_id, `+hasEnded+` as stale, k.session_id from curfew_app_session k
		where (k.user_id, k.session_id) > (`+surveyed("owner")+`, `+surveyed("session")+`)
		order by k.user_id, k.session_id limit :sessions`, `
		select w.user_id, `+isRemoved+` as stale, w.user_id as place from curfew_app_user w
		where w.user_id > `+surveyed("user")+` order by w.user_id limit :users`, `
		select c.maker_id, c.revoked_at is null and exists (
			select 1 from curfew_app_user w where w.user_id = c.maker_id and `+isRemoved+`) as stale, c.id
		from curfew_client_key c where c.id > `+surveyed("key")+` order by c.id limit :keys`, `
		select distinct k.user_id from (
			select * from curfew_app_session where expires_at > :soon and expires_at <= :lastLook order by expires_at limit `+chunk+`) k
		where `+hasEnded+` limit :stale`,
		`select position from curfew_app_cursor`,
		`select `+isBeingMoved)
	res, err := s.query(ctx, p, texts...)
	if err != nil {
		return nil, "", err
	}
	if res = res[len(res)-6:]; number(res[5]) > 0 {
		return nil, "", errNoUsers
	}
	// readPart returns a part's last row, or none if the part was the last, so that the next run starts again.
	readPart := func(t rows, size int) (userID, place string) {
		each(t, func(r *row) {
			if userID = r.str(); r.bool() {
				stale = append(stale, userID)
			}
			place = r.str()
		})
		if t.count() < size {
			return "", ""
		}
		return userID, place
	}
	owner, lastSession := readPart(res[0], sessionsPerSurvey)
	_, lastUser := readPart(res[1], usersPerSurvey)
	_, lastKey := readPart(res[2], keysPerSurvey)
	stale = append(stale, all(res[3], (*row).str)...)
	slices.Sort(stale)

	position = string(jsonw.New(160).Object("").Str("owner", owner).Str("session", lastSession).Str("user", lastUser).Str("key", lastKey).End().Bytes())
	if stored := res[4].value().Str; position == stored || (stored == "" && owner+lastUser+lastKey == "") {
		position = ""
	}
	return slices.Compact(stale), position, nil
}
