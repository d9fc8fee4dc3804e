package guard

import (
	"context"
	"testing"
)

// plainHost is a Host that is no FieldPeeker.
type plainHost struct {
	Host
	body string
}

func (h plainHost) Peek(context.Context) string { return h.body }

func TestFieldOfAPlainHost(t *testing.T) {
	for _, c := range []struct{ contentType, body, want string }{
		{"application/json", `{"userId":"a","userId":"b"}`, "b"},
		{"application/json; x=application/x-www-form-urlencoded", `{"userId":"a"}`, "a"},
		{"application/vnd.a+b+json; x=application/x-www-form-urlencoded", `{"userId":"a"}`, "a"},
		{"application/x-www-form-urlencoded; x=a+json", "userId=a", "a"},
		{"application/json", `{"other":"a"}`, ""},
		{"application/x-www-form-urlencoded", "userId=a&userId=b%20c", "b c"},
		{"application/x-www-form-urlencoded", "", ""},
	} {
		v := Visit{Guard: &Guard{host: plainHost{body: c.body}}, request: Request{Header: map[string][]string{"Content-Type": {c.contentType}}}}
		if got := v.field(t.Context(), "userId"); got != c.want {
			t.Errorf("%s: got %q, want %q", c.body, got, c.want)
		}
	}
}
