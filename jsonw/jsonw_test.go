package jsonw

import (
	"encoding/json"
	"testing"
	"time"
	"unicode/utf8"
)

func TestNesting(t *testing.T) {
	w := New(0).Object("").Str("a", "[").Array("b").Int("", 1).Object("").End().Array("").EndArray().EndArray().
		StrOrNull("c", "").IntOrNull("d", 0).Bool("e", true).Strings("f", nil).Time("g", time.Time{}).End()
	want := `{"a":"[","b":[1,{},[]],"c":null,"d":null,"e":true,"f":[],"g":null}`
	if got := string(w.Bytes()); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func FuzzStr(f *testing.F) {
	for _, s := range []string{"", `"\`, "\x00\x1f\n", "</script>\u2028", "مرحبا", "\xff"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		var got []string
		if err := json.Unmarshal(New(0).Strings("", []string{s, s}).Bytes(), &got); err != nil || len(got) != 2 {
			t.Fatalf("%q gave %q, %v", s, got, err)
		}
		if utf8.ValidString(s) && got[1] != s {
			t.Errorf("%q came back as %q", s, got[1])
		}
	})
}

func FuzzISO(f *testing.F) {
	for _, ms := range []int64{0, -1, 951782400000, 1893456000007, 1 << 62} {
		f.Add(ms)
	}
	f.Fuzz(func(t *testing.T, ms int64) {
		at := time.UnixMilli(ms).UTC()
		got, want := ISO(at), at.Format("2006-01-02T15:04:05.000Z")
		if isFourDigits := at.Year() >= 0 && at.Year() <= 9999; isFourDigits && got != want || len(got) != 24 {
			t.Errorf("got %s, want %s", got, want)
		}
	})
}
