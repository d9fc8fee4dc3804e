package main

import (
	"strings"
	"testing"
)

func TestInexactRulesAreRefused(t *testing.T) {
	tests := map[string]definition{
		"repeated group":      {pattern: `(?:ab)+`},
		"non-ASCII text":      {pattern: `café`},
		"non-ASCII class":     {pattern: `[à-ü]`},
		"fold beyond ASCII":   {pattern: `kindle`, flags: "i"},
		"line anchor":         {pattern: `^a`, flags: "m"},
		"named reference":     {pattern: `(a)`, family: "$1x"},
		"unfinished template": {pattern: `(a)`, family: "$"},
	}
	for name, d := range tests {
		if _, err := buildTable([]definition{d}); err == nil || !strings.Contains(err.Error(), "unsupported") {
			t.Errorf("%s: error = %v, want unsupported", name, err)
		}
	}
}
