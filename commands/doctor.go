package commands

import (
	"context"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"curfew/config"
	"curfew/d1store"
	"curfew/jsonw"
	"curfew/spelling"
)

func (r Runner) doctor(ctx context.Context, args gjson.Result, w *jsonw.Writer) error {
	d, err := r.Store.Diagnose(ctx)
	if err != nil {
		return err
	}
	c := r.Config
	known := slices.Concat(c.Known, texts(args.Get("commandVariables")))
	for _, problem := range slices.Concat(c.Problems, misspelt(texts(args.Get("names")), known)) {
		d.Problems = append(d.Problems, d1store.Finding{Message: problem})
	}
	// An app would serve its routes under that path. Alone, it is only ignored.
	if message := strayPath(args.Get("url").Str, c.BasePath); message != "" && c.HasUpstream {
		d.Problems = append(d.Problems, d1store.Finding{Message: message})
	} else if message != "" {
		d.Advice = append(d.Advice, d1store.Finding{Message: message})
	}
	if d.LacksAdmin {
		d.Advice = append(d.Advice, d1store.Finding{Message: noAdmin(c, d.HasAdminColumns)})
	}

	w.StrOrNull("layout", d.Layout).Strings("tables", d.Tables)
	w.Object("sessions").Bool("lacksTable", d.LacksSessionTable).Bool("usersHaveNone", d.UsersHaveNoSession).
		Bool("wereRevoked", d.HasRevoked).End()
	w.Object("settings").Str("basePath", c.BasePath).Str("cookiePrefix", c.CookiePrefix).Bool("hasPasswords", !c.ExternalSignIn).
		Bool("signsUp", signsUp(c)).End()
	writeFindings(w, "problems", d.Problems)
	writeFindings(w, "advice", append(d.Advice, risks(c)...))
	return nil
}

func (r Runner) countStored(ctx context.Context, args gjson.Result, w *jsonw.Writer) error {
	count, err := r.Store.CountStored(ctx, texts(args.Get("tokens")))
	w.Int("count", count)
	return err
}

func texts(list gjson.Result) (items []string) {
	for _, item := range list.Array() {
		items = append(items, item.Str)
	}
	return items
}

// misspelt names the variables that do nothing, and nearly spell one that would.
func misspelt(names, known []string) (problems []string) {
	for _, name := range names {
		meant, isNear := spelling.Nearest(name, known)
		if isNear && !slices.Contains(known, name) {
			problems = append(problems, "Curfew does not read "+name+". Spell it "+meant+", or take it out.")
		}
	}
	return problems
}

// strayPath says what is wrong with the path of BETTER_AUTH_URL, if anything is.
func strayPath(address, basePath string) string {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" {
		return ""
	}
	path := strings.TrimRight(u.Path, "/")
	if path == "" || path == basePath {
		return ""
	}
	return "BETTER_AUTH_URL has the path " + path + ", which Better Auth takes for its base path, but Curfew serves " + basePath +
		". Set AUTH_BASE_PATH = " + strconv.Quote(path) + ", or take the path out."
}

func noAdmin(c config.Config, hasAdminColumns bool) string {
	switch {
	case c.AppSignsIn() && hasAdminColumns:
		return "Curfew has no admin of its own, so only the app's admins can use its admin pages, and only while the app is up. " +
			"`curfew admin promote` makes one."
	case c.ExternalSignIn:
		return "Curfew has no admin of its own. Make one with `curfew admin promote`."
	}
	return "There is no admin. Make one with `curfew admin create`."
}

func writeFindings(w *jsonw.Writer, name string, findings []d1store.Finding) {
	w.Array(name)
	for _, f := range findings {
		w.Object("").Str("message", f.Message).StrOrNull("sql", f.SQL).End()
	}
	w.EndArray()
}

// signsUp reports whether strangers can make accounts through Curfew itself.
func signsUp(c config.Config) bool { return c.SignUp && !c.ExternalSignIn }

// risks lists settings that work, and that an operator may regret.
func risks(c config.Config) (found []d1store.Finding) {
	add := func(applies bool, message string) {
		if applies {
			found = append(found, d1store.Finding{Message: message})
		}
	}
	add(!c.Session.Throttle, "RATE_LIMIT is off, so passwords can be guessed without limit.")
	add(!c.Session.Throttle && c.Account.SignUpLimit > 0 && signsUp(c),
		"SIGN_UP_LIMIT is lifted by RATE_LIMIT, which is off, so one address can sign up any number of users.")
	add(c.HasUpstream && !c.ExternalSignIn,
		"SIGN_IN is password while UPSTREAM is bound, so Curfew's sign-in skips the app's email verification and hooks.")
	add(signsUp(c), "Anyone can sign up. Set SIGN_UP to off if that is not what you want.")
	add(c.ExternalSignIn && c.SignInURL == "", "SIGN_IN is external and SIGN_IN_URL is not set, so the pages have nowhere to send people.")
	add(c.BaseOrigin.Scheme == "http", "BETTER_AUTH_URL is not https, so cookies lack the Secure attribute.")
	add(c.Session.HistoryRetention < 24*time.Hour, "HISTORY_RETENTION is under a day, which leaves little to investigate with.")
	for _, pattern := range c.TrustedOrigins {
		add(pattern.IsBroad(), "BETTER_AUTH_TRUSTED_ORIGINS has "+pattern.String()+
			". Every site that it matches, or anyone on the way to one over http, can act for a signed-in user.")
	}
	return found
}
