package d1store

import (
	"context"
	"strings"
	"time"

	"curfew/session"
)

// keyColumns describe a key k and its tenant o.
const keyColumns = `
	k.id, k.name, k.prefix, k.permissions, k.created_at, k.expires_at, k.revoked_at,
		k.tenant_id, ` + tenantCode + ` as code, {o.name} as tenant_name,
		k.maker_id, (select {u.email} from {user} u where {u.id} = k.maker_id) as maker,
		k.impersonator_id, (select {u.email} from {user} u where {u.id} = k.impersonator_id) as impersonator,
		k.parent_id, (select p.name from curfew_client_key p where p.id = k.parent_id) as parent`

const withKeyTenant = ` left join {organization} o on {o.id} = k.tenant_id`

const selectKeys = `select ` + keyColumns + ` from curfew_client_key k` + withKeyTenant + ` where `

func readKey(r *row) session.Key {
	k := session.Key{
		ID: r.str(), Name: r.str(), Prefix: r.str(), Permissions: readPermissions(r),
		CreatedAt: r.time(), ExpiresAt: r.time(), RevokedAt: r.time(),
		Tenant: session.Tenant{ID: r.str(), Code: r.str(), Name: r.str()},
		Maker:  readNamed(r), Impersonator: readNamed(r), Parent: readNamed(r),
	}
	if k.Tenant.ID == session.Deployment.ID {
		k.Tenant = session.Deployment
	}
	return k
}

func readNamed(r *row) session.Named { return session.Named{ID: r.str(), Name: r.str()} }

// withDescendants is true of a key k that meets a condition, or descends from one that does.
func withDescendants(condition string) string {
	return `k.id in (
		with recursive family (id) as (
			select id from curfew_client_key where ` + condition + `
			union
			select child.id from family cross join curfew_client_key child where child.parent_id = family.id)
		select id from family)`
}

// keySelection returns the condition on a key k that a selection stands for.
func keySelection(p params, keys session.KeySelection) string {
	c := where{p: p}
	if keys.Cascade {
		c.addIf(withDescendants(`id = :keysId`), "keysId", keys.ID)
	} else {
		c.addIf(`k.id = :keysId`, "keysId", keys.ID)
	}
	c.addIf(withDescendants(`parent_id = :keysParent`), "keysParent", keys.DescendantsOf)
	c.addIf(withDescendants(`maker_id = :keysMaker or impersonator_id = :keysMaker`), "keysMaker", keys.MadeBy)
	if len(c.conditions) == 0 && !keys.All {
		return "false"
	}
	if !keys.EveryTenant {
		p["keysTenant"] = keys.TenantID
		c.add(`k.tenant_id = :keysTenant`)
	}
	return c.String()
}

const isUnexpiredKey = `coalesce(k.expires_at > :keysNow, true)`

// FindKey implements session.KeyStore.
func (s *Store) FindKey(ctx context.Context, hash string) (*session.Key, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return nil, err
	}
	res, err := s.runShared(ctx, l, params{"hash": hash}, selectKeys+`k.hash = :hash`)
	if err != nil {
		return nil, err
	}
	return first(res[0], readKey), nil
}

// ListKeys implements session.KeyStore.
func (s *Store) ListKeys(ctx context.Context, f session.KeyFilter, now time.Time) ([]session.Key, int, error) {
	p := params{"keysNow": now.UnixMilli(), "active": f.Active.V, "limit": f.Limit, "offset": f.Offset}
	condition := keySelection(p, f.KeySelection)
	if f.Active.Valid {
		condition += ` and (k.revoked_at is null and ` + isUnexpiredKey + `) = :active`
	}
	selection := selectKeys + condition + ` order by k.created_at desc, k.rowid desc`
	if f.Limit > 0 {
		selection += ` limit :limit offset :offset`
	}
	res, err := s.query(ctx, p, selection, `select count(*) from curfew_client_key k where `+condition)
	if err != nil {
		return nil, 0, err
	}
	return all(res[0], readKey), number(res[1]), nil
}

// AddKey implements session.KeyStore.
func (s *Store) AddKey(ctx context.Context, k session.NewKey, e *session.Entry) (*session.Key, error) {
	p := params{
		"id": k.ID, "tenant": k.Tenant.ID, "name": k.Name, "prefix": k.Prefix, "hash": k.Hash,
		"names": strings.Join(k.Permissions.Names(), ","), "now": k.CreatedAt.UnixMilli(), "expires": millisOrNull(k.ExpiresAt),
		"maker": orNull(k.Maker.ID), "impersonator": orNull(k.Impersonator.ID), "parent": orNull(k.Parent.ID),
	}
	c := where{p: p}
	c.addIf(`exists (select 1 from curfew_client_key where id = :parent and revoked_at is null)`, "parent", k.Parent.ID)
	c.addIf(`exists (select 1 from {session} s where {s.id} = :session and not `+cutOff+`)
		and not exists (select 1 from {user} u where {u.id} in (:maker, :impersonator) and `+isBanned("u")+`)`, "session", k.SessionID)
	if k.AsMember {
		c.add(isMember(`:maker`))
	}
	texts := audited(p, e, `
		insert into curfew_client_key (id, tenant_id, name, prefix, hash, permissions, created_at, expires_at, maker_id, impersonator_id, parent_id)
		select :id, :tenant, :name, :prefix, :hash, :names, :now, :expires, :maker, :impersonator, :parent
		where `+c.String())
	res, err := s.query(ctx, p, append(texts, selectKeys+`k.id = :id`)...)
	if err != nil {
		return nil, err
	}
	return first(res[len(texts)], readKey), nil
}

// revokeKeys returns the statements that end the selected keys if a condition holds, for a
// transaction whose entry is e. They bind only names that start with "keys", and are safe
// to repeat. The last one lists the keys that they ended.
//
// A key that has expired is left alone, unless it is the one named.
func revokeKeys(p params, keys session.KeySelection, e session.Entry, isAudited bool, condition string) []string {
	const ended = ` from curfew_client_key where revocation_id = :keysRevocation`
	p["keysRevocation"], p["keysNow"], p["keysId"] = e.ID, e.At.UnixMilli(), keys.ID
	texts := []string{`
		update curfew_client_key as k set revoked_at = :keysNow, revocation_id = :keysRevocation
		where ` + keySelection(p, keys) + ` and k.revoked_at is null and (` + isUnexpiredKey + ` or k.id = :keysId) and (` + condition + `)`}
	if isAudited {
		// Each key's id completes the entry's id and detail, which are the first and last of its fields.
		p["keysEntry"] = entriesJSON(e.ForKey(""))["entries"]
		texts = append(texts, insertEntries+` from (
			select json_replace(:keysEntry -> 0, '$[0]', (:keysEntry -> 0 ->> 0) || id, '$[13]', (:keysEntry -> 0 ->> 13) || id) as e`+
			ended+`)`+notLogged)
	}
	return append(texts, `select id`+ended)
}

// keyEntries lists the ids of the entries that revoked :tenant's keys. See session.Entry.ForKey.
const keyEntries = `select revocation_id || '-' || id from curfew_client_key where tenant_id = :tenant and +revocation_id is not null`

// RevokeKeys implements session.KeyStore.
func (s *Store) RevokeKeys(ctx context.Context, r session.KeyRevocation) ([]string, error) {
	l, err := s.layout(ctx)
	if err != nil {
		return nil, err
	}
	p := entryParams(r.Entry)
	texts := revokeKeys(p, r.Keys, r.Entry, r.IsAudited, "true")
	repeat, wasDone := texts, `exists (select 1 from curfew_client_key where revocation_id = :keysRevocation)`
	if r.WithCutoff {
		texts, repeat = append(s.addCutoff(r.IsRepeat), texts...), append(s.addCutoff(true), texts...)
		wasDone += ` or ` + wasCutOff
	}
	if r.IsRepeat {
		ctx = unlessDone(ctx, p, wasDone)
	}
	res, err := s.runOrRepeat(ctx, l, p, texts, repeat, wasDone)
	if err != nil {
		return nil, err
	}
	return all(res[len(res)-1], (*row).str), nil
}
