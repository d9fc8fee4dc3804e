package config

import (
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"curfew/session"
)

const secret = "0123456789abcdef0123456789abcdef"

func load(vars map[string]string, bindings ...string) Config {
	all, bound := map[string]string{"BETTER_AUTH_SECRET": secret}, map[string]bool{"DB": true}
	maps.Copy(all, vars)
	for _, name := range bindings {
		bound[name] = true
	}
	return Load(all, bound)
}

func TestDefaults(t *testing.T) {
	want := Config{
		Session: session.Options{
			Secret: secret, AuditSecrets: []string{secret}, Throttle: true, HistoryRetention: 7 * day, CallLimit: 50,
			AdminRoles: []string{"admin"}, Passwords: session.PasswordRules{ReplaceImported: true},
			Policy: session.Policy{ExpiresIn: 7 * day, UpdateAge: day},
		},
		BasePath: "/api/auth", CookieSameSite: "Lax", CookiePrefix: "better-auth", SignUp: true, DesktopAppName: "DoCodeGo Desktop", D1Timeout: 10 * time.Second,
	}
	// The other packages' options have tests of their own.
	others := cmpopts.IgnoreFields(Config{}, "UserFields", "SessionFields", "Known", "Account", "Mail", "Activity")
	if diff := cmp.Diff(want, load(nil), others); diff != "" {
		t.Error(diff)
	}
}

func TestValuesAsPeopleTypeThem(t *testing.T) {
	for _, list := range []string{"https://a.example, tauri://localhost,", "https://a.example/\r\ntauri://localhost", `["https://a.example","tauri://localhost"]`} {
		c := load(map[string]string{"BETTER_AUTH_TRUSTED_ORIGINS": list, "SIGN_UP": " OFF ", "RATE_LIMIT": "false", "SESSION_IDLE_TIMEOUT": "900\n"})
		if len(c.Problems) > 0 || len(c.TrustedOrigins) != 2 || c.SignUp || c.Session.Throttle || c.Session.Policy.IdleTimeout != 15*time.Minute {
			t.Errorf("%q gave %+v", list, c)
		}
	}
}

func TestProblemsNameTheVariable(t *testing.T) {
	for name, value := range map[string]string{
		"SESSION_EXPIRES_IN": "7d", "SESSION_IDLE_TIMEOUT": "-1", "MAX_SESSIONS_PER_USER": "1.5", "D1_CALL_LIMIT": "3",
		"SIGN_UP": "of", "SIGN_IN": "oauth", "SIGN_IN_URL": "javascript:alert(1)", "BETTER_AUTH_URL": "example.com",
		"BETTER_AUTH_TRUSTED_ORIGINS": "*", "COOKIE_DOMAIN": "a; Path=/x", "USER_FIELDS": `a"b`, "WEBHOOK_URL": "https://example.com",
		"AUTH_BASE_PATH": "api/auth", "GET_SESSION": "mine", "UNGUARDED_PATHS": "*.png", "COOKIE_SAMESITE": "loose",
		"SIGN_UP_LIMIT": "-1", "MAIL_DAILY_LIMIT": "1,000",
		"COOKIE_PARTITIONED": "maybe", "ADMIN_ROLES": `["a b"]`, "BETTER_AUTH_SECRETS": secret,
	} {
		problems := load(map[string]string{name: value}).Problems
		if len(problems) != 1 || !strings.HasPrefix(problems[0], strings.TrimSuffix(name, "_URL")) {
			t.Errorf("%s=%s gave %q", name, value, problems)
		}
	}
}

func TestProblemsQuoteNoSecret(t *testing.T) {
	problems := load(map[string]string{
		"BETTER_AUTH_SECRET": "hush", "AUDIT_SECRET": "hush", "WEBHOOK_URL": "ftp://example.com/hush", "WEBHOOK_SECRET": "hush!",
	}).Problems
	if len(problems) != 4 || strings.Contains(strings.Join(problems, " "), "hush") {
		t.Errorf("got %q", problems)
	}
}

func TestPasswordsAreTheAppsWhenItIsBound(t *testing.T) {
	for _, tt := range []struct {
		signIn, binding string
		want            bool
	}{{"", "", false}, {"", "UPSTREAM", true}, {"password", "UPSTREAM", false}, {"external", "", true}, {"typo", "UPSTREAM", true}} {
		if got := load(map[string]string{"SIGN_IN": tt.signIn}, tt.binding).ExternalSignIn; got != tt.want {
			t.Errorf("%+v gave %v", tt, got)
		}
	}
}

func TestTheFirstOfSeveralSecretsSignsAndAllVerifyTheChain(t *testing.T) {
	newer, older := "new:"+secret, "old"+secret
	c := load(map[string]string{"BETTER_AUTH_SECRETS": " 3:" + newer + " , 2:" + older + ",1:short"})
	if diff := cmp.Diff([]string{newer, older, secret}, c.Session.AuditSecrets); diff != "" || c.Session.Secret != newer || len(c.Problems) > 0 {
		t.Error(diff, c.Problems)
	}
}
