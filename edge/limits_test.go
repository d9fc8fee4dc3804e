package edge

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"curfew/internal/load"
	"curfew/session"
)

// limited admits a request with the priority in its path, and then does what the rest of the path says.
func limited(w http.ResponseWriter, r *http.Request) {
	ctx, host := r.Context(), Host{}
	priority, action, _ := strings.Cut(r.URL.Path[1:], "/")
	number, _ := strconv.Atoi(priority)
	answer := func(text string, err error) {
		switch {
		case errors.Is(err, session.ErrOverloaded):
			text = "overloaded"
		case err != nil:
			text = err.Error()
		}
		_, _ = io.WriteString(w, text)
	}
	err := host.Admit(ctx, load.Claim{Priority: load.Priority(number), Address: r.Header.Get("Address")})
	switch {
	case err != nil:
	case action == "app":
		err = host.PassThen(ctx, nil, nil, false, func(got Answer, err error) { answer(r.URL.Path+strconv.Itoa(got.Status), err) })
	case action == "d1":
		answer(host.Batch(ctx, time.Second, nil))
	case action == "ask":
		_, err = host.Ask(ctx, "GET", "/", nil, "", time.Second)
	case action == "long":
		_, err = w.Write(make([]byte, maxResponse+1))
	}
	if err != nil {
		answer("", err)
	}
}

func limitedLoop(t *testing.T) *loop {
	l, _ := testLoop()
	l.app.Handler = http.HandlerFunc(limited)
	t.Cleanup(func() {
		l.dropSilent(time.Now().Add(time.Hour), 0)
		l.tidy()
		if l.held != 0 || l.inReplies != 0 || l.inHugeInputs != 0 || l.atApp != 0 || l.heldAtApp != 0 || l.woken != 0 {
			t.Errorf("with no task left, the usage is %+v", l.usage)
		}
	})
	return l
}

func path(p load.Priority, action string) string { return fmt.Sprintf("/%d/%s", p, action) }
func opOf(m message) string                      { return gjson.GetBytes(m.head, "op").Str }

// fill starts requests from that number on until one is refused, and returns how many were let in.
func fill(l *loop, from int, path string) (n int) {
	for opOf(l.step(request(from+n, path))) != "respond" {
		n++
	}
	return n
}

func TestWaitingForTheAppHoldsNoCoroutine(t *testing.T) {
	l := limitedLoop(t)
	if n := fill(l, 0, path(load.Ordinary, "app")); n != maxAtApp || len(l.idle) != 1 {
		t.Fatalf("%d requests wait, and %d coroutines were used", n, len(l.idle))
	}
	expect(t, l.step(request(9000, path(load.Check, "app"))), "forward", "")
	expect(t, l.step(`9000 ok [201,null]`), "respond", path(load.Check, "app")+"201")
	expect(t, l.step(`7 error "it threw"`), "respond", "it threw")
	expect(t, l.step(request(9001, path(load.Ordinary, "app"))), "forward", "")
}

func TestEachPriorityHasRoomOfItsOwn(t *testing.T) {
	l := limitedLoop(t)
	for p, least := range []int{1024, 128, 128, 128} {
		if n := fill(l, 10_000*p, path(load.Priority(p), "d1")); n < least {
			t.Errorf("priority %d had room for %d", p, n)
		}
	}
}

func TestAFloodOfRevocationsKeepsOutNoOtherAddress(t *testing.T) {
	l := limitedLoop(t)
	fill(l, 0, path(load.Revocation, "d1"))
	from := func(task int, p load.Priority, address string) message {
		return l.step(request(10_000+task, path(p, "d1"), `,"address","`+address+`"`))
	}
	expect(t, from(0, load.Check, "198.51.100.1"), "respond", "overloaded")
	for i := range maxInLastRoom {
		expect(t, from(1+i, load.UnsignedRevocation, "198.51.100.1"), "d1", "")
	}
	expect(t, from(10, load.UnsignedRevocation, "198.51.100.1"), "respond", "overloaded")
	for i := range 1000 {
		from(100+i, load.Revocation, fmt.Sprintf("2001:db8:%x::1", i))
	}
	if l.held > lastRoom {
		t.Errorf("the tasks hold %d bytes", l.held)
	}
}

func TestTheAppsAnswersGoOutOfAFullIsolate(t *testing.T) {
	l := limitedLoop(t)
	n := fill(l, 0, path(load.Ordinary, "app"))
	fill(l, 10_000, path(load.Revocation, "d1"))
	for task := range n {
		expect(t, l.step(strconv.Itoa(task)+` ok [200,null]`), "respond", path(load.Ordinary, "app")+"200")
	}
}

func TestHugeRequestsAndASlowAppCannotTakeTheRoomOfChecks(t *testing.T) {
	l := limitedLoop(t)
	fill(l, 0, path(load.Ordinary, "d1"))
	huge := `,"cookie","` + strings.Repeat(";", 1000) + `"`
	expect(t, l.step(request(10_000, path(load.Check, "d1"), huge)), "respond", "overloaded")
	if n := fill(l, 20_000, path(load.Check, "ask")); n != maxAsks {
		t.Errorf("%d checks are asking the app", n)
	}
}

func TestALongRevocationGoesBeforeOrdinaryRequests(t *testing.T) {
	l := limitedLoop(t)
	fill(l, 0, path(load.Ordinary, "d1"))
	long := `,"pad","` + strings.Repeat(",", 1000) + `"`
	for i, p := range []load.Priority{load.UnsignedRevocation, load.Revocation} {
		expect(t, l.step(request(10_000+i, path(p, "d1"), long)), "d1", "")
	}
}

func TestTheAddressesOfOneNetworkShareTheirQuestions(t *testing.T) {
	l := limitedLoop(t)
	fill(l, 0, path(load.Ordinary, "d1"))
	from := func(task int, address string) message {
		return l.step(request(10_000+task, path(load.Check, "ask"), `,"address","`+address+`"`))
	}
	for i := range maxAsks {
		expect(t, from(i, "2001:db8::"+strconv.Itoa(i+1)), "ask", "")
	}
	expect(t, from(100, "2001:db8::ffff"), "respond", "overloaded")
	expect(t, from(101, "2001:db8:1::1"), "ask", "")
}

func TestASlowAppLeavesEachPriorityItsRoom(t *testing.T) {
	l := limitedLoop(t)
	fill(l, 0, path(load.Ordinary, "d1"))
	urgent := []load.Priority{load.UnsignedRevocation, load.Check, load.Revocation}
	for i, p := range urgent {
		if n := fill(l, 10_000*(i+1), path(p, "app")); n != maxUrgentAtApp {
			t.Errorf("%d of priority %d wait for the app", n, p)
		}
	}
	for i, p := range urgent {
		if n := fill(l, 100_000*(i+1), path(p, "d1")); n < 128 {
			t.Errorf("priority %d had room for %d", p, n)
		}
	}
}

func TestHugeRequestsLeaveRoomForOthers(t *testing.T) {
	l := limitedLoop(t)
	huge := func(task, commas int, address string) message {
		return l.step(request(task, path(load.Ordinary, "app"), `,"address","`+address+`","pad","`+strings.Repeat(",", commas)+`"`))
	}
	for task := range 1000 {
		huge(task, 30_000>>(task/150), "203.0.113.9")
	}
	expect(t, huge(1000, 1000, "203.0.113.9"), "respond", "overloaded")
	expect(t, huge(1001, 30_000, "198.51.100.1"), "respond", "overloaded")
	expect(t, huge(1002, 1000, "198.51.100.1"), "forward", "")
	// As heavy as a revocation's body can be: 64 KB, with 1,000 users in it.
	heaviest := bodyWeight(strings.Repeat(strings.Repeat("x", 64)+",", 1000))
	expect(t, huge(1003, heaviest/headerWeight(","), "198.51.100.2"), "forward", "")
	if n := fill(l, 10_000, path(load.Ordinary, "d1")); n < 800 {
		t.Errorf("there was room for %d others", n)
	}
}

func TestOnlySilentTasksLoseTheirRoom(t *testing.T) {
	l := limitedLoop(t)
	fill(l, 0, path(load.Ordinary, "app"))
	for _, task := range l.tasks {
		task.stepped = task.stepped.Add(-usualPatience - time.Second)
	}
	l.step("5 alive")
	l.reclaimed = time.Time{}
	expect(t, l.step(request(9000, path(load.Ordinary, "app"))), "forward", "")
	if len(l.tasks) != 2 {
		t.Errorf("%d tasks are left", len(l.tasks))
	}
	expect(t, l.step(`5 ok [200,null]`), "respond", path(load.Ordinary, "app")+"200")
}

func TestLongReplies(t *testing.T) {
	l := limitedLoop(t)
	offer := func(task, size int) string {
		got := l.step(fmt.Sprintf("%d offer %d 2", task, size))
		return opOf(got) + " " + gjson.GetBytes(got.head, "error").Str
	}
	for task, p := range []load.Priority{load.Ordinary, load.Ordinary, load.Ordinary, load.Revocation, load.Revocation} {
		l.step(request(task, path(p, "d1")))
	}
	for _, tt := range []struct {
		task, size int
		want       string
	}{
		{0, maxReply + 1, "end " + load.ErrAnswerTooLarge.Code},
		{1, maxReply, "end "},
		{2, maxReply, "end " + errRepliesFull.Error()},
		{3, 2 * maxReply, "end "},
		{4, 2 * maxReply, "later "},
	} {
		if got := offer(tt.task, tt.size); got != tt.want {
			t.Errorf("task %d got %q, want %q", tt.task, got, tt.want)
		}
	}
	expect(t, l.step(`0 error ""`), "respond", load.ErrAnswerTooLarge.Code)
	expect(t, l.step(`3 ok rows`), "respond", "rows")
	if got := offer(4, 2*maxReply); got != "end " {
		t.Errorf("the second revocation got %q", got)
	}
	expect(t, l.step(request(5, path(load.Ordinary, "long"))), "respond", load.ErrAnswerTooLarge.Code)
}

// The loop's clean-up fails this if any order of messages leaves something counted.
func TestUsageAddsUp(t *testing.T) {
	l, random := limitedLoop(t), rand.New(rand.NewPCG(1, 2))
	for next := range 20_000 {
		task := strconv.Itoa(next - random.IntN(200))
		switch random.IntN(3) {
		case 0:
			l.step(request(next, path(load.Priority(random.IntN(4)), []string{"app", "d1", "ask"}[random.IntN(3)])))
		default:
			l.step(task + []string{" ok [200,null]", ` error "lost"`, " alive", " again", " offer 200000 10"}[random.IntN(5)])
		}
	}
	held := 0
	for _, task := range l.tasks {
		held += task.counted
	}
	if held != l.held || held == 0 {
		t.Errorf("the tasks hold %d, and the usage says %d", held, l.held)
	}
}
