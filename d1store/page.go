package d1store

// Reading one page of a listing, and working out what it shows of the whole.

import (
	"cmp"
	"context"

	"curfew/internal/load"
	"curfew/session"
)

var _ session.ListStore = (*Store)(nil)

// sparse is how many windows a page may seem to need for its list to be read on in order. Past that it is gathered and counted.
const sparse = 8

// readPage reads one page of a list. Any other statements go in the same call, and their results are returned.
func readPage[T any](ctx context.Context, s *Store, l listing, page session.Page, scan session.Scan, read func(*row) T, others ...string) ([]T, session.Extent, results, error) {
	known := s.rememberedTotal(l.name)
	isLong := known.count > 0 && !known.isLowerBound
	isExact := scan.Effort == session.ExactTotal || page.Offset > 0
	// Where a full page would be the last, an old total would hide the rows beyond it.
	isKnown := scan.After == "" && page.Offset+page.Limit < known.count && (isLong || !isExact)
	counts := !isKnown && scan.After == "" && !scan.WithoutTotal
	l.p["after"], l.p["offset"] = scan.After, page.Offset
	if isExact {
		l.gatherUnless((isLong && !counts) || scan.After != "")
		l.unbound(page)
	} else if err := s.bound(ctx, &l, page, scan, counts); err != nil {
		return nil, session.Extent{}, nil, err
	}
	find := l.findMost(scan.After)
	if counts && !isExact && l.countWindow > 0 {
		find = l.findAll()
	}
	texts := append([]string{l.selectPage(find, page.Limit)}, others...)
	if counts && isExact {
		texts = append(texts, cmp.Or(l.count, l.selectCount()))
	}
	res, err := s.query(ctx, l.p, texts...)
	if err != nil {
		return nil, session.Extent{}, nil, err
	}
	items, found := readRows(res[0], read)
	if scan.Effort == session.FullPage && found.count <= page.Limit && found.windowEnd != "" {
		if found.count*sparse < page.Limit {
			scan.Effort = session.ExactTotal
			return readPage(ctx, s, l, page, scan, read, others...)
		}
		l.unbound(page)
		texts[0] = l.selectPage(l.findMost(scan.After), page.Limit)
		if res, err = s.query(ctx, l.p, texts...); err != nil {
			return nil, session.Extent{}, nil, err
		}
		items, found = readRows(res[0], read)
	}
	extent := found.extent(page, len(items))
	isPastEnd := found.count == 0 && page.Offset > 0
	switch {
	case counts && isExact:
		extent.Total, extent.IsLowerBound = number(res[len(res)-1]), false
	case isKnown && (extent.IsLowerBound || isPastEnd):
		extent.Total, extent.IsLowerBound = known.count, known.isLowerBound
	}
	if counts {
		s.rememberTotal(l.name, extent)
	}
	return items, extent, res[1:], nil
}

// mostReplies is how many replies of pageBytes wholePage holds, which is all that a response could.
const mostReplies = 3

// wholePage gives a page and its list's total to a caller who gets no Extent. So it reads on where a reply ran out of bytes.
func wholePage[T any](page session.Page, read func(session.Page) ([]T, session.Extent, error)) ([]T, int, error) {
	items, first, err := read(page)
	for extent, replies := first, 1; err == nil && extent.IsTruncated; replies++ {
		if replies == mostReplies {
			return nil, 0, load.ErrAnswerTooLarge
		}
		var more []T
		more, extent, err = read(session.Page{Limit: page.Limit - len(items), Offset: page.Offset + len(items)})
		items = append(items, more...)
	}
	return items, first.Total, err
}

// unbound has the list read until the page is full.
func (l *listing) unbound(page session.Page) {
	l.p["window"], l.p["limit"], l.p["most"] = -1, page.Limit, page.Limit+1
}

// bound chooses how a page is read within its window, and how many rows it finds and gives at most.
func (s *Store) bound(ctx context.Context, l *listing, page session.Page, scan session.Scan, counts bool) error {
	isExport := page.Limit > shortPage
	if err := s.gatherFew(ctx, l, isExport); err != nil {
		return err
	}
	window, limit := l.window(isExport), page.Limit
	if window == narrowWindow && scan.Effort == session.Bounded {
		limit = min(limit, narrowPage)
	}
	if counts && window == wideWindow {
		window = cmp.Or(l.countWindow, window)
	}
	l.p["window"], l.p["limit"], l.p["most"] = cmp.Or(window, -1), limit, limit+1
	if counts {
		l.p["most"] = max(wideWindow, limit) + 1
	}
	return nil
}

// searched is what selectPage says besides its rows.
type searched struct {
	// count is the rows found from the offset on, and hasMost is set if the search stopped for having enough.
	count   int
	hasMost bool
	// windowEnd is the key at which it stopped otherwise, or "" at the list's end. last is that of the last row given.
	windowEnd, last string
}

func readRows[T any](t rows, read func(*row) T) (items []T, f searched) {
	items = make([]T, 0, t.count())
	each(t, func(r *row) {
		if f = (searched{count: r.int(), hasMost: r.bool(), windowEnd: r.str(), last: r.str()}); f.last != "" {
			items = append(items, read(r))
		}
	})
	return items, f
}

func (f searched) extent(page session.Page, given int) session.Extent {
	e := session.Extent{Total: page.Offset + f.count, IsLowerBound: f.hasMost || f.windowEnd != "", Next: f.windowEnd}
	if f.count > given {
		e.Next = f.last
	}
	e.IsTruncated = e.Next != "" && given < page.Limit
	return e
}
