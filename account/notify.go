package account

// Telling users of changes, and mailing them links.

import (
	"cmp"
	"context"
	"errors"

	"curfew/mail"
	"curfew/session"
)

// later does work that leads to mail after the response, so that neither its time nor its failure shows in the answer.
func (s *Service) later(ctx context.Context, work func(context.Context) error) {
	if s.mailer.IsOn() {
		s.host.After(ctx, func(ctx context.Context) { s.logUnsent(ctx, work(ctx)) })
	}
}

// logUnsent says why a message did not go, unless that has been logged or is no news.
func (s *Service) logUnsent(ctx context.Context, err error) {
	switch {
	case err == nil, errors.Is(err, errNoRecipient), errors.Is(err, errWithheld), errors.Is(err, mail.ErrFailed):
	case errors.Is(err, session.ErrThrottled):
		s.log.InfoContext(ctx, "mail withheld: too many for this account or address")
	default:
		s.log.WarnContext(ctx, "mail failed", "error", err.Error())
	}
}

// causes returns a message that anyone could have asked for.
func (r Requester) causes(m mail.Message, to *session.User) outgoing {
	return outgoing{Message: m, address: r.Address, user: to}
}

// warns returns a warning of what the requester did in an account. An unverified address may not be its user's.
func (r Requester) warns(m mail.Message, to *session.User) outgoing {
	return outgoing{Message: m, address: r.Address, user: to, isTrusted: to.EmailVerified || r.isAdmin}
}

// tell sends a user a notice of a change. Before is the user as they were, if the change was of their address.
func (s *Service) tell(ctx context.Context, userID string, before *session.User, m mail.Message, from Requester) {
	s.later(ctx, func(ctx context.Context) error {
		owner, err := s.store.FindOwner(ctx, session.UserRef{ID: userID})
		if owner == nil {
			return err
		}
		if m.Kind == "passwordChanged" && owner.EmailVerified { // or else a stranger could go on mailing the address
			s.reopenResets(ctx, &owner.User)
		}
		to := cmp.Or(before, &owner.User)
		m.To, m.Language = to.Email, from.Language
		return s.deliver(ctx, from.warns(owner.notice(m), to), nil)
	})
}

// TellPasswordChanged mails the user that their password has changed.
func (s *Service) TellPasswordChanged(ctx context.Context, userID string, from Requester) {
	s.tell(ctx, userID, nil, mail.Message{Kind: "passwordChanged"}, from)
}

// tellEmailChanged mails the address that the user had.
func (s *Service) tellEmailChanged(ctx context.Context, before, after *session.User, from Requester) {
	s.tell(ctx, after.ID, before, mail.Message{Kind: "emailChanged", Detail: after.Email}, from)
}

// isHeld reports whether no link may be mailed for an account, and then logs it.
func (s *Service) isHeld(ctx context.Context, owner *Owner) bool {
	if owner.IsHeld {
		s.log.InfoContext(ctx, "mail withheld: the account is on hold", "userId", owner.ID)
	}
	return owner.IsHeld
}

// sendLink stores the change's new link, and then sends the message that holds it. If that is withheld it does neither.
func (s *Service) sendLink(ctx context.Context, caller *session.Caller, owner *Owner, c session.AccountChange, m outgoing) error {
	if s.isHeld(ctx, owner) {
		return errors.Join(ErrHeld, errWithheld)
	}
	return s.deliver(ctx, m, func() error {
		_, err := s.sessions.ChangeAccount(ctx, caller, c)
		return err
	})
}
