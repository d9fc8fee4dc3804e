package config

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/tidwall/gjson"

	"curfew/origin"
)

// A reader parses variables, and gathers every problem rather than stopping at the first.
type reader struct {
	vars     map[string]string
	problems []string
	known    []string
}

func (r *reader) problem(text string) { r.problems = append(r.problems, text) }

// invalid quotes the value, so it is not for secrets.
func (r *reader) invalid(name, expected string) {
	r.problem(name + " must be " + expected + ", not " + strconv.Quote(r.text(name)))
}

// raw is the one way to a variable, so that known is complete.
func (r *reader) raw(name string) string {
	if !slices.Contains(r.known, name) {
		r.known = append(r.known, name)
	}
	return r.vars[name]
}

func (r *reader) text(name string) string { return strings.TrimSpace(r.raw(name)) }

// choice reads one of the options in any letter case. The first is the default.
func (r *reader) choice(name string, options ...string) string {
	for _, option := range options {
		if r.text(name) == "" || strings.EqualFold(r.text(name), option) {
			return option
		}
	}
	r.invalid(name, "one of "+strings.Join(options, ", "))
	return options[0]
}

func (r *reader) word(name, allowed string) string {
	if strings.Trim(r.text(name), allowed) != "" {
		r.invalid(name, "letters, digits, dots and hyphens")
		return ""
	}
	return r.text(name)
}

func (r *reader) toggle(name string, fallback bool) bool {
	switch strings.ToLower(r.text(name)) {
	case "":
		return fallback
	case "on", "true", "1":
		return true
	case "off", "false", "0":
		return false
	}
	r.invalid(name, "on or off")
	return fallback
}

func (r *reader) number(name string, fallback, least int) int {
	if r.text(name) == "" {
		return fallback
	}
	n, err := strconv.ParseInt(r.text(name), 10, 32)
	if err != nil || int(n) < least {
		r.invalid(name, "a whole number from "+strconv.Itoa(least)+" (durations are in seconds)")
		return fallback
	}
	return int(n)
}

// limit reads a count. It is zero, which is no limit, where it is not set or is off.
func (r *reader) limit(name string) int {
	if r.text(name) == "" || strings.EqualFold(r.text(name), "off") {
		return 0
	}
	n, err := strconv.ParseInt(r.text(name), 10, 32)
	if err != nil || n < 0 {
		r.invalid(name, "a whole number, or off")
		return 0
	}
	return int(n)
}

func (r *reader) seconds(name string, fallback time.Duration, least int) time.Duration {
	return time.Duration(r.number(name, int(fallback.Seconds()), least)) * time.Second
}

// list reads a JSON array, or items between commas or white space.
func (r *reader) list(name string) []string { return r.split(name, unicode.IsSpace) }

// split reads a JSON array, or items between commas or breaks.
func (r *reader) split(name string, isBreak func(rune) bool) (items []string) {
	text := r.text(name)
	if !strings.HasPrefix(text, "[") || !gjson.Valid(text) {
		for item := range strings.FieldsFuncSeq(text, func(c rune) bool { return c == ',' || isBreak(c) }) {
			items = append(items, strings.TrimSpace(item))
		}
		return items
	}
	for _, item := range gjson.Parse(text).Array() {
		items = append(items, item.String())
	}
	return items
}

// fields reads column names, which go into SQL.
func (r *reader) fields(name string) []string {
	fields := r.list(name)
	for _, field := range fields {
		if field == "" || strings.Trim(field, nameChars) != "" {
			r.invalid(name, "a list of field names made of letters, digits and underscores")
			return nil
		}
	}
	return fields
}

func (r *reader) webOrigin(name string) origin.Origin {
	if r.text(name) == "" {
		return origin.Origin{}
	}
	o, ok := origin.Parse(r.text(name))
	if !ok || !o.IsWeb() {
		r.invalid(name, "an http or https URL")
		return origin.Origin{}
	}
	return o
}
