package session

import (
	"context"
	"slices"
	"strconv"
)

// offsetLists serves the lists of a Store that is no ListStore. It bounds nothing, and a place in a list is an offset.
type offsetLists struct{ store Store }

func byOffset[T any](page Page, scan Scan, read func(Page) ([]T, int, error)) ([]T, Extent, error) {
	passed, _ := strconv.Atoi(scan.After) // 0 at the start
	page.Offset += passed
	items, total, err := read(page)
	extent := Extent{Total: total - passed}
	if end := page.Offset + len(items); len(items) > 0 && end < total {
		extent.Next = strconv.Itoa(end)
	}
	return items, extent, err
}

func (l offsetLists) ScanRecords(ctx context.Context, f RecordFilter, w Window, scan Scan) ([]Record, Extent, error) {
	read := func(page Page) ([]Record, int, error) {
		f.Page = page
		return l.store.Records(ctx, f, w)
	}
	if !f.IsExport {
		return byOffset(f.Page, scan, read)
	}
	// An export has no total, and its own cursors.
	f.After = scan.After
	records, _, err := read(f.Page)
	if len(records) == 0 || len(records) < f.Limit {
		return records, Extent{}, err
	}
	return records, Extent{Next: records[len(records)-1].Cursor}, err
}

func (l offsetLists) ScanUsers(ctx context.Context, f UserFilter, scan Scan) ([]User, Extent, error) {
	return byOffset(f.Page, scan, func(page Page) ([]User, int, error) {
		f.Page = page
		return l.store.Users(ctx, f)
	})
}

func (l offsetLists) ScanTenants(ctx context.Context, page Page, scan Scan) ([]Tenant, Extent, error) {
	return byOffset(page, scan, func(page Page) ([]Tenant, int, error) { return l.store.Tenants(ctx, "", page) })
}

func (l offsetLists) ScanMembers(ctx context.Context, tenantID string, page Page, scan Scan) ([]Member, Extent, error) {
	return byOffset(page, scan, func(page Page) ([]Member, int, error) { return l.store.Members(ctx, tenantID, page) })
}

func (l offsetLists) ScanKeys(ctx context.Context, f KeyFilter, w Window, scan Scan) ([]Key, Extent, error) {
	return byOffset(f.Page, scan, func(page Page) ([]Key, int, error) {
		f.Page = page
		return l.store.ListKeys(ctx, f, w.Now)
	})
}

// ScanGrants gives them all in one page.
func (l offsetLists) ScanGrants(ctx context.Context, tenantID string, to Subject, _ Page, _ Scan) ([]Grant, Extent, error) {
	grants, err := l.store.Grants(ctx, tenantID)
	grants = slices.DeleteFunc(grants, func(g Grant) bool { return to != Subject{} && g.Subject != to })
	return grants, Extent{Total: len(grants)}, err
}
