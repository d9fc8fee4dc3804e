package edge

import (
	"context"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"curfew/internal/load"
	"curfew/jsonw"
)

// The longest request body that the host reads, and how long it waits for one.
const (
	maxBody     = 64 << 10
	bodyTimeout = 30 * time.Second
)

// serve runs a handler on a request, which is the array
// [method, url, hasBody, country, city, network, name, value, name, value, ...].
func serve(ctx context.Context, handler http.Handler, payload string) {
	t := taskOf(ctx)
	fields, header, w := t.fields[:0], t.header, &t.response
	gjson.Parse(payload).ForEach(func(_, field gjson.Result) bool {
		fields = append(fields, field.Str)
		return true
	})
	t.fields = fields
	if len(fields) < 6 {
		w.status = http.StatusBadRequest
		return
	}
	for i := 6; i+1 < len(fields); i += 2 {
		header[http.CanonicalHeaderKey(fields[i])] = fields[i+1 : i+2 : i+2]
	}
	// These carry request.cf, whatever the client sent under the same names.
	header["Cf-Ipcountry"], header["Cf-Ipcity"], header["Cf-Network"] = fields[3:4:4], fields[4:5:5], fields[5:6:6]

	r := http.Request{Method: fields[0], URL: parseURL(fields[1]), Header: header, Body: http.NoBody}
	r.Host = r.URL.Host
	if fields[2] != "" {
		declared, _ := strconv.ParseInt(header.Get("Content-Length"), 10, 64)
		r.Body = io.NopCloser(&body{ctx: ctx, declared: declared})
	}
	handler.ServeHTTP(w, r.WithContext(ctx))
}

// parseURL splits a URL that workerd has already normalised. Unlike url.Parse
// it cannot fail, so a path with a stray % still reaches the app behind.
func parseURL(raw string) *url.URL {
	var u url.URL
	raw, u.RawQuery, _ = strings.Cut(raw, "?")
	u.Scheme, raw, _ = strings.Cut(raw, "://")
	u.Host, u.RawPath = raw, "/"
	if i := strings.IndexByte(raw, '/'); i >= 0 {
		u.Host, u.RawPath = raw[:i], raw[i:]
	}
	var err error
	if u.Path, err = url.PathUnescape(u.RawPath); err != nil {
		u.Path = u.RawPath
	}
	return &u
}

// A body is fetched from the host on its first Read, so one that nobody reads
// can still be streamed to another Worker.
type body struct {
	ctx      context.Context
	declared int64
	text     *strings.Reader
}

func (b *body) Read(p []byte) (int, error) {
	if b.text == nil {
		if b.declared > maxBody {
			return 0, &http.MaxBytesError{Limit: maxBody}
		}
		t := taskOf(b.ctx)
		reply, err := t.ask(t.bodyOp("body", maxBody))
		if err != nil {
			return 0, asRefusal(err)
		}
		if reply == "null" {
			return 0, &http.MaxBytesError{Limit: maxBody}
		}
		if err := t.takeBody(reply); err != nil {
			return 0, err
		}
		b.text = strings.NewReader(gjson.Parse(reply).Str)
	}
	return b.text.Read(p)
}

// bodyOp starts a message that has the host wait for the request's body.
func (t *task) bodyOp(name string, limit int) *jsonw.Writer {
	// The room for revocations is small, and the app takes long bodies on its routes that revoke.
	declared, err := strconv.Atoi(t.header.Get("Content-Length"))
	isShort := limit <= maxBody || (err == nil && declared <= maxBody)
	return t.timedOp(name, bodyTimeout).Int("limit", limit).Str("party", t.party()).Bool("revokes", t.Priority.Revokes() && isShort)
}

type response struct {
	status int
	header http.Header
	body   []byte
	// isUnbounded is set for a revocation, which must not be reported as failed.
	isUnbounded bool
}

func (w *response) Header() http.Header { return w.header }

func (w *response) WriteHeader(status int) {
	if w.status == 0 {
		w.status = status
	}
}

// Write forgets a response that grows too long, so that the handler can give the error in its place.
func (w *response) Write(p []byte) (int, error) {
	if len(w.body)+len(p) > maxResponse && !w.isUnbounded {
		w.status, w.body = 0, nil
		delete(w.header, "Content-Disposition")
		return 0, load.ErrAnswerTooLarge
	}
	if len(w.body) == 0 && len(p) >= longReplyBytes {
		// A copy would double the largest thing in memory, and no handler writes again to a buffer that it has sent.
		w.body = slices.Clip(p)
	} else {
		w.body = append(w.body, p...)
	}
	return len(p), nil
}

func (w *response) message(t *task, last bool) message {
	w.WriteHeader(http.StatusOK)
	head := t.op("respond").Bool("last", last).Int("status", w.status)
	if t.relay != "" {
		head.Str("relay", t.relay).Str("path", t.relayPath)
	}
	w.header["X-Request-Id"] = []string{t.id}
	writeHeader(head, w.header)
	body := w.body
	if cap(body) > maxKeptBuffer {
		w.body = nil // the work after the response does not need it
	}
	return message{head: head.End().Bytes(), body: body}
}

// writeHeader writes an object, which workerd reads far faster than a list of
// pairs. Cookies are apart, as only they cannot be joined with commas.
func writeHeader(w *jsonw.Writer, header map[string][]string) {
	w.Object("headers")
	for name, values := range header {
		if name != "Set-Cookie" {
			w.Str(name, strings.Join(values, ", "))
		}
	}
	w.End().Strings("cookies", header["Set-Cookie"])
}
