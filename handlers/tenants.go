package handlers

// Tenants and their members, under /api/v1.

import (
	"net/http"

	"curfew/i18n"
	"curfew/jsonw"
	"curfew/session"
)

func writeTenant(w *jsonw.Writer, t session.Tenant) *jsonw.Writer {
	return w.StrOrNull("id", t.ID).Str("code", t.Code).Str("name", t.Name).Time("createdAt", t.CreatedAt)
}

func writeTenants(w *jsonw.Writer, tenants []session.Tenant) *jsonw.Writer {
	w.Array("tenants")
	for _, t := range tenants {
		writeTenant(w.Object(""), t).End()
	}
	return w.EndArray()
}

func (c *call) writeMember(w *jsonw.Writer, m session.Member) *jsonw.Writer {
	return w.Str("userId", m.User.ID).Str("email", m.User.Email).Str("name", m.User.Name).Str("role", m.Role).
		Bool("appAdmin", c.service.MayBeAdmin(&m.User))
}

func (c *call) listTenants() error {
	in := c.query()
	page := c.readOffsetPage(in, "tenants")
	if in.err != nil {
		return in.err
	}
	tenants, extent, err := c.service.ScanTenants(c.ctx, c.caller, page.Page, page.Scan)
	if err != nil {
		return err
	}
	return c.reply(page.write(writeTenants(data(0), tenants), extent, len(tenants)).End())
}

func (c *call) createTenant() error {
	in := c.json()
	code, name := in.str("code"), in.text("name", 256)
	if in.err != nil {
		return in.err
	}
	tenant, err := c.service.CreateTenant(c.ctx, c.caller, code, name)
	if err != nil {
		return err
	}
	return c.send(http.StatusCreated, writeTenant(data(0), tenant).End().End().Bytes())
}

func (c *call) listMembers() error {
	in := c.query()
	page := c.readOffsetPage(in, "members")
	if in.err != nil {
		return in.err
	}
	members, extent, err := c.service.ScanMembers(c.ctx, c.caller, c.params[0], page.Page, page.Scan)
	if err != nil {
		return err
	}
	w := data(0).Array("members")
	for _, m := range members {
		c.writeMember(w.Object(""), m).End()
	}
	return c.reply(page.write(w.EndArray(), extent, len(members)).End())
}

func (c *call) setMember() error {
	in := c.json()
	user, role := c.userRef(in), "member"
	if in.has("role") {
		role = in.roles("role")
	}
	put := c.service.SetMember
	if in.flag("onlyNew", false) {
		put = c.service.AddMember
	}
	if in.err != nil {
		return in.err
	}
	member, err := put(c.ctx, c.caller, c.params[0], user, role)
	if err != nil {
		return err
	}
	var warning string
	if c.service.MayBeAdmin(&member.User) {
		warning = i18n.Text(c.language(), "warnings.adminAsMember", "", "")
	}
	return c.reply(c.writeMember(data(0), member).StrOrNull("warning", warning).End())
}

func (c *call) removeMember() error {
	in := c.options()
	withKeys, userID := in.flag("revokeKeys", false), c.userID(in, c.params[1])
	if in.err != nil {
		return in.err
	}
	removed, err := c.service.RemoveFromTenant(c.ctx, c.caller, c.params[0], userID, withKeys)
	if err != nil {
		return err
	}
	message := "Member removed"
	if removed.Members == 0 {
		message = "The user was no longer a member. Their keys were revoked"
	}
	return c.reply(success(message).Int("removed", removed.Members).Int("removedGrants", removed.Grants).Int("revokedKeys", removed.Keys))
}
