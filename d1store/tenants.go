package d1store

import (
	"context"
	"time"

	"curfew/session"
)

// The app's users choose slugs. One that is reserved, or that a header would not
// carry unchanged, could select another tenant, so the id takes its place.
const (
	hasOddSlug = `(coalesce({o.slug}, '') in ('', 'default') or {o.slug} glob '*[^!-~]*'
		or exists (select 1 from {organization} x where {x.id} = {o.slug} and {x.id} != {o.id}))`
	tenantCode = `case when ` + hasOddSlug + ` then {o.id} else {o.slug} end`
	hasCode    = `({o.slug} = :code or {o.id} = :code) and ` + tenantCode + ` = :code`
)

const tenantColumns = `{o.id}, ` + tenantCode + ` as code, {o.name}, {ms o.createdAt} as created`

func readTenant(r *row) session.Tenant {
	return session.Tenant{ID: r.str(), Code: r.str(), Name: r.str(), CreatedAt: r.time()}
}

// Tenants implements session.TenantStore.
func (s *Store) Tenants(ctx context.Context, memberID string, page session.Page) ([]session.Tenant, int, error) {
	return wholePage(page, func(page session.Page) ([]session.Tenant, session.Extent, error) {
		return s.tenantsOf(ctx, memberID, page, session.Scan{})
	})
}

// ScanTenants implements session.ListStore.
func (s *Store) ScanTenants(ctx context.Context, page session.Page, scan session.Scan) ([]session.Tenant, session.Extent, error) {
	return s.tenantsOf(ctx, "", page, scan)
}

func (s *Store) tenantsOf(ctx context.Context, memberID string, page session.Page, scan session.Scan) ([]session.Tenant, session.Extent, error) {
	pt := part{table: `{organization} o`, ref: `{o.id}`, key: [2]string{`{o.slug}`, `{o.id}`}}
	if memberID != "" {
		pt.filters = []filter{gathering(`{o.id} in (select {m.organizationId} from {member} m where {m.userId} = :user)`)}
	}
	tenants, extent, _, err := readPage(ctx, s, listing{
		name: totalKey("tenants", memberID), p: params{"user": memberID}, parts: []part{pt}, ascending: true,
		joins: `left join {organization} o on {o.id} = j.value`, columns: tenantColumns, key: pt.key, texts: []string{`{o.slug}`, `{o.name}`},
	}, page, scan, readTenant)
	return tenants, extent, err
}

// FindTenant implements session.TenantStore.
func (s *Store) FindTenant(ctx context.Context, code string) (*session.Tenant, error) {
	res, err := s.query(ctx, params{"code": code}, `select `+tenantColumns+` from {organization} o where `+hasCode)
	if err != nil {
		return nil, err
	}
	return first(res[0], readTenant), nil
}

func (s *Store) writableTenants(ctx context.Context) (*layout, error) {
	l, err := s.writable(ctx)
	if err != nil {
		return nil, err
	}
	clear(s.totals)
	return l, l.require(organizations)
}

// CreateTenant implements session.TenantStore.
func (s *Store) CreateTenant(ctx context.Context, t session.Tenant, e *session.Entry) (bool, error) {
	l, err := s.writableTenants(ctx)
	if err != nil {
		return false, err
	}
	p := params{"tenant": t.ID, "code": t.Code, "name": t.Name, "created": l.encode(t.CreatedAt)}
	texts := audited(p, e, `
		insert into {organization} ({.id}, {.slug}, {.name}, {.createdAt})
		select :tenant, :code, :name, :created
		where not exists (select 1 from {organization} o where {o.slug} = :code or {o.id} = :code)`)
	res, err := s.run(ctx, l, p, append(texts, changes)...)
	return err == nil && number(res[len(texts)]) > 0, err
}

// Members implements session.TenantStore.
func (s *Store) Members(ctx context.Context, tenantID string, page session.Page) ([]session.Member, int, error) {
	return wholePage(page, func(page session.Page) ([]session.Member, session.Extent, error) {
		return s.members(ctx, tenantID, page, session.Scan{}, false)
	})
}

// ScanMembers implements session.ListStore.
func (s *Store) ScanMembers(ctx context.Context, tenantID string, page session.Page, scan session.Scan) ([]session.Member, session.Extent, error) {
	return s.members(ctx, tenantID, page, scan, true)
}

func (s *Store) members(ctx context.Context, tenantID string, page session.Page, scan session.Scan, inBrief bool) ([]session.Member, session.Extent, error) {
	l, err := s.layout(ctx)
	if err != nil || l.lacksTable("member") {
		return nil, session.Extent{}, err
	}
	columns, texts := l.userColumns, l.longUserColumns()
	if inBrief {
		columns, texts = l.briefUserColumns(`{u.name}`), []string{`{u.id}`, `{u.name}`, `{u.email}`, `{u.role}`}
	}
	pt := part{table: `{member} m`, ref: `m.rowid`, key: [2]string{`{m.userId}`, `m.rowid`}, bounds: []string{`{m.organizationId} = :tenant`}}
	members, extent, _, err := readPage(ctx, s, listing{
		name: totalKey("members", tenantID), p: params{"tenant": tenantID}, parts: []part{pt}, ascending: true,
		joins:   `left join {member} m on m.rowid = j.value left join {user} u on {u.id} = {m.userId}`,
		columns: `{m.userId} as member_user, {m.role} as member_role, ` + columns, key: pt.key, texts: texts,
	}, page, scan, func(r *row) session.Member {
		id, m := r.str(), session.Member{Role: r.str(), User: l.readUser(r)}
		m.User.ID = id
		return m
	})
	return members, extent, err
}

const (
	isMembership = `{m.userId} = :user and ` + isTenantsRow
	insertMember = `
		insert into {member} ({.id}, {.organizationId}, {.userId}, {.role}, {.createdAt})
		select :id, :tenant, :user, :role, :created
		where not exists (select 1 from {member} m where ` + isMembership + `)`
)

// SetMember implements session.TenantStore.
func (s *Store) SetMember(ctx context.Context, tenantID string, m session.Member, newID string, at time.Time, e *session.Entry) error {
	l, err := s.writableTenants(ctx)
	if err != nil {
		return err
	}
	p := params{"id": newID, "tenant": tenantID, "user": m.User.ID, "role": m.Role, "created": l.encode(at)}
	// At most one of the two changes anything, so the entry is written once.
	_, err = s.run(ctx, l, p, append(
		audited(p, e, `update {member} as m set {.role} = :role where `+isMembership+` and {m.role} is not :role`),
		audited(p, e, insertMember)...)...)
	return err
}

// AddMember implements session.MemberAdder.
func (s *Store) AddMember(ctx context.Context, tenantID string, m session.Member, newID string, at time.Time, e *session.Entry) (bool, error) {
	l, err := s.writableTenants(ctx)
	if err != nil {
		return false, err
	}
	p := params{"id": newID, "tenant": tenantID, "user": m.User.ID, "role": m.Role, "created": l.encode(at)}
	texts := audited(p, e, insertMember)
	res, err := s.run(ctx, l, p, append(texts, changes)...)
	return err == nil && number(res[len(texts)]) > 0, err
}

// DeleteMember implements session.TenantStore.
func (s *Store) DeleteMember(ctx context.Context, tenantID, userID string, e *session.Entry) (session.Removed, error) {
	l, err := s.writableTenants(ctx)
	if err != nil {
		return session.Removed{}, err
	}
	p := params{"tenant": tenantID, "user": userID}
	texts := audited(p, e, `delete from {member} as m where `+isMembership)
	res, err := s.run(ctx, l, p, append(texts, changes,
		`delete from curfew_grant where tenant_id = :tenant and subject_type = 'user' and subject = :user and changes() > 0`, changes)...)
	if err != nil {
		return session.Removed{}, err
	}
	// An app's tables may hold a membership twice.
	return session.Removed{Members: min(number(res[len(texts)]), 1), Grants: number(res[len(texts)+2])}, nil
}
