package d1store

// A session.AccountChange is one transaction of many statements. The first tests the
// conditions and stores the verdict in a receipt; the others obey the receipt, so none is
// misled by what an earlier one changed; the last closes it, so a second run does nothing.

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"curfew/session"
)

// isUnderWay is true, between the first statement and the last, of a change that may go ahead.
const isUnderWay = `exists (select 1 from curfew_account_change where id = :change and outcome = 'under way')`

// intoLanguage follows an insert, and is followed by a condition.
const intoLanguage = ` into curfew_language (user_id, language) select :user, :language where `

// linkWithUser joins a link k to its user u, if nothing but time can have closed it.
func (l *layout) linkWithUser() string {
	return `curfew_link k join {user} u on {u.id} = k.user_id and {u.email} = k.email collate nocase
		and (k.shown_to is null or exists (select 1 from {user} x where {x.id} = k.shown_to and ` + l.isActiveAdmin("x") + `))
		and (k.shown_to is not null or not ` + isHeld + `)
		and (k.purpose != '` + string(session.LinkVerify) + `' or not ` + isContested + `)`
}

// closeCopiedLinks deletes the links that :user copied, if they are no admin now. It runs before and after
// a change of their standing, so that no link opens again when a ban ends or the role comes back.
func (l *layout) closeCopiedLinks() string {
	return `delete from curfew_link where shown_to = :user
		and not exists (select 1 from {user} x where {x.id} = :user and ` + l.isActiveAdmin("x") + `)`
}

// The values of a receipt's follow_up.
const (
	followUpTell  = `'tell'`
	followUpErase = `'erase'`
)

// refusals are the outcomes of a change that did not go ahead, which a receipt holds by their codes.
var refusals = []*session.Error{
	session.ErrClosedLink, session.ErrWrongPassword, session.ErrUnauthorized,
	session.ErrUserNotFound, session.ErrEmailTaken, session.ErrLastAdmin,
}

// verdict returns the SQL for the code of the first condition that fails, or else 'under way'.
func (l *layout) verdict(p params, c session.AccountChange) string {
	cases := `case`
	refuse := func(e *session.Error, when string) { cases += ` when ` + when + ` then '` + e.Code + `'` }
	if c.Redeems != "" {
		p["redeems"] = c.Redeems
		refuse(session.ErrClosedLink, `not exists (
			select 1 from `+l.linkWithUser()+`
			where k.hash = :redeems and k.user_id = :user and k.expires_at > :now)`)
	}
	if c.Replaces != "" {
		p["replaces"] = c.Replaces
		refuse(session.ErrWrongPassword, hashOf(`:user`)+` is not :replaces`)
	}
	if c.SessionID != "" {
		p["asker"] = c.SessionID
		refuse(session.ErrUnauthorized, `not exists (select 1 from {session} s where {s.id} = :asker and not `+cutOff+`)`)
	}
	refuse(session.ErrUserNotFound, `not exists (select 1 from {user} u where {u.id} = :user)`)
	if c.Profile.Email.Valid {
		refuse(session.ErrEmailTaken, idByEmail+` != :user`)
	}
	if next := c.Precedes; c.Removes || (next != nil && next.LosesAdmin && next.KeepsAnAdmin) {
		refuse(session.ErrLastAdmin, `exists (select 1 from {user} u where {u.id} = :user and `+l.isActiveAdmin("u")+`)
			and not `+l.hasOtherAdmin(p, c.MadeBy))
	}
	return cases + ` else 'under way' end`
}

// changeAccount returns a change's statements: those that go before the user's sessions
// are deleted, and those that go after. readOutcome reads the results.
func (l *layout) changeAccount(p params, c session.AccountChange, withBookkeeping bool) (before, after []string) {
	p["change"], p["user"], p["now"], p["changed"] = c.ID, c.UserID, c.At.UnixMilli(), l.encode(c.At)
	before = []string{`
		insert or ignore into curfew_account_change (id, user_id, made_at, outcome)
		values (:change, :user, :now, ` + l.verdict(p, c) + `)`}
	before = append(before, ifUnderWay(slices.Concat(l.setHash(p, c.Hash), setDoubt(p, c), l.setProfile(p, c.Profile), setLinks(p, c))...)...)
	keys := `'[]'`
	if c.EndsKeys {
		texts := revokeKeys(p, session.KeySelection{MadeBy: c.UserID, EveryTenant: true}, c.Entries[0], withBookkeeping, isUnderWay)
		before, keys = append(before, texts[:len(texts)-1]...), `(select json_group_array(id) from (`+texts[len(texts)-1]+`))`
	}
	if withBookkeeping && len(c.Entries) > 0 {
		maps.Copy(p, entriesJSON(c.Entries...))
		before = append(before, ifUnderWay(insertEntries+` from (select value as e from json_each(:entries))`+notLogged)...)
	}
	if withBookkeeping && c.EndsSessions == session.ReasonAccountSecured {
		before = append(before, ifUnderWay(append(l.restoreLanguage(), forgetIntruder)...)...)
	}
	followUp := `null`
	if c.TellsLater {
		followUp = followUpTell
	}
	if c.Removes {
		followUp = followUpErase
		if withBookkeeping { // or else the follow-up erases them
			before = append(before, ifUnderWay(eraseTraces...)...)
		}
		before, after = append(before, ifUnderWay(l.removeBelongings()...)...), ifUnderWay(`delete from {user} as u where {u.id} = :user`)
	}
	return before, append(after,
		`update curfew_account_change set outcome = 'done', follow_up = `+followUp+` where id = :change and outcome = 'under way'`,
		`select outcome, `+keys+` as keys, grants from curfew_account_change where id = :change`,
		l.selectUser(`{u.id} = :user`))
}

// ifUnderWay makes statements obey the receipt. Each must end in a where clause that is a conjunction.
func ifUnderWay(texts ...string) []string {
	guarded := make([]string, len(texts))
	for i, text := range texts {
		guarded[i] = text + ` and ` + isUnderWay
	}
	return guarded
}

func (l *layout) setHash(p params, hash session.Nullable[string]) []string {
	if !hash.Valid {
		return nil
	}
	p["hash"], p["account"] = orNull(hash.V), session.NewID()
	return []string{
		`update {account} as a set {.password} = :hash, {.updatedAt} = :changed where ` + isCredential(`:user`),
		l.insertPassword() + `:account, :user, 'credential', :user, :hash, :changed, :changed where changes() = 0 and :hash is not null`,
		`delete from curfew_throttle where user_id = :user`,
	}
}

func (l *layout) setProfile(p params, n session.Profile) []string {
	var assignments []string
	set := func(is bool, field string, value any) {
		if is {
			p[field] = value
			assignments = append(assignments, `{.`+field+`} = :`+field)
		}
	}
	set(n.Name.Valid, "name", n.Name.V)
	set(n.Email.Valid, "email", n.Email.V)
	set(n.EmailVerified.Valid, "emailVerified", n.EmailVerified.V)
	set(n.Image.Valid, "image", valueOf(n.Image.V))
	set(n.Language.Valid && l.has[locale], "preferredLocale", n.Language.V)
	var texts []string
	if n.Language.Valid {
		texts = append(texts, recordLanguageChange)
	}
	if len(assignments) > 0 {
		texts = append(texts, `update {user} as u set `+strings.Join(assignments, ", ")+`, {.updatedAt} = :changed where {u.id} = :user`)
	}
	if n.Language.Valid {
		p["language"] = n.Language.V
		texts = append(texts, `insert or replace`+intoLanguage+`true`)
	}
	return texts
}

func setLinks(p params, c session.AccountChange) (texts []string) {
	if c.Redeems != "" {
		texts = append(texts, `delete from curfew_link where hash = :redeems`)
	}
	if len(c.EndsLinks) > 0 {
		purposes := make([]string, len(c.EndsLinks))
		for i, purpose := range c.EndsLinks {
			purposes[i] = string(purpose)
		}
		p["purposes"] = list(purposes)
		texts = append(texts, `delete from curfew_link where user_id = :user and purpose in (select value from json_each(:purposes))`)
	}
	if c.EndsSessions != "" {
		texts = append(texts, `delete from curfew_link where shown_to = :user`)
	}
	if k := c.NewLink; k != nil {
		p["link"], p["purpose"], p["linkEmail"] = k.Hash, string(k.Purpose), k.Email
		p["newEmail"], p["shownTo"], p["linkExpires"] = orNull(k.NewEmail), orNull(k.ShownTo), k.ExpiresAt.UnixMilli()
		texts = append(texts, `
			insert into curfew_link (hash, purpose, user_id, email, new_email, shown_to, expires_at)
			select :link, :purpose, :user, :linkEmail, :newEmail, :shownTo, :linkExpires where true`)
	}
	return texts
}

// eraseTraces deletes what is only on record about :user. Unlike their belongings, none of it lets anyone in.
var eraseTraces = append([]string{
	`delete from curfew_language where user_id = :user`,
	forgetLanguageChange,
	`delete from curfew_throttle where user_id = :user`,
	`delete from curfew_email_change where user_id = :user`,
	`delete from curfew_contested where user_id = :user`,
	`delete from curfew_session_detail where session_id in (select {s.id} from {session} s where {s.userId} = :user)`,
}, eraseActivity...)

// removeBelongings deletes the rights, passwords and memberships of :user.
// It relies on no cascade, which an app's own tables may lack.
func (l *layout) removeBelongings() []string {
	texts := []string{
		`delete from curfew_grant where subject_type = 'user' and subject = :user`,
		`update curfew_account_change set grants = changes() where id = :change`,
		`delete from curfew_admin where user_id = :user`,
		`delete from {account} as a where {a.userId} = :user`,
	}
	if l.has[organizations] {
		texts = append(texts, `delete from {member} as m where {m.userId} = :user`)
	}
	return texts
}

func (l *layout) readOutcome(res results) session.AccountOutcome {
	return *first(res[len(res)-2], func(r *row) session.AccountOutcome {
		code, keys, outcome := r.str(), r.str(), session.AccountOutcome{Grants: r.int(), User: first(res[len(res)-1], l.readUser)}
		for _, id := range gjson.Parse(keys).Array() {
			outcome.KeyIDs = append(outcome.KeyIDs, id.Str)
		}
		for _, refusal := range refusals {
			if refusal.Code == code {
				outcome.Refusal = refusal
			}
		}
		return outcome
	})
}

// ChangeAccount implements session.LoginStore.
func (s *Store) ChangeAccount(ctx context.Context, c session.AccountChange) (session.AccountOutcome, error) {
	l, err := s.writable(ctx)
	if err == nil && c.Precedes != nil {
		err = l.require(admin)
	}
	if err != nil {
		return session.AccountOutcome{}, err
	}
	p := params{}
	before, after := l.changeAccount(p, c, true)
	res, err := s.runRepeatable(ctx, l, p, append(before, after...)...)
	if err != nil {
		return session.AccountOutcome{}, err
	}
	return l.readOutcome(res), nil
}

func valueOf(v session.Nullable[string]) any {
	if !v.Valid {
		return nil
	}
	return v.V
}
