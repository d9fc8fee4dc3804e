package d1store

// Recent changes of a user's language, which may be an intruder's: curfew_language_change.

import (
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"curfew/account"
)

var languageMemory = strconv.FormatInt(account.LanguageMemory.Milliseconds(), 10)

// languageChange is a column about a user u, for readLanguageChange.
const languageChange = `(
	select json_array(old_locale, old_language, chosen) from curfew_language_change where user_id = cast({u.id} as text))`

func readLanguageChange(column string) *account.LanguageChange {
	values := gjson.Parse(column).Array()
	if len(values) == 0 {
		return nil
	}
	return &account.LanguageChange{OldLocale: values[0].Str, OldLanguage: values[1].Str, Chosen: strings.Fields(values[2].Str)}
}

// recordLanguageChange runs before :user is given :language. Further changes leave the old values as they are.
// The language that they have already is no change, as a form may send it with every save.
const recordLanguageChange = `
	insert into curfew_language_change (user_id, old_locale, old_language, chosen, changed_at)
	select :user, {u.preferredLocale}, (select language from curfew_language where user_id = :user), :language || ' ', :now
	from {user} u where {u.id} = :user and ` + isUnderWay + `
		and :language is not coalesce({u.preferredLocale}, (select language from curfew_language where user_id = :user))
	on conflict (user_id) do update set chosen = iif(instr(chosen, excluded.chosen), chosen, chosen || excluded.chosen), changed_at = :now
	where true`

// keepFirstLanguage stores :language for :user if they have none, and the condition holds. The first
// to sign in with a language that Curfew speaks may be an intruder, so this counts as a change too.
func keepFirstLanguage(condition string) []string {
	return []string{`insert or ignore` + intoLanguage + condition, `
		insert or ignore into curfew_language_change (user_id, chosen, changed_at)
		select :user, :language || ' ', :now from {user} u where {u.id} = :user and changes() > 0 and {u.preferredLocale} is null`}
}

const forgetLanguageChange = `delete from curfew_language_change where user_id = :user`

// restoreLanguage undoes the recent changes of :user's language.
func (l *layout) restoreLanguage() (texts []string) {
	const change = `from curfew_language_change where user_id = :user`
	if l.has[locale] {
		texts = append(texts, `
			update {user} as u set {.preferredLocale} = (select old_locale `+change+`), {.updatedAt} = :changed
			where {u.id} = :user and exists (select 1 `+change+`)`)
	}
	return append(texts,
		`delete from curfew_language where user_id = :user and exists (select 1 `+change+`)`,
		`insert into curfew_language (user_id, language) select user_id, old_language `+change+` and old_language is not null`,
		forgetLanguageChange)
}

// purgeLanguageChanges forgets the changes that had stood long enough by :settled.
var purgeLanguageChanges = `
	delete from curfew_language_change
	where user_id in (select user_id from curfew_language_change where changed_at <= :settled - ` + languageMemory + ` limit ` + chunk + `)`
