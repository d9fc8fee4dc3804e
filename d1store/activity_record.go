package d1store

import (
	"cmp"
	"context"
	"strconv"
	"strings"
	"time"

	"curfew/activity"
	"curfew/jsonw"
	"curfew/session"
)

var _ activity.Store = (*Store)(nil)

// traitsJSON gives each trait as [kind, name, whether the sign-in was marked for it].
func traitsJSON(traits []activity.Trait, in activity.SignIn) string {
	w := jsonw.New(128).Array("")
	for _, t := range traits {
		isMarked := (t.Kind == activity.DeviceTrait && in.NewDevice) || (t.Kind == activity.CountryTrait && in.NewCountry)
		w.Array("").Str("", string(t.Kind)).Str("", t.Name).Bool("", isMarked).EndArray()
	}
	return string(w.EndArray().Bytes())
}

// Familiarity implements activity.RecordStore.
func (s *Store) Familiarity(ctx context.Context, userID string, traits []activity.Trait) (map[activity.TraitKind]activity.Familiarity, error) {
	const ofKind = `select 1 from curfew_familiar where user_id = :user and kind = t.value ->> 0`
	res, err := s.query(ctx, params{"user": userID, "traits": traitsJSON(traits, activity.SignIn{})}, `
		select exists (`+ofKind+`) as has_any, exists (`+ofKind+` and name = t.value ->> 1) as has_same
		from json_each(:traits) t order by t.key`)
	if err != nil {
		return nil, err
	}
	familiar := map[activity.TraitKind]activity.Familiarity{}
	for i, f := range all(res[0], func(r *row) activity.Familiarity { return activity.Familiarity{Any: r.bool(), Same: r.bool()} }) {
		familiar[traits[i].Kind] = f
	}
	return familiar, nil
}

func signInParams(in activity.SignIn) params {
	return params{
		"id": in.ID, "at": in.At.UnixMilli(), "hour": activity.HourOf(in.At).UnixMilli(),
		"failure": orNull(in.Failure), "attempts": in.Attempts, "sampled": in.Sampled,
		"user": orNull(in.UserID), "session": orNull(in.SessionID), "impersonator": orNull(in.ImpersonatedBy),
		"ip": orNull(in.Address), "key": orNull(session.AddressKey(in.Address)), "agent": orNull(in.UserAgent), "network": orNull(in.Network),
		"country": orNull(in.Country), "city": orNull(in.City), "client": orNull(in.ClientID), "desktop": in.Desktop,
		"newDevice": in.NewDevice, "newCountry": in.NewCountry,
	}
}

// insertSignIn is followed by the value of alerted.
const insertSignIn = `
	insert into curfew_sign_in (
		id, created_at, last_at, failed, reason, attempts, sampled, user_id, session_id, impersonated_by,
		ip_address, address_key, user_agent, network, country, city, client_id, desktop, new_device, new_country, alerted)
	select
		:id, :at, :at, :failure is not null, :failure, :attempts, :sampled, :user, :session, :impersonator,
		:ip, :key, :agent, :network, :country, :city, :client, :desktop, :newDevice, :newCountry, `

// userRemains keeps a write that was under way from bringing back a removed user's history.
const userRemains = `(:user is null or exists (select 1 from {user} u where {u.id} = :user))`

// counting adds one to the member of a JSON object that a path names.
func counting(object, path string) string {
	return `json_set(` + object + `, ` + path + `, 1 + coalesce(` + object + ` ->> ` + path + `, 0))`
}

// oneSignIn are the values of signInFigures for an hour's first sign-in, and addSignIn adds a later one.
const (
	signInFigures = `sign_ins, marked, countries, devices, newest_marked`
	oneSignIn     = `1, :marked, json_set(json_object(), :countryPath, 1), json_set(json_object(), :devicePath, 1), iif(:marked, json_array(:id), '[]')`
)

var addSignIn = `
	sign_ins = sign_ins + 1, marked = marked + :marked,
	countries = ` + counting(`countries`, `:countryPath`) + `, devices = ` + counting(`devices`, `:devicePath`) + `,
	newest_marked = iif(not :marked, newest_marked, json_insert(
		iif(json_array_length(newest_marked) < ` + strconv.Itoa(activity.MarkedShown) + `, newest_marked, json_remove(newest_marked, '$[0]')),
		'$[#]', :id))`

// noCountry stands for an unknown country in an hour's figures.
const noCountry = "XX"

// AddSignIn implements activity.RecordStore.
func (s *Store) AddSignIn(ctx context.Context, a activity.Addition) (bool, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return false, err
	}
	p := signInParams(a.SignIn)
	p["alerts"], p["dayAgo"] = a.AlertsPerDay, a.At.Add(-24*time.Hour).UnixMilli()
	// Counted within the insert, so that sign-ins that arrive together cannot all pass the bound.
	texts := []string{insertSignIn + `iif(:alerts = 0, 0, :alerts > (
			select count(*) from curfew_sign_in where user_id = :user and failed = 0 and created_at > :dayAgo and alerted))
		where ` + userRemains + ` on conflict (id) do nothing`}
	if len(a.Traits) > 0 {
		p["countryPath"], p["devicePath"] = `$.`+cmp.Or(a.KnownCountry(), noCountry), `$."`+string(a.Device().Kind)+`"`
		p["marked"], p["traits"] = a.IsMarked(), traitsJSON(a.Traits, a.SignIn)
		texts = append(texts, countInHours(signInFigures, oneSignIn, addSignIn), `
			insert into curfew_familiar (user_id, kind, name, seen_at, marked_at)
			select :user, value ->> 0, value ->> 1, :at, iif(value ->> 2, :at, null) from json_each(:traits) where changes() > 0
			on conflict do update set seen_at = :at`)
	}
	if len(a.Messages) > 0 {
		texts = append(texts, queueMessages(p, a.Messages, `changes() > 0`))
	}
	if len(a.Traits) > 0 {
		texts = append(texts, countInUserHour(signInFigures, oneSignIn, addSignIn, `changes() > 0`))
	}
	// By the time as well, so that a repeat of this call finds its own row and a second recording of the session does not.
	res, err := s.runRepeatable(ctx, l, p, append(texts, `select alerted from curfew_sign_in where id = :id and created_at = :at`)...)
	return err == nil && number(res[len(texts)]) > 0, err
}

// FailuresSoFar implements activity.RecordStore.
func (s *Store) FailuresSoFar(ctx context.Context, group, email string, hour time.Time) (activity.Failures, error) {
	// Only by an index: where the app's table has none for letter case, a flood would read every user for each guess.
	res, err := s.query(ctx, params{"group": group, "email": email, "lower": strings.ToLower(email), "hour": hour.UnixMilli()}, `
		select f.owner,
			(select attempts from curfew_sign_in where id = :group || coalesce(f.owner, '')) as attempts,
			(select failure_writes from curfew_activity_hour where tenant_id = '' and starts_at = :hour) as writes
		from (select (select {u.id} from {user} u where {u.email} in (:email, :lower)) as owner) f`)
	if err != nil {
		return activity.Failures{}, err
	}
	return *first(res[0], func(r *row) activity.Failures {
		return activity.Failures{UserID: r.str(), Attempts: r.int(), Writes: r.int()}
	}), nil
}

// AddFailure implements activity.RecordStore. It is not retried, as it could then count twice.
func (s *Store) AddFailure(ctx context.Context, a activity.Addition) error {
	p := signInParams(a.SignIn)
	const figures, first, add = `failures, failure_writes`, `:attempts, 1`, `failures = failures + :attempts, failure_writes = failure_writes + 1`
	texts := []string{
		insertSignIn + `0 where ` + userRemains + `
		on conflict (id) do update set attempts = attempts + :attempts, sampled = sampled or :sampled, last_at = max(last_at, :at)`,
		countInHours(figures, first, add),
	}
	if len(a.Messages) > 0 {
		texts = append(texts, queueMessages(p, a.Messages, `changes() > 0`))
	}
	_, err := s.query(ctx, p, append(texts, countInUserHour(figures, first, add, userRemains))...)
	return err
}

// MoveSignIn implements activity.SignInMover.
func (s *Store) MoveSignIn(ctx context.Context, oldID string, to activity.SignIn) error {
	// An hour's figures name its marked sign-ins by their ids.
	const rename = `set newest_marked = replace(newest_marked, json_quote(:old), json_quote(:id))
		where starts_at = (select created_at / 3600000 * 3600000 from curfew_sign_in where id = :old and (new_device or new_country))`
	_, err := s.query(ctx, params{"old": oldID, "id": to.ID, "session": to.SessionID, "user": to.UserID},
		`update curfew_activity_hour `+rename+` and instr(newest_marked, json_quote(:old))
			and tenant_id in (select '' union all select cast({m.organizationId} as text)`+memberships+`)`,
		`update curfew_activity_user_hour `+rename+` and user_id = :user`,
		`update or ignore curfew_sign_in set id = :id, session_id = :session where id = :old`)
	return err
}
