// Package jsonw writes JSON by appending to a buffer. It exists because
// encoding/json's reflection is the slowest thing a request does in wasm.
package jsonw

import (
	"strconv"
	"time"
)

// A Writer builds one JSON value. Every method takes the member's name first;
// the name is "" for an array element and for the outermost value. Names are
// written as they are, so they must not come from a request.
type Writer struct {
	buf []byte
}

// New returns a Writer with room for size bytes.
func New(size int) *Writer { return &Writer{buf: make([]byte, 0, size)} }

// Bytes returns what has been written.
func (w *Writer) Bytes() []byte { return w.buf }

// Reset empties the Writer and keeps its buffer.
func (w *Writer) Reset() *Writer {
	w.buf = w.buf[:0]
	return w
}

func (w *Writer) member(name string) []byte {
	b := w.buf
	if n := len(b); n > 0 && b[n-1] != '{' && b[n-1] != '[' {
		b = append(b, ',')
	}
	if name == "" {
		return b
	}
	return append(append(append(b, '"'), name...), '"', ':')
}

// Raw writes text that is already JSON.
func (w *Writer) Raw(name, json string) *Writer {
	w.buf = append(w.member(name), json...)
	return w
}

// Object opens an object, which End closes.
func (w *Writer) Object(name string) *Writer { return w.Raw(name, "{") }

// End closes an object.
func (w *Writer) End() *Writer {
	w.buf = append(w.buf, '}')
	return w
}

// Array opens an array, which EndArray closes.
func (w *Writer) Array(name string) *Writer { return w.Raw(name, "[") }

// EndArray closes an array.
func (w *Writer) EndArray() *Writer {
	w.buf = append(w.buf, ']')
	return w
}

// Null writes null.
func (w *Writer) Null(name string) *Writer { return w.Raw(name, "null") }

// Bool writes a boolean.
func (w *Writer) Bool(name string, v bool) *Writer { return w.Raw(name, strconv.FormatBool(v)) }

// Int writes an integer.
func (w *Writer) Int(name string, v int) *Writer { return w.Int64(name, int64(v)) }

// Int64 writes an integer.
func (w *Writer) Int64(name string, v int64) *Writer {
	w.buf = strconv.AppendInt(w.member(name), v, 10)
	return w
}

// IntOrNull writes an integer, or null for 0.
func (w *Writer) IntOrNull(name string, v int) *Writer {
	if v == 0 {
		return w.Null(name)
	}
	return w.Int(name, v)
}

// Str writes a string.
func (w *Writer) Str(name, v string) *Writer {
	const hex = "0123456789abcdef"
	b := append(w.member(name), '"')
	start := 0
	for i := range len(v) {
		c := v[i]
		if c >= ' ' && c != '"' && c != '\\' {
			continue
		}
		b = append(b, v[start:i]...)
		if c < ' ' {
			b = append(b, '\\', 'u', '0', '0', hex[c>>4], hex[c&15])
		} else {
			b = append(b, '\\', c)
		}
		start = i + 1
	}
	w.buf = append(append(b, v[start:]...), '"')
	return w
}

// StrOrNull writes a string, or null for "".
func (w *Writer) StrOrNull(name, v string) *Writer {
	if v == "" {
		return w.Null(name)
	}
	return w.Str(name, v)
}

// Strings writes an array of strings.
func (w *Writer) Strings(name string, values []string) *Writer {
	w.Array(name)
	for _, v := range values {
		w.Str("", v)
	}
	return w.EndArray()
}

// Time writes a time as JavaScript's toISOString does, or null for the zero time.
func (w *Writer) Time(name string, t time.Time) *Writer {
	if t.IsZero() {
		return w.Null(name)
	}
	w.buf = append(appendISO(append(w.member(name), '"'), t), '"')
	return w
}

// ISO formats a time in UTC with milliseconds: 2030-01-31T09:00:00.000Z.
func ISO(t time.Time) string { return string(appendISO(nil, t)) }

func appendISO(b []byte, t time.Time) []byte {
	t = t.UTC()
	year, month, day := t.Date()
	hour, minute, second := t.Clock()
	year = min(max(year, 0), 9999)
	milli := t.Nanosecond() / 1e6
	digit := func(n int) byte { return byte('0' + n%10) }
	return append(b,
		digit(year/1000), digit(year/100), digit(year/10), digit(year), '-',
		digit(int(month)/10), digit(int(month)), '-', digit(day/10), digit(day), 'T',
		digit(hour/10), digit(hour), ':', digit(minute/10), digit(minute), ':', digit(second/10), digit(second), '.',
		digit(milli/100), digit(milli/10), digit(milli), 'Z')
}
