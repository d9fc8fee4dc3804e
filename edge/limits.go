package edge

// Who is refused when the tasks in flight hold too much. Long replies are in replies.go, and the
// limits that only the host can apply are in bodies.ts and hashes.ts. docs/scaling.md has them all.

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"curfew/internal/load"
	"curfew/jsonw"
	"curfew/session"
)

// room is how many bytes all tasks together may hold for one of each priority to be let in.
var room = [...]int{load.Ordinary: 28 << 20, load.UnsignedRevocation: 32 << 20, load.Check: 38 << 20, load.Revocation: 42 << 20}

const (
	// Up to lastRoom, an address may have maxInLastRoom revocations whatever the others hold.
	lastRoom, maxInLastRoom = 44 << 20, 2

	// Beyond these a request is huge and loses its priority, or a few could fill the room that is kept for many.
	maxPriorityInput, maxPriorityReply = 24 << 10, 256 << 10
	// maxHugeInputs is for the input of all huge requests together, or a handful of slow ones could shut
	// everyone else out. Past it, an address may still have one of up to maxSoleInput, which the longest revocation fits.
	maxHugeInputs, maxSoleInput = 8 << 20, 512 << 10

	// The requests that may wait for the app, and their bytes. Checks and sign-outs may take an eighth more.
	maxAtApp, maxBytesAtApp = 2048, 20 << 20
	// maxPosts is how many requests may wait for the webhook. The cron delivers what the others leave.
	maxPosts = 64
	// Once the ordinary room is full, maxAsks is how many questions to the app one address may have
	// open, and maxUrgentAtApp how many requests of each higher priority may wait for the app.
	maxAsks, maxUrgentAtApp = 8, 8
)

// isWithin reports whether the tasks could hold that much more under the limit.
func (l *loop) isWithin(limit, more int) bool {
	if l.held+more > limit {
		l.reclaim()
	}
	return l.held+more <= limit
}

// refuse returns the error for a 503. It logs once a second, since a line for each refusal would add to the load.
func (t *task) refuse(why error) error {
	if l := t.loop; l.now.Sub(l.warned) >= time.Second {
		l.warned = l.now
		l.log.WarnContext(t.ctx, "overloaded", "error", why.Error())
	}
	return fmt.Errorf("%w (%w)", why, session.ErrOverloaded)
}

// asRefusal turns the host's refusal of a body or a hash into a 503. It leaves other errors as they are.
func asRefusal(err error) error {
	if err != nil && strings.HasPrefix(err.Error(), "overloaded") {
		return fmt.Errorf("%w (%w)", err, session.ErrOverloaded)
	}
	return err
}

var (
	errFull      = errors.New("too many requests are in progress")
	errHugeFull  = errors.New("too many huge requests are in progress")
	errPostsFull = errors.New("too many requests wait for the webhook")
)

// Admit lets a request in, or refuses it with session.ErrOverloaded.
func (Host) Admit(ctx context.Context, claim load.Claim) error {
	t := taskOf(ctx)
	t.Claim, t.response.isUnbounded = claim, claim.Priority.Revokes()
	return t.checkRoom()
}

func (t *task) checkRoom() error {
	if t.isHuge() && !t.hasRoomAmongHuge() {
		return t.refuse(errHugeFull)
	}
	if !t.loop.isWithin(t.room(t.isHuge()), 0) && !t.mayUseLastRoom() {
		return t.refuse(errFull)
	}
	return nil
}

// mayUseLastRoom lets in a few revocations of each address when others have filled their room. Anyone who
// can sign up can send checks and signed revocations, and would otherwise keep out those by a client key.
func (t *task) mayUseLastRoom() bool {
	if !t.Priority.Revokes() || t.isHuge() || !t.loop.isWithin(lastRoom, 0) {
		return false
	}
	isAlike := func(other *task) bool { return other.Priority.Revokes() && other.party() == t.party() }
	return t.countOthers(isAlike) < maxInLastRoom
}

func (t *task) hasRoomAmongHuge() bool {
	if t.loop.inHugeInputs > maxHugeInputs {
		t.loop.reclaim()
	}
	if t.loop.inHugeInputs <= maxHugeInputs {
		return true
	}
	isAlike := func(other *task) bool { return other.isHuge() && other.party() == t.party() }
	return t.input <= maxSoleInput && t.countOthers(isAlike) == 0
}

// room returns the task's limit. A revocation that is huge still goes before ordinary requests.
func (t *task) room(isHuge bool) int {
	switch {
	case !isHuge:
		return room[t.Priority]
	case t.Priority.Revokes():
		return room[load.UnsignedRevocation]
	}
	return room[load.Ordinary]
}

// takeBody counts a body of one of Curfew's own routes.
func (t *task) takeBody(text string) error {
	t.input += bodyWeight(text)
	t.account()
	if !t.isHuge() {
		return nil // it adds little to what the request was let in with
	}
	return t.checkRoom()
}

// party names the client among those who share a queue.
func (t *task) party() string {
	if t.bucket == "" {
		t.bucket = session.Bucket(t.Address)
	}
	return t.bucket
}

func (t *task) mayForward() error {
	if t.bodyRefusal != nil {
		return t.bodyRefusal
	}
	l, requests, bytes := t.loop, maxAtApp, maxBytesAtApp
	if t.Priority != load.Ordinary && !t.isHuge() {
		requests, bytes = requests+requests/8, bytes+bytes/8
	}
	isFull := func() bool { return l.atApp >= requests || l.heldAtApp+t.input+t.replies > bytes }
	if isFull() {
		l.reclaim()
	}
	if isFull() || t.wouldCrowdUrgent() {
		return t.refuse(load.ErrAppFull)
	}
	return nil
}

// wouldCrowdUrgent keeps the checks and revocations that wait for a slow app from filling the room of those that Curfew answers.
func (t *task) wouldCrowdUrgent() bool {
	if t.Priority == load.Ordinary || t.loop.isWithin(room[load.Ordinary], 0) {
		return false
	}
	return t.countWaiting("forward", func(other *task) bool { return other.Priority == t.Priority }) >= maxUrgentAtApp
}

// wake gives a coroutine to a task that the app has answered. An answer is never refused, as it must
// be observed. But thousands can come at once, so it is put off while it would take the checks' room.
// A few always go on, since most end at once and so make room.
func (t *task) wake() bool {
	const few = 32
	if t.loop.woken >= few && !t.loop.isWithin(room[max(t.Priority, load.UnsignedRevocation)], 0) {
		return false
	}
	t.isAnswered = true
	t.loop.attach(t)
	return true
}

// notYet has the host try again shortly.
func notYet() message {
	return message{head: jsonw.New(32).Object("").Str("op", "later").End().Bytes()}
}

// countWaiting counts the other tasks that wait for an op and pass the test.
func (t *task) countWaiting(op string, test func(*task) bool) int {
	return t.countOthers(func(other *task) bool { return other.waitsFor == op && test(other) })
}

// countOthers counts the other tasks that pass the test, but for those that workerd has cancelled.
func (t *task) countOthers(test func(*task) bool) (n int) {
	for _, other := range t.loop.tasks {
		if other != t && t.loop.now.Sub(other.stepped) <= other.patience && test(other) {
			n++
		}
	}
	return n
}

// mayPost keeps a slow receiver from filling the isolate with revocations that have been answered.
func (t *task) mayPost() error {
	if t.kind == "fetch" && t.countWaiting("post", func(*task) bool { return true }) >= maxPosts {
		return t.refuse(errPostsFull)
	}
	return nil
}

// mayAsk keeps a slow app from filling the room that is kept for checks and revocations.
func (t *task) mayAsk() error {
	isAlike := func(other *task) bool { return other.Priority == t.Priority && other.party() == t.party() }
	if !t.loop.isWithin(room[load.Ordinary], 0) && t.countWaiting("ask", isAlike) >= maxAsks {
		return t.refuse(errFull)
	}
	return nil
}
