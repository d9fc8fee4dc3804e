// Package edge connects Go to the Worker's JavaScript.
//
// One Go instance serves every request of an isolate, each as a coroutine.
// workerd ties I/O to the request that began it, so Go does no I/O, holds no
// JavaScript object and uses no timer. A coroutine that needs something
// describes it and parks; that request's loop in host.ts does the work and
// resumes it. One message crosses each way per step. Only a shared query is done
// by one request for others too: see queue.ts. A request that waits for the app
// gives its coroutine up, and gets another when the answer comes.
//
// A message from the host is "<task> <kind> <JSON>", or for D1 a line of JSON a statement.
// The kinds fetch, cron and command start a task, ok and error resume one, and env
// carries the settings. With alive the host says that it still waits for the app, with offer
// it asks before sending a long reply, and with again it retries a step that Go put off.
// A message to the host is a JSON object, and a response's body, which is text, beside it.
package edge

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"curfew/jsonw"
)

// Env holds the Worker's variables, and the names of its bindings.
type Env struct {
	Vars     map[string]string
	Bindings map[string]bool
}

// An App is what the Worker runs.
type App struct {
	Handler http.Handler
	Cron    func(ctx context.Context, scheduled time.Time) error
	// Command serves the command line, which runs this same wasm under Node.
	// It takes and returns JSON. The Worker's entry has no way to reach it.
	Command func(ctx context.Context, name, args string) (string, error)
}

var errAbandoned = errors.New("the host abandoned the request")

type message struct{ head, body []byte }

// A loop owns the tasks in flight.
type loop struct {
	build func(Env) App
	log   *slog.Logger
	app   App
	id    string
	tasks map[string]*task
	// now is when the current step began.
	now time.Time
	// idle and spare hold finished coroutines and tasks, since growing a new stack costs more than a short request.
	idle  []*coroutine
	spare []*task
	usage
}

func newLoop(build func(Env) App, log *slog.Logger) *loop {
	return &loop{build: build, log: log, id: strings.ToLower(rand.Text()[:12]), tasks: map[string]*task{}}
}

// step takes one message from the host and runs its task until it needs the host again.
func (l *loop) step(text string) message {
	number, rest, _ := strings.Cut(text, " ")
	kind, payload, _ := strings.Cut(rest, " ")
	l.now = time.Now()
	switch kind {
	case "env":
		l.app = l.build(parseEnv(payload))
		return end("", nil)
	case "fetch", "cron", "command":
		l.dropAbandoned(l.now)
		l.start(number, kind, payload)
	}
	t := l.tasks[number]
	if t == nil {
		return end("", errAbandoned)
	}
	t.stepped = l.now
	switch {
	case kind == "alive":
		return end("", nil)
	case kind == "offer":
		return t.considerReply(payload)
	case kind != "again":
		t.reply, t.failed = payload, kind == "error"
	}
	if t.coroutine == nil && !t.wake() {
		return notYet()
	}
	t.patience = usualPatience
	out := t.advance()
	if t.done {
		l.release(t)
		if t.then == nil {
			l.finish(number, t)
		}
	}
	return out
}

// run does a task's work, or what is left of it once the app has answered, and returns its last message.
func (l *loop) run(t *task) (last message) {
	ctx := t.ctx
	defer func() {
		if cause := recover(); cause != nil {
			l.log.ErrorContext(ctx, "panic", "error", fmt.Sprint(cause), "stack", string(debug.Stack()))
			t.then, last = nil, end("", errors.New("panic"))
		}
	}()
	var result string
	var err error
	switch payload := t.reply; t.kind {
	case "fetch":
		if then := t.then; then != nil {
			t.then = nil
			then()
		} else {
			serve(ctx, l.app.Handler, payload)
		}
		if t.then != nil {
			return message{head: t.out.Bytes()} // PassThen has written it
		}
		if len(t.after) == 0 {
			return t.response.message(t, true)
		}
		t.yield(t.response.message(t, false))
	case "cron":
		err = l.app.Cron(ctx, time.UnixMilli(gjson.Parse(payload).Int()))
	case "command":
		result, err = l.app.Command(ctx, gjson.Get(payload, "name").Str, gjson.Get(payload, "args").Raw)
	}
	for i := 0; i < len(t.after); i++ {
		t.after[i](ctx)
	}
	return end(result, err)
}

func end(result string, err error) message {
	w := jsonw.New(64).Object("").Str("op", "end")
	if err != nil {
		w.Str("error", err.Error())
	} else if result != "" {
		w.Raw("result", result)
	}
	return message{head: w.End().Bytes()}
}

func parseEnv(payload string) Env {
	env := Env{Vars: map[string]string{}, Bindings: map[string]bool{}}
	for name, value := range gjson.Get(payload, "vars").Map() {
		if value.Type == gjson.Number {
			env.Vars[name] = strconv.FormatFloat(value.Num, 'f', -1, 64)
		} else {
			env.Vars[name] = value.String()
		}
	}
	for _, name := range gjson.Get(payload, "bindings").Array() {
		env.Bindings[name.Str] = true
	}
	return env
}
