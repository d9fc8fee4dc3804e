// Package d1store keeps Curfew's data in D1. All of the project's SQL is here.
package d1store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"curfew/session"
)

// A Statement is SQL and the values bound to it.
type Statement = struct {
	SQL  string
	Args []any
}

// DB is the way to the database.
type DB interface {
	// Batch runs statements as one transaction, and answers with a line of JSON
	// for each: [rows, columns, value, value, ...].
	Batch(ctx context.Context, timeout time.Duration, statements []Statement) (string, error)
	// BatchShared is Batch for reads, in one call with those of concurrent requests.
	BatchShared(ctx context.Context, timeout time.Duration, statements []Statement) (string, error)
	// LookUp answers with such a line for each key, from one query with the keys of concurrent requests. The
	// statement's one value is all the keys as a JSON array, and each row begins with its key's position there.
	// Each name has a queue of its own.
	LookUp(ctx context.Context, timeout time.Duration, name, sql string, keys []string) (string, error)
	// WriteShared is LookUp for a statement that can safely run twice. Its key is the values as a JSON array.
	WriteShared(ctx context.Context, timeout time.Duration, name, sql string, values []any) error
	Sleep(ctx context.Context, d time.Duration) error
}

// Options are a deployment's choices.
type Options struct {
	// Layout is DB_LAYOUT, or "" to detect it.
	Layout string
	// UserFields and SessionFields name the app's own columns to pass on.
	UserFields, SessionFields []string
	// AdminRoles make an app admin. With NamesAdminRoles, a role column is read even without the admin plugin.
	AdminRoles      []string
	NamesAdminRoles bool
	// HasApp is set where there is an app behind Curfew, and so a record of its sessions.
	HasApp bool
	// Timeout bounds each call.
	Timeout time.Duration
}

// Store implements session.Store. It is used by one goroutine at a time, though
// that may be a different one after any call to the DB.
type Store struct {
	db      DB
	options Options
	known   *layout
	shared  *sharedSQL
	totals  map[string]total
	// spanLimits are the policy's limits that DueSpans was last given.
	spanLimits string
}

var _ session.Store = (*Store)(nil)

// New returns a Store. It first asks the database anything when it is first used.
func New(db DB, options Options) *Store {
	return &Store{db: db, options: options, totals: map[string]total{}}
}

// transientErrors are those that Cloudflare's list of D1 errors says to retry.
// Overload is not among them, nor a reset that the query itself caused. Curfew uses no replica.
var transientErrors = []string{
	"Network connection lost",
	"storage caused object to be reset",
	"reset because its code was updated",
	"transient issue on remote node",
	"client disconnected",
}

func isWorthRetrying(err error) bool {
	for _, text := range transientErrors {
		if strings.Contains(err.Error(), text) {
			return true
		}
	}
	return false
}

// send is the one way by which a request writes, so no write goes without its condition.
// Only a session's last activity and expiry, which need no right, go by writeShared.
func (s *Store) send(ctx context.Context, timeout time.Duration, statements ...Statement) (results, error) {
	condition, err := s.conditionOn(ctx, statements)
	if err != nil {
		return nil, err
	}
	if condition != nil {
		statements = append(condition, statements...)
	}
	reply, err := s.db.Batch(ctx, timeout, statements)
	if err != nil {
		return nil, cmp.Or(asUnmet(err), s.explain(err))
	}
	res, err := parseResults(reply, len(statements))
	if err != nil {
		return nil, err
	}
	return res[len(condition):], nil
}

// explain adds to an error of D1's what the rules, or the operator, need to know of it.
func (s *Store) explain(err error) error {
	switch {
	case isWorthRetrying(err), strings.HasPrefix(err.Error(), "no answer within"):
		return fmt.Errorf("%w (%w)", err, session.ErrTransient)
	case strings.Contains(err.Error(), "overloaded"):
		return fmt.Errorf("%w (%w)", err, session.ErrBusy)
	case strings.Contains(err.Error(), "FOREIGN KEY constraint failed"):
		return fmt.Errorf("%w; `curfew doctor` names any table of the app's that keeps sessions from being deleted", err)
	case strings.Contains(err.Error(), "no such table: curfew_"):
		return fmt.Errorf("%w; %s", err, migrateHint)
	case isNotInSchema(err):
		// The app may have migrated its tables under a running isolate.
		s.known = nil
		return session.ErrMisconfigured.With(err.Error() + "; `curfew doctor` shows what the database has")
	}
	return err
}

// isNotInSchema reports whether a statement failed for naming a table or a column that the database lacks.
func isNotInSchema(err error) bool {
	text := err.Error()
	return strings.Contains(text, "no such column") || strings.Contains(text, "no such table") || strings.Contains(text, "has no column named")
}

const migrateHint = "apply the migrations with `curfew migrate` or `wrangler d1 migrations apply DB`"

// run makes one call. D1 retries reads by itself.
func (s *Store) run(ctx context.Context, l *layout, p params, texts ...string) (results, error) {
	return s.send(ctx, s.options.Timeout, l.statements(p, texts)...)
}

// runRepeatable retries transient errors. A write that failed so may have been
// committed, so this is only for statements that can safely run twice.
func (s *Store) runRepeatable(ctx context.Context, l *layout, p params, texts ...string) (results, error) {
	return s.runOrRepeat(ctx, l, p, texts, texts, "")
}

// runOrRepeat is runRepeatable with other statements from the second attempt on. For wasDone, see unlessDone.
func (s *Store) runOrRepeat(ctx context.Context, l *layout, p params, texts, repeat []string, wasDone string) (results, error) {
	const firstWait = 20 * time.Millisecond
	for wait := firstWait; ; wait *= 4 {
		res, err := s.run(ctx, l, p, texts...)
		if err != nil && wait > firstWait && !errors.Is(err, session.ErrTransient) {
			return nil, fmt.Errorf("%w (after a %w error)", err, session.ErrTransient)
		}
		if err == nil || !isWorthRetrying(err) || wait > 100*time.Millisecond {
			return res, err
		}
		if texts = repeat; wasDone != "" {
			ctx = unlessDone(ctx, p, wasDone)
		}
		if err := s.db.Sleep(ctx, wait+rand.N(wait)); err != nil {
			return nil, err
		}
	}
}

// query is run, for statements that do not depend on what the layout holds.
func (s *Store) query(ctx context.Context, p params, texts ...string) (results, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return nil, err
	}
	return s.run(ctx, l, p, texts...)
}

// changes reports the rows that the statement before it changed. Unlike D1's
// own figure, it leaves out those deleted by cascade.
const changes = `select changes()`
