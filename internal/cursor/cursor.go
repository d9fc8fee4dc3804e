// Package cursor turns a place in a list into text for a client to send back.
//
// A bounded page may stop at a row that its reader has no right to, such as another
// tenant's session, and the place describes that row. So the text is encrypted.
package cursor

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"strconv"
	"strings"
)

// A Place is where a list goes on.
type Place struct {
	// After is the store's own description of the last row that was looked at.
	After string
	// Passed counts the rows given so far, and AtLeast those that the list is known to have.
	Passed, AtLeast int
}

// A Sealer makes and reads the cursors of one list.
type Sealer struct{ secret, list string }

// For returns the Sealer of the list with that name. It refuses the cursors of any other.
func For(secret, list string) Sealer { return Sealer{secret, list} }

func (s Sealer) aead() cipher.AEAD {
	key := hmac.New(sha256.New, []byte(s.secret))
	// No session token holds a space, so no cookie's signature is this key.
	key.Write([]byte("curfew cursor " + s.list))
	// Neither can fail with a key of 32 bytes.
	block, _ := aes.NewCipher(key.Sum(nil))
	aead, _ := cipher.NewGCMWithRandomNonce(block)
	return aead
}

// Seal returns text that is safe in a URL.
func (s Sealer) Seal(p Place) string {
	plain := strconv.Itoa(p.Passed) + " " + strconv.Itoa(p.AtLeast) + " " + p.After
	return base64.RawURLEncoding.EncodeToString(s.aead().Seal(nil, nil, []byte(plain), nil))
}

// Open reports false for any text that Seal did not make.
func (s Sealer) Open(text string) (p Place, ok bool) {
	sealed, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil {
		return p, false
	}
	plain, err := s.aead().Open(nil, nil, sealed, nil)
	if err != nil {
		return p, false
	}
	passed, rest, _ := strings.Cut(string(plain), " ")
	atLeast, after, _ := strings.Cut(rest, " ")
	p.After = after
	p.Passed, _ = strconv.Atoi(passed)
	p.AtLeast, _ = strconv.Atoi(atLeast)
	return p, true
}
