// Package load names who goes first when an isolate has more to do than it can hold.
// The handlers say what each request is, and package edge applies the limits.
package load

import (
	"errors"

	"curfew/session"
)

// A Priority says how full the isolate may be for a request to be let in. Each has room that those before it cannot take.
type Priority uint8

const (
	// Ordinary is any request that is none of the others.
	Ordinary Priority = iota
	// UnsignedRevocation is a Revocation that a stranger could have sent, such as one with a client key.
	UnsignedRevocation
	// Check asks only whether a session is live, as get-session and verify do.
	Check
	// Revocation takes access away, and comes with a session that Curfew's secret has signed.
	Revocation
)

// Revokes reports whether the request is to a route that takes access away.
func (p Priority) Revokes() bool { return p == UnsignedRevocation || p == Revocation }

// A Claim is what a request asks of the isolate.
type Claim struct {
	Priority Priority
	// Address is the client's. Where requests queue, addresses share the room.
	Address string
	// HashesForAnyone is set on sign-in and sign-up. Other routes hash only for a session or a link.
	HashesForAnyone bool
	// ChangesNothing is set on a request that only reads, which can be refused at any point.
	ChangesNothing bool
}

// MaxReplyRows is the most rows that an isolate takes in one reply. A query with no other bound need give only one more.
const MaxReplyRows = 20_000

// ErrAnswerTooLarge refuses a request that would read or send more than an isolate can hold.
var ErrAnswerTooLarge = &session.Error{Code: "ANSWER_TOO_LARGE"}

// ErrAppFull is wrapped by the refusal of a request that would have waited for the app.
var ErrAppFull = errors.New("too many requests wait for the app")
