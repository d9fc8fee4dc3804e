package session

import (
	"context"
	"slices"
	"testing"
)

// tenantsOnly is a Store that is no ListStore.
type tenantsOnly struct {
	Store
	tenants []Tenant
}

func (s tenantsOnly) Tenants(_ context.Context, _ string, page Page) ([]Tenant, int, error) {
	return s.tenants[page.Offset:min(page.Offset+page.Limit, len(s.tenants))], len(s.tenants), nil
}

func TestAStoreWithoutScansIsListedByOffset(t *testing.T) {
	store := tenantsOnly{tenants: []Tenant{{ID: "a"}, {ID: "b"}, {ID: "c"}, {ID: "d"}, {ID: "e"}}}
	lists := (&Service{store: store}).lists()
	var got []Tenant
	for scan := (Scan{Effort: Bounded}); ; {
		page, extent, err := lists.ScanTenants(t.Context(), Page{Limit: 2}, scan)
		if err != nil || len(got)+extent.Total != len(store.tenants) {
			t.Fatalf("after %d rows: %+v, %v", len(got), extent, err)
		}
		if got, scan.After = append(got, page...), extent.Next; scan.After == "" {
			break
		}
	}
	if !slices.Equal(got, store.tenants) {
		t.Errorf("got %v", got)
	}
}
