package session

import (
	"context"
	"strings"
	"time"

	"curfew/internal/precondition"
)

// sweepTime keeps a sweep well within the 30 seconds that may follow a response.
const sweepTime = 20 * time.Second

// cutoffDetail comes before the tenant's code in the detail of a cutoff's entry.
const cutoffDetail = "everyone in "

// IsCutoff reports whether the entry is that of a request to sign everyone out.
func (e Entry) IsCutoff() bool {
	detail := e.Detail
	if strings.HasPrefix(detail, impersonationDetail) {
		_, detail, _ = strings.Cut(detail, detailSeparator)
	}
	return e.Action == ActionLogout && strings.HasPrefix(detail, cutoffDetail)
}

// RevokeEveryone ends every session of the caller's tenant, their own included. It needs
// sessions:revoke. To end every key there as well takes the right to revoke those keys.
//
// The cutoff that it stores takes effect at once, whatever the tenant's size.
// The first chunk of rows is deleted before the answer, more after it, and the
// rest by the cron.
func (s *Service) RevokeEveryone(ctx context.Context, caller *Caller, withKeys bool) (Removed, error) {
	if err := s.Authorize(ctx, caller, RevokeSessions); err != nil {
		return Removed{}, err
	}
	r := s.revocation(caller, ReasonManual, Target{By: ByCutoff})
	r.Entry.Detail = joinDetail(r.Entry.Detail, cutoffDetail+caller.Tenant.Code)
	keys, err := s.addCutoff(ctx, caller, r.Entry, withKeys)
	if err != nil {
		return Removed{}, err
	}
	r.tellCaller()
	// The sessions have ended, perhaps the caller's too. What follows only counts them and deletes their rows.
	ctx = precondition.Waive(ctx)

	count, countErr := s.store.CountCutOff(ctx, r.Entry, r.Window)
	s.warn(ctx, "could not count a cutoff's sessions; the cron will audit it", countErr, r.Entry.attrs()...)
	s.audit(ctx, r.Entry, ledger{recorded: Tally{Live: count}})

	first, err := s.remove(ctx, r, &ledger{})
	s.warn(ctx, sweepFailed, err, r.Entry.attrs()...)
	if first.Pending {
		s.host.After(ctx, func(ctx context.Context) {
			s.warn(ctx, sweepFailed, s.sweep(ctx, r.Entry, 0), r.Entry.attrs()...)
		})
	}
	if countErr != nil {
		count = first.Live
	}
	return Removed{Sessions: count, Keys: keys}, nil
}

// addCutoff ends the keys in the cutoff's own transaction. The caller may be among
// those whom either ends, and could not come back for the other half.
func (s *Service) addCutoff(ctx context.Context, caller *Caller, cutoff Entry, withKeys bool) (int, error) {
	if !withKeys {
		return 0, s.store.AddCutoff(ctx, cutoff)
	}
	keys := KeySelection{All: true, EveryTenant: true}
	if err := s.withinReach(ctx, caller, &keys); err != nil {
		return 0, err
	}
	return s.revokeKeys(ctx, KeyRevocation{Keys: keys, Entry: cutoff, WithCutoff: true})
}

const sweepFailed = "could not delete a cutoff's rows; the cron will"

// sweep deletes a cutoff's rows until they are gone, time is up, or only the reserve of calls is left.
func (s *Service) sweep(ctx context.Context, cutoff Entry, reserve int) error {
	r := Revocation{Entry: cutoff, Target: Target{By: ByCutoff}, Window: s.Policy.Window(cutoff.At), SettlesAt: cutoff.At}
	for deadline := s.now().Add(sweepTime); s.canCall(ctx, 2+reserve) && s.now().Before(deadline); {
		r.Part++
		if tally, err := s.remove(ctx, r, &ledger{}); !tally.Pending {
			return err
		}
	}
	return nil
}
