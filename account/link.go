package account

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"net/url"
	"slices"
	"time"

	"curfew/session"
)

// The pages that links lead to.
const (
	ResetPage  = "/reset-password"
	VerifyPage = "/verify-email"
	securePage = "/app/secure-account"
)

// MaxCallback bounds what a stranger can put into the link that a user is mailed.
const MaxCallback = 2048

// How long links last. The footers of the messages say so too.
const (
	// askedLife is for a link that the user is waiting for, and givenLife for one that they are not.
	askedLife  = time.Hour
	givenLife  = day
	inviteLife = 7 * day
	alertLife  = 7 * day
)

// A FoundLink is a link with its user.
type FoundLink struct {
	session.OneTimeLink
	Owner Owner
}

// An Issued is a link as its user gets it. Only its hash is stored, so it cannot be shown again.
type Issued struct {
	URL       string
	ExpiresAt time.Time
	// Mailed says that the mail service took the message with the link.
	Mailed bool
}

// newLink returns a link to store, and its token. That is in hex, which Cloudflare redacts from the URLs that a tail shows.
func (s *Service) newLink(purpose session.Purpose, user *session.User, life time.Duration) (*session.OneTimeLink, string) {
	var random [32]byte
	_, _ = rand.Read(random[:]) // it never fails
	token := hex.EncodeToString(random[:])
	return &session.OneTimeLink{Hash: session.HashSecret(token), Purpose: purpose, Email: user.Email, ExpiresAt: s.sessions.Now().Add(life)}, token
}

func pageURL(origin, page, token string) string { return origin + page + "?token=" + token }

// resetURL is Better Auth's, which redirects to the callback with the token.
func (s *Service) resetURL(token, callback string) string {
	return s.Origin + s.BasePath + "/reset-password/" + token + "?callbackURL=" + url.QueryEscape(callback)
}

// verifyURL is Better Auth's, but for via=mail, by which the route knows that a mail scanner may be the one who opens it.
func (s *Service) verifyURL(token, callback string) string {
	if callback == "" || len(callback) > MaxCallback {
		callback = "/"
	}
	return s.Origin + s.BasePath + "/verify-email?token=" + token + "&callbackURL=" + url.QueryEscape(callback) + "&via=mail"
}

// findLink returns a link of one of those purposes, which may have expired.
func (s *Service) findLink(ctx context.Context, token string, purposes ...session.Purpose) (*FoundLink, error) {
	found, err := s.store.FindLink(ctx, session.HashSecret(token), s.sessions.Now())
	if err == nil && (found == nil || !slices.Contains(purposes, found.Purpose)) {
		return nil, session.ErrClosedLink
	}
	return found, err
}

// OpenLink returns a link of one of those purposes that could be used now. It
// changes nothing, and anyone may call it.
func (s *Service) OpenLink(ctx context.Context, token string, purposes ...session.Purpose) (*FoundLink, error) {
	found, err := s.findLink(ctx, token, purposes...)
	if err == nil && !found.ExpiresAt.After(s.sessions.Now()) {
		return nil, session.ErrClosedLink
	}
	return found, err
}
