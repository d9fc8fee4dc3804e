package d1store

// The statement that opens every write of a request, and aborts the transaction unless the
// request's precondition.Condition holds. SQLite has RAISE only in triggers, so the statement
// reads a JSON path that is the refusal's name: no such path is valid, and the error quotes it.

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"curfew/internal/precondition"
	"curfew/session"
)

const unmetMark = "unmet "

// abortWith fails unless its argument is '$', with an error that quotes it.
func abortWith(path string) string { return `select json_extract('[]', ` + path + `)` }

var unmetRefusals = []*session.Error{
	session.ErrUnauthorized, session.ErrInvalidKey, session.ErrTenantNotFound, session.ErrForbidden, session.ErrUserNotFound,
}

// asUnmet returns the refusal that an error of D1's stands for, or nil.
func asUnmet(err error) error {
	for _, refusal := range unmetRefusals {
		if strings.Contains(err.Error(), unmetMark+refusal.Code) {
			return fmt.Errorf("%w (%w)", refusal, precondition.ErrUnmet)
		}
	}
	return nil
}

type repeatKey struct{}

// unlessDone is for a write that may be sent twice, and may end its own caller's session or key. If the
// SQL shows that it was committed the first time, the repeat goes ahead and reads what that did.
func unlessDone(ctx context.Context, p params, wasDone string) context.Context {
	return context.WithValue(ctx, repeatKey{}, repeat{p, wasDone})
}

type repeat struct {
	p       params
	wasDone string
}

// mayWrite is false only for a select, with or without a with clause before it.
func mayWrite(s Statement) bool {
	switch verb, rest, _ := strings.Cut(strings.TrimSpace(s.SQL), " "); verb {
	case "select":
		return false
	case "with":
		return slices.ContainsFunc([]string{"insert ", "update ", "delete ", "replace "}, func(word string) bool {
			return strings.Contains(rest, word)
		})
	}
	return true
}

// conditionOn returns the statement that must go before those, if they write and their request has a condition.
func (s *Store) conditionOn(ctx context.Context, statements []Statement) ([]Statement, error) {
	c, ok := precondition.Of(ctx)
	if !ok || !slices.ContainsFunc(statements, mayWrite) {
		return nil, nil
	}
	l, err := s.layout(precondition.Waive(ctx))
	if err != nil {
		return nil, err
	}
	p, cases := params{}, `case`
	if r, ok := ctx.Value(repeatKey{}).(repeat); ok {
		maps.Copy(p, r.p)
		cases += ` when ` + r.wasDone + ` then '$'`
	}
	tests := l.unmetCases(p, c)
	if tests == "" {
		return nil, nil
	}
	check := abortWith(cases + tests + ` else '$' end`)
	if c.Token != "" {
		p["callerToken"] = c.Token
		// Where there is no such session this gives one row of nulls.
		check += ` from (select 1) left join {session} s on {s.token} = :callerToken left join {user} u on {u.id} = {s.userId}`
	}
	return l.statements(p, []string{check}), nil
}

// unmetCases has a when clause for each part of the condition. The caller's session is s, and its user u.
func (l *layout) unmetCases(p params, c precondition.Condition) (cases string) {
	p["now"], p["caller"], p["tenant"] = time.Now().UnixMilli(), c.UserID, c.TenantID
	unless := func(refusal *session.Error, holds string) {
		cases += ` when (` + holds + `) is not 1 then '` + unmetMark + refusal.Code + `'`
	}
	if c.Token != "" {
		// A stored number may have a fraction, which reading it drops.
		p["expiresAfter"] = max(time.Now().UnixMilli(), c.ExpiresAt.UnixMilli()-1)
		unless(session.ErrUnauthorized, `{u.id} is not null and {ms s.expiresAt} > :expiresAfter and not `+cutOff+` and not `+isBanned("u")+`
			and not exists (select 1 from {user} x where {x.id} = {s.impersonatedBy} and `+isBanned("x")+`)`)
	}
	if c.KeyID != "" {
		p["callerKey"] = c.KeyID
		unless(session.ErrInvalidKey, `select revoked_at is null and coalesce(expires_at > :now, true) from curfew_client_key where id = :callerKey`)
	}
	if c.TenantID != "" {
		unless(session.ErrTenantNotFound, `select 1 from {organization} o where {o.id} = :tenant`)
	}
	if c.IsAdmin {
		unless(session.ErrForbidden, l.isActiveAdmin("u"))
	}
	if c.Role != nil {
		p["callerRole"] = *c.Role
		unless(session.ErrForbidden, `coalesce(cast({u.role} as text), '') = :callerRole`)
	}
	if !c.ImpersonatorSince.IsZero() {
		p["since"] = c.ImpersonatorSince.UnixMilli()
		unless(session.ErrForbidden, `not exists (
			select 1 from {user} x where {x.id} = {s.impersonatedBy} and {ms x.updatedAt} > max(:since, {ms x.createdAt})
				and not `+l.isActiveAdmin("x")+`)`)
	}
	if len(c.Granted) > 0 {
		p["granted"] = list(c.Granted)
		unless(session.ErrForbidden, `not exists (select 1 from json_each(:granted) wanted where not (`+isGranted+`))`)
	}
	if c.Recipient != "" {
		p["recipient"] = c.Recipient
		unless(session.ErrUserNotFound, `select 1 from {user} x where {x.id} = :recipient`)
	}
	if c.IsMember && c.TenantID != "" {
		unless(session.ErrUserNotFound, isMember(`:recipient`))
	}
	return cases
}

// isGranted is session.Standing.permissions, for the permission wanted.value, the caller u and :tenant.
var isGranted = grantedIn(`''`, `coalesce(nullif({u.role}, ''), '`+session.RoleUser+`')`) + `
	or exists (select 1 from {member} m where {m.userId} = :caller and ` + isTenantsRow + ` and (` + grantedIn(`:tenant`, `{m.role}`) + `))`

// grantedIn is true if a tenant grants that permission to the caller, or to one of a list of roles.
func grantedIn(tenantID, roles string) string {
	grant := `exists (select 1 from curfew_grant g where g.tenant_id = ` + tenantID + ` and g.permission = wanted.value and `
	return grant + `g.subject_type = 'user' and g.subject = :caller
			and ({u.id} glob '*[^0-9]*' or g.created_at + 60000 >= coalesce({ms u.createdAt}, 0)))
		or ` + grant + `g.subject_type = 'role' and instr(',' || ` + roles + ` || ',', ',' || g.subject || ',') > 0)`
}
