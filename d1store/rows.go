package d1store

import (
	"errors"
	"time"

	"github.com/tidwall/gjson"

	"curfew/session"
)

// results holds each statement's rows. They come by position, not by name, but
// the host gets them as objects: two columns with one name would become one.
type results []gjson.Result

func parseResults(reply string, statements int) (results, error) {
	res := make(results, 0, statements)
	gjson.Parse(reply).ForEach(func(_, rows gjson.Result) bool {
		res = append(res, rows)
		return true
	})
	if len(res) != statements {
		return nil, errors.New("D1 did not answer for every statement")
	}
	return res, nil
}

// all reads every row of a statement.
func all[T any](rows gjson.Result, read func(*row) T) []T {
	var items []T
	r := row{values: make([]gjson.Result, 0, 32)}
	rows.ForEach(func(_, values gjson.Result) bool {
		r.values, r.at = r.values[:0], 0
		values.ForEach(func(_, value gjson.Result) bool {
			r.values = append(r.values, value)
			return true
		})
		items = append(items, read(&r))
		return true
	})
	return items
}

// first reads a statement's first row, or returns nil.
func first[T any](rows gjson.Result, read func(*row) T) *T {
	if items := all(rows, read); len(items) > 0 {
		return &items[0]
	}
	return nil
}

// number reads a statement that gives one number.
func number(rows gjson.Result) int { return int(rows.Get("0.0").Int()) }

// A row hands out its values from left to right.
type row struct {
	values []gjson.Result
	at     int
}

func (r *row) next() *gjson.Result {
	if r.at++; r.at > len(r.values) {
		panic("a row has fewer columns than its reader expects")
	}
	return &r.values[r.at-1]
}

func (r *row) isNull() bool { return r.values[r.at].Type == gjson.Null }

// str reads NULL as "".
func (r *row) str() string {
	v := r.next()
	if v.Type == gjson.String {
		return v.Str
	}
	return v.String()
}

func (r *row) nullable() session.Nullable[string] {
	return session.Nullable[string]{Valid: !r.isNull(), V: r.str()}
}

func (r *row) int() int { return int(r.int64()) }

func (r *row) int64() int64 { return int64(r.next().Num) }

func (r *row) bool() bool { return r.next().Bool() }

// time reads milliseconds, and NULL as the zero time.
func (r *row) time() time.Time {
	v := r.next()
	if v.Type != gjson.Number {
		return time.Time{}
	}
	return time.UnixMilli(int64(v.Num))
}

func (r *row) fields(names []string) []session.Field {
	fields := make([]session.Field, len(names))
	for i, name := range names {
		fields[i] = session.Field{Name: name, JSON: r.next().Raw}
	}
	return fields
}
