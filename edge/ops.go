package edge

import (
	"context"
	"errors"
	"time"

	"github.com/tidwall/gjson"

	"curfew/jsonw"
)

// Host offers the Worker's I/O. Each method needs the context of the task that
// calls it, and must be called from that task's own goroutine.
type Host struct {
	// Gatherers are the Durable Objects that shared queries go through. Count is 0 if there are none.
	Gatherers struct {
		Count    int
		Location string
	}
}

// op starts a message to the host.
func (t *task) op(name string) *jsonw.Writer {
	t.waitsFor = name
	return t.out.Reset().Object("").Str("op", name)
}

// timedOp is op for work that the host gives up after a timeout.
func (t *task) timedOp(name string, timeout time.Duration) *jsonw.Writer {
	t.expect(timeout)
	return t.op(name).Int64("timeout", timeout.Milliseconds())
}

// ask parks the task until the host has done what w describes, and returns the answer's JSON.
func (t *task) ask(w *jsonw.Writer) (string, error) {
	if !t.yield(message{head: w.End().Bytes()}) {
		return "", errAbandoned
	}
	return t.takeReply()
}

func (t *task) takeReply() (string, error) {
	if refusal := t.refusal; refusal != nil {
		t.refusal = nil
		return "", refusal
	}
	reply := t.reply
	t.reply = ""
	if t.failed {
		return "", errors.New(gjson.Parse(reply).Str)
	}
	t.holdReply(len(reply))
	return reply, nil
}

// Sleep waits.
func (Host) Sleep(ctx context.Context, d time.Duration) error {
	t := taskOf(ctx)
	_, err := t.ask(t.op("sleep").Int64("ms", d.Milliseconds()))
	return err
}

// Post sends a request without following redirects, and returns the status.
func (Host) Post(ctx context.Context, url string, header map[string][]string, body string, timeout time.Duration) (int, error) {
	t := taskOf(ctx)
	if err := t.mayPost(); err != nil {
		return 0, err
	}
	w := t.timedOp("post", timeout).Str("url", url).Str("body", body)
	writeHeader(w, header)
	reply, err := t.ask(w)
	return int(gjson.Parse(reply).Int()), err
}

// Mail hands a message to the EMAIL binding.
func (h Host) Mail(ctx context.Context, from, to, subject, text, html string) error {
	return h.MailWithin(ctx, 10*time.Second, from, to, subject, text, html)
}

// MailWithin is Mail, and waits that long for the binding. The send goes on after that.
func (Host) MailWithin(ctx context.Context, wait time.Duration, from, to, subject, text, html string) error {
	t := taskOf(ctx)
	_, err := t.ask(t.timedOp("mail", wait).Object("message").
		Str("from", from).Str("to", to).Str("subject", subject).Str("text", text).Str("html", html).End())
	return err
}

// Allow counts one request against key in the RATE_LIMITER binding.
func (Host) Allow(ctx context.Context, key string) (bool, error) {
	t := taskOf(ctx)
	reply, err := t.ask(t.op("limit").Str("key", key))
	return reply == "true", err
}

// After runs work once the response is on its way.
func (Host) After(ctx context.Context, work func(context.Context)) {
	t := taskOf(ctx)
	t.after = append(t.after, work)
}

// ServeAsset makes a static asset the response's body. The handler's headers apply.
func (Host) ServeAsset(ctx context.Context, path string) {
	t := taskOf(ctx)
	t.relay, t.relayPath = "ASSETS", path
}
