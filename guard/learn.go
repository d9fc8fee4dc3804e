package guard

// Learning the app's cookies. Asked about a session that does not exist, Better Auth clears its
// cookies, and so shows their names and attributes. It does so only if it found a rightly signed
// token, which also shows that it has Curfew's secret, and whether it takes a bare bearer.

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"
)

const (
	// noSession has the shape of a token, and is none.
	noSession  = "CurfewAsksWhichCookieTheAppReads"
	askTimeout = 3 * time.Second
	// relearnAfter is how soon a change to the app's attributes is noticed. A new name is noticed at once.
	relearnAfter = time.Minute
	// maxKept bounds the sites, and each site's names and roles, since clients choose them.
	maxKept = 64

	// AskFailed is logged when a question to the app gets no answer.
	AskFailed = "could not ask the app"
)

// A site is what has been learnt of the app at one origin.
type site struct {
	origin string
	// cookies is nil until the app has shown them.
	cookies *Cookies
	// hasRoutes is set if Better Auth answers under the base path.
	hasRoutes bool
	// sharesSecret is set once the app has taken a signature of Curfew's.
	sharesSecret         bool
	takesBare, askedBare bool
	// asked holds the cookie names that have been put to the app.
	asked []string
	// askedToSignOut is set once that last resort has been tried.
	askedToSignOut bool
	// absentFor holds the addresses for which the app has lately shown no Better Auth routes. An app
	// may treat an address differently, so one client's answer is not taken for another's.
	absentFor recent
	learntAt  time.Time
	// silentUntil spares requests the wait for an app that has just failed to answer in time.
	silentUntil time.Time

	// trustedOrigin is one that the app has accepted.
	trustedOrigin string
	// openRoutes and closedRoutes are what IsClosed has lately found.
	openRoutes, closedRoutes recent
	// denied holds, by role, the rights that the app refused to someone with that role.
	denied map[string]denial
	// confirmed holds, by session and role, what the app has lately said of a caller's rights.
	confirmed map[string]confirmation

	// leavesRows is set once the app has ended a session and left its row live.
	leavesRows bool
	// secretLoggedAt is when the log last said that the app signs with another secret.
	secretLoggedAt time.Time
}

// refusesSecret reports whether the app may sign with a secret that Curfew does not have.
func (s *site) refusesSecret() bool { return s.hasRoutes && !s.sharesSecret }

func (g *Guard) siteOf(origin string) *site {
	s := g.sites[origin]
	if s == nil {
		if len(g.sites) >= maxKept {
			clear(g.sites)
		}
		s = &site{origin: origin}
		g.sites[origin] = s
	}
	return s
}

// HasRoutes reports whether Better Auth answers at the app, as far as Learn has found.
// An app that cannot be asked is taken to have them.
func (v *Visit) HasRoutes() bool { return v.site.hasRoutes || v.learnErr != nil }

// Cookies returns the app's cookies, or nil if it has not shown them.
func (v *Visit) Cookies() *Cookies { return v.site.cookies }

// Learn asks the app whatever this request raises that the isolate does not know yet.
func (v *Visit) Learn(ctx context.Context) error {
	if !v.learnt && v.Misconfigured == nil {
		v.learnt, v.learnErr = true, v.learn(ctx)
		v.noticeForeignSecret(ctx)
	}
	return v.learnErr
}

func (v *Visit) learn(ctx context.Context) error {
	s := v.site
	if !s.hasRoutes && s.absentFor.has(v.request.Address) {
		return nil
	}
	names, isComplete := v.candidates()
	isNew := func(name string) bool { return !slices.Contains(s.asked, name) }
	if !s.hasRoutes || slices.ContainsFunc(names, isNew) {
		if err := v.learnCookies(ctx, names); err != nil {
			return err
		}
	} else if now := time.Now(); now.Sub(s.learntAt) > relearnAfter {
		s.learntAt = now
		v.host.After(ctx, func(ctx context.Context) {
			v.warn(ctx, AskFailed, errors.Join(v.learnCookies(ctx, names), v.learnBare(ctx, s.askedBare)))
		})
	}
	// The app reads none of the names. A session here may be another service's, or signed with a secret that Curfew lacks.
	if s.hasRoutes && s.cookies == nil && !s.askedToSignOut && (len(names) > 0 || v.mayHoldCache()) {
		if err := v.learnBySignOut(ctx); err != nil {
			return err
		}
	}
	if !isComplete && s.cookies == nil {
		return errors.New("the request has too many cookies that may be the app's session")
	}
	return v.learnBare(ctx, v.bearer.isBare() && !s.askedBare)
}

// candidates lists the names under which the request may hold the app's session, up to a limit.
func (v *Visit) candidates() (names []string, isComplete bool) {
	for i := range v.cookies {
		c := &v.cookies[i]
		if !c.mayBeSession() {
			continue
		}
		if name := c.tokenName(); isCookieName(name) && !slices.Contains(names, name) {
			if len(names) == maxKept/2 {
				return names, false
			}
			names = append(names, name)
		}
	}
	return names, true
}

// learnCookies puts the names to the app.
func (v *Visit) learnCookies(ctx context.Context, names []string) error {
	s := v.site
	answer, err := v.ask(ctx, "GET", getSessionQuietly, v.holding(noSession, names...), "")
	switch {
	case err != nil:
		return err
	case !s.hasRoutes && isNoRoute(answer):
		s.absentFor.add(v.request.Address)
		return nil
	case !isNoSession(answer):
		return refusedWith(answer)
	}
	shown := shownBy(answer)
	if shown != nil {
		s.cookies = shown
	} else if s.cookies != nil { // the app has changed the name, or the secret
		if err := v.learnBySignOut(ctx); err != nil {
			return err
		}
	}
	if len(s.asked)+len(names) > maxKept {
		s.asked = nil
	}
	for _, name := range names {
		if !slices.Contains(s.asked, name) {
			s.asked = append(s.asked, strings.Clone(name))
		}
	}
	s.hasRoutes, s.sharesSecret, s.learntAt = true, shown != nil, time.Now()
	return nil
}

// learnBySignOut signs nobody out, which clears the cookies whatever their names. It is the
// last resort, since it runs the app's hooks on that route.
func (v *Visit) learnBySignOut(ctx context.Context) error {
	answer, err := v.ask(ctx, "POST", "/sign-out", map[string][]string{}, "{}")
	shown := shownBy(answer)
	switch {
	case err != nil:
		return err
	case shown != nil:
		v.site.cookies = shown
	case !isNoRoute(answer):
		return refusedWith(answer)
	}
	v.site.askedToSignOut = true
	return nil
}

func (v *Visit) learnBare(ctx context.Context, isNeeded bool) error {
	if !isNeeded || !v.site.hasRoutes {
		return nil
	}
	answer, err := v.ask(ctx, "GET", getSessionQuietly, map[string][]string{"Authorization": {"Bearer " + noSession}}, "")
	if !isNoSession(answer) {
		return cmp.Or(err, refusedWith(answer))
	}
	shown := shownBy(answer)
	if v.site.askedBare, v.site.takesBare = true, shown != nil; shown != nil {
		v.site.cookies = shown
	}
	return nil
}

// needCookies makes sure of the cookie's name, for a request that did not come with one.
func (v *Visit) needCookies(ctx context.Context) error {
	if err := v.Learn(ctx); err != nil || !v.site.hasRoutes || v.site.cookies != nil || v.site.askedToSignOut {
		return err
	}
	return v.learnBySignOut(ctx)
}
