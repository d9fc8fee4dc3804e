package guard

// Telling the app's sessions from the rest of what a request presents.

import (
	"slices"
	"strings"
)

// How Better Auth ends the names of its cookies, unless an app renames them.
const (
	tokenSuffix = "session_token"
	cacheSuffix = "session_data"
	adminSuffix = "admin_session"
	// twoFactorSuffix is that of the two-factor plugin's challenge.
	twoFactorSuffix = "two_factor"
	// multiMark is in the name of each cookie that the multi-session plugin reads.
	multiMark = "_multi-"
)

const securePrefix = "__Secure-"

func plain(name string) string { return strings.TrimPrefix(name, securePrefix) }

// mayBeSession reports whether the app might take a cookie for a session, before its names are known.
func (c *credential) mayBeSession() bool {
	return strings.Contains(c.name, cacheSuffix) || (c.looksSigned && strings.Contains(c.name, tokenSuffix)) ||
		(c.isSigned && len(c.token) > len("false"))
}

// mayBeRenamed is true of a signed token under any name but those of Better Auth's other tokens.
func (c *credential) mayBeRenamed() bool {
	return c.name != "" && c.isSigned && looksLikeToken(c.token) && !strings.HasSuffix(c.name, "state") && !strings.HasSuffix(c.name, "passkey")
}

// leastCache is less than any cached copy's length. Nothing else gives one away that has been renamed.
const leastCache = 300

func (v *Visit) mayHoldCache() bool { return len(v.request.header("Cookie")) >= leastCache }

// MayHoldSession reports whether the request presents anything that the app might take for a session.
func (v *Visit) MayHoldSession() bool {
	b := &v.bearer
	return b.isSigned || b.isBare() || (b.looksSigned && looksLikeToken(b.token)) || v.mayHoldCache() ||
		slices.ContainsFunc(v.cookies, func(c credential) bool { return c.mayBeSession() })
}

// tokenName is the name that the session's own cookie has, if this cookie is the app's.
func (c *credential) tokenName() string {
	for _, suffix := range []string{cacheSuffix, adminSuffix} {
		if prefix, _, ok := strings.Cut(c.name, suffix); ok {
			return prefix + tokenSuffix
		}
	}
	name, _, _ := strings.Cut(c.name, multiMark)
	return name
}

// A naming says which cookies are the app's.
type naming struct {
	// token and cache are the app's own word, or "" if it has not given it.
	token, cache string
	// configured is the name that COOKIE_PREFIX gives the session's cookie, or "" if that has no say.
	configured string
	// isDoubtful is set if the app could not be asked, so that every likely name must count.
	isDoubtful bool
}

// useOf judges a cookie by its name, so that a secret that is not the app's opens no way round
// the check. Better Auth's helpers read a name with or without the secure prefix.
func (n naming) useOf(c *credential) use {
	switch {
	case c.name == "":
		return other
	case strings.Contains(c.name, multiMark) && c.isSigned, strings.HasSuffix(c.name, adminSuffix) && c.isSigned:
		return spare
	case n.cache != "" && (plain(c.name) == plain(n.cache) || strings.HasPrefix(plain(c.name), plain(n.cache)+".")):
		return cached
	}
	name := c.tokenName()
	isApps := name == n.token || plain(name) == n.configured || (c.isSigned && plain(name) == plain(n.token))
	if n.token == "" && strings.Contains(name, tokenSuffix) {
		isApps = isApps || c.isSigned || n.isDoubtful
	}
	switch {
	case !isApps:
		return other
	case strings.Contains(c.name, cacheSuffix):
		return cached
	case name == c.name:
		return current
	}
	return spare
}

// classify gives each cookie its use, and the token of the session that it stands for.
func (v *Visit) classify() {
	n := naming{isDoubtful: v.learnErr != nil || v.Misconfigured != nil}
	if shown := v.site.cookies; shown != nil {
		n.token, n.cache = shown.Token.Name, shown.Cache.Name
	}
	if n.token == "" || !v.sessions.AppSignsIn {
		n.configured = v.CookiePrefix + "." + tokenSuffix
	}
	for i := range v.cookies {
		c := &v.cookies[i]
		// An impersonator's cookie has more after the token.
		if c.use = n.useOf(c); c.use == spare && strings.HasSuffix(c.name, adminSuffix) {
			c.token, _, _ = strings.Cut(c.token, ":")
		}
	}
	v.readCaches()

	b := &v.bearer
	isForeign := b.looksSigned && looksLikeToken(b.token) && v.site.refusesSecret()
	mayBeTaken := b.isBare() && (v.site.takesBare || !v.site.hasRoutes || v.learnErr != nil) && !v.othersBearers.has(digest(b.token))
	if b.isSigned || isForeign || mayBeTaken {
		b.use = current
	}
}

// isBare reports whether a bearer may be a session's token with no signature.
func (c *credential) isBare() bool { return c.value == c.token && looksLikeToken(c.token) }

// CookieTokens returns the tokens that the request holds in the app's session cookie, rightly signed.
// While the app cannot say which that is, any cookie that holds a signed token counts.
func (v *Visit) CookieTokens() (tokens []string) {
	for i := range v.cookies {
		c := &v.cookies[i]
		isNamed := v.site.cookies != nil && c.name == v.site.cookies.Token.Name
		if c.isSigned && (isNamed || (v.site.cookies == nil && c.name == c.tokenName() && c.mayBeSession())) {
			tokens = append(tokens, c.token)
		}
	}
	return tokens
}

// BareToken returns the bearer if it is a token with no signature, and the app takes those.
func (v *Visit) BareToken() string {
	if v.bearer.isBare() && v.site.takesBare {
		return v.bearer.token
	}
	return ""
}

// BareDoubt returns why it is not known whether the app takes the request's bearer, which has no signature, or else nil.
func (v *Visit) BareDoubt() error {
	if v.bearer.isBare() && !v.site.askedBare {
		return v.learnErr
	}
	return nil
}
