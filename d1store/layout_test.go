package d1store

import (
	"math/rand/v2"
	"regexp"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestLayoutSurvivesItsOwnDescription(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	flip := func() bool { return random.IntN(2) == 0 }
	for range 500 {
		l := &layout{snake: flip(), plural: flip(), times: []encoding{isoText, unixMillis, unixSeconds}[random.IntN(3)], has: map[feature]bool{}}
		for _, f := range features {
			l.has[f] = flip()
		}
		got, err := parseLayout(l.String())
		if err != nil || got.snake != l.snake || got.plural != l.plural || got.times != l.times {
			t.Fatalf("%s came back as %s: %v", l, got, err)
		}
		for _, f := range features {
			if got.has[f] != l.has[f] {
				t.Fatalf("%s lost %s", l, f)
			}
		}
	}
}

func TestMarks(t *testing.T) {
	l, err := parseLayout("snake, MS, plural, no-admin")
	if err != nil {
		t.Fatal(err)
	}
	got := l.finish(Options{}).statements(params{"a": "'; --", "b2": 2, "unused": 3}, []string{`
		select {s.ipAddress}, {u.role}, {m.role}, {.userId}
		from {session} s where :b2 in (:a, :b2)`})
	want := []Statement{{`select s."ip_address", null, m."role", "user_id" from "sessions" s where ?1 in (?2, ?1)`, []any{2, "'; --"}}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func FuzzParseLayout(f *testing.F) {
	f.Add("camel,iso,no-organizations,teams")
	f.Add("snake camel")
	f.Fuzz(func(t *testing.T, text string) {
		l, err := parseLayout(text)
		if err != nil {
			return
		}
		if again, err := parseLayout(l.String()); err != nil || again.String() != l.String() {
			t.Errorf("%q gave %s, and then %v", text, l, err)
		}
	})
}

func FuzzTimeOfText(f *testing.F) {
	for _, s := range []string{"2030-01-01T00:00:00.000Z", "2030-01-01 00:00", "2030-01-01T1:00:00Z", "2030-01-01 00:00:00,5+14:60", "2030-01-01"} {
		f.Add(s)
	}
	// What SQLite's date functions document that they read.
	sqlite := regexp.MustCompile(`^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-](0\d|1[0-4]):[0-5]\d)?)?$`)
	f.Fuzz(func(t *testing.T, text string) {
		if !timeOfText(text).IsZero() && !sqlite.MatchString(text) {
			t.Errorf("%q was read as %v", text, timeOfText(text))
		}
	})
}
