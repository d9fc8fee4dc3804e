package guard

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"
)

// Requests of the guard's own to the app.

// getSessionQuietly reads the session where the app stores it, and does not renew it.
const getSessionQuietly = "/get-session?disableCookieCache=true&disableRefresh=true"

// askAbout returns the app's get-session for a token.
func (v *Visit) askAbout(ctx context.Context, token string) (Answer, error) {
	return v.ask(ctx, "GET", getSessionQuietly, v.holding(token), "")
}

// holding returns the headers of a request that holds a token in every place where the app may look.
func (v *Visit) holding(token string, moreNames ...string) map[string][]string {
	configured := v.CookiePrefix + "." + tokenSuffix
	names := append([]string{configured, securePrefix + configured}, moreNames...)
	if v.site.cookies != nil {
		names = append(names, v.site.cookies.Token.Name)
	}
	slices.Sort(names)
	signed := v.sessions.Signer().Sign(token)
	value := "=" + url.QueryEscape(signed)
	return map[string][]string{"Cookie": {strings.Join(slices.Compact(names), value+"; ") + value}, "Authorization": {"Bearer " + signed}}
}

// errRateLimited is for a question that Better Auth's own limiter turned away, which answers with rateLimitMessage.
var errRateLimited = errors.New("status 429, from its rate limit")

const rateLimitMessage = "Too many requests. Please try again later."

// ask calls one of the app's Better Auth routes. A 429 or a 5xx is an error, as it tells nothing of the app.
func (v *Visit) ask(ctx context.Context, method, route string, header map[string][]string, body string) (Answer, error) {
	name, _, _ := strings.Cut(route, "?")
	started := time.Now()
	if started.Before(v.site.silentUntil) {
		return Answer{}, fmt.Errorf("the app's %s: it has just failed to answer in time", name)
	}
	// The app limits its rate by address. No other header goes along, or a client could shape what the isolate learns.
	if v.request.Address != "" && header["Cf-Connecting-Ip"] == nil {
		setAddress(header, v.request.Address)
	}
	if body != "" {
		header["Content-Type"] = []string{"application/json"}
	}
	answer, err := v.host.Ask(ctx, method, v.site.origin+v.BasePath+route, header, body, askTimeout)
	if err == nil && answer.Status == 429 && strings.Contains(answer.Body, rateLimitMessage) {
		err = errRateLimited
	} else if err == nil && (answer.Status == 429 || answer.Status >= 500) {
		err = fmt.Errorf("status %d", answer.Status)
	}
	if err == nil {
		return answer, nil
	}
	if now := time.Now(); now.Sub(started) > askTimeout/2 {
		v.site.silentUntil = now.Add(askTimeout)
	}
	return Answer{}, fmt.Errorf("the app's %s: %w", name, err)
}

func setAddress(header map[string][]string, address string) {
	header["Cf-Connecting-Ip"], header["X-Forwarded-For"] = []string{address}, []string{address}
}

// isNoSession is true of Better Auth's own answer about a session that does not exist.
func isNoSession(answer Answer) bool { return answer.Status == 200 && answer.Body == "null" }

// isNoRoute is true of an answer that something other than Better Auth gives to any path.
// A refusal or a redirect may be meant for this client alone, and so shows nothing.
func isNoRoute(answer Answer) bool {
	return answer.Status == 404 || answer.Status == 405 || (answer.Status/100 == 2 && !isNoSession(answer))
}

func refusedWith(answer Answer) error {
	return fmt.Errorf("the app answered a question with status %d, and not as Better Auth does", answer.Status)
}

// Renew has the app extend a session by its own rules, after the response. It is for a client that never calls the app itself.
func (v *Visit) Renew(ctx context.Context, token string) {
	v.host.After(ctx, func(ctx context.Context) {
		err := v.needCookies(ctx)
		if err == nil {
			_, err = v.ask(ctx, "GET", "/get-session?disableCookieCache=true", v.holding(token), "")
		}
		v.warn(ctx, AskFailed, err)
	})
}
