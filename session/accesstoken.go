package session

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/base64"
	"strings"
	"sync"
	"time"

	"github.com/tidwall/gjson"

	"curfew/jsonw"
)

// AccessTokenLife is how long an access token lasts at most.
const AccessTokenLife = 15 * time.Minute

// OwnAudience is that of the access tokens that Curfew's routes take.
const OwnAudience = "curfew"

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
	return s.IssueAccessTokenFor(caller, issuer, OwnAudience)
}

// IssueAccessTokenFor is IssueAccessToken for any audience. A service that is handed a token of its own cannot act with it at Curfew.
func (s *Service) IssueAccessTokenFor(caller *Caller, issuer, audience string) (string, error) {
	now, key := s.now(), s.access.load()
	header := jsonw.New(96).Object("").Str("alg", "EdDSA").Str("kid", key.public.ID).Str("typ", "JWT")
	claims := jsonw.New(256).Object("").Str("iss", issuer).Str("aud", audience).
		Str("sub", caller.User.ID).Str("sid", caller.Session.ID).Str("sth", digestOf(caller.Session)).
		Int64("iat", now.Unix()).Int64("exp", now.Add(AccessTokenLife).Unix())
	signed := jwtPart.EncodeToString(header.End().Bytes()) + "." + jwtPart.EncodeToString(claims.End().Bytes())
	return signed + "." + jwtPart.EncodeToString(ed25519.Sign(key.private, []byte(signed))), nil
}

// digestOf tells a session from any other that has its id, and does not give its token away.
func digestOf(s *Session) string {
	return jwtPart.EncodeToString(sign([]byte("curfew session digest"), s.Token)[:16])
}

// jwtPart is strict, so that a token has one spelling. A JWT library would bring net/http into
// the wasm, and Curfew reads only its own tokens; the tests hold these to golang-jwt's.
var jwtPart = base64.RawURLEncoding.Strict()

// maxAccessToken bounds what is parsed for a caller who is not yet known.
const maxAccessToken = 2048

// ReadAccessToken returns the key of the session that a genuine, unexpired access token for Curfew names.
func (s *Service) ReadAccessToken(text string) (SessionKey, bool) {
	return s.ReadAccessTokenFor(text, OwnAudience)
}

// ReadAccessTokenFor is ReadAccessToken for a token of that audience.
func (s *Service) ReadAccessTokenFor(text, audience string) (SessionKey, bool) {
	if len(text) > maxAccessToken || strings.Count(text, ".") != 2 || strings.ContainsAny(text, "\r\n") {
		return SessionKey{}, false
	}
	// The signature comes first, and always by Ed25519, so nothing that a stranger wrote is parsed or obeyed.
	dot := strings.LastIndexByte(text, '.')
	signature, err := jwtPart.DecodeString(text[dot+1:])
	if err != nil || len(signature) != ed25519.SignatureSize ||
		!ed25519.Verify(ed25519.PublicKey(s.access.load().private[ed25519.SeedSize:]), []byte(text[:dot]), signature) {
		return SessionKey{}, false
	}
	_, encoded, _ := strings.Cut(text[:dot], ".")
	json, err := jwtPart.DecodeString(encoded)
	claims := gjson.ParseBytes(json)
	key := SessionKey{ID: claims.Get("sid").Str, UserID: claims.Get("sub").Str, Digest: claims.Get("sth").Str}
	return key, err == nil && key.ID != "" && claims.Get("aud").Str == audience && s.now().Unix() < claims.Get("exp").Int()
}
