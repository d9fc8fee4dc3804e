package d1store

import (
	"cmp"
	"context"

	"curfew/session"
)

var userColumns = userColumnsWith(`{u.name}`, `{u.image}`, `{u.banReason}`)

// userColumnsWith takes the SQL for the texts that a reader may want cut short or left out.
func userColumnsWith(name, image, banReason string) string {
	return `
	{u.id} as uid, ` + name + ` as name, {u.email} as email, {u.emailVerified} as verified, ` + image + ` as image,
	{u.createdAt} as joined, {u.updatedAt} as changed,
	{u.role} as role, {u.banned} as banned, ` + banReason + ` as ban_reason, {u.banExpires} as ban_expires,
	(select coalesce(while_role, '') from curfew_admin where user_id = {u.id} and ` + isOwnRecord("u") + `) as promoted`
}

// briefUserColumns have the shape of l.userColumns, with null for the image, the ban's reason and the app's own fields.
func (l *layout) briefUserColumns(name string) string {
	columns := userColumnsWith(name, `null`, `null`)
	for _, field := range l.userFields {
		columns += `, null as ux_` + field
	}
	return columns
}

// readUser reads l.userColumns.
func (l *layout) readUser(r *row) session.User {
	u := session.User{
		ID: r.str(), Name: r.str(), Email: r.str(), EmailVerified: r.bool(), Image: r.nullable(),
		CreatedAt: r.storedTime(), UpdatedAt: r.storedTime(), Role: r.nullable(),
		Banned:    session.Nullable[bool]{Valid: !r.isNull(), V: r.bool()},
		BanReason: r.nullable(), BanExpires: r.storedTime(),
	}
	isRecorded, whileRole := !r.isNull(), r.str()
	u.Promoted = isRecorded && (whileRole == "" || u.HoldsRole(whileRole))
	if l.has[locale] {
		u.Locale = r.values[r.at].Str
	}
	u.Extra = r.fields(l.userFields)
	return u
}

func (l *layout) selectUser(condition string) string {
	return `select ` + l.userColumns + ` from {user} u where ` + condition
}

// idByEmail finds :email in any letter case. The exact match comes first, as
// every database has an index for that.
const idByEmail = `coalesce(
	(select {x.id} from {user} x where {x.email} = :email),
	(select {x.id} from {user} x where {x.email} = :email collate nocase))`

// isBanned is session.User.IsBanned for the user with that alias.
func isBanned(alias string) string {
	return `(coalesce({` + alias + `.banned}, 0) not in (0, '0', 'false') and coalesce({ms ` + alias + `.banExpires} > :now, true))`
}

// FindUser implements session.UserStore.
func (s *Store) FindUser(ctx context.Context, ref session.UserRef, tenantID string) (*session.User, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return nil, err
	}
	c := where{p: params{"user": ref.ID}}
	c.addIf(`{u.id} = `+idByEmail, "email", ref.Email)
	if ref.ID != "" || ref.Email == "" {
		c.add(`{u.id} = :user`)
	}
	c.addIf(isMember(`{u.id}`), "tenant", tenantID)
	res, err := s.run(ctx, l, c.p, l.selectUser(c.String()))
	if err != nil {
		return nil, err
	}
	return first(res[0], l.readUser), nil
}

// ChangeUser implements session.UserStore.
func (s *Store) ChangeUser(ctx context.Context, c session.UserChange, e *session.Entry) (session.ChangedUser, error) {
	l, err := s.writable(ctx)
	if err == nil {
		err = l.require(admin)
	}
	if err != nil {
		return session.ChangedUser{}, err
	}
	p := params{
		"user": c.UserID, "now": c.At.UnixMilli(), "changed": l.encode(c.At), "role": c.Role.V,
		"banned": c.Banned.V, "banReason": orNull(c.BanReason), "banExpires": l.encode(c.BanExpires),
	}
	set := `{.role} = :role`
	if c.Banned.Valid {
		set = `{.banned} = :banned, {.banReason} = :banReason, {.banExpires} = :banExpires`
	}
	update := `update {user} as u set ` + set + `, {.updatedAt} = :changed where {u.id} = :user`
	impersonates := `select false`
	if c.LosesAdmin {
		impersonates = `select exists (select 1 from {session} s where ` + isImpersonation + `)`
	}
	if c.LosesAdmin && c.KeepsAnAdmin {
		// In the same statement, so that two admins cannot each remove the other.
		update += ` and (not ` + l.isActiveAdmin("u") + ` or ` + l.hasOtherAdmin(p, cmp.Or(e, &session.Entry{}).Actor.ID) + `)`
	}
	texts := append([]string{l.closeCopiedLinks()}, audited(p, e, update)...)
	p["endsRecord"] = c.LosesAdmin && c.Role.Valid
	res, err := s.run(ctx, l, p, append(texts, changes,
		`delete from curfew_admin where user_id = :user and :endsRecord and changes() > 0`,
		l.selectUser(`{u.id} = :user`), impersonates, l.closeCopiedLinks())...)
	if err != nil {
		return session.ChangedUser{}, err
	}
	res = res[len(texts):]
	return session.ChangedUser{Applied: number(res[0]) > 0, User: first(res[2], l.readUser), Impersonates: number(res[3]) > 0}, nil
}
