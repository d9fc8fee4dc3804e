package account

// The limits on what a caller may ask for. Those on the mail itself are in mailbox.go and budget.go.

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"curfew/internal/precondition"
	"curfew/internal/ratelimit"
	"curfew/mail"
	"curfew/session"
)

// A Limit is the most that may be counted under a key in an hour.
type Limit struct {
	Key  string
	Most int
}

// One address gets fewer links for an account than the account may be sent, so that it cannot use up the owner's.
const (
	linksPerAddressAndAccount = 5
	linksPerAccount           = 10
	linksPerAddress           = 30
)

// triesPerAddress is never given back. It bounds the links that are stored, and the sends that fail, while mail is down.
const triesPerAddress = 100

// hourly returns a limit for an hour. Its key is a hash, as the name may hold an email.
func (s *Service) hourly(name string, most int) ratelimit.Limit {
	return ratelimit.Limit{Key: s.sessions.ThrottleKey(name), Most: most, ResetsAt: s.sessions.Now().Add(time.Hour)}
}

// count counts a request, and returns the keys for uncount. It refuses what is over a limit.
func (s *Service) count(ctx context.Context, limits ...ratelimit.Limit) ([]string, error) {
	if !s.sessions.Throttle {
		return nil, nil
	}
	result, err := ratelimit.Count(ctx, s.counts, s.sessions.Now(), limits...)
	if result.Reached != nil {
		return nil, s.throttled(result.Reached)
	}
	return result.Counted, err
}

func (s *Service) throttled(reached *ratelimit.Limit) error {
	return &session.Error{Code: session.ErrThrottled.Code, RetryAfter: max(reached.ResetsAt.Sub(s.sessions.Now()), time.Second)}
}

// uncount gives back what was counted for something that came to nothing, even if its caller has been contained.
func (s *Service) uncount(ctx context.Context, keys []string) {
	if len(keys) > 0 {
		s.warnOfCount(ctx, s.counts.Uncount(precondition.Waive(ctx), keys))
	}
}

func (s *Service) warnOfCount(ctx context.Context, err error) {
	if err != nil {
		s.log.WarnContext(ctx, "could not update a rate limit", "error", err.Error())
	}
}

// LimitSignUp runs a sign-up from that address, unless SignUpLimit has been reached. One
// for a taken email counts, as its password is hashed too. One that the server is too busy for does not.
func (s *Service) LimitSignUp(ctx context.Context, address string, signUp func() error) error {
	if s.SignUpLimit == 0 {
		return signUp()
	}
	var limits []ratelimit.Limit
	if bucket, ok := s.sessions.ClientBucket(ctx, address); ok {
		limits = append(limits, s.hourly("sign-up from "+bucket, s.SignUpLimit))
	}
	counted, err := s.count(ctx, limits...)
	if err != nil {
		return err
	}
	if err = signUp(); errors.Is(err, session.ErrOverloaded) {
		s.uncount(ctx, counted)
	}
	return err
}

func linksFor(purpose session.Purpose, email string) string {
	return "link " + string(purpose) + " for " + email
}

func askedBy(links, asker string) string { return links + " link from " + asker }

// noAddress stands for all callers with no address. They count as one, but apart for each email.
func noAddress(email string) string { return "no address, for " + email }

// limitLinks counts a request for a link, and returns the keys for settleRequest. It goes
// by the email as given, so it does not show whether that has an account.
func (s *Service) limitLinks(ctx context.Context, purpose session.Purpose, email string, from Requester) ([]string, error) {
	account := linksFor(purpose, email)
	asker, ok := s.sessions.ClientBucket(ctx, from.Address)
	if !ok {
		asker = noAddress(email)
	}
	tries := s.hourly("link tried from "+asker, triesPerAddress)
	limits := []ratelimit.Limit{s.hourly(account, linksPerAccount), s.hourly(askedBy(account, asker), linksPerAddressAndAccount), tries}
	if ok {
		limits = append(limits, s.hourly("link from "+asker, linksPerAddress))
	}
	counted, err := s.count(ctx, limits...)
	return slices.DeleteFunc(counted, tries.HasKey), err
}

// reopenResets lets a user ask for a reset again once the links that they were sent have
// been closed. Otherwise an intruder could use up the hour's resets, and then change the password.
func (s *Service) reopenResets(ctx context.Context, user *session.User) {
	if s.sessions.Throttle {
		email := strings.ToLower(user.Email)
		resets := linksFor(session.LinkReset, email)
		keys := []string{s.sessions.ThrottleKey(resets), s.sessions.ThrottleKey(askedBy(resets, noAddress(email))), s.reserve("reset", user).Key}
		s.warnOfCount(ctx, s.counts.ForgetCounts(ctx, keys))
	}
}

// outageTime is how long mail is taken to be down after a send has failed, unless a link goes out sooner.
const outageTime = 15 * time.Minute

func (s *Service) outageKey() string { return s.sessions.ThrottleKey("mail is down") }

func (s *Service) noteOutage(ctx context.Context) {
	now := s.sessions.Now()
	_, err := ratelimit.Count(precondition.Waive(ctx), s.counts, now, ratelimit.Limit{Key: s.outageKey(), Most: 1, ResetsAt: now.Add(outageTime)})
	s.warnOfCount(ctx, err)
}

// settleRequest gives back what limitLinks counted if mail is down, and returns the outcome as it is. It does so
// for a request that had nothing to send too, or a 429 would show which emails have no account. For
// the same reason it gives nothing back where only the recipient was refused.
func (s *Service) settleRequest(ctx context.Context, counted []string, outcome error) error {
	switch {
	case len(counted) == 0:
	case outcome == nil:
		s.warnOfCount(ctx, s.counts.ForgetCounts(ctx, []string{s.outageKey()}))
	case errors.Is(outcome, mail.ErrDown):
		s.uncount(ctx, counted)
	default:
		isDown, err := s.counts.HasCount(ctx, s.outageKey(), s.sessions.Now())
		if s.warnOfCount(ctx, err); isDown {
			s.uncount(ctx, counted)
		}
	}
	return outcome
}

// countsOf returns the store's own rate limits, or else makes do with Store.Count.
func countsOf(store Store) ratelimit.Store {
	if counts, ok := store.(ratelimit.Store); ok {
		return counts
	}
	return onlyCounting{store}
}

// onlyCounting serves a Store from outside this module. It gives nothing back, and has one window for all of a call's limits: the first's.
type onlyCounting struct{ store Store }

func (o onlyCounting) CountWithin(ctx context.Context, limits []ratelimit.Limit, now time.Time) (map[string]time.Time, error) {
	var plain []Limit
	for _, limit := range limits {
		plain = append(plain, Limit{limit.Key, limit.Most})
	}
	retryAt, err := o.store.Count(ctx, plain, now, limits[0].ResetsAt)
	if err != nil || retryAt.IsZero() {
		return nil, err
	}
	return map[string]time.Time{limits[0].Key: retryAt}, nil
}

func (onlyCounting) Uncount(context.Context, []string) error      { return nil }
func (onlyCounting) ForgetCounts(context.Context, []string) error { return nil }
func (onlyCounting) HasCount(context.Context, string, time.Time) (bool, error) {
	return false, nil
}
