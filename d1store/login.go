package d1store

import (
	"context"
	"errors"

	"curfew/session"
)

// isCredential is true of the account a that holds the password of the user with that id.
func isCredential(userID string) string {
	return `{a.userId} = ` + userID + ` and +{a.providerId} = 'credential'`
}

func hashOf(userID string) string {
	return `(select {a.password} from {account} a where ` + isCredential(userID) + ` order by {a.accountId} = {a.userId} desc limit 1)`
}

// hasTwoFactor does not rely on the layout, which may be stated wrongly or be
// older than the column. Where the user table has no such column, the name
// falls through to the outer select's.
const hasTwoFactor = `(
	select (select coalesce(twoFactorEnabled, 0) not in (0, '0', 'false') or coalesce(two_factor_enabled, 0) not in (0, '0', 'false')
		from {user} x where {x.id} = {u.id})
	from (select 0 as twoFactorEnabled, 0 as two_factor_enabled))`

const (
	currentFailures = `from curfew_throttle where key = :attempt and resets_at > :now`
	countFailure    = `
		insert into curfew_throttle (key, failures, resets_at, user_id) select :attempt, 1, :resets, :guessed where :attempt != ''
		` + countAgain + `, user_id = :guessed
		returning failures, resets_at`
	// countAgain adds one to a count that is there, or starts its next window.
	countAgain = `
		on conflict (key) do update set
			failures = case when resets_at > :now then failures + 1 else 1 end,
			resets_at = case when resets_at > :now then resets_at else excluded.resets_at end`
	forgetFailures = `delete from curfew_throttle where key = :attempt`
)

func attemptParams(a session.Attempt) params {
	return params{"attempt": a.Key, "now": a.Now.UnixMilli(), "resets": a.ResetsAt.UnixMilli(), "guessed": orNull(a.UserID)}
}

func readFailures(res results) (f session.Failures) {
	first(res[0], func(r *row) bool {
		f = session.Failures{Count: r.int(), ResetsAt: r.time()}
		return true
	})
	return f
}

// FindLogin implements session.LoginStore.
func (s *Store) FindLogin(ctx context.Context, email string, a session.Attempt) (session.Login, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return session.Login{}, err
	}
	p := attemptParams(a)
	p["email"] = email
	res, err := s.run(ctx, l, p, `select failures, resets_at `+currentFailures, `
		select `+l.userColumns+`, `+hashOf(`{u.id}`)+` as hash, `+hasTwoFactor+` as two_factor
		from {user} u where {u.id} = `+idByEmail)
	if err != nil {
		return session.Login{}, err
	}
	login := session.Login{Failures: readFailures(res)}
	login.User = first(res[1], func(r *row) session.User {
		user := l.readUser(r)
		login.Hash, login.TwoFactor = r.str(), r.bool()
		return user
	})
	return login, nil
}

// ReserveAttempt implements session.LoginStore.
func (s *Store) ReserveAttempt(ctx context.Context, userID string, a session.Attempt) (session.Login, error) {
	a.UserID = userID
	res, err := s.query(ctx, attemptParams(a), countFailure, `select `+hashOf(`:guessed`))
	if err != nil {
		return session.Login{}, err
	}
	return session.Login{Failures: readFailures(res), Hash: res[1].value().Str}, nil
}

// CountFailure implements session.LoginStore.
func (s *Store) CountFailure(ctx context.Context, a session.Attempt) (session.Failures, error) {
	res, err := s.query(ctx, attemptParams(a), countFailure)
	if err != nil {
		return session.Failures{}, err
	}
	return readFailures(res), nil
}

// ForgetFailures implements session.LoginStore.
func (s *Store) ForgetFailures(ctx context.Context, a session.Attempt) error {
	_, err := s.query(ctx, attemptParams(a), forgetFailures)
	return err
}

// mayBeOfLanguage reports whether a transaction that also kept a language is worth a try without it,
// since that must not keep anyone from signing in. A transient failure may have been committed.
func mayBeOfLanguage(err error, language string) bool {
	return err != nil && language != "" && !errors.Is(err, session.ErrTransient)
}

// CreateSession implements session.LoginStore.
func (s *Store) CreateSession(ctx context.Context, signedIn session.Session, hash string, a session.Attempt) (bool, error) {
	l, err := s.writable(ctx)
	if err != nil {
		return false, err
	}
	p := attemptParams(a)
	p["hash"], p["now"], p["allowed"] = hash, signedIn.CreatedAt.UnixMilli(), a.Allowance()
	texts := l.insertSession(p, signedIn, hashOf(`:user`)+` = :hash
		and exists (select 1 from {user} u where {u.id} = :user and not `+isBanned("u")+`)
		and not exists (select 1 `+currentFailures+` and failures >= :allowed)`)
	created := len(texts) - 1
	texts = append(texts, forgetFailures+` and changes() > 0`)
	if a.Language != "" {
		p["language"] = a.Language
		texts = append(texts, keepFirstLanguage(`exists (select 1 from {session} s where {s.id} = :sessionId)`)...)
	}
	if l.has[admin] {
		texts = append(texts, `
			update {user} as u set {.banned} = 0, {.banReason} = null, {.banExpires} = null
			where {u.id} = :user and {u.banned} and not `+isBanned("u"))
	}
	res, err := s.run(ctx, l, p, texts...)
	if mayBeOfLanguage(err, a.Language) {
		a.Language = ""
		return s.CreateSession(ctx, signedIn, hash, a)
	}
	return err == nil && number(res[created]) > 0, err
}

// SampleHash implements session.LoginStore.
func (s *Store) SampleHash(ctx context.Context, userID string) (string, error) {
	res, err := s.query(ctx, params{"user": userID}, `
		select coalesce(`+hashOf(`:user`)+`, (
			select {a.password} from {account} a where {a.providerId} = 'credential' and {a.password} != '' order by a.rowid desc limit 1))`)
	if err != nil {
		return "", err
	}
	return res[0].value().Str, nil
}

// ReplaceHash implements session.LoginStore.
func (s *Store) ReplaceHash(ctx context.Context, userID, old, hash string) error {
	l, err := s.layout(ctx)
	if err == nil {
		_, err = s.runRepeatable(ctx, l, params{"user": userID, "old": old, "hash": hash},
			`update {account} as a set {.password} = :hash where `+isCredential(`:user`)+` and {a.password} = :old`)
	}
	return err
}

// CreateUser implements session.LoginStore.
func (s *Store) CreateUser(ctx context.Context, u session.User, hash string, signedIn *session.Session, e *session.Entry) (*session.User, error) {
	l, err := s.writable(ctx)
	if err == nil && u.Role.V != session.RoleUser {
		err = l.require(admin)
	}
	if err != nil {
		return nil, err
	}
	p := params{
		"user": u.ID, "name": u.Name, "email": u.Email, "verified": u.EmailVerified, "image": valueOf(u.Image),
		"role": u.Role.V, "language": u.Locale, "joined": l.encode(u.CreatedAt), "hash": hash,
	}
	var adminColumns, adminValues string
	if l.has[admin] {
		adminColumns, adminValues = `, {.role}, {.banned}`, `, :role, 0`
	}
	if e != nil { // an admin expects the totals to show whom they made
		clear(s.totals)
	}
	const isCreated = `exists (select 1 from {user} u where {u.id} = :user)`
	texts := audited(p, e, `
		insert into {user} ({.id}, {.name}, {.email}, {.emailVerified}, {.image}, {.createdAt}, {.updatedAt}`+adminColumns+`)
		select :user, :name, :email, :verified, :image, :joined, :joined`+adminValues+` where `+idByEmail+` is null`)
	if hash != "" {
		texts = append(texts, l.insertPassword()+`:user, :user, 'credential', :user, :hash, :joined, :joined where `+isCreated)
	}
	if u.Locale != "" {
		texts = append(texts, `insert`+intoLanguage+isCreated)
	}
	if signedIn != nil {
		texts = append(texts, l.insertSession(p, *signedIn, isCreated)...)
	}
	res, err := s.run(ctx, l, p, append(texts, l.selectUser(`{u.id} = :user`))...)
	if mayBeOfLanguage(err, u.Locale) {
		u.Locale = ""
		return s.CreateUser(ctx, u, hash, signedIn, e)
	}
	if err != nil {
		return nil, err
	}
	return first(res[len(res)-1], l.readUser), nil
}
