package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"regexp/syntax"
	"slices"

	"curfew/device/internal/rules"
)

// unsupportedReference matches a $ that regexp.Expand reads as anything but one
// of the groups 1 to 9.
var unsupportedReference = regexp.MustCompile(`\$($|[^1-9]|[1-9][\pL\p{Nd}_])`)

// A builder accumulates a table, one rule at a time.
type builder struct {
	rules.Table
	uses    map[string][]rules.Use // by literal
	repeats int                    // in the current rule
	err     error                  // the first construct that could not be compiled
}

func buildTable(definitions []definition) (*rules.Table, error) {
	b := builder{uses: map[string][]rules.Use{}}
	for _, d := range definitions {
		if err := b.addRule(d); err != nil {
			return nil, fmt.Errorf("%s: %w", d.pattern, err)
		}
	}
	b.addIndex()
	if max(len(b.Rules), len(b.Insts), len(b.Sets), len(b.Texts), len(b.Branches), len(b.Uses)) > math.MaxUint16 {
		return nil, errors.New("the table has outgrown its 16-bit indexes")
	}
	return &b.Table, nil
}

func (b *builder) addRule(d definition) error {
	if d.flags != "" {
		d.pattern = "(?" + d.flags + ")" + d.pattern
	}
	re, err := syntax.Parse(d.pattern, syntax.Perl)
	if err != nil {
		return err
	}

	b.repeats = 0
	rule := rules.Rule{Start: b.compile(re, b.emit(rules.Inst{Op: rules.Accept})), Family: b.template(d.family)}
	if b.repeats > math.MaxUint8 {
		return errors.New("too many repeats")
	}
	rule.Repeats = uint8(b.repeats)
	for i, part := range d.version {
		rule.Version[i] = b.template(part)
	}
	for i, literals := range needs(re) {
		use := rules.Use{Rule: uint16(len(b.Rules)), Need: 1 << i}
		rule.Needs |= use.Need
		for _, literal := range literals {
			b.uses[literal] = append(b.uses[literal], use)
		}
	}
	b.Rules = append(b.Rules, rule)
	return b.err
}

func (b *builder) template(text string) uint16 {
	if unsupportedReference.MatchString(text) {
		b.unsupported("template " + text)
	}
	return intern(&b.Texts, text)
}

func (b *builder) addIndex() {
	literals := slices.SortedFunc(maps.Keys(b.uses), func(x, y string) int {
		return cmp.Or(cmp.Compare(rules.Bucket(x), rules.Bucket(y)), cmp.Compare(x, y))
	})
	b.Buckets = make([]uint16, rules.BucketCount+1)
	for _, text := range literals {
		from := len(b.Uses)
		b.Uses = append(b.Uses, b.uses[text]...)
		b.Literals = append(b.Literals, rules.Literal{Text: intern(&b.Texts, text), From: uint16(from), To: uint16(len(b.Uses))})
		b.Buckets[rules.Bucket(text)+1]++
	}
	for i := range rules.BucketCount {
		b.Buckets[i+1] += b.Buckets[i]
	}
}

func (b *builder) unsupported(what string) {
	if b.err == nil {
		b.err = fmt.Errorf("unsupported %s", what)
	}
}

// intern returns the index of value in pool, adding it if it is new.
func intern[T comparable](pool *[]T, value T) uint16 {
	i := slices.Index(*pool, value)
	if i < 0 {
		i = len(*pool)
		*pool = append(*pool, value)
	}
	return uint16(i)
}
