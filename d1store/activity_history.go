package d1store

import (
	"context"
	"slices"
	"strings"

	"curfew/activity"
	"curfew/session"
)

// selectSignIns is followed by a condition on a sign-in i.
const selectSignIns = `
	select i.id, i.seq, i.created_at, i.last_at, i.reason, i.attempts, i.sampled,
		i.user_id, {u.email} as email, {u.name} as name, i.session_id, i.impersonated_by,
		i.ip_address, i.user_agent, i.country, i.city, i.client_id, i.desktop, i.network,
		i.new_device, i.new_country, i.alerted
	from curfew_sign_in i left join {user} u on {u.id} = i.user_id where `

const newestSignInsFirst = ` order by i.created_at desc, i.seq desc`

func readSignIn(r *row) activity.SignIn {
	return activity.SignIn{
		ID: r.str(), Seq: r.int64(), At: r.time(), LastAt: r.time(), Failure: r.str(), Attempts: r.int(), Sampled: r.bool(),
		UserID: r.str(), UserEmail: r.str(), UserName: r.str(), SessionID: r.str(), ImpersonatedBy: r.str(),
		Client: activity.Client{
			Client: session.Client{
				Address: r.str(), UserAgent: r.str(),
				Detail: session.Detail{Country: r.str(), City: r.str(), ClientID: r.str(), Desktop: r.bool()},
			},
			Network: r.str(),
		},
		NewDevice: r.bool(), NewCountry: r.bool(), Alerted: r.bool(),
	}
}

// hadJoined is true of a member m who had joined by that time.
func hadJoined(at string) string { return `coalesce({ms m.createdAt}, 0) <= ` + at }

// wasMember is isMember, for something that happened to the user at that time.
func wasMember(userID, at string) string {
	return `exists (select 1 from {member} m where {m.userId} = ` + userID + ` and +{m.organizationId} = :tenant and ` + hadJoined(at) + `)`
}

// isTenantSignIn goes by the first of a row's failures, which is the one that it describes.
var isTenantSignIn = wasMember(`i.user_id`, `i.created_at`)

// beganSession finds the sign-in i of a session through its id, which starts with the session's.
func beganSession(id string) string {
	return `i.id > ` + id + ` || '-' and i.id < ` + id + ` || '.' and i.session_id = ` + id
}

// hasKeyIn tests a column against a network's keys from first to last.
func hasKeyIn(p params, column string, keys session.KeyRange) string {
	p["firstKey"], p["lastKey"] = keys.First, keys.Last
	if keys.First == keys.Last {
		// Only an equality lets the index give the order by time.
		return column + ` = :firstKey`
	}
	return column + ` between :firstKey and :lastKey`
}

func signInConditions(f activity.Filter) *where {
	c := &where{p: params{"limit": f.Limit}}
	c.addIf(`i.user_id = :user`, "user", f.UserID)
	c.addIf(beganSession(`:session`), "session", f.SessionID)
	c.addIf(`i.country = :country`, "country", f.Country)
	c.addIf(`i.client_id = :client`, "client", f.ClientID)
	c.addIfTime(`i.created_at >= :from`, "from", f.From)
	c.addIfTime(`i.created_at <= :through`, "through", f.Through)
	c.p["afterSeq"] = f.After.Seq
	c.addIfTime(`i.created_at <= :afterAt and (i.created_at < :afterAt or i.seq < :afterSeq)`, "afterAt", f.After.At)
	if f.IDs != nil {
		c.p["ids"] = list(f.IDs)
		c.add(`i.id in (select value from json_each(:ids))`)
	}
	if f.Network.IsValid() {
		c.add(hasKeyIn(c.p, `i.address_key`, session.KeysOf(f.Network)))
	}
	if f.Marked {
		c.add(`(i.new_device or i.new_country)`)
	}
	c.addIf(isTenantSignIn, "tenant", f.TenantID)
	return c
}

// signInIndex names the index that leaves the least to read, which SQLite cannot
// tell without statistics. It adds any condition that the index needs.
func (s *Store) signInIndex(ctx context.Context, f activity.Filter, c *where) (string, error) {
	switch {
	case f.UserID != "":
		return `curfew_sign_in_user`, nil
	case f.Network.IsValid() && f.Network.Bits() >= 8:
		return `curfew_sign_in_address`, nil
	case f.Marked:
		return `curfew_sign_in_marked`, nil
	case f.TenantID == "":
		return `curfew_sign_in_created`, nil
	}
	// A small tenant is best read through its members; a large one down the index of times.
	res, err := s.query(ctx, c.p, `select count(*) from curfew_large_tenant where tenant_id = :tenant`)
	if err != nil || number(res[0]) > 0 {
		return `curfew_sign_in_created`, err
	}
	c.add(`i.user_id in (select cast({m.userId} as text) from {member} m where {m.organizationId} = :tenant)`)
	return `curfew_sign_in_user`, nil
}

// SignIns implements activity.HistoryStore.
func (s *Store) SignIns(ctx context.Context, f activity.Filter) ([]activity.SignIn, error) {
	c := signInConditions(f)
	outcomes := map[activity.Outcome][]string{"": {"0", "1"}, activity.Success: {"0"}, activity.Failure: {"1"}}[f.Outcome]
	if f.Marked {
		// No failure is marked, and looking for one would read a whole index.
		if outcomes = []string{"0"}; f.Outcome == activity.Failure {
			return nil, nil
		}
	}
	condition := `+i.failed in (` + strings.Join(outcomes, ", ") + `) and ` + c.String()
	if f.IDs == nil && f.SessionID == "" {
		index, err := s.signInIndex(ctx, f, c)
		if err != nil {
			return nil, err
		}
		// The indexes hold successes and failures apart, each in order, so the two are merged.
		var parts []string
		for _, failed := range outcomes {
			parts = append(parts, `select i.seq, i.created_at from curfew_sign_in i indexed by `+index+` where i.failed = `+failed+` and `+c.String())
		}
		condition = `i.seq in (select seq from (` + strings.Join(parts, ` union all `) + ` order by 2 desc, 1 desc limit :limit))`
	}
	res, err := s.query(ctx, c.p, selectSignIns+condition+newestSignInsFirst+` limit :limit`)
	if err != nil {
		return nil, err
	}
	return all(res[0], readSignIn), nil
}

// Recent implements activity.HistoryStore.
func (s *Store) Recent(ctx context.Context, userID string, n, failures int) (activity.Recent, error) {
	p := params{
		"user": userID, "n": n, "failures": failures,
		"byUser": string(activity.ByUser), "byOperator": string(activity.ByOperator), "bySystem": string(activity.BySystem),
	}
	res, err := s.query(ctx, p,
		selectSignIns+`i.user_id = :user and i.failed = 0 and i.impersonated_by is null`+newestSignInsFirst+` limit :n`,
		selectSignIns+`i.user_id = :user and i.failed = 1`+newestSignInsFirst+` limit :failures`, `
		select h.session_id, h.created_at, h.ip_address, h.user_agent, h.country, h.city, h.client_id, h.desktop, h.revoked_at, h.reason,
			case when h.actor_type = 'system' then :bySystem
				when h.actor_type = 'user' and h.actor_id = h.user_id and instr(coalesce(h.detail, ''), 'impersonated by ') != 1 then :byUser
				else :byOperator end as ender
		from curfew_revoked_session h
		where h.user_id = :user and coalesce(h.impersonated_by, '') = '' order by h.seq desc limit :n`)
	if err != nil {
		return activity.Recent{}, err
	}
	return activity.Recent{
		SignIns: slices.Concat(all(res[0], readSignIn), all(res[1], readSignIn)),
		Ended: all(res[2], func(r *row) activity.Ended {
			return activity.Ended{
				Session: session.Session{
					ID: r.str(), CreatedAt: r.storedTime(), IPAddress: r.nullable(), UserAgent: r.nullable(),
					Detail: session.Detail{Country: r.str(), City: r.str(), ClientID: r.str(), Desktop: r.bool()},
				},
				At: r.time(), Reason: session.Reason(r.str()), By: activity.Ender(r.str()),
			}
		}),
	}, nil
}
