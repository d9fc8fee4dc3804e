package guard

// Observing: the sessions that the app's answer began or ended are recorded as Curfew's own are.

import (
	"context"
	"errors"
	"strings"

	"curfew/session"
)

// A Witness knows the device that made the request, and is told of its sign-ins.
type Witness interface {
	Device() session.Detail
	SignedIn(found *session.Found)
	// Refused gets the email if the request named one.
	Refused(email string, why error)
}

// A ReplacementWitness is a Witness that can be told of a session that takes another's place, which is no sign-in.
type ReplacementWitness interface {
	Replaced(old, made *session.Session)
}

const signOutRoute = "/sign-out"

func (v *Visit) observe(ctx context.Context, witness Witness, before before, answer Answer) Outcome {
	outcome := Outcome{Status: answer.Status}
	set := v.readCookies(ctx, answer)
	if set.began == nil {
		v.recordRefusal(ctx, witness, answer.Status, before.claims)
	}
	if v.route == "/get-session" && !set.isTokenSet && answer.Status == 200 {
		outcome.Cookies = v.clearEnded()
	} else if set.isTokenSet && (set.began != nil || v.route == signOutRoute) {
		outcome.Cookies = v.clearEndedAccounts()
	}

	isEnding, isAccepted := before.reason != "" && answer.Status < 400, answer.Status < 400
	if isEnding {
		if unended := v.recordEnding(ctx, before, set); v.route == signOutRoute {
			outcome.Unended = unended
		}
	} else {
		v.withdrawLater(ctx, before.announced)
	}
	// A page of the app's own has signed out, or the app has put a new session in the place of the old.
	isDropped := !isEnding && len(v.checked) > 0 && (set.isCleared || set.began != nil)
	var concerned []string
	// The old session goes first, since a new one replaces it only if it has gone.
	followCookies := func(ctx context.Context) {
		old := v.replaceable(before.claims)
		if isDropped {
			v.recordPresented(ctx, session.ReasonSignOut, set.isCleared || old != nil)
		}
		if set.began != nil {
			concerned = v.adopt(ctx, witness, *set.began, old)
		}
	}
	// Only a limit on sessions is worth the client's wait.
	isAwaited := set.began != nil && v.sessions.Policy.MaxSessionsPerUser > 0
	if isAwaited {
		followCookies(ctx)
	}
	namesUser := isAccepted && set.began == nil && len(before.claims) > 0 && (v.route != "" || set.challenge != "")
	mayHaveEnded := !isEnding && (isDropped || namesUser || (!v.isRead() && v.caller() != nil))
	if set.began == nil && !mayHaveEnded {
		return outcome
	}
	v.host.After(ctx, func(ctx context.Context) {
		if !isAwaited {
			followCookies(ctx)
		}
		if namesUser {
			concerned = v.followClaims(ctx, before.claims, set.challenge)
		}
		if !isEnding {
			v.reconcile(ctx, concerned)
		}
	})
	return outcome
}

// followClaims returns the users whom an accepted request named, and remembers its own for the step that may follow.
func (v *Visit) followClaims(ctx context.Context, claims []Claim, challenge string) (userIDs []string) {
	chief := refusal{path: strings.ToLower(v.request.Path), claims: claims}.claim()
	for _, claim := range claims {
		// That user may have just been removed.
		if claim.Kind == ByID {
			userIDs = append(userIDs, claim.Value)
			continue
		}
		id, _ := v.userOf(ctx, claim)
		if id == "" {
			continue
		}
		if userIDs = append(userIDs, id); claim == chief {
			v.rememberFlow(ctx, id, challenge)
		}
	}
	return userIDs
}

type newSession struct {
	name, token string
	isTransient bool
}

// cookiesSet is what an answer's cookies show.
type cookiesSet struct {
	// began is a session that the answer gives and the request did not have.
	began *newSession
	// isTokenSet is true if it sets the session's cookie at all, and isCleared if it clears a session's.
	isTokenSet, isCleared bool
	// challenge is the token of a step that is to follow.
	challenge string
}

func (v *Visit) readCookies(ctx context.Context, answer Answer) (found cookiesSet) {
	for _, line := range answer.Cookies {
		set := readSetCookie(line)
		c := readCookie(set.pair, v.sessions.Signer())
		isToken := c.name == c.tokenName() && (strings.HasSuffix(c.name, tokenSuffix) || c.mayBeRenamed())
		if shown := v.site.cookies; shown != nil && c.name == shown.Token.Name {
			isToken = true
		} else if shown != nil {
			isToken = isToken && c.isSigned && strings.HasSuffix(c.name, tokenSuffix)
		}
		found.isTokenSet = found.isTokenSet || isToken
		switch {
		case set.isCleared:
			found.isCleared = found.isCleared || isToken || strings.Contains(c.name, multiMark)
			// The two-factor plugin takes back the session that the password began.
			if found.began != nil && c.name == found.began.name {
				found.began = nil
			}
		case isToken && c.looksSigned && v.find(c.token) == nil:
			found.began = &newSession{name: c.name, token: c.token, isTransient: !set.hasLifetime}
			if !c.isSigned && v.route != "" {
				v.logForeignSecret(ctx, &c)
			}
		case !isToken && c.isChallenge():
			found.challenge = c.token
		}
	}
	return found
}

// replaceable returns the caller's session if a new one may take its place. A change of
// password, or of the second factor, swaps the session of someone who offers to sign in as nobody.
func (v *Visit) replaceable(claims []Claim) *session.Session {
	path := strings.ToLower(v.request.Path)
	if by := v.caller(); by != nil && !v.isRead() && len(claims) == 0 && !isSignInPath(path) && !strings.Contains(path, "callback") {
		return &by.Session
	}
	return nil
}

// adopt records a session that the app has made, perhaps in place of old, and returns its user.
func (v *Visit) adopt(ctx context.Context, witness Witness, began newSession, old *session.Session) (userIDs []string) {
	detail := witness.Device()
	detail.Transient = began.isTransient
	found, isReplacement, err := v.sessions.AdoptInPlaceOf(ctx, began.token, detail, old)
	if errors.Is(err, session.ErrSessionNotFound) {
		if !v.hasSeenRows {
			v.log.ErrorContext(ctx, "the app made a session that is not in the database, so Curfew will refuse it; with secondaryStorage, set session.storeSessionInDatabase")
		}
		return nil
	}
	v.warn(ctx, "could not record the app's sign-in", err)
	if found == nil {
		return nil
	}
	v.hasSeenRows = true
	if !isReplacement {
		witness.SignedIn(found)
	} else if w, ok := witness.(ReplacementWitness); ok {
		w.Replaced(old, &found.Session)
	}
	return []string{found.User.ID}
}
