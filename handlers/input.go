package handlers

import (
	"errors"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"curfew/session"
)

// An input is a request's body or query. Its getters keep the first problem in
// err and return zero values, so a handler reads all its fields and checks once.
type input struct {
	// source is "body" or "query", for messages.
	source string
	fields map[string]gjson.Result
	// isText is set where every value arrives as text: in a query or a form.
	isText bool
	// repeated holds all the values of a name that a query or form gives.
	repeated url.Values
	// fallback, if set, is the query, and gives the fields that this body lacks.
	fallback *input
	err      error
}

const maxDepth = 32

// readBody comes before authentication. Otherwise a client could be admitted,
// hold its body back, and act after its session or its role had been taken away.
func (c *call) readBody() (err error) {
	c.rawBody, err = io.ReadAll(c.r.Body)
	if _, isTooLarge := errors.AsType[*http.MaxBytesError](err); isTooLarge {
		return errTooLarge
	} else if errors.Is(err, session.ErrOverloaded) {
		return err
	} else if err != nil {
		return errMalformed
	}
	return nil
}

// body reads a JSON object, or with allowForm a form too. No body is an empty object.
func (c *call) body(allowForm bool) *input {
	raw := c.rawBody
	switch mediaType := c.mediaType(); {
	case len(raw) == 0:
		return &input{source: "body"}
	case mediaType == "application/json":
		return parseJSON(string(raw))
	case mediaType == formType && allowForm:
		return parseForm("body", string(raw))
	}
	return &input{err: errMediaType}
}

const formType = "application/x-www-form-urlencoded"

func (c *call) mediaType() string {
	mediaType, _, _ := strings.Cut(strings.ToLower(c.header("Content-Type")), ";")
	return strings.TrimSpace(mediaType)
}

func (c *call) json() *input { return c.body(false) }

// query reads the URL's parameters. In a read, an empty one is as good as none.
func (c *call) query() *input {
	in := parseForm("query", c.r.URL.RawQuery)
	if c.r.Method == get || c.r.Method == http.MethodHead {
		for name, value := range in.fields {
			if value.Str == "" && len(in.repeated[name]) == 1 {
				delete(in.fields, name)
			}
		}
	}
	return in
}

func parseJSON(text string) *input {
	in := &input{source: "body", fields: map[string]gjson.Result{}}
	// gjson validates by recursion, so the depth is checked first.
	if isTooDeep(text) {
		in.err = session.Invalid("body", "depth", strconv.Itoa(maxDepth))
		return in
	}
	if !gjson.Valid(text) {
		in.err = errMalformed
		return in
	}
	value := gjson.Parse(text)
	if !value.IsObject() {
		in.err = session.Invalid("body", "object", "")
		return in
	}
	value.ForEach(func(name, field gjson.Result) bool {
		if in.has(name.Str) {
			in.invalid(name.Str, "repeated", "")
		}
		in.fields[name.Str] = field
		return true
	})
	return in
}

func isTooDeep(json string) bool {
	deepest, _ := measure(json)
	return deepest > maxDepth
}

// measure returns how deeply a text nests as JSON, and how many fields it has at all levels.
func measure(json string) (deepest, fields int) {
	depth, inString := 0, false
	for i := 0; i < len(json); i++ {
		switch c := json[i]; {
		case c == '"':
			inString = !inString
		case inString && c == '\\':
			i++
		case inString:
		case c == '[' || c == '{':
			depth++
			deepest = max(deepest, depth)
		case c == ':':
			fields++
		case c == ']' || c == '}':
			depth--
		}
	}
	return deepest, fields
}

// parseForm differs from url.ParseQuery in never dropping a pair, which could widen what a filter selects.
func parseForm(source, text string) *input {
	in := &input{source: source, isText: true}
	if text == "" {
		return in
	}
	in.fields, in.repeated = map[string]gjson.Result{}, url.Values{}
	decode := func(part string) string {
		return strings.ToValidUTF8(unescape(strings.ReplaceAll(part, "+", " ")), "\uFFFD")
	}
	for pair := range strings.SplitSeq(text, "&") {
		name, value, _ := strings.Cut(pair, "=")
		name, value = decode(name), decode(value)
		in.repeated.Add(name, value)
		in.fields[name] = gjson.Result{Type: gjson.String, Str: value}
	}
	return in
}
