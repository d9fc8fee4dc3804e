package d1store

// What this package's SQL assumes of D1, as checks that can run against the real one.

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"

	"curfew/internal/precondition"
)

// An Assumption is something that Curfew relies on. Failure is "" if it holds.
type Assumption struct {
	Claim, Failure string
}

// scratchTables exist only within the batch that makes them, so no check can leave anything behind.
var scratchTables = []string{
	`create table curfew_probe (id integer primary key, at)`,
	`create table curfew_probe_child (parent references curfew_probe (id) on delete cascade)`,
	`insert into curfew_probe (id) values (1), (2), (3)`,
	`insert into curfew_probe_child values (1), (1), (2)`,
}

var dropScratchTables = []string{`drop table if exists curfew_probe_child`, `drop table if exists curfew_probe`}

// assumptions run on the scratch tables. Each wants the last of its statements to give those values.
var assumptions = []struct {
	claim string
	sql   []string
	want  string
}{
	{
		"D1 counts the rows of a batch's previous statement in changes(), without cascades",
		[]string{`delete from curfew_probe where id < 3`, `select changes(), (select count(*) from curfew_probe_child) as children`},
		"2 0",
	},
	{
		"D1 lets a write depend on changes()",
		[]string{
			`update curfew_probe set at = 1 where id = 9`, `insert into curfew_probe (id) select 4 where changes() > 0`,
			`update curfew_probe set at = 1 where id = 1`, `insert into curfew_probe (id) select 5 where changes() > 0`,
			`select group_concat(id) from curfew_probe where id > 3`,
		},
		"5",
	},
	{
		"D1 has RETURNING and upserts, and keeps the order of columns",
		[]string{`insert into curfew_probe (id) values (2) on conflict (id) do update set at = 7 returning at as z, id as a`},
		"7 2",
	},
	{
		"D1 numbers a new row above all others",
		[]string{`insert into curfew_probe (rowid) values (50)`, `insert into curfew_probe (at) values (0) returning rowid`},
		"51",
	},
	{
		"D1 reads JSON lists, and times in each encoding",
		[]string{`
			select count(*), min(t) as earliest, max(t) as latest
			from (select cast(` + milliseconds("(value ->> 0)") + ` as integer) as t
				from json_each('[["2030-01-01T00:00:00.250Z"], [1893456000250], [1893456000]]'))`},
		"3 1893456000000 1893456000250",
	},
}

// CheckAssumptions tries each assumption on the database.
func (s *Store) CheckAssumptions(ctx context.Context) (checked []Assumption) {
	note := func(claim string, err error) {
		checked = append(checked, Assumption{Claim: claim})
		if err != nil {
			checked[len(checked)-1].Failure = err.Error()
		}
	}
	note("D1 undoes the whole of a batch that fails", s.checkRollback(ctx))
	note("D1 quotes a bad JSON path in its error", s.checkAbort(ctx))
	for _, a := range assumptions {
		note(a.claim, s.checkValues(ctx, a.sql, a.want))
	}
	return checked
}

func (s *Store) sendPlain(ctx context.Context, parts ...[]string) (results, error) {
	var statements []Statement
	for _, part := range parts {
		for _, sql := range part {
			statements = append(statements, Statement{SQL: sql})
		}
	}
	return s.send(ctx, s.options.Timeout, statements...)
}

func (s *Store) checkRollback(ctx context.Context) error {
	_, failure := s.sendPlain(ctx, dropScratchTables, scratchTables, []string{`insert into curfew_probe (id) values (1)`})
	res, err := s.sendPlain(ctx, []string{`select count(*) from sqlite_master where name = 'curfew_probe'`}, dropScratchTables)
	switch {
	case err != nil:
		return err
	case failure == nil:
		return errors.New("a duplicate key did not fail the batch")
	case !strings.Contains(failure.Error(), "UNIQUE constraint"):
		return failure
	case number(res[0]) > 0:
		return errors.New("the statements before the failure were kept")
	}
	return nil
}

func (s *Store) checkAbort(ctx context.Context) error {
	_, err := s.sendPlain(ctx, []string{abortWith(`'` + unmetMark + unmetRefusals[0].Code + `'`)})
	if errors.Is(err, precondition.ErrUnmet) {
		return nil
	}
	return cmp.Or(err, errors.New("it gave no error"))
}

func (s *Store) checkValues(ctx context.Context, sql []string, want string) error {
	res, err := s.sendPlain(ctx, scratchTables, sql, dropScratchTables)
	if err != nil {
		return err
	}
	got := strings.Join(all(res[len(scratchTables)+len(sql)-1], func(r *row) string {
		values := make([]string, len(r.values))
		for i := range values {
			values[i] = r.str()
		}
		return strings.Join(values, " ")
	}), "; ")
	if got != want {
		return errors.New("it answered " + strconv.Quote(got) + ", not " + strconv.Quote(want))
	}
	return nil
}
