package edge

// The ways to the app behind Curfew, which is the UPSTREAM binding. The other half is in upstream.ts.

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/tidwall/gjson"

	"curfew/jsonw"
	"curfew/session"
)

// An Answer is what Go sees of one of the app's responses.
type Answer = struct {
	Status int
	// Cookies are its Set-Cookie lines.
	Cookies []string
	// Body is read only by Ask.
	Body string
}

func readAnswer(reply string, err error) (Answer, error) {
	if err != nil {
		return Answer{}, err
	}
	var answer Answer
	gjson.Parse(reply).ForEach(func(index, value gjson.Result) bool {
		switch index.Num {
		case 0:
			answer.Status = int(value.Num)
		case 1:
			answer.Body = value.Str
		default:
			answer.Cookies = append(answer.Cookies, value.Str)
		}
		return true
	})
	return answer, nil
}

// Pass hands the request to the app, untouched but for the changed headers, of
// which an empty one is removed. The host holds the response, unread, for Relay,
// and gives it those of the fallback headers that it lacks. Should Go fail
// before Relay, the response goes out all the same, unless it mustBeRelayed.
func (Host) Pass(ctx context.Context, changed, fallback map[string]string, mustBeRelayed bool) (Answer, error) {
	t := taskOf(ctx)
	if err := t.mayForward(); err != nil {
		return Answer{}, err
	}
	return readAnswer(t.ask(t.forwardOp(changed, fallback, mustBeRelayed)))
}

// PassThen is Pass that holds no coroutine while the app works. Unless it returns an error, the handler must
// return at once and write nothing. The request goes on in then, with the same context and ResponseWriter.
func (Host) PassThen(ctx context.Context, changed, fallback map[string]string, mustBeRelayed bool, then func(Answer, error)) error {
	t := taskOf(ctx)
	if err := t.mayForward(); err != nil {
		return err
	}
	t.forwardOp(changed, fallback, mustBeRelayed).End()
	t.then = func() { then(readAnswer(t.takeReply())) }
	return nil
}

func (t *task) forwardOp(changed, fallback map[string]string, mustBeRelayed bool) *jsonw.Writer {
	w := t.op("forward").Bool("mustBeRelayed", mustBeRelayed)
	for i, fields := range [...]map[string]string{changed, fallback} {
		w.Object([...]string{"changed", "fallback"}[i])
		for name, value := range fields {
			w.Str(name, value)
		}
		w.End()
	}
	return w
}

// Relay makes the response that Pass got the Worker's own. Only the handler's cookies are added to it.
func (Host) Relay(ctx context.Context) { taskOf(ctx).relay = "UPSTREAM" }

// Ask sends the app a request of Curfew's own, and reads the answer.
func (Host) Ask(ctx context.Context, method, url string, header map[string][]string, body string, timeout time.Duration) (Answer, error) {
	t := taskOf(ctx)
	if err := t.mayAsk(); err != nil {
		return Answer{}, err
	}
	w := t.timedOp("ask", timeout).Str("method", method).Str("url", url).StrOrNull("body", body)
	writeHeader(w, header)
	return readAnswer(t.ask(w))
}

// PeekField returns one field of the request's body, and leaves the body for Pass. The host picks
// it out, so that a long body never enters Go's memory. It gives "" for a body that is too long or too slow.
// In JSON, a name such as response.id is a member of a member.
func (Host) PeekField(ctx context.Context, name string, isForm bool, limit int) string {
	return peek(ctx, limit, func(w *jsonw.Writer) { w.Object("field").Str("name", name).Bool("isForm", isForm).End() }).Str
}

// AwaitBody reports whether the request's whole body arrived in time and within the limit. It is left for Pass.
func (Host) AwaitBody(ctx context.Context, limit int) bool {
	return peek(ctx, limit, func(*jsonw.Writer) {}).Type == gjson.String
}

func peek(ctx context.Context, limit int, wanted func(*jsonw.Writer)) gjson.Result {
	t := taskOf(ctx)
	if t.bodyRefusal != nil {
		return gjson.Result{}
	}
	w := t.bodyOp("peek", limit)
	wanted(w)
	reply, err := t.ask(w)
	if err = asRefusal(err); errors.Is(err, session.ErrOverloaded) {
		t.bodyRefusal = err
	}
	return gjson.Parse(reply)
}

// BodyRefusal returns an error if there was no room for the body that a peek began to read. Pass then fails too.
func (Host) BodyRefusal(ctx context.Context) error { return taskOf(ctx).bodyRefusal }

// Peek reads the request's body and leaves it for Pass. It gives "" for one that is too long or too slow.
// The app takes longer bodies than it does, so the guard prefers PeekField.
func (Host) Peek(ctx context.Context) string {
	return peek(ctx, maxBody, func(w *jsonw.Writer) { w.Bool("wantsText", true) }).Str
}

// Forward hands the untouched request to the app, whose answer is the response.
//
// Deprecated: it checks no session. Package guard uses Pass and Relay.
func (h Host) Forward(ctx context.Context) {
	if _, err := h.Pass(ctx, nil, nil, false); err != nil {
		taskOf(ctx).response.WriteHeader(http.StatusBadGateway)
		return
	}
	h.Relay(ctx)
}
