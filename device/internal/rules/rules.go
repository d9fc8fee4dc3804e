// Package rules evaluates user-agent rules that were compiled ahead of time.
//
// A Table is plain data, so the linker lays it out and nothing runs at
// start-up. Its patterns match exactly as they would in package regexp.
package rules

import "strings"

// A Table is an ordered list of rules, of which the first to match decides.
type Table struct {
	Rules []Rule

	// The patterns.
	Insts    []Inst
	Sets     []Set
	Texts    []string
	Branches []Branch

	// The index of the literals that the patterns require.
	Literals []Literal // ordered by Bucket
	Buckets  []uint16  // bucket b is Literals[Buckets[b]:Buckets[b+1]]
	Uses     []Use
}

// A Rule names the agents that match its pattern.
type Rule struct {
	Start   uint16 // index in Insts
	Repeats uint8  // how many Inst.Slot values the pattern uses
	Needs   uint8  // a bit for each Use.Need that a matching agent satisfies

	// Family and Version index templates in Texts, in which $1 to $9 stand for
	// the pattern's groups.
	Family  uint16
	Version [4]uint16
}

// Find returns the family and dotted version of the first rule that matches
// agent and gives it a name, or empty strings.
func (t *Table) Find(agent string) (family, version string) {
	m := newMatcher(t, agent)
	for i, met := range t.needsMet(agent) {
		rule := &t.Rules[i]
		if met != rule.Needs || !m.search(rule) {
			continue
		}
		if family = m.expand(rule.Family); family == "" {
			continue
		}
		version = m.expand(rule.Version[0])
		for _, template := range rule.Version[1:] {
			if part := m.expand(template); part != "" {
				version += "." + part
			}
		}
		return family, version
	}
	return "", ""
}

// expand fills a template with the groups of the last match.
func (m *matcher) expand(template uint16) string {
	done, rest := "", m.table.Texts[template]
	for {
		i := strings.IndexByte(rest, '$')
		if i < 0 {
			return done + rest
		}
		done += rest[:i] + m.group(int(rest[i+1]-'0'))
		rest = rest[i+2:]
	}
}
