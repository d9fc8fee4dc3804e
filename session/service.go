// Package session holds Curfew's rules: who a caller is, what they may do, and
// how sessions end. It knows nothing of HTTP, SQL or JavaScript.
package session

import (
	"context"
	"log/slog"
	"time"
)

// Host is the I/O, other than storage, that the rules need.
type Host interface {
	// Scrypt derives a key from the password's NFKC form, and returns it in hex.
	Scrypt(ctx context.Context, password, salt string, n, r, p, length int) (string, error)
	// Post sends a request without following redirects, and returns the status.
	Post(ctx context.Context, url string, header map[string][]string, body string, timeout time.Duration) (int, error)
	// After runs work once the response is on its way.
	After(ctx context.Context, work func(context.Context))
	// D1Calls counts the database calls that this request or cron run has made.
	D1Calls(ctx context.Context) int
}

// Options are a deployment's choices.
type Options struct {
	Secret string
	Policy Policy
	// AdminRoles are the values of the role column that make an app admin.
	AdminRoles []string
	// AppSignsIn is set where the app behind Curfew makes the sessions.
	AppSignsIn bool
	// Throttle limits failed password attempts.
	Throttle bool
	// HistoryRetention is how long revoked and expired sessions stay visible.
	HistoryRetention time.Duration
	// CallLimit is how many database calls one request or cron run may make.
	CallLimit int
	// AuditSecrets key the audit chain. The first seals; the rest only verify.
	AuditSecrets []string
	Webhook      Webhook
	Passwords    PasswordRules
}

// A Service applies the rules to a Store.
type Service struct {
	Options
	store  Store
	host   Host
	log    *slog.Logger
	now    func() time.Time
	signer *Signer
	access *accessKey
	// noAddressLoggedAt is when ClientBucket last wrote to the log.
	noAddressLoggedAt time.Time
}

// NewService returns a Service. It does no work until it is called.
func NewService(options Options, store Store, host Host, log *slog.Logger) *Service {
	return &Service{
		Options: options,
		store:   store,
		host:    host,
		log:     log,
		now:     func() time.Time { return time.UnixMilli(time.Now().UnixMilli()) },
		signer:  NewSigner(options.Secret),
		access:  &accessKey{secret: options.Secret},
	}
}

// Signer signs and checks session tokens and cookies.
func (s *Service) Signer() *Signer { return s.signer }

// canCall reports whether the task may make n more database calls.
func (s *Service) canCall(ctx context.Context, n int) bool {
	return s.host.D1Calls(ctx)+n <= s.CallLimit
}

// warn logs a failure that changes nothing for the caller.
func (s *Service) warn(ctx context.Context, what string, err error, attrs ...any) {
	if err != nil {
		s.log.WarnContext(ctx, what, append(attrs, "error", err.Error())...)
	}
}
