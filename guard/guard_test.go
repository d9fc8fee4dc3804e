package guard

import (
	"context"
	"math/rand/v2"
	"net/url"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"curfew/session"
)

const (
	secret = "0123456789abcdef0123456789abcdef"
	token  = "AbCdEfGhIjKlMnOpQrStUvWxYz012345"
)

var shop = &Cookies{Token: Cookie{Name: "__Secure-shop.session_token"}, Cache: Cookie{Name: "__Secure-shop.session_data"}}

// visit classifies a request to an app that has shown those cookies, or with nil to one that has no Better Auth routes.
func visit(shown *Cookies, cookie, authorization string) *Visit {
	sessions := session.NewService(session.Options{Secret: secret, AppSignsIn: true}, nil, nil, nil)
	g := New(Options{BasePath: "/api/auth", CookiePrefix: "better-auth"}, sessions, nil, nil, nil)
	v := g.Visit(Request{Path: "/", Header: map[string][]string{"Cookie": {cookie}, "Authorization": {authorization}}})
	v.site.cookies, v.site.hasRoutes, v.site.sharesSecret = shown, shown != nil, shown != nil
	v.classify()
	return v
}

func signed(value, with string) string { return url.QueryEscape(session.NewSigner(with).Sign(value)) }

func TestWhatEachCookieIsToTheApp(t *testing.T) {
	ours, theirs := signed(token, secret), signed(token, "another service's secret")
	for _, tt := range []struct {
		shown       *Cookies
		name, value string
		want        use
	}{
		{shop, "__Secure-shop.session_token", ours, current},
		{shop, "__Secure-shop.session_token", theirs, current},
		{shop, "shop.session_token", ours, current},
		{shop, "shop.session_token", theirs, other},
		{shop, "better-auth.session_token", ours, other},
		{shop, "anything_multi-x", ours, spare},
		{shop, "anything_multi-x", theirs, other},
		{shop, "shop.admin_session", signed(token+":true", secret), spare},
		{shop, "shop.session_data.1", "x", cached},
		{shop, "better-auth.session_data", "x", other},
		{shop, "__Secure-shop.state", ours, other},
		{nil, "better-auth.session_token", theirs, current},
		{nil, "shop.session_token", ours, current},
		{nil, "shop.session_token", theirs, other},
	} {
		got := visit(tt.shown, tt.name+"="+tt.value, "").cookies[0]
		if got.use != tt.want || (got.looksSigned && got.token != token) {
			t.Errorf("%s=%s has use %d and token %q, want use %d", tt.name, tt.value, got.use, got.token, tt.want)
		}
	}
}

func TestRemovingLeavesTheOtherCookiesAsTheyWere(t *testing.T) {
	random := rand.New(rand.NewPCG(10, 1))
	others := []string{"a=1", `b="x y"`, "flag", "c=%zz", "d==", "é=ü", "shop.state=" + signed(token, secret)}
	for range 500 {
		var sent, want []string
		for range 1 + random.IntN(6) {
			pair := shop.Token.Name + "=" + signed(token, secret)
			if random.IntN(2) == 0 {
				pair = others[random.IntN(len(others))]
				want = append(want, pair)
			}
			sent = append(sent, pair)
		}
		v := visit(shop, strings.Join(sent, "; "), "")
		v.remove()
		got, isChanged := v.changes()["Cookie"]
		if isChanged != (len(want) < len(sent)) || (isChanged && got != strings.Join(want, "; ")) {
			t.Fatalf("%q became %q", sent, got)
		}
	}
}

func TestShownByKeepsEveryAttributeButTheLifetime(t *testing.T) {
	got := shownBy(Answer{Status: 200, Cookies: []string{
		"locale=en; Path=/", "sid=; Max-Age=0; Domain=example.com; SameSite=None; Partitioned",
		"copy=; max-age=0; Expires=Thu, 01 Jan 1970 00:00:00 GMT; Path=/", "account=; Max-Age=0", "brief=; Max-Age=0",
	}})
	want := &Cookies{Cookie{"sid", "; Domain=example.com; SameSite=None; Partitioned"}, Cookie{"copy", "; Path=/"}, Cookie{"brief", ""}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

// With no session live, what is left of a request holds none, however often it is read again.
func FuzzNothingEndedRemains(f *testing.F) {
	f.Add(shop.Token.Name+`="`+signed(token, secret)+`"; a=1`, "bearer "+signed(token, secret))
	f.Add(shop.Cache.Name+".0=e30;"+shop.Cache.Name+"=a.b.c.d.e;x_multi-="+signed(token, secret), "Bearer .")
	f.Fuzz(func(t *testing.T, cookie, authorization string) {
		v := visit(shop, cookie, authorization)
		v.remove()
		for name, value := range v.changes() {
			if name == "Cookie" {
				cookie = value
			} else {
				authorization = value
			}
		}
		visit(shop, cookie, authorization).all(func(c *credential) {
			if c.use != other {
				t.Errorf("%+v remains", c)
			}
		})
	})
}

// waitingHost is a BoundedHost whose app never answers.
type waitingHost struct {
	Host
	BoundedHost
}

func (waitingHost) PassThen(context.Context, map[string]string, map[string]string, bool, func(Answer, error)) error {
	return nil
}

func TestAWaitingRequestKeepsNoUnrelatedCookies(t *testing.T) {
	v := visit(shop, strings.Repeat(";a=b;", 5000)+"shop.two_factor="+signed("2fa-challenge", secret), "")
	v.host, v.learnt = waitingHost{}, true
	v.ForwardThen(t.Context(), nil, nil, func(_ Outcome, err error) { t.Errorf("it did not wait: %v", err) })
	if cap(v.cookies) != 1 || len(v.challenge()) != 1 {
		t.Errorf("it keeps room for %d cookies, and the challenges %v", cap(v.cookies), v.challenge())
	}
}
