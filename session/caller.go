package session

import (
	"context"
	"slices"
	"time"
)

// A Credential is what a request proved, once signatures have been checked.
type Credential struct {
	SessionKey
	// ClientKey, if set, is used instead of a session.
	ClientKey string
	// Address is where the request came from.
	Address string
	// MaySlide allows a later expiry. It is for callers who will be sent the cookie again.
	MaySlide bool
	// Passive keeps the request from counting as activity.
	Passive bool
	// App, if set, is asked which admin rights the session has.
	App App
}

func (c Credential) namesSession() bool { return c.Token != "" || c.ID != "" }

// A Caller is someone who has been authenticated.
type Caller struct {
	Actor Actor
	// Session and User are nil for a client key and for the command line.
	Session *Session
	User    *User
	// Slid reports that this request gave the session a later expiry.
	Slid bool
	// Ended reports that this request revoked the caller's own session.
	Ended bool
	// Tenant bounds all that the caller sees and does, and Permissions hold within it.
	Tenant      Tenant
	Permissions Permissions
	// Note is the caller's own reason for this request. It goes into each audit entry that the request makes.
	Note       string
	keyExpires time.Time
	// isOutsider marks a user who has rights in the tenant and is no member of it.
	isOutsider bool
	// isAdmin is Curfew's own verdict, and used has the rights that this request has needed so far. See Bind.
	isAdmin bool
	used    Permissions
	// storedExpiry is the session's before it slid.
	storedExpiry time.Time

	app App
	// The app has been asked for the rights askedOf, and gave givenByApp or failed with appErr.
	askedOf, givenByApp Permissions
	appErr              error
}

// CommandLine returns the caller for someone who has the database itself.
func CommandLine() *Caller {
	return &Caller{Actor: Actor{Type: ActorCLI}, Tenant: Deployment, Permissions: everything}
}

// Authenticate returns the caller with a live session, in one round trip. Their
// tenant is the deployment, and only an app admin has permissions there.
func (s *Service) Authenticate(ctx context.Context, c Credential) (*Caller, error) {
	if !c.namesSession() {
		return nil, ErrUnauthorized
	}
	found, err := s.store.Find(ctx, c.SessionKey)
	if err != nil {
		return nil, err
	}
	return s.admit(ctx, found, c)
}

// FirstLive returns the first of several tokens whose session signs its holder in, or else the first.
func (s *Service) FirstLive(ctx context.Context, tokens []string) (string, error) {
	checked, err := s.Check(ctx, tokens, nil)
	for _, token := range tokens {
		if slices.ContainsFunc(checked, func(c Checked) bool { return c.IsLive && c.Session.Token == token }) {
			return token, nil
		}
	}
	return tokens[0], err
}

// admit is the one place that decides whether a session signs its holder in.
func (s *Service) admit(ctx context.Context, found *Found, c Credential) (*Caller, error) {
	if !c.fits(found) {
		return nil, ErrUnauthorized
	}
	session, user := &found.Session, &found.User
	w := s.Policy.Window(s.now())
	if !w.IsLive(session) {
		if session.ExpiresAt.After(w.Now) && session.CutOffAt.IsZero() {
			s.host.After(ctx, func(ctx context.Context) {
				s.warn(ctx, "could not remove a lapsed session", s.revokeLapsed(ctx, w, []Session{*session}))
			})
		}
		return nil, ErrUnauthorized
	}
	if user.IsBanned(w.Now) {
		return nil, ErrUnauthorized
	}
	caller := &Caller{
		Actor:   Actor{Type: ActorUser, ID: user.ID, Address: c.Address},
		Session: session,
		User:    user,
		Tenant:  Deployment,
		app:     c.App,
		Slid:    c.MaySlide && s.Policy.shouldSlide(session, w.Now),
	}
	caller.storedExpiry = session.ExpiresAt
	if caller.isAdmin = s.isAdmin(found); caller.isAdmin {
		caller.Permissions = everything
	}
	if caller.Slid || (!c.Passive && w.Now.Sub(session.UpdatedAt) >= s.Policy.touchInterval()) {
		s.touch(ctx, session, w.Now, caller.Slid)
	}
	return caller, nil
}

// Authorize refuses, and logs, a caller who lacks any of the permissions.
func (s *Service) Authorize(ctx context.Context, caller *Caller, needed Permissions) error {
	if !caller.Permissions.Has(needed) {
		caller.askApp(ctx, needed)
	}
	if caller.Permissions.Has(needed) {
		caller.used |= needed
		return nil
	}
	if caller.appErr != nil {
		return caller.appErr
	}
	s.log.WarnContext(ctx, "access denied", "actorType", string(caller.Actor.Type), "actorId", caller.Actor.ID,
		"address", caller.Actor.Address, "tenant", caller.Tenant.Code, "needed", needed.String())
	return ErrForbidden
}
