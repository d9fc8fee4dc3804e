package d1store

import (
	"context"
	"encoding/hex"
	"time"

	"curfew/session"
)

// isOwnRecord is true of a record unless session.User.mayHaveTakenID, for the user with that alias.
func isOwnRecord(alias string) string {
	return `({` + alias + `.id} glob '*[^0-9]*' or curfew_admin.created_at + 60000 >= coalesce({ms ` + alias + `.createdAt}, 0))`
}

// isActiveAdmin is true of a user who is not banned, and is an admin by Curfew's record or by role.
func (l *layout) isActiveAdmin(alias string) string {
	holds := func(role string) string {
		return `instr(',' || coalesce({` + alias + `.role}, '') || ',', ',' || ` + role + ` || ',') > 0`
	}
	isAdmin := `exists (select 1 from curfew_admin where user_id = {` + alias + `.id} and ` + isOwnRecord(alias) +
		` and (while_role is null or ` + holds("while_role") + `))`
	for _, role := range l.adminRoles {
		// In hex, a role cannot be taken for SQL or for a mark.
		isAdmin += ` or ` + holds(`cast(x'`+hex.EncodeToString([]byte(role))+`' as text)`)
	}
	return `((` + isAdmin + `) and not ` + isBanned(alias) + `)`
}

// hasOtherAdmin is true if an active admin other than :user exists. No index serves a list of roles, so it first tries
// the actor and the admins whom Curfew has recorded. Only if none of those is one does it go through the users.
func (l *layout) hasOtherAdmin(p params, actorID string) string {
	p["likelyAdmin"] = actorID
	among := func(users string) string {
		return `exists (select 1 from {user} x where ` + users + ` and {x.id} != :user and ` + l.isActiveAdmin("x") + `)`
	}
	return `(case when ` + among(`{x.id} = :likelyAdmin`) + ` then true
		when ` + among(`{x.id} in (select user_id from curfew_admin)`) + ` then true else ` + among(`true`) + ` end)`
}

// AddAdmin implements session.AdminStore.
func (s *Store) AddAdmin(ctx context.Context, userID, whileRole string, at time.Time, e *session.Entry) error {
	l, err := s.layout(ctx)
	if err != nil {
		return err
	}
	p := params{"user": userID, "role": orNull(whileRole), "now": at.UnixMilli()}
	texts := audited(p, e, `
		insert into curfew_admin (user_id, while_role, created_at) values (:user, :role, :now)
		on conflict (user_id) do update set while_role = :role, created_at = :now
		where while_role is not :role or not exists (select 1 from {user} u where {u.id} = :user and `+isOwnRecord("u")+`)`)
	_, err = s.run(ctx, l, p, append([]string{l.closeCopiedLinks()}, texts...)...)
	return err
}

// RemoveAdmin implements session.AdminStore.
func (s *Store) RemoveAdmin(ctx context.Context, userID string, e *session.Entry) (bool, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return false, err
	}
	p := params{"user": userID, "now": time.Now().UnixMilli()}
	texts := audited(p, e, `delete from curfew_admin where user_id = :user`)
	res, err := s.run(ctx, l, p, append(texts, changes, l.closeCopiedLinks())...)
	return err == nil && number(res[len(texts)]) > 0, err
}
