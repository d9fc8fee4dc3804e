package commands

import (
	"context"
	"time"

	"curfew/config"
	"curfew/d1store"
	"curfew/jsonw"
)

func (r Runner) doctor(ctx context.Context, w *jsonw.Writer) error {
	d, err := r.Store.Diagnose(ctx)
	if err != nil {
		return err
	}
	for _, problem := range r.Config.Problems {
		d.Problems = append(d.Problems, d1store.Finding{Message: problem})
	}
	w.StrOrNull("layout", d.Layout).Bool("hasAuthTables", d.HasAuthTables).Strings("missingTables", d.MissingTables)
	writeFindings(w, "problems", d.Problems)
	writeFindings(w, "advice", append(d.Advice, risks(r.Config)...))
	return nil
}

func writeFindings(w *jsonw.Writer, name string, findings []d1store.Finding) {
	w.Array(name)
	for _, f := range findings {
		w.Object("").Str("message", f.Message).StrOrNull("sql", f.SQL).End()
	}
	w.EndArray()
}

// risks lists settings that work, and that an operator may regret.
func risks(c config.Config) (found []d1store.Finding) {
	add := func(applies bool, message string) {
		if applies {
			found = append(found, d1store.Finding{Message: message})
		}
	}
	add(!c.Session.Throttle, "RATE_LIMIT is off, so passwords can be guessed without limit.")
	add(c.HasUpstream && !c.ExternalSignIn,
		"SIGN_IN is password while UPSTREAM is bound, so Curfew's sign-in skips the app's email verification and hooks.")
	add(c.SignUp && !c.ExternalSignIn, "Anyone can sign up. Set SIGN_UP to off if that is not what you want.")
	add(c.ExternalSignIn && c.SignInURL == "", "SIGN_IN is external and SIGN_IN_URL is not set, so the pages have nowhere to send people.")
	add(c.BaseOrigin.Scheme == "http", "BETTER_AUTH_URL is not https, so cookies lack the Secure attribute.")
	add(c.HasUpstream, "The app behind Curfew can still accept a revoked session through its cookie cache, "+
		"secondary storage or unsigned bearer tokens. Check that it has them off.")
	add(c.Session.HistoryRetention < 24*time.Hour, "HISTORY_RETENTION is under a day, which leaves little to investigate with.")
	for _, pattern := range c.TrustedOrigins {
		add(pattern.IsBroad(), "BETTER_AUTH_TRUSTED_ORIGINS has "+pattern.String()+
			". Every site that it matches, or anyone on the way to one over http, can act for a signed-in user.")
	}
	return found
}
