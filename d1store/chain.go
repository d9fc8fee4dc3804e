package d1store

import (
	"context"
	"math"
	"strings"

	"curfew/jsonw"
	"curfew/session"
)

const (
	selectHead  = `select seq, position, hash, key, mac from curfew_audit_head`
	selectLinks = `select seq, seal_position, seal_hash, seal_key, seal_mac, seal_at, ` + entryFields + ` from curfew_audit `
)

func readSeal(r *row) session.Link {
	return session.Link{Seq: r.int64(), Position: r.int64(), Hash: r.str(), Key: r.str(), MAC: r.str()}
}

// readLink takes the entry's values as the JSON that they arrive in, so that a
// change of type, or of NULL to empty text, is a change of content too.
func readLink(r *row) session.Link {
	link := readSeal(r)
	link.SealedAt = r.int64()
	link.EntryID, link.WrittenAt = r.values[r.at].String(), r.values[r.at+1].Int()
	values := make([]string, entryFieldCount)
	for i := range values {
		values[i] = r.next().Raw
	}
	link.Content = "[" + strings.Join(values, ",") + "]"
	return link
}

// Unsealed implements session.AuditStore.
func (s *Store) Unsealed(ctx context.Context, n int) (head, last *session.Link, links []session.Link, err error) {
	const headSeq = `(select seq from curfew_audit_head)`
	res, err := s.query(ctx, params{"n": n}, selectHead, selectLinks+`where seq = `+headSeq,
		selectLinks+`where seq > coalesce(`+headSeq+`, 0) and seal_position is null order by seq limit :n`)
	if err != nil {
		return nil, nil, nil, err
	}
	return first(res[0], readSeal), first(res[1], readSeal), all(res[2], readLink), nil
}

// Chain implements session.AuditStore.
func (s *Store) Chain(ctx context.Context, afterSeq int64, n int) (*session.Link, []session.Link, error) {
	condition := `where (seq <= (select seq from curfew_audit_head) or coalesce(seal_position, seal_hash, seal_key, seal_mac) is not null)`
	if afterSeq != math.MinInt64 {
		condition += ` and seq > :after`
	}
	res, err := s.query(ctx, params{"n": n, "after": afterSeq}, selectHead, selectLinks+condition+` order by seq limit :n`)
	if err != nil {
		return nil, nil, err
	}
	return first(res[0], readSeal), all(res[1], readLink), nil
}

// Seal implements session.AuditStore.
func (s *Store) Seal(ctx context.Context, links []session.Link, old *session.Link, head session.Link) (bool, error) {
	w := jsonw.New(200 * len(links)).Array("")
	for _, link := range links {
		w.Array("").Int64("", link.Seq).Int64("", link.Position).Str("", link.Hash).Str("", link.MAC).EndArray()
	}
	p := params{
		"links": string(w.EndArray().Bytes()), "old": nil,
		"seq": head.Seq, "position": head.Position, "hash": head.Hash, "key": head.Key, "mac": head.MAC, "at": head.SealedAt,
	}
	if old != nil {
		p["old"] = old.Hash
	}
	const isUnmoved = `(select hash from curfew_audit_head) is :old`
	res, err := s.query(ctx, p, `
		update curfew_audit
		set seal_position = l.value ->> 1, seal_at = :at, seal_hash = l.value ->> 2, seal_key = :key, seal_mac = l.value ->> 3
		from json_each(:links) l where curfew_audit.seq = l.value ->> 0 and `+isUnmoved, `
		insert or replace into curfew_audit_head (id, seq, position, hash, key, mac)
		select 1, :seq, :position, :hash, :key, :mac where `+isUnmoved,
		changes)
	return err == nil && number(res[2]) > 0, err
}
