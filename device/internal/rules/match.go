package rules

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// A matcher runs patterns on one agent by backtracking. It never resumes twice
// from the same repeat at the same position, which keeps the work polynomial.
type matcher struct {
	table *Table
	agent string
	text  string // one byte for each character of agent, then EndOfText

	marks [2 * (MaxGroup + 1)]int // group boundaries in text; 0, 0 if unmatched
	tried []bool                  // by Inst.Slot, then position
}

func newMatcher(t *Table, agent string) matcher {
	text := make([]byte, 0, len(agent)+1)
	for _, r := range agent {
		text = append(text, byte(min(r, NonASCII)))
	}
	return matcher{table: t, agent: agent, text: string(append(text, EndOfText))}
}

// search looks for the leftmost match of the rule's pattern.
func (m *matcher) search(rule *Rule) bool {
	size := int(rule.Repeats) * len(m.text)
	m.tried = slices.Grow(m.tried[:0], size)[:size]
	clear(m.tried)
	clear(m.marks[:])

	start := &m.table.Insts[rule.Start]
	if start.Op == Begin {
		return m.run(rule.Start, 0)
	}
	first := &m.table.Sets[start.First]
	for pos := range len(m.text) {
		if first.Has(m.text[pos]) && m.run(rule.Start, pos) {
			return true
		}
	}
	return false
}

// run reports whether the instructions from pc match at pos. A failure leaves
// the marks as they were.
func (m *matcher) run(pc uint16, pos int) bool {
	for {
		inst := &m.table.Insts[pc]
		switch inst.Op {
		case Accept:
			return true
		case Text:
			text := m.table.Texts[inst.Arg]
			if !strings.HasPrefix(m.text[pos:], text) {
				return false
			}
			pos += len(text)
		case Greedy, Lazy:
			return m.repeat(inst, pos)
		case Choice:
			return m.choose(inst, pos)
		case Mark:
			previous := m.marks[inst.Arg]
			m.marks[inst.Arg] = pos
			if m.run(inst.Next, pos) {
				return true
			}
			m.marks[inst.Arg] = previous
			return false
		case Begin:
			if pos != 0 {
				return false
			}
		case End:
			if m.text[pos] != EndOfText {
				return false
			}
		case Boundary:
			if (pos > 0 && isWord(m.text[pos-1])) == isWord(m.text[pos]) {
				return false
			}
		}
		pc = inst.Next
	}
}

func (m *matcher) repeat(inst *Inst, pos int) bool {
	text, set := m.text, &m.table.Sets[inst.Arg]
	shortest, longest := pos+int(inst.Min), pos
	for limit := pos + int(inst.Max); longest < limit && set.Has(text[longest]); {
		longest++
	}

	end, step := longest, -1
	if inst.Op == Lazy {
		end, step = shortest, 1
	}
	follow := &m.table.Sets[m.table.Insts[inst.Next].First]
	tried := m.tried[int(inst.Slot)*len(text):]
	for ; shortest <= end && end <= longest; end += step {
		if tried[end] {
			continue
		}
		tried[end] = true
		if follow.Has(text[end]) && m.run(inst.Next, end) {
			return true
		}
	}
	return false
}

func (m *matcher) choose(inst *Inst, pos int) bool {
	t, c := m.table, m.text[pos]
	for _, branch := range t.Branches[inst.Arg : inst.Arg+inst.Max] {
		if t.Sets[t.Insts[branch].First].Has(c) && m.run(branch, pos) {
			return true
		}
	}
	return false
}

// group returns the part of the agent that group n of the last match covers.
func (m *matcher) group(n int) string {
	return m.agent[m.offset(m.marks[2*n]):m.offset(m.marks[2*n+1])]
}

// offset converts a position in text to one in agent.
func (m *matcher) offset(pos int) int {
	if len(m.text)-1 == len(m.agent) {
		return pos
	}
	offset := 0
	for range pos {
		_, size := utf8.DecodeRuneInString(m.agent[offset:])
		offset += size
	}
	return offset
}

func isWord(c byte) bool {
	return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '_'
}
