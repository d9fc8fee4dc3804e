package edge

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"
)

// echo answers with the request's path and body. It panics on /panic, and on /after it sleeps once it has answered.
func echo(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	switch {
	case err != nil:
		w.WriteHeader(http.StatusTeapot)
	case r.URL.Path == "/panic":
		panic("on purpose")
	case r.URL.Path == "/after":
		Host{}.After(r.Context(), func(ctx context.Context) { _ = Host{}.Sleep(ctx, time.Second) })
	}
	_, _ = io.WriteString(w, r.URL.Path+r.Header.Get("Cf-Ipcountry")+string(body))
}

func testLoop() (*loop, *bytes.Buffer) {
	var log bytes.Buffer
	l := newLoop(func(Env) App {
		return App{
			Handler: http.HandlerFunc(echo),
			Cron:    func(context.Context, time.Time) error { return nil },
			Command: func(context.Context, string, string) (string, error) { return "{}", nil },
		}
	}, newLogger(&log))
	l.step("0 env {}")
	return l, &log
}

func request(task int, path string, rest ...string) string {
	return strconv.Itoa(task) + ` fetch ["POST","http://localhost` + path + `","body",null,null,null` + strings.Join(rest, "") + `]`
}

func expect(t *testing.T, got message, op, body string) {
	t.Helper()
	if gjson.GetBytes(got.head, "op").Str != op || string(got.body) != body {
		t.Fatalf("got %s %q, want %s %q", got.head, got.body, op, body)
	}
}

func TestTasksInterleave(t *testing.T) {
	l, _ := testLoop()
	for range 2 { // the second time, on coroutines that have been used
		for task := range 2 * maxIdle {
			expect(t, l.step(request(task, "/"+strconv.Itoa(task))), "body", "")
		}
		for task := 2*maxIdle - 1; task >= 0; task-- {
			n := strconv.Itoa(task)
			expect(t, l.step(n+` ok "-`+n+`"`), "respond", "/"+n+"-"+n)
		}
		if len(l.tasks) != 0 || len(l.idle) != maxIdle {
			t.Fatalf("%d tasks and %d idle coroutines are left", len(l.tasks), len(l.idle))
		}
	}
}

func TestPanicFailsOneRequest(t *testing.T) {
	l, log := testLoop()
	l.step(request(1, "/panic"))
	l.step(request(2, "/fine"))
	if got := l.step(`1 ok ""`); gjson.GetBytes(got.head, "error").Str != "panic" {
		t.Errorf("got %s", got.head)
	}
	expect(t, l.step(`2 ok ""`), "respond", "/fine")
	if line := gjson.Parse(log.String()); line.Get("error").Str != "on purpose" || line.Get("requestId").Str != l.id+"-1" {
		t.Errorf("logged %s", log)
	}
}

func TestWorkFollowsTheResponse(t *testing.T) {
	l, _ := testLoop()
	l.step(request(1, "/after"))
	expect(t, l.step(`1 ok ""`), "respond", "/after")
	expect(t, l.step(`1 ok null`), "sleep", "")
	expect(t, l.step(`1 ok null`), "end", "")
}

func TestAbandonedTaskIsFreed(t *testing.T) {
	l, _ := testLoop()
	l.step(request(1, "/"))
	l.dropAbandoned(time.Now().Add(abandonAfter + time.Minute))
	if got := l.step(`1 ok ""`); len(l.tasks) != 0 || !gjson.GetBytes(got.head, "error").Exists() {
		t.Errorf("%d tasks are left, and a late answer got %s", len(l.tasks), got.head)
	}
}

func TestQueryOfAnAbandonedTaskIsDefinedAgain(t *testing.T) {
	l, _ := testLoop()
	l.app.Handler = http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.ReadAll(r.Body)
		_, _ = Host{}.LookUp(r.Context(), time.Second, t.Name(), r.URL.Path, nil)
	})
	defined := map[int64]string{}
	ask := func(task int, sql string) {
		l.step(request(task, sql))
		head := gjson.ParseBytes(l.step(strconv.Itoa(task) + ` ok ""`).head)
		number := head.Get("number").Int()
		if defined[number] = cmp.Or(defined[number], head.Get("query.sql").Str); defined[number] != sql {
			t.Fatalf("the host would run %q for %q", defined[number], sql)
		}
	}
	clear(sharedNumbers)
	l.step(request(1, "/never-sent"))
	ask(2, "/sent")
	ask(3, "/answered")
	l.step(`3 ok ""`)
	l.dropAbandoned(time.Now().Add(abandonAfter + time.Minute))
	for i, sql := range []string{"/never-sent", "/other", "/sent", "/answered"} {
		ask(4+i, sql)
	}
}

func TestDeclaredLongBodyIsNotRead(t *testing.T) {
	l, _ := testLoop()
	got := l.step(request(1, "/", `,"content-length","65537"`))
	if gjson.GetBytes(got.head, "status").Int() != http.StatusTeapot {
		t.Errorf("got %s", got.head)
	}
}

func TestClientCannotSetItsCountry(t *testing.T) {
	l, _ := testLoop()
	l.step(request(1, "/", `,"cf-ipcountry","AQ"`))
	expect(t, l.step(`1 ok ""`), "respond", "/")
}

func FuzzStep(f *testing.F) {
	f.Add(request(1, "/%zz?a", `,"a","b","odd"`), `1 ok "text"`)
	f.Add(request(1, "/after"), request(1, "/again"))
	f.Add(request(1, "/"), `1 offer 99999999999999999999 -1`)
	f.Add(request(1, "/"), `1 again`)
	f.Add(`1 fetch []`, `1 error "lost"`)
	f.Add(`1 cron 5`, `0 env {"vars":{"A":1.5,"B":[1]},"bindings":["DB"]}`)
	f.Add(`1 command {"name":"x"}`, ``)
	f.Fuzz(func(t *testing.T, first, second string) {
		l, log := testLoop()
		for _, text := range []string{first, second} {
			if head := l.step(text).head; !json.Valid(head) {
				t.Errorf("%q was answered with %q", text, head)
			}
		}
		for line := range strings.Lines(log.String()) {
			if !strings.Contains(line, "on purpose") && !strings.Contains(line, `"answer too large"`) {
				t.Errorf("logged %s", line)
			}
		}
		l.dropAbandoned(time.Now().Add(time.Hour))
		for _, idle := range l.idle {
			idle.stop()
		}
	})
}
