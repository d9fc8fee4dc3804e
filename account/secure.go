package account

import (
	"cmp"
	"context"
	"time"

	"curfew/internal/precondition"
	"curfew/mail"
	"curfew/session"
)

// An EmailChange is when an address last changed, and what it was before the recent changes.
type EmailChange struct {
	At       time.Time
	OldEmail string
}

// Secured is what securing an account did.
type Secured struct {
	UserID         string
	Sessions, Keys int
	// PasswordDisabled is false where the password is the app's.
	PasswordDisabled bool
	// Mailed says that the mail service took the message. MailFailed says that one was due, and it did not take it in time.
	Mailed, MailFailed bool
	// WayBack is the link that sets a new password, if there is one and it was not mailed.
	WayBack Issued
	// Doubt is set if the address may be an intruder's. Then nothing is mailed to it, and the account is on hold.
	Doubt *EmailChange
}

// Secure shuts out whoever has a user's password, sessions, keys or links, and gives the user a
// way back in. The origin stands in for BETTER_AUTH_URL. It is for app admins.
func (s *Service) Secure(ctx context.Context, caller *session.Caller, userID, origin string) (Secured, error) {
	if err := s.sessions.Authorize(ctx, caller, session.AppAdmin); err != nil {
		return Secured{}, err
	}
	owner, err := s.findOwner(ctx, userID)
	if err != nil {
		return Secured{}, err
	}
	doubt, err := s.store.DoubtfulChange(ctx, owner.ID, s.sessions.Now())
	if err != nil {
		return Secured{}, err
	}
	origin = cmp.Or(s.Origin, origin)
	secured, err := s.secure(ctx, caller, owner, "", origin, doubt)
	if err == nil && secured.MailFailed && s.OwnsAccounts {
		secured.WayBack = s.spareWayBack(ctx, caller, owner, origin)
	}
	return secured, err
}

// spareWayBack makes a link for the admin to hand on. The mailed one stays open, as it may only be late.
// If this fails, as it does for an admin who has secured their own account, the securing stands and there is no link.
func (s *Service) spareWayBack(ctx context.Context, caller *session.Caller, owner *Owner, origin string) Issued {
	link, token := s.newLink(session.LinkReset, &owner.User, givenLife)
	link.ShownTo = caller.Actor.ID
	_, err := s.sessions.ChangeAccount(ctx, caller, session.AccountChange{
		UserID: owner.ID, NewLink: link, Entries: s.entries(caller, session.ActionPasswordLinkCreated, owner.ID, "copied"),
	})
	if err != nil {
		s.log.WarnContext(ctx, "could not make a link in place of the mailed one", "userId", owner.ID, "error", err.Error())
		return Issued{}
	}
	return Issued{URL: pageURL(origin, ResetPage, token), ExpiresAt: link.ExpiresAt}
}

// SendAlert mails a user a message with a "This wasn't me" link, about a sign-in from that address.
// The message's language is used if they have none. It returns nil only if the message went.
func (s *Service) SendAlert(ctx context.Context, userID, address string, m mail.Message) error {
	owner, err := s.findOwner(ctx, userID)
	if err != nil {
		return err
	}
	link, token := s.newLink(session.LinkSecure, &owner.User, alertLife)
	m.Link = pageURL(s.Origin, securePage, token)
	return s.sendLink(ctx, nil, owner, session.AccountChange{UserID: owner.ID, NewLink: link}, Requester{Address: address}.warns(owner.notice(m), &owner.User))
}

// SecureByLink is Secure for the user of an alert's link. Anyone may call it.
func (s *Service) SecureByLink(ctx context.Context, token string, from Requester) (Secured, error) {
	link, err := s.OpenLink(ctx, token, session.LinkSecure)
	if err != nil {
		return Secured{}, err
	}
	link.Owner.Language = cmp.Or(from.Language, link.Owner.Language)
	secured, err := s.secure(ctx, from.as(link.Owner.ID), &link.Owner, link.Hash, s.Origin, nil)
	secured.WayBack = Issued{} // an alert's link must not be worth a password
	return secured, err
}

// securingWait is how long the answer to a securing waits for the mail service. An admin may have many more accounts to secure.
const securingWait = 2 * time.Second

// secure is one transaction. A sign-in stores its session only if the password that it
// checked is still the user's, so each either comes first and is ended, or fails.
func (s *Service) secure(ctx context.Context, caller *session.Caller, owner *Owner, redeems, origin string, doubt *EmailChange) (Secured, error) {
	secured := Secured{
		UserID: owner.ID, PasswordDisabled: s.OwnsAccounts, Doubt: doubt, Mailed: s.mailer.IsOn() && doubt == nil,
	}
	change := session.AccountChange{
		UserID: owner.ID, Redeems: redeems, EndsSessions: session.ReasonAccountSecured, EndsKeys: true, EndsLinks: session.AllLinks,
		Holds: redeems == "", // an alert's link was mailed to the present address, and no admin is there to end a hold
	}
	message, detail := mail.Message{Kind: "securedInApp"}, "the password is the app's"
	if s.OwnsAccounts {
		var token string
		change.NewLink, token = s.newLink(session.LinkReset, &owner.User, givenLife)
		change.Hash = session.Some("")
		message, detail = mail.Message{Kind: "secured", Link: pageURL(origin, ResetPage, token)}, "password disabled"
		if !secured.Mailed {
			change.NewLink.ShownTo = caller.Actor.ID
			secured.WayBack = Issued{URL: message.Link, ExpiresAt: change.NewLink.ExpiresAt}
		}
	}
	change.Entries = s.entries(caller, session.ActionAccountSecured, owner.ID, detail)
	outcome, err := s.sessions.ChangeAccount(ctx, caller, change)
	if err != nil {
		return Secured{}, err
	}
	if outcome.User.Email != owner.Email { // it changed this very moment, which has closed the way back
		secured.Doubt = cmp.Or(doubt, &EmailChange{At: s.sessions.Now(), OldEmail: owner.Email})
		secured.Mailed, secured.WayBack = false, Issued{}
	}
	ctx = precondition.Waive(ctx) // the caller may have secured their own account
	secured.Sessions, secured.Keys = outcome.Sessions, len(outcome.KeyIDs)
	if !s.OwnsAccounts { // in a call of its own, as the app may not have the table
		err = s.store.CloseAppLinks(ctx, owner.ID)
	}
	if secured.Mailed { // last, so that slow mail keeps nothing open
		message.Wait = securingWait
		unsent := s.deliver(ctx, outgoing{
			Message: owner.notice(message), address: caller.Actor.Address, user: &owner.User, isTrusted: true, followsAlert: redeems != "",
		}, nil)
		secured.Mailed, secured.MailFailed = unsent == nil, unsent != nil
	}
	if secured.MailFailed && s.OwnsAccounts {
		s.host.After(ctx, func(ctx context.Context) { s.reopenResets(ctx, &owner.User) })
	}
	return secured, err
}
