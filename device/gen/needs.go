package main

import (
	"cmp"
	"regexp/syntax"
	"slices"
	"strings"

	"curfew/device/internal/rules"
)

const (
	maxNeeds     = 8  // the bits of rules.Rule.Needs
	maxClass     = 4  // spelling out a larger class, such as \d, adds size and filters little
	maxSpellings = 16 // of a run of optional or alternative parts
)

// A need is a list of literals of which every match contains at least one.
type need []string

// shortest is a measure of how few agents satisfy the need.
func (n need) shortest() int {
	return len(slices.MinFunc(n, func(x, y string) int { return cmp.Compare(len(x), len(y)) }))
}

// minimal drops the literals that contain another, and so add nothing.
func (n need) minimal() need {
	all := slices.Compact(slices.Sorted(slices.Values(n)))
	return slices.DeleteFunc(slices.Clone(all), func(long string) bool {
		return slices.ContainsFunc(all, func(short string) bool { return short != long && strings.Contains(long, short) })
	})
}

// needs returns the most selective needs of a pattern that the index can hold.
func needs(re *syntax.Regexp) []need {
	all := slices.DeleteFunc(needsAfter(need{""}, re), func(n need) bool { return n.shortest() < rules.MinLiteral })
	all = all[:min(len(all), maxNeeds)]
	for i, n := range all {
		all[i] = n.minimal()
	}
	return all
}

// needsAfter returns the needs of re where it directly follows one of prefixes,
// the most selective first. There is always one, if only for the empty string.
func needsAfter(prefixes need, re *syntax.Regexp) []need {
	var all []need
	run := prefixes
	for _, part := range sequence(re) {
		spelled := spellings(part)
		if spelled != nil && (len(run) == 1 || len(spelled) == 1 || len(run)*len(spelled) <= maxSpellings) {
			run = product(run, spelled)
			continue
		}
		all = append(all, run)
		if part.Op == syntax.OpAlternate && spelled == nil {
			all = append(all, eitherNeed(run, part.Sub))
		}
		if run = spelled; run == nil {
			run = need{""}
		}
	}
	all = append(all, run)
	slices.SortStableFunc(all, func(x, y need) int { return cmp.Compare(y.shortest(), x.shortest()) })
	return all
}

// eitherNeed joins the best need of each alternative. The prefixes restore what
// the parser factored out of them.
func eitherNeed(prefixes need, alternatives []*syntax.Regexp) (either need) {
	if len(prefixes) > 1 {
		prefixes = need{""}
	}
	for _, re := range alternatives {
		either = append(either, needsAfter(prefixes, re)[0]...)
	}
	return either
}

// sequence flattens re into parts that match one after another.
func sequence(re *syntax.Regexp) (parts []*syntax.Regexp) {
	switch re.Op {
	case syntax.OpLiteral:
		return characters(re)
	case syntax.OpConcat, syntax.OpCapture:
		for _, sub := range re.Sub {
			parts = append(parts, sequence(sub)...)
		}
		return parts
	}
	return []*syntax.Regexp{re}
}

// spellings returns every string that re can match, or nil if there are many.
func spellings(re *syntax.Regexp) (all need) {
	switch re.Op {
	case syntax.OpEmptyMatch, syntax.OpBeginText, syntax.OpEndText, syntax.OpWordBoundary:
		return need{""}
	case syntax.OpCharClass:
		for pair := range slices.Chunk(re.Rune, 2) {
			for c := pair[0]; c <= pair[1]; c++ {
				if all = append(all, string(c)); len(all) > maxClass {
					return nil
				}
			}
		}
	case syntax.OpLiteral, syntax.OpConcat, syntax.OpCapture:
		all = need{""}
		for _, part := range sequence(re) {
			if all = product(all, spellings(part)); all == nil || len(all) > maxSpellings {
				return nil
			}
		}
	case syntax.OpAlternate, syntax.OpQuest:
		if re.Op == syntax.OpQuest {
			all = need{""}
		}
		for _, sub := range re.Sub {
			spelled := spellings(sub)
			if spelled == nil {
				return nil
			}
			all = append(all, spelled...)
		}
	}
	return all
}

func product(heads, tails need) (all need) {
	for _, head := range heads {
		for _, tail := range tails {
			all = append(all, head+tail)
		}
	}
	return all
}
