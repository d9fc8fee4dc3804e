package guard

// Finding out which session a cached copy is of. The app checks a copy's signature, so
// the guard need not: it only has to read the same token from it as the app would.

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/binary"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// readCaches gives each cached copy its session's token, or "" if it cannot be read.
// A long copy comes in pieces, named with .0, .1 and so on.
func (v *Visit) readCaches() {
	var pieces map[string][]*credential
	for i := range v.cookies {
		c := &v.cookies[i]
		if c.use != cached {
			continue
		}
		if whole, isPiece := v.wholeName(c.name); !isPiece {
			c.token = v.tokenInCache(c.value)
		} else if c.token = ""; pieces == nil {
			pieces = map[string][]*credential{whole: {c}}
		} else {
			pieces[whole] = append(pieces[whole], c)
		}
	}
	for whole, all := range pieces {
		token := v.tokenInCache(join(whole, all))
		for _, c := range all {
			c.token = token
		}
	}
}

// wholeName returns the name of the copy that a cookie is, or is a piece of.
func (v *Visit) wholeName(name string) (whole string, isPiece bool) {
	suffix := cacheSuffix
	if shown := v.site.cookies; shown != nil && shown.Cache.Name != "" && strings.HasPrefix(plain(name), plain(shown.Cache.Name)) {
		suffix = plain(shown.Cache.Name)
	}
	prefix, rest, _ := strings.Cut(name, suffix)
	return prefix + suffix, rest != ""
}

// join returns "" unless the pieces are numbered from 0, once each, and plainly spelt. Readers differ on anything else.
func join(whole string, pieces []*credential) string {
	var text strings.Builder
	for i := range pieces {
		at := slices.IndexFunc(pieces, func(c *credential) bool { return c.name == whole+"."+strconv.Itoa(i) })
		if at < 0 || i >= maxPieces || !pieces[at].isPlain() {
			return ""
		}
		text.WriteString(pieces[at].value)
	}
	return text.String()
}

// isPlain is true of a piece that no reader passes over. Were one passed over, the rest could be another copy.
func (c *credential) isPlain() bool {
	return isCookieName(c.name) && isMadeOf(c.value, "-_.") && strings.Trim(c.text, " \t") == c.name+"="+c.value
}

// maxPieces is Better Auth's limit.
const maxPieces = 100

// tokenInCache reads each of Better Auth's three strategies: compact, jwt and jwe.
func (g *Guard) tokenInCache(value string) string {
	switch parts := strings.SplitN(value, ".", 6); len(parts) {
	case 1:
		return member(string(decode(value)), "session", "session", "token")
	case 3:
		return member(string(decode(parts[1])), "session", "token")
	case 5:
		return member(g.decrypt(parts[0], decode(parts[2]), decode(parts[3]), decode(parts[4])), "session", "token")
	}
	return ""
}

func decode(text string) []byte {
	data, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil {
		return nil
	}
	return data
}

// member returns the string at a path. It refuses a name that comes twice: JavaScript would take
// the last, and a compact copy's signature is over what it took, so a decoy could stand first.
func member(json string, path ...string) string {
	value := gjson.Parse(json)
	for _, name := range path {
		var found gjson.Result
		count := 0
		value.ForEach(func(key, item gjson.Result) bool {
			if key.Str == name {
				found = item
				count++
			}
			return true
		})
		if count != 1 || !value.IsObject() {
			return ""
		}
		value = found
	}
	return value.Str
}

// decrypt opens a JWE made with A256CBC-HS512 (RFC 7518, section 5.2) under the key that Better Auth derives.
func (g *Guard) decrypt(header string, iv, data, tag []byte) string {
	if g.cacheKey == nil {
		// It fails only for a length that is too great.
		g.cacheKey, _ = hkdf.Key(sha256.New, []byte(g.sessions.Secret), []byte("better-auth-session"), "BetterAuth.js Generated Encryption Key", 64)
	}
	mac := hmac.New(sha512.New, g.cacheKey[:32])
	mac.Write(slices.Concat([]byte(header), iv, data, binary.BigEndian.AppendUint64(nil, 8*uint64(len(header)))))
	block, err := aes.NewCipher(g.cacheKey[32:])
	if err != nil || !hmac.Equal(tag, mac.Sum(nil)[:32]) || len(iv) != aes.BlockSize || len(data)%aes.BlockSize != 0 {
		return ""
	}
	// The padding follows the JSON, where nothing reads it.
	cipher.NewCBCDecrypter(block, iv).CryptBlocks(data, data)
	return string(data)
}
