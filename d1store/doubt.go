package d1store

// Doubt about whose an account's address or password is: curfew_email_change and curfew_contested.

import (
	"context"
	"strconv"

	"curfew/account"
	"curfew/session"
)

var doubtTime = strconv.FormatInt(session.DoubtTime.Milliseconds(), 10)

// isInDoubt is true of a row of curfew_email_change whose new address may be an intruder's.
var isInDoubt = `(is_held or (vouched_by is null and changed_at > :now - ` + doubtTime + `))`

// These are true of a user u.
const (
	isHeld      = `exists (select 1 from curfew_email_change where user_id = cast({u.id} as text) and is_held)`
	isContested = `exists (select 1 from curfew_contested where user_id = cast({u.id} as text))`
)

// recordEmailChange runs while :user still has the old address. Under a hold only an admin can
// change it, and so vouches for it. A second change keeps the first old address: the one between may be an intruder's too.
var recordEmailChange = `
	insert into curfew_email_change (user_id, old_email, changed_at)
	select :user, {u.email}, :now from {user} u where {u.id} = :user and ` + isUnderWay + `
	on conflict (user_id) do update set
		old_email = iif(` + isInDoubt + `, old_email, excluded.old_email), changed_at = :now,
		vouched_by = iif(is_held, :madeBy, null), is_held = 0
	where true`

// setDoubt returns what a change does to both tables. It goes before the change of the profile.
func setDoubt(p params, c session.AccountChange) (texts []string) {
	if c.Profile.Email.Valid {
		p["madeBy"] = orNull(c.MadeBy)
		texts = append(texts, recordEmailChange)
	}
	if c.Holds {
		texts = append(texts, `update curfew_email_change set is_held = 1 where user_id = :user and `+isInDoubt)
	}
	if c.EndsSessions == session.ReasonAccountSecured { // it may have been the intruder who vouched
		texts = append(texts, `update curfew_email_change set vouched_by = null where vouched_by = :user`)
	}
	if c.Contests {
		texts = append(texts, `insert or ignore into curfew_contested (user_id) select :user where true`)
	}
	if c.Redeems != "" && c.Hash.Valid {
		texts = append(texts, `update curfew_email_change set is_held = 0 where user_id = :user`, `delete from curfew_contested where user_id = :user`)
	}
	return texts
}

// purgeEmailChanges forgets old addresses that were out of doubt by :stale.
var purgeEmailChanges = `
	delete from curfew_email_change
	where user_id in (select user_id from curfew_email_change where not is_held and changed_at <= :stale - ` + doubtTime + ` limit ` + chunk + `)`

var _ account.HoldEnder = (*Store)(nil)

// EndHold implements account.HoldEnder.
func (s *Store) EndHold(ctx context.Context, vouchedBy string, e session.Entry) (bool, error) {
	p := params{"user": e.UserID, "by": vouchedBy}
	texts := audited(p, &e, `update curfew_email_change set is_held = 0, vouched_by = :by where user_id = :user and is_held`)
	res, err := s.query(ctx, p, append(texts, changes)...)
	return err == nil && number(res[len(texts)]) > 0, err
}
