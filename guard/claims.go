package guard

// Whom a request is about, going by what it presents and not by its route.

import (
	"context"
	"encoding/base64"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

// A Claim is how a request names a user. It proves nothing.
type Claim struct {
	Kind  ClaimKind
	Value string
}

// A ClaimKind is a way to name a user.
type ClaimKind uint8

// The kinds of claim.
const (
	ByEmail ClaimKind = iota + 1
	ByUsername
	ByPhone
	// ByPasskey is a credential's id.
	ByPasskey
	// ByChallenge is the token in the cookie that stands for a first step passed.
	ByChallenge
	ByID
)

// A ClaimStore is a Store that can say whom a claim names. With any other, only an email names anyone.
type ClaimStore interface {
	// UserOfClaim returns "" if the claim names nobody. It takes a challenge by the digest that AddChallenge got.
	UserOfClaim(ctx context.Context, claim Claim) (id, email string, err error)
	// AddChallenge remembers whom the app has given a challenge.
	AddChallenge(ctx context.Context, digest, userID string, until time.Time) error
	// AddReset remembers that a user may be about to reset their password.
	AddReset(ctx context.Context, userID string, until time.Time) error
	// UsersWithNewPassword returns up to n users whose password has changed since then:
	// first those of AddReset, and then those of the newest accounts.
	UsersWithNewPassword(ctx context.Context, since time.Time, n int) ([]string, error)
}

// claimFields are the fields of a body that name a user, as Better Auth's plugins spell them.
var claimFields = []struct {
	name string
	kind ClaimKind
}{{"email", ByEmail}, {"username", ByUsername}, {"phoneNumber", ByPhone}, {"response.id", ByPasskey}, {"userId", ByID}}

const (
	// maxClaim is above the length of any email, and of the usual passkey's id.
	maxClaim = 512
	// maxSignInForm is the longest body that is read on a page of the app's own.
	maxSignInForm = 4096

	challengeLife, resetLife = time.Hour, 24 * time.Hour
)

// mayNameUser reports whether the body is worth reading. Outside Better Auth's routes, only a sign-in form could be.
func (v *Visit) mayNameUser() bool {
	kind := strings.ToLower(v.request.header("Content-Type"))
	if v.isRead() || v.isUnguarded() || !containsAny(kind, "json", formType) {
		return false
	}
	length, err := strconv.Atoi(v.request.header("Content-Length"))
	return v.route != "" || (err == nil && length <= maxSignInForm && v.caller() == nil)
}

func (v *Visit) isRead() bool {
	return v.request.Method == "GET" || v.request.Method == "HEAD" || v.request.Method == "OPTIONS"
}

// readClaims must run before the app has the request, which uses up its body and its link.
func (v *Visit) readClaims(ctx context.Context) (claims []Claim) {
	if !v.mayNameUser() {
		return v.claimOfLink(ctx)
	}
	for _, field := range claimFields {
		if value := v.field(ctx, field.name); value != "" && len(value) <= maxClaim {
			claims = append(claims, Claim{field.kind, strings.Clone(value)})
		}
	}
	return claims
}

// claimOfLink finds the email that a sign-in link was sent to.
func (v *Visit) claimOfLink(ctx context.Context) []Claim {
	if v.request.Method != "GET" || !strings.HasSuffix(v.route, "/verify") || v.Misconfigured != nil {
		return nil
	}
	query, _ := url.ParseQuery(v.request.Query)
	token := query.Get("token")
	if token == "" || len(token) > maxClaim {
		return nil
	}
	const prefix = "magic-link:"
	stored, err := v.store.UserOfVerification(ctx, []string{token, hashed(token), prefix + token, prefix + hashed(token)})
	v.warn(ctx, claimFailed, err)
	if email := gjson.Get(stored, "email").Str; email != "" && len(email) <= maxClaim {
		return []Claim{{ByEmail, strings.Clone(email)}}
	}
	return nil
}

// hashed is how an app stores a token or an identifier that it does not keep in the clear.
func hashed(text string) string { return base64.RawURLEncoding.EncodeToString([]byte(digest(text))) }

// isChallenge is true of a cookie in which the app has signed a token that is no session's.
func (c *credential) isChallenge() bool {
	return c.isSigned && c.use == other && len(c.token) > len("false") &&
		!containsAny(c.name, tokenSuffix, adminSuffix, multiMark, "trust_device", "passkey") && !strings.HasSuffix(c.name, "state")
}

// challenge returns the claim of the request's challenge cookie, if it has one. A client can add decoys, so of
// several it takes the likeliest to be the one that the app reads, and as the app does the first of a name.
func (v *Visit) challenge() (claims []Claim) {
	best := 0
	for i := range v.cookies {
		if c := &v.cookies[i]; c.isChallenge() && v.challengeRank(c) > best {
			best, claims = v.challengeRank(c), []Claim{{ByChallenge, c.token}}
		}
	}
	return claims
}

func (v *Visit) challengeRank(c *credential) int {
	prefix, isNamed := strings.CutSuffix(c.name, twoFactorSuffix)
	switch {
	case isNamed && v.site.cookies != nil && v.site.cookies.Token.Name == prefix+tokenSuffix:
		return 4
	case isNamed:
		return 3
	case strings.HasPrefix(c.token, "2fa-"):
		return 2
	}
	return 1
}

const claimFailed = "could not find whom a request to the app names"

// userOf returns the user whom a claim names, or "".
func (v *Visit) userOf(ctx context.Context, claim Claim) (id, email string) {
	store, ok := v.store.(ClaimStore)
	if !ok || v.Misconfigured != nil {
		return "", ""
	}
	asked := claim
	if claim.Kind == ByChallenge {
		asked.Value = hashed(claim.Value)
	}
	id, email, err := store.UserOfClaim(ctx, asked)
	// The first step named nobody, as with a provider, or did not pass through the guard.
	if claim.Kind == ByChallenge && id == "" && err == nil {
		if id, err = v.store.UserOfVerification(ctx, []string{claim.Value, asked.Value}); id != "" {
			id, email, err = store.UserOfClaim(ctx, Claim{ByID, id})
		}
	}
	v.warn(ctx, claimFailed, err)
	return id, email
}

// rememberFlow keeps whom a request named, if the app's answer leads on to a step that names nobody.
func (v *Visit) rememberFlow(ctx context.Context, userID, challenge string) {
	store, ok := v.store.(ClaimStore)
	switch {
	case !ok:
	case challenge != "":
		v.warn(ctx, claimFailed, store.AddChallenge(ctx, hashed(challenge), userID, time.Now().Add(challengeLife)))
	case v.asksForReset():
		v.warn(ctx, claimFailed, store.AddReset(ctx, userID, time.Now().Add(resetLife)))
		v.sessions.ExpectEnding(ctx, userID)
	}
}

// asksForReset is for a request that names a user, on a route that is not known to end sessions.
func (v *Visit) asksForReset() bool { return containsAny(strings.ToLower(v.route), "reset", "forget") }

// field reads one field of the request's body, be that JSON or a form.
func (v *Visit) field(ctx context.Context, name string) string {
	isForm := isFormType(v.request.header("Content-Type"))
	if host, ok := v.host.(FieldPeeker); ok {
		return host.PeekField(ctx, name, isForm, maxAuthBody)
	}
	return fieldOf(v.host.Peek(ctx), name, isForm)
}

const formType = "application/x-www-form-urlencoded"

// isFormType decides as the app's router does: a type that begins as JSON's is that, whatever follows.
func isFormType(contentType string) bool {
	kind := strings.ToLower(contentType)
	if subtype, ok := strings.CutPrefix(kind, "application/"); ok {
		prefix, _, hasSuffix := strings.Cut(subtype, "+json")
		if strings.HasPrefix(subtype, "json") || (hasSuffix && isMadeOf(prefix, ".+-")) {
			return false
		}
	}
	return strings.Contains(kind, formType)
}

// fieldOf picks a field out of a body, or with a dot in its name out of an object there. As in the app, the last of a name counts.
func fieldOf(body, name string, isForm bool) (value string) {
	if isForm {
		if form, _ := url.ParseQuery(body); form.Has(name) {
			value = form[name][len(form[name])-1]
		}
		return strings.ToValidUTF8(value, "")
	}
	outer, inner, isNested := strings.Cut(name, ".")
	gjson.Parse(body).ForEach(func(key, item gjson.Result) bool {
		if key.Str == outer && isNested {
			value = fieldOf(item.Raw, inner, false)
		} else if key.Str == outer {
			value = item.String()
		}
		return true
	})
	return value
}

func containsAny(text string, parts ...string) bool {
	for _, part := range parts {
		if strings.Contains(text, part) {
			return true
		}
	}
	return false
}
