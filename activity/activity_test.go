package activity

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"curfew/session"
)

func TestParseQuery(t *testing.T) {
	for typed, want := range map[string]string{
		" 192.0.2.1\n":           "address 192.0.2.1",
		"192.000.002.010":        "address 192.0.2.10",
		"192.0.2.1:8080":         "address 192.0.2.1",
		"\u200f\"192.0.2.1\",":   "address 192.0.2.1",
		"::FFFF:192.0.2.1":       "address 192.0.2.1",
		"192.0.2.1/32":           "address 192.0.2.1",
		"[2001:0DB8::0001]:443":  "address 2001:db8::1",
		"192.0.2.77 / 024":       "range 192.0.2.0/24",
		"2001:DB8:1::5/48":       "range 2001:db8:1::/48",
		" <Owner@Example.COM> ":  "email owner@example.com",
		"  Tenant \t Owner ":     "text Tenant Owner",
		"@example.com":           "text @example.com",
		"Sales / Support":        "text Sales / Support",
		"192.0.2":                "text 192.0.2",
		"Zp9aK2mXq37Hc2b41KZp9a": "text Zp9aK2mXq37Hc2b41KZp9a",
	} {
		if q, ok := ParseQuery(typed); !ok || string(q.Kind)+" "+q.Text != want {
			t.Errorf("ParseQuery(%q) = %s %s, %t; want %s", typed, q.Kind, q.Text, ok, want)
		}
	}
	for _, typed := range []string{"192.0.2.0/33", "192.0.2.0/", "2001:db8::/129", "192.0.2.0/-1"} {
		if q, ok := ParseQuery(typed); ok {
			t.Errorf("ParseQuery(%q) = %v; want a refusal", typed, q)
		}
	}
}

func TestDeviceTrait(t *testing.T) {
	const (
		windows = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) "
		webKit  = " like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) "
	)
	// Each line is one device, before and after an update.
	devices := [][2]string{
		{windows + "Chrome/141.0.0.0 Safari/537.36", windows + "Chrome/150.0.1.2 Safari/537.36"},
		{windows + "Chrome/141.0.0.0 Safari/537.36 Edg/141.0.0.0", windows + "Chrome/142.0.0.0 Safari/537.36 Edg/142.0.0.0"},
		{
			"Mozilla/5.0 (iPhone; CPU iPhone OS 18_5" + webKit + "Version/18.5 Mobile/15E148 Safari/604.1",
			"Mozilla/5.0 (iPhone; CPU iPhone OS 19_0" + webKit + "Version/26.0 Mobile/15E148 Safari/604.1",
		},
		{
			"Mozilla/5.0 (iPad; CPU OS 18_5" + webKit + "Version/18.5 Mobile/15E148 Safari/604.1",
			"Mozilla/5.0 (iPad; CPU OS 18_6" + webKit + "Version/18.6 Mobile/15E148 Safari/604.1",
		},
		{"Shop/1.0", "Shop/2.3 (build 7)"},
		{"Kiosk 4.0", "Kiosk 4.1"},
	}
	traitOf := func(agent string) Trait { return Client{Client: session.Client{UserAgent: agent}}.traits()[0] }
	var seen []Trait
	for _, agents := range devices {
		before, after := traitOf(agents[0]), traitOf(agents[1])
		if before != after || slices.Contains(seen, before) {
			t.Errorf("%v became %v, after %v", before, after, seen)
		}
		seen = append(seen, before)
	}
}

// flood sends failures through the sampling, and returns what was written and what that counted for.
func flood(failures int, rowOf func(i int) int) (writes, counted int) {
	random, attempts := rand.New(rand.NewPCG(1, 2)), map[int]int{}
	for i := range failures {
		if weight := (Failures{Attempts: attempts[rowOf(i)], Writes: writes}).weight(); random.IntN(weight) == 0 {
			attempts[rowOf(i)] += weight
			writes, counted = writes+1, counted+weight
		}
	}
	return writes, counted
}

func TestFloodWritesLittleAndCountsFairly(t *testing.T) {
	oneRow, ownRows := func(int) int { return 0 }, func(i int) int { return i }
	for _, c := range []struct {
		name                 string
		failures, mostWrites int
		rowOf                func(int) int
		tolerance            float64
	}{
		{"a few from one address", exactAttempts, exactAttempts, oneRow, 0},
		{"a few from many", exactWrites, exactWrites, ownRows, 0},
		{"a million from one address", 1_000_000, 700, oneRow, 0.4},
		{"a million from as many", 1_000_000, 6000, ownRows, 0.1},
	} {
		writes, counted := flood(c.failures, c.rowOf)
		if off := math.Abs(float64(counted)/float64(c.failures) - 1); writes > c.mostWrites || off > c.tolerance {
			t.Errorf("%s: %d writes counted for %d", c.name, writes, counted)
		}
	}
}

func TestLiveSessionsAreEstimatedFromTokens(t *testing.T) {
	const stored = 50_000
	for name, alphabet := range map[string]string{
		"Better Auth's": "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789",
		"hex":           "0123456789abcdef",
	} {
		random, tokens := rand.New(rand.NewPCG(3, 4)), make([]string, stored)
		for i := range tokens {
			for range TokenStartLength {
				tokens[i] += string(alphabet[random.IntN(len(alphabet))])
			}
		}
		slices.Sort(tokens)
		sample := make([]SampledSession, sampleSize)
		for i := range sample {
			sample[i] = SampledSession{TokenStart: tokens[i], IsLive: i%2 == 0, IsUsersLast: i%10 == 0}
		}
		// Churn has left the row numbers no guide.
		live := liveOfSessions(sample, 100*stored)
		if !live.Approximate || math.Abs(float64(live.Sessions)-stored/2) > stored/20 || math.Abs(float64(live.Users)-stored/10) > stored/100 {
			t.Errorf("%s tokens: %+v", name, live)
		}
	}
	alike := slices.Repeat([]SampledSession{{TokenStart: "imported", IsLive: true}}, sampleSize)
	if live := liveOfSessions(alike, stored); live.Sessions != stored {
		t.Errorf("tokens with one prefix: %+v", live)
	}
}

func TestTimelinePagesLoseNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 200 {
		var signIns []SignIn
		var entries []session.LoggedEntry
		total, at := random.IntN(12), time.UnixMilli(1e12)
		for seq := int64(total); seq > 0; seq-- {
			if at = at.Add(-time.Duration(random.IntN(2)) * time.Second); random.IntN(2) == 0 {
				signIns = append(signIns, SignIn{At: at, Seq: seq})
			} else {
				entries = append(entries, session.LoggedEntry{Entry: session.Entry{At: at}, Seq: seq})
			}
		}
		given := 0
		for next := (&TimelinePosition{}); next != nil; {
			after := *next
			signIns = slices.DeleteFunc(signIns, func(s SignIn) bool { return after.SignIn.Seq > 0 && s.Seq >= after.SignIn.Seq })
			entries = slices.DeleteFunc(entries, func(e session.LoggedEntry) bool { return after.EntrySeq > 0 && e.Seq >= after.EntrySeq })
			var page []Moment
			// Either list may stop after a few rows, and say that it goes on.
			someSignIns, more, log := signIns, (*Position)(nil), session.EntryPage{Entries: entries}
			if n := 1 + random.IntN(4); n < len(signIns) {
				someSignIns, more = signIns[:n], new(signIns[n-1].position())
			}
			if n := 1 + random.IntN(4); n < len(entries) {
				log = session.EntryPage{Entries: entries[:n], Next: entries[n-1].Seq}
			}
			page, next = merge(someSignIns, more, log, after, 1+random.IntN(3))
			given += len(page)
		}
		if given != total {
			t.Fatalf("the pages gave %d of %d", given, total)
		}
	}
}
