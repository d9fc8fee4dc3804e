package d1store

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"curfew/session"
)

// A Diagnosis is what the database has and lacks.
type Diagnosis struct {
	// Layout is what was found, as DB_LAYOUT would state it, or "" if nothing fitted.
	Layout string
	// Problems stop Curfew from working, and Advice does not.
	Problems, Advice []Finding
	// Tables are the names of all tables, in lower case.
	Tables []string
	// LacksAdmin is set if Curfew knows of no admin. An app may have some that only it knows of.
	LacksAdmin, HasAdminColumns bool
	// LacksSessionTable and UsersHaveNoSession are signs that the app keeps its sessions elsewhere.
	LacksSessionTable, UsersHaveNoSession bool
	// HasRevoked reports whether Curfew has ever ended a session here.
	HasRevoked bool
}

// A Finding is something amiss, with the SQL that mends it if there is any.
type Finding struct {
	Message, SQL string
}

// wantedIndexes are those on the app's tables that Curfew's queries use.
var wantedIndexes = []struct {
	table   string
	fields  []string
	noCase  bool
	without string
}{
	{"session", []string{"token"}, false, "every request reads the whole table"},
	{"session", []string{"userId"}, false, "listing or revoking a user's sessions reads the whole table"},
	{"session", []string{"createdAt", "id"}, false, "each page of the operator lists sorts the whole table"},
	{"session", []string{"expiresAt"}, false, "the cron reads the whole table to find expired sessions, and so looks for them less often"},
	{"session", []string{"impersonatedBy"}, false, "each ban or demotion reads the whole table"},
	{"user", []string{"email"}, true, "signing in with an unknown email reads the whole table"},
	{"user", []string{"createdAt"}, false, "each page of users sorts the whole table"},
	{"account", []string{"userId"}, false, "each sign-in reads the whole table"},
	{"member", []string{"userId", "organizationId"}, false, "each check of membership reads all of the user's, or the whole table"},
	{"member", []string{"organizationId", "userId"}, false, "each page of a tenant's members reads all of them, or the whole table"},
}

// Diagnose examines the database. It changes nothing.
func (s *Store) Diagnose(ctx context.Context) (d Diagnosis, err error) {
	sc, err := s.readSchema(ctx)
	if err != nil {
		return d, err
	}
	d.LacksSessionTable = (sc.has("user", "") || sc.has("users", "")) && !sc.has("session", "") && !sc.has("sessions", "")
	res, err := s.send(ctx, s.options.Timeout, Statement{SQL: `select lower(name) from sqlite_master where type = 'table'`}, Statement{SQL: `
		select lower(t.name || '.' || c.name || ' ' || c.coll), lower((select name from pragma_index_info(i.name) where seqno = 1)) as second
		from sqlite_master t join pragma_index_list(t.name) i join pragma_index_xinfo(i.name) c
		where t.type = 'table' and c.seqno = 0 and (not i.partial or c.name like 'impersonated%') and lower(t.name) in (` + appTables + `)`}, Statement{SQL: findReferences})
	if err != nil {
		return d, err
	}
	d.Tables = all(res[0], (*row).str)

	l, err := s.examineLayout(ctx, sc, &d)
	if err != nil || l == nil {
		return d, err
	}
	d.Advice = slices.Concat(d.Advice, l.blockingReferences(res[2]), l.missingIndexes(all(res[1], readIndexStart)), l.missingBanColumns(sc))
	d.HasAdminColumns = l.has[admin]
	return d, s.examineRows(ctx, l, &d)
}

// examineRows has to do without Curfew's own tables, which may not have been made yet.
func (s *Store) examineRows(ctx context.Context, l *layout, d *Diagnosis) error {
	lacksAdmin, hasRevoked := `false`, `false`
	if slices.Contains(d.Tables, "curfew_admin") {
		lacksAdmin = `not exists (select 1 from {user} u where ` + l.isActiveAdmin("u") + `)`
	}
	if slices.Contains(d.Tables, "curfew_audit") {
		hasRevoked = `exists (select 1 from curfew_audit where action = 'LOGOUT')`
	}
	res, err := s.run(ctx, l, params{"now": time.Now().UnixMilli()}, `select `+lacksAdmin+` as answer`, `select `+hasRevoked, `
		select exists (select 1 from {user}) and not exists (select 1 from {session} s where {ms s.expiresAt} > :now)`)
	if err == nil {
		d.LacksAdmin, d.HasRevoked, d.UsersHaveNoSession = number(res[0]) > 0, number(res[1]) > 0, number(res[2]) > 0
	}
	return err
}

// CountStored counts the tokens that have a row in the session table.
func (s *Store) CountStored(ctx context.Context, tokens []string) (int, error) {
	res, err := s.query(ctx, params{"tokens": list(tokens)},
		`select count(*) from {session} s where {s.token} in (select value from json_each(:tokens))`)
	if err != nil {
		return 0, err
	}
	return number(res[0]), nil
}

// findReferences lists the foreign keys that refuse a delete. D1 allows no pragma on its own tables.
const findReferences = `
	select lower(k."table"), t.name || '.' || k."from"
	from sqlite_master t join pragma_foreign_key_list(t.name) k
	where t.type = 'table' and t.name not glob '_cf_*' and k.on_delete in ('NO ACTION', 'RESTRICT')`

func (l *layout) blockingReferences(references rows) (findings []Finding) {
	each(references, func(r *row) {
		if table, column := r.str(), r.str(); table == l.table("session") {
			findings = append(findings, Finding{Message: column + " refers to " + table +
				" and has no `on delete cascade` or `on delete set null`. A session that it refers to cannot be deleted, " +
				"so a revocation that reaches one fails, and so does the cron's removal of ended sessions."})
		}
	})
	return findings
}

// missingBanColumns adds those of the admin plugin's columns that the app lacks, so that its own role stays as it is.
func (l *layout) missingBanColumns(sc schema) []Finding {
	var sql []string
	for _, column := range [][2]string{{"role", "text"}, {"banned", "integer"}, {"banReason", "text"}, {"banExpires", "date"}} {
		if !sc.has(l.table("user"), l.column(column[0])) {
			sql = append(sql, l.compile(`alter table {user} add column {.`+column[0]+`} `+column[1]+`;`).sql)
		}
	}
	if len(sql) == 0 {
		return nil
	}
	message := "Nobody can be banned, as the user table lacks the columns of Better Auth's admin plugin. Admins do not need them."
	if sc.has(l.table("user"), "role") && len(l.adminRoles) > 0 && !l.readsOwnRole {
		warning := "With these columns, every user whose role is " + l.adminRoles[0] + " becomes an admin, unless ADMIN_ROLES names another."
		message, sql = message+" "+warning, slices.Insert(sql, 0, "-- "+warning)
	}
	return []Finding{{message, strings.Join(sql, "\n")}}
}

// examineLayout compares what the database has with what DB_LAYOUT says. It returns
// the layout that the Worker would use, if the database fits it.
func (s *Store) examineLayout(ctx context.Context, sc schema, d *Diagnosis) (*layout, error) {
	note := func(err error) error {
		if refusal, ok := errors.AsType[*session.Error](err); ok {
			d.Problems = append(d.Problems, Finding{Message: refusal.Detail})
			return nil
		}
		return err
	}
	found, err := sc.layout(s.options)
	if err == nil {
		found.times, err = s.detectTimes(ctx, found.finish(s.options))
		d.Layout = found.String()
	}
	if s.options.Layout == "" {
		return found, note(err)
	}
	stated, err := parseLayout(s.options.Layout)
	if err == errPartialLayout { //nolint:errorlint // Is would match any misconfiguration
		err = s.completeLayout(ctx)
	}
	if err != nil {
		return nil, note(err)
	}
	for _, f := range append([]feature{""}, features...) {
		if missing, _ := sc.missing(stated, f); len(missing) > 0 && (f == "" || stated.has[f]) {
			return nil, note(lacks(missing, ", which DB_LAYOUT says that it has"))
		}
	}
	switch {
	case found == nil || found.times == "":
		d.Layout = stated.String()
	case found.times != stated.times:
		d.Problems = append(d.Problems, Finding{
			Message: "DB_LAYOUT says that times are " + string(stated.times) + ", but the database holds " + string(found.times),
		})
	case found.String() != stated.String():
		d.Advice = append(d.Advice, Finding{Message: "DB_LAYOUT is " + stated.String() + ", but the database is " + found.String() + "."})
	}
	return stated.finish(s.options), nil
}

// An indexStart is an index's first column, as "table.column collation", and the name of its second, in lower case.
type indexStart struct{ first, second string }

func readIndexStart(r *row) indexStart { return indexStart{r.str(), r.str()} }

func (l *layout) missingIndexes(indexes []indexStart) (findings []Finding) {
	for _, want := range wantedIndexes {
		table, column := l.table(want.table), l.column(want.fields[0])
		name, collation, suffix := "curfew_"+table+"_"+column, "binary", ""
		if want.noCase {
			collation, suffix = "nocase", " collate nocase"
		}
		// Few sessions are impersonations, and an index entry for each of the rest would be a written row.
		where := ""
		if want.fields[0] == "impersonatedBy" {
			where = ` where {.impersonatedBy} is not null`
		}
		// A second column of id only breaks ties, so an index may do without it.
		second, lack := "", " has no index"
		if len(want.fields) > 1 && want.fields[1] != "id" {
			second = l.column(want.fields[1])
			name, lack = name+"_"+second, lack+" that goes on with "+second
		}
		serves := func(index indexStart) bool {
			return strings.EqualFold(index.first, table+"."+column+" "+collation) && (second == "" || strings.EqualFold(index.second, second))
		}
		if l.lacksTable(want.table) || l.lacksColumn("s", want.fields[0]) || slices.ContainsFunc(indexes, serves) {
			continue
		}
		findings = append(findings, Finding{
			Message: table + "." + column + lack + ", so " + want.without + ".",
			SQL: l.compile(`create index ` + quote(name) + ` on {` + want.table + `} ({.` +
				strings.Join(want.fields, `}, {.`) + `}` + suffix + `)` + where + `;`).sql,
		})
	}
	return findings
}
