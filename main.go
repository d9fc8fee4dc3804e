//go:build js && wasm

// Curfew is a session backend that runs as a Cloudflare Worker on D1.
package main

import (
	"context"
	"errors"
	"log/slog"
	"runtime/debug"
	"strings"
	"time"

	"curfew/account"
	"curfew/activity"
	"curfew/commands"
	"curfew/config"
	"curfew/d1store"
	"curfew/edge"
	"curfew/guard"
	"curfew/handlers"
	"curfew/mail"
	"curfew/session"
)

// The services look for these while they run, and would quietly do without them.
var (
	_ guard.FieldPeeker         = edge.Host{}
	_ guard.RefusalReader       = edge.Host{}
	_ guard.BoundedHost         = edge.Host{}
	_ handlers.Admitter         = edge.Host{}
	_ session.HashQueue         = edge.Host{}
	_ guard.PhoneStore          = (*d1store.Store)(nil)
	_ session.IntruderForgetter = (*d1store.Store)(nil)
	_ session.MemberAdder       = (*d1store.Store)(nil)
)

func main() {
	// The live heap is tiny, so by default the collector would run every few
	// hundred requests. The limit brings it back in when a large answer needs room.
	debug.SetGCPercent(200)
	debug.SetMemoryLimit(24 << 20)
	edge.Serve(build)
}

func build(env edge.Env, log *slog.Logger) edge.App {
	cfg := config.Load(env.Vars, env.Bindings)
	host := edge.Host{Gatherers: cfg.Gatherers}
	store := d1store.New(host, d1store.Options{
		Layout: cfg.Layout, UserFields: cfg.UserFields, SessionFields: cfg.SessionFields, Timeout: cfg.D1Timeout,
		AdminRoles: cfg.Session.AdminRoles, NamesAdminRoles: cfg.NamesAdminRoles, HasApp: cfg.HasUpstream,
	})
	service := session.NewService(cfg.Session, store, host, log)
	mailer := mail.New(cfg.Mail, host, log)
	accounts := account.New(cfg.Account, store, service, mailer, host, log)
	history := activity.New(cfg.Activity, store, service, accounts, mailer, host, log)
	services := handlers.Services{Sessions: service, Accounts: accounts, Activity: history, Guard: guard.New(cfg.Guard(), service, store, host, log)}
	return edge.App{
		Handler: handlers.Handler(cfg, services, host, log),
		Cron: func(ctx context.Context, scheduled time.Time) error {
			if len(cfg.Problems) > 0 {
				return errors.New(strings.Join(cfg.Problems, "; "))
			}
			jobs := append(accounts.Jobs(), history.Jobs()...)
			if cfg.HasUpstream {
				jobs = append(jobs, service.AppJob())
			}
			return service.RunCron(ctx, scheduled, jobs...)
		},
		Command: commands.Runner{Config: cfg, Service: service, Accounts: accounts, Store: store}.Run,
	}
}
