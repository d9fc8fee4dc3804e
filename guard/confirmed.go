package guard

// Each question about an admin's rights counts toward the app's rate limit, which an admin at work would
// soon reach. So the answers are kept for a while. No ban, demotion or revocation has to wait for one to
// lapse: it is kept under the user's role and the time of their last change, and serves only a live session.

import (
	"context"
	"errors"
	"maps"
	"strconv"
	"time"

	"curfew/session"
)

const (
	// readsShare is how long an answer serves requests that only read. Any other asks again.
	readsShare = 30 * time.Second
	// outlastsLimit is how long it stands in for one that the app's rate limit withholds.
	outlastsLimit = 5 * time.Minute
	// maxConfirmed bounds the sessions that a site keeps answers for.
	maxConfirmed = 128
)

// A confirmation is what the app has said of one session's rights, and when it was asked for each.
type confirmation struct {
	given   session.Permissions
	askedAt map[session.Permissions]time.Time
	// isPartial is set once the app has refused several rights together, which does not say which.
	isPartial bool
}

func (c *confirmation) note(asked, given session.Permissions, at time.Time) {
	if c.given = c.given&^asked | given; c.askedAt == nil {
		c.askedAt = map[session.Permissions]time.Time{}
	}
	for right := session.Permissions(1); right <= asked; right <<= 1 {
		if asked.Has(right) {
			c.askedAt[right] = at
		}
	}
}

// known returns the rights that the app has been asked about within that time.
func (c confirmation) known(within time.Duration) (rights session.Permissions) {
	for right, at := range c.askedAt {
		if time.Since(at) < within {
			rights |= right
		}
	}
	return rights
}

// Rights implements session.App.
func (v *Visit) Rights(ctx context.Context, holder *session.Found, wanted session.Permissions) (session.Permissions, error) {
	key := digest(holder.Session.Token + " " + strconv.FormatInt(holder.User.UpdatedAt.UnixMilli(), 10) + " " + holder.User.Role.V)
	if c := v.site.confirmed[key]; v.isRead() && c.given&wanted != 0 && c.known(readsShare).Has(wanted) {
		return c.given & wanted, nil
	}
	given, err := v.confirm(ctx, key, holder, wanted)
	c := v.site.confirmed[key]
	if errors.Is(err, errRateLimited) && c.known(outlastsLimit).Has(wanted) {
		return c.given & wanted, nil
	}
	if given != 0 {
		v.askAhead(ctx, key, &holder.Session)
	}
	return given, err
}

// askAhead spends one question at most on rights that an admin has not needed yet. By
// the time that they have found what to revoke, the limit may have been reached.
func (v *Visit) askAhead(ctx context.Context, key string, s *session.Session) {
	c := v.site.confirmed[key]
	rest := session.AppRights &^ c.known(outlastsLimit/2)
	if c.isPartial {
		rest &= session.RevokeSessions
	}
	if rest == 0 {
		return
	}
	started := time.Now()
	allows, isAnswered, err := v.hasPermission(ctx, s, rest)
	switch v.warn(ctx, AskFailed, err); {
	case allows:
		v.site.keep(key, func(c *confirmation) { c.note(rest, rest, started) })
	case isAnswered && rest == session.RevokeSessions:
		v.site.keep(key, func(c *confirmation) { c.note(rest, 0, started) })
	case isAnswered:
		v.site.keep(key, func(c *confirmation) { c.isPartial = true })
	}
}

// confirm asks the app, and keeps its answer.
func (v *Visit) confirm(ctx context.Context, key string, holder *session.Found, wanted session.Permissions) (session.Permissions, error) {
	if err := v.needCookies(ctx); err != nil || !v.site.hasRoutes {
		return 0, err
	}
	// No right is given before this test has passed, and any change of the user changes the key. So once is enough.
	if v.site.confirmed[key].given == 0 {
		if isStale, err := v.hasStaleRole(ctx, holder); isStale || err != nil {
			return 0, err
		}
	}
	started := time.Now()
	given, err := v.askRights(ctx, holder, wanted)
	if err == nil {
		v.site.keep(key, func(c *confirmation) { c.note(wanted, given, started) })
	}
	return given, err
}

// keep changes the confirmation under a key, or makes room for a new one.
func (s *site) keep(key string, change func(*confirmation)) {
	if len(s.confirmed) >= maxConfirmed {
		// Anyone can sign up and be refused, which must not push an admin out.
		maps.DeleteFunc(s.confirmed, func(_ string, c confirmation) bool { return c.given&c.known(outlastsLimit) == 0 })
	}
	if s.confirmed == nil || len(s.confirmed) >= maxConfirmed {
		s.confirmed = map[string]confirmation{}
	}
	c := s.confirmed[key]
	change(&c)
	s.confirmed[key] = c
}
