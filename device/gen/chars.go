package main

import (
	"regexp/syntax"
	"unicode"
)

// ranges returns the inclusive low and high bounds of what a pattern of one
// character matches, or nil for any other pattern.
func ranges(re *syntax.Regexp) []rune {
	switch {
	case re.Op == syntax.OpCharClass:
		return re.Rune
	case re.Op == syntax.OpAnyChar:
		return []rune{0, unicode.MaxRune}
	case re.Op == syntax.OpAnyCharNotNL:
		return []rune{0, '\n' - 1, '\n' + 1, unicode.MaxRune}
	case re.Op == syntax.OpLiteral && len(re.Rune) == 1:
		return characters(re)[0].Rune
	}
	return nil
}

// characters splits a literal into a class for each character. The parser
// writes [Bb] as a literal that ignores case, so even plain patterns have these.
func characters(literal *syntax.Regexp) []*syntax.Regexp {
	var classes []*syntax.Regexp
	for _, r := range literal.Rune {
		class := &syntax.Regexp{Op: syntax.OpCharClass, Rune: []rune{r, r}}
		if literal.Flags&syntax.FoldCase != 0 {
			for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
				class.Rune = append(class.Rune, other, other)
			}
		}
		classes = append(classes, class)
	}
	return classes
}
