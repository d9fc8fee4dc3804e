package handlers

import (
	"errors"
	"net/http"
	"strings"

	"curfew/session"
)

// verify is forward auth.
func (c *call) verify() error {
	credential := c.anySessionCredential()
	caller, err := c.service.Authenticate(c.ctx, credential)
	// Only the database can tell a token with no signature from a key of the service's.
	if errors.Is(err, session.ErrUnauthorized) && c.bareBearer() != "" {
		credential.Token = c.signedCookie(tokenCookie)
		caller, err = c.service.Authenticate(c.ctx, credential)
	}
	if err != nil {
		return err
	}
	// An empty header is sent too: some proxies leave the client's in place of one that is missing.
	c.setHeader("X-Auth-User-Id", asHeader(caller.User.ID))
	c.setHeader("X-Auth-User-Email", asHeader(caller.User.Email))
	c.setHeader("X-Auth-User-Role", asHeader(caller.User.Role.V))
	c.setHeader("X-Auth-Session-Id", asHeader(caller.Session.ID))
	c.setHeader("X-Auth-Impersonated-By", asHeader(caller.Session.ImpersonatedBy.V))
	// A browser lets no script send a Sec- header, so no page can read its HttpOnly cookies from what follows.
	if c.header("Sec-Forward-Auth") == "" {
		return c.ok()
	}
	c.passOn("Cookie", c.serviceCookies())
	c.passOn("Authorization", c.serviceAuthorization(caller.Session))
	// A proxy does not read the body of a yes, and could not reuse a connection that had one.
	c.writeHeader(http.StatusOK)
	return nil
}

// passOn gives the proxy a header to put in place of the client's. workerd drops these two when they are
// empty, and Envoy keeps the client's unless it is told to remove it.
func (c *call) passOn(name, value string) {
	if value == "" {
		c.w.Header().Add("X-Envoy-Auth-Headers-To-Remove", strings.ToLower(name))
		return
	}
	c.setHeader(name, value)
}

// serviceCookies is the request's Cookie header less Better Auth's cookies. The others stay as they were written.
func (c *call) serviceCookies() string {
	var kept []string
	for pair := range strings.SplitSeq(c.header("Cookie"), ";") {
		if pair = strings.TrimSpace(pair); pair != "" && !c.isAuthCookie(pair) {
			kept = append(kept, pair)
		}
	}
	return strings.Join(kept, "; ")
}

// isAuthCookie goes by the name and, for a cookie that the app has renamed, by the signature.
func (c *call) isAuthCookie(pair string) bool {
	name, value, _ := strings.Cut(pair, "=")
	if cache := c.cookieName(cacheCookie); name == cache || strings.HasPrefix(name, cache+".") {
		return true
	}
	name = strings.TrimPrefix(strings.TrimPrefix(name, "__Secure-"), "__Host-")
	_, isSigned := c.service.Signer().Verify(unescape(strings.Trim(value, " \t\"")))
	return isSigned || strings.HasPrefix(name, c.config.CookiePrefix+".") ||
		strings.Contains(name, "."+tokenCookie) || strings.Contains(name, "."+cacheCookie)
}

// serviceAuthorization is the request's Authorization header, unless any word of it stands for a session.
// Better Auth's bearer plugin takes a token with no signature, so that counts too.
func (c *call) serviceAuthorization(s *session.Session) string {
	header := c.header("Authorization")
	words := strings.FieldsFunc(header, func(r rune) bool { return r <= ' ' || r == ',' })
	checked := 0
	for _, word := range words {
		if word = unescape(word); word == s.Token {
			return ""
		}
		if len(word) < minSigned || !strings.Contains(word, ".") {
			continue
		}
		if checked++; checked > maxSignedWords || c.bearerKey(word) != (session.SessionKey{}) {
			return ""
		}
	}
	return header
}

// Each word that may be signed costs a check of its signature, so a header with too many is dropped unchecked.
const (
	maxSignedWords = 4
	minSigned      = 44
)

// isVerifyPreflight tells a browser's preflight for verify from a proxy's check of a preflight for its service.
// The proxy would take the 204 as leave to pass. It adds the service's path, or names the method that it holds.
func isVerifyPreflight(r *http.Request, path string) bool {
	return r.Method == http.MethodOptions && path == verifyPath &&
		r.Header.Get("Origin") != "" && r.Header.Get("Access-Control-Request-Method") != "" &&
		r.Header.Get("X-Forwarded-Method")+r.Header.Get("X-Original-Method")+r.Header.Get("Sec-Forward-Auth") == ""
}
