package session

// The app does not say when it ends a session or removes a user. So Curfew keeps a record
// of both, and compares it with the app's tables: at once for the users whom a request
// concerns, and in the cron for the rest. What has gone from the tables, the app has ended.

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"
)

// ReasonEndedByApp is for sessions that the app ended, where Curfew did not see why.
var ReasonEndedByApp = NewReason("ENDED_BY_APP")

// A Comparison holds the record of some users against the app's tables.
type Comparison struct {
	// Entries has one for each user, which is that of any sessions of theirs that have gone.
	Entries []Entry
	// Now is the time by which sessions count as expired.
	Now time.Time
	// Renews also brings all the live sessions of those users into the record.
	Renews bool
	// Yields leaves out the users for whom an ending is announced.
	Yields bool
	// Cursor, if set, is stored as where the cron has got to.
	Cursor string
}

// A Difference is what a Comparison found.
type Difference struct {
	// Ended holds the tally of each user who has lost sessions. Those are in the history now.
	Ended   []Tally
	Removed []RemovedUser
}

// A RemovedUser is one in the record whom the app no longer has.
type RemovedUser struct {
	ID      string
	HasKeys bool
}

// An AppRecordStore is a Store that keeps the record. Repeating any call is safe.
type AppRecordStore interface {
	// OutOfDate returns those of the users who have gone, or have lost a session. Concurrent requests share the call.
	OutOfDate(ctx context.Context, userIDs []string, now time.Time) ([]string, error)
	// SurveyApp adds new sessions and users to the record, drops what has expired or was revoked, and reads the
	// next part of it. It returns the users who are out of date there, and the cursor if that has moved.
	SurveyApp(ctx context.Context, now time.Time) (userIDs []string, cursor string, err error)
	// Compare moves the sessions that have gone from the record to the history.
	Compare(ctx context.Context, c Comparison) (Difference, error)
	// ForgetUsers is ForgetUser for each entry's user who is still in the record. It also writes the entries.
	ForgetUsers(ctx context.Context, entries []Entry) error
	// ForgetSessions takes sessions out of the record that have been accounted for without history.
	ForgetSessions(ctx context.Context, sessions []Session) error
	// AddAnnouncement stores one until then, and RemoveAnnouncement deletes it.
	AddAnnouncement(ctx context.Context, a Announcement, until time.Time) error
	RemoveAnnouncement(ctx context.Context, a Announcement) error
	// IsAnnounced reports whether a user is in any announcement.
	IsAnnounced(ctx context.Context, userID string, now time.Time) (bool, error)
	// SomeSessionsOf is for SomeLiveSessions. Its answer is short, whatever the user has stored.
	SomeSessionsOf(ctx context.Context, userID string, tokens []string, n int, w Window) ([]Session, error)
}

var errNoAppRecord = errors.New("the store keeps no record of the app's sessions")

const appRecordFailed = "could not record what the app has ended"

// ExpectEnding brings a user's record up to date before a request that may end their sessions, so that
// what is missing afterwards is that request's doing. It reports whether it could.
func (s *Service) ExpectEnding(ctx context.Context, userID string) bool {
	c := s.comparison(system, ReasonEndedByApp, userID)
	c.Renews = true
	err := s.compare(ctx, system, c)
	s.warn(ctx, "could not read the sessions that the app may end", err)
	return err == nil
}

// An Announcement says that a request which may end sessions of some users is with the app. Whoever else finds
// those gone leaves them to that request, which knows why and by whom. Otherwise the first to look would take
// the actor's name off the entry.
type Announcement struct {
	ID      string
	UserIDs []string
}

// announcedFor bounds the wait for a request that never withdraws its announcement.
const announcedFor = time.Minute

const announcementFailed = "could not mark an ending as under way"

// AnnounceEnding returns what WithdrawEnding takes, once the ending is recorded or the app has refused it.
func (s *Service) AnnounceEnding(ctx context.Context, userIDs []string) Announcement {
	store, ok := s.store.(AppRecordStore)
	if !ok || len(userIDs) == 0 {
		return Announcement{}
	}
	a := Announcement{ID: newID(), UserIDs: userIDs}
	s.warn(ctx, announcementFailed, store.AddAnnouncement(ctx, a, s.now().Add(announcedFor)))
	return a
}

// WithdrawEnding takes an announcement back, if there is one.
func (s *Service) WithdrawEnding(ctx context.Context, a Announcement) {
	if store, ok := s.store.(AppRecordStore); ok && a.ID != "" {
		s.warn(ctx, "could not take back the mark of an ending", store.RemoveAnnouncement(ctx, a))
	}
}

// RecordEnding records the sessions that a user has lost, and their removal, as the act of the holder of the session
// by, or without one of the user. If it yields, it leaves them to any announced request. No failure here reaches the caller.
func (s *Service) RecordEnding(ctx context.Context, by *Found, address string, reason Reason, userID string, yields bool) {
	caller := callerAtApp(by, userID, address)
	c := s.comparison(caller, reason, userID)
	c.Yields = yields
	s.warn(ctx, appRecordFailed, s.compare(ctx, caller, c), "userId", userID)
}

// Reconcile is RecordEnding where it is not known that anything has ended, nor by whom.
// If nothing has, it costs a share of one read.
func (s *Service) Reconcile(ctx context.Context, userIDs []string) {
	store, ok := s.store.(AppRecordStore)
	if !ok || len(userIDs) == 0 {
		return
	}
	stale, err := store.OutOfDate(ctx, userIDs, s.now())
	if len(stale) > 0 {
		err = s.compare(ctx, system, s.comparison(system, ReasonEndedByApp, stale...))
	}
	s.warn(ctx, appRecordFailed, err)
}

// SomeLiveSessions returns n of a user's sessions, or all if the store cannot pick: those with the tokens,
// and then the most recently active. It is for the guard, and may give only their ID, Token and CreatedAt.
func (s *Service) SomeLiveSessions(ctx context.Context, userID string, tokens []string, n int) ([]Session, error) {
	if store, ok := s.store.(AppRecordStore); ok {
		return store.SomeSessionsOf(ctx, userID, tokens, n, s.Policy.Window(s.now()))
	}
	return s.LiveSessions(ctx, userID)
}

// EndForApp revokes a user's sessions that the app has ended in a store of its own, and whose rows it has left.
func (s *Service) EndForApp(ctx context.Context, by *Found, address string, reason Reason, userID string, target Target) error {
	caller := system
	if reason != ReasonEndedByApp {
		caller = callerAtApp(by, userID, address)
	} else if store, ok := s.store.(AppRecordStore); ok {
		if isAnnounced, err := store.IsAnnounced(ctx, userID, s.now()); isAnnounced || err != nil {
			return err
		}
	}
	target.OwnerID = userID
	_, err := s.revoke(ctx, s.revocation(caller, reason, target))
	return err
}

func (s *Service) comparison(caller *Caller, reason Reason, userIDs ...string) Comparison {
	c := Comparison{Now: s.now(), Yields: caller == system}
	for _, userID := range userIDs {
		entry := s.entry(caller, ActionLogout, userID, "")
		entry.Reason = reason
		c.Entries = append(c.Entries, entry)
	}
	return c
}

// endedBy returns the comparison's entry for the sessions that one user has lost.
func (c Comparison) endedBy(t Tally) Entry {
	entry := c.Entries[slices.IndexFunc(c.Entries, func(e Entry) bool { return e.UserID == t.UserID })]
	if entry.Kind = KindBulk; t.Live == 1 {
		entry.Kind = KindSingle
	}
	return entry.Tallied(t)
}

func (s *Service) compare(ctx context.Context, caller *Caller, c Comparison) error {
	store, ok := s.store.(AppRecordStore)
	if !ok {
		return errNoAppRecord
	}
	found, err := store.Compare(ctx, c)
	for _, tally := range found.Ended {
		s.audit(ctx, c.endedBy(tally), ledger{recorded: tally})
	}
	return cmp.Or(err, s.forgetRemoved(ctx, store, caller, found.Removed, len(found.Removed)))
}

// forgetRemoved ends the keys of up to that many users, a call each. It leaves
// any others who have keys in the record, where the cron finds them again.
func (s *Service) forgetRemoved(ctx context.Context, store AppRecordStore, caller *Caller, removed []RemovedUser, withKeys int) (err error) {
	var entries []Entry
	for _, user := range removed {
		if user.HasKeys {
			if withKeys--; withKeys < 0 {
				continue
			}
			if _, failure := s.RevokeKeysMadeBy(ctx, caller, user.ID); failure != nil {
				err = failure
				continue
			}
		}
		entries = append(entries, s.entry(caller, ActionUserRemoved, user.ID, ""))
	}
	if len(entries) == 0 {
		return err
	}
	return errors.Join(err, store.ForgetUsers(ctx, entries))
}

// AppJob is the cron's part, for a deployment with an app behind it.
func (s *Service) AppJob() Job {
	// The calls are the survey, the comparison, its entries, one user's keys, and the removed users.
	return Job{Name: "compare with the app", Calls: 5, Run: s.surveyApp}
}

func (s *Service) surveyApp(ctx context.Context, now time.Time) error {
	store, ok := s.store.(AppRecordStore)
	if !ok {
		return errNoAppRecord
	}
	stale, cursor, err := store.SurveyApp(ctx, now)
	if err != nil || (len(stale) == 0 && cursor == "") {
		return err
	}
	c := s.comparison(system, ReasonEndedByApp, stale...)
	c.Now, c.Cursor = now, cursor
	found, err := store.Compare(ctx, c)
	if len(found.Ended) > 0 {
		entries := make([]Entry, len(found.Ended))
		for i, tally := range found.Ended {
			entries[i] = c.endedBy(tally)
			s.log.InfoContext(ctx, "sessions revoked", entries[i].attrs()...)
		}
		// The next run delivers the webhooks, or if this fails writes the entries from the history.
		err = s.store.Append(ctx, entries, s.Webhook.isOn(), 0)
	}
	return errors.Join(err, s.forgetRemoved(ctx, store, system, found.Removed, 1))
}
