package account

// The hourly limits on the mail to one recipient.

import (
	"context"
	"math"
	"strings"

	"curfew/internal/ratelimit"
	"curfew/session"
)

const (
	mailPerMailbox    = 10
	warningsPerKind   = 10
	noticesPerAddress = 30
)

// mailboxOf returns one name for the spellings of an email that reach the same reader.
func mailboxOf(email string) string {
	local, domain, _ := strings.Cut(strings.ToLower(email), "@")
	local, _, _ = strings.Cut(local, "+")
	if domain == "gmail.com" || domain == "googlemail.com" {
		local, domain = strings.ReplaceAll(local, ".", ""), "gmail.com"
	}
	return local + "@" + domain
}

// isUnproven reports whether an account may be one of many that a stranger has just made with other people's emails.
func (s *Service) isUnproven(user *session.User) bool {
	return user == nil || (!user.EmailVerified && s.sessions.Now().Sub(user.CreatedAt) < day)
}

// reserve is the one message of a kind that a user gets when their mailbox has had its mail for the hour. Unproven
// accounts with other spellings of a mailbox share theirs, or each sign-up would add to the flood.
func (s *Service) reserve(kind string, user *session.User) ratelimit.Limit {
	holder := strings.ToLower(user.Email)
	if mailbox := mailboxOf(holder); holder != mailbox && s.isUnproven(user) {
		holder = "spellings of " + mailbox
	}
	return s.hourly("reserved "+kind+" for "+holder, 1)
}

// hasReserve reports whether a user needs a message to be warned, or to get in.
func (s *Service) hasReserve(kind string) bool {
	if kind == "verify" || kind == "verifyWithPassword" {
		return s.sessions.Passwords.RequireVerifiedEmail
	}
	return priorityOf(kind) != routine
}

// recipientLimits keep strangers from flooding a mailbox, and from crowding out what its owner needs.
// A stranger can take a link that is in reserve, but that gives the owner one which lasts until the next is allowed.
func (s *Service) recipientLimits(ctx context.Context, m outgoing) []ratelimit.Limit {
	mailbox, p := s.hourly("mail for "+mailboxOf(m.To), mailPerMailbox), priorityOf(m.Kind)
	switch {
	case p == givenWayIn || p == invitation:
		return nil
	case m.isTrusted:
		mailbox.Most = math.MaxInt32 // it counts, but is never withheld for other mail
		return []ratelimit.Limit{mailbox, s.hourly("notice "+m.Kind+" for "+m.To, warningsPerKind)}
	case s.hasReserve(m.Kind):
		mailbox.Else = []ratelimit.Limit{s.reserve(m.Kind, m.user)}
	}
	limits := []ratelimit.Limit{mailbox}
	// Anyone can sign up with many people's emails. Links have a limit for the address already, in limitLinks.
	if p == warning || m.Kind == "alreadySignedUp" {
		if bucket, ok := s.sessions.ClientBucket(ctx, m.address); ok {
			limits = append(limits, s.hourly("notice from "+bucket, noticesPerAddress))
		}
	}
	return limits
}
