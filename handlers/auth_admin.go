package handlers

import (
	"cmp"
	"errors"
	"math"
	"net/http"
	"strings"
	"time"

	"curfew/jsonw"
	"curfew/session"
)

// The most users in a page, and in one that was asked for by cursor.
const maxUsersPerPage, usersPerScan = 10000, 1000

// userField takes MongoDB's name for the id too, as Better Auth does.
func userField(name string) string {
	if name == "_id" {
		return "id"
	}
	return name
}

func (c *call) listUsers() error {
	in := c.query()
	limit, offset := in.integer("limit", 0, 0, maxUsersPerPage), in.integer("offset", 0, 0, maxInteger)
	page := c.readCountedPage(in, "users", session.Page{Limit: cmp.Or(limit, 100), Offset: offset})
	if page.hasCursor {
		page.Limit = min(page.Limit, usersPerScan)
	}
	filter := session.UserFilter{
		SortBy:     userField(in.optional("sortBy")),
		Descending: choice(in, "sortDirection", "asc", "desc") == "desc",
		Page:       page.Page,
	}
	search := session.Condition{
		Field:    cmp.Or(choice(in, "searchField", "email", "name", "any"), "email"),
		Operator: cmp.Or(choice(in, "searchOperator", "contains", "starts_with", "ends_with"), "contains"),
		Values:   []string{in.optional("searchValue")},
	}
	if search.Values[0] != "" {
		filter.Conditions = append(filter.Conditions, search)
	}
	condition := session.Condition{
		Field: cmp.Or(userField(in.optional("filterField")), "email"),
		Operator: cmp.Or(choice(in, "filterOperator",
			"eq", "ne", "lt", "lte", "gt", "gte", "in", "not_in", "contains", "starts_with", "ends_with"), "eq"),
		Values: in.repeated["filterValue"],
	}
	if len(condition.Values) > 1 && condition.Operator != "in" && condition.Operator != "not_in" {
		in.invalid("filterValue", "repeated", "")
	}
	if len(condition.Values) > 0 {
		filter.Conditions = append(filter.Conditions, condition)
	}
	if in.err != nil {
		return in.err
	}
	users, extent, err := c.service.ScanUsers(c.ctx, c.caller, filter, page.Scan)
	if err != nil {
		return err
	}
	w := object(len(users) / 2).Array("users")
	for i := range users {
		writeUser(w, "", withPromotion(&users[i]))
	}
	w.EndArray().Int("total", page.total(extent))
	switch {
	case page.hasCursor:
		page.writeRest(w, extent, len(users))
		limit = min(limit, page.Limit)
	case extent.IsTruncated:
		// The limit that was applied, so that a client which adds it to the offset passes over nobody.
		limit = len(users)
		w.Bool("truncated", true).Int("nextOffset", offset+limit)
	}
	if limit != 0 {
		w.Int("limit", limit)
	}
	if offset != 0 {
		w.Int("offset", offset)
	}
	return c.reply(w)
}

func (c *call) getUser() error {
	in := c.query()
	id := c.userID(in, in.id("id"))
	if in.err != nil {
		return in.err
	}
	user, err := c.service.User(c.ctx, c.caller, id)
	if err != nil {
		return err
	}
	return c.send(http.StatusOK, writeUser(jsonw.New(512), "", withPromotion(user)).Bytes())
}

// withPromotion marks a user whom Curfew has recorded as an admin, which their role need not show.
func withPromotion(u *session.User) *session.User {
	if u.Promoted {
		u.Extra = append(u.Extra, session.Field{Name: "curfewAdmin", JSON: "true"})
	}
	return u
}

func (c *call) listUserSessions() error {
	in := c.json()
	userID := c.userID(in, in.id("userId"))
	if in.err != nil {
		return in.err
	}
	sessions, err := c.service.SessionsOf(c.ctx, c.caller, userID)
	if err != nil {
		return err
	}
	return c.reply(writeSessions(object(len(sessions)), "sessions", sessions))
}

func (c *call) revokeUserSession() error {
	in := c.options()
	token := c.bareToken(in.str("sessionToken"))
	if in.err != nil {
		return in.err
	}
	count, err := c.service.RevokeSessionByToken(c.ctx, c.caller, token)
	if err != nil {
		return err
	}
	return c.reply(object(0).Bool("success", true).Int("revoked", count))
}

func (c *call) revokeUserSessions() error {
	in := c.options()
	_, count, err := c.revokeUser(in, in.id("userId"))
	// Better Auth reports success for a user who does not exist.
	if err != nil && !errors.Is(err, session.ErrUserNotFound) {
		return err
	}
	return c.reply(object(0).Bool("success", true).Int("revoked", count))
}

func (c *call) banUser() error {
	in := c.options()
	ban := session.Ban{UserID: c.userID(in, in.id("userId")), RevokeKeys: in.flag("revokeKeys", false)}
	// A user who is sent whole, and is not banned yet, has null here.
	if in.fields["banReason"].Raw != "null" {
		ban.Reason = in.bounded("banReason", in.optional("banReason"), maxNote)
	}
	const century = 100 * 366 * 24 * 60 * 60
	// A client that subtracts two dates sends a fraction.
	if given := in.fields["banExpiresIn"]; given.Num > 0 {
		given.Num = math.Ceil(given.Num)
		in.fields["banExpiresIn"] = given
	}
	ban.Length = time.Duration(in.integer("banExpiresIn", 0, 0, century)) * time.Second
	if in.err != nil {
		return in.err
	}
	user, removed, err := c.service.BanUser(c.ctx, c.caller, ban)
	if err != nil {
		return err
	}
	return c.reply(writeUser(object(1), "user", user).Int("revoked", removed.Sessions).Int("revokedKeys", removed.Keys))
}

func (c *call) unbanUser() error {
	in := c.json()
	userID := c.userID(in, in.id("userId"))
	if in.err != nil {
		return in.err
	}
	return c.replyUser(c.service.Unban(c.ctx, c.caller, userID))
}

func (c *call) setRole() error {
	in := c.json()
	userID, role := c.userID(in, in.id("userId")), ""
	// As in Better Auth, an empty list takes every role away.
	if given := in.fields["role"]; given.Raw != `""` && (!given.IsArray() || len(given.Array()) > 0) {
		role = in.roles("role")
	}
	if in.err != nil {
		return in.err
	}
	return c.replyUser(c.service.SetRole(c.ctx, c.caller, userID, role))
}

// roles reads a list of roles, or text with commas, and returns it with commas.
func (in *input) roles(name string) string { //nolint:unparam // every reader is given its field's name
	var list string
	if in.fields[name].IsArray() {
		list = strings.Join(in.strings(name, 32), ",")
	} else {
		list = in.text(name, 1024)
	}
	roles := strings.Split(list, ",")
	for i := range roles {
		if roles[i] = strings.TrimSpace(roles[i]); !session.IsRoleName(roles[i]) {
			in.invalid(name, "role", "")
		}
	}
	return strings.Join(roles, ",")
}

func (c *call) replyUser(user *session.User, err error) error {
	if err != nil {
		return err
	}
	return c.reply(writeUser(object(1), "user", user))
}
