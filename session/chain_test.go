package session

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
)

func sealedLog(ring keyring, head Link, n int) ([]Link, Link) {
	links := make([]Link, n)
	for i := range links {
		seq := head.Seq + 10*int64(i+1)
		links[i] = Link{Seq: seq, EntryID: strconv.FormatInt(seq, 10), Content: "entry " + strconv.FormatInt(seq, 10)}
	}
	return links, ring.extend(head, links, noon)
}

func verifyInPages(ring keyring, links []Link, head *Link, size int) (*Tampering, int) {
	unverified := 0
	for after := &(Link{}); ; links = links[size:] {
		v := ring.verify(*after, links[:min(size, len(links))], head, len(links) < size)
		if unverified += v.Unverified; v.Next == nil {
			return v.Problem, unverified
		}
		after = v.Next
	}
}

// Stored seals must keep verifying in every later release.
func TestSealFormat(t *testing.T) {
	links, head := sealedLog(newKeyring([]string{testSecret}), Link{}, 2)
	got := []string{links[1].Hash, links[1].Key, links[1].MAC, head.MAC}
	want := []string{
		"0956d05c8b4498c2bb8dff86ed8f278b837c0bc34fa80a23b215a5caee5c8b37",
		"7cdfd60cffee1589",
		"ec0d52eda6d0269163c53479cce79171047c6b03a56fb3ad48409b2c9ac4fee2",
		"87a2efe2166284bb3740e173c7fc864959f5866ac076f84c86676390ff149014",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestAnyTamperingIsNamed(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	ring := newKeyring([]string{testSecret})
	for range 2000 {
		links, head := sealedLog(ring, Link{}, 1+random.IntN(12))
		size, i := 1+random.IntN(5), random.IntN(len(links))
		if problem, _ := verifyInPages(ring, links, &head, size); problem != nil {
			t.Fatalf("an honest log gave %+v", problem)
		}
		want := Tampering{Position: int64(i + 1), EntryID: links[i].EntryID}
		switch random.IntN(6) {
		case 0:
			links[i].Content, want.Kind = "edited", "changed"
		case 1: // edited, with every hash from there on made to fit
			links[i].Content, want.Kind = "edited", "changed"
			for j := i; j < len(links); j++ {
				links[j].Hash = chainHash(append([]Link{{}}, links...)[j], links[j].Content)
			}
		case 2:
			links, want.Kind, want.EntryID = slices.Delete(links, i, i+1), "removed", ""
		case 3: // cut short, with the last entry's seal passed off as the head
			if links, want.Kind, want.EntryID = links[:i], "removed", ""; i > 0 {
				head = links[i-1]
			}
		case 4:
			links, want.Kind, want.EntryID = slices.Insert(links, i, Link{Seq: links[i].Seq - 1, EntryID: "new"}), "inserted", "new"
		case 5: // a copy of an entry, seal and all, at the end
			twin := links[i]
			twin.Seq, twin.EntryID = 999, "new"
			links, want = append(links, twin), Tampering{"inserted", int64(len(links) + 1), "new"}
		}
		if got, _ := verifyInPages(ring, links, &head, size); got == nil || *got != want {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	}
}

func TestChainOutlivesItsSecret(t *testing.T) {
	old, head := sealedLog(newKeyring([]string{"the old secret"}), Link{}, 3)
	ring := newKeyring([]string{testSecret})
	recent, head := sealedLog(ring, head, 2)
	links := slices.Concat(old, recent)
	if problem, unverified := verifyInPages(ring, links, &head, 2); problem != nil || unverified != 3 {
		t.Errorf("without the old secret: %+v and %d unverified", problem, unverified)
	}
	if problem, unverified := verifyInPages(newKeyring([]string{testSecret, "the old secret"}), links, &head, 2); problem != nil || unverified != 0 {
		t.Errorf("with the old secret: %+v and %d unverified", problem, unverified)
	}
	// The new seals vouch for the old entries.
	links[2].Content = "edited"
	links[2].Hash = chainHash(links[1], "edited")
	if problem, _ := verifyInPages(ring, links, &head, 2); problem == nil {
		t.Error("an old entry was rewritten unnoticed")
	}
}
