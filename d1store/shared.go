package d1store

// The queries that concurrent requests share. The host gathers their keys and hands each its own rows.

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"curfew/session"
)

// sharedSQL is the shared statements, compiled for a layout.
type sharedSQL struct {
	layout                             *layout
	byToken, byID, brief, touch, slide string
}

func (s *Store) sharedFor(l *layout) *sharedSQL {
	if s.shared == nil || s.shared.layout != l {
		s.shared = &sharedSQL{
			layout:  l,
			byToken: l.compile(l.findEach(`{s.token}`)).sql, byID: l.compile(l.findEach(`{s.id}`)).sql,
			brief: l.compile(l.findEachInBrief()).sql,
			touch: l.compile(touchEach).sql, slide: l.compile(slideEach).sql,
		}
	}
	return s.shared
}

// findEach finds the session whose column equals each key, and its user.
//
// The keys share 8 MB, so that huge rows cannot fill an isolate's memory and fail the others' checks.
// A session that would take more than its part gives a row of nulls, which is not whole, and is fetched alone.
func (l *layout) findEach(column string) string {
	fits := func(alias string, own []string, fields ...string) string {
		var sizes []string
		for _, field := range fields {
			sizes = append(sizes, `ifnull(octet_length({`+alias+`.`+field+`}), 0)`)
		}
		for _, field := range own {
			sizes = append(sizes, `ifnull(octet_length(`+alias+`.`+quote(l.column(field))+`), 0)`)
		}
		return strings.Join(sizes, " + ") + ` <= 4000000 / json_array_length(:keys)`
	}
	return `select k.key as position, {u.id} is not null as whole, ` + l.sessionColumns + `, ` + l.userColumns + `
		from json_each(:keys) k
		left join {session} s on ` + column + ` = k.value and ` + fits("s", l.sessionFields, "userAgent", "ipAddress") + `
		left join {user} u on {u.id} = {s.userId} and ` + fits("u", l.userFields, "name", "email", "image", "banReason") + withDetail + `
		where {u.id} is not null or exists (select 1 from {session} s where ` + column + ` = k.value)`
}

// Find implements session.LookupStore.
func (s *Store) Find(ctx context.Context, key session.SessionKey) (*session.Found, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return nil, err
	}
	sql, value := s.sharedFor(l).byToken, key.Token
	if key.ID != "" {
		sql, value = s.sharedFor(l).byID, key.ID
	}
	reply, err := s.db.LookUp(ctx, s.options.Timeout, "sessions", sql, []string{value})
	if err != nil {
		return nil, s.explainShared(err)
	}
	isWhole := true
	found := first(rows(reply), func(r *row) session.Found {
		isWhole = r.bool()
		return l.readSessionAndUser(r)
	})
	if isWhole {
		return l.withExpiry(found)
	}
	p := params{}
	find, _ := l.lookUp(p, key)
	res, err := s.run(ctx, l, p, find)
	if err != nil {
		return nil, withOverload(err)
	}
	return l.readFound(res)
}

// findEachInBrief finds the session of each token, and its user, with every text that a user chooses
// cut short or left out. One request may present many sessions, and must not be able to fill the memory.
func (l *layout) findEachInBrief() string {
	columns := strings.NewReplacer(
		`{s.userAgent}`, `substr({s.userAgent}, 1, 1024)`, `{s.ipAddress}`, `substr({s.ipAddress}, 1, 64)`,
		`{u.name}`, `substr({u.name}, 1, 256)`, `{u.email}`, `substr({u.email}, 1, 512)`,
		`{u.image}`, `null`, `{u.banReason}`, `null`,
	).Replace
	extras := func(alias string, fields []string) (list string) {
		for _, field := range fields {
			value := `null`
			if alias == "u" && field == "preferredLocale" && l.has[locale] {
				value = `substr({u.preferredLocale}, 1, 64)`
			}
			list += `, ` + value + ` as ` + alias + `x_` + field
		}
		return list
	}
	return `select k.key as position, ` + columns(sessionColumns) + extras("s", l.sessionFields) + `,
			` + columns(userColumns) + extras("u", l.userFields) + `
		from json_each(:keys) k cross join {session} s on {s.token} = k.value
		cross join {user} u on {u.id} = {s.userId}` + withDetail
}

// FindAll implements session.LookupStore. Its tokens may have no signature, so it waits in another queue than Find.
func (s *Store) FindAll(ctx context.Context, tokens []string) ([]session.Found, error) {
	if len(tokens) == 0 {
		return nil, nil
	}
	l, err := s.layout(ctx)
	if err != nil {
		return nil, err
	}
	if len(tokens) > 1 {
		tokens = slices.Compact(slices.Sorted(slices.Values(tokens)))
	}
	reply, err := s.db.LookUp(ctx, s.options.Timeout, "guard", s.sharedFor(l).brief, tokens)
	if err != nil {
		return nil, s.explainShared(err)
	}
	res, err := parseResults(reply, len(tokens))
	if err != nil {
		return nil, err
	}
	var sessions []session.Found
	for _, answer := range res {
		each(answer, func(r *row) { sessions = append(sessions, l.readSessionAndUser(r)) })
	}
	return sessions, nil
}

// touchEach takes keys of [id, the time seen in ms, the new time]. Of several requests that
// saw the same stale time, only the first writes. A stored number may have a fraction, which reading it drops.
const touchEach = `
	update {session} as s set {.updatedAt} = k.value ->> 2 from json_each(:keys) k
	where {s.id} = k.value ->> 0 and coalesce({ms s.updatedAt}, 0) < (k.value ->> 1) + 1`

// slideEach takes keys of [id, the new time, the new expiry, and two times in ms that the stored expiry must lie between].
const slideEach = `
	update {session} as s set {.updatedAt} = k.value ->> 1, {.expiresAt} = k.value ->> 2 from json_each(:keys) k
	where {s.id} = k.value ->> 0 and {ms s.expiresAt} > k.value ->> 3 and {ms s.expiresAt} < k.value ->> 4`

// Touch implements session.LookupStore.
func (s *Store) Touch(ctx context.Context, sessionID string, seen, at, expiresAt time.Time) error {
	if !expiresAt.IsZero() {
		return s.slide(ctx, sessionID, at, expiresAt, at.UnixMilli(), math.MaxInt64)
	}
	l, err := s.writable(ctx)
	if err != nil {
		return err
	}
	return s.writeShared(ctx, s.sharedFor(l).touch, sessionID, max(seen.UnixMilli(), 0), l.encodeActivity(at))
}

// Slide implements session.LookupStore.
func (s *Store) Slide(ctx context.Context, sessionID string, seenExpiry, at, expiresAt time.Time) error {
	// A stored number may have a fraction, which reading it drops.
	return s.slide(ctx, sessionID, at, expiresAt, seenExpiry.UnixMilli()-1, seenExpiry.UnixMilli()+1)
}

func (s *Store) slide(ctx context.Context, sessionID string, at, expiresAt time.Time, above, below int64) error {
	l, err := s.writable(ctx)
	if err != nil {
		return err
	}
	return s.writeShared(ctx, s.sharedFor(l).slide, sessionID, l.encodeActivity(at), l.encode(expiresAt), above, below)
}

// encodeActivity rounds seconds up, so that the lost fraction never counts as idleness.
func (l *layout) encodeActivity(at time.Time) any {
	if l.times == unixSeconds {
		at = at.Add(time.Second - time.Millisecond)
	}
	return l.encode(at)
}

func (s *Store) writeShared(ctx context.Context, sql string, values ...any) error {
	if err := s.db.WriteShared(ctx, s.options.Timeout, "activity", sql, values); err != nil {
		return s.explainShared(err)
	}
	return nil
}

// runShared is run for a small read that authenticates a caller. Concurrent requests with the same texts share one call.
func (s *Store) runShared(ctx context.Context, l *layout, p params, texts ...string) (results, error) {
	reply, err := s.db.BatchShared(ctx, s.options.Timeout, l.statements(p, texts))
	if err != nil {
		return nil, s.explainShared(err)
	}
	return parseResults(reply, len(texts))
}

func (s *Store) explainShared(err error) error { return withOverload(s.explain(err)) }

// withOverload makes overload a refusal, since a request that fails at its check has changed nothing.
func withOverload(err error) error {
	if errors.Is(err, session.ErrBusy) {
		return fmt.Errorf("%w (%w)", err, session.ErrOverloaded)
	}
	return err
}
