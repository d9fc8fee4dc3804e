package account

// The languages in which a user is mailed.

import (
	"cmp"

	"curfew/i18n"
	"curfew/mail"
)

// LanguageMemory is how long a user's language must stay as it is before the earlier ones are forgotten.
const LanguageMemory = 30 * day

// A LanguageChange is the recent changes of a user's language. Any of them may be an intruder's, made so
// that the owner cannot read a warning.
type LanguageChange struct {
	// OldLocale and OldLanguage are the Owner's Locale and Language before the first.
	OldLocale, OldLanguage string
	// Chosen are the languages that were set.
	Chosen []string
}

// recentLanguages lists every language that the user has had lately, or none if it has not changed.
func (o *Owner) recentLanguages() []string {
	c := o.LanguageChange
	if c == nil {
		return nil
	}
	return append([]string{cmp.Or(i18n.Match(c.OldLocale), c.OldLanguage, i18n.Fallback)}, c.Chosen...)
}

// notice addresses a message that the user did not ask for. Their own language comes
// before the message's, which is that of an admin or may be an intruder's, and so is never the only one.
func (o *Owner) notice(m mail.Message) mail.Message {
	own := cmp.Or(i18n.Match(o.Locale), o.Language)
	m.To, m.Language, m.AlsoIn = cmp.Or(m.To, o.Email), cmp.Or(own, m.Language), o.recentLanguages()
	if own == "" {
		m.AlsoIn = append(m.AlsoIn, i18n.Fallback)
	}
	return m
}

// reply addresses a message that the user asked for, in the language in which they asked.
func (o *Owner) reply(m mail.Message, from Requester) mail.Message {
	m.To, m.Language = cmp.Or(m.To, o.Email), cmp.Or(i18n.Match(o.Locale), from.Language, o.Language)
	if m.Language != from.Language {
		m.AlsoIn = o.recentLanguages()
	}
	return m
}
