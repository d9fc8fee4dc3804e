package handlers

// Where a page of a list starts, how much it may read, and what it says of the rest. See docs/reads.md.

import (
	"curfew/internal/cursor"
	"curfew/jsonw"
	"curfew/session"
)

// startCursor asks for the first page of a list that is then paged by cursor.
const startCursor = "start"

// A paging is a request's place in a list.
type paging struct {
	session.Page
	session.Scan
	// from is what the request's cursor held, and hasCursor is set for startCursor too.
	from      cursor.Place
	hasCursor bool
	sealer    cursor.Sealer
}

// readCursor starts a bounded scan at the request's cursor. A client that sends none
// may take a short page for the end of the list, so its page is filled whatever that reads.
func (c *call) readCursor(in *input, list string, page session.Page) paging {
	p := paging{Page: page, Scan: session.Scan{Effort: session.FullPage}, hasCursor: in.has("cursor"), sealer: cursor.For(c.config.Session.Secret, list)}
	if !p.hasCursor {
		return p
	}
	isValid := true
	if text := in.optional("cursor"); text != startCursor {
		p.from, isValid = p.sealer.Open(text)
	}
	if !isValid || page.Offset > 0 {
		in.invalid("cursor", "cursor", "")
	}
	p.Effort, p.After = session.Bounded, p.from.After
	return p
}

// readCountedPage is readCursor for a list that has a total. A client that sends
// no cursor may work out the last page from it, so it is counted whatever that reads.
func (c *call) readCountedPage(in *input, list string, page session.Page) paging {
	p := c.readCursor(in, list, page)
	if !p.hasCursor {
		p.Effort = session.ExactTotal
	}
	return p
}

// readOffsetPage reads limit, and a cursor or an offset.
func (c *call) readOffsetPage(in *input, list string) paging {
	return c.readCountedPage(in, list, in.offsetPage())
}

// readNumberedPage reads a size, and a cursor or a page's number.
func (c *call) readNumberedPage(in *input, list, sizeName string) (int, paging) {
	number, page := in.numberedPage(sizeName)
	return number, c.readCountedPage(in, list, page)
}

// readWholePage is for a list that has no pages unless a cursor asks for them: up to whole rows, or else size.
func (c *call) readWholePage(in *input, list string, whole, size int) paging {
	p := c.readCursor(in, list, session.Page{Limit: whole})
	if p.WithoutTotal = true; p.hasCursor {
		p.Limit = size
	}
	return p
}

// total counts from the start of the list, and not of this scan.
func (p paging) total(e session.Extent) int {
	if e.IsLowerBound {
		return max(p.from.Passed+e.Total, p.from.AtLeast)
	}
	return p.from.Passed + e.Total
}

// nextCursor follows a page of that many rows. It is "" at the end of the list.
func (p paging) nextCursor(e session.Extent, rows int) string {
	if e.Next == "" {
		return ""
	}
	return p.sealer.Seal(cursor.Place{After: e.Next, Passed: p.from.Passed + p.Offset + rows, AtLeast: p.total(e)})
}

// cursorAt is nextCursor for a list that has no total.
func (p paging) cursorAt(next string) string { return p.nextCursor(session.Extent{Next: next}, 0) }

// writeRest adds what a total and an offset cannot say. A whole answer to a request without a cursor has none of it.
func (p paging) writeRest(w *jsonw.Writer, e session.Extent, rows int) *jsonw.Writer {
	if e.IsLowerBound {
		w.Bool("totalIsLowerBound", true)
	}
	if e.IsTruncated {
		w.Bool("truncated", true)
	}
	if p.hasCursor || e.IsLowerBound || e.IsTruncated {
		w.StrOrNull("nextCursor", p.nextCursor(e, rows))
	}
	return w
}

// write ends the answer of a list that takes an offset.
func (p paging) write(w *jsonw.Writer, e session.Extent, rows int) *jsonw.Writer {
	return p.writeRest(w.Int("total", p.total(e)).Int("limit", p.Limit).Int("offset", p.Offset), e, rows)
}

// writeNext ends the answer of a list that has no total, and is whole unless it is very long.
func (p paging) writeNext(w *jsonw.Writer, e session.Extent) *jsonw.Writer {
	return p.writeRest(w, session.Extent{Next: e.Next, IsTruncated: e.Next != ""}, 0)
}
