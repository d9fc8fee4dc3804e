package session

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"math"
	"strconv"
	"time"
)

// A Link is an entry's place in the audit chain, or the chain's head.
//
// Hash covers the entry and the hash before it, with no key. MAC signs the hash
// with the key named by Key. So one good MAC vouches for every earlier entry,
// whichever secret sealed those, and the chain outlives a change of secret.
type Link struct {
	Seq     int64
	EntryID string
	// WrittenAt is the entry's own time, and SealedAt when it joined the chain, in milliseconds.
	WrittenAt, SealedAt int64
	// Content is the entry's stored values, exactly as the Store reads them.
	Content string
	// Position counts from 1. It is 0, and the rest empty, for an unsealed entry.
	Position       int64
	Hash, Key, MAC string
}

func (l Link) isSealed() bool { return l.Position != 0 || l.Hash != "" || l.Key != "" || l.MAC != "" }

func chainHash(previous Link, content string) string {
	sum := sha256.Sum256([]byte(previous.Hash + " " + strconv.FormatInt(previous.Position+1, 10) + " " + content))
	return hex.EncodeToString(sum[:])
}

// A keyring holds the chain's keys by name. The one that seals is current.
type keyring struct {
	current string
	keys    map[string][]byte
}

func newKeyring(secrets []string) keyring {
	ring := keyring{keys: map[string][]byte{}}
	for i, secret := range secrets {
		key := deriveKey(secret, "audit chain")
		name := hex.EncodeToString(sign(key, "name")[:8])
		if ring.keys[name] = key; i == 0 {
			ring.current = name
		}
	}
	return ring
}

// A head is signed differently from an entry, so that an earlier entry's seal cannot be passed off as it.
const (
	asEntry = "entry "
	asHead  = "head "
)

func (ring keyring) mac(role string, l Link) string {
	if role == asHead {
		role += strconv.FormatInt(l.Seq, 10) + " "
	} else {
		role += strconv.FormatInt(l.SealedAt, 10) + " "
	}
	return hex.EncodeToString(sign(ring.keys[l.Key], role+strconv.FormatInt(l.Position, 10)+" "+l.Hash))
}

func (ring keyring) signed(role string, l Link) Link {
	l.Key = ring.current
	l.MAC = ring.mac(role, l)
	return l
}

func (ring keyring) knows(l Link) bool { return ring.keys[l.Key] != nil }

// isForged reports whether a link names one of our keys and has the wrong MAC.
func (ring keyring) isForged(role string, l Link) bool {
	return ring.knows(l) && !hmac.Equal([]byte(l.MAC), []byte(ring.mac(role, l)))
}

// extend seals entries onto a head, and returns the new head.
func (ring keyring) extend(head Link, links []Link, now time.Time) Link {
	for i, link := range links {
		link.Position, link.Hash, link.SealedAt = head.Position+1, chainHash(head, link.Content), now.UnixMilli()
		head = ring.signed(asEntry, link)
		links[i] = head
	}
	return ring.signed(asHead, head)
}

const (
	sealsPerCall  = 500
	checksPerPage = 2000
	// lateAfter is far beyond the minute in which the cron seals an entry.
	lateAfter = time.Hour
)

var errForgedHead = errors.New("the audit chain's head does not match its signature, so nothing more is sealed")

// seal adds new entries to the chain, in up to that many rounds, and logs the head.
func (s *Service) seal(ctx context.Context, rounds int) error {
	ring := newKeyring(s.AuditSecrets)
	for ; rounds > 0 && s.canCall(ctx, 2); rounds-- {
		old, last, links, err := s.store.Unsealed(ctx, sealsPerCall)
		if err != nil || len(links) == 0 {
			return err
		}
		var head Link
		if old != nil {
			// An unknown key is a changed secret only if it also sealed the last entry,
			// which then counts as unverified for good.
			if head = *old; ring.isForged(asHead, head) || (!ring.knows(head) && (last == nil || last.Key != head.Key)) {
				return errForgedHead
			} else if !ring.knows(head) {
				s.log.WarnContext(ctx, "the audit chain continues from an unknown key", "position", head.Position, "hash", head.Hash)
			}
		}
		head = ring.extend(head, links, s.now())
		stored, err := s.store.Seal(ctx, links, old, head)
		if err != nil {
			return err
		}
		if stored {
			s.log.InfoContext(ctx, "audit chain sealed", "position", head.Position, "hash", head.Hash)
			if len(links) < sealsPerCall {
				break
			}
		}
	}
	return nil
}

// A Tampering is the first place where the log differs from what was sealed.
type Tampering struct {
	// Kind is changed, removed or inserted.
	Kind     string
	Position int64
	// EntryID is "" for a removed entry.
	EntryID string
}

// A Verdict is the result of checking one page of the chain.
type Verdict struct {
	Problem *Tampering
	// Unverified counts the checked entries whose own key the Worker no longer has.
	Checked, Unverified int
	// Late counts those sealed long after they were written. Either the cron was not
	// running, or someone stripped the seals to have an edited log sealed afresh.
	Late int
	// Next is where the following page starts, or nil at the end.
	Next *Link
	Head *Link
}

// VerifyAudit checks the page of the chain that follows after. With nil it
// seals what is new and starts at the beginning. It is for app admins.
func (s *Service) VerifyAudit(ctx context.Context, caller *Caller, after *Link) (Verdict, error) {
	if err := s.Authorize(ctx, caller, AppAdmin); err != nil {
		return Verdict{}, err
	}
	if after == nil {
		if err := s.seal(ctx, 8); err != nil && !errors.Is(err, errForgedHead) {
			return Verdict{}, err
		}
		after = &Link{Seq: math.MinInt64}
	}
	head, links, err := s.store.Chain(ctx, after.Seq, checksPerPage)
	if err != nil {
		return Verdict{}, err
	}
	verdict := newKeyring(s.AuditSecrets).verify(*after, links, head, len(links) < checksPerPage)
	if p := verdict.Problem; p != nil {
		s.log.ErrorContext(ctx, "the audit log was tampered with", "kind", p.Kind, "position", p.Position, "entryId", p.EntryID)
	}
	return verdict, nil
}

// verify checks links, which follow previous in the order written.
func (ring keyring) verify(previous Link, links []Link, head *Link, isLastPage bool) Verdict {
	v := Verdict{Head: head}
	found := func(kind, id string) Verdict {
		v.Problem = &Tampering{Kind: kind, Position: previous.Position + 1, EntryID: id}
		return v
	}
	for _, link := range links {
		switch {
		case !link.isSealed(), link.Position <= previous.Position:
			return found("inserted", link.EntryID)
		case link.Position > previous.Position+1:
			return found("removed", "")
		case link.Hash != chainHash(previous, link.Content), ring.isForged(asEntry, link):
			if head != nil && link.Seq > head.Seq {
				return found("inserted", link.EntryID)
			}
			return found("changed", link.EntryID)
		case !ring.knows(link):
			v.Unverified++
		case link.SealedAt-link.WrittenAt > lateAfter.Milliseconds():
			v.Late++
		}
		previous = link
		v.Checked++
	}
	switch {
	case !isLastPage:
		v.Next = &previous
	case head == nil && previous.Position == 0:
	case head == nil, head.Position != previous.Position, head.Hash != previous.Hash, ring.isForged(asHead, *head),
		previous.Key != "" && head.Key != previous.Key:
		// Whatever followed the last good entry is gone, or the head that would say so.
		return found("removed", "")
	}
	return v
}
