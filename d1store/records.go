package d1store

import (
	"context"
	"strings"

	"curfew/session"
)

// A record's ref is a stored session's row number, or a revoked session's seq as text.
const recordJoins = `
	left join {session} s on s.rowid = iif(typeof(j.value) = 'integer', j.value, null)` + withDetail + `
	left join curfew_revoked_session h on h.seq = iif(typeof(j.value) = 'text', cast(j.value as integer), null)
	left join {user} u on {u.id} = coalesce({s.userId}, h.user_id)`

const (
	recordID      = `coalesce({s.id}, h.session_id)`
	recordCreated = `coalesce({s.createdAt}, h.created_at)`
	recordAddress = `coalesce({s.ipAddress}, h.ip_address)`
	recordAgent   = `coalesce({s.userAgent}, h.user_agent)`
)

// recordColumns begin with the shape of sessionColumns. Tokens stay in the database: operators have no use for them.
const recordColumns = recordID + ` as sid, coalesce({s.userId}, h.user_id) as owner, null as token,
	` + recordCreated + ` as created, coalesce({s.updatedAt}, h.updated_at) as updated, coalesce({s.expiresAt}, h.expires_at) as expires,
	` + recordAddress + ` as ip, ` + recordAgent + ` as agent, coalesce({s.impersonatedBy}, h.impersonated_by) as impersonator,
	coalesce({s.activeOrganizationId}, h.organization_id) as org, iif(` + anyCutoff + `, ` + cutOffAt + `, null) as cut,
	coalesce(d.country, h.country) as country, coalesce(d.city, h.city) as city, coalesce(d.client_id, h.client_id) as client,
	coalesce(d.desktop, h.desktop) as desktop, d.transient, h.revoked_at, h.reason,
	coalesce(h.revocation_id, iif(` + anyCutoff + `, (select id from curfew_cutoff where seq = ` + firstCutoff + `), null)) as revocation,
	{u.email} as email, {u.name} as name`

func readRecord(r *row) session.Record {
	// The cursor is the list's key, as it is stored: the fourth column, and the id.
	cursor := "[" + r.values[r.at+3].Raw + "," + r.values[r.at].Raw + "]"
	return session.Record{
		Session: readSession(r), RevokedAt: r.time(), RevokeReason: session.Reason(r.str()), RevocationID: r.str(),
		UserEmail: r.str(), UserName: r.str(), Cursor: cursor,
	}
}

// ownerFilters are the filters that stored and revoked sessions share.
func ownerFilters(f session.RecordFilter, table, id, userID, ofMembers string) (filters []filter) {
	if f.IDs != nil {
		filters = append(filters, gathering(id+` in (select value from json_each(:ids))`))
	}
	if f.UserID != "" {
		filters = append(filters, gathering(userID+` = :user`))
	}
	if f.TenantID != "" {
		filters = append(filters, filter{
			test: isMember(userID), looksUp: true, gather: userID + ofMembers, isFew: ifFewMembers(hasFew(table, userID+ofMembers)),
		})
	}
	return filters
}

func stateFilter(p params, f session.RecordFilter, w session.Window) filter {
	const mayBeCutOff = `select s.rowid from curfew_cutoff c cross join {session} s where s.rowid <= c.last_row`
	// Where few sessions have ended, indexes find them. Those that the policy ends have none.
	ended := func(test, others string) filter {
		if w.HasLimits() {
			return filter{test: test}
		}
		return byRowNumber(`s.rowid`, test, `select s.rowid from {session} s where `+mayPrecede(p, `{s.expiresAt}`, w.Now)+others)
	}
	switch {
	case f.RevocationID != "":
		// It has stored sessions only if it is a cutoff whose rows are still being deleted.
		return byRowNumber(`s.rowid`, inTime(p, w)+` and `+firstCutoff+` = `+cutoffSeq, mayBeCutOff+` and c.id = :entryId`)
	case f.States == session.Live:
		return filter{test: live(p, w)}
	case f.States == session.Expired:
		return ended(`not `+inTime(p, w)+` and not `+cutOff, "")
	case f.States == session.Revoked:
		return byRowNumber(`s.rowid`, cutOff, mayBeCutOff)
	case f.States == session.Live|session.Expired:
		return filter{test: `not ` + cutOff}
	case f.States == session.Expired|session.Revoked:
		return ended(`not (`+live(p, w)+`)`, ` union all `+mayBeCutOff)
	}
	return filter{test: `true`}
}

func storedPart(p params, f session.RecordFilter, w session.Window) part {
	pt := part{table: `{session} s`, ref: `s.rowid`, key: [2]string{`{s.createdAt}`, `{s.id}`}}
	pt.filters = ownerFilters(f, pt.table, `{s.id}`, `{s.userId}`, inTenant)
	if f.ClientID != "" {
		pt.filters = append(pt.filters, filter{
			test: `(select client_id from curfew_session_detail where session_id = cast({s.id} as text)) = :client`, looksUp: true,
			gather: `{s.id} in (select session_id from curfew_session_detail where client_id = :client)`,
			isFew:  hasFew(`curfew_session_detail`, `client_id = :client`),
		})
	}
	if f.RevocationID != "" { // first, as it seldom leaves any row
		pt.filters = append([]filter{stateFilter(p, f, w)}, pt.filters...)
	} else if f.States != session.AnyState {
		pt.filters = append(pt.filters, stateFilter(p, f, w))
	}
	return pt
}

func revokedPart(f session.RecordFilter) part {
	pt := part{
		table: `curfew_revoked_session h`, index: `curfew_revoked_session_created`,
		ref: `cast(h.seq as text)`, key: [2]string{`h.created_at`, `h.session_id`},
	}
	if f.RevocationID != "" {
		const test = `h.revocation_id = :entryId`
		pt.filters = []filter{{test: test, gather: test, via: `indexed by curfew_revoked_session_revocation`, isFew: hasFew(pt.table, test)}}
	}
	pt.filters = append(pt.filters, ownerFilters(f, pt.table, `h.session_id`, `h.user_id`, inTenantAsText)...)
	switch {
	case f.ClientID == "":
	case len(pt.filters) == 0:
		pt.index, pt.bounds = `curfew_revoked_session_client`, []string{`h.client_id = :client`}
	default:
		const test = `h.client_id = :client`
		pt.filters = append(pt.filters, filter{test: test, gather: test, isFew: hasFew(pt.table, test)})
	}
	return pt
}

// ScanRecords implements session.ListStore.
func (s *Store) ScanRecords(ctx context.Context, f session.RecordFilter, w session.Window, scan session.Scan) ([]session.Record, session.Extent, error) {
	if f.States == 0 || (f.RevocationID != "" && f.States&session.Revoked == 0) {
		return nil, session.Extent{}, nil
	}
	p := params{"ids": list(f.IDs), "user": f.UserID, "tenant": f.TenantID, "client": f.ClientID, "entryId": f.RevocationID}
	agent := recordAgent
	if f.IsExport { // so that a part holds many sessions, whatever agents their users sent
		agent = `substr(` + recordAgent + `, 1, 1024)`
	}
	l := listing{
		name: totalKey("records", f.States, f.TenantID, f.UserID, f.ClientID, f.IDs, f.RevocationID),
		p:    p, parts: []part{storedPart(p, f, w)},
		joins: recordJoins, columns: strings.Replace(recordColumns, recordAgent, agent, 1),
		key: [2]string{recordCreated, recordID}, texts: []string{recordAddress, agent, `{u.email}`, `{u.name}`},
	}
	if f.States&session.Revoked != 0 {
		l.parts, l.mixesTypes = append(l.parts, revokedPart(f)), true // the history has even a serial id as text
	}
	records, extent, _, err := readPage(ctx, s, l, f.Page, scan, readRecord)
	return records, extent, err
}

// Records implements session.LookupStore.
func (s *Store) Records(ctx context.Context, f session.RecordFilter, w session.Window) ([]session.Record, int, error) {
	records, total, err := wholePage(f.Page, func(page session.Page) ([]session.Record, session.Extent, error) {
		f.Page = page
		return s.ScanRecords(ctx, f, w, session.Scan{After: f.After, WithoutTotal: f.IsExport})
	})
	if f.IsExport {
		total = 0
	}
	return records, total, err
}
