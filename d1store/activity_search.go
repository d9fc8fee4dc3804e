package d1store

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"curfew/activity"
	"curfew/session"
)

// hasStoredSession follows a user's id. Where the app has no index on a session's
// user, this reads the table once, and a correlated test would for every user.
const hasStoredSession = ` in (select {s.userId} from {session} s)`

// findable is true of a user u whom the search may return.
func findable(p params, search activity.UserSearch) string {
	c := where{p: p}
	c.addIf(isMember(`{u.id}`), "tenant", search.TenantID)
	if search.OnlySeen {
		c.add(`({u.id}` + hasStoredSession + `
			or exists (select 1 from curfew_revoked_session h where h.user_id = cast({u.id} as text))
			or exists (select 1 from curfew_sign_in i where i.user_id = cast({u.id} as text) and ` + forTenant(p, search.TenantID, isTenantSignIn) + `))`)
	}
	return c.String()
}

// forTenant is a condition on :tenant, which the deployment does without.
func forTenant(p params, tenantID, condition string) string {
	c := where{p: p}
	c.addIf(condition, "tenant", tenantID)
	return c.String()
}

// The most rows that a search reads of those that the cron has not indexed yet: for an address, and for an id in another case.
const storedTail, revokedTail, idTail = "12500", "2500", "2000"

const lastStored, lastRevoked = `(select max(rowid) from {session})`, `(select max(seq) from curfew_revoked_session)`

// tailStart is the row number after which a search reads row by row.
func tailStart(indexed, last, most string) string {
	return `max(` + indexed + `, ` + last + ` - ` + most + `)`
}

// leavesRowsOut is true while more rows wait for the index than a search for an address reads.
var leavesRowsOut = `
	select exists (select 1 from {session} s where s.rowid > ` + indexedThrough + ` and s.rowid <= ` + lastStored + ` - ` + storedTail + `)
		or exists (select 1 from curfew_revoked_session where seq > ` + revokedIndexedThrough + ` and seq <= ` + lastRevoked + ` - ` + revokedTail + `) as behind`

// Identify implements activity.SearchStore.
func (s *Store) Identify(ctx context.Context, search activity.UserSearch, isEmail bool) (activity.Subject, error) {
	p := params{"text": search.Text, "email": search.Text}
	isFindable := findable(p, search)
	texts := []string{`select null as sid, {u.id} from {user} u where {u.id} = ` + idByEmail + ` and ` + isFindable}
	if !isEmail {
		texts = []string{`select null as sid, {u.id} from {user} u where {u.id} = :text and ` + isFindable, `
			select k.sid, {u.id} from (
				select coalesce(
					(select cast({s.id} as text) from {session} s where {s.id} = :text),
					(select session_id from curfew_session_address where session_id = :text),
					(select cast({s.id} as text) from {session} s where s.rowid > ` + tailStart(indexedThrough, lastStored, idTail) + ` and +{s.id} = :text collate nocase),
					:text) as sid limit 1) k
			cross join {user} u
			where {u.id} = coalesce(
					(select {s.userId} from {session} s where {s.id} = k.sid),
					(select h.user_id from curfew_revoked_session h where h.session_id = k.sid),
					(select i.user_id from curfew_sign_in i where ` + beganSession(`k.sid`) + `))
				and ` + isFindable}
	}
	res, err := s.query(ctx, p, texts...)
	for _, found := range res {
		if subject := first(found, func(r *row) activity.Subject {
			return activity.Subject{SessionID: r.str(), UserIDs: []string{r.str()}}
		}); subject != nil {
			return *subject, nil
		}
	}
	return activity.Subject{}, err
}

// maxFolded keeps a statement within D1's 100 values.
const maxFolded = 40

// folded is a column in lower case, as far as the letters of a lower-case text go.
// SQLite's lower() knows only ASCII, so the others are replaced one by one.
func folded(p params, column, text string) string {
	column = `lower(` + column + `)`
	var letters []rune
	for _, letter := range text {
		if letter <= unicode.MaxASCII || unicode.ToUpper(letter) == letter || slices.Contains(letters, letter) || len(letters) == maxFolded {
			continue
		}
		n := strconv.Itoa(len(letters))
		letters, p["upper"+n], p["lower"+n] = append(letters, letter), string(unicode.ToUpper(letter)), string(letter)
		column = `replace(` + column + `, :upper` + n + `, :lower` + n + `)`
	}
	return column
}

// UsersContaining implements activity.SearchStore.
func (s *Store) UsersContaining(ctx context.Context, search activity.UserSearch, n int) ([]string, error) {
	ids, _, err := s.ScanUsersContaining(ctx, search, n, session.Scan{Effort: session.FullPage})
	return ids, err
}

// ScanUsersContaining implements activity.Scanner.
func (s *Store) ScanUsersContaining(ctx context.Context, search activity.UserSearch, n int, scan session.Scan) ([]string, string, error) {
	scan.WithoutTotal = true
	text := strings.ToLower(search.Text)
	p := params{"text": text}
	contains := `(instr(` + folded(p, `{u.name} || char(10) || {u.email}`, text) + `, :text) > 0 or lower({u.id}) = :text)`
	pt := part{table: `{user} u`, ref: `u.rowid`, key: [2]string{`u.rowid`, `u.rowid`}}
	pt.filters = []filter{{test: contains}, {test: findable(p, search), looksUp: search.OnlySeen || search.TenantID != ""}}
	if search.TenantID != "" {
		pt.filters = append(pt.filters, filter{test: `true`, gather: `{u.id}` + inTenant, isFew: ifFewMembers(`true`)})
	}
	ids, extent, _, err := readPage(ctx, s, listing{
		p: p, parts: []part{pt}, joins: `left join {user} u on u.rowid = j.value`, columns: `{u.id} as uid`, key: pt.key,
	}, session.Page{Limit: n}, scan, (*row).str)
	return ids, extent.Next, err
}

// UsersByID implements activity.SearchStore.
func (s *Store) UsersByID(ctx context.Context, ids []string) ([]session.User, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return nil, err
	}
	// A search shows no image, and no user's long texts may keep the others out of its results.
	res, err := s.run(ctx, l, params{"ids": list(ids)},
		`select `+l.briefUserColumns(`substr({u.name}, 1, 1024)`)+` from json_each(:ids) wanted cross join {user} u where {u.id} = wanted.value`)
	if err != nil {
		return nil, err
	}
	return all(res[0], l.readUser), nil
}

// A place is a table that sightings come from, with the SQL for each part of one.
type place struct {
	kind, id, userID, at, attempts, address string
	// isTenants is true of the rows that are :tenant's, and from ends the statement but for its limit.
	isTenants, from string
}

func kindNumber(k activity.SightingKind) string { return strconv.Itoa(int(k)) }

func storedSessions(condition string) place {
	return place{
		kindNumber(activity.StoredSession), `{s.id}`, `{s.userId}`, `{ms s.createdAt}`, `1`, `{s.ipAddress}`,
		isMember(`{s.userId}`), `{session} s where ` + condition + ` order by s.rowid desc`,
	}
}

func revokedSessions(condition string) place {
	return place{
		kindNumber(activity.RevokedSession), `h.session_id`, `h.user_id`, milliseconds(`h.created_at`), `1`, `h.ip_address`,
		isMember(`h.user_id`), `curfew_revoked_session h where ` + condition + ` order by h.seq desc`,
	}
}

// indexedSessions gives no user for a session that has gone, and no address, as its key has been tested.
func indexedSessions(condition string) place {
	const userID = `coalesce({s.userId}, h.user_id)`
	return place{
		`iif({s.id} is null, ` + kindNumber(activity.RevokedSession) + `, ` + kindNumber(activity.StoredSession) + `)`,
		`x.session_id`, userID, `x.created_at`, `1`, `null`, isMember(userID), `curfew_session_address x
			left join {session} s on {s.id} = x.session_id
			left join curfew_revoked_session h on h.session_id = iif({s.id} is null, x.session_id, null) collate binary
			where ` + condition + ` order by x.address_key desc, x.created_at desc`,
	}
}

// signInPlaces gives two places, so that failures cannot crowd out successes.
func signInPlaces(index, condition, order string) (places []place) {
	for failed, kind := range []activity.SightingKind{activity.SuccessfulSignIn, activity.FailedSignIn} {
		places = append(places, place{
			kindNumber(kind), `i.id`, `i.user_id`, `i.last_at`, `i.attempts`, `null`, isTenantSignIn,
			`curfew_sign_in i indexed by curfew_sign_in_` + index + ` where i.failed = ` + strconv.Itoa(failed) + ` and ` + condition + ` order by ` + order,
		})
	}
	return places
}

func placesOf(p params, subject activity.Subject) []place {
	switch {
	case subject.Network.IsValid():
		keys, mayBe := session.KeysOf(subject.Network), mayBeIn(p, subject.Network)
		places := append(
			signInPlaces(`address`, hasKeyIn(p, `i.address_key`, keys), `i.address_key desc, i.created_at desc`),
			indexedSessions(hasKeyIn(p, `x.address_key`, keys)),
			// What the cron has not indexed yet is read row by row, if it is among the newest.
			storedSessions(`s.rowid > `+tailStart(indexedThrough, lastStored, storedTail)+` and `+mayBe),
			revokedSessions(`h.seq > `+tailStart(revokedIndexedThrough, lastRevoked, revokedTail)+` and `+strings.ReplaceAll(mayBe, `{s.ipAddress}`, `h.ip_address`)))
		if p["subnet"] = keys.Subnet; keys.Subnet != "" {
			places = append(places, indexedSessions(`x.address_key = :subnet`))
		}
		return places
	case subject.SessionID != "":
		p["session"] = subject.SessionID
		return append(signInPlaces(`id`, beganSession(`:session`), `i.id`)[:1], storedSessions(`{s.id} = :session`), revokedSessions(`h.session_id = :session`))
	}
	// With an equality, the indexes give the newest rows without reading the rest.
	isUser := ` = :user`
	if p["user"], p["users"] = subject.UserIDs[0], list(subject.UserIDs); len(subject.UserIDs) > 1 {
		isUser = ` in (select value from json_each(:users))`
	}
	return append(signInPlaces(`user`, `i.user_id`+isUser, `i.created_at desc`),
		storedSessions(`{s.userId}`+isUser), revokedSessions(`h.user_id`+isUser))
}

// Sightings implements activity.SearchStore. The tenant is tested after the limit,
// as looking further for its rows could read all those of another's busy address.
func (s *Store) Sightings(ctx context.Context, subject activity.Subject, tenantID string, n int) (found []activity.Sighting, isPartial bool, err error) {
	p := params{"n": n + 1}
	var texts []string
	for _, at := range placesOf(p, subject) {
		texts = append(texts, `select `+at.kind+` as kind, `+at.id+` as id, `+at.userID+` as owner, `+at.at+` as at, `+at.attempts+` as attempts,
			`+at.address+` as address, `+forTenant(p, tenantID, at.isTenants)+` as is_tenants from `+at.from+` limit :n`)
	}
	if subject.Network.IsValid() {
		texts = append(texts, leavesRowsOut)
	}
	res, err := s.query(ctx, p, texts...)
	if err != nil {
		return nil, false, err
	}
	isIn := func(string) bool { return true }
	if subject.Network.IsValid() {
		res, isPartial = res[:len(res)-1], number(res[len(res)-1]) > 0
		keys := session.KeysOf(subject.Network)
		isIn = func(address string) bool { return address == "" || keys.Contains(session.AddressKey(address)) }
	}
	seen := map[activity.Sighting]bool{}
	for _, rows := range res {
		isPartial = isPartial || rows.count() > n
		all(rows, func(r *row) bool {
			one := activity.Sighting{Kind: activity.SightingKind(r.int()), ID: r.str(), UserID: r.str(), At: r.time(), Attempts: r.int()}
			address, isTenants := r.str(), r.bool()
			key := activity.Sighting{Kind: one.Kind, ID: one.ID}
			if isTenants && isIn(address) && !seen[key] && (one.UserID != "" || one.Kind == activity.FailedSignIn) {
				found, seen[key] = append(found, one), true
			}
			return true
		})
	}
	return found, isPartial, nil
}
