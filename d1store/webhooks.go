package d1store

import (
	"context"
	"time"

	"curfew/jsonw"
	"curfew/session"
)

// Due implements session.AuditStore.
func (s *Store) Due(ctx context.Context, now time.Time, n int) ([]session.LoggedEntry, error) {
	res, err := s.query(ctx, params{"now": now.UnixMilli(), "n": n}, selectLogged+`w.next_at <= :now order by w.next_at limit :n`)
	if err != nil {
		return nil, err
	}
	return all(res[0], readLogged), nil
}

// Settle implements session.AuditStore.
func (s *Store) Settle(ctx context.Context, delivered []string, failed map[string]session.Delivery) error {
	w := jsonw.New(96 * len(failed)).Array("")
	for id, d := range failed {
		w.Array("").Str("", id).Int("", d.Attempts).Int64("", d.NextAt.UnixMilli()).Str("", d.LastError).EndArray()
	}
	_, err := s.query(ctx, params{"delivered": list(delivered), "failed": string(w.EndArray().Bytes())},
		`delete from curfew_webhook where audit_id in (select value from json_each(:delivered))`, `
		update curfew_webhook set attempts = f.value ->> 1, next_at = f.value ->> 2, last_error = f.value ->> 3
		from json_each(:failed) f where audit_id = f.value ->> 0`)
	return err
}
