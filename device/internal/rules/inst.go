package rules

// An Op is what an instruction does before it continues at Inst.Next.
type Op uint8

// The operations.
const (
	Accept   Op = iota // end the match
	Text               // consume Table.Texts[Arg]
	Greedy             // consume Min to Max of Table.Sets[Arg], most first
	Lazy               // consume Min to Max of Table.Sets[Arg], fewest first
	Choice             // continue at each of Table.Branches[Arg:Arg+Max] in turn
	Mark               // record the position as group boundary Arg
	Begin              // ^
	End                // $
	Boundary           // \b
)

const (
	// Unbounded is the Inst.Max of * and +.
	Unbounded = 1<<16 - 1
	// MaxGroup is the highest group that a template can name.
	MaxGroup = 9
	// NonASCII stands for every character outside ASCII, so that a character is
	// one byte. No pattern may tell it from the characters it stands for.
	NonASCII = 0x7f
	// EndOfText is the member of an Inst.First that allows an empty remainder.
	EndOfText = 0x80
)

// An Inst is one step of a pattern. Instructions never form a cycle.
type Inst struct {
	Op       Op
	Slot     uint8 // numbers the Greedy and Lazy instructions of one pattern
	Arg      uint16
	Min, Max uint16
	Next     uint16
	First    uint16 // index in Table.Sets of what a match from here can start with
}

// A Branch is one alternative of a Choice, as an index in Table.Insts.
type Branch = uint16

// A Set holds ASCII characters and EndOfText.
type Set [4]uint64

// Has reports whether c is in the set.
func (s *Set) Has(c byte) bool { return s[c>>6]>>(c&63)&1 != 0 }

// Add puts c in the set.
func (s *Set) Add(c byte) { s[c>>6] |= 1 << (c & 63) }
