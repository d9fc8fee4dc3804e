package session

import (
	"context"
	"encoding/hex"
	"time"

	"curfew/internal/ratelimit"
)

// MaxFailures is how many wrong passwords one address may try for one account in a window.
const MaxFailures = 5

// maxSharedFailures is MaxFailures for all the callers without an address together. It is higher, as the owner may be among them.
const maxSharedFailures = 20

const throttleWindow = 15 * time.Minute

// An Attempt is one try at a password. Attempts are counted per address and
// account together, so a stranger's failures never lock the owner out.
type Attempt struct {
	// Key is "" when throttling is off.
	Key string
	// UserID is whose password is tried, where that is known. Language is the client's, or "".
	UserID, Language string
	// ResetsAt ends the window, if this attempt opens one.
	Now, ResetsAt time.Time
	// isShared is set where the client cannot be told from others.
	isShared bool
}

// Allowance is the number of failures at which attempts like this one are refused.
func (a Attempt) Allowance() int {
	if a.isShared {
		return maxSharedFailures
	}
	return MaxFailures
}

// Failures is the count in the current window.
type Failures struct {
	Count    int
	ResetsAt time.Time
}

// attempt counts a client by its address, or else by its session. The session's id is "" at sign-in.
func (s *Service) attempt(ctx context.Context, address, sessionID, email string) Attempt {
	now := s.now()
	a := Attempt{Now: now, ResetsAt: now.Add(throttleWindow)}
	if !s.Throttle {
		return a
	}
	client, ok := s.ClientBucket(ctx, address)
	if !ok {
		client, a.isShared = "session "+sessionID, sessionID == ""
	}
	a.Key = s.ThrottleKey(client + " " + email)
	return a
}

// uncount takes back a failure that was counted for a password which then was not checked.
func (s *Service) uncount(ctx context.Context, a Attempt) {
	if store, ok := s.store.(ratelimit.Store); ok && a.Key != "" {
		s.warn(ctx, "could not update a rate limit", store.Uncount(ctx, []string{a.Key}))
	}
}

// ClientBucket is Bucket for an address that stands for one client. For any other it reports false, and the
// caller must not count by address. The log then says so, once an hour in each isolate.
func (s *Service) ClientBucket(ctx context.Context, address string) (string, bool) {
	lack := whyNoClient(address)
	if lack == "" {
		return Bucket(address), true
	}
	if now := s.now(); now.Sub(s.noAddressLoggedAt) >= time.Hour {
		s.noAddressLoggedAt = now
		s.log.WarnContext(ctx, "no client address: limits by address do not apply to such requests", "cause", lack)
	}
	return "", false
}

// ThrottleKey is the name under which a count is stored. It is a keyed hash,
// because people type passwords into the email field.
func (s *Service) ThrottleKey(counted string) string {
	return hex.EncodeToString(sign(deriveKey(s.Secret, "throttle"), counted)[:16])
}

// refuse returns the error for an attempt that comes after the given number of failures, or nil.
func (a Attempt) refuse(earlier int, resetsAt time.Time) error {
	if earlier < a.Allowance() {
		return nil
	}
	return &Error{Code: ErrThrottled.Code, RetryAfter: max(resetsAt.Sub(a.Now), time.Second)}
}
