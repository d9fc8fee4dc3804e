package config

import (
	"curfew/account"
	"curfew/mail"
	"curfew/origin"
	"curfew/session"
)

// readAccounts reads the settings of accounts and mail. The rest of c is filled in already.
func (r *reader) readAccounts(c *Config, bindings map[string]bool) {
	c.Mail = mail.Options{From: r.sender(bindings), Site: c.BaseOrigin.Host}
	c.Account = account.Options{OwnsAccounts: !c.HasUpstream && !c.ExternalSignIn, BasePath: c.BasePath}
	c.Account.SignUpLimit, c.Account.DailyMailLimit = r.limit("SIGN_UP_LIMIT"), r.limit("MAIL_DAILY_LIMIT")
	if c.BaseOrigin != (origin.Origin{}) {
		c.Account.Origin = c.BaseOrigin.String()
	}
	// A setting that could not take effect is a problem, so that nobody relies on it.
	toggle := func(name string, needsMail bool) bool {
		isOn := r.toggle(name, false)
		if isOn && !c.Account.OwnsAccounts {
			r.problem(name + " has no effect where accounts are the app's: set it in the app's Better Auth options instead")
		} else if isOn && needsMail && r.text("EMAIL_FROM") == "" {
			r.problem(name + " needs mail: set EMAIL_FROM")
		}
		return isOn
	}
	c.Account.MayChangeEmail, c.Account.MayDeleteSelf = toggle("CHANGE_EMAIL", true), toggle("DELETE_USER", false)
	c.Session.Passwords = session.PasswordRules{
		RequireVerifiedEmail: toggle("REQUIRE_EMAIL_VERIFICATION", true),
		ReplaceImported:      c.Account.OwnsAccounts,
		CheckedByApp:         c.ExternalSignIn,
	}
}

// sender returns EMAIL_FROM, or "" if mail is off. It is always off under the command, which has no binding for it.
func (r *reader) sender(bindings map[string]bool) string {
	from := r.text("EMAIL_FROM")
	switch {
	case from == "":
	case !session.IsEmail(from):
		r.invalid("EMAIL_FROM", "an address such as accounts@example.com")
	case r.text("BETTER_AUTH_URL") == "":
		r.problem("EMAIL_FROM needs BETTER_AUTH_URL, from which the links in mail are built")
	case bindings["COMMAND_LINE"]:
	case !bindings["EMAIL"]:
		r.problem(`EMAIL_FROM needs the EMAIL binding: add [[send_email]] with name = "EMAIL" to wrangler.toml`)
	default:
		return from
	}
	return ""
}
