package guard

// Telling a refused sign-in from the app's other errors. Any plugin may sign people in, so no list
// of routes can say. What counts is who asked, whom they named, and the words of the app's error.

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"curfew/session"
)

// The reasons for a refusal that only an app gives.
var (
	// ErrSignInRefused stands for any that has no code of its own.
	ErrSignInRefused = &session.Error{Code: "SIGN_IN_REFUSED"}
	errWrongCode     = &session.Error{Code: "INVALID_CODE"}
	errWrongPasskey  = &session.Error{Code: "INVALID_PASSKEY"}
)

// A RefusalReader is a Host that can say why the app refused. With any other, only the status is known.
type RefusalReader interface {
	// ReadRefusal returns the Location of the response that Pass got, and its body if that is an error in JSON.
	ReadRefusal(ctx context.Context, limit int, timeout time.Duration) (location, body string)
}

const maxRefusal, refusalTimeout = 4096, time.Second

// A refusal is a request that the app turned down.
type refusal struct {
	// path is the route, or for a page of the app's own its path, in lower case.
	path   string
	isPage bool
	status int
	// code is the error's code or else its message, as words in upper case. It is never stored.
	code   words
	claims []Claim
	// caller is the email of the user whose session the request is made in, or "".
	caller string
}

// words have an underscore on each side.
type words string

func wordsOf(text string) words {
	return words("_" + strings.Join(strings.FieldsFunc(strings.ToUpper(text), func(r rune) bool { return r < 'A' || r > 'Z' }), "_") + "_")
}

func (w words) has(choices ...string) bool {
	return slices.ContainsFunc(choices, func(word string) bool { return strings.Contains(string(w), "_"+word+"_") })
}

func (w words) is(choices ...string) bool {
	return slices.Contains(choices, strings.Trim(string(w), "_"))
}

// codeOfBody reads an error in JSON. Better Auth's plugins often give the status as its code, and the cause as its message.
func codeOfBody(body string) words {
	code := wordsOf(gjson.Get(body, "code").Str)
	if code.is("", "UNAUTHORIZED", "FORBIDDEN", "BAD_REQUEST") {
		code = wordsOf(gjson.Get(body, "message").Str)
	}
	// The other errors of OAuth's own form are a client's, or tell it to wait.
	if code.is("") && gjson.Get(body, "error").Str == "access_denied" {
		return wordsOf("access_denied")
	}
	return code
}

// codeOfRedirect reads the error that a redirect carries, unless it only hands a provider's POST on to a GET of the same path.
func codeOfRedirect(location, method, path string) words {
	target, query, _ := strings.Cut(location, "?")
	if method == "POST" && strings.HasSuffix(target, path) {
		return wordsOf("")
	}
	query, _, _ = strings.Cut(query, "#")
	values, _ := url.ParseQuery(query)
	return wordsOf(strings.Join(values["error"], " "))
}

// readRefusal reports false for an answer that cannot be a refused sign-in.
func (v *Visit) readRefusal(ctx context.Context, status int, claims []Claim) (r refusal, ok bool) {
	isRedirect := status/100 == 3 && status != 304
	isError := status == 400 || status == 401 || status == 403 || status == 423 || status == 429
	switch {
	case v.route == "" && (!isError || v.isRead() || v.isUnguarded()),
		// The first is no attempt. The second passes on an error that has been counted.
		v.route == "/get-session", v.route == "/error", !isError && !isRedirect:
		return r, false
	}
	r = refusal{path: strings.ToLower(cmp.Or(v.route, v.request.Path)), isPage: v.route == "", status: status, claims: slices.Concat(claims, v.challenge())}
	if by := v.caller(); by != nil {
		r.caller = by.User.Email
	}
	var location, body string
	if host, ok := v.host.(RefusalReader); ok {
		location, body = host.ReadRefusal(ctx, maxRefusal, refusalTimeout)
	}
	if r.code = codeOfBody(body); isRedirect {
		r.code = codeOfRedirect(location, v.request.Method, v.request.Path)
	}
	return r, isError || !r.code.is("")
}

func isSignInPath(path string) bool {
	return containsAny(path, "sign-in", "signin", "login", "log-in")
}

// judge returns why a sign-in was refused and whom it named, or nil if the request was something else.
func (r refusal) judge() (why *session.Error, claim Claim) {
	claim = r.claim()
	saysSignIn := isSignInPath(r.path) && !r.isPage
	switch {
	case r.caller != "" && !saysSignIn && r.code.is(session.ErrWrongPassword.Code):
		return session.ErrWrongPassword, Claim{ByEmail, r.caller}
	case r.isMalformed(), !saysSignIn && r.isOtherFlow():
		return nil, claim
	}
	why = r.reason(claim)
	isOfOther := r.mayBeOfOther(claim)
	switch {
	case r.isPage:
		// The app's own API has errors of every kind, so only Better Auth's words for a failed sign-in count.
		ok := r.code.has("OR_PASSWORD") || (r.caller == "" && claim.Kind != 0 && r.code.is(
			"BANNED_USER", "EMAIL_NOT_VERIFIED", "INVALID_CODE", "INVALID_OTP", "INVALID_BACKUP_CODE", "AUTHENTICATION_FAILED"))
		return only(ok, why), claim
	case r.status == 429 && !r.code.has("ATTEMPTS", "LOCKED"):
		return only(saysSignIn || ((r.caller == "" || isOfOther) && containsAny(r.path, "verify", "callback")), why), claim
	case saysSignIn:
		return only(r.status != 400 || why != nil || r.code.has("USER", "ACCOUNT"), cmp.Or(why, ErrSignInRefused)), claim
	case r.needsSession(claim):
		return nil, claim
	case r.caller != "":
		// Being signed in must not hide a guess at another account.
		isGuess := why != nil && why != session.ErrEmailNotVerified && why != session.ErrBanned && why.Code != session.ErrInvalidToken.Code
		return only(isOfOther && (r.status == 401 || isGuess), cmp.Or(why, ErrSignInRefused)), claim
	}
	return only(r.status != 400 || why != nil, cmp.Or(why, ErrSignInRefused)), claim
}

// mayBeOfOther reports whether a claim may name someone other than the caller. The app may ignore
// the session that the guard sees, such as a bearer, and test a second factor for the challenge's user.
func (r refusal) mayBeOfOther(claim Claim) bool {
	switch claim.Kind {
	case 0, ByID:
		return false
	case ByChallenge:
		return r.isSecondStep()
	}
	return !strings.EqualFold(claim.Value, r.caller)
}

// isOwnAffair is for a number or a name, once it is known whose that is. Someone who
// is signed in and proves their own, or one that nobody has yet, is not signing in.
func (r refusal) isOwnAffair(claim Claim, owner string) bool {
	return r.caller != "" && !isSignInPath(r.path) && (claim.Kind == ByPhone || claim.Kind == ByUsername) && (owner == "" || owner == r.caller)
}

func (r refusal) isSecondStep() bool { return containsAny(r.path, "two-factor", "2fa") }

func only(ok bool, why *session.Error) *session.Error {
	if !ok {
		return nil
	}
	return why
}

// isByRule is true of the statuses with which an app turns away someone whose proof may be right.
func (r refusal) isByRule() bool { return r.status == 403 || r.status == 423 }

// isMalformed is true of a request that the app did not get as far as judging.
func (r refusal) isMalformed() bool {
	// A hook refuses with one of these, in words of its own.
	if r.status == 401 || r.isByRule() {
		return r.code.is("INVALID_ORIGIN", "MISSING_OR_NULL_ORIGIN", "CROSS_SITE_NAVIGATION_LOGIN_BLOCKED",
			"INVALID_CALLBACK_URL", "INVALID_ERROR_CALLBACK_URL", "INVALID_NEW_USER_CALLBACK_URL", "INVALID_REDIRECT_URL", "INVALID_CLIENT")
	}
	return r.code.has("VALIDATION", "ORIGIN", "URL", "CALLBACKURL", "URI", "CROSS_SITE", "MISSING", "FIELD", "BODY", "JSON", "TOO_SHORT", "TOO_LONG",
		"NOT_ENABLED", "PASSWORD_DISABLED", "NOT_SUPPORTED", "ALREADY", "IS_REQUIRED", "CLIENT", "SCOPE") ||
		r.code.is("INVALID_EMAIL", "INVALID_USERNAME", "INVALID_PHONE_NUMBER", "INVALID_REQUEST", "LOGIN_REQUIRED", "CONSENT_REQUIRED", "INTERACTION_REQUIRED")
}

// isOtherFlow is true of the things that people do signed out, other than signing in.
func (r refusal) isOtherFlow() bool {
	return containsAny(r.path, "sign-up", "signup", "regist", "reset", "forget", "send-", "verify-email", "change-email", "delete", "invit")
}

// needsSession is true of the answer to a request that lacked a session or an API key, and offered nothing in its place.
func (r refusal) needsSession(claim Claim) bool {
	if r.isByRule() && (claim.Kind == ByPasskey || (claim.Kind == ByChallenge && r.isSecondStep())) {
		return false
	}
	return r.code.is("", "UNAUTHORIZED", "FORBIDDEN") || r.code.has("NOT_AUTHENTICATED", "AUTHENTICATION_REQUIRED", "LOGGED_IN", "SIGNED_IN", "KEY", "NOT_ALLOWED") ||
		(r.code.has("SESSION") && !r.code.has("CREATE"))
}

// reason returns nil unless the code speaks of something that was offered as proof, or of the account's standing.
func (r refusal) reason(claim Claim) *session.Error {
	switch code := r.code; {
	case r.status == 429 || code.has("TOO_MANY", "LOCKED"):
		return session.ErrThrottled
	case code.has("BANNED"):
		return session.ErrBanned
	case code.has("EMAIL_NOT_VERIFIED"):
		return session.ErrEmailNotVerified
	case r.isByRule() && !code.has("INVALID", "WRONG", "INCORRECT"):
		return nil
	case code.has("PASSWORD"):
		return session.ErrBadCredentials
	case code.has("PASSKEY") || (claim.Kind == ByPasskey && code.has("AUTHENTICATION", "CHALLENGE")):
		return errWrongPasskey
	// In a redirect, a code is an identity provider's, and nothing that a person typed.
	case r.status >= 400 && code.has("CODE", "OTP", "TOTP", "PIN"):
		return errWrongCode
	case code.has("TOKEN", "LINK"):
		return session.ErrInvalidToken
	case code.has("SIGNATURE", "CREDENTIAL", "CREDENTIALS", "AUTHENTICATION", "NONCE", "DENIED", "WRONG", "INCORRECT"):
		return ErrSignInRefused
	}
	return nil
}

// claim picks the one that the app went by. A client can add others, to lay its attempts at another user's door.
func (r refusal) claim() Claim {
	var wanted ClaimKind
	switch {
	case r.isSecondStep():
		wanted = ByChallenge
	case strings.Contains(r.path, "passkey"):
		wanted = ByPasskey
	case strings.Contains(r.path, "username") || r.code.has("USERNAME_OR_PASSWORD"):
		wanted = ByUsername
	case strings.Contains(r.path, "phone") || r.code.has("PHONE_NUMBER_OR_PASSWORD"):
		wanted = ByPhone
	}
	for _, claim := range r.claims {
		// A challenge's cookie outlasts its step, so it counts only where a step may have been offered.
		isStale := claim.Kind == ByChallenge && (r.status < 400 || isSignInPath(r.path)) && !r.code.has("CODE", "OTP", "TOTP", "PIN")
		if claim.Kind == wanted || (wanted == 0 && !isStale) {
			return claim
		}
	}
	return Claim{}
}

// recordRefusal tells the witness of a refused sign-in, or of a wrong password from someone who is signed in.
func (v *Visit) recordRefusal(ctx context.Context, witness Witness, status int, claims []Claim) {
	r, ok := v.readRefusal(ctx, status, claims)
	if !ok {
		return
	}
	why, claim := r.judge()
	switch {
	case why == nil:
	case claim.Kind == 0 || claim.Kind == ByEmail:
		witness.Refused(claim.Value, why)
	default:
		v.host.After(ctx, func(ctx context.Context) {
			if _, email := v.userOf(ctx, claim); !r.isOwnAffair(claim, email) {
				witness.Refused(email, why)
			}
		})
	}
}
