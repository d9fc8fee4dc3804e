package session

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"

	"curfew/internal/ratelimit"
)

func TestOnlyAClientsOwnAddressIsABucket(t *testing.T) {
	var log strings.Builder
	s := NewService(Options{}, nil, nil, slog.New(slog.NewTextHandler(&log, nil)))
	for address, want := range map[string]bool{
		"": false, "unknown": false, relayAddress: false, "2A06:98C0:3600:0:0:0:0:103": false, "2a06:98c0:3600::104": true, "192.0.2.1": true,
	} {
		if _, got := s.ClientBucket(t.Context(), address); got != want {
			t.Errorf("%q gave %t", address, got)
		}
	}
	if lines := strings.Count(log.String(), "\n"); lines != 1 {
		t.Errorf("logged %d lines, want 1", lines)
	}
}

// busyHost hashes so many passwords, all to the same key, and is then overloaded.
type busyHost struct {
	Host
	hashes int
}

func (h *busyHost) Scrypt(context.Context, string, string, int, int, int, int) (string, error) {
	if h.hashes--; h.hashes < 0 {
		return "", ErrOverloaded
	}
	return "key", nil
}

type rateLimits = ratelimit.Store

// oneLogin has the password that busyHost accepts, and counts its failures.
type oneLogin struct {
	Store
	rateLimits
	failures int
}

func (l *oneLogin) ReserveAttempt(context.Context, string, Attempt) (Login, error) {
	l.failures++
	return Login{Hash: "salt:key"}, nil
}

func (l *oneLogin) Uncount(_ context.Context, keys []string) error {
	l.failures -= len(keys)
	return nil
}

func TestAnOverloadIsNoWrongPassword(t *testing.T) {
	// A change of password takes two hashes, and either may be refused.
	for hashes := range 2 {
		store := &oneLogin{}
		s := NewService(Options{Throttle: true}, store, &busyHost{hashes: hashes}, slog.New(slog.DiscardHandler))
		_, err := s.ChangeOwnPassword(t.Context(), &Caller{User: &User{}}, "the old password", "the new password", false, Client{})
		if !errors.Is(err, ErrOverloaded) || store.failures != 0 {
			t.Errorf("after %d hashes: %v, and %d failures", hashes, err, store.failures)
		}
	}
}
