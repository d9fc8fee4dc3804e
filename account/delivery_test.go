package account

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"curfew/internal/ratelimit"
	"curfew/session"
)

func TestMailboxOf(t *testing.T) {
	for email, want := range map[string]string{
		"A.b+x+y@Example.com": "a.b@example.com", "a.b+x@googlemail.com": "ab@gmail.com", "a-b@example.com": "a-b@example.com",
	} {
		if got := mailboxOf(email); got != want {
			t.Errorf("mailboxOf(%q) = %q, want %q", email, got, want)
		}
	}
}

func FuzzMailboxOf(f *testing.F) {
	f.Add("a.b+c@gmail.com")
	f.Fuzz(func(t *testing.T, email string) {
		if session.IsEmail(email) && mailboxOf(strings.Replace(email, "@", "+tag@", 1)) != mailboxOf(strings.ToUpper(email)) {
			t.Errorf("the spellings of %q differ", email)
		}
	})
}

func TestMoreUrgentMailStopsLater(t *testing.T) {
	for limit := 1; limit <= 1000; limit++ {
		ceilings := []int{routine.ceiling(limit), warning.ceiling(limit), askedWayIn.ceiling(limit), alertedWayIn.ceiling(limit), givenWayIn.ceiling(limit)}
		if !slices.IsSorted(ceilings) || ceilings[1] >= ceilings[2] || ceilings[4] != limit {
			t.Fatalf("a limit of %d gave %v", limit, ceilings)
		}
	}
}

// A new kind of message is routine until priorityOf says otherwise, which would be wrong for a warning.
func TestEveryMessageHasItsPriority(t *testing.T) {
	catalogue, err := os.ReadFile("../i18n/en.json")
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for kind, section := range gjson.GetBytes(catalogue, "mail").Map() {
		if section.Get("subject").Exists() && priorityOf(kind) == routine {
			got = append(got, kind)
		}
	}
	if slices.Sort(got); !slices.Equal(got, []string{"alreadySignedUp", "newEmail", "verify", "verifyWithPassword"}) {
		t.Errorf("the routine messages are %v", got)
	}
}

// balance allows everything, and keeps the number of counts that stand.
type balance struct {
	ratelimit.Store
	counts int
}

func (b *balance) CountWithin(_ context.Context, limits []ratelimit.Limit, _ time.Time) (map[string]time.Time, error) {
	b.counts += len(limits)
	return nil, nil
}

func (b *balance) Uncount(_ context.Context, keys []string) error {
	b.counts -= len(keys)
	return nil
}

func TestASignUpCountsUnlessTheServerWasTooBusy(t *testing.T) {
	for outcome, want := range map[error]int{nil: 1, session.ErrEmailTaken: 1, session.ErrOverloaded: 0} {
		counts, log := &balance{}, slog.New(slog.DiscardHandler)
		s := Service{Options: Options{SignUpLimit: 1}, counts: counts, sessions: session.NewService(session.Options{Throttle: true}, nil, nil, log)}
		if err := s.LimitSignUp(t.Context(), "192.0.2.1", func() error { return outcome }); !errors.Is(err, outcome) || counts.counts != want {
			t.Errorf("%v gave %v and %d counts, want %d", outcome, err, counts.counts, want)
		}
	}
}
