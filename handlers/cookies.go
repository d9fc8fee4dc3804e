package handlers

import (
	"iter"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"curfew/session"
)

// Better Auth's cookies, before their prefix.
const (
	tokenCookie        = "session_token"
	dontRememberCookie = "dont_remember"
	// cacheCookie is the app's own cookie cache. Curfew never reads it, but clears it at sign-out.
	cacheCookie = "session_data"
)

func (c *call) isSecure() bool { return c.baseOrigin().Scheme == "https" }

// cookieName has the __Secure- prefix over HTTPS, and then the plain name never counts.
func (c *call) cookieName(name string) string {
	if c.isSecure() {
		return "__Secure-" + c.config.CookiePrefix + "." + name
	}
	return c.config.CookiePrefix + "." + name
}

// cookies yields the names and still-escaped values in a Cookie header.
func cookies(header string) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		for pair := range strings.SplitSeq(header, ";") {
			name, value, _ := strings.Cut(pair, "=")
			if !yield(strings.TrimSpace(name), strings.Trim(value, " \t\"")) {
				return
			}
		}
	}
}

// unescape undoes percent-encoding, leaving + alone, as a signature may hold one.
func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// signedCookie returns the value of the first cookie of that name, if its signature is right.
func (c *call) signedCookie(name string) string {
	if !strings.Contains(c.header("Cookie"), name) {
		return ""
	}
	name = c.cookieName(name)
	for got, signed := range cookies(c.header("Cookie")) {
		if got == name {
			value, _ := c.service.Signer().Verify(unescape(signed))
			return value
		}
	}
	return ""
}

// forBrowserSession as a maximum age leaves it out.
const forBrowserSession = -1

// setCookie replaces any cookie of that name that the response already sets.
func (c *call) setCookie(name, value string, maxAge int) {
	name = c.cookieName(name)
	cookie := name + "=" + url.QueryEscape(value)
	if maxAge != forBrowserSession {
		cookie += "; Max-Age=" + strconv.Itoa(maxAge)
	}
	if c.config.CookieDomain != "" {
		cookie += "; Domain=" + c.config.CookieDomain
	}
	cookie += "; Path=/; HttpOnly"
	if c.isSecure() {
		cookie += "; Secure"
	}
	header := c.w.Header()
	others := slices.DeleteFunc(header["Set-Cookie"], func(other string) bool { return strings.HasPrefix(other, name+"=") })
	header["Set-Cookie"] = append(others, cookie+"; SameSite=Lax")
}

// setSession gives the client its signed token, as a cookie and, for clients without cookies, as a header.
func (c *call) setSession(s *session.Session) {
	signed := c.service.Signer().Sign(s.Token)
	c.setHeader("Set-Auth-Token", signed)
	if c.w.Header()["Access-Control-Expose-Headers"] == nil {
		c.setHeader("Access-Control-Expose-Headers", "set-auth-token")
	}
	if s.Transient {
		c.setCookie(tokenCookie, signed, forBrowserSession)
		c.setCookie(dontRememberCookie, c.service.Signer().Sign("true"), forBrowserSession)
		return
	}
	c.setCookie(tokenCookie, signed, int(c.config.Session.Policy.ExpiresIn.Seconds()))
	if c.signedCookie(dontRememberCookie) != "" {
		c.setCookie(dontRememberCookie, "", 0)
	}
}

func (c *call) clearSession() {
	delete(c.w.Header(), "Set-Auth-Token")
	c.setCookie(tokenCookie, "", 0)
	c.setCookie(cacheCookie, "", 0)
	// A large cache is split over session_data.0, session_data.1 and so on.
	chunks := c.cookieName(cacheCookie) + "."
	for name := range cookies(c.header("Cookie")) {
		if n, ok := strings.CutPrefix(name, chunks); ok && n != "" && len(n) <= 2 && strings.Trim(n, "0123456789") == "" {
			c.setCookie(cacheCookie+"."+n, "", 0)
		}
	}
	c.setCookie(dontRememberCookie, "", 0)
}
