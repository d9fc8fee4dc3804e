// Package mail writes Curfew's messages from the catalogues in i18n, and sends them.
package mail

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"
)

// Host sends mail.
type Host interface {
	Mail(ctx context.Context, from, to, subject, text, html string) error
	// After runs work once the response is on its way.
	After(ctx context.Context, work func(context.Context))
}

// Options are a deployment's choices.
type Options struct {
	// From is the sender's address, or "" if mail is off.
	From string
	// Site is the host by which messages name the deployment.
	Site string
}

// A Message is one mail to one user.
type Message struct {
	To, Language string
	// AlsoIn are further languages, in each of which the whole message is repeated.
	AlsoIn []string
	// Kind names the catalogue's section under "mail". That has a subject and a body, an
	// action if the message has a link, and may have a footer. {{field}} in them is the site.
	Kind string
	// Detail fills in {{detail}}.
	Detail string
	Facts  []Fact
	Link   string
	// OtherLink is a second way to do what Link does. It goes last.
	OtherLink string
	// Wait, unless it is zero, is how long to wait for the mail service, in place of the host's own time.
	Wait time.Duration
}

// A Fact is a line of the table under the body. One with no value is left out.
type Fact struct {
	// Label is a whole catalogue key.
	Label, Value string
}

// A Mailer writes and sends messages.
type Mailer struct {
	options Options
	host    Host
	log     *slog.Logger
}

// New returns a Mailer.
func New(options Options, host Host, log *slog.Logger) *Mailer {
	return &Mailer{options: options, host: host, log: log}
}

// IsOn reports whether the deployment can send mail.
func (m *Mailer) IsOn() bool { return m.options.From != "" }

// Send is Deliver after the response, if mail is on.
//
// Deprecated: it passes no limit. Package account sends all of Curfew's mail.
func (m *Mailer) Send(ctx context.Context, message Message) {
	if m.IsOn() {
		m.host.After(ctx, func(ctx context.Context) { _ = m.Deliver(ctx, message) }) // it logs its failure
	}
}

var (
	// ErrFailed says that the mail service did not take a message.
	ErrFailed = errors.New("mail failed")
	// ErrDown is ErrFailed for a cause other than the recipient, so that any message would have failed.
	ErrDown = fmt.Errorf("%w: the service is down", ErrFailed)
	// ErrNoAnswer is ErrDown where the service was too slow, so that the message may yet go.
	ErrNoAnswer = fmt.Errorf("%w, or slow", ErrDown)
)

// recipientCodes are the binding's errors that one recipient can cause, from the table at
// https://developers.cloudflare.com/email-service/api/send-emails/workers-api/#error-codes.
var recipientCodes = []string{"E_RECIPIENT_NOT_ALLOWED", "E_RECIPIENT_SUPPRESSED", "E_DELIVERY_FAILED", "E_VALIDATION_ERROR"}

// A TimedHost is a Host that can stop waiting for a message without cancelling it.
type TimedHost interface {
	MailWithin(ctx context.Context, wait time.Duration, from, to, subject, text, html string) error
}

func (m *Mailer) handOver(ctx context.Context, message Message) error {
	l := writeAll(message, m.options.Site)
	if host, ok := m.host.(TimedHost); ok && message.Wait > 0 {
		return host.MailWithin(ctx, message.Wait, m.options.From, message.To, l.subject(), l.text(), l.html())
	}
	return m.host.Mail(ctx, m.options.From, message.To, l.subject(), l.text(), l.html())
}

// Deliver hands a message to the mail service, and applies no limit. A failure is logged. It
// is not retried, because the binding cannot tell whether the first attempt was delivered.
func (m *Mailer) Deliver(ctx context.Context, message Message) error {
	err := m.handOver(ctx, message)
	if err == nil {
		return nil
	}
	cause := err.Error()
	if message.Link != "" { // in case the binding quotes what it refused
		cause = withoutTokens(cause)
	}
	m.log.WarnContext(ctx, "mail failed", "kind", message.Kind, "to", message.To, "error", cause)
	if strings.HasPrefix(cause, "no answer within") {
		return ErrNoAnswer
	}
	for _, code := range recipientCodes {
		if strings.HasPrefix(cause, code) {
			return ErrFailed
		}
	}
	return ErrDown
}

// withoutTokens drops every word that is long enough to hold a link's token.
func withoutTokens(text string) string {
	words := strings.Fields(text)
	for i, word := range words {
		if len(word) >= 64 {
			words[i] = "…"
		}
	}
	return strings.Join(words, " ")
}
