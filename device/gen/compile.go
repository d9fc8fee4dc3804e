package main

import (
	"regexp/syntax"
	"slices"
	"unicode"

	"curfew/device/internal/rules"
)

// compile emits instructions that match re and continue at next, and returns
// the first of them.
func (b *builder) compile(re *syntax.Regexp, next uint16) uint16 {
	switch re.Op {
	case syntax.OpEmptyMatch:
		return next
	case syntax.OpLiteral:
		return b.literal(re, next)
	case syntax.OpCharClass, syntax.OpAnyChar, syntax.OpAnyCharNotNL:
		return b.repeat(rules.Greedy, re, 1, 1, next)
	case syntax.OpBeginText:
		return b.emit(rules.Inst{Op: rules.Begin, Next: next})
	case syntax.OpEndText:
		return b.emit(rules.Inst{Op: rules.End, Next: next})
	case syntax.OpWordBoundary:
		return b.emit(rules.Inst{Op: rules.Boundary, Next: next})
	case syntax.OpCapture:
		if re.Cap > rules.MaxGroup {
			return b.compile(re.Sub[0], next)
		}
		next = b.emit(rules.Inst{Op: rules.Mark, Arg: uint16(2*re.Cap + 1), Next: next})
		return b.emit(rules.Inst{Op: rules.Mark, Arg: uint16(2 * re.Cap), Next: b.compile(re.Sub[0], next)})
	case syntax.OpConcat:
		for _, sub := range slices.Backward(re.Sub) {
			next = b.compile(sub, next)
		}
		return next
	case syntax.OpAlternate:
		var branches []rules.Branch
		for _, sub := range re.Sub {
			branches = append(branches, b.compile(sub, next))
		}
		return b.choice(branches...)
	case syntax.OpQuest:
		if repeatOp(re) == rules.Lazy {
			return b.choice(next, b.compile(re.Sub[0], next))
		}
		return b.choice(b.compile(re.Sub[0], next), next)
	case syntax.OpStar:
		return b.repeat(repeatOp(re), re.Sub[0], 0, rules.Unbounded, next)
	case syntax.OpPlus:
		return b.repeat(repeatOp(re), re.Sub[0], 1, rules.Unbounded, next)
	case syntax.OpRepeat:
		if re.Max < 0 {
			return b.repeat(repeatOp(re), re.Sub[0], re.Min, rules.Unbounded, next)
		}
		return b.repeat(repeatOp(re), re.Sub[0], re.Min, re.Max, next)
	}
	b.unsupported("operator " + re.String())
	return next
}

func repeatOp(re *syntax.Regexp) rules.Op {
	if re.Flags&syntax.NonGreedy != 0 {
		return rules.Lazy
	}
	return rules.Greedy
}

func (b *builder) literal(re *syntax.Regexp, next uint16) uint16 {
	if slices.Max(re.Rune) >= rules.NonASCII {
		b.unsupported("non-ASCII text " + re.String())
		return next
	}
	if re.Flags&syntax.FoldCase == 0 {
		return b.emit(rules.Inst{Op: rules.Text, Arg: intern(&b.Texts, string(re.Rune)), Next: next})
	}
	for _, char := range slices.Backward(characters(re)) {
		next = b.repeat(rules.Greedy, char, 1, 1, next)
	}
	return next
}

func (b *builder) choice(branches ...rules.Branch) uint16 {
	from := len(b.Branches)
	b.Branches = append(b.Branches, branches...)
	return b.emit(rules.Inst{Op: rules.Choice, Arg: uint16(from), Max: uint16(len(branches))})
}

func (b *builder) repeat(op rules.Op, char *syntax.Regexp, least, most int, next uint16) uint16 {
	b.repeats++
	return b.emit(rules.Inst{
		Op: op, Slot: uint8(b.repeats - 1), Arg: intern(&b.Sets, b.set(char)),
		Min: uint16(least), Max: uint16(most), Next: next,
	})
}

// set returns the characters that a pattern of one character matches.
func (b *builder) set(char *syntax.Regexp) (set rules.Set) {
	bounds := ranges(char)
	if bounds == nil {
		b.unsupported("repeat of more than one character " + char.String())
	}
	for pair := range slices.Chunk(bounds, 2) {
		low, high := pair[0], pair[1]
		if high >= rules.NonASCII && (low > rules.NonASCII || high != unicode.MaxRune) {
			b.unsupported("class with only some non-ASCII characters " + char.String())
		}
		for c := low; c <= min(high, rules.NonASCII); c++ {
			set.Add(byte(c))
		}
	}
	return set
}

func (b *builder) emit(inst rules.Inst) uint16 {
	inst.First = intern(&b.Sets, b.first(inst))
	b.Insts = append(b.Insts, inst)
	return uint16(len(b.Insts) - 1)
}

// first returns a set with everything that a match from inst can start with.
func (b *builder) first(inst rules.Inst) (set rules.Set) {
	include := func(pc uint16) {
		for i, word := range b.Sets[b.Insts[pc].First] {
			set[i] |= word
		}
	}
	switch inst.Op {
	case rules.Accept:
		for c := range byte(rules.EndOfText + 1) {
			set.Add(c)
		}
	case rules.Text:
		set.Add(b.Texts[inst.Arg][0])
	case rules.Greedy, rules.Lazy:
		set = b.Sets[inst.Arg]
		if inst.Min == 0 {
			include(inst.Next)
		}
	case rules.Choice:
		for _, branch := range b.Branches[inst.Arg:] {
			include(branch)
		}
	case rules.Mark, rules.Begin, rules.End, rules.Boundary:
		include(inst.Next)
	}
	return set
}
