package session

import (
	"net/netip"
	"strings"
	"testing"
	"time"
)

func TestBuckets(t *testing.T) {
	for want, addresses := range map[string][]string{
		"2001:db8::/64":     {"2001:db8::1", "2001:DB8:0::2"},
		"2001:db8:0:1::/64": {"2001:db8:0:1::1"},
		"192.0.2.1":         {"192.0.2.1", "::ffff:192.0.2.1", "::ffff:c000:201"},
		"unknown":           {"", "192.0.2", "example.com"},
	} {
		for _, address := range addresses {
			if got := Bucket(address); got != want {
				t.Errorf("Bucket(%q) = %q, want %q", address, got, want)
			}
		}
	}
}

func TestNetworks(t *testing.T) {
	const keptByBetterAuth = "2001:0db8:0000:0001:0000:0000:0000:0000"
	for _, tt := range []struct {
		network, stored string
		want            bool
	}{
		{"192.0.2.1", "192.0.2.1", true},
		{"192.0.2.1", "192.0.2.10", false},
		{"192.0.2.77/25", "::ffff:192.0.2.127", true},
		{"192.0.2.0/25", "192.0.2.128", false},
		{"::ffff:192.0.2.0/120", "192.0.2.9", true},
		{"::/0", "192.0.2.9", false},
		{"0.0.0.0/0", "", false},
		{"2001:db8::/32", "2001:DB8:ffff::1", true},
		{"2001:db8:0:1::5", keptByBetterAuth, true},
		{"2001:db8:0:2::5", keptByBetterAuth, false},
		{"2001:db8:0:1::5", "2001:db8:0:1::", false},
	} {
		network, ok := ParseNetwork(tt.network)
		if !ok || inNetwork(tt.stored, network) != tt.want {
			t.Errorf("%+v", tt)
		}
	}
	for _, bad := range []string{"", "192.0.2", "192.0.2.0/33", "192.0.2.0/", "192.0.2.*", "::ffff:192.0.2.0/24"} {
		if _, ok := ParseNetwork(bad); ok {
			t.Errorf("%q was accepted", bad)
		}
	}
}

func FuzzAddress(f *testing.F) {
	for _, s := range []string{"192.0.2.1/24", "fe80::1%eth0", "::ffff:1.2.3.4/128", " ::1 "} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, text string) {
		network, ok := ParseNetwork(text)
		if !ok {
			return
		}
		// A criterion that passed for valid and then read as unset would widen a revocation.
		if (Criteria{Network: network}).String() == "" || !inNetwork(network.Addr().String(), network) {
			t.Errorf("%q gave %v", text, network)
		}
		if _, err := netip.ParseAddr(text); err == nil && (!inNetwork(text, network) || Bucket(text) == "unknown") {
			t.Errorf("%q is not in itself", text)
		}
	})
}

func FuzzParseTime(f *testing.F) {
	for _, s := range []string{"2030-01-31", "2030-01-31T09:00:00.5+02:00", "0001-01-01T00:00:00Z", "2030-01-31 09:00:00", "2030-02-30"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, ok := ParseTime(text)
		if ok && (got.IsZero() || !strings.HasPrefix(text, got.Format(time.DateOnly))) {
			t.Errorf("%q gave %v", text, got)
		}
	})
}

func TestEmails(t *testing.T) {
	for email, want := range map[string]bool{
		"user@example.com": true, "A.b+c_d'e-f@sub-1.example.co": true,
		"": false, "user": false, "user@example": false, "@example.com": false, "a..b@example.com": false, ".a@example.com": false,
		"a'@example.com": false, "a@-example.com": false, "a@example.c0m": false, "a@b@example.com": false, "a b@example.com": false,
		"a@example.com\n": false, strings.Repeat("a", 250) + "@example.com": false,
	} {
		if IsEmail(email) != want {
			t.Errorf("IsEmail(%q) is not %v", email, want)
		}
	}
}
