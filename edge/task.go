package edge

// Tasks, the coroutines that run them, and the end of those that the host has abandoned.

import (
	"context"
	"iter"
	"net/http"
	"runtime"
	"time"

	"curfew/internal/load"
	"curfew/jsonw"
)

// A task is one request, cron run or command.
type task struct {
	loop *loop
	ctx  context.Context
	// coroutine is nil while the task waits for the app.
	*coroutine
	job
	buffers
}

// A coroutine runs one task after another.
type coroutine struct {
	resume func() (struct{}, bool)
	stop   func()
	park   func(struct{}) bool
	// outbox is not passed through park, whose last value would keep a long response in memory.
	outbox  message
	out     *jsonw.Writer
	running *task
	// done is set when it has given the task's last message, or the one that hands the request to the app.
	done bool
}

// buffers are kept from job to job, so that a short request allocates little.
type buffers struct {
	fields   []string
	header   http.Header
	response response
}

type job struct {
	id, kind string
	load.Claim
	// bucket is what party returns, once it has been asked.
	bucket string
	// stepped is when the host last spoke of the task. waitsFor is the op that it was then given, and patience how long that may take.
	stepped  time.Time
	waitsFor string
	patience time.Duration

	// reply is the host's last message: the job's input, and then each answer.
	reply  string
	failed bool
	// refusal takes the place of a reply that was too long to let in, and bodyRefusal of a body.
	refusal, bodyRefusal error
	d1Calls              int
	hasHashed            bool
	// isAnswered is set once the app has answered.
	isAnswered bool
	holding
	// then is how the request goes on once the app has answered.
	then  func()
	after []func(context.Context)
	// relay is the binding that supplies the response, and relayPath what to ask it for.
	relay, relayPath string
}

type taskKey struct{}

func taskOf(ctx context.Context) *task {
	t, _ := ctx.Value(taskKey{}).(*task)
	return t
}

const (
	// maxIdle is the requests of a full shared query, which all end together.
	maxIdle       = 128
	maxKeptBuffer = 16 << 10
)

func (l *loop) start(number, kind, payload string) {
	var t *task
	if n := len(l.spare); n > 0 {
		t, l.spare = l.spare[n-1], l.spare[:n-1]
	} else {
		t = &task{loop: l}
		t.ctx = context.WithValue(context.Background(), taskKey{}, t)
		t.recycle()
	}
	t.job = job{id: l.id + "-" + number, kind: kind}
	if kind != "fetch" {
		t.Priority = load.Revocation
	}
	l.tasks[number] = t
	t.input = headerWeight(payload)
	l.attach(t)
}

func (l *loop) attach(t *task) {
	if n := len(l.idle); n > 0 {
		t.coroutine, l.idle = l.idle[n-1], l.idle[:n-1]
	} else {
		t.coroutine = l.newCoroutine()
	}
	t.running, t.done = t, false
	t.account()
}

func (l *loop) newCoroutine() *coroutine {
	c := &coroutine{out: jsonw.New(2048)}
	c.resume, c.stop = iter.Pull(func(park func(struct{}) bool) {
		for c.park = park; ; {
			last := l.run(c.running)
			if c.done = true; !c.yield(last) {
				return
			}
		}
	})
	return c
}

// yield gives the host a message and parks. It reports false if the coroutine has been stopped.
func (c *coroutine) yield(m message) bool {
	c.outbox = m
	return c.park(struct{}{})
}

// advance runs the coroutine up to its next message.
func (c *coroutine) advance() (m message) {
	c.resume()
	m, c.outbox = c.outbox, message{}
	return m
}

// tidy frees all that it can. The wasm's memory never shrinks, so a long answer must find its place in what
// is there: the last one has to be gone, and what is kept for reuse must not lie scattered over it.
func (l *loop) tidy() {
	for _, c := range l.idle {
		c.stop()
	}
	l.idle, l.spare = nil, nil
	runtime.GC()
}

// release takes a task's coroutine from it. It leaves the bytes of the last message as they are, for the host to read.
func (l *loop) release(t *task) {
	c := t.coroutine
	t.coroutine, c.running, t.reply = nil, nil, ""
	t.account()
	if len(l.idle) >= maxIdle {
		c.stop()
		return
	}
	if cap(c.out.Bytes()) > maxKeptBuffer {
		c.out = jsonw.New(2048)
	}
	l.idle = append(l.idle, c)
}

func (l *loop) finish(number string, t *task) {
	delete(l.tasks, number)
	t.free(&l.usage)
	if t.job = (job{}); len(l.spare) < maxIdle {
		t.recycle()
		l.spare = append(l.spare, t)
	}
}

func (b *buffers) recycle() {
	if b.header == nil || cap(b.response.body)+64*len(b.fields) > maxKeptBuffer {
		*b = buffers{header: http.Header{}, response: response{header: http.Header{}}}
	}
	clear(b.fields)
	clear(b.header)
	clear(b.response.header)
	b.response = response{header: b.response.header, body: b.response.body[:0]}
}

// workerd cancels a request without a word. The host bounds its own waits, and speaks
// every few seconds of a request that waits for the app, so silence means just that.
const (
	// usualPatience outlasts the waits for a body, a hash and mail.
	usualPatience = 45 * time.Second
	// abandonAfter is the silence after which a task is dropped even if nobody needs its room.
	abandonAfter = 5 * time.Minute
)

// expect allows for a wait that the host gives up after the timeout.
func (t *task) expect(timeout time.Duration) { t.patience = max(usualPatience, timeout+timeout/2) }

func (l *loop) dropAbandoned(now time.Time) {
	if now.Sub(l.checked) >= time.Minute {
		l.checked = now
		l.dropSilent(now, abandonAfter)
	}
}

// reclaim frees the room of cancelled requests, before another is refused for want of it.
func (l *loop) reclaim() {
	if l.now.Sub(l.reclaimed) >= time.Second {
		l.reclaimed = l.now
		l.dropSilent(l.now, 0)
	}
}

func (l *loop) dropSilent(now time.Time, atLeast time.Duration) {
	for number, t := range l.tasks {
		if now.Sub(t.stepped) <= max(atLeast, t.patience) {
			continue
		}
		// Stopping runs the task to its end, and that may come here again.
		delete(l.tasks, number)
		if t.coroutine != nil {
			t.stop()
			t.coroutine = nil
		}
		l.finish(number, t)
	}
}
