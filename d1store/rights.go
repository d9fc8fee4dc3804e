package d1store

import (
	"context"
	"strings"
	"time"

	"curfew/session"
)

// FindWithStanding implements session.GrantStore.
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
	texts := []string{find, `
		select ` + tenantColumns + `, (
			select group_concat(coalesce({m.role}, '')) from {member} m where {m.userId} = ` + user + ` and +{m.organizationId} = {o.id}
		) as roles ` + tenant,
		grants + ` and g.subject_type = 'role' union all ` + grants + ` and g.subject_type = 'user' and g.subject = ` + user}
	if code == "" {
		texts = append(texts, grantsElsewhere(condition))
	}
	res, err := s.runShared(ctx, l, p, texts...)
	if err != nil {
		return nil, standing, err
	}
	standing.Tenant = first(res[1], func(r *row) session.Tenant {
		t := readTenant(r)
		standing.IsMember, standing.Roles = !r.isNull(), r.str()
		return t
	})
	standing.Grants = all(res[2], readGrant)
	if code == "" {
		standing.Elsewhere = all(res[3], func(r *row) session.TenantRights {
			return session.TenantRights{Tenant: readTenant(r), Permissions: readPermissions(r)}
		})
	}
	found, err := l.readFound(res)
	return found, standing, err
}

// grantsElsewhere lists two at most of the tenants whose own grants give something to the
// user of a session s, unless that session has an active organization.
func grantsElsewhere(isSession string) string {
	// One select for each kind of subject, so that neither reads the grants to other users.
	given := func(subject string) string {
		return `select g.tenant_id, g.permission from {session} s cross join {member} m cross join curfew_grant g
			where ` + isSession + ` and coalesce({s.activeOrganizationId}, '') = ''
				and {m.userId} = {s.userId} and g.tenant_id = +{m.organizationId} and ` + subject
	}
	return `
		select ` + tenantColumns + `, group_concat(g.permission) as held
		from (` + given(`g.subject_type = 'user' and g.subject = cast({m.userId} as text)`) + ` union all
			` + given(`g.subject_type = 'role' and instr(',' || {m.role} || ',', ',' || g.subject || ',') > 0`) + `) g
		cross join {organization} o where {o.id} = g.tenant_id group by {o.id} limit 2`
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

// Grants implements session.GrantStore.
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

// AddGrants implements session.GrantStore.
func (s *Store) AddGrants(ctx context.Context, tenantID string, to session.Subject, granted session.Permissions, at time.Time, e *session.Entry) error {
	p := grantParams(tenantID, to, granted)
	p["now"] = at.UnixMilli()
	_, err := s.query(ctx, p, audited(p, e, `
		insert or ignore into curfew_grant (tenant_id, subject_type, subject, permission, created_at)
		select :tenant, :type, :subject, value, :now from json_each(:names)`)...)
	return err
}

// DeleteGrants implements session.GrantStore.
func (s *Store) DeleteGrants(ctx context.Context, tenantID string, from session.Subject, taken session.Permissions, e *session.Entry) (int, error) {
	p := grantParams(tenantID, from, taken)
	res, err := s.query(ctx, p, audited(p, e, `
		delete from curfew_grant
		where tenant_id = :tenant and subject_type = :type and subject = :subject
			and permission in (select value from json_each(:names))
		returning permission`)...)
	if err != nil {
		return 0, err
	}
	return res[0].count(), nil
}
