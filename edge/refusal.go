package edge

// Reading why the app refused a request. The other half is in refusal.ts.

import (
	"context"
	"time"

	"github.com/tidwall/gjson"
)

// ReadRefusal returns the Location of the response that Pass got, and its body
// if it is an error in JSON that is within the limit. It gives "" for what it cannot read.
func (Host) ReadRefusal(ctx context.Context, limit int, timeout time.Duration) (location, body string) {
	t := taskOf(ctx)
	reply, _ := t.ask(t.timedOp("refusal", timeout).Int("limit", limit))
	return gjson.Get(reply, "0").Str, gjson.Get(reply, "1").Str
}
