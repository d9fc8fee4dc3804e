package handlers

// Tenants and their members, under /api/v1.

import (
	"net/http"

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

func writeMember(w *jsonw.Writer, m session.Member) *jsonw.Writer {
	return w.Str("userId", m.UserID).Str("email", m.Email).Str("name", m.Name).Str("role", m.Role)
}

func (c *call) listTenants() error {
	in := c.query()
	page := in.offsetPage()
	if in.err != nil {
		return in.err
	}
	tenants, total, err := c.service.Tenants(c.ctx, c.caller, page)
	if err != nil {
		return err
	}
	return c.reply(writePage(writeTenants(data(0), tenants), total, page).End())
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
	page := in.offsetPage()
	if in.err != nil {
		return in.err
	}
	members, total, err := c.service.Members(c.ctx, c.caller, c.params[0], page)
	if err != nil {
		return err
	}
	w := data(0).Array("members")
	for _, m := range members {
		writeMember(w.Object(""), m).End()
	}
	return c.reply(writePage(w.EndArray(), total, page).End())
}

func (c *call) setMember() error {
	in := c.json()
	user, role := in.user(), "member"
	if in.has("role") {
		role = in.roles("role")
	}
	if in.err != nil {
		return in.err
	}
	member, err := c.service.SetMember(c.ctx, c.caller, c.params[0], user, role)
	if err != nil {
		return err
	}
	return c.reply(writeMember(data(0), member).End())
}

func (c *call) removeMember() error {
	if err := c.service.RemoveMember(c.ctx, c.caller, c.params[0], c.params[1]); err != nil {
		return err
	}
	return c.reply(success("Member removed"))
}
