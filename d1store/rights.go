package d1store

import (
	"context"
	"strings"
	"time"

	"curfew/session"
)

// FindWithStanding implements session.RightsStore.
func (s *Store) FindWithStanding(ctx context.Context, key session.SessionKey, code string) (*session.Found, session.Standing, error) {
	var standing session.Standing
	l, err := s.layout(ctx)
	if err != nil {
		return nil, standing, err
	}
	p := params{"code": code}
	find, condition := l.lookUp(p, key)
	user := `(select {s.userId} from {session} s where ` + condition + `)`
	tenant := `from {organization} o where ` + hasCode
	if code == "" {
		tenant = `from {organization} o where {o.id} = (select {s.activeOrganizationId} from {session} s where ` + condition + `)`
	}
	grants := `select ` + grantColumns + ` from curfew_grant g where g.tenant_id in ('', (select {o.id} ` + tenant + `))`
	res, err := s.run(ctx, l, p, find, `
		select `+tenantColumns+`, (
			select group_concat(coalesce({m.role}, '')) from {member} m where {m.userId} = `+user+` and +{m.organizationId} = {o.id}
		) as roles `+tenant,
		grants+` and g.subject_type = 'role' union all `+grants+` and g.subject_type = 'user' and g.subject = `+user)
	if err != nil {
		return nil, standing, err
	}
	standing.Tenant = first(res[1], func(r *row) session.Tenant {
		t := readTenant(r)
		standing.IsMember, standing.Roles = !r.isNull(), r.str()
		return t
	})
	standing.Grants = all(res[2], readGrant)
	found, err := l.readFound(res)
	return found, standing, err
}

const grantColumns = `g.tenant_id, g.subject_type, g.subject, g.permission, g.created_at`

func readGrant(r *row) session.Grant {
	return session.Grant{
		TenantID: r.str(), Subject: session.Subject{Type: session.SubjectType(r.str()), Name: r.str()},
		Permission: readPermissions(r), CreatedAt: r.time(),
	}
}

// readPermissions passes over a name that this version does not know, which then gives nothing.
func readPermissions(r *row) session.Permissions {
	p, _ := session.ParsePermissions(strings.Split(r.str(), ",")...)
	return p
}

// Grants implements session.RightsStore.
func (s *Store) Grants(ctx context.Context, tenantID string) ([]session.Grant, error) {
	res, err := s.query(ctx, params{"tenant": tenantID}, `
		select `+grantColumns+`, {u.email}
		from curfew_grant g left join {user} u on g.subject_type = 'user' and {u.id} = g.subject
		where g.tenant_id = :tenant order by g.subject_type, g.subject, g.permission`)
	if err != nil {
		return nil, err
	}
	return all(res[0], func(r *row) session.Grant {
		g := readGrant(r)
		g.UserEmail = r.str()
		return g
	}), nil
}

func grantParams(tenantID string, subject session.Subject, p session.Permissions) params {
	return params{"tenant": tenantID, "type": string(subject.Type), "subject": subject.Name, "names": list(p.Names())}
}

// AddGrants implements session.RightsStore.
func (s *Store) AddGrants(ctx context.Context, tenantID string, to session.Subject, granted session.Permissions, at time.Time, e *session.Entry) error {
	p := grantParams(tenantID, to, granted)
	p["now"] = at.UnixMilli()
	_, err := s.query(ctx, p, audited(p, e, `
		insert or ignore into curfew_grant (tenant_id, subject_type, subject, permission, created_at)
		select :tenant, :type, :subject, value, :now from json_each(:names)`)...)
	return err
}

// RemoveGrants implements session.RightsStore.
func (s *Store) RemoveGrants(ctx context.Context, tenantID string, from session.Subject, taken session.Permissions, e *session.Entry) (bool, error) {
	p := grantParams(tenantID, from, taken)
	texts := audited(p, e, `
		delete from curfew_grant
		where tenant_id = :tenant and subject_type = :type and subject = :subject
			and permission in (select value from json_each(:names))`)
	res, err := s.query(ctx, p, append(texts, changes)...)
	return err == nil && number(res[len(texts)]) > 0, err
}

const selectKeys = `
	select k.id, k.name, k.prefix, k.permissions, k.created_at, k.expires_at, k.revoked_at,
		k.tenant_id, ` + tenantCode + ` as code, {o.name} as tenant_name
	from curfew_client_key k left join {organization} o on {o.id} = k.tenant_id `

func readKey(r *row) session.Key {
	k := session.Key{
		ID: r.str(), Name: r.str(), Prefix: r.str(), Permissions: readPermissions(r),
		CreatedAt: r.time(), ExpiresAt: r.time(), RevokedAt: r.time(),
		Tenant: session.Tenant{ID: r.str(), Code: r.str(), Name: r.str()},
	}
	if k.Tenant.ID == session.Deployment.ID {
		k.Tenant = session.Deployment
	}
	return k
}

// FindKey implements session.RightsStore.
func (s *Store) FindKey(ctx context.Context, hash string) (*session.Key, error) {
	res, err := s.query(ctx, params{"hash": hash}, selectKeys+`where k.hash = :hash`)
	if err != nil {
		return nil, err
	}
	return first(res[0], readKey), nil
}

// Keys implements session.RightsStore.
func (s *Store) Keys(ctx context.Context, tenantID string) ([]session.Key, error) {
	res, err := s.query(ctx, params{"tenant": tenantID}, selectKeys+`where k.tenant_id = :tenant order by k.created_at desc, k.rowid desc`)
	if err != nil {
		return nil, err
	}
	return all(res[0], readKey), nil
}

// CreateKey implements session.RightsStore.
func (s *Store) CreateKey(ctx context.Context, k session.Key, hash string, e *session.Entry) error {
	p := params{
		"id": k.ID, "tenant": k.Tenant.ID, "name": k.Name, "prefix": k.Prefix, "hash": hash,
		"names": strings.Join(k.Permissions.Names(), ","), "now": k.CreatedAt.UnixMilli(), "expires": millisOrNull(k.ExpiresAt),
	}
	_, err := s.query(ctx, p, audited(p, e, `
		insert into curfew_client_key (id, tenant_id, name, prefix, hash, permissions, created_at, expires_at)
		values (:id, :tenant, :name, :prefix, :hash, :names, :now, :expires)`)...)
	return err
}

// RevokeKey implements session.RightsStore.
func (s *Store) RevokeKey(ctx context.Context, tenantID, id string, at time.Time, e *session.Entry) (bool, error) {
	const isKey = ` where id = :id and tenant_id = :tenant`
	p := params{"id": id, "tenant": tenantID, "now": at.UnixMilli()}
	texts := audited(p, e, `update curfew_client_key set revoked_at = :now`+isKey+` and revoked_at is null`)
	res, err := s.query(ctx, p, append(texts, `select count(*) from curfew_client_key`+isKey)...)
	return err == nil && number(res[len(texts)]) > 0, err
}
