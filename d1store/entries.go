package d1store

import (
	"context"
	"slices"
	"strconv"

	"github.com/tidwall/gjson"

	"curfew/session"
)

// loggedColumns describe an entry a and its queued delivery w. An entry about a key
// has the key's id in its detail, and every such id has 32 characters.
const loggedColumns = `
	a.id, a.created_at, action, actor_type, actor_id, actor_ip, a.tenant_id, user_id, kind, session_id, count, reason, note, detail,
	a.seq, a.seal_position, a.seal_hash,
	case a.actor_type
		when 'user' then (select {u.email} from {user} u where {u.id} = a.actor_id)
		when 'key' then (select k.name from curfew_client_key k where k.id = a.actor_id)
	end as actor_name,
	(select {u.email} from {user} u where {u.id} = a.user_id) as user_email,
	about.id as key_id, about.name as key_name, w.attempts, w.next_at, w.last_error`

const withKeyOfEntry = `
	left join curfew_client_key about
		on about.id = iif(a.action in ('KEY_CREATED', 'KEY_REVOKED'), substr(a.detail, instr(a.detail, 'key ') + 4, 32), null)`

func readLogged(r *row) session.LoggedEntry {
	e := session.LoggedEntry{
		Entry: readEntry(r), Seq: r.int64(), Position: r.int(), Hash: r.str(), ActorName: r.str(), UserEmail: r.str(), Key: readNamed(r),
	}
	if delivery := (session.Delivery{Attempts: r.int(), NextAt: r.time(), LastError: r.str()}); !delivery.NextAt.IsZero() {
		e.Undelivered = &delivery
	}
	return e
}

// memberAtEntry is true of a member of :tenant who had joined by the time of an entry a.
func memberAtEntry(userID string) string { return wasMember(userID, `a.created_at`) }

// firstJoined is when the first of that many of :tenant's members joined. -1 is all of them.
func firstJoined(among string) string {
	return `(select min(joined) from (
		select coalesce({ms m.createdAt}, 0) as joined from {member} m where {m.organizationId} = :tenant limit ` + among + `))`
}

// hadMembers is true of an entry a if one of :tenant's members had joined by then. No index gives that. So it reads
// them all, once a statement, only where neither a few of them nor the tenant's own age settles it.
var hadMembers = `case when a.created_at >= ` + firstJoined(`200`) + ` then true
	when a.created_at < (select {ms o.createdAt} from {organization} o where {o.id} = :tenant) then false
	else a.created_at >= ` + firstJoined(`-1`) + ` end`

// isTenantEntry tests whether an entry a is one of :tenant's, as session.EntryFilter defines them.
var isTenantEntry = `(a.tenant_id = :tenant or (a.tenant_id is null and case
	when a.action = 'KEY_REVOKED' then exists (
		select 1 from curfew_client_key k
		where k.id = substr(a.id, -32) and k.tenant_id = :tenant and k.revocation_id || '-' || k.id = a.id)
	when a.action != 'LOGOUT' then false
	when a.user_id is not null then ` + memberAtEntry(`a.user_id`) + `
	else exists (
		select 1 from curfew_reached r where r.entry_id = a.id
			and iif(r.user_id = ` + everyone + `, ` + hadMembers + `, ` + memberAtEntry(`r.user_id`) + `))
	end))`

// A logColumn is a filter whose index gives entries in the order of time.
type logColumn struct{ index, test string }

// logColumns returns those that the filter uses, the likely narrowest first.
func logColumns(f session.EntryFilter) (columns []logColumn) {
	if f.ActorID != "" {
		columns = append(columns, logColumn{`curfew_audit_actor`, `a.actor_id = :actor`})
	}
	if f.Reason != "" && f.Reason != session.ReasonSignOut {
		columns = append(columns, logColumn{`curfew_audit_reason`, `a.reason = :reason and a.reason != '` + string(session.ReasonSignOut) + `'`})
	}
	if f.Action != "" {
		columns = append(columns, logColumn{`curfew_audit_action`, `a.action = :action`})
	}
	return columns
}

// logFilters are all of the filter but its period and tenant.
func logFilters(f session.EntryFilter, columns []logColumn) (filters []filter) {
	if f.Undelivered {
		queued := byRowNumber(`a.seq`, isQueued,
			`select a.seq from curfew_webhook w cross join curfew_audit a where w.body is null and a.id = w.audit_id`)
		queued.looksUp, queued.isFew = true, atMost(shortQueue, `select 1`+fromQueue)
		filters = append(filters, queued)
	}
	for _, c := range columns {
		via := `indexed by ` + c.index
		filters = append(filters, filter{test: c.test, gather: c.test, via: via, isFew: hasFew(`curfew_audit a `+via, c.test)})
	}
	if f.Reason == session.ReasonSignOut {
		filters = append(filters, filter{test: `a.reason = :reason`})
	}
	if f.ActorID != "" && f.TenantID != "" {
		// A filter takes an email, and would confirm a guess at the name that a redacted entry leaves out.
		filters = append(filters, filter{test: `(a.tenant_id is not null or a.actor_type != 'user' or ` + memberAtEntry(`:actor`) + `)`, looksUp: true})
	}
	return filters
}

// The index of actions holds the entries of no tenant apart from the others.
const inNoTenant, inSomeTenant = `(a.tenant_id is null) = 1`, `(a.tenant_id is null) = 0`

// ofSeveralWithUser is true of the revocations of several users that reached :user.
const ofSeveralWithUser = `a.id in (
	select revocation_id from curfew_revoked_session where user_id = :user
	union all select entry_id from curfew_reached where user_id = :user) and a.user_id is not :user`

// sharedLogouts finds the revocations that were made in no tenant and are :tenant's.
func sharedLogouts() filter {
	const ofOne = `from curfew_audit indexed by curfew_audit_user where user_id` + inTenantAsText
	const ofSeveral = `select entry_id from curfew_reached where user_id` + inTenantAsText + `
		union all select entry_id from curfew_reached where user_id = ` + everyone
	f := byRowNumber(`a.seq`, isTenantEntry, `select seq `+ofOne+` and tenant_id is null and action = 'LOGOUT'
		union all select seq from curfew_audit where id in (`+ofSeveral+`)`)
	f.looksUp, f.isFew = true, ifFewMembers(atMost(fewRows/2, `select 1 `+ofOne+` union all `+ofSeveral))
	return f
}

// sharedKeyEntries finds the revocations of :tenant's keys that were made in no tenant.
func sharedKeyEntries() filter {
	f := byRowNumber(`a.seq`, isTenantEntry, `select seq from curfew_audit where id in (`+keyEntries+`)`)
	f.looksUp, f.isFew = true, atMost(fewRows/4, `select 1 from curfew_client_key where tenant_id = :tenant`)
	return f
}

// logParts chooses the indexes by which the log is read.
func logParts(p params, f session.EntryFilter, shared *sharedEntries) (parts []part) {
	period, columns := where{p: p}, logColumns(f)
	period.addIfTime(`a.created_at >= :from`, "from", f.From)
	period.addIfTime(`a.created_at <= :through`, "through", f.Through)
	add := func(index string, bounds []string, first ...filter) {
		parts = append(parts, part{
			table: `curfew_audit a`, index: index, ref: `a.seq`, key: [2]string{`a.created_at`, `a.seq`},
			bounds: slices.Concat(bounds, period.conditions), filters: slices.Concat(first, logFilters(f, columns)),
		})
	}
	var visible []filter
	if f.TenantID != "" {
		visible = []filter{{test: isTenantEntry, looksUp: true}}
	}
	if f.UserID != "" {
		visible = append(visible, filter{test: mayKnowOf(f.TenantID, `:user`)})
	}
	only := func(test string) []filter {
		return append([]filter{{test: test, gather: test, via: `indexed by sqlite_autoindex_curfew_audit_1`}}, visible...)
	}
	switch {
	case f.ID != "" && f.UserID != "":
		add("", nil, append(only(`a.id = :id`), filter{test: `(a.user_id = :user or ` + ofSeveralWithUser + `)`})...)
	case f.ID != "":
		add("", nil, only(`a.id = :id`)...)
	case f.UserID != "":
		add(`curfew_audit_user`, []string{`a.user_id = :user`}, visible...)
		add("", nil, only(ofSeveralWithUser)...)
	case f.TenantID != "":
		add(`curfew_audit_tenant`, []string{`a.tenant_id = :tenant`})
		// The other parts are each of one action already.
		columns = slices.DeleteFunc(columns, func(c logColumn) bool { return c.index == `curfew_audit_action` })
		if f.Action == "" || f.Action == session.ActionLogout {
			add(`curfew_audit_action`, []string{`a.action = 'LOGOUT'`, inNoTenant}, shared.filter(p, sharedLogouts()))
		}
		if (f.Action == "" || f.Action == session.ActionKeyRevoked) && f.Reason == "" {
			add(`curfew_audit_action`, []string{`a.action = 'KEY_REVOKED'`, inNoTenant}, sharedKeyEntries())
		}
	case len(columns) == 0:
		add(`curfew_audit_created`, nil)
	default:
		driver := columns[0]
		if columns = columns[1:]; driver.index != `curfew_audit_action` {
			add(driver.index, []string{driver.test})
			break
		}
		add(driver.index, []string{driver.test, inNoTenant})
		add(driver.index, []string{driver.test, inSomeTenant})
	}
	return parts
}

// countedEntries is how far a bounded first page counts, where that is all that it does.
const countedEntries = 12_000

// logSize counts the whole log. Past 2,000 entries it goes by their numbers, which have no gaps as Curfew deletes none.
const logSize = `
	select iif(span > 2000, span, (select count(*) from curfew_audit)) as size
	from (select (select max(seq) from curfew_audit) - (select min(seq) from curfew_audit) + 1 as span)`

// Entries implements session.LogStore.
func (s *Store) Entries(ctx context.Context, f session.EntryFilter) (page session.EntryPage, err error) {
	shared, err := s.findShared(ctx, f)
	if err != nil {
		return page, err
	}
	p := params{
		"tenant": f.TenantID, "id": f.ID, "user": f.UserID, "actor": f.ActorID, "action": string(f.Action), "reason": string(f.Reason),
		"before": f.Before,
	}
	l := listing{
		name: totalKey("audit", f.TenantID, f.ID, f.UserID, f.ActorID, f.Action, f.Reason, f.From.UnixMilli(), f.Through.UnixMilli(), f.Undelivered),
		p:    p, parts: logParts(p, f, shared), countWindow: max(narrowWindow, countedEntries-shared.cost()), hasReadMuch: shared.cost() > countedEntries/2,
		position: `(select json_array(created_at, seq) from curfew_audit where seq = :before)`,
		joins:    `left join curfew_audit a on a.seq = j.value left join curfew_webhook w on w.audit_id = a.id` + withKeyOfEntry,
		columns:  loggedColumns + `, ` + reachColumn(f.TenantID),
		key:      [2]string{`a.created_at`, `a.seq`}, texts: []string{`a.note`, `a.detail`},
	}
	scan := session.Scan{Effort: f.Effort, WithoutTotal: f.WithoutTotals}
	if f.Before != 0 {
		scan.After = strconv.FormatInt(f.Before, 10)
	}
	isWholeLog := f == session.EntryFilter{Effort: session.FullPage, Page: session.Page{Limit: f.Limit}, UsersNamed: f.UsersNamed}
	var others []string
	if !f.WithoutTotals {
		others = append(others, countQueue(p, f, isWholeLog))
	}
	if isWholeLog {
		scan.Effort, l.count = session.ExactTotal, logSize
	}
	entries, extent, res, err := readPage(ctx, s, l, f.Page, scan, func(r *row) session.LoggedEntry {
		e := readLogged(r)
		e.Reach = readReach(r)
		return e
	}, others...)
	if err != nil {
		return page, err
	}
	page = session.EntryPage{Entries: entries, Next: gjson.Get(extent.Next, "1").Int(), IsTruncated: extent.IsTruncated}
	if f.WithoutTotals {
		return page, nil
	}
	page.Total, page.IsLowerBound = extent.Total, extent.IsLowerBound
	page.Undelivered, page.UndeliveredIsLowerBound, err = s.undelivered(ctx, f, shared, res[0])
	return page, err
}
