package d1store

// Rate limits share curfew_throttle with the counts of wrong passwords.

import (
	"context"
	"time"

	"curfew/internal/ratelimit"
	"curfew/jsonw"
)

var _ ratelimit.Store = (*Store)(nil)

// CountWithin implements ratelimit.Store. It is not retried, as it could then count twice.
func (s *Store) CountWithin(ctx context.Context, limits []ratelimit.Limit, now time.Time) (map[string]time.Time, error) {
	w := jsonw.New(80 * len(limits)).Object("")
	for _, limit := range limits {
		w.Array(limit.Key).Int("", limit.Most).Int64("", limit.ResetsAt.UnixMilli()).EndArray()
	}
	const reached = `
		from json_each(:limits) j left join curfew_throttle t on t.key = j.key and t.resets_at > :now
		where coalesce(t.failures, 0) >= j.value ->> 0`
	res, err := s.query(ctx, params{"limits": string(w.End().Bytes()), "now": now.UnixMilli()},
		`select j.key, coalesce(t.resets_at, j.value ->> 1) as resets_at `+reached, `
		insert into curfew_throttle (key, failures, resets_at)
		select key, 1, value ->> 1 from json_each(:limits) where not exists (select 1 `+reached+`)`+countAgain)
	if err != nil {
		return nil, err
	}
	resets := map[string]time.Time{}
	each(res[0], func(r *row) {
		key := r.str()
		resets[key] = r.time()
	})
	return resets, nil
}

const amongKeys = `key in (select value from json_each(:keys))`

// Uncount implements ratelimit.Store.
func (s *Store) Uncount(ctx context.Context, keys []string) error {
	_, err := s.query(ctx, params{"keys": list(keys)},
		`delete from curfew_throttle where failures <= 1 and `+amongKeys,
		`update curfew_throttle set failures = failures - 1 where `+amongKeys)
	return err
}

// ForgetCounts implements ratelimit.Store.
func (s *Store) ForgetCounts(ctx context.Context, keys []string) error {
	_, err := s.query(ctx, params{"keys": list(keys)}, `delete from curfew_throttle where `+amongKeys)
	return err
}

// HasCount implements ratelimit.Store.
func (s *Store) HasCount(ctx context.Context, key string, now time.Time) (bool, error) {
	res, err := s.query(ctx, params{"key": key, "now": now.UnixMilli()},
		`select count(*) from curfew_throttle where key = :key and resets_at > :now`)
	return err == nil && number(res[0]) > 0, err
}
