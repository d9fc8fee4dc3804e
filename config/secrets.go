package config

import (
	"encoding/base64"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"curfew/origin"
	"curfew/session"
)

// auditSecrets always includes the main secret, so that setting AUDIT_SECRET later loses nothing.
func (r *reader) auditSecrets(main string, earlier []string) []string {
	// A secret may hold spaces. A piece of one must not become a key, as it could be guessed.
	previous := r.split("AUDIT_PREVIOUS_SECRETS", unicode.IsControl)
	if slices.ContainsFunc(previous, func(secret string) bool { return len(secret) < minSecret }) {
		r.problem("AUDIT_PREVIOUS_SECRETS has an item under 32 characters: separate secrets with commas, or give a JSON array if one holds a comma")
	}
	secrets := slices.Concat([]string{main}, earlier, previous)
	own := r.raw("AUDIT_SECRET")
	if own == "" {
		return secrets
	}
	if len(own) < minSecret {
		r.problem("AUDIT_SECRET is under 32 characters")
	}
	return append([]string{own}, secrets...)
}

func (r *reader) webhook(needsSecret bool) session.Webhook {
	w := session.Webhook{URL: r.text("WEBHOOK_URL")}
	secret := r.text("WEBHOOK_SECRET")
	if w.URL == "" {
		return w
	}
	if o, ok := origin.Parse(w.URL); !ok || !o.IsWeb() {
		r.problem("WEBHOOK_URL must be an http or https URL, with no user name")
	}
	if !needsSecret { // the Worker's cron announces what the command did
		return session.Webhook{}
	}
	encoded := strings.TrimRight(strings.TrimPrefix(secret, "whsec_"), "=")
	var err error
	if w.Key, err = base64.RawStdEncoding.DecodeString(encoded); err != nil || len(w.Key) < 16 {
		r.problem("WEBHOOK_SECRET must be whsec_ followed by at least 16 bytes in base64, such as the output of `openssl rand -base64 32`")
	}
	return w
}

// secrets returns the secret that signs cookies, and those that did before it. As in
// Better Auth, the first of BETTER_AUTH_SECRETS comes before BETTER_AUTH_SECRET.
func (r *reader) secrets(isNeeded bool) (current string, earlier []string) {
	var secrets []string
	if versions := r.text("BETTER_AUTH_SECRETS"); versions != "" {
		for entry := range strings.SplitSeq(versions, ",") {
			version, secret, _ := strings.Cut(entry, ":")
			if _, err := strconv.ParseUint(strings.TrimSpace(version), 10, 32); err != nil || strings.TrimSpace(secret) == "" {
				r.problem("BETTER_AUTH_SECRETS must be version:secret entries between commas, the newest first, as in 2:new,1:old")
				break
			}
			secrets = append(secrets, strings.TrimSpace(secret))
		}
		if len(secrets) > 0 && len(secrets[0]) < minSecret {
			r.problem("the first secret in BETTER_AUTH_SECRETS is under 32 characters")
		}
	}
	single := r.raw("BETTER_AUTH_SECRET")
	if isNeeded && r.text("BETTER_AUTH_SECRETS") == "" && len(single) < minSecret {
		r.problem("BETTER_AUTH_SECRET is missing or under 32 characters: set it with `wrangler secret put BETTER_AUTH_SECRET`, or locally in .dev.vars, or in .env if you use that")
	}
	secrets = append(secrets, single)
	// A short one never sealed anything, and as a key it could be guessed.
	return secrets[0], slices.DeleteFunc(secrets[1:], func(secret string) bool { return len(secret) < minSecret })
}
