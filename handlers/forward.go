package handlers

import (
	"context"
	"errors"
	"net/http"

	"curfew/guard"
	"curfew/internal/load"
	"curfew/session"
)

// Requests that are the app's. Package guard has the rules.

// visit returns this request's dealings with the app.
func (c *call) visit() *guard.Visit {
	if c.withApp == nil {
		c.withApp = c.guard.Visit(guard.Request{
			Method: c.r.Method, Scheme: c.r.URL.Scheme, Host: c.r.Host, Path: c.rawPath(), Query: c.r.URL.RawQuery,
			Header: c.r.Header, Address: c.address(),
		})
	}
	return c.withApp
}

// app returns the app if it is the one to say who its admins are.
func (c *call) app() session.App {
	if !c.config.AppSignsIn() {
		return nil
	}
	return c.visit()
}

// checkOpen keeps an admin whose rights are the app's from a route that the app has closed to them.
func (c *call) checkOpen() error {
	if !c.caller.IsAppsAdmin() {
		return nil
	}
	isClosed, err := c.visit().IsClosed(c.ctx)
	if isClosed {
		return errNotFound
	}
	return err
}

// forward lets the app answer a request that Curfew has no route for.
// It may return before the app has answered.
func (c *call) forward() { c.visit().ForwardThen(c.ctx, witness{c}, nil, c.relay) }

// isAppsFirst reports whether a route of Curfew's is left to an app that has it too.
func (c *call) isAppsFirst(path string) bool {
	if !c.config.AppSignsIn() || len(c.config.Problems) > 0 {
		return false
	}
	// With a base path of /api/v1/auth, Curfew's keys and those of the app's jwt plugin have one address.
	return path == signOutPath || (path == getSessionPath && c.config.AppAnswersGetSession) || path == c.config.BasePath+"/jwks"
}

// notTheApps marks the context of a request that the app has no route for, or no room for.
type notTheApps struct{}

// tryApp lets the app answer such a route, and reports false if it has no such routes. It may return before the app has answered.
// A check or a sign-out must work however many requests wait for the app, so at that limit Curfew answers them.
func (c *call) tryApp() bool {
	if c.ctx.Value(notTheApps{}) != nil {
		return false
	}
	v := c.visit()
	// A failure shows in HasRoutes, and Forward logs it.
	if _ = v.Learn(c.ctx); !v.HasRoutes() {
		return false
	}
	// Pages on a trusted origin could read these routes of Curfew's, so they can read the app's.
	v.ForwardThen(c.ctx, witness{c}, c.corsHeaders(), func(outcome guard.Outcome, err error) {
		isMissing := err == nil && outcome.Status == http.StatusNotFound
		if isMissing || (errors.Is(err, load.ErrAppFull) && (c.path == getSessionPath || c.path == signOutPath)) {
			c.serveWithoutApp()
			return
		}
		if err == nil && c.path == signOutPath && outcome.Status < http.StatusBadRequest {
			err = c.finishSignOut(outcome.Unended)
		}
		c.relay(outcome, err)
	})
	return true
}

// serveWithoutApp starts on the request again, as one of Curfew's own.
func (c *call) serveWithoutApp() {
	r := c.r.WithContext(context.WithValue(c.r.Context(), notTheApps{}, true))
	r.Body = http.NoBody // the guard has had it
	c.ServeHTTP(c.w, r)
}

// finishSignOut ends what the app has left. It reports success even where its delete
// failed, it never sees a banned user's session, and it knows no access token.
func (c *call) finishSignOut(tokens []string) error {
	var keys []session.SessionKey
	if key := c.bearerKey(c.bearer()); key.ID != "" {
		keys = append(keys, key)
	}
	for _, token := range tokens {
		keys = append(keys, session.SessionKey{Token: token})
	}
	_, err := c.endSessions(keys)
	return err
}

// relay makes the app's response the answer, or else gives the error.
func (c *call) relay(outcome guard.Outcome, err error) {
	if err == nil {
		c.w.Header()["Set-Cookie"] = outcome.Cookies
		c.platform.Relay(c.ctx)
		return
	}
	c.setOwnHeaders()
	if !errors.Is(err, guard.ErrNoAnswer) {
		c.fail(&route{method: c.r.Method, path: "UPSTREAM"}, err)
		return
	}
	c.log.ErrorContext(c.ctx, guard.ErrNoAnswer.Error(), "error", err.Error())
	_ = c.send(http.StatusBadGateway, object(0).Str("code", errInternal.Code).Str("message", guard.ErrNoAnswer.Error()).End().Bytes())
}

// witness is a call as a guard.Witness.
type witness struct{ c *call }

func (w witness) Device() session.Detail {
	// The app has signed the user in already, so a client id that is too long is cut and not refused.
	detail := w.c.client(&input{}, true).Detail
	detail.ClientID = clip(detail.ClientID, maxID)
	return detail
}

func (w witness) SignedIn(found *session.Found) { w.c.recordSignIn(found) }

func (w witness) Refused(email string, why error) { w.c.recordFailure(email, why) }
