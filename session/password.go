package session

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"strings"
	"unicode/utf16"

	"golang.org/x/crypto/bcrypt"
)

// PasswordRules are a deployment's choices about signing in with a password.
type PasswordRules struct {
	// RequireVerifiedEmail refuses a sign-in until the user has verified their address.
	RequireVerifiedEmail bool
	// ReplaceImported swaps a bcrypt hash for scrypt once its password is known. It is
	// off where an app shares the table, as the app may read only bcrypt.
	ReplaceImported bool
	// CheckedByApp is set where an app, and not Curfew, checks passwords.
	CheckedByApp bool
}

// Better Auth's limits, counted as JavaScript counts a string's length.
const (
	minPassword = 8
	maxPassword = 128
)

// CheckNewPassword refuses a password that is too short or too long.
func CheckNewPassword(password string) error {
	if passwordLength(password) < minPassword {
		return ErrPasswordTooShort
	}
	return checkOfferedPassword(password)
}

func checkOfferedPassword(password string) error {
	if passwordLength(password) > maxPassword {
		return ErrPasswordTooLong
	}
	return nil
}

func passwordLength(password string) (units int) {
	for _, r := range password {
		units += utf16.RuneLen(r)
	}
	return units
}

// A HashQueue is a Host that makes password hashes take turns, since each holds the thread.
// Its Scrypt waits for a turn by itself, and gives ErrOverloaded when too many are waiting.
type HashQueue interface {
	// AwaitHashTurn waits as Scrypt does. Once a request has had a turn, it is refused no other.
	AwaitHashTurn(ctx context.Context) error
}

// awaitHashTurn comes before a hash that runs in Go, and before anything that a refused hash must not leave behind.
func (s *Service) awaitHashTurn(ctx context.Context) error {
	if queue, ok := s.host.(HashQueue); ok {
		return queue.AwaitHashTurn(ctx)
	}
	return nil
}

// scrypt returns salt:key, with Better Auth's parameters. The salt is used as hex text.
func (s *Service) scrypt(ctx context.Context, password, salt string) (string, error) {
	key, err := s.host.Scrypt(ctx, password, salt, 16384, 16, 1, 64)
	return salt + ":" + key, err
}

// HashPassword returns what is stored for a new password, or why it cannot be one.
func (s *Service) HashPassword(ctx context.Context, password string) (string, error) {
	if err := CheckNewPassword(password); err != nil {
		return "", err
	}
	var random [16]byte
	_, _ = rand.Read(random[:]) // it never fails
	return s.scrypt(ctx, password, hex.EncodeToString(random[:]))
}

// verifyPassword returns the user's hash, as it is now stored, if the password is right, and else "".
// It runs scrypt whether or not there is a hash to compare with, so that timing
// does not tell which emails have accounts.
func (s *Service) verifyPassword(ctx context.Context, userID, password, stored string) (string, error) {
	format := HashFormat(stored)
	if format == FormatBcrypt {
		return s.verifyImported(ctx, userID, password, stored)
	}
	salt, _, _ := strings.Cut(stored, ":")
	hash, err := s.scrypt(ctx, password, salt)
	if err == nil && subtle.ConstantTimeCompare([]byte(hash), []byte(stored)) == 1 {
		return stored, nil
	}
	if stored != "" && format != FormatScrypt {
		s.log.WarnContext(ctx, "unsupported password hash", "format", format, "userId", userID)
	}
	return "", err
}

// verifyImported is verifyPassword for a bcrypt hash.
func (s *Service) verifyImported(ctx context.Context, userID, password, stored string) (string, error) {
	if err := s.awaitHashTurn(ctx); err != nil {
		return "", err
	}
	if isRight := bcrypt.CompareHashAndPassword([]byte(stored), []byte(password)) == nil; !isRight {
		return "", nil
	}
	if !s.Passwords.ReplaceImported {
		return stored, nil
	}
	// The salt comes from the old hash, so that sign-ins which arrive together agree on the new one.
	salt := sha256.Sum256([]byte(stored))
	hash, err := s.scrypt(ctx, password, hex.EncodeToString(salt[:16]))
	if err == nil {
		err = s.store.ReplaceHash(ctx, userID, stored, hash)
	}
	if err != nil {
		s.warn(ctx, "could not replace an imported hash", err, "userId", userID)
		return stored, nil
	}
	return hash, nil
}

// IsEmail reports whether Better Auth would take the address.
func IsEmail(email string) bool {
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	const alphanumeric = letters + "0123456789"
	local, domain, _ := strings.Cut(email, "@")
	labels := strings.Split(domain, ".")
	top := labels[len(labels)-1]
	if len(email) > 254 || strings.HasSuffix(local, "'") || len(labels) < 2 || len(top) < 2 || strings.Trim(top, letters) != "" {
		return false
	}
	for part := range strings.SplitSeq(local, ".") {
		if part == "" || strings.Trim(part, alphanumeric+"_'+-") != "" {
			return false
		}
	}
	for _, label := range labels {
		if label == "" || label[0] == '-' || strings.Trim(label, alphanumeric+"-") != "" {
			return false
		}
	}
	return true
}
