package account

// The day's budget for all mail: MAIL_DAILY_LIMIT.

import (
	"context"

	"curfew/internal/ratelimit"
)

// Of the second half of a day's mail, one address can cause scarcePerAddress,
// and one mailbox gets scarcePerKind of each trusted warning.
const (
	scarcePerAddress = 10
	scarcePerKind    = 3
)

// ceiling is the day's count at which messages of a priority stop.
func (p priority) ceiling(dailyLimit int) int {
	switch p {
	case routine:
		return dailyLimit / 2
	case warning, invitation:
		return dailyLimit * 3 / 4
	case askedWayIn:
		return dailyLimit - dailyLimit/10
	case alertedWayIn:
		return dailyLimit - dailyLimit/20
	default:
		return dailyLimit
	}
}

// dailyLimit is the day's budget as it applies to a message. Any message may use the first half.
// The rest is shared out, so that no one address can use up the ways back in, and no one mailbox the warnings.
func (s *Service) dailyLimit(ctx context.Context, m outgoing) ratelimit.Limit {
	midnight := s.sessions.Now().Truncate(day).Add(day)
	today := func(name string, most int) ratelimit.Limit {
		return ratelimit.Limit{Key: s.sessions.ThrottleKey(name), Most: most, ResetsAt: midnight}
	}
	upTo := func(p priority) ratelimit.Limit { return today("mail today", p.ceiling(s.DailyMailLimit)) }
	p := priorityOf(m.Kind)
	if m.followsAlert {
		p = alertedWayIn
	}
	if p != warning && p != askedWayIn && p != alertedWayIn {
		return upTo(p)
	}
	limit := upTo(routine)
	limit.Else = []ratelimit.Limit{upTo(p), today(s.shareOf(ctx, m))}
	return limit
}

// shareOf returns the name and the size of the share of the day's second half that a message comes out of.
func (s *Service) shareOf(ctx context.Context, m outgoing) (string, int) {
	if m.isTrusted && !m.followsAlert { // not by address, or an intruder could use up their share before they start
		return "scarce " + m.Kind + " for " + mailboxOf(m.To), scarcePerKind
	}
	if bucket, ok := s.sessions.ClientBucket(ctx, m.address); ok {
		return "scarce mail by " + bucket, scarcePerAddress
	}
	// Callers with no address may be one stranger or all of a site's users, so their share is limited but grows with the budget.
	if s.isUnproven(m.user) {
		return "scarce mail with no address, for unproven accounts", scarcePerAddress
	}
	return "scarce mail with no address", max(scarcePerAddress, s.DailyMailLimit/10)
}
