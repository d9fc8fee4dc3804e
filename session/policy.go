package session

import "time"

// A Policy says how long sessions last. A zero limit is off.
type Policy struct {
	// ExpiresIn is a session's life, counted again once it is UpdateAge old and in use.
	ExpiresIn, UpdateAge time.Duration
	IdleTimeout          time.Duration
	MaxLifetime          time.Duration
	MaxSessionsPerUser   int
}

const (
	transientLife    = 24 * time.Hour
	maxTouchInterval = 5 * time.Minute
)

// touchInterval is the least time between two writes of "last active".
func (p Policy) touchInterval() time.Duration {
	if p.IdleTimeout == 0 {
		return maxTouchInterval
	}
	return min(maxTouchInterval, p.IdleTimeout/20)
}

// A Window says which sessions are live at one moment. d1store holds the same
// test in SQL, for the lists and counts that are too large to filter here.
type Window struct {
	Now time.Time
	// A live session was active after ActiveAfter and made after CreatedAfter, where set.
	ActiveAfter, CreatedAfter time.Time
}

// Window returns the policy's window at now.
func (p Policy) Window(now time.Time) Window {
	w := Window{Now: now}
	if p.IdleTimeout > 0 {
		// "Last active" lags by up to one interval, which must not count against the user.
		w.ActiveAfter = now.Add(-p.IdleTimeout - p.touchInterval())
	}
	if p.MaxLifetime > 0 {
		w.CreatedAfter = now.Add(-p.MaxLifetime)
	}
	return w
}

// HasLimits reports whether anything but its expiry can take a session out of the window.
func (w Window) HasLimits() bool { return !w.ActiveAfter.IsZero() || !w.CreatedAfter.IsZero() }

// IsLive reports whether s authenticates.
func (w Window) IsLive(s *Session) bool {
	return s.ExpiresAt.After(w.Now) && s.CutOffAt.IsZero() && w.lapse(s) == ""
}

// lapse returns the limit that s has passed, or "".
func (w Window) lapse(s *Session) Reason {
	switch {
	case !w.CreatedAfter.IsZero() && !s.CreatedAt.After(w.CreatedAfter):
		return ReasonMaxLifetime
	case !w.ActiveAfter.IsZero() && !s.UpdatedAt.After(w.ActiveAfter):
		return ReasonIdleTimeout
	}
	return ""
}

// shouldSlide reports whether a session in use gets a later expiry.
func (p Policy) shouldSlide(s *Session, now time.Time) bool {
	if s.Transient || s.ImpersonatedBy.V != "" {
		return false
	}
	return !s.ExpiresAt.Add(p.UpdateAge - p.ExpiresIn).After(now)
}
