package session

// Reading a list at a bounded cost.

import "context"

// An Effort is how much a list may read to answer for one page.
type Effort int

// The efforts, from the most costly down.
const (
	// ExactTotal fills the page and counts the whole list.
	ExactTotal Effort = iota
	// FullPage fills the page, and may count only some way beyond it.
	FullPage
	// Bounded looks at a fixed number of rows, so a page may be short though more follows.
	Bounded
)

// A Scan says where a list starts, and how much it may read. A page with an offset is read as for ExactTotal.
type Scan struct {
	Effort Effort
	// After is the Next of an earlier page. Such a page has no offset, and nothing beyond it is counted.
	After string
	// WithoutTotal counts nothing beyond the first page either.
	WithoutTotal bool
}

// An Extent is what a page shows of the list that it is part of.
type Extent struct {
	// Total counts the rows from the start of the scan. If IsLowerBound, there may be more.
	Total        int
	IsLowerBound bool
	// Next is where the list goes on, or "" at its end. It may describe a row that the caller has no right to.
	Next string
	// IsTruncated says that the page ended before both its limit and the list did, for lack of rows to read or of bytes.
	IsTruncated bool
}

// A ListStore is a Store that reads lists by a Scan. No page holds much more than four megabytes.
type ListStore interface {
	ScanRecords(ctx context.Context, f RecordFilter, w Window, scan Scan) ([]Record, Extent, error)
	ScanUsers(ctx context.Context, f UserFilter, scan Scan) ([]User, Extent, error)
	ScanTenants(ctx context.Context, page Page, scan Scan) ([]Tenant, Extent, error)
	// ScanMembers may leave out each user's image, ban reason and fields of the app's own.
	ScanMembers(ctx context.Context, tenantID string, page Page, scan Scan) ([]Member, Extent, error)
	ScanKeys(ctx context.Context, f KeyFilter, w Window, scan Scan) ([]Key, Extent, error)
	// ScanGrants lists the grants to one subject, or with the zero Subject to all.
	ScanGrants(ctx context.Context, tenantID string, to Subject, page Page, scan Scan) ([]Grant, Extent, error)
}

// listsFor returns the store's lists, for a caller who has those rights.
func (s *Service) listsFor(ctx context.Context, caller *Caller, needed Permissions) (ListStore, error) {
	if err := s.Authorize(ctx, caller, needed); err != nil {
		return nil, err
	}
	return s.lists(), nil
}

func (s *Service) lists() ListStore {
	if lists, ok := s.store.(ListStore); ok {
		return lists
	}
	return offsetLists{s.store}
}

// ScanRecords is Records by a Scan.
func (s *Service) ScanRecords(ctx context.Context, caller *Caller, filter RecordFilter, scan Scan) ([]Record, Extent, error) {
	lists, err := s.listsFor(ctx, caller, ReadSessions)
	if err != nil || !filter.confineTo(caller) {
		return nil, Extent{}, err
	}
	w := s.Policy.Window(s.now())
	records, extent, err := lists.ScanRecords(ctx, filter, w, scan)
	return judged(records, filter.TenantID, w), extent, err
}

// ScanUsers is Users by a Scan.
func (s *Service) ScanUsers(ctx context.Context, caller *Caller, filter UserFilter, scan Scan) ([]User, Extent, error) {
	lists, err := s.listsFor(ctx, caller, ListUsers)
	if err != nil {
		return nil, Extent{}, err
	}
	return lists.ScanUsers(ctx, filter, scan)
}

// ScanTenants is Tenants by a Scan.
func (s *Service) ScanTenants(ctx context.Context, caller *Caller, page Page, scan Scan) ([]Tenant, Extent, error) {
	lists, err := s.listsFor(ctx, caller, AppAdmin)
	if err != nil {
		return nil, Extent{}, err
	}
	return lists.ScanTenants(ctx, page, scan)
}

// ScanMembers is Members by a Scan, perhaps without each user's image, ban reason and fields of the app's own.
func (s *Service) ScanMembers(ctx context.Context, caller *Caller, code string, page Page, scan Scan) ([]Member, Extent, error) {
	lists, err := s.listsFor(ctx, caller, AppAdmin)
	if err == nil {
		caller, err = s.administer(ctx, caller, code)
	}
	if err != nil {
		return nil, Extent{}, err
	}
	return lists.ScanMembers(ctx, caller.Tenant.ID, page, scan)
}

// ScanKeys is ListKeys by a Scan. The filter needs a limit.
func (s *Service) ScanKeys(ctx context.Context, caller *Caller, filter KeyFilter, scan Scan) ([]Key, Extent, error) {
	if err := s.withinReach(ctx, caller, &filter.KeySelection); err != nil {
		return nil, Extent{}, err
	}
	lists, err := s.listsFor(ctx, caller, UpdateRoles)
	if err != nil {
		return nil, Extent{}, err
	}
	return lists.ScanKeys(ctx, filter, Window{Now: s.now()}, scan)
}

// ScanGrants is Grants by a Scan: those to one subject, or with the zero Subject all.
func (s *Service) ScanGrants(ctx context.Context, caller *Caller, to Subject, page Page, scan Scan) ([]Grant, Extent, error) {
	lists, err := s.listsFor(ctx, caller, UpdateRoles)
	if err != nil {
		return nil, Extent{}, err
	}
	return lists.ScanGrants(ctx, caller.Tenant.ID, to, page, scan)
}
