package edge

// Password hashes, which wait for their turn. The other half is in hashes.ts.

import (
	"context"

	"github.com/tidwall/gjson"

	"curfew/jsonw"
)

// Scrypt derives a key from the password's NFKC form, and returns it in hex.
// It fails with session.ErrOverloaded when too many hashes are waiting.
func (Host) Scrypt(ctx context.Context, password, salt string, n, r, p, length int) (string, error) {
	t := taskOf(ctx)
	reply, err := t.awaitTurn(t.op("hash").Object("scrypt").Str("password", password).Str("salt", salt).
		Int("N", n).Int("r", r).Int("p", p).Int("length", length).End())
	return gjson.Parse(reply).Str, err
}

// AwaitHashTurn waits as Scrypt does, for a hash that Go computes itself. Once a request has had a turn, it is refused no other.
func (Host) AwaitHashTurn(ctx context.Context) error {
	t := taskOf(ctx)
	_, err := t.awaitTurn(t.op("hash"))
	return err
}

func (t *task) awaitTurn(w *jsonw.Writer) (string, error) {
	// A hash on a revocation's route is an admin's.
	isPromised := t.hasHashed || t.Priority.Revokes()
	reply, err := t.ask(w.Str("party", t.party()).Bool("isAnonymous", t.HashesForAnyone).Bool("isPromised", isPromised))
	t.hasHashed = t.hasHashed || err == nil
	return reply, asRefusal(err)
}
