package session

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"hash"
	"strings"
	"sync"
)

// A Signer makes and checks Better Auth's signed values: value.base64(HMAC-SHA256(secret, value)).
type Signer struct {
	mu  sync.Mutex
	mac hash.Hash
}

// NewSigner returns a Signer for a secret.
func NewSigner(secret string) *Signer { return &Signer{mac: hmac.New(sha256.New, []byte(secret))} }

func (s *Signer) sum(value string) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.mac.Reset()
	s.mac.Write([]byte(value))
	return s.mac.Sum(nil)
}

// Sign returns the value with its signature.
func (s *Signer) Sign(value string) string {
	return value + "." + base64.StdEncoding.EncodeToString(s.sum(value))
}

// Verify returns the value that signed holds, if its signature is right.
// Like Better Auth's bearer plugin, it also takes the URL-safe form of the signature.
func (s *Signer) Verify(signed string) (string, bool) {
	dot := strings.LastIndexByte(signed, '.')
	if dot <= 0 {
		return "", false
	}
	value, signature := signed[:dot], strings.TrimSuffix(signed[dot+1:], "=")
	encoding := base64.RawStdEncoding
	if strings.ContainsAny(signature, "-_") {
		encoding = base64.RawURLEncoding
	}
	if len(signature) != encoding.EncodedLen(sha256.Size) ||
		!hmac.Equal([]byte(signature), encoding.AppendEncode(nil, s.sum(value))) {
		return "", false
	}
	return value, true
}

// deriveKey gives each use of a secret a key of its own. The secret is the
// message here, so no signed cookie can ever equal a derived key.
func deriveKey(secret, use string) []byte { return sign([]byte("curfew "+use), secret) }

func sign(key []byte, message string) []byte {
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(message))
	return mac.Sum(nil)
}

// newID returns 32 random letters and digits, as Better Auth's ids and tokens are.
func newID() string {
	const alphabet = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
	id := make([]byte, 0, 32)
	for {
		var random [48]byte
		_, _ = rand.Read(random[:]) // it never fails
		for _, b := range random {
			if int(b&63) >= len(alphabet) {
				continue
			}
			if id = append(id, alphabet[b&63]); len(id) == cap(id) {
				return string(id)
			}
		}
	}
}
