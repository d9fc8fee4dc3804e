package account

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"curfew/mail"
	"curfew/session"
)

// RequestReset mails a link to set a new password, if the email has an account. Anyone may call it.
// The account is looked for only after the response, which is therefore the same, and as fast, for any email.
func (s *Service) RequestReset(ctx context.Context, email, callback string, from Requester) error {
	if !s.mailer.IsOn() {
		return ErrResetOff
	}
	email = strings.ToLower(email)
	counted, err := s.limitLinks(ctx, session.LinkReset, email, from)
	if err != nil {
		return err
	}
	s.later(ctx, func(ctx context.Context) error {
		return s.settleRequest(ctx, counted, s.sendReset(ctx, email, callback, from))
	})
	return nil
}

func (s *Service) sendReset(ctx context.Context, email, callback string, from Requester) error {
	owner, err := s.store.FindOwner(ctx, session.UserRef{Email: email})
	if owner == nil {
		return cmp.Or(err, errNoRecipient)
	}
	link, token := s.newLink(session.LinkReset, &owner.User, askedLife)
	message := owner.reply(mail.Message{Kind: "reset", Link: s.resetURL(token, cmp.Or(callback, ResetPage))}, from)
	if callback != "" && callback != ResetPage { // a stranger could use up the owner's links on ones that lead nowhere
		message.OtherLink = pageURL(s.Origin, ResetPage, token)
	}
	return s.sendLink(ctx, nil, owner, session.AccountChange{UserID: owner.ID, NewLink: link}, from.causes(message, &owner.User))
}

// ResetPassword sets the password of a link's user, and ends their sessions and links. It returns how
// many sessions ended. It signs nobody in, so a ban and two-factor authentication still stand in the way.
func (s *Service) ResetPassword(ctx context.Context, token, password string, from Requester) (int, error) {
	if err := session.CheckNewPassword(password); err != nil {
		return 0, err
	}
	link, err := s.OpenLink(ctx, token, session.LinkReset, session.LinkInvite)
	if err != nil {
		return 0, err
	}
	hash, err := s.sessions.HashPassword(ctx, password)
	if err != nil {
		return 0, err
	}
	owner := &link.Owner
	caller := from.as(owner.ID)
	change := session.AccountChange{
		UserID: owner.ID, Redeems: link.Hash, Hash: session.Some(hash),
		EndsSessions: session.ReasonPasswordChange, EndsLinks: session.AllLinks,
		Entries: s.entries(caller, session.ActionPasswordReset, owner.ID, ""),
	}
	if link.Purpose == session.LinkInvite {
		change.Profile.EmailVerified = session.Some(true)
	}
	outcome, err := s.sessions.ChangeAccount(ctx, caller, change)
	if err == nil {
		s.TellPasswordChanged(ctx, owner.ID, from)
	}
	return outcome.Sessions, err
}

// SetPassword replaces a user's password, ends their sessions and links, and tells them.
// It returns how many sessions ended. It is for app admins.
func (s *Service) SetPassword(ctx context.Context, caller *session.Caller, userID, password string, from Requester) (int, error) {
	outcome, err := s.sessions.SetPasswordOf(ctx, caller, session.UserRef{ID: userID}, password)
	if err == nil {
		s.TellPasswordChanged(ctx, userID, from.asAdmin())
	}
	return outcome.Sessions, err
}

// PasswordLink makes a link by which a user sets their password, and returns it or, with send, mails it. For
// a user who never had one it is an invitation. The origin stands in for BETTER_AUTH_URL. It is for app admins.
func (s *Service) PasswordLink(ctx context.Context, caller *session.Caller, userID, origin string, send bool) (Issued, error) {
	if err := s.sessions.Authorize(ctx, caller, session.AppAdmin); err != nil {
		return Issued{}, err
	}
	if !s.OwnsAccounts {
		return Issued{}, ErrNotOwned
	}
	if send && !s.mailer.IsOn() {
		return Issued{}, ErrMailOff
	}
	owner, err := s.findOwner(ctx, userID)
	if err != nil {
		return Issued{}, err
	}
	if send && owner.IsHeld {
		return Issued{}, ErrHeld
	}
	kind, life := "passwordLink", givenLife
	if !owner.HasHadPassword {
		kind, life = "invite", inviteLife
	}
	link, token := s.newLink(session.LinkInvite, &owner.User, life)
	detail := "mailed"
	if !send { // then using it does not show that the address is the user's
		link.Purpose, link.ShownTo, detail = session.LinkReset, caller.Actor.ID, "copied"
	}
	issued := Issued{URL: pageURL(cmp.Or(s.Origin, origin), ResetPage, token), ExpiresAt: link.ExpiresAt}
	// The new link replaces earlier ones, which is how an admin takes back one that went astray.
	change := session.AccountChange{
		UserID: owner.ID, EndsLinks: []session.Purpose{session.LinkReset, session.LinkInvite}, NewLink: link,
		Entries: s.entries(caller, session.ActionPasswordLinkCreated, owner.ID, detail),
	}
	if send {
		err := s.sendLink(ctx, caller, owner, change, outgoing{Message: owner.notice(mail.Message{Kind: kind, Link: issued.URL}), isTrusted: true})
		if errors.Is(err, mail.ErrFailed) {
			return Issued{ExpiresAt: link.ExpiresAt}, nil
		}
		return Issued{ExpiresAt: link.ExpiresAt, Mailed: err == nil}, err
	}
	_, err = s.sessions.ChangeAccount(ctx, caller, change)
	return issued, err
}
