// Package commands is the Go half of the curfew command, which runs the Worker's
// own wasm under Node. So the command line follows the same rules, in any layout.
package commands

import (
	"context"
	"errors"
	"strings"

	"github.com/tidwall/gjson"

	"curfew/account"
	"curfew/config"
	"curfew/d1store"
	"curfew/i18n"
	"curfew/jsonw"
	"curfew/session"
)

// A Runner runs commands for someone who has the database itself.
type Runner struct {
	Config   config.Config
	Service  *session.Service
	Accounts *account.Service
	Store    *d1store.Store
}

// Run takes a command's arguments as JSON, and returns its result as JSON. Its
// errors are sentences for the terminal.
func (r Runner) Run(ctx context.Context, name, args string) (string, error) {
	w := jsonw.New(1024).Object("")
	err := r.run(ctx, name, gjson.Parse(args), w)
	if refusal, ok := errors.AsType[*session.Error](err); ok {
		err = errors.New(explain(refusal))
	}
	return string(w.End().Bytes()), err
}

func explain(refusal *session.Error) string {
	return strings.TrimSuffix(i18n.Text(i18n.Fallback, "errors."+refusal.Code, refusal.Field, refusal.Detail), ".") + "."
}

func (r Runner) run(ctx context.Context, name string, args gjson.Result, w *jsonw.Writer) error {
	// These only read, and have to work while the settings are wrong.
	switch name {
	case "doctor":
		return r.doctor(ctx, args, w)
	case "count-stored":
		return r.countStored(ctx, args, w)
	case "locked-out":
		return r.lockedOut(ctx, args, w)
	case "check-settings":
		w.Strings("problems", r.Config.Problems)
		return nil
	}
	command := map[string]func(context.Context, gjson.Result, *jsonw.Writer) error{
		"create-admin":   r.createAdmin,
		"promote":        r.promote,
		"demote":         r.demote,
		"create-user":    r.createUser,
		"invite-user":    r.inviteUser,
		"set-password":   r.setPassword,
		"probe-database": r.probeDatabase,
		"probe-begin":    r.probeBegin,
		"probe-audit":    r.probeAudit,
		"probe-end":      r.probeEnd,
	}[name]
	switch {
	case command == nil:
		return errors.New("there is no command " + name)
	case len(r.Config.Problems) > 0:
		return session.ErrMisconfigured.With(strings.Join(r.Config.Problems, "; "))
	}
	return command(ctx, args, w)
}
