package account

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"curfew/mail"
	"curfew/session"
)

// SignUpUnverified makes a user who cannot sign in until they have verified their address, and mails them the
// link. Anyone may call it. For an email that is taken it returns a made-up user, and tells the real one.
func (s *Service) SignUpUnverified(ctx context.Context, n NewUser, callback string, from Requester) (*session.User, error) {
	n.Language = from.Language
	user := n.user()
	_, err := s.sessions.AddUser(ctx, user, session.Some(n.Password), nil, nil)
	switch {
	case errors.Is(err, session.ErrEmailTaken):
		s.later(ctx, func(ctx context.Context) error { return s.answerTaken(ctx, user.Email, from) })
	case err != nil:
		return nil, err
	default:
		s.RemindToVerify(ctx, user.Email, callback, from)
	}
	// The stored user is not returned, as the app's own columns would tell the two apart.
	now := s.sessions.Now()
	user.CreatedAt, user.UpdatedAt, user.Banned = now, now, session.Some(false)
	return &user, nil
}

// answerTaken mails an address that was signed up with again. If it is unverified, either
// sign-up may be a stranger's, so its reader must choose the password anew.
func (s *Service) answerTaken(ctx context.Context, email string, from Requester) error {
	owner, err := s.store.FindOwner(ctx, session.UserRef{Email: email})
	if owner == nil {
		return err
	}
	if owner.EmailVerified {
		return s.deliver(ctx, from.causes(owner.notice(mail.Message{Kind: "alreadySignedUp", Language: from.Language}), &owner.User), nil)
	}
	if _, err := s.sessions.ChangeAccount(ctx, nil, session.AccountChange{UserID: owner.ID, Contests: true}); err != nil {
		return err
	}
	return s.RequestVerification(ctx, nil, email, "", from)
}

// RequestVerification mails a link that verifies an address, if that has an account and needs it. Anyone may
// call it, and the caller is nil for those who are not signed in. They learn nothing, as in RequestReset.
func (s *Service) RequestVerification(ctx context.Context, caller *session.Caller, email, callback string, from Requester) error {
	email = strings.ToLower(email)
	switch {
	case !s.mailer.IsOn():
		return ErrVerificationOff
	case caller != nil && !strings.EqualFold(caller.User.Email, email):
		return ErrOtherEmail
	case caller != nil && caller.User.EmailVerified:
		return ErrVerified
	}
	counted, err := s.limitLinks(ctx, session.LinkVerify, email, from)
	if err != nil {
		return err
	}
	s.later(ctx, func(ctx context.Context) error {
		return s.settleRequest(ctx, counted, s.sendVerification(ctx, email, callback, from))
	})
	return nil
}

// RemindToVerify is RequestVerification for a request that has another answer to give. Over the limit it sends nothing.
func (s *Service) RemindToVerify(ctx context.Context, email, callback string, from Requester) {
	s.later(ctx, func(ctx context.Context) error { return s.RequestVerification(ctx, nil, email, callback, from) })
}

func (s *Service) sendVerification(ctx context.Context, email, callback string, from Requester) error {
	owner, err := s.store.FindOwner(ctx, session.UserRef{Email: email})
	if owner == nil || owner.EmailVerified {
		return cmp.Or(err, errNoRecipient)
	}
	link, token := s.newLink(session.LinkVerify, &owner.User, askedLife)
	message := owner.reply(mail.Message{Kind: "verify", Link: s.verifyURL(token, callback)}, from)
	if owner.IsContested {
		link.Purpose, message.Kind, message.Link = session.LinkInvite, "verifyWithPassword", pageURL(s.Origin, ResetPage, token)
	}
	return s.sendLink(ctx, nil, owner, session.AccountChange{UserID: owner.ID, NewLink: link}, from.causes(message, &owner.User))
}

// RequestEmailChange starts a change of the caller's address. A verified address must agree to it first,
// so that a stolen session is not enough. Whether the new one is taken shows only to whoever reads its mail.
func (s *Service) RequestEmailChange(ctx context.Context, caller *session.Caller, newEmail, callback string, from Requester) error {
	if !s.MayChangeEmail {
		return ErrChangeEmailOff
	}
	if strings.EqualFold(newEmail, caller.User.Email) {
		return ErrSameEmail
	}
	counted, err := s.limitLinks(ctx, session.LinkNewEmail, strings.ToLower(caller.User.Email), from)
	if err != nil {
		return err
	}
	owner, err := s.findOwner(ctx, caller.User.ID)
	if err != nil {
		return err
	}
	purpose := session.LinkNewEmail
	if owner.EmailVerified {
		purpose = session.LinkConfirmEmail
	}
	change, message := s.emailChangeStep(owner, purpose, strings.ToLower(newEmail), callback, from)
	return s.takeStep(ctx, caller, owner, change, message, counted)
}

// takeStep stores the link of an emailChangeStep now, and mails it after the response. How much mail a new
// address has had could show whether it has an account, so the answer does not depend on whether the message goes.
func (s *Service) takeStep(ctx context.Context, caller *session.Caller, owner *Owner, c session.AccountChange, m outgoing, counted []string) error {
	if s.isHeld(ctx, owner) {
		return nil
	}
	if _, err := s.sessions.ChangeAccount(ctx, caller, c); err != nil {
		return err
	}
	s.later(ctx, func(ctx context.Context) error { return s.settleRequest(ctx, counted, s.deliver(ctx, m, nil)) })
	return nil
}

// emailChangeStep returns the next link of a change of address, which replaces any earlier one, and its message.
func (s *Service) emailChangeStep(owner *Owner, purpose session.Purpose, newEmail, callback string, from Requester) (session.AccountChange, outgoing) {
	link, token := s.newLink(purpose, &owner.User, askedLife)
	link.NewEmail = newEmail
	message := from.causes(owner.reply(mail.Message{Kind: "newEmail", To: newEmail, Link: s.verifyURL(token, callback)}, from), nil)
	if purpose == session.LinkConfirmEmail {
		// This may be an intruder's request, so it is not in the language of the request.
		message = from.warns(owner.notice(mail.Message{Kind: "confirmEmail", Detail: newEmail, Link: message.Link, Language: from.Language}), &owner.User)
	}
	earlier := []session.Purpose{session.LinkConfirmEmail, session.LinkNewEmail}
	return session.AccountChange{UserID: owner.ID, EndsLinks: earlier, NewLink: link}, message
}

// VerifyEmail does what a link says of an address: verifies it, agrees to leave it, or changes to it. It returns
// the link's purpose and its user. Anyone may call it, and the caller is nil for those who are not signed in.
func (s *Service) VerifyEmail(ctx context.Context, caller *session.Caller, token, callback string, from Requester) (session.Purpose, *session.User, error) {
	link, err := s.findLink(ctx, token, session.LinkVerify, session.LinkConfirmEmail, session.LinkNewEmail)
	switch {
	case err != nil:
		return "", nil, err
	case !link.ExpiresAt.After(s.sessions.Now()):
		return "", nil, ErrExpiredLink
	case link.Purpose != session.LinkVerify && !s.MayChangeEmail:
		return "", nil, session.ErrClosedLink
	case link.Purpose != session.LinkVerify && caller != nil && caller.User.ID != link.Owner.ID:
		return "", nil, ErrOtherUser
	}
	owner := &link.Owner
	if link.Purpose == session.LinkConfirmEmail {
		change, message := s.emailChangeStep(owner, session.LinkNewEmail, link.NewEmail, callback, from)
		change.Redeems = link.Hash
		return link.Purpose, &owner.User, s.takeStep(ctx, nil, owner, change, message, nil)
	}
	holder := from.as(owner.ID)
	change := session.AccountChange{
		UserID: owner.ID, Redeems: link.Hash, Profile: session.Profile{EmailVerified: session.Some(true)},
		EndsLinks: session.UnverifiedLinks, Entries: s.entries(holder, session.ActionEmailVerified, owner.ID, ""),
	}
	if link.Purpose == session.LinkNewEmail {
		change.Profile.Email, change.EndsLinks = session.Some(link.NewEmail), session.AllLinks
		change.Entries = s.entries(holder, session.ActionEmailChanged, owner.ID, "")
	}
	outcome, err := s.sessions.ChangeAccount(ctx, holder, change)
	if err == nil && link.Purpose == session.LinkNewEmail {
		s.tellEmailChanged(ctx, &owner.User, outcome.User, from)
	}
	return link.Purpose, outcome.User, err
}
