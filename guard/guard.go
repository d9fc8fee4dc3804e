// Package guard stands between a request and the Better Auth app behind Curfew. It
// takes ended sessions out of the request, lets the app answer, and records the sessions
// that the answer began or ended. What Curfew must know of the app, it asks the app.
package guard

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"curfew/session"
)

// An Answer is what the guard sees of one of the app's responses.
type Answer = struct {
	Status int
	// Cookies are its Set-Cookie lines.
	Cookies []string
	// Body is read only by Ask.
	Body string
}

// Host is the way to the app.
type Host interface {
	// Pass hands the app the request with some headers changed, or if empty removed.
	// The response gets those of the fallback headers that it lacks.
	// If it mustBeRelayed, it never goes out on a failure of Curfew's.
	Pass(ctx context.Context, changed, fallback map[string]string, mustBeRelayed bool) (Answer, error)
	// Ask sends the app a request of the guard's own.
	Ask(ctx context.Context, method, url string, header map[string][]string, body string, timeout time.Duration) (Answer, error)
	// Peek reads the request's body and leaves it for Pass.
	Peek(ctx context.Context) string
	// AwaitBody reports whether the whole body arrived in time, and within the limit.
	AwaitBody(ctx context.Context, limit int) bool
	// After runs work once the response is on its way.
	After(ctx context.Context, work func(context.Context))
}

// A FieldPeeker is a Host that can pick a field out of a body too long for Peek.
type FieldPeeker interface {
	// PeekField returns one field of the request's body, as the app would read it as text, and leaves the body for Pass.
	PeekField(ctx context.Context, name string, isForm bool, limit int) string
}

// A BoundedHost is a Host that limits the requests and the bodies that wait in it.
type BoundedHost interface {
	// PassThen is Pass that returns at once, and calls then with the answer. With an error, the app has not had the request.
	PassThen(ctx context.Context, changed, fallback map[string]string, mustBeRelayed bool, then func(Answer, error)) error
	// BodyRefusal returns an error if there was no room for the request's body.
	BodyRefusal(ctx context.Context) error
}

// Store finds what the app's own flows have stored.
type Store interface {
	// UserOfVerification returns the user whom one of those identifiers stands for, or "".
	UserOfVerification(ctx context.Context, identifiers []string) (string, error)
	// UserWithEmail returns the id of the user with exactly that email, or "".
	UserWithEmail(ctx context.Context, email string) (string, error)
}

// A PhoneStore is a Store that also knows phone numbers. With any other, a reset by phone is not recorded.
type PhoneStore interface {
	// UserWithPhone returns the id of the user with that number, or "".
	UserWithPhone(ctx context.Context, number string) (string, error)
}

// Options are a deployment's choices.
type Options struct {
	// BasePath is where the app's Better Auth routes are.
	BasePath string
	// CookiePrefix names the cookies of an app that does not show its own, and Curfew's.
	CookiePrefix string
	// UnguardedPaths go to the app with no check and no session.
	UnguardedPaths []string
	// Origins are those that the app may trust, for the requests that need one.
	Origins []string
	// Misconfigured, if set, is the error for every request that presents a session.
	Misconfigured error
}

// A Guard serves every request of an isolate.
type Guard struct {
	Options
	sessions *session.Service
	store    Store
	host     Host
	log      *slog.Logger
	sites    map[string]*site
	cacheKey []byte
	// othersBearers are the hashes of bare bearers that the app has lately said are no sessions.
	othersBearers recent
	// hasSeenRows is set once a check has found a session. See Visit.clearEnded.
	hasSeenRows bool
}

// New returns a Guard. It asks the app nothing until a request needs it.
func New(options Options, sessions *session.Service, store Store, host Host, log *slog.Logger) *Guard {
	return &Guard{Options: options, sessions: sessions, store: store, host: host, log: log, sites: map[string]*site{}}
}

// A Request is what the guard reads of one.
type Request struct {
	Method, Scheme, Host, Path, Query string
	Header                            map[string][]string
	// Address is where it came from.
	Address string
}

func (r *Request) header(name string) string {
	if values := r.Header[name]; len(values) > 0 {
		return values[0]
	}
	return ""
}

// A Visit is one request's dealings with the app.
type Visit struct {
	*Guard
	request Request
	site    *site
	// route is the path below BasePath, or "" for a path elsewhere.
	route string
	presented
	// checked holds the presented sessions that have a row.
	checked []session.Checked
	// learnt is set once Learn has run, and learnErr is what it returned.
	learnt   bool
	learnErr error
}

// Visit starts on a request. It does no I/O.
func (g *Guard) Visit(r Request) *Visit {
	v := &Visit{Guard: g, request: r, site: g.siteOf(r.Scheme + "://" + r.Host), route: g.routeOf(r.Path)}
	v.presented = present(r.header("Cookie"), r.header("Authorization"), g.sessions.Signer())
	return v
}

func (g *Guard) routeOf(path string) string {
	if below, ok := strings.CutPrefix(path, g.BasePath); ok && strings.HasPrefix(below, "/") {
		return strings.TrimSuffix(below, "/")
	}
	return ""
}

// ErrNoAnswer is wrapped by Forward's error when the app threw instead of answering.
var ErrNoAnswer = errors.New("UPSTREAM did not answer")

// An Outcome is what became of a forwarded request.
type Outcome struct {
	Status int
	// Cookies are Set-Cookie lines to add to the app's response.
	Cookies []string
	// Unended are the tokens of sessions that the app said it had signed out, and that are still stored.
	Unended []string
}

// Forward checks the request, hands it to the app, and observes the answer. The
// response gets those of the fallback headers that it lacks.
func (v *Visit) Forward(ctx context.Context, witness Witness, fallback map[string]string) (Outcome, error) {
	if err := v.check(ctx); err != nil {
		return Outcome{}, err
	}
	before := v.lookBefore(ctx)
	answer, err := v.host.Pass(ctx, v.changes(), fallback, v.route == signOutRoute)
	return v.conclude(ctx, witness, before, answer, err)
}

// ForwardThen is Forward that holds next to nothing while the app works. It calls then
// once, perhaps after it has returned, so the caller must do nothing more outside then.
func (v *Visit) ForwardThen(ctx context.Context, witness Witness, fallback map[string]string, then func(Outcome, error)) {
	host, ok := v.host.(BoundedHost)
	if !ok {
		then(v.Forward(ctx, witness, fallback))
		return
	}
	err := v.check(ctx)
	if err == nil {
		before, changed := v.lookBefore(ctx), v.changes()
		v.dropUnrelated()
		err = host.PassThen(ctx, changed, fallback, v.route == signOutRoute, func(answer Answer, err error) {
			then(v.conclude(ctx, witness, before, answer, err))
		})
		if err != nil {
			v.withdrawLater(ctx, before.announced)
		}
	}
	if err != nil {
		then(Outcome{}, err)
	}
}

func (v *Visit) conclude(ctx context.Context, witness Witness, before before, answer Answer, err error) (Outcome, error) {
	if err != nil {
		v.withdrawLater(ctx, before.announced)
		return Outcome{}, fmt.Errorf("%w: %w", ErrNoAnswer, err)
	}
	return v.observe(ctx, witness, before, answer), nil
}

func (g *Guard) warn(ctx context.Context, what string, err error) {
	if err != nil {
		g.log.WarnContext(ctx, what, "error", err.Error())
	}
}
