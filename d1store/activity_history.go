package d1store

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"curfew/activity"
	"curfew/jsonw"
	"curfew/session"
)

var _ activity.Scanner = (*Store)(nil)

const signInColumns = `
	i.id, i.seq, i.created_at, i.last_at, i.reason, i.attempts, i.sampled,
	i.user_id, {u.email} as email, {u.name} as name, i.session_id, i.impersonated_by,
	i.ip_address, i.user_agent, i.country, i.city, i.client_id, i.desktop, i.network,
	i.new_device, i.new_country, i.alerted`

const withSignInUser = ` left join {user} u on {u.id} = i.user_id`

// selectSignIns is followed by a condition on a sign-in i.
const selectSignIns = `select ` + signInColumns + ` from curfew_sign_in i` + withSignInUser + ` where `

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
	return `exists (select 1 from {member} m where {m.userId} = ` + userID + ` and ` + isTenantsRow + ` and ` + hadJoined(at) + `)`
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

// signInPart reads the successes or the failures, which the indexes hold apart. It names the
// index that leaves the least to read, which SQLite cannot tell without statistics.
func signInPart(p params, f activity.Filter, failed string) part {
	pt := part{table: `curfew_sign_in i`, ref: `i.seq`, key: [2]string{`i.created_at`, `i.seq`}}
	bounds := where{p: p, conditions: []string{`i.failed = ` + failed}}
	bounds.addIfTime(`i.created_at >= :from`, "from", f.From)
	bounds.addIfTime(`i.created_at <= :through`, "through", f.Through)
	// unordered is a filter whose index does not give the order of time.
	unordered := func(index, test string) filter {
		via := `indexed by curfew_sign_in_` + index
		return filter{test: test, gather: test, via: via, isFew: atMost(fewRows/2, `select 1 from `+pt.table+` `+via+` where i.failed = `+failed+` and `+test)}
	}
	ordered := func(index, test string) {
		if pt.index == "" {
			pt.index = `curfew_sign_in_` + index
			bounds.add(test)
		} else {
			pt.filters = append(pt.filters, filter{test: test})
		}
	}
	byID := func(test string) {
		pt.filters = append(pt.filters, filter{test: test, gather: test, via: `indexed by curfew_sign_in_id`})
	}
	if f.IDs != nil {
		byID(`i.id in (select value from json_each(:ids))`)
	}
	if f.SessionID != "" {
		byID(beganSession(`:session`))
	}
	if f.UserID != "" {
		ordered(`user`, `i.user_id = :user`)
	}
	if f.Network.IsValid() {
		keys := session.KeysOf(f.Network)
		if test := hasKeyIn(p, `i.address_key`, keys); keys.First == keys.Last {
			ordered(`address`, test)
		} else {
			pt.filters = append(pt.filters, unordered(`address`, test))
		}
	}
	if f.Marked {
		ordered(`marked`, `(i.new_device or i.new_country)`)
	}
	if f.ClientID != "" {
		ordered(`client`, `i.client_id = :client`)
	}
	if f.Country != "" {
		pt.filters = append(pt.filters, filter{test: `i.country = :country`})
	}
	if f.TenantID != "" {
		own := filter{test: isTenantSignIn}
		if f.UserID == "" {
			members := unordered(`user`, `i.user_id`+inTenantAsText)
			own.gather, own.via, own.isFew = members.gather+` and `+own.test, members.via, ifFewMembers(members.isFew)
		}
		own.looksUp = true
		pt.filters = append(pt.filters, own)
	}
	pt.index, pt.bounds = cmp.Or(pt.index, `curfew_sign_in_created`), bounds.conditions
	return pt
}

// SignIns implements activity.HistoryStore.
func (s *Store) SignIns(ctx context.Context, f activity.Filter) ([]activity.SignIn, error) {
	signIns, _, err := wholePage(session.Page{Limit: f.Limit}, func(page session.Page) ([]activity.SignIn, session.Extent, error) {
		f.Limit = page.Limit
		some, next, err := s.ScanSignIns(ctx, f, session.FullPage)
		if next != nil {
			f.After = *next
		}
		return some, session.Extent{IsTruncated: next != nil && len(some) < page.Limit}, err
	})
	return signIns, err
}

// ScanSignIns implements activity.Scanner.
func (s *Store) ScanSignIns(ctx context.Context, f activity.Filter, effort session.Effort) ([]activity.SignIn, *activity.Position, error) {
	l := listing{
		p:     params{"ids": list(f.IDs), "session": f.SessionID, "user": f.UserID, "client": f.ClientID, "country": f.Country, "tenant": f.TenantID},
		joins: `left join curfew_sign_in i on i.seq = j.value` + withSignInUser, columns: signInColumns,
		key: [2]string{`i.created_at`, `i.seq`}, texts: []string{`i.user_agent`, `i.client_id`, `{u.email}`, `{u.name}`},
	}
	if f.Outcome != activity.Failure {
		l.parts = append(l.parts, signInPart(l.p, f, `0`))
	}
	// No failure is marked, and looking for one would read a whole index.
	if f.Outcome != activity.Success && !f.Marked {
		l.parts = append(l.parts, signInPart(l.p, f, `1`))
	}
	if len(l.parts) == 0 {
		return nil, nil, nil
	}
	scan := session.Scan{Effort: effort, WithoutTotal: true}
	if !f.After.At.IsZero() {
		scan.After = string(jsonw.New(32).Array("").Int64("", f.After.At.UnixMilli()).Int64("", f.After.Seq).EndArray().Bytes())
	}
	signIns, extent, _, err := readPage(ctx, s, l, session.Page{Limit: f.Limit}, scan, readSignIn)
	if extent.Next == "" {
		return signIns, nil, err
	}
	return signIns, &activity.Position{At: time.UnixMilli(gjson.Get(extent.Next, "0").Int()), Seq: gjson.Get(extent.Next, "1").Int()}, nil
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
