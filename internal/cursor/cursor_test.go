package cursor

import (
	"encoding/base64"
	"strings"
	"testing"
)

func TestCursorHidesItsPlaceAndOpensOnlyForItsList(t *testing.T) {
	text := For("secret", "sessions").Seal(Place{After: `["2026-01-01","their-session"]`})
	if raw, _ := base64.RawURLEncoding.DecodeString(text); strings.Contains(string(raw), "their-session") {
		t.Error("the place can be read")
	}
	for _, other := range []Sealer{For("secret", "users"), For("another secret", "sessions")} {
		if _, ok := other.Open(text); ok {
			t.Errorf("%v opens it", other)
		}
	}
}

func FuzzCursor(f *testing.F) {
	f.Add(`[1, "a b"]`, 20, 5000)
	f.Add("", 0, 0)
	f.Add("AAAA", -1, 1)
	sealer := For("secret", "sessions")
	f.Fuzz(func(t *testing.T, text string, passed, atLeast int) {
		if _, ok := sealer.Open(text); ok {
			t.Errorf("%q opens", text)
		}
		place := Place{text, passed, atLeast}
		sealed := sealer.Seal(place)
		if got, ok := sealer.Open(sealed); !ok || got != place {
			t.Errorf("%v came back as %v", place, got)
		}
		if _, ok := sealer.Open(sealed[:len(sealed)-4]); ok {
			t.Error("a shortened cursor opens")
		}
	})
}
