package session

import (
	"crypto/ed25519"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

const testSecret = "0123456789abcdef0123456789abcdef"

var noon = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)

func TestSignature(t *testing.T) {
	// RFC 4231, test case 2.
	const value, signature = "what do ya want for nothing?", "W9zBRr9gdU5qBCQmCJV1x1oAPwidJzmDnexYuWTsOEM="
	signer := NewSigner("Jefe")
	if got := signer.Sign(value); got != value+"."+signature {
		t.Fatalf("got %s", got)
	}
	for _, bad := range []string{value, value + ".", "." + signature, value + "x." + signature, value + "." + signature + "=", NewSigner("other").Sign(value)} {
		if got, ok := signer.Verify(bad); ok || got != "" {
			t.Errorf("%q passed as %q", bad, got)
		}
	}
}

func FuzzVerify(f *testing.F) {
	signer := NewSigner(testSecret)
	f.Add(signer.Sign("token"))
	f.Add("a.b.c")
	f.Fuzz(func(t *testing.T, text string) {
		canonical := strings.NewReplacer("-", "+", "_", "/", "=", "").Replace
		if value, ok := signer.Verify(text); ok && canonical(signer.Sign(value)) != canonical(text) {
			t.Errorf("%q passed as %q", text, value)
		}
		if value, ok := signer.Verify(signer.Sign(text)); ok != (text != "") || value != text {
			t.Errorf("%q came back as %q", text, value)
		}
	})
}

func TestIDs(t *testing.T) {
	seen, shape := map[string]bool{}, regexp.MustCompile(`^[a-zA-Z0-9]{32}$`)
	for range 1000 {
		id := newID()
		if seen[id] || !shape.MatchString(id) {
			t.Fatalf("got %q", id)
		}
		seen[id] = true
	}
}

func accessService() *Service {
	s := NewService(Options{Secret: testSecret}, nil, nil, nil)
	s.now = func() time.Time { return noon }
	return s
}

func TestAccessTokens(t *testing.T) {
	s := accessService()
	key := s.access.load().private
	token := func(method jwt.SigningMethod, key any, name string, value any) string {
		claims := jwt.MapClaims{"aud": OwnAudience, "sid": "session", "exp": noon.Unix() + 1}
		if claims[name] = value; value == nil {
			delete(claims, name)
		}
		text, err := jwt.NewWithClaims(method, claims).SignedString(key)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	if named, ok := s.ReadAccessToken(token(jwt.SigningMethodEdDSA, key, "", nil)); !ok || named.ID != "session" {
		t.Fatal("a good token was refused")
	}
	for name, text := range map[string]string{
		"expired":            token(jwt.SigningMethodEdDSA, key, "exp", noon.Unix()),
		"no expiry":          token(jwt.SigningMethodEdDSA, key, "exp", nil),
		"no session":         token(jwt.SigningMethodEdDSA, key, "sid", nil),
		"other audience":     token(jwt.SigningMethodEdDSA, key, "aud", "other"),
		"too long":           token(jwt.SigningMethodEdDSA, key, "pad", strings.Repeat("x", maxAccessToken)),
		"other key":          token(jwt.SigningMethodEdDSA, ed25519.NewKeyFromSeed(make([]byte, 32)), "", nil),
		"public key as HMAC": token(jwt.SigningMethodHS256, []byte(key[32:]), "", nil),
		"unsigned":           token(jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, "", nil),
	} {
		if _, ok := s.ReadAccessToken(text); ok {
			t.Errorf("accepted: %s", name)
		}
	}
}

func TestAnotherLibraryReadsAnAccessToken(t *testing.T) {
	s := accessService()
	text, _ := s.IssueAccessToken(&Caller{User: &User{ID: "user"}, Session: &Session{ID: "session"}}, "https://example.com")
	token, err := jwt.Parse(text, func(*jwt.Token) (any, error) { return s.access.load().private.Public(), nil },
		jwt.WithTimeFunc(s.now), jwt.WithStrictDecoding(), jwt.WithExpirationRequired(),
		jwt.WithAudience(OwnAudience), jwt.WithIssuer("https://example.com"), jwt.WithSubject("user"))
	if err != nil || token.Header["kid"] != s.PublicKey().ID {
		t.Fatal(token, err)
	}
}

func FuzzAccessToken(f *testing.F) {
	s := accessService()
	f.Add("eyJhbGciOiJFZERTQSJ9.eyJzaWQiOiJ4In0.AAAA")
	f.Fuzz(func(t *testing.T, text string) {
		if _, ok := s.ReadAccessToken(text); ok {
			t.Errorf("%q was accepted", text)
		}
	})
}
