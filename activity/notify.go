package activity

// Telling the user, and the webhook's receiver, of a sign-in.

import (
	"context"
	"strings"

	"curfew/device"
	"curfew/jsonw"
	"curfew/mail"
	"curfew/session"
)

// alertsPerDay bounds the mail that one account can be made to receive.
const alertsPerDay = 5

// alert leaves the language to the account. The request's may be an intruder's choice.
func (s *Service) alert(ctx context.Context, in *SignIn) {
	err := s.accounts.SendAlert(ctx, in.UserID, in.Address, mail.Message{Kind: "newSignIn", Facts: []mail.Fact{
		{Label: "mail.newSignIn.time", Value: in.At.UTC().Format("2006-01-02 15:04 UTC")},
		{Label: "mail.newSignIn.device", Value: join(device.Names(in.UserAgent))},
		{Label: "mail.newSignIn.place", Value: join(in.City, in.KnownCountry())},
		{Label: "mail.newSignIn.address", Value: in.Address},
		{Label: "mail.newSignIn.network", Value: in.Network},
	}})
	if err != nil {
		s.log.WarnContext(ctx, "sign-in alert not sent", "userId", in.UserID, "error", err.Error())
		s.retractAlert(ctx, in)
	}
}

// An AlertRetracter is a Store that can take back a sign-in's Alerted.
type AlertRetracter interface {
	RetractAlert(ctx context.Context, signInID string) error
}

// retractAlert keeps an alert that did not go from showing as sent, and from counting among the day's.
func (s *Service) retractAlert(ctx context.Context, in *SignIn) {
	if store, ok := s.store.(AlertRetracter); ok {
		if err := store.RetractAlert(ctx, in.ID); err != nil {
			s.log.WarnContext(ctx, "a lost alert still shows as sent", "userId", in.UserID, "error", err.Error())
		}
	}
}

func join(first, second string) string {
	if first == "" || second == "" {
		return first + second
	}
	return first + ", " + second
}

// An Event is a type of webhook message that a deployment can opt in to.
type Event string

// The events.
const (
	EventSucceeded  Event = "sign_in.succeeded"
	EventUnfamiliar Event = "sign_in.unfamiliar"
	EventFailed     Event = "sign_in.failed"
)

// Events lists them all.
var Events = []Event{EventSucceeded, EventUnfamiliar, EventFailed}

func (e Event) isAbout(in *SignIn) bool {
	switch e {
	case EventFailed:
		return in.Outcome() == Failure
	case EventUnfamiliar:
		return in.IsMarked()
	}
	return in.Outcome() == Success
}

// messages returns what the receiver has asked to hear of a sign-in.
func (s *Service) messages(in *SignIn) (messages []session.Message) {
	for _, event := range s.options.Events {
		if !event.isAbout(in) {
			continue
		}
		// Standard Webhooks allows no full stop in an id.
		_, name, _ := strings.Cut(string(event), ".")
		id, d := name+"-"+in.ID, in.Device()
		body := jsonw.New(768).Object("").Str("type", string(event)).Time("timestamp", in.At).
			Object("data").Str("id", id).Str("signInId", in.ID).
			StrOrNull("userId", in.UserID).StrOrNull("sessionId", in.SessionID).StrOrNull("failureReason", in.Failure).
			StrOrNull("ipAddress", in.Address).StrOrNull("network", in.Network).StrOrNull("country", in.Country).StrOrNull("city", in.City).
			StrOrNull("userAgent", in.UserAgent).StrOrNull("browser", d.Browser).StrOrNull("os", d.OS).StrOrNull("clientId", in.ClientID).
			Bool("newDevice", in.NewDevice).Bool("newCountry", in.NewCountry).End().End().Bytes()
		messages = append(messages, session.Message{ID: id, Body: string(body)})
	}
	return messages
}
