// Package handlers is Curfew's HTTP surface. A handler parses a request, calls
// session, and renders the result; one wrapper renders every error.
package handlers

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"time"

	"curfew/account"
	"curfew/activity"
	"curfew/config"
	"curfew/guard"
	"curfew/jsonw"
	"curfew/session"
)

// Platform is what the handlers need of the Worker beyond net/http.
type Platform interface {
	// Relay makes the app's answer to a forwarded request the response.
	Relay(ctx context.Context)
	// ServeAsset makes a static asset the response's body.
	ServeAsset(ctx context.Context, path string)
	// Allow counts a request against the rate-limit binding.
	Allow(ctx context.Context, key string) (bool, error)
}

type server struct {
	config   config.Config
	service  *session.Service
	accounts *account.Service
	activity *activity.Service
	guard    *guard.Guard
	platform Platform
	log      *slog.Logger
	router   router
}

// Services hold the rules that the handlers apply.
type Services struct {
	Sessions *session.Service
	Accounts *account.Service
	Activity *activity.Service
	Guard    *guard.Guard
}

// Handler returns the handler for every request that reaches the Worker.
func Handler(cfg config.Config, services Services, platform Platform, log *slog.Logger) http.Handler {
	routes := slices.DeleteFunc(apiRoutes(), func(r route) bool {
		return cfg.HasUpstream && (r.access.isAlone || (r.isPasswordRoute() && cfg.ExternalSignIn))
	})
	return &server{
		config: cfg, service: services.Sessions, accounts: services.Accounts, activity: services.Activity, guard: services.Guard,
		platform: platform, log: log, router: newRouter(append(routes, pageRoutes(cfg)...)),
	}
}

// A call is one request on its way through a handler.
type call struct {
	*server
	ctx context.Context
	w   http.ResponseWriter
	r   *http.Request
	// path is the request's, with Better Auth's routes under /api/auth whatever the base path.
	path   string
	params []string
	// rawBody is read before the caller is known. See readBody.
	rawBody []byte
	caller  *session.Caller
	// tokens are those in the session's cookies, once hasReadTokens is set. See cookieTokens.
	tokens        []string
	hasReadTokens bool
	withApp       *guard.Visit
}

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	c := &call{server: s, ctx: r.Context(), w: w, r: r}
	path, found, params, allowed := s.router.locate(r.Method, c.rawPath(), s.config.BasePath)
	c.path = path
	if isVerifyPreflight(r, path) {
		found, allowed = nil, []string{get}
	}
	if !c.enter(found) {
		return
	}
	isPreflight := found == nil && c.isOwnPreflight(allowed)
	if found == nil && !isPreflight && s.config.HasUpstream {
		c.forward()
		return
	}
	if found != nil && c.isAppsFirst(found.path) && c.tryApp() {
		return
	}
	c.params = params
	c.setOwnHeaders()
	var err error
	switch {
	case found != nil:
		err = c.serve(found)
	case isPreflight:
		err = c.preflight(allowed)
	// Better Auth answers a wrong method with a 404, except for a POST to get-session.
	case len(allowed) == 0, strings.HasPrefix(c.path, "/api/auth/") && (r.Method != post || c.path != getSessionPath):
		err = errNotFound
	default:
		c.setHeader("Allow", strings.Join(allowed, ", "))
		err = errMethodNotAllowed
	}
	if err != nil {
		c.fail(found, c.unlessInDoubt(err))
	}
}

func (c *call) rawPath() string { return cmp.Or(c.r.URL.RawPath, c.r.URL.Path) }

// setOwnHeaders is for every answer that is Curfew's and not the app's.
func (c *call) setOwnHeaders() {
	c.setHeader("Cache-Control", "no-store")
	c.setHeader("X-Content-Type-Options", "nosniff")
	c.allowOrigin()
}

// serve applies the checks that every route shares, and then its handler.
func (c *call) serve(r *route) (err error) {
	if len(c.config.Problems) > 0 {
		return session.ErrMisconfigured.With(strings.Join(c.config.Problems, "; "))
	}
	if r.isPasswordRoute() && c.config.ExternalSignIn {
		return errPasswordsOff
	}
	c.learnCookies()
	isWrite := r.method != get
	if isWrite {
		if err := c.checkOrigin(r.access.via == viaPassword); err != nil {
			return err
		}
		if err := c.readBody(); err != nil {
			return err
		}
	}
	if err := c.chooseCookie(); err != nil {
		return err
	}
	switch r.access.via {
	case viaSession:
		err = c.admit(c.service.Authenticate(c.ctx, c.sessionCredential()))
	case viaOperator:
		c.caller, err = c.service.AuthenticateOperator(c.ctx, c.operatorCredential(), c.header("X-Tenant-Code"))
	}
	if err == nil && r.access.needed != 0 {
		err = c.service.Authorize(c.ctx, c.caller, r.access.needed)
	}
	if err == nil && r.access.deniedCode != "" {
		err = c.checkOpen()
	}
	// Sign-out has no caller to count by, and strangers at the same address must not block it.
	if err == nil && isWrite && c.config.HasLimiter && r.path != signOutPath {
		err = c.limitRate()
	}
	if err == nil && isWrite {
		err = c.checkSlips(r)
	}
	if err != nil {
		return err
	}
	if c.caller != nil {
		c.ctx = c.caller.Bind(c.ctx)
	}
	return c.noteWrongPassword(r, r.handle(c))
}

// limitRate counts a known caller by their session or key, so that nobody who shares their
// address, or has stolen another of their sessions, can keep them from revoking.
// A stranger with no address of their own is not counted, and a limiter that fails stops nothing.
func (c *call) limitRate() error {
	var key string
	if c.caller != nil && c.caller.Session != nil {
		key = "session " + c.caller.Session.ID
	} else if c.caller != nil {
		key = "key " + c.caller.Actor.ID
	} else if bucket, ok := c.service.ClientBucket(c.ctx, c.address()); ok {
		key = "address " + bucket
	} else {
		return nil
	}
	allowed, err := c.platform.Allow(c.ctx, key)
	if err != nil {
		c.log.WarnContext(c.ctx, "the rate limiter failed", "error", err.Error())
	} else if !allowed {
		return &session.Error{Code: session.ErrThrottled.Code, RetryAfter: time.Minute}
	}
	return nil
}

// header and setHeader take names in canonical form.
func (c *call) header(name string) string {
	if values := c.r.Header[name]; len(values) > 0 {
		return values[0]
	}
	return ""
}

func (c *call) setHeader(name, value string) { c.w.Header()[name] = []string{value} }

// address trusts only Cloudflare's header. A client can write any X-Forwarded-For.
func (c *call) address() string { return clip(c.header("Cf-Connecting-Ip"), 64) }

func clip(text string, bytes int) string {
	if len(text) <= bytes {
		return text
	}
	return strings.ToValidUTF8(text[:bytes], "")
}

// object starts a JSON answer, with room for that many list items.
func object(items int) *jsonw.Writer { return jsonw.New(256 + 768*items).Object("") }

// reply closes an object and sends it with a 200.
func (c *call) reply(w *jsonw.Writer) error { return c.send(http.StatusOK, w.End().Bytes()) }

func (c *call) send(status int, json []byte) error {
	c.setHeader("Content-Type", "application/json")
	c.writeHeader(status)
	_, err := c.w.Write(json)
	return err
}

// writeHeader starts the answer, and takes the cookie from a caller who has revoked their own session.
func (c *call) writeHeader(status int) {
	if c.caller != nil && c.caller.Ended {
		if token := c.signedCookie(tokenCookie); token == "" || token == c.caller.Session.Token {
			c.clearSession()
		}
	}
	c.w.WriteHeader(status)
}
