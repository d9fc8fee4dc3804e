package edge

// Long replies, which the host offers before it copies them into the wasm's memory.

import (
	"errors"
	"strconv"
	"strings"

	"curfew/internal/load"
)

const (
	// The most that one reply of D1's may have, and one response.
	maxReply, maxResponse = 6 << 20, 12 << 20
	// cutTextsTo is how many characters are left of each text in a row that is too long by itself.
	cutTextsTo = 8 << 10
	// A long reply is parsed and rendered, so it takes several times its size. The longest fits an isolate that is nearly idle.
	replyFactor, maxReplyBytes = 4, 24 << 20
	// longReplyBytes is from where revocations take turns with their replies, if there is no room for them all.
	longReplyBytes = 1 << 20
	// tidyFrom is the weight of a reply that is worth a collection beforehand.
	tidyFrom = 4 << 20
)

var errRepliesFull = errors.New("overloaded: there is no room for another long answer")

func replyWeight(size int) int { return min(replyFactor*size, maxReplyBytes) }

// holdReply counts a reply. A short one is mostly kept as it is.
func (t *task) holdReply(size int) {
	if size > t.replies {
		t.replies = size
		t.account()
	}
}

// considerReply answers the host's offer, "<bytes> <rows>", of a long reply. After a refusal the host
// sends an error in the reply's place. Given a length, it cuts the reply's texts to that and offers it again.
// A revocation is never refused: at worst it waits for another to end.
func (t *task) considerReply(offer string) message {
	bytes, rows, _ := strings.Cut(offer, " ")
	size, _ := strconv.Atoi(bytes)
	count, _ := strconv.Atoi(rows)
	// D1 holds 2 MB in a row, so one this long is full of control characters, which JSON spells in six
	// bytes. They are its user's own doing, and must not keep an admin from looking at the account.
	if size > maxReply && count <= 1 && (t.waitsFor == "d1" || t.waitsFor == "share") {
		return end(strconv.Itoa(cutTextsTo), nil)
	}
	offered := replyWeight(size + 256*count)
	weight := max(offered, t.replies)
	fits := t.loop.isWithin(t.room(weight > maxPriorityReply), weight-t.replies)
	switch {
	case t.Priority.Revokes():
		if !fits && t.isBehindLongReply() {
			return notYet()
		} else if !fits {
			// Counted in full, it would shut the checks out.
			weight = min(weight, longReplyBytes)
		}
	case size > maxReply || count > load.MaxReplyRows:
		t.loop.log.WarnContext(t.ctx, "answer too large", "bytes", size, "rows", count)
		t.refusal = load.ErrAnswerTooLarge
	case !fits && t.ChangesNothing:
		t.refusal = t.refuse(errRepliesFull)
	case !fits:
		// A 503 would say that nothing has changed.
		t.refusal = errRepliesFull
	}
	if t.refusal != nil {
		return end("", t.refusal)
	}
	if offered >= tidyFrom {
		t.loop.tidy()
	}
	t.holdReply(weight)
	return end("", nil)
}

// isBehindLongReply reports whether a revocation that is at work on a longer reply than this one's will soon make room.
// Only one that waits for D1 counts, so two never wait for each other, and none waits for mail or the app.
func (t *task) isBehindLongReply() bool {
	isAhead := func(other *task) bool {
		return other.Priority.Revokes() && other.replies >= longReplyBytes && other.replies > t.replies
	}
	return t.countWaiting("d1", isAhead)+t.countWaiting("share", isAhead) > 0
}
