package d1store

import (
	"context"
	"errors"
	"slices"
	"time"

	"curfew/account"
	"curfew/internal/ratelimit"
	"curfew/session"
)

var _ account.Store = (*Store)(nil)

// ownerColumns are those of a user u, with what mail to them depends on.
func (l *layout) ownerColumns() string {
	return l.userColumns + `,
		(select language from curfew_language where user_id = {u.id}) as mail_language,
		exists (select 1 from {account} a where ` + isCredential(`{u.id}`) + `) as has_credential,
		` + isHeld + ` as held, ` + isContested + ` as contested, ` + languageChange + ` as language_change`
}

func (l *layout) readOwner(r *row) account.Owner {
	return account.Owner{
		User: l.readUser(r), Language: r.str(), HasHadPassword: r.bool(), IsHeld: r.bool(), IsContested: r.bool(),
		LanguageChange: readLanguageChange(r.str()),
	}
}

// FindOwner implements account.Store.
func (s *Store) FindOwner(ctx context.Context, ref session.UserRef) (*account.Owner, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return nil, err
	}
	id := `:user`
	if ref.Email != "" {
		id = idByEmail
	}
	res, err := s.run(ctx, l, params{"user": ref.ID, "email": ref.Email}, `select `+l.ownerColumns()+` from {user} u where {u.id} = `+id)
	if err != nil {
		return nil, err
	}
	return first(res[0], l.readOwner), nil
}

// FindLink implements account.Store.
func (s *Store) FindLink(ctx context.Context, hash string, now time.Time) (*account.FoundLink, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return nil, err
	}
	res, err := s.run(ctx, l, params{"hash": hash, "now": now.UnixMilli()}, `
		select k.purpose, k.email as link_email, k.new_email, k.expires_at, `+l.ownerColumns()+`
		from `+l.linkWithUser()+` where k.hash = :hash`)
	if err != nil {
		return nil, err
	}
	return first(res[0], func(r *row) account.FoundLink {
		link := session.OneTimeLink{Hash: hash, Purpose: session.Purpose(r.str()), Email: r.str(), NewEmail: r.str(), ExpiresAt: r.time()}
		return account.FoundLink{OneTimeLink: link, Owner: l.readOwner(r)}
	}), nil
}

// CloseAppLinks implements account.Store. The rows whose value is a user's id are their links
// to reset a password or delete the account, and two-factor's challenges and trusted devices.
func (s *Store) CloseAppLinks(ctx context.Context, userID string) error {
	l, err := s.layout(ctx)
	if err != nil {
		return err
	}
	_, err = s.runRepeatable(ctx, l, params{"user": userID}, `delete from {verification} as v where {v.value} = :user`)
	if errors.Is(err, session.ErrMisconfigured) { // there is no such table
		return nil
	}
	return err
}

// DoubtfulChange implements account.Store.
func (s *Store) DoubtfulChange(ctx context.Context, userID string, now time.Time) (*account.EmailChange, error) {
	res, err := s.query(ctx, params{"user": userID, "now": now.UnixMilli()},
		`select changed_at, old_email from curfew_email_change where user_id = :user and `+isInDoubt)
	if err != nil {
		return nil, err
	}
	return first(res[0], func(r *row) account.EmailChange { return account.EmailChange{At: r.time(), OldEmail: r.str()} }), nil
}

// Count implements account.Store.
func (s *Store) Count(ctx context.Context, limits []account.Limit, now, resetsAt time.Time) (time.Time, error) {
	timed := make([]ratelimit.Limit, len(limits))
	for i, limit := range limits {
		timed[i] = ratelimit.Limit{Key: limit.Key, Most: limit.Most, ResetsAt: resetsAt}
	}
	result, err := ratelimit.Count(ctx, s, now, timed...)
	if result.Reached == nil {
		return time.Time{}, err
	}
	return result.Reached.ResetsAt, nil
}

// SignInMethods implements account.Store.
func (s *Store) SignInMethods(ctx context.Context, userID string) ([]account.SignInMethod, error) {
	// As in hasTwoFactor, the name falls through to the outer select's where the table has no such column.
	res, err := s.query(ctx, params{"user": userID}, `
		select {a.id}, {a.accountId}, {a.providerId}, {a.createdAt}, {a.updatedAt},
			(select (select scope from {account} x where x.rowid = a.rowid) from (select null as scope)) as scopes
		from {account} a where {a.userId} = :user order by a.rowid`)
	if err != nil {
		return nil, err
	}
	return all(res[0], func(r *row) account.SignInMethod {
		return account.SignInMethod{
			ID: r.str(), AccountID: r.str(), Provider: r.str(), CreatedAt: r.storedTime(), UpdatedAt: r.storedTime(), Scope: r.str(),
		}
	}), nil
}

// Erase implements account.Store.
func (s *Store) Erase(ctx context.Context, userIDs []string, settled time.Time) error {
	l, err := s.layout(ctx)
	if err != nil {
		return err
	}
	const history = `from curfew_revoked_session as h where h.user_id = :user`
	texts := slices.Concat([]string{`delete from curfew_session_detail where session_id in (select h.session_id ` + history + `)`},
		eraseTraces, eraseImpersonations)
	// Without its history, a session that stayed in the record would look as if the app had ended it.
	texts = append(texts, `delete from curfew_app_session as k where k.user_id = :user and not exists (select 1 from {session} x where `+isRecorded+`)`)
	texts = append(texts, `delete `+history+` and exists (select 1 from curfew_audit a where a.id = h.revocation_id)`, `
		update curfew_account_change set follow_up = null
		where follow_up = `+followUpErase+` and made_at <= :settled and user_id = :user and not exists (select 1 `+history+`)`)
	var statements []Statement
	for _, id := range userIDs {
		statements = append(statements, l.statements(params{"user": id, "settled": settled.UnixMilli()}, texts)...)
	}
	clear(s.totals)
	_, err = s.send(ctx, s.options.Timeout, statements...)
	return err
}

// TakeFollowUps implements account.Store.
func (s *Store) TakeFollowUps(ctx context.Context, settled, stale time.Time, n int) (account.FollowUps, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return account.FollowUps{}, err
	}
	const untold = `from curfew_account_change where follow_up = ` + followUpTell + ` order by made_at limit :n`
	res, err := s.run(ctx, l, params{"settled": settled.UnixMilli(), "stale": stale.UnixMilli(), "n": n},
		`select user_id from curfew_account_change where follow_up = `+followUpErase+` and made_at <= :settled order by made_at limit :n`,
		`select `+l.ownerColumns()+` from {user} u where {u.id} in (select user_id `+untold+`)`,
		`update curfew_account_change set follow_up = null where id in (select id `+untold+`)`, `
		delete from curfew_account_change
		where id in (select id from curfew_account_change where follow_up is null and made_at <= :stale limit `+chunk+`)`,
		`delete from curfew_link where hash in (select hash from curfew_link where expires_at <= :stale limit `+chunk+`)`,
		purgeEmailChanges, purgeLanguageChanges)
	if err != nil {
		return account.FollowUps{}, err
	}
	return account.FollowUps{Unerased: all(res[0], (*row).str), Untold: all(res[1], l.readOwner)}, nil
}

// DeleteTenant implements account.Store. Sessions keep it as their active organization:
// a request in a tenant that has gone is refused, while one in none would reach everybody.
func (s *Store) DeleteTenant(ctx context.Context, tenantID string, at time.Time, e *session.Entry) (*account.DeletedTenant, error) {
	l, err := s.writableTenants(ctx)
	if err != nil {
		return nil, err
	}
	p := params{"tenant": tenantID, "now": at.UnixMilli()}
	res, err := s.run(ctx, l, p, slices.Concat([]string{
		`delete from {member} as m where {m.organizationId} = :tenant`, changes,
		`delete from curfew_grant where tenant_id = :tenant`, changes,
		`update curfew_client_key set revoked_at = :now where tenant_id = :tenant and revoked_at is null`, changes,
	}, audited(p, e, `delete from {organization} as o where {o.id} = :tenant`), []string{changes})...)
	if err != nil || number(res[len(res)-1]) == 0 {
		return nil, err
	}
	return &account.DeletedTenant{Members: number(res[1]), Grants: number(res[3]), Keys: number(res[5])}, nil
}
