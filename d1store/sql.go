package d1store

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"curfew/jsonw"
)

// SQL in this package is written once for every layout, with these marks:
//
//	{session}         one of the app's tables
//	{s.userId}        a column of the table with that alias; null if the layout lacks it
//	{.userId}         the same without an alias, for inserts and updates
//	{ms s.expiresAt}  a time column as Unix milliseconds, whichever way the row holds it
//	{text s.userId}   an id as text, which uses no index. A unary + would leave an integer id unequal to any bound text
//	:name             a bound value
//
// A column is always read through its alias, because SQLite takes an unknown
// "column" on its own for a string.

// params are the values for a batch's :names.
type params map[string]any

type compiled struct {
	sql   string
	names []string
}

// maxCompiled bounds the cache. Filters combine in many ways, but few are in use at once.
const maxCompiled = 256

func (l *layout) statements(p params, texts []string) []Statement {
	statements := make([]Statement, len(texts))
	for i, text := range texts {
		c, ok := l.cache[text]
		if !ok {
			if len(l.cache) >= maxCompiled {
				clear(l.cache)
			}
			c = l.compile(text)
			l.cache[text] = c
		}
		args := make([]any, len(c.names))
		for j, name := range c.names {
			if args[j], ok = p[name]; !ok {
				panic("no value for :" + name)
			}
		}
		statements[i] = Statement{SQL: c.sql, Args: args}
	}
	return statements
}

func (l *layout) compile(text string) (c compiled) {
	var sql strings.Builder
	for text = strings.Join(strings.Fields(text), " "); ; {
		at := strings.IndexAny(text, "{:")
		if at < 0 {
			c.sql = sql.String() + text
			return c
		}
		sql.WriteString(text[:at])
		rest := text[at+1:]
		if text[at] == '{' {
			var mark string
			mark, text, _ = strings.Cut(rest, "}")
			sql.WriteString(l.expand(mark))
			continue
		}
		text = strings.TrimLeft(rest, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789")
		name := rest[:len(rest)-len(text)]
		if !slices.Contains(c.names, name) {
			c.names = append(c.names, name)
		}
		sql.WriteString("?" + strconv.Itoa(slices.Index(c.names, name)+1))
	}
}

func (l *layout) expand(mark string) string {
	if column, isTime := strings.CutPrefix(mark, "ms "); isTime {
		return milliseconds(l.expand(column))
	}
	if column, isText := strings.CutPrefix(mark, "text "); isText {
		return "cast(" + l.expand(column) + " as text)"
	}
	alias, field, isColumn := strings.Cut(mark, ".")
	switch {
	case !isColumn && l.lacksTable(mark):
		return l.emptyTable(mark)
	case !isColumn:
		return quote(l.table(mark))
	case alias == "":
		return quote(l.column(field))
	case l.lacksColumn(alias, field):
		return "null"
	}
	return alias + "." + quote(l.column(field))
}

func quote(name string) string { return `"` + name + `"` }

// A where gathers conditions and their values.
type where struct {
	p          params
	conditions []string
}

func (w *where) add(condition string) { w.conditions = append(w.conditions, condition) }

// addIf adds a condition on :name, unless the value is "".
func (w *where) addIf(condition, name, value string) {
	if value != "" {
		w.p[name] = value
		w.add(condition)
	}
}

// addIfTime adds a condition on :name, in milliseconds, unless the time is zero.
func (w *where) addIfTime(condition, name string, t time.Time) {
	if !t.IsZero() {
		w.p[name] = t.UnixMilli()
		w.add(condition)
	}
}

func (w *where) String() string {
	if len(w.conditions) == 0 {
		return "true"
	}
	return strings.Join(w.conditions, " and ")
}

// list binds any number of strings as one value, for json_each: D1 takes 100 values at most.
func list(values []string) string {
	return string(jsonw.New(40*len(values)).Strings("", values).Bytes())
}

func orNull(s string) any {
	if s == "" {
		return nil
	}
	return s
}

func millisOrNull(t time.Time) any {
	if t.IsZero() {
		return nil
	}
	return t.UnixMilli()
}
