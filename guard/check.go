package guard

// The check: no session that has ended goes on to the app.

import (
	"context"
	"crypto/sha256"
	"slices"
	"strings"

	"curfew/session"
)

// maxTokens bounds one request's look-up. Sessions beyond it are removed unchecked.
const maxTokens = 64

// check marks every credential that has no live session as removed.
func (v *Visit) check(ctx context.Context) error {
	if v.MayHoldSession() {
		v.warn(ctx, AskFailed, v.Learn(ctx))
	}
	v.classify()
	err := v.cannotCheck()
	if v.isUnguarded() {
		v.all(func(c *credential) { c.isRemoved = c.use != other || (err != nil && c.name != "" && c.looksSigned) })
		return nil
	}
	if err != nil {
		return err
	}

	if v.awaitsBody() && !v.host.AwaitBody(ctx, maxAuthBody) {
		if host, ok := v.host.(BoundedHost); ok && host.BodyRefusal(ctx) != nil {
			return host.BodyRefusal(ctx)
		}
		return session.Invalid("body", "incomplete", "")
	}
	tokens, active := v.tokens()
	if v.checked, err = v.sessions.Check(ctx, tokens, active); err != nil {
		return err
	}
	v.hasSeenRows = v.hasSeenRows || len(v.checked) > 0
	v.remove()
	return v.spareOthersBearer(ctx)
}

// maxAuthBody is several times the largest row that D1 stores.
const maxAuthBody = 8 << 20

// awaitsBody reports whether the check must wait for the body. Better Auth reads the session after that,
// and Curfew's revocations leave its copies in place, so a thief could otherwise hold a request back.
func (v *Visit) awaitsBody() bool {
	return v.route != "" && v.request.Method != "GET" && v.request.Method != "HEAD" && v.holds(func(c *credential) bool { return c.use != other })
}

// tokens lists what to look up, the current session first, and those for which the request counts as activity.
func (v *Visit) tokens() (tokens, active []string) {
	for _, use := range []use{current, cached, spare} {
		v.all(func(c *credential) {
			if c.use != use || c.token == "" || v.isForged(c) {
				return
			}
			if len(tokens) < maxTokens && !slices.Contains(tokens, c.token) {
				tokens = append(tokens, c.token)
			}
			// A token alone is in every list of sessions, so it must not keep one from going idle.
			if use == current && v.isProof(c) {
				active = append(active, c.token)
			}
		})
	}
	return tokens, active
}

// isForged is true of a cookie that the app is sure to refuse, which is not worth a look-up.
func (v *Visit) isForged(c *credential) bool {
	return v.site.sharesSecret && c.name != "" && c.use != cached && !c.isSigned
}

// isProof reports whether a credential shows that the request's sender holds its session.
func (v *Visit) isProof(c *credential) bool {
	return c.isSigned || (c == &v.bearer && v.BareToken() != "")
}

// cannotCheck returns an error if the request may hold a session that cannot be looked up, or not even be found.
func (v *Visit) cannotCheck() error {
	switch {
	case v.Misconfigured != nil && v.holds(func(c *credential) bool { return c.use != other || (c.name != "" && c.looksSigned) }):
		return v.Misconfigured
	case v.learnErr != nil && v.site.cookies == nil && v.holds(func(c *credential) bool { return c.use == other && c.mayBeRenamed() }):
		return v.learnErr
	}
	return nil
}

func (v *Visit) find(token string) *session.Checked {
	if at := slices.IndexFunc(v.checked, func(c session.Checked) bool { return c.Session.Token == token }); at >= 0 {
		return &v.checked[at]
	}
	return nil
}

func (v *Visit) isLive(token string) bool {
	found := v.find(token)
	return found != nil && found.IsLive
}

func (v *Visit) remove() {
	v.all(func(c *credential) { c.isRemoved = c.use != other && (v.isForged(c) || !v.isLive(c.token)) })
}

// spareOthersBearer puts back a bare bearer that has no row, unless the app still has a session
// for it in a store of its own. OAuth access tokens and some API keys have a token's shape.
func (v *Visit) spareOthersBearer(ctx context.Context) error {
	b := &v.bearer
	if !b.isRemoved || !b.isBare() || v.find(b.token) != nil {
		return nil
	}
	// There is no Better Auth to ask, or no reason to think so.
	if !v.site.hasRoutes && (v.learnErr == nil || !v.sessions.AppSignsIn) {
		b.isRemoved = false
		return nil
	}
	answer, err := v.askAbout(ctx, b.token)
	if err == nil && answer.Status != 200 {
		err = refusedWith(answer)
	}
	if err == nil && answer.Body == "null" {
		b.isRemoved = false
		v.othersBearers.add(digest(b.token))
	}
	return err
}

// digest keeps another service's secret out of the isolate's memory.
func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return string(sum[:])
}

// isUnguarded matches a listed path, what is below it, and with a * at its end whatever begins so.
// Better Auth's own routes are never unguarded, or signing out would succeed and end nothing.
func (v *Visit) isUnguarded() bool {
	return v.route == "" && slices.ContainsFunc(v.UnguardedPaths, func(listed string) bool {
		if prefix, ok := strings.CutSuffix(listed, "*"); ok {
			return strings.HasPrefix(v.request.Path, prefix)
		}
		return v.request.Path == listed || (listed != "/" && strings.HasPrefix(v.request.Path, strings.TrimSuffix(listed, "/")+"/"))
	})
}
