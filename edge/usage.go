package edge

// An estimate of what the tasks in flight hold of the wasm's memory. limits.go and replies.go decide by it.

import (
	"runtime/debug"
	"time"
)

// A coroutine's stack and buffer, and what any task holds beside its input.
const coroutineBytes, taskBytes = 20 << 10, 2 << 10

// usage is what all tasks hold.
type usage struct {
	// inReplies and inHugeInputs are the parts of held that are for replies, and for the input of huge requests.
	held, inReplies, inHugeInputs, heldAtApp, atApp int
	// woken counts the tasks that the app has answered and that have a coroutine.
	woken int
	// collectAt is the collector's limit as last raised, and ownLimit the one that the program had set.
	collectAt, ownLimit        int64
	checked, reclaimed, warned time.Time
}

// holding is an estimate of what one task holds.
type holding struct {
	// input is for its headers and body, and replies for the longest reply that it has had.
	input, replies int
	// These are how it stands in the usage.
	counted, countedReplies, countedHuge int
	isAtApp, isWoken                     bool
}

func (h *holding) free(u *usage) {
	if u.held -= h.counted; h.isAtApp {
		u.atApp, u.heldAtApp = u.atApp-1, u.heldAtApp-h.counted
	}
	if h.isWoken {
		u.woken--
	}
	u.inReplies, u.inHugeInputs = u.inReplies-h.countedReplies, u.inHugeInputs-h.countedHuge
	*h = holding{input: h.input, replies: h.replies}
}

func (h *holding) isHuge() bool { return h.input > maxPriorityInput }

// account brings the usage up to date with the task.
func (t *task) account() {
	u := &t.loop.usage
	t.free(u)
	t.counted, t.countedReplies = taskBytes+t.input+t.replies, t.replies
	if t.coroutine != nil {
		t.counted += coroutineBytes
		if t.isWoken = t.isAnswered; t.isWoken {
			u.woken++
		}
	} else if t.then != nil {
		t.isAtApp, u.atApp, u.heldAtApp = true, u.atApp+1, u.heldAtApp+t.counted
	}
	if t.isHuge() {
		t.countedHuge = t.input
	}
	u.held, u.inReplies, u.inHugeInputs = u.held+t.counted, u.inReplies+t.replies, u.inHugeInputs+t.countedHuge
	u.paceCollector()
}

// paceCollector keeps the memory limit above what is held. At or below that, the collector would run at every step.
func (u *usage) paceCollector() {
	const step, slack, most = 4 << 20, 12 << 20, 48 << 20
	// Most of what is allowed for a reply is for garbage, which should be collected early.
	live := u.held - u.inReplies + u.inReplies/replyFactor
	wanted := min(int64(live)/step*step+slack, most)
	if wanted <= u.collectAt && wanted >= u.collectAt-step {
		return
	}
	if u.ownLimit == 0 {
		u.ownLimit = debug.SetMemoryLimit(-1)
	}
	if max(wanted, u.collectAt) > u.ownLimit {
		debug.SetMemoryLimit(max(wanted, u.ownLimit))
	}
	u.collectAt = wanted
}

// headerWeight and bodyWeight allow for the copies of a text, and for an entry in a map or list for each of its parts.
func headerWeight(text string) int { return len(text) + 80*countParts(text) }
func bodyWeight(text string) int   { return 4*len(text) + 200*countParts(text) }

func countParts(text string) (n int) {
	for i := range len(text) {
		if c := text[i]; c == ',' || c == ';' || c == '&' {
			n++
		}
	}
	return n
}
