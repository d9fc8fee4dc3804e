package d1store

import (
	"context"
	"strconv"
	"strings"
	"time"

	"curfew/internal/load"
	"curfew/session"
)

// covered is true of a session s that a cutoff c reaches, if its user is concerned.
// The row number spares sign-ins made in the cutoff's own second, and the time
// spares rows that reuse a number.
const covered = `s.rowid <= c.last_row and coalesce({ms s.createdAt}, 0) <= c.created_through`

const cutoffsOf = `
	from curfew_cutoff c
	where ` + covered + ` and (c.tenant_id is null or exists (
		select 1 from curfew_cutoff_user cu where cu.cutoff_seq = c.seq and cu.user_id = {s.userId}))`

// cutOffAt is when a tenant-wide revocation ended the session s, or null.
const cutOffAt = `(select min(c.revoked_at) ` + cutoffsOf + `)`

// firstCutoff is the seq of that revocation's cutoff, or null.
const firstCutoff = `(select min(c.seq) ` + cutoffsOf + `)`

// anyCutoff is worked out once a statement, and spares each row the search.
const anyCutoff = `exists (select 1 from curfew_cutoff)`

// cutOff tests whether the session s has one.
const cutOff = `(` + anyCutoff + ` and exists (select 1 ` + cutoffsOf + `))`

// inTime is session.Window's test of a session s, but for cutoffs.
func inTime(p params, w session.Window) string {
	c := where{p: p}
	c.addIfTime(`coalesce({ms s.expiresAt}, 0) > :now`, "now", w.Now)
	c.addIfTime(`coalesce({ms s.updatedAt}, 0) > :activeAfter`, "activeAfter", w.ActiveAfter)
	c.addIfTime(`coalesce({ms s.createdAt}, 0) > :madeAfter`, "madeAfter", w.CreatedAfter)
	return "(" + c.String() + ")"
}

// live is session.Window.IsLive for a session s.
func live(p params, w session.Window) string { return inTime(p, w) + " and not " + cutOff }

// inTenant follows a user's id, and is true of the members of :tenant.
const inTenant = ` in (select {m.userId} from {member} m where {m.organizationId} = :tenant)`

// isTenantsRow is true of a membership m of :tenant, where its user is known. Calling it likely keeps
// SQLite from an index of the tenant alone, and lets it use one of the user and the tenant.
const isTenantsRow = `likely({m.organizationId} = :tenant)`

// isMember is inTenant, for when the user is already known and the tenant may be large.
func isMember(userID string) string {
	return `exists (select 1 from {member} m where {m.userId} = ` + userID + ` and ` + isTenantsRow + `)`
}

const withDetail = ` left join curfew_session_detail d on d.session_id = {s.id}`

const sessionColumns = `
	{s.id} as sid, {s.userId} as owner, {s.token} as token,
	{s.createdAt} as created, {s.updatedAt} as updated, {s.expiresAt} as expires,
	{s.ipAddress} as ip, {s.userAgent} as agent, {s.impersonatedBy} as impersonator,
	{s.activeOrganizationId} as org, ` + cutOffAt + ` as cut,
	d.country, d.city, d.client_id, d.desktop, d.transient`

// readSession reads sessionColumns.
func readSession(r *row) session.Session {
	return session.Session{
		ID: r.str(), UserID: r.str(), Token: r.str(),
		CreatedAt: r.storedTime(), UpdatedAt: r.storedTime(), ExpiresAt: r.storedTime(),
		IPAddress: r.nullable(), UserAgent: r.nullable(), ImpersonatedBy: r.nullable(),
		OrganizationID: r.str(), CutOffAt: r.time(),
		Detail: session.Detail{Country: r.str(), City: r.str(), ClientID: r.str(), Desktop: r.bool(), Transient: r.bool()},
	}
}

// readSession reads l.sessionColumns.
func (l *layout) readSession(r *row) session.Session {
	s := readSession(r)
	s.Extra = r.fields(l.sessionFields)
	return s
}

const (
	byToken = `{s.token} = :key`
	byID    = `{s.id} = :key`
)

func (l *layout) findBy(condition string) string {
	return `select ` + l.sessionColumns + `, ` + l.userColumns + `
		from {session} s join {user} u on {u.id} = {s.userId}` + withDetail + `
		where ` + condition
}

// lookUp returns the statement that finds a session, and its condition for other statements to use.
func (l *layout) lookUp(p params, key session.SessionKey) (find, condition string) {
	if key.ID != "" {
		p["key"] = key.ID
		return l.find[1], byID
	}
	p["key"] = key.Token
	return l.find[0], byToken
}

func (l *layout) readSessionAndUser(r *row) session.Found {
	return session.Found{Session: l.readSession(r), User: l.readUser(r)}
}

// readFound reads the first statement of a call, which came from lookUp.
func (l *layout) readFound(res results) (*session.Found, error) {
	return l.withExpiry(first(res[0], l.readSessionAndUser))
}

// withExpiry refuses a session whose expiry cannot be read, which would otherwise pass for signed out.
func (l *layout) withExpiry(found *session.Found) (*session.Found, error) {
	if found != nil && found.Session.ExpiresAt.IsZero() {
		return nil, session.ErrMisconfigured.With(l.table("session") + "." + l.column("expiresAt") + " holds a value that is not a time")
	}
	return found, nil
}

// unexpiredOf lists a user's sessions. Long agents share a megabyte between
// them, so that a user cannot fill the isolate's memory by signing in often.
func (l *layout) unexpiredOf(userID string) string {
	agent := `case when length({s.userAgent}) <= 512 then {s.userAgent}
		else substr({s.userAgent}, 1, max(512, 1000000 / (select count(*) from {session} x where {x.userId} = ` + userID + `))) end`
	return `select ` + strings.Replace(l.sessionColumns, `{s.userAgent}`, agent, 1) + ` from {session} s` + withDetail + `
		where {s.userId} = ` + userID + ` and {ms s.expiresAt} > :now`
}

// withinReply bounds a list with no pages, as the host holds a whole reply before it can refuse it.
var withinReply = ` limit ` + strconv.Itoa(load.MaxReplyRows+1)

// FindWithSiblings implements session.LookupStore.
func (s *Store) FindWithSiblings(ctx context.Context, key session.SessionKey, now time.Time) (*session.Found, []session.Session, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return nil, nil, err
	}
	p := params{"now": now.UnixMilli()}
	find, condition := l.lookUp(p, key)
	res, err := s.run(ctx, l, p, find, l.unexpiredOf(`(select {s.userId} from {session} s where `+condition+`)`)+withinReply)
	if err != nil {
		return nil, nil, withOverload(err)
	}
	found, err := l.readFound(res)
	siblings := all(res[1], l.readSession)
	if len(siblings) > load.MaxReplyRows {
		return nil, nil, load.ErrAnswerTooLarge
	}
	return found, siblings, err
}

// SessionsOf implements session.LookupStore.
func (s *Store) SessionsOf(ctx context.Context, userID string, now time.Time) ([]session.Session, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return nil, err
	}
	res, err := s.run(ctx, l, params{"user": userID, "now": now.UnixMilli()}, l.unexpiredOf(":user"))
	if err != nil {
		return nil, err
	}
	return all(res[0], l.readSession), nil
}

// Lingering implements session.LookupStore.
func (s *Store) Lingering(ctx context.Context, tokens []string, w session.Window) ([]string, error) {
	p := params{"tokens": list(tokens)}
	res, err := s.query(ctx, p, `
		select {s.id} from {session} s
		where {s.token} in (select value from json_each(:tokens)) and {ms s.expiresAt} > :now and not (`+live(p, w)+`)`)
	if err != nil {
		return nil, err
	}
	return all(res[0], (*row).str), nil
}

// detailReview is how long a session's detail is left before the cron looks whether it is still needed.
const detailReview = 7 * 24 * time.Hour

// insertSession returns the statements that store a session if the condition holds.
// Their last one reports whether it did.
func (l *layout) insertSession(p params, s session.Session, condition string) []string {
	p["sessionId"], p["token"], p["user"] = s.ID, s.Token, s.UserID
	p["signedIn"], p["expires"] = l.encode(s.CreatedAt), l.encode(s.ExpiresAt)
	p["ip"], p["agent"] = s.IPAddress.V, s.UserAgent.V
	// The row number is above that of any cutoff, even where its rows have gone.
	statements := []string{`
		insert into {session} (rowid, {.id}, {.token}, {.userId}, {.createdAt}, {.updatedAt}, {.expiresAt}, {.ipAddress}, {.userAgent})
		select 1 + max(coalesce((select max(rowid) from {session}), 0), coalesce((select max(last_row) from curfew_cutoff), 0)),
			:sessionId, :token, :user, :signedIn, :signedIn, :expires, :ip, :agent
		where ` + condition}
	if s.Detail != (session.Detail{}) {
		p["country"], p["city"], p["client"] = orNull(s.Country), orNull(s.City), orNull(s.ClientID)
		p["desktop"], p["transient"], p["review"] = s.Desktop, s.Transient, s.CreatedAt.Add(detailReview).UnixMilli()
		statements = append(statements, `
			insert into curfew_session_detail (session_id, country, city, client_id, desktop, transient, review_at)
			select :sessionId, :country, :city, :client, :desktop, :transient, :review where changes() > 0`)
	}
	return append(statements, changes)
}
