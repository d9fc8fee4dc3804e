package guard

import (
	"slices"
	"strings"
	"testing"
)

func TestJudge(t *testing.T) {
	email, name, challenge := Claim{ByEmail, "a@example.com"}, Claim{ByUsername, "a"}, Claim{ByChallenge, "2fa-x"}
	const other = "b@example.com"
	for _, c := range []struct {
		path         string
		status       int
		body, caller string
		claims       []Claim
		want         string
		about        Claim
	}{
		{"/sign-in/email", 401, `{"code":"INVALID_EMAIL_OR_PASSWORD"}`, "", []Claim{email, challenge}, "INVALID_EMAIL_OR_PASSWORD", email},
		{"/sign-in/email", 403, `{"code":"A_HOOK_SAID_NO"}`, other, []Claim{email}, "SIGN_IN_REFUSED", email},
		{"/sign-in/username", 401, `{"code":"INVALID_USERNAME_OR_PASSWORD"}`, "", []Claim{email, name}, "INVALID_EMAIL_OR_PASSWORD", name},
		{"/sign-in/social", 401, `{"code":"INVALID_TOKEN"}`, "", []Claim{challenge}, "INVALID_TOKEN", Claim{}},
		{"/sign-in/anonymous", 401, ``, "", nil, "SIGN_IN_REFUSED", Claim{}},
		{"/siwe/verify", 401, `{"code":"UNAUTHORIZED","message":"Unauthorized: Invalid SIWE signature"}`, "", nil, "SIGN_IN_REFUSED", Claim{}},
		{"/one-time-token/verify", 400, `{"message":"Invalid token"}`, "", nil, "INVALID_TOKEN", Claim{}},
		{"/two-factor/verify-otp", 429, `{"code":"ACCOUNT_TEMPORARILY_LOCKED"}`, "", []Claim{challenge}, "TOO_MANY_REQUESTS", challenge},
		{"/device/token", 400, `{"error":"access_denied"}`, "", nil, "SIGN_IN_REFUSED", Claim{}},
		{"/verify-password", 400, `{"code":"INVALID_PASSWORD"}`, other, []Claim{email}, "INVALID_PASSWORD", Claim{ByEmail, other}},
		{"/sign-in/email", 403, `{"message":"Single sign-on is required"}`, "", []Claim{email}, "SIGN_IN_REFUSED", email},
		{"/sign-in/email", 401, `{"message":"Your account is not enabled"}`, "", []Claim{email}, "SIGN_IN_REFUSED", email},
		{"/sign-in/email", 423, `{"message":"Client account suspended"}`, "", []Claim{email}, "SIGN_IN_REFUSED", email},
		{"/sign-in/email", 403, `{"message":"Password sign-in is closed to your company"}`, "", []Claim{email}, "SIGN_IN_REFUSED", email},
		{"/sign-in/email", 403, `{"message":"Wrong password"}`, "", []Claim{email}, "INVALID_EMAIL_OR_PASSWORD", email},
		{"/sign-in/email", 403, `{"message":"You are already signed in on three devices"}`, "", []Claim{email}, "SIGN_IN_REFUSED", email},
		{"/two-factor/verify-totp", 403, `{"message":"You are already signed in on three devices"}`, "", []Claim{challenge}, "SIGN_IN_REFUSED", challenge},

		{"/sign-in/email", 403, `{"code":"INVALID_ORIGIN"}`, "", []Claim{email}, "", Claim{}},
		{"/sign-in/email", 403, `{"code":"INVALID_CALLBACK_URL"}`, "", []Claim{email}, "", Claim{}},
		{"/sign-in/email", 403, `{"code":"CROSS_SITE_NAVIGATION_LOGIN_BLOCKED"}`, "", []Claim{email}, "", Claim{}},
		{"/passkey/generate-authenticate-options", 401, `{"code":"SESSION_REQUIRED"}`, "", nil, "", Claim{}},
		{"/sign-in/email", 400, `{"code":"VALIDATION_ERROR"}`, "", []Claim{email}, "", Claim{}},
		{"/sign-in/email", 400, `{"code":"EMAIL_PASSWORD_DISABLED"}`, "", []Claim{email}, "", Claim{}},
		{"/device/token", 400, `{"error":"authorization_pending"}`, "", nil, "", Claim{}},
		{"/api-key/create", 401, `{"code":"UNAUTHORIZED_SESSION"}`, "", nil, "", Claim{}},
		{"/update-user", 429, `{"message":"Too many requests."}`, "", nil, "", Claim{}},
		{"/organization/add-member", 403, `{"code":"OUT_OF_SEATS"}`, other, []Claim{email}, "", Claim{}},
		{"/email-otp/check-verification-otp", 400, `{"code":"INVALID_OTP"}`, email.Value, []Claim{email}, "", Claim{}},
	} {
		why, about := refusal{path: c.path, status: c.status, code: codeOfBody(c.body), claims: c.claims, caller: c.caller}.judge()
		if (why == nil) != (c.want == "") || (why != nil && (why.Code != c.want || about != c.about)) {
			t.Errorf("%s %s: got %v about %v, want %q about %v", c.path, c.body, why, about, c.want, c.about)
		}
	}
}

// Nothing that the app or a client wrote becomes a reason, which is stored.
func FuzzRefusal(f *testing.F) {
	f.Add("/sign-in/email", `{"code":"INVALID_CODE"}`, "/error?error=state_mismatch#x", 401)
	f.Add("/plugin", `{"message":"The PIN 1234 is wrong"}`, "?error=%zz&error=a", 302)
	reasons := []string{
		"INVALID_EMAIL_OR_PASSWORD", "BANNED_USER", "TOO_MANY_REQUESTS", "EMAIL_NOT_VERIFIED", "INVALID_CODE", "INVALID_PASSKEY", "INVALID_TOKEN", "SIGN_IN_REFUSED",
	}
	f.Fuzz(func(t *testing.T, path, body, location string, status int) {
		for _, code := range []words{codeOfBody(body), codeOfRedirect(location, "POST", path)} {
			if strings.Trim(string(code), "ABCDEFGHIJKLMNOPQRSTUVWXYZ_") != "" {
				t.Errorf("%q is not made of words", code)
			}
			why, _ := refusal{path: path, status: status, code: code}.judge()
			if why != nil && (!slices.Contains(reasons, why.Code) || why.Detail != "") {
				t.Errorf("got %v", why)
			}
		}
	})
}
