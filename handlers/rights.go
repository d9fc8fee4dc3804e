package handlers

// Grants and client keys, under /api/v1.

import (
	"cmp"
	"net/http"
	"time"

	"github.com/tidwall/gjson"

	"curfew/jsonw"
	"curfew/session"
)

func (c *call) me() error {
	tenants, err := c.service.OwnTenants(c.ctx, c.caller)
	if err != nil {
		return err
	}
	w := data(0).Bool("appAdmin", c.caller.Permissions.Has(session.AppAdmin)).Strings("permissions", c.caller.Permissions.Names())
	writeTenant(w.Object("tenant"), c.caller.Tenant).End()
	return c.reply(writeTenants(w, tenants).End())
}

func (in *input) permissions() session.Permissions {
	p, err := session.ParsePermissions(in.strings("permissionNames", 16)...)
	in.err = cmp.Or(in.err, err)
	return p
}

// user reads userId, or else email.
func (in *input) user() session.UserRef {
	if in.has("email") && !in.has("userId") {
		return session.UserRef{Email: in.text("email", maxID)}
	}
	return session.UserRef{ID: in.text("userId", maxID)}
}

// readGrant reads who a grant is for: the role in the path, or the user in the body.
func (c *call) readGrant() (session.Grantee, session.Permissions, error) {
	in := c.json()
	var grantee session.Grantee
	if len(c.params) == 0 {
		grantee.User = in.user()
	} else if grantee.Role = c.params[0]; !session.IsRoleName(grantee.Role) {
		return grantee, 0, session.Invalid("path.id", "role", "")
	}
	p := in.permissions()
	return grantee, p, in.err
}

func (c *call) grant() error {
	grantee, p, err := c.readGrant()
	if err != nil {
		return err
	}
	if err := c.service.Grant(c.ctx, c.caller, grantee, p); err != nil {
		return err
	}
	return c.reply(success("Permissions granted"))
}

func (c *call) takeBack() error {
	grantee, p, err := c.readGrant()
	if err != nil {
		return err
	}
	if err := c.service.TakeBack(c.ctx, c.caller, grantee, p); err != nil {
		return err
	}
	return c.reply(success("Permissions revoked"))
}

func (c *call) listGrants() error {
	grants, err := c.service.Grants(c.ctx, c.caller)
	if err != nil {
		return err
	}
	w := data(0).Array("grants")
	for _, g := range grants {
		w.Object("").Str("subjectType", string(g.Subject.Type)).Str("subject", g.Subject.Name).StrOrNull("userEmail", g.UserEmail).
			Str("permission", g.Permission.String()).Time("createdAt", g.CreatedAt).End()
	}
	return c.reply(w.EndArray().End())
}

func (c *call) rolePermissions() error {
	grants, err := c.service.Grants(c.ctx, c.caller)
	if err != nil {
		return err
	}
	var held session.Permissions
	for _, g := range grants {
		if g.Subject == (session.Subject{Type: session.SubjectRole, Name: c.params[0]}) {
			held |= g.Permission
		}
	}
	return c.reply(data(0).Str("role", c.params[0]).Strings("permissionNames", held.Names()).End())
}

func writeKey(w *jsonw.Writer, k session.Key) *jsonw.Writer {
	return w.Str("id", k.ID).Str("name", k.Name).Str("prefix", k.Prefix).Strings("permissions", k.Permissions.Names()).
		Time("createdAt", k.CreatedAt).Time("expiresAt", k.ExpiresAt).Time("revokedAt", k.RevokedAt)
}

func (c *call) listKeys() error {
	keys, err := c.service.Keys(c.ctx, c.caller)
	if err != nil {
		return err
	}
	w := data(0).Array("keys")
	for _, key := range keys {
		writeKey(w.Object(""), key).End()
	}
	return c.reply(w.EndArray().End())
}

func (c *call) createKey() error {
	in := c.json()
	in.only("name", "permissionNames", "expiresAt") // a misspelt expiry must not make a key without one
	name, p := in.text("name", 100), in.permissions()
	var expiresAt time.Time
	if in.fields["expiresAt"].Type != gjson.Null {
		expiresAt = in.time("expiresAt")
	}
	if in.err != nil {
		return in.err
	}
	key, text, err := c.service.CreateKey(c.ctx, c.caller, name, p, expiresAt)
	if err != nil {
		return err
	}
	return c.send(http.StatusCreated, writeKey(data(0), key).Str("key", text).End().End().Bytes())
}

func (c *call) revokeKey() error {
	if err := c.service.RevokeKey(c.ctx, c.caller, c.params[0]); err != nil {
		return err
	}
	return c.reply(success("Key revoked"))
}
