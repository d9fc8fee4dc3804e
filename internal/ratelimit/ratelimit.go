// Package ratelimit counts things against limits that every isolate shares. Something is
// counted against all of its limits or none, and can be given back if it then comes to nothing.
package ratelimit

import (
	"context"
	"slices"
	"time"
)

// A Limit is the most that may be counted under a key in one window.
type Limit struct {
	Key  string
	Most int
	// ResetsAt ends the window, if this count opens one.
	ResetsAt time.Time
	// Else takes the place of the limit once that is reached.
	Else []Limit
}

// HasKey reports whether a key is the limit's own, or that of one which can take its place.
func (l Limit) HasKey(key string) bool {
	return l.Key == key || slices.ContainsFunc(l.Else, func(other Limit) bool { return other.HasKey(key) })
}

// Store keeps the counts.
type Store interface {
	// CountWithin adds one under every key, unless a limit has been reached. Then it
	// adds none, and returns when each reached limit resets, by key. It ignores Else.
	CountWithin(ctx context.Context, limits []Limit, now time.Time) (map[string]time.Time, error)
	// Uncount takes one off each key's count.
	Uncount(ctx context.Context, keys []string) error
	// ForgetCounts sets each key's count to zero.
	ForgetCounts(ctx context.Context, keys []string) error
	// HasCount reports whether anything is counted in the key's present window.
	HasCount(ctx context.Context, key string, now time.Time) (bool, error)
}

// A Result says how a count went.
type Result struct {
	// Counted are the keys that were counted under, for Uncount.
	Counted []string
	// Reached is the limit that refused, if one did, and of several the last to reset.
	Reached *Limit
}

// Count counts one thing against all the limits, which have distinct keys, or against none.
func Count(ctx context.Context, store Store, now time.Time, limits ...Limit) (result Result, _ error) {
	for len(limits) > 0 {
		reached, err := store.CountWithin(ctx, limits, now)
		if err != nil {
			return result, err
		}
		if len(reached) == 0 {
			break
		}
		if limits, result.Reached = fallBack(limits, reached); result.Reached != nil {
			return result, nil
		}
	}
	for _, limit := range limits {
		result.Counted = append(result.Counted, limit.Key)
	}
	return result, nil
}

// fallBack replaces each reached limit by its Else. One that has none refuses.
func fallBack(limits []Limit, reached map[string]time.Time) (next []Limit, refusing *Limit) {
	for _, limit := range limits {
		resetsAt, isReached := reached[limit.Key]
		switch {
		case !isReached:
			next = append(next, limit)
		case len(limit.Else) > 0:
			next = append(next, limit.Else...)
		case refusing == nil || resetsAt.After(refusing.ResetsAt):
			limit.ResetsAt = resetsAt
			refusing = &limit
		}
	}
	return next, refusing
}
