package i18n

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestNegotiate(t *testing.T) {
	for header, want := range map[string]string{
		"":                         "en",
		"*":                        "en",
		"fr":                       "en",
		"AR-eg":                    "ar",
		"fr, es-MX;q=0.8, en;q=.5": "es",
		"en;q=0.2, ar ; q=0.9":     "ar",
		"es;q=0":                   "en",
		"es;q=soon, ar":            "ar",
		"../i18n/ar":               "en",
	} {
		if got := Negotiate(header); got != want {
			t.Errorf("Negotiate(%q) = %q, want %q", header, got, want)
		}
	}
}

func TestRequestedLooksAtTheFirstChoicesOnly(t *testing.T) {
	for others, want := range map[int]string{maxChoices - 1: "ar", maxChoices: ""} {
		if got := Requested(strings.Repeat("fr,", others) + "ar"); got != want {
			t.Errorf("after %d other choices: got %q, want %q", others, got, want)
		}
	}
}

func TestTextFillsInOnce(t *testing.T) {
	got := Text("xx", "errors.FIELD_NOT_ALLOWED", "{{detail}}", "unwanted")
	if want := "{{detail}} cannot be set here"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestEveryRefusalIsTranslated(t *testing.T) {
	patterns := map[string]*regexp.Regexp{
		"errors.":   regexp.MustCompile(`Error\{Code: "(\w+)"`),
		"problems.": regexp.MustCompile(`[iI]nvalid\([^,()]+, "(\w+)", `),
	}
	sources, _ := filepath.Glob("../*/*.go")
	languages, _ := catalogues.ReadDir(".")
	keys := 0
	for _, source := range sources {
		code, err := os.ReadFile(source)
		if err != nil {
			t.Fatal(err)
		}
		for section, pattern := range patterns {
			for _, match := range pattern.FindAllSubmatch(code, -1) {
				keys++
				for _, file := range languages {
					if key := section + string(match[1]); lookUp(strings.TrimSuffix(file.Name(), ".json"), key) == "" {
						t.Errorf("%s lacks %s, which %s uses", file.Name(), key, source)
					}
				}
			}
		}
	}
	if keys < 50 {
		t.Errorf("found only %d keys in the source", keys)
	}
}

func FuzzNegotiate(f *testing.F) {
	f.Add("es-MX;q=0.8,en;q=NaN,;;=")
	f.Fuzz(func(t *testing.T, header string) {
		if language := Negotiate(header); lookUp(language, "errors.UNAUTHORIZED") == "" {
			t.Errorf("%q gave %q, which has no catalogue", header, language)
		}
	})
}
