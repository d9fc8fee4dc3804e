package d1store

import (
	"context"
	"slices"
	"strings"
	"time"

	"curfew/jsonw"
	"curfew/session"
)

// A layout is how an app's database spells Better Auth's tables.
type layout struct {
	snake, plural bool
	// times is how to write a time. Reading needs no such choice, so detection
	// leaves it empty until the first write.
	times encoding
	// declared is what the type and default of session.createdAt suggest.
	declared encoding
	has      map[feature]bool

	// adminRoles is empty where no role makes an admin. Options that leave them out mean "admin".
	adminRoles []string
	// readsOwnRole has the app's own role column read, where it has no admin plugin.
	readsOwnRole bool

	// userFields and sessionFields are passed on as they are.
	userFields, sessionFields   []string
	userColumns, sessionColumns string
	find                        [2]string
	cache                       map[string]compiled
}

type encoding string

const (
	isoText     encoding = "iso"
	unixMillis  encoding = "ms"
	unixSeconds encoding = "seconds"
)

// A feature is a part of the schema that an app may not have. Its value is its word in DB_LAYOUT.
type feature string

const (
	admin              feature = "admin"
	impersonation      feature = "impersonation"
	organizations      feature = "organizations"
	activeOrganization feature = "active-organization"
	teams              feature = "teams"
	locale             feature = "locale"
	// issuer is a required column of the account table in Better Auth 1.7.0 to 1.7.2.
	issuer feature = "issuer"
)

var features = []feature{admin, impersonation, organizations, activeOrganization, teams, locale, issuer}

// A need is columns that one table must have, always or for a feature.
type need struct {
	feature feature
	table   string
	fields  []string
}

var needs = []need{
	{"", "session", []string{"id", "token", "userId", "expiresAt", "createdAt", "updatedAt", "ipAddress", "userAgent"}},
	{"", "user", []string{"id", "name", "email", "emailVerified", "image", "createdAt", "updatedAt"}},
	{"", "account", []string{"id", "accountId", "providerId", "userId", "password", "createdAt", "updatedAt"}},
	{admin, "user", []string{"role", "banned", "banReason", "banExpires"}},
	{impersonation, "session", []string{"impersonatedBy"}},
	{organizations, "organization", []string{"id", "name", "slug", "createdAt"}},
	{organizations, "member", []string{"id", "organizationId", "userId", "role", "createdAt"}},
	{activeOrganization, "session", []string{"activeOrganizationId"}},
	{teams, "session", []string{"activeTeamId"}},
	{locale, "user", []string{"preferredLocale"}},
	{issuer, "account", []string{"issuer"}},
}

func (l *layout) table(name string) string {
	if l.plural {
		return name + "s"
	}
	return name
}

func (l *layout) column(field string) string {
	if !l.snake {
		return field
	}
	var name []byte
	for i, c := range []byte(field) {
		if isUpper(c) && i > 0 && !isUpper(field[i-1]) {
			name = append(name, '_')
		}
		name = append(name, c)
	}
	return strings.ToLower(string(name))
}

func isUpper(c byte) bool { return 'A' <= c && c <= 'Z' }

func (l *layout) lacksTable(table string) bool {
	return !l.has[organizations] && (table == "organization" || table == "member")
}

// lacksColumn goes by the alias: the member table, m, has a role of its own.
func (l *layout) lacksColumn(alias, field string) bool {
	if field == "role" && l.readsOwnRole {
		return false
	}
	return alias != "m" && slices.ContainsFunc(needs, func(n need) bool {
		return n.feature != "" && n.feature != organizations && !l.has[n.feature] && slices.Contains(n.fields, field)
	})
}

// emptyTable stands in for a table that the app does not have.
func (l *layout) emptyTable(table string) string {
	var columns []string
	for _, field := range needs[slices.IndexFunc(needs, func(n need) bool { return n.table == table })].fields {
		columns = append(columns, "null as "+quote(l.column(field)))
	}
	return "(select " + strings.Join(columns, ", ") + " where false)"
}

// require refuses a write that needs a feature the app does not have.
func (l *layout) require(f feature) error {
	if l.has[f] {
		return nil
	}
	var missing []string
	for _, n := range needs {
		if n.feature == f {
			missing = append(missing, l.table(n.table)+" ("+l.column(strings.Join(n.fields, ", "))+")")
		}
	}
	return session.ErrNotSupported.With(strings.Join(missing, ", "))
}

// insertPassword begins the statement that stores a user's first password. The caller
// adds the values of id, accountId, providerId, userId, password, createdAt and updatedAt.
func (l *layout) insertPassword() string {
	const columns = `{.id}, {.accountId}, {.providerId}, {.userId}, {.password}, {.createdAt}, {.updatedAt}`
	if l.has[issuer] {
		// A colon in SQL would begin the name of a bound value.
		return `insert into {account} ({.issuer}, ` + columns + `) select 'local' || char(58) || 'credential', `
	}
	return `insert into {account} (` + columns + `) select `
}

// encode gives a time as the app's tables hold it.
func (l *layout) encode(t time.Time) any {
	switch {
	case t.IsZero():
		return nil
	case l.times == unixMillis:
		return t.UnixMilli()
	case l.times == unixSeconds:
		return t.Unix()
	}
	return jsonw.ISO(t)
}

// finish prepares a layout for use, once its tables and features are known.
func (l *layout) finish(options Options) *layout {
	l.cache, l.adminRoles, l.readsOwnRole = map[string]compiled{}, options.AdminRoles, options.NamesAdminRoles
	if l.adminRoles == nil {
		l.adminRoles = []string{session.RoleAdmin}
	}
	for _, n := range needs {
		switch {
		case !l.has[n.feature]:
		case n.feature == locale:
			l.userFields = append(l.userFields, n.fields...)
		case n.feature == activeOrganization, n.feature == teams:
			l.sessionFields = append(l.sessionFields, n.fields...)
		}
	}
	l.userFields = append(l.userFields, l.ownFields("user", options.UserFields)...)
	l.sessionFields = append(l.sessionFields, l.ownFields("session", options.SessionFields)...)
	l.userColumns = userColumns + l.extraColumns("u", l.userFields)
	l.sessionColumns = sessionColumns + l.extraColumns("s", l.sessionFields)
	l.find = [2]string{l.findBy(byToken), l.findBy(byID)}
	return l
}

// ownFields drops the listed fields that Curfew reads anyway. Without the admin
// plugin, a column such as role is the app's own.
func (l *layout) ownFields(table string, listed []string) (own []string) {
	for _, field := range listed {
		known := slices.ContainsFunc(needs, func(n need) bool {
			return n.table == table && slices.Contains(n.fields, field) && (n.feature != admin || l.has[admin])
		})
		if !known && !slices.Contains(own, field) {
			own = append(own, field)
		}
	}
	return own
}

func (l *layout) extraColumns(alias string, fields []string) (columns string) {
	for _, field := range fields {
		columns += ", " + alias + "." + quote(l.column(field)) + " as " + alias + "x_" + field
	}
	return columns
}

// layout returns the layout, detecting it if this isolate has not yet.
func (s *Store) layout(ctx context.Context) (*layout, error) {
	if s.known != nil {
		return s.known, nil
	}
	var l *layout
	var err error
	if s.options.Layout != "" {
		if l, err = parseLayout(s.options.Layout); err == errPartialLayout { //nolint:errorlint // Is would match any misconfiguration
			err = s.completeLayout(ctx)
		}
	} else {
		l, err = s.detect(ctx)
	}
	if err != nil {
		return nil, err
	}
	s.known = l.finish(s.options)
	return l, nil
}

// writable returns the layout with its time encoding.
func (s *Store) writable(ctx context.Context) (*layout, error) {
	l, err := s.layout(ctx)
	if err != nil || l.times != "" {
		return l, err
	}
	times, err := s.detectTimes(ctx, l)
	if err == nil {
		l.times = times
	}
	return l, err
}
