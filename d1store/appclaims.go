package d1store

// Finding out whom a request to the app is about.

import (
	"context"
	"slices"
	"strings"
	"time"

	"curfew/guard"
)

var _ guard.ClaimStore = (*Store)(nil)

// The kinds of curfew_app_flow.
const challengeFlow, resetFlow, endingFlow = `'challenge'`, `'reset'`, `'ending'`

// claimedBy returns the condition on the user u whom a claim's :value names.
func (l *layout) claimedBy(p params, kind guard.ClaimKind) string {
	// A column with no index may be the app's own. Anyone can send a claim, so that is not searched.
	indexed := func(field string) string {
		p["table"], p["column"] = l.table("user"), l.column(field)
		return `{u.id} in (select {x.id} from {user} x where {x.` + field + `} in (:value, :lower) limit iif(` + hasIndex + `, 1, 0))`
	}
	switch kind {
	case guard.ByID:
		return `{u.id} = :value`
	case guard.ByEmail:
		return `{u.email} in (:value, :lower)`
	case guard.ByUsername:
		return indexed("username")
	case guard.ByPhone:
		return indexed("phoneNumber")
	case guard.ByPasskey:
		return `{u.id} = (select {p.userId} from {passkey} p where {p.credentialID} = :value)`
	case guard.ByChallenge:
		return `{u.id} = (select user_id from curfew_app_flow where kind = ` + challengeFlow + ` and key = :value)`
	}
	return `false`
}

// UserOfClaim implements guard.ClaimStore.
func (s *Store) UserOfClaim(ctx context.Context, claim guard.Claim) (id, email string, _ error) {
	l, err := s.layout(ctx)
	if err != nil {
		return "", "", err
	}
	p := params{"value": claim.Value, "lower": strings.ToLower(claim.Value)}
	statements := l.statements(p, []string{`select {u.id}, {u.email} from {user} u where ` + l.claimedBy(p, claim.Kind) + ` limit 1`})
	reply, err := s.db.Batch(ctx, s.options.Timeout, statements)
	// The app lacks that plugin, which says nothing against the layout.
	if err != nil && isNotInSchema(err) {
		return "", "", nil
	} else if err != nil {
		return "", "", s.explain(err)
	}
	each(rows(reply), func(r *row) { id, email = r.str(), r.str() })
	return id, email, nil
}

const addFlow = `insert or replace into curfew_app_flow (kind, key, user_id, expires_at) values (`

// AddChallenge implements guard.ClaimStore.
func (s *Store) AddChallenge(ctx context.Context, digest, userID string, until time.Time) error {
	_, err := s.query(ctx, params{"key": digest, "user": userID, "until": until.UnixMilli()}, addFlow+challengeFlow+`, :key, :user, :until)`)
	return err
}

// AddReset implements guard.ClaimStore.
func (s *Store) AddReset(ctx context.Context, userID string, until time.Time) error {
	_, err := s.query(ctx, params{"user": userID, "until": until.UnixMilli()}, addFlow+resetFlow+`, :user, :user, :until)`)
	return err
}

// The app's table has no index by the time of a change, so only this many resets and accounts are read.
const resetsSearched, accountsSearched = 2000, 10000

// UsersWithNewPassword implements guard.ClaimStore.
func (s *Store) UsersWithNewPassword(ctx context.Context, since time.Time, n int) ([]string, error) {
	l, err := s.writable(ctx)
	if err != nil {
		return nil, err
	}
	if l.times == unixSeconds {
		since = since.Truncate(time.Second)
	}
	p := params{"since": since.UnixMilli(), "n": n, "resets": resetsSearched, "accounts": accountsSearched}
	changed := func(among string) string {
		return `select {a.userId} from {account} a where ` + among + ` and +{a.providerId} = 'credential' and {ms a.updatedAt} >= :since`
	}
	const latest = ` order by {ms a.updatedAt} desc limit :n`
	// A sign-up's password is new too.
	const isSignUp = `{ms a.updatedAt} <= {ms a.createdAt} and exists (select 1 from {user} u where {u.id} = {a.userId} and {ms u.createdAt} >= :since)`
	res, err := s.run(ctx, l, p,
		changed(`{a.userId} in (select user_id from curfew_app_flow where kind = `+resetFlow+` order by expires_at desc limit :resets)`)+latest,
		changed(`a.rowid > (select max(rowid) from {account}) - :accounts`)+` and not (`+isSignUp+`)`+latest)
	if err != nil {
		return nil, err
	}
	var userIDs []string
	for _, id := range slices.Concat(all(res[0], (*row).str), all(res[1], (*row).str)) {
		if len(userIDs) < n && !slices.Contains(userIDs, id) {
			userIDs = append(userIDs, id)
		}
	}
	return userIDs, nil
}
