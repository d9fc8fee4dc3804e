package d1store

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"curfew/session"
)

var (
	userTexts = []string{"id", "name", "email", "image", "role", "banReason"}
	userFlags = []string{"emailVerified", "banned"}
	userTimes = []string{"createdAt", "updatedAt", "banExpires"}
)

var comparisons = map[string]string{"eq": "=", "ne": "!=", "lt": "<", "lte": "<=", "gt": ">", "gte": ">="}

// checkField admits only known names, since a field's name goes into SQL.
func (l *layout) checkField(field, parameter string) error {
	known := slices.Concat(userTexts, userFlags, userTimes, l.userFields)
	if slices.Contains(known, field) {
		return nil
	}
	return session.Invalid(parameter, "choice", strings.Join(known, ", "))
}

// userCondition tests a user u against the values that it binds as :name.
func (l *layout) userCondition(p params, name string, c session.Condition) (string, error) {
	if c.Field == "any" {
		p[name] = c.Values[0]
		return `(` + textTest(`{u.name}`, c.Operator, name) + ` or ` + textTest(`{u.email}`, c.Operator, name) + `)`, nil
	}
	if err := l.checkField(c.Field, "query.filterField"); err != nil {
		return "", err
	}
	column, values := `{u.`+c.Field+`}`, slices.Clone(c.Values)
	comparison, isComparison := comparisons[c.Operator]
	if !isComparison && c.Operator != "in" && c.Operator != "not_in" {
		p[name] = values[0]
		return textTest(column, c.Operator, name), nil
	}
	// Bound values are text. A number is compared as one.
	cast := func(value string) string { return value }
	for i, value := range values {
		switch {
		case slices.Contains(userTimes, c.Field):
			t, ok := session.ParseTime(value)
			if !ok {
				return "", session.Invalid("query.filterValue", "time", "")
			}
			column, values[i], cast = `{ms u.`+c.Field+`}`, strconv.FormatInt(t.UnixMilli(), 10), asInteger
		case slices.Contains(userFlags, c.Field):
			flag, err := strconv.ParseBool(value)
			if err != nil {
				return "", session.Invalid("query.filterValue", "boolean", "")
			}
			column, values[i], cast = `coalesce({u.`+c.Field+`}, 0)`, "0", asInteger
			if flag {
				values[i] = "1"
			}
		case c.Field == "email":
			column = `{u.email} collate nocase`
		}
	}
	if isComparison {
		p[name] = values[0]
		return column + ` ` + comparison + ` ` + cast(`:`+name), nil
	}
	p[name] = list(values)
	return column + ` ` + strings.ReplaceAll(c.Operator, "_", " ") + ` (select ` + cast(`value`) + ` from json_each(:` + name + `))`, nil
}

func asInteger(value string) string { return `cast(` + value + ` as integer)` }

// textTest avoids LIKE, whose wildcards would need escaping and whose pattern D1 limits to 50 bytes.
func textTest(column, operator, name string) string {
	text, wanted := `lower(`+column+`)`, `lower(:`+name+`)`
	switch operator {
	case "starts_with":
		return `instr(` + text + `, ` + wanted + `) = 1`
	case "ends_with":
		return `substr(` + text + `, -length(:` + name + `)) = ` + wanted
	}
	return `instr(` + text + `, ` + wanted + `) > 0`
}

// indexedUserFields are those that a standalone deployment has an index for, and that are never null.
var indexedUserFields = []string{"createdAt", "email", "id"}

// ScanUsers implements session.ListStore.
func (s *Store) ScanUsers(ctx context.Context, f session.UserFilter, scan session.Scan) ([]session.User, session.Extent, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return nil, session.Extent{}, err
	}
	p, pt := params{}, part{table: `{user} u`, ref: `u.rowid`, key: [2]string{`u.rowid`, `u.rowid`}}
	for i, c := range f.Conditions {
		test, err := l.userCondition(p, "value"+strconv.Itoa(i), c)
		if err != nil {
			return nil, session.Extent{}, err
		}
		if (c.Field == "id" || c.Field == "email") && (c.Operator == "eq" || c.Operator == "in") {
			pt.filters = append(pt.filters, gathering(test))
		} else {
			pt.filters = append(pt.filters, filter{test: test})
		}
	}
	texts := l.longUserColumns()
	if f.SortBy != "" {
		if err := l.checkField(f.SortBy, "query.sortBy"); err != nil {
			return nil, session.Extent{}, err
		}
		pt.key[0] = `{u.` + f.SortBy + `}`
		if !slices.Contains(indexedUserFields, f.SortBy) {
			if scan.Effort == session.Bounded {
				return nil, session.Extent{}, session.Invalid("query.sortBy", "choice", strings.Join(indexedUserFields, ", "))
			}
			texts = append(texts, `json_array(`+pt.key[0]+`)`) // each row comes with its key, which may be long too
		}
	}
	users, extent, _, err := readPage(ctx, s, listing{
		name: totalKey("users", f.Conditions), p: p, parts: []part{pt}, ascending: f.SortBy == "" || !f.Descending,
		joins: `left join {user} u on u.rowid = j.value`, columns: l.userColumns, key: pt.key, texts: texts,
	}, f.Page, scan, l.readUser)
	return users, extent, err
}

// longUserColumns are those of l.userColumns that an app may let grow.
func (l *layout) longUserColumns() (columns []string) {
	for _, field := range slices.Concat(userTexts, l.userFields) {
		columns = append(columns, `{u.`+field+`}`)
	}
	return columns
}

// Users implements session.UserStore.
func (s *Store) Users(ctx context.Context, f session.UserFilter) ([]session.User, int, error) {
	return wholePage(f.Page, func(page session.Page) ([]session.User, session.Extent, error) {
		f.Page = page
		return s.ScanUsers(ctx, f, session.Scan{})
	})
}
