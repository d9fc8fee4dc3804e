package rules

import "strings"

const (
	// MinLiteral is the length of the shortest literal that can be indexed.
	MinLiteral = 3
	// BucketCount is the number of values that Bucket returns.
	BucketCount = 1 << bucketBits

	bucketBits = 12
)

// A Literal is text whose presence in an agent satisfies Table.Uses[From:To].
type Literal struct {
	Text     uint16 // index in Table.Texts
	From, To uint16
}

// A Use is one need of one rule. Any one of several literals may satisfy it.
type Use struct {
	Rule uint16
	Need uint8 // one bit of Rule.Needs
}

// Bucket hashes the first MinLiteral bytes of s.
func Bucket(s string) int {
	const goldenRatio = 0x9e3779b1
	return int((uint32(s[0])<<16 | uint32(s[1])<<8 | uint32(s[2])) * goldenRatio >> (32 - bucketBits))
}

// needsMet returns, for each rule, the needs that agent satisfies. This one
// pass rules out all but a handful of patterns.
func (t *Table) needsMet(agent string) []uint8 {
	met := make([]uint8, len(t.Rules))
	for ; len(agent) >= MinLiteral; agent = agent[1:] {
		b := Bucket(agent)
		for _, literal := range t.Literals[t.Buckets[b]:t.Buckets[b+1]] {
			if !strings.HasPrefix(agent, t.Texts[literal.Text]) {
				continue
			}
			for _, use := range t.Uses[literal.From:literal.To] {
				met[use.Rule] |= use.Need
			}
		}
	}
	return met
}
