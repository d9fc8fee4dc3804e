package handlers

// Grants, under /api/v1.

import (
	"cmp"

	"curfew/session"
)

func (c *call) me() error {
	tenants, err := c.service.OwnTenants(c.ctx, c.caller)
	if err != nil {
		return err
	}
	w := data(0).Bool("appAdmin", c.caller.Permissions.Has(session.AppAdmin)).Strings("permissions", c.caller.Permissions.Names()).
		Strings("adminRights", c.caller.Permissions.AdminNames())
	writeTenant(w.Object("tenant"), c.caller.Tenant).End()
	return c.reply(writeTenants(w, tenants).End())
}

func (in *input) permissions() session.Permissions {
	p, err := session.ParsePermissions(in.strings("permissionNames", 16)...)
	in.err = cmp.Or(in.err, err)
	return p
}

// readGrant reads who a grant is for: the role in the path, or the user in the body.
func (c *call) readGrant(in *input) (session.Grantee, session.Permissions, error) {
	var grantee session.Grantee
	if len(c.params) == 0 {
		grantee.User = c.userRef(in)
	} else if grantee.Role = c.params[0]; !session.IsRoleName(grantee.Role) {
		return grantee, 0, session.Invalid("path.id", "role", "")
	}
	p := in.permissions()
	return grantee, p, in.err
}

func (c *call) grant() error {
	grantee, p, err := c.readGrant(c.json())
	if err != nil {
		return err
	}
	if err := c.service.Grant(c.ctx, c.caller, grantee, p); err != nil {
		return err
	}
	return c.reply(success("Permissions granted"))
}

func (c *call) takeBack() error {
	grantee, p, err := c.readGrant(c.options())
	if err != nil {
		return err
	}
	removed, err := c.service.TakeBackGrants(c.ctx, c.caller, grantee, p)
	if err != nil {
		return err
	}
	message := "Permissions revoked"
	if removed == 0 {
		message = "No permission was revoked: none of these had been granted"
	}
	return c.reply(success(message).Int("removed", removed))
}

// The most grants in an answer, which is about what one reply of D1's holds, and in a page by cursor.
const mostGrants, grantsPerPage = 10_000, 4000

func (c *call) listGrants() error {
	in := c.query()
	page := c.readWholePage(in, "grants", mostGrants, grantsPerPage)
	if in.err != nil {
		return in.err
	}
	grants, extent, err := c.service.ScanGrants(c.ctx, c.caller, session.Subject{}, page.Page, page.Scan)
	if err != nil {
		return err
	}
	w := data(0).Array("grants")
	for _, g := range grants {
		w.Object("").Str("subjectType", string(g.Subject.Type)).Str("subject", g.Subject.Name).StrOrNull("userEmail", g.UserEmail).
			Str("permission", g.Permission.String()).Time("createdAt", g.CreatedAt).End()
	}
	return c.reply(page.writeNext(w.EndArray(), extent).End())
}

func (c *call) rolePermissions() error {
	role := session.Subject{Type: session.SubjectRole, Name: c.params[0]}
	grants, _, err := c.service.ScanGrants(c.ctx, c.caller, role, session.Page{Limit: grantsPerPage}, session.Scan{})
	if err != nil {
		return err
	}
	var held session.Permissions
	for _, g := range grants {
		held |= g.Permission
	}
	return c.reply(data(0).Str("role", c.params[0]).Strings("permissionNames", held.Names()).End())
}
