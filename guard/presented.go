package guard

// Reading a request's cookies and bearer. Whatever spelling Better Auth takes is taken here too.

import (
	"crypto/subtle"
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"curfew/session"
)

// A use is what a cookie or bearer is to the app.
type use uint8

const (
	// other is everything that is not one of the app's sessions, and is left alone.
	other use = iota
	// current is the session that the request is made in.
	current
	// spare is a session that the browser can switch to: another account's, or an impersonator's own.
	spare
	// cached is the app's copy of a session, or a piece of one.
	cached
)

// A credential is one cookie, or the bearer.
type credential struct {
	// text is the cookie as it was sent. A bearer has neither text nor name.
	text, name, value string
	// token is the part before the signature. For a cached copy it is that of the session inside.
	token string
	// looksSigned is set if the value ends in something of a signature's shape, and isSigned if that is Curfew's.
	looksSigned, isSigned bool
	use                   use
	isRemoved             bool
}

type presented struct {
	cookies []credential
	bearer  credential
}

func present(cookieHeader, authorization string, signer *session.Signer) (p presented) {
	if cookieHeader != "" {
		p.cookies = make([]credential, 0, strings.Count(cookieHeader, ";")+1)
		for text := range strings.SplitSeq(cookieHeader, ";") {
			p.cookies = append(p.cookies, readCookie(text, signer))
		}
	}
	if scheme, value, _ := strings.Cut(authorization, " "); strings.EqualFold(scheme, "Bearer") {
		b := &p.bearer
		b.value = unescape(trim(value))
		token, signature, _ := strings.Cut(b.value, ".")
		b.token, b.looksSigned = token, isSignature(signature)
		b.isSigned = signs(signer, token, signature)
	}
	return p
}

func readCookie(text string, signer *session.Signer) credential {
	name, value, _ := strings.Cut(text, "=")
	c := credential{text: text, name: trim(name), value: trim(value)}
	// Better Auth drops whatever character stands where the closing quote should.
	if quoted, ok := strings.CutPrefix(c.value, `"`); ok {
		_, size := utf8.DecodeLastRuneInString(quoted)
		c.value = quoted[:len(quoted)-size]
	}
	c.value = unescape(c.value)
	if dot := strings.LastIndexByte(c.value, '.'); dot > 0 && strings.HasSuffix(c.value, "=") && isSignature(c.value[dot+1:]) {
		c.token, c.looksSigned = c.value[:dot], true
		c.isSigned = signs(signer, c.token, c.value[dot+1:])
	}
	return c
}

// trim is JavaScript's, to which a byte order mark is a space, and U+0085 is none.
func trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return (unicode.IsSpace(r) && r != '\u0085') || r == '\uFEFF' })
}

func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// signatureLength is that of an HMAC-SHA256 in base64, without the padding.
const signatureLength = 43

func isSignature(text string) bool {
	text = strings.TrimSuffix(text, "=")
	return len(text) == signatureLength && isMadeOf(text, "+/-_")
}

// signs passes over the signature's last character, and all that follows it. That character has
// two spare bits, so a lenient decoder such as Better Auth's takes four spellings of it.
func signs(signer *session.Signer, token, signature string) bool {
	const settled = signatureLength - 1
	if token == "" || len(signature) < signatureLength {
		return false
	}
	given := []byte(signature[:settled])
	for i, c := range given {
		switch c {
		case '-':
			given[i] = '+'
		case '_':
			given[i] = '/'
		}
	}
	return subtle.ConstantTimeCompare(given, []byte(signer.Sign(token)[len(token)+1:][:settled])) == 1
}

// looksLikeToken is true of Better Auth's tokens, which are 32 letters and digits, and of UUIDs.
func looksLikeToken(text string) bool {
	return (len(text) == 32 && isMadeOf(text, "")) || (len(text) == 36 && text[8] == '-' && isMadeOf(text, "-"))
}

func isCookieName(text string) bool { return text != "" && isMadeOf(text, "!#$%&'*+-.^_`|~") }

// isMadeOf reports whether text has only letters, digits and the extra characters.
func isMadeOf(text, extra string) bool {
	for _, c := range []byte(text) {
		if lower := c | 0x20; (lower < 'a' || lower > 'z') && (c < '0' || c > '9') && strings.IndexByte(extra, c) < 0 {
			return false
		}
	}
	return true
}

// all calls f for every cookie and the bearer.
func (p *presented) all(f func(*credential)) {
	for i := range p.cookies {
		f(&p.cookies[i])
	}
	f(&p.bearer)
}

// holds reports whether any cookie, or the bearer, passes the test.
func (p *presented) holds(test func(*credential) bool) (found bool) {
	p.all(func(c *credential) { found = found || test(c) })
	return found
}

// dropUnrelated forgets the cookies that have no bearing on the app's answer, of which a request can hold thousands.
func (p *presented) dropUnrelated() {
	kept := slices.DeleteFunc(p.cookies, func(c credential) bool { return c.use == other && !c.looksSigned })
	if len(kept) < len(p.cookies) {
		// A part of the list would keep the whole of it in memory.
		p.cookies = append([]credential(nil), kept...)
	}
}

// changes gives the headers that differ once the removed credentials are gone.
func (p *presented) changes() (changed map[string]string) {
	if !p.holds(func(c *credential) bool { return c.isRemoved }) {
		return nil
	}
	var kept []string
	for _, c := range p.cookies {
		if !c.isRemoved {
			kept = append(kept, c.text)
		}
	}
	changed = map[string]string{}
	if len(kept) < len(p.cookies) {
		changed["Cookie"] = strings.Trim(strings.Join(kept, ";"), " ;")
	}
	if p.bearer.isRemoved {
		changed["Authorization"] = ""
	}
	return changed
}
