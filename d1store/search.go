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

// Users implements session.UserStore.
func (s *Store) Users(ctx context.Context, f session.UserFilter) ([]session.User, int, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return nil, 0, err
	}
	c := where{p: params{}}
	for i, condition := range f.Conditions {
		text, err := l.userCondition(c.p, "value"+strconv.Itoa(i), condition)
		if err != nil {
			return nil, 0, err
		}
		c.add(text)
	}
	order := `u.rowid`
	if f.SortBy != "" {
		if err := l.checkField(f.SortBy, "query.sortBy"); err != nil {
			return nil, 0, err
		}
		order = `{u.` + f.SortBy + `}, u.rowid`
		if f.Descending {
			order = `{u.` + f.SortBy + `} desc, u.rowid desc`
		}
	}
	res, total, err := s.page(ctx, c.p, totalKey("users", f.Conditions), f.Page,
		l.selectUser(c.String())+` order by `+order, `select count(*) from {user} u where `+c.String())
	if err != nil {
		return nil, 0, err
	}
	return all(res[0], l.readUser), total, nil
}
