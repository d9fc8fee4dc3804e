package edge

// The ways to D1. The other half is in d1.ts.

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"curfew/jsonw"
)

// A Statement is SQL and its values: strings, integers, booleans and nil.
type Statement = struct {
	SQL  string
	Args []any
}

// Batch runs statements on D1 as one transaction. The answer has a line of JSON for
// each, [rows, columns, value, value, ...], which is read in one pass. After an error, a
// timeout included, the transaction may or may not have been committed.
func (Host) Batch(ctx context.Context, timeout time.Duration, statements []Statement) (string, error) {
	t := taskOf(ctx)
	w := t.markRevocation(t.timedOp("d1", timeout)).Array("statements")
	for _, s := range statements {
		if err := writeValues(w.Array("").Raw("", quoteSQL(s.SQL)), s.Args); err != nil {
			return "", err
		}
		w.EndArray()
	}
	t.d1Calls++
	return t.ask(w.EndArray())
}

// markRevocation tells the host of a call that goes before others. The cron and the command revoke too.
func (t *task) markRevocation(w *jsonw.Writer) *jsonw.Writer {
	if t.Priority.Revokes() {
		w.Bool("revokes", true)
	}
	return w
}

func writeValues(w *jsonw.Writer, values []any) error {
	for _, value := range values {
		switch v := value.(type) {
		case nil:
			w.Null("")
		case string:
			w.Str("", v)
		case int:
			w.Int("", v)
		case int64:
			w.Int64("", v)
		case bool:
			if v {
				w.Int("", 1)
			} else {
				w.Int("", 0)
			}
		default:
			return fmt.Errorf("cannot bind a %T", value)
		}
	}
	return nil
}

// quotedSQL remembers statements as JSON, since the same few are sent again and again.
var quotedSQL = map[string]string{}

func quoteSQL(sql string) string {
	quoted, ok := quotedSQL[sql]
	if !ok {
		if len(quotedSQL) >= 256 {
			clear(quotedSQL)
		}
		quoted = string(jsonw.New(len(sql)).Str("", sql).Bytes())
		quotedSQL[sql] = quoted
	}
	return quoted
}

// D1Calls counts the task's calls to D1 so far. A shared one counts for every task in it.
func (Host) D1Calls(ctx context.Context) int { return taskOf(ctx).d1Calls }

// LookUp finds a row for each key, in one query with the keys of concurrent tasks. The statement's one
// value is the keys as a JSON array, and each row begins with its key's position there. The answer has
// a line for each key, like Batch's. Look-ups under one name wait in one queue, and are refused together
// with an error that says "overloaded".
func (h Host) LookUp(ctx context.Context, timeout time.Duration, name, sql string, keys []string) (string, error) {
	return share(ctx, sharedQuery{"lookup", name, sql, timeout, h}, keys)
}

// WriteShared is LookUp for a statement that writes, and that can safely run twice. It waits longer for company.
func (h Host) WriteShared(ctx context.Context, timeout time.Duration, name, sql string, values []any) error {
	w := jsonw.New(128).Array("")
	if err := writeValues(w, values); err != nil {
		return err
	}
	_, err := share(ctx, sharedQuery{"write", name, sql, timeout, h}, []string{string(w.EndArray().Bytes())})
	return err
}

// BatchShared is Batch for reads of one line each, in one call with the same statements of concurrent tasks.
func (h Host) BatchShared(ctx context.Context, timeout time.Duration, statements []Statement) (string, error) {
	texts := make([]string, len(statements))
	w := jsonw.New(256).Array("")
	for i, s := range statements {
		if err := writeValues(w.Array(""), s.Args); err != nil {
			return "", err
		}
		texts[i] = s.SQL
		w.EndArray()
	}
	query := sharedQuery{"batch", "rights", strings.Join(texts, "\n"), timeout, h}
	return share(ctx, query, []string{string(w.EndArray().Bytes())})
}

type sharedQuery struct {
	kind, name, sql string
	timeout         time.Duration
	host            Host
}

// sharedNumbers holds the queries that the host has been told of, so that a check carries little but its key.
var (
	sharedNumbers = map[sharedQuery]int{}
	nextShared    int
)

func share(ctx context.Context, q sharedQuery, keys []string) (string, error) {
	t := taskOf(ctx)
	t.expect(q.timeout)
	w := t.markRevocation(t.op("share"))
	number, isKnown := sharedNumbers[q]
	if !isKnown {
		number, nextShared = nextShared, nextShared+1
		sharedNumbers[q] = number
		w.Object("query").Str("kind", q.kind).Str("name", q.name).Str("sql", q.sql).Int64("timeout", q.timeout.Milliseconds())
		if w.Object("gatherers").Int("count", q.host.Gatherers.Count); q.host.Gatherers.Location != "" {
			w.Str("location", q.host.Gatherers.Location)
		}
		w.End().End()
	}
	t.d1Calls++
	reply, err := t.ask(w.Int("number", number).Strings("keys", keys))
	if !isKnown && errors.Is(err, errAbandoned) {
		// The host may never have got the definition, so the next task sends it again.
		delete(sharedNumbers, q)
	}
	return reply, err
}
