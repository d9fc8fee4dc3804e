package session

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/base64"
	"sync"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// AccessTokenLife is how long an access token lasts at most.
const AccessTokenLife = 15 * time.Minute

const accessAudience = "curfew"

// An accessKey signs access tokens with Ed25519. It is derived from the secret,
// so that the database never holds it, and on first use, as that takes a while.
type accessKey struct {
	secret  string
	once    sync.Once
	private ed25519.PrivateKey
	public  PublicKey
}

// A PublicKey checks access tokens. X is the Ed25519 key in base64url.
type PublicKey struct {
	ID, X string
}

func (k *accessKey) load() *accessKey {
	k.once.Do(func() {
		k.private = ed25519.NewKeyFromSeed(deriveKey(k.secret, "access token"))
		x := base64.RawURLEncoding.EncodeToString(k.private[ed25519.SeedSize:])
		thumbprint := sha256.Sum256([]byte(`{"crv":"Ed25519","kty":"OKP","x":"` + x + `"}`))
		k.public = PublicKey{ID: base64.RawURLEncoding.EncodeToString(thumbprint[:]), X: x}
	})
	return k
}

// PublicKey returns the key that checks access tokens. Anyone may have it.
func (s *Service) PublicKey() PublicKey { return s.access.load().public }

// IssueAccessToken gives a caller with a session an access token. The token
// names the session and carries no rights, so revoking either takes effect at once.
func (s *Service) IssueAccessToken(caller *Caller, issuer string) (string, error) {
	now, key := s.now(), s.access.load()
	access := jwt.NewWithClaims(jwt.SigningMethodEdDSA, jwt.MapClaims{
		"iss": issuer,
		"aud": accessAudience,
		"sub": caller.User.ID,
		"sid": caller.Session.ID,
		"iat": now.Unix(),
		"exp": now.Add(AccessTokenLife).Unix(),
	})
	access.Header["kid"] = key.public.ID
	return access.SignedString(key.private)
}

// maxAccessToken bounds what is parsed for a caller who is not yet known.
const maxAccessToken = 2048

// VerifyAccessToken returns the id of the session that a genuine, unexpired access token names.
func (s *Service) VerifyAccessToken(text string) (string, bool) {
	if len(text) > maxAccessToken {
		return "", false
	}
	claims := jwt.MapClaims{}
	_, err := jwt.ParseWithClaims(text, claims,
		func(*jwt.Token) (any, error) { return s.access.load().private.Public(), nil },
		jwt.WithValidMethods([]string{jwt.SigningMethodEdDSA.Alg()}),
		jwt.WithAudience(accessAudience),
		jwt.WithExpirationRequired(),
		jwt.WithStrictDecoding(),
		jwt.WithTimeFunc(s.now))
	sessionID, _ := claims["sid"].(string)
	return sessionID, err == nil && sessionID != ""
}
