package d1store

// The lists of client keys and of grants.

import (
	"context"

	"curfew/session"
)

func keysPart(p params, f session.KeyFilter) part {
	pt := part{table: `curfew_client_key k`, index: `curfew_client_key_created`, ref: `k.rowid`, key: [2]string{`k.created_at`, `k.rowid`}}
	if f.Active.Valid {
		pt.filters = []filter{{test: `(k.revoked_at is null and ` + isUnexpiredKey + `) = :active`}}
	}
	switch {
	case !f.All || f.ID != "" || f.MadeBy != "" || f.DescendantsOf != "":
		family := f.KeySelection
		family.EveryTenant = true
		pt.filters = append(pt.filters, gathering(keySelection(p, family)))
		if !f.EveryTenant {
			pt.filters = append(pt.filters, filter{test: `k.tenant_id = :tenant`})
		}
	case !f.EveryTenant:
		pt.index, pt.bounds = `curfew_client_key_tenant`, []string{`k.tenant_id = :tenant`}
		if f.Active.V {
			pt.index, pt.bounds = `curfew_client_key_unrevoked`, append(pt.bounds, `k.revoked_at is null`)
		}
	case f.Active.V:
		pt.filters = append(pt.filters, filter{
			test: `true`, gather: `k.revoked_at is null`, via: `indexed by curfew_client_key_unrevoked`,
			isFew: hasFew(pt.table+` indexed by curfew_client_key_unrevoked`, `k.revoked_at is null`),
		})
	}
	return pt
}

// ScanKeys implements session.ListStore.
func (s *Store) ScanKeys(ctx context.Context, f session.KeyFilter, w session.Window, scan session.Scan) ([]session.Key, session.Extent, error) {
	p := params{"keysNow": w.Now.UnixMilli(), "active": f.Active.V, "tenant": f.TenantID}
	keys, extent, _, err := readPage(ctx, s, listing{
		name: totalKey("keys", f.KeySelection, f.Active), p: p, parts: []part{keysPart(p, f)},
		joins:   `left join curfew_client_key k on k.rowid = j.value` + withKeyTenant,
		columns: keyColumns, key: [2]string{`k.created_at`, `k.rowid`}, texts: []string{`k.name`, `{o.name}`, `{o.slug}`},
	}, f.Page, scan, readKey)
	return keys, extent, err
}

// ScanGrants implements session.ListStore. No filter passes over a row, so a page needs no window.
func (s *Store) ScanGrants(ctx context.Context, tenantID string, to session.Subject, page session.Page, scan session.Scan) ([]session.Grant, session.Extent, error) {
	c := where{p: params{"tenant": tenantID, "limit": page.Limit + 1}}
	c.add(`g.tenant_id = :tenant`)
	c.addIf(`g.subject_type = :type`, "type", string(to.Type))
	c.addIf(`g.subject = :subject`, "subject", to.Name)
	c.addIf(`(g.subject_type, g.subject, g.permission) > (:after ->> 0, :after ->> 1, :after ->> 2)`, "after", scan.After)
	res, err := s.query(ctx, c.p, `
		select `+grantColumns+`, substr({u.email}, 1, 320) as email, json_array(g.subject_type, g.subject, g.permission) as position
		from curfew_grant g left join {user} u on g.subject_type = 'user' and {u.id} = g.subject
		where `+c.String()+` order by g.subject_type, g.subject, g.permission limit :limit`)
	if err != nil {
		return nil, session.Extent{}, err
	}
	var positions []string
	grants := all(res[0], func(r *row) session.Grant {
		g := readGrant(r)
		g.UserEmail, positions = r.str(), append(positions, r.str())
		return g
	})
	if len(grants) <= page.Limit {
		return grants, session.Extent{Total: len(grants)}, nil
	}
	return grants[:page.Limit], session.Extent{Total: len(grants), IsLowerBound: true, Next: positions[page.Limit-1]}, nil
}
