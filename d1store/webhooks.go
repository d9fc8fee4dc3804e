package d1store

import (
	"context"
	"time"

	"curfew/jsonw"
	"curfew/session"
)

// DueWebhooks implements session.WebhookStore.
func (s *Store) DueWebhooks(ctx context.Context, now time.Time, n int) ([]session.LoggedEntry, []session.Message, error) {
	res, err := s.query(ctx, params{"now": now.UnixMilli(), "n": n}, `
		select `+loggedColumns+` from curfew_webhook w cross join curfew_audit a on a.id = w.audit_id`+withKeyOfEntry+`
		where w.body is null and w.next_at <= :now order by w.next_at limit :n`, `
		select audit_id, body, attempts from curfew_webhook where body is not null and next_at <= :now order by next_at limit :n`)
	if err != nil {
		return nil, nil, err
	}
	return all(res[0], readLogged), all(res[1], func(r *row) session.Message {
		return session.Message{ID: r.str(), Body: r.str(), Attempts: r.int()}
	}), nil
}

// queueMessages returns the statement that queues messages about :user, made at :at, if the condition holds.
func queueMessages(p params, messages []session.Message, condition string) string {
	w := jsonw.New(1024 * len(messages)).Array("")
	for _, m := range messages {
		w.Strings("", []string{m.ID, m.Body})
	}
	p["messages"] = string(w.EndArray().Bytes())
	return `insert or ignore into curfew_webhook (audit_id, body, about_user, made_at, next_at)
		select value ->> 0, value ->> 1, :user, :at, :at from json_each(:messages) where ` + condition
}

// Settle implements session.WebhookStore.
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
