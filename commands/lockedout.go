package commands

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"curfew/d1store"
	"curfew/jsonw"
	"curfew/session"
)

// A passwordChecker is whoever signs users in: Curfew, or an app.
type passwordChecker struct {
	isApp bool
	// hasOwnHashes is set for an app with its own password.verify, which may read any format.
	hasOwnHashes bool
	// takesAnyAccountID is set for an app whose Better Auth is older than 1.7.
	takesAnyAccountID bool
}

// obstacles lists why the user's password does not sign them in. Each reads on from "2 with".
func (c passwordChecker) obstacles(u d1store.PasswordUser) (found []string) {
	format := session.HashFormat(u.Hash)
	isReadable := format == session.FormatScrypt || (c.isApp && c.hasOwnHashes) || (!c.isApp && format == session.FormatBcrypt)
	if !isReadable {
		found = append(found, "a hash whose format is "+format)
	}
	// SQLite changes the case of ASCII alone.
	isOtherUpper := func(r rune) bool { return r > '~' && strings.ToLower(string(r)) != string(r) }
	if c.isApp && (!u.IsFoundInLowerCase || strings.ContainsFunc(u.Email, isOtherUpper)) {
		found = append(found, "capitals in their email")
	}
	if c.isApp && !c.takesAnyAccountID && !u.HasOwnAccountID {
		found = append(found, "an accountId that is not their id")
	}
	return found
}

// lockedOut counts the users who cannot sign in with their password, as after an import. The
// argument appVerifies is whether the app has its own password.verify, or null if that is not known.
func (r Runner) lockedOut(ctx context.Context, args gjson.Result, w *jsonw.Writer) error {
	appVerifies := args.Get("appVerifies")
	checker := passwordChecker{
		isApp:             r.Config.ExternalSignIn,
		hasOwnHashes:      appVerifies.Bool(),
		takesAnyAccountID: args.Get("appTakesAnyAccountId").Bool(),
	}
	users, counts := map[string]bool{}, map[string]int{}
	err := r.Store.EachUnusualPassword(ctx, func(u d1store.PasswordUser) {
		for _, obstacle := range checker.obstacles(u) {
			users[u.ID] = true
			counts[obstacle]++
		}
	})
	var advice []d1store.Finding
	if len(users) > 0 {
		advice = append(advice, d1store.Finding{Message: checker.describe(len(users), counts, appVerifies.IsBool())})
	}
	writeFindings(w, "advice", advice)
	return err
}

func (c passwordChecker) describe(total int, counts map[string]int, isAppKnown bool) string {
	var causes []string
	for _, obstacle := range slices.Sorted(maps.Keys(counts)) {
		causes = append(causes, fmt.Sprintf("%d with %s", counts[obstacle], obstacle))
	}
	users := fmt.Sprintf("%d users", total)
	if total == 1 {
		users = "1 user"
	}
	if !c.isApp {
		return users + " cannot sign in with their password, as Curfew cannot check it: " + strings.Join(causes, ", ") +
			". A reset replaces the hash, and so does `curfew user set-password`."
	}
	verdict, doubt := " cannot", ""
	if !isAppKnown {
		verdict, doubt = " may be unable to", " Whether the app has that option could not be read."
	}
	return users + verdict + " sign in to the app with their password: " + strings.Join(causes, ", ") +
		". Better Auth looks an email up in lower case, since 1.7 wants the user's id as the accountId, and reads only " +
		"its own scrypt unless it is given emailAndPassword.password.verify." + doubt +
		" Correct the emails and accountIds in the database; a reset replaces a hash."
}
