package d1store

// Endings that are under way at the app. Each has a row of curfew_app_flow for each user, keyed by that user's id and its own.

import (
	"context"
	"time"

	"curfew/session"
)

// isAnnounced is true of a user with such a row at :announcedAt.
func isAnnounced(userID string) string {
	return `exists (select 1 from curfew_app_flow f
		where f.kind = ` + endingFlow + ` and f.key > (` + userID + `) || ' ' and f.key < (` + userID + `) || '!'
			and f.user_id = (` + userID + `) and +f.expires_at > :announcedAt)`
}

// AddAnnouncement implements session.AppRecordStore. A user who has gone gets none, or a
// stream of requests could put off the end of their keys. A sign-out is waiting, so it is given little time.
func (s *Store) AddAnnouncement(ctx context.Context, a session.Announcement, until time.Time) error {
	l, err := s.layout(ctx)
	if err != nil {
		return err
	}
	p := params{"id": a.ID, "users": list(a.UserIDs), "until": until.UnixMilli()}
	_, err = s.send(ctx, bookkeepingWait, l.statements(p, []string{`
		insert or ignore into curfew_app_flow (kind, key, user_id, expires_at)
		select ` + endingFlow + `, named.value || ' ' || :id, named.value, :until from json_each(:users) named
		where exists (select 1 from {user} u where {u.id} = named.value)`})...)
	return err
}

// RemoveAnnouncement implements session.AppRecordStore.
func (s *Store) RemoveAnnouncement(ctx context.Context, a session.Announcement) error {
	_, err := s.query(ctx, params{"id": a.ID, "users": list(a.UserIDs)},
		`delete from curfew_app_flow where kind = `+endingFlow+` and key in (select value || ' ' || :id from json_each(:users))`)
	return err
}

// IsAnnounced implements session.AppRecordStore.
func (s *Store) IsAnnounced(ctx context.Context, userID string, now time.Time) (bool, error) {
	res, err := s.query(ctx, params{"user": userID, "announcedAt": now.UnixMilli()}, `select `+isAnnounced(`:user`))
	return err == nil && number(res[0]) > 0, err
}
