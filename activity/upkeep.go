package activity

import (
	"context"
	"time"

	"curfew/session"
)

// perRun is how many rows of each kind one run of the cron indexes or purges.
const perRun = session.ChunkSize

// Jobs returns this package's part of the cron.
func (s *Service) Jobs() []session.Job {
	return []session.Job{
		{Name: "index addresses", Calls: 2, Run: func(ctx context.Context, now time.Time) error {
			return s.store.IndexAddresses(ctx, now, perRun)
		}},
		{Name: "count activity", Calls: 1, Run: s.store.CountActivity},
		{Name: "purge activity", Calls: 1, Run: func(ctx context.Context, now time.Time) error {
			// The hours' figures name nobody, so they can fill the overview whatever the retention.
			hoursBefore := now.Add(-max(s.options.Retention, (MaxDays+1)*day))
			return s.store.PurgeActivity(ctx, now, now.Add(-s.options.Retention), hoursBefore, perRun)
		}},
	}
}

// UpkeepStore does the cron's work. With nothing to do, each method reads a few rows and writes none.
type UpkeepStore interface {
	// IndexAddresses adds up to n stored sessions, and n revoked ones, to the index by address.
	IndexAddresses(ctx context.Context, now time.Time, n int) error
	// CountActivity adds new revocations to their hours.
	CountActivity(ctx context.Context, now time.Time) error
	// PurgeActivity deletes up to n each of old sign-ins, their queued messages, old hours, and
	// addresses whose session has gone. Old traits go too, unless their user still has a
	// session: someone who stays signed in for months must not look like a newcomer.
	PurgeActivity(ctx context.Context, now, before, hoursBefore time.Time, n int) error
}
