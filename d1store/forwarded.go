package d1store

import (
	"context"
	"time"

	"curfew/jsonw"
	"curfew/session"
)

// AddDetail implements session.ForwardStore.
func (s *Store) AddDetail(ctx context.Context, made session.Session) (bool, error) {
	p := params{
		"sessionId": made.ID, "country": orNull(made.Country), "city": orNull(made.City), "client": orNull(made.ClientID),
		"desktop": made.Desktop, "transient": made.Transient, "review": made.CreatedAt.Add(detailReview).UnixMilli(),
	}
	p["user"], p["soon"] = made.UserID, made.CreatedAt.UnixMilli()
	// A row that is due for review sooner is that of an earlier session with the same serial id.
	res, err := s.query(ctx, p, `
		insert or replace into curfew_session_detail (session_id, country, city, client_id, desktop, transient, review_at)
		select :sessionId, :country, :city, :client, :desktop, :transient, :review
		where not exists (select 1 from curfew_session_detail where session_id = :sessionId and review_at >= :review)`, changes,
		noteSessions(`{s.id} = :sessionId`), noteUsers(`{u.id} = :user`))
	return err == nil && number(res[1]) > 0, err
}

// asGiven stands in for the rows that the app has deleted, from the JSON of :sessions.
const asGiven = `(
	select value ->> 0 as {.id}, value ->> 1 as {.userId}, value ->> 2 as {.createdAt}, value ->> 3 as {.updatedAt},
		value ->> 4 as {.expiresAt}, value ->> 5 as {.ipAddress}, value ->> 6 as {.userAgent},
		value ->> 7 as {.impersonatedBy}, value ->> 8 as {.activeOrganizationId}, value ->> 9 as {.token}
	from json_each(:sessions)) s`

// hasGone is also true of a row that an app with preserveSessionInDatabase has made expire.
const hasGone = `not exists (select 1 from {session} x where {x.token} = {s.token} and {ms x.expiresAt} > :now)`

// isInHistory tells apart the sessions that have had one serial id.
var isInHistory = `exists (select 1 from curfew_revoked_session h where h.session_id = {s.id} and (
	{s.id} glob '*[^0-9]*' or (h.user_id = {s.userId} and abs(` + milliseconds(`h.created_at`) + ` - {ms s.createdAt}) < 1)))`

// RecordEnded implements session.ForwardStore.
func (s *Store) RecordEnded(ctx context.Context, e session.Entry, sessions []session.Session) (session.Tally, []string, error) {
	l, err := s.writable(ctx)
	if err != nil {
		return session.Tally{}, nil, err
	}
	w := jsonw.New(400 * len(sessions)).Array("")
	for i := range sessions {
		ended := &sessions[i]
		w.Array("").Str("", ended.ID).Str("", ended.UserID)
		if stored, isNumber := l.encode(ended.CreatedAt).(int64); isNumber {
			w.Int64("", stored)
		} else {
			w.Time("", ended.CreatedAt)
		}
		w.Time("", ended.UpdatedAt).Time("", ended.ExpiresAt).StrOrNull("", ended.IPAddress.V).StrOrNull("", ended.UserAgent.V).
			StrOrNull("", ended.ImpersonatedBy.V).StrOrNull("", ended.OrganizationID).Str("", ended.Token).EndArray()
	}
	p := entryParams(e)
	// The app's clock may be a little ahead.
	p["sessions"], p["now"] = string(w.EndArray().Bytes()), e.At.Add(clockSkew).UnixMilli()
	res, err := s.runRepeatable(ctx, l, p, copyToHistory+`
			:entryId, 0, :entryAt, :entryAt, :kind, :reason, :actorType, :actorId, :actorIp, :entryTenant, :note, :detail
		from `+asGiven+withDetail+`
		where `+hasGone+` and {ms s.expiresAt} > :now and not `+isInHistory,
		`select `+tallyColumns+` from curfew_revoked_session h where h.revocation_id = :entryId`,
		`select {s.id} from `+asGiven+` where `+hasGone)
	if err != nil {
		return session.Tally{}, nil, err
	}
	return *first(res[1], readTally), all(res[2], (*row).str), nil
}

const clockSkew = time.Second

// UserOfVerification implements guard.Store. An app that keeps these in secondary storage may have no such table.
func (s *Store) UserOfVerification(ctx context.Context, identifiers []string) (string, error) {
	res, err := s.query(ctx, params{"identifiers": list(identifiers)}, `
		select {v.value} from {verification} v where {v.identifier} in (select value from json_each(:identifiers)) limit 1`)
	if err != nil {
		return "", err
	}
	return res[0].value().String(), nil
}

// UserWithEmail implements guard.Store. Anyone can cause the call, so it keeps to what every database has an index for.
func (s *Store) UserWithEmail(ctx context.Context, email string) (string, error) {
	res, err := s.query(ctx, params{"email": email}, `select {u.id} from {user} u where {u.email} = :email`)
	if err != nil {
		return "", err
	}
	return res[0].value().String(), nil
}

// UserWithPhone implements guard.PhoneStore. The column is that of the app's phone-number plugin, which makes it unique.
func (s *Store) UserWithPhone(ctx context.Context, number string) (string, error) {
	res, err := s.query(ctx, params{"number": number}, `select {u.id} from {user} u where {u.phoneNumber} = :number`)
	if err != nil {
		return "", err
	}
	return res[0].value().String(), nil
}

// ForgetUser implements session.ForwardStore.
func (s *Store) ForgetUser(ctx context.Context, e session.Entry) (bool, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return false, err
	}
	const isGone = `not exists (select 1 from {user} u where {u.id} = :user)`
	res, err := s.runRepeatable(ctx, l, params{"user": e.UserID, "change": e.ID, "now": e.At.UnixMilli()}, `select `+isGone,
		`delete from curfew_grant where subject_type = 'user' and subject = :user and `+isGone,
		`delete from curfew_admin where user_id = :user and `+isGone,
		`delete from curfew_app_user where user_id = :user and `+isGone,
		`delete from curfew_link where user_id = :user and `+isGone,
		`delete from curfew_language where user_id = :user and `+isGone, `
		insert or ignore into curfew_account_change (id, user_id, made_at, outcome, follow_up)
		select :change, :user, :now, 'done', `+followUpErase+` where `+isGone)
	return err == nil && number(res[0]) > 0, err
}
