package d1store

import (
	"context"
	"fmt"
	"time"

	"curfew/session"
)

// Counting reads, and bills, every row counted. So a small total is counted for
// each page, and a large one is remembered for a while by the isolate, or until
// someone revokes through it. The rows of a page are always read afresh.
const (
	largeTotal    = 5000
	totalLife     = time.Minute
	maxRemembered = 64
)

type total struct {
	count int
	at    time.Time
}

func totalKey(parts ...any) string { return fmt.Sprintf("%#v", parts) }

func (s *Store) rememberedTotal(key string) (int, bool) {
	t, ok := s.totals[key]
	return t.count, ok && time.Since(t.at) < totalLife
}

// page runs an ordered select for one page, and any other statements, and gets
// the total in the same call. The page's rows are the first result.
func (s *Store) page(ctx context.Context, p params, key string, page session.Page, selection, count string, others ...string) (results, int, error) {
	p["limit"], p["offset"] = page.Limit, page.Offset
	texts := append([]string{selection + ` limit :limit offset :offset`}, others...)
	n, isRemembered := s.rememberedTotal(key)
	// Where a full page would be the last, an old total would hide the rows beyond it.
	isRemembered = isRemembered && page.Offset+page.Limit < n
	if !isRemembered {
		texts = append(texts, count)
	}
	res, err := s.query(ctx, p, texts...)
	if err != nil {
		return nil, 0, err
	}
	if isRemembered {
		// Whatever is remembered, the page itself shows whether the list ends here.
		if rows := res[0].count(); rows < page.Limit && (rows > 0 || page.Offset == 0) {
			n = page.Offset + rows
		}
		return res, n, nil
	}
	delete(s.totals, key)
	if n = number(res[len(res)-1]); n >= largeTotal {
		if len(s.totals) >= maxRemembered {
			clear(s.totals)
		}
		s.totals[key] = total{count: n, at: time.Now()}
	}
	return res, n, nil
}
