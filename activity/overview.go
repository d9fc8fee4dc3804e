package activity

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"curfew/session"
)

const (
	day = 24 * time.Hour
	// MaxDays is the longest period that an overview covers.
	MaxDays = 30
	// MarkedShown is how many marked sign-ins an overview lists, and so how many an hour remembers.
	MarkedShown = 10
)

// Counts are the figures of a span of time.
type Counts struct {
	SignIns, Marked, Failures int
	// Revocations counts sessions that were ended, other than by their own sign-out.
	Revocations int
}

func (c *Counts) add(other Counts) {
	c.SignIns, c.Marked = c.SignIns+other.SignIns, c.Marked+other.Marked
	c.Failures, c.Revocations = c.Failures+other.Failures, c.Revocations+other.Revocations
}

// An Hour is a tenant's figures for one hour, or a part of them.
type Hour struct {
	Start time.Time
	Counts
	// Sampled says that Failures is an estimate.
	Sampled            bool
	Countries, Devices []Share
	// NewestMarked holds ids of sign-ins, oldest first.
	NewestMarked []string
	// IsIncomplete says that sign-ins and failures from Start on may have been left out.
	IsIncomplete bool
}

// A Share is the sign-ins of one country or one kind of device. An unknown country's name is "".
type Share struct {
	Name    string
	SignIns int
}

// An Overview is a tenant's state now, and its activity over a period.
type Overview struct {
	Live Live
	// Series has one item for each Step from Start. The last is in progress.
	Start              time.Time
	Step               time.Duration
	Series             []Counts
	Totals             Counts
	Countries, Devices []Share
	Marked             []SignIn
	// FailuresSampled says that a flood was sampled, and RevocationsBehind that some are yet to be counted.
	FailuresSampled, RevocationsBehind bool
	// SignInsBehind says that sign-ins, marks and failures may be too low until the cron catches up.
	SignInsBehind bool
}

// Overview covers the last 24 hours if days is 1, and else that many days, which start
// at midnight in the zone that is offset from UTC. It needs sessions:read.
func (s *Service) Overview(ctx context.Context, caller *session.Caller, days int, offset time.Duration) (Overview, error) {
	if err := s.sessions.Authorize(ctx, caller, session.ReadSessions); err != nil {
		return Overview{}, err
	}
	now, tenantID := s.sessions.Now(), caller.Tenant.ID
	o := emptyOverview(now, days, offset)
	hours, isBehind, err := s.store.Hours(ctx, tenantID, o.Start)
	if err != nil {
		return o, err
	}
	o.RevocationsBehind = isBehind
	if o.Marked, _, err = s.byID(ctx, tenantID, o.fill(hours)); err != nil {
		return o, err
	}
	o.Live, err = s.countLive(ctx, tenantID, s.sessions.Policy.Window(now))
	return o, err
}

func emptyOverview(now time.Time, days int, offset time.Duration) Overview {
	steps, step := days, day
	if days == 1 {
		steps, step = 24, time.Hour
	}
	offset = offset.Round(time.Hour)
	last := now.Add(offset).Truncate(step).Add(-offset)
	return Overview{Start: last.Add(-time.Duration(steps-1) * step), Step: step, Series: make([]Counts, steps)}
}

// fill adds up the hours, which come oldest first, and returns the ids of the newest marked sign-ins.
func (o *Overview) fill(hours []Hour) (marked []string) {
	countries, devices := map[string]int{}, map[string]int{}
	for _, hour := range hours {
		// Another isolate's clock may be in the next hour already.
		o.Series[min(int(hour.Start.Sub(o.Start)/o.Step), len(o.Series)-1)].add(hour.Counts)
		o.Totals.add(hour.Counts)
		o.FailuresSampled = o.FailuresSampled || hour.Sampled
		o.SignInsBehind = o.SignInsBehind || hour.IsIncomplete
		for _, share := range hour.Countries {
			countries[share.Name] += share.SignIns
		}
		for _, share := range hour.Devices {
			devices[share.Name] += share.SignIns
		}
		marked = append(marked, hour.NewestMarked...)
	}
	o.Countries, o.Devices = mostFirst(countries), mostFirst(devices)
	return marked[max(0, len(marked)-MarkedShown):]
}

func mostFirst(counts map[string]int) (shares []Share) {
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		shares = append(shares, Share{name, counts[name]})
	}
	slices.SortStableFunc(shares, func(a, b Share) int { return cmp.Compare(b.SignIns, a.SignIns) })
	return shares
}

// OverviewStore reads figures, each method from a bounded number of rows.
type OverviewStore interface {
	// Hours returns a tenant's hours from that one on, oldest first, and then as further
	// parts the revocations that the cron has yet to count. It reports whether it left some out.
	Hours(ctx context.Context, tenantID string, from time.Time) (hours []Hour, isBehind bool, err error)
	// SampleSessions returns the first n stored sessions in the order of their tokens,
	// and a number that the count of all stored sessions cannot exceed.
	SampleSessions(ctx context.Context, w session.Window, n int) (sample []SampledSession, atMost int, err error)
	// SampleMembers returns up to n rows, member by member, and about how many members the tenant has.
	SampleMembers(ctx context.Context, tenantID string, w session.Window, n int) (sample []SampledMember, members int, err error)
}
