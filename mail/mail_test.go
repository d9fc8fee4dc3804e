package mail

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
)

func TestUsersTextStaysText(t *testing.T) {
	const hostile = "<img src=x onerror='a'>\"\r\nBcc: x@example.com\u202e\u2028{{field}}"
	l := write(Message{
		Kind: "confirmEmail", Detail: hostile, Link: `https://example.com/?a=1&b="><b>`,
		Facts: []Fact{{Label: "mail.confirmEmail.action", Value: hostile}, {Label: "mail.reset.action"}},
	}, "example.com")
	for _, raw := range []string{"<img", "<b>", "'a'"} {
		if strings.Contains(letters{l}.html(), raw) {
			t.Errorf("the HTML holds %s", raw)
		}
	}
	if got := strings.Count(letters{l}.html(), "&lt;img src=x"); got != 2 {
		t.Errorf("the HTML shows the text %d times, want 2", got)
	}
	if text := l.text(); strings.Contains(text, "\nBcc") || strings.ContainsAny(text, "\r\u202e\u2028") || !strings.Contains(text, "{{field}}") {
		t.Errorf("the text is %q", text)
	}
	if len(l.facts) != 1 {
		t.Errorf("a fact with no value was kept: %v", l.facts)
	}
}

func TestEveryMessageIsWrittenInEveryLanguage(t *testing.T) {
	catalogue, err := os.ReadFile("../i18n/en.json")
	if err != nil {
		t.Fatal(err)
	}
	kinds := 0
	for kind, section := range gjson.GetBytes(catalogue, "mail").Map() {
		if !section.Get("subject").Exists() {
			continue
		}
		kinds++
		english := write(Message{Kind: kind, Language: "fr"}, "example.com")
		for language, direction := range map[string]string{"ar-EG": "rtl", "es": "ltr"} {
			l := write(Message{Kind: kind, Language: language}, "example.com")
			if l.subject == english.subject || l.body == english.body || (l.footer != "" && l.footer == english.footer) {
				t.Errorf("%s is not translated to %s", kind, language)
			}
			if page := (letters{l}).html(); !strings.Contains(page, `dir="`+direction+`"`) || strings.Contains(page, "{{") {
				t.Errorf("%s in %s is %s", kind, language, page)
			}
		}
	}
	if kinds < 10 {
		t.Errorf("found only %d messages", kinds)
	}
}

// quotingHost refuses each message with an error that quotes it.
type quotingHost struct{}

func (quotingHost) Mail(_ context.Context, _, _, _, text, html string) error {
	return errors.New("E_REFUSED: " + text + html)
}

func (quotingHost) After(ctx context.Context, work func(context.Context)) { work(ctx) }

func TestAFailureIsLoggedWithoutTheLink(t *testing.T) {
	var log strings.Builder
	token := strings.Repeat("5e", 32)
	mailer := New(Options{From: "curfew@example.com"}, quotingHost{}, slog.New(slog.NewTextHandler(&log, nil)))
	mailer.Send(t.Context(), Message{To: "user@example.com", Kind: "reset", Link: "https://example.com/?token=" + token})
	if !strings.Contains(log.String(), "E_REFUSED") || strings.Contains(log.String(), token) {
		t.Errorf("logged %s", log.String())
	}
}

func TestAMessageHasEachOfItsLanguagesOnce(t *testing.T) {
	all := writeAll(Message{Kind: "secured", Language: "ar-EG", AlsoIn: []string{"fr", "ar", "en"}, Link: "https://example.com/a"}, "example.com")
	if len(all) != 2 || !strings.HasSuffix(all.subject(), " / Your account at example.com has been secured") {
		t.Fatalf("%d letters, with the subject %q", len(all), all.subject())
	}
	for _, part := range []string{`<div lang="ar" dir="rtl"`, `<div lang="en" dir="ltr"`} {
		if !strings.Contains(all.html(), part) {
			t.Errorf("the HTML lacks %s", part)
		}
	}
	if got := strings.Count(all.text(), "https://example.com/a"); got != 2 {
		t.Errorf("the text has the link %d times, want 2", got)
	}
}

type failingHost struct {
	quotingHost
	cause string
}

func (h failingHost) Mail(context.Context, string, string, string, string, string) error {
	return errors.New(h.cause)
}

func TestOneRecipientsRefusalIsNoOutage(t *testing.T) {
	for cause, isDown := range map[string]bool{
		"E_RECIPIENT_SUPPRESSED: no": false, "E_RECIPIENT_NOT_ALLOWED: no": false, "E_DAILY_LIMIT_EXCEEDED: no": true, "no answer within 10000 ms": true,
	} {
		err := New(Options{}, failingHost{cause: cause}, slog.New(slog.DiscardHandler)).Deliver(t.Context(), Message{Kind: "reset"})
		if !errors.Is(err, ErrFailed) || errors.Is(err, ErrDown) != isDown {
			t.Errorf("%s gave %v", cause, err)
		}
	}
}
