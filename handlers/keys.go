package handlers

// Client keys: a tenant's under /api/v1, and every tenant's under /api/admin.

import (
	"net/http"
	"time"

	"github.com/tidwall/gjson"

	"curfew/jsonw"
	"curfew/session"
)

func writeKey(w *jsonw.Writer, k *session.Key) *jsonw.Writer {
	return w.Str("id", k.ID).Str("name", k.Name).Str("prefix", k.Prefix).Strings("permissions", k.Permissions.Names()).
		Time("createdAt", k.CreatedAt).Time("expiresAt", k.ExpiresAt).Time("revokedAt", k.RevokedAt).
		StrOrNull("tenant", k.Tenant.Code).StrOrNull("makerId", k.Maker.ID).StrOrNull("makerEmail", k.Maker.Name).
		StrOrNull("impersonatorId", k.Impersonator.ID).StrOrNull("impersonatorEmail", k.Impersonator.Name).
		StrOrNull("parentId", k.Parent.ID).StrOrNull("parentName", k.Parent.Name)
}

func writeKeys(w *jsonw.Writer, keys []session.Key) *jsonw.Writer {
	w.Array("keys")
	for i := range keys {
		writeKey(w.Object(""), &keys[i]).End()
	}
	return w.EndArray()
}

func (c *call) readKeyFilter(in *input) session.KeyFilter {
	return session.KeyFilter{
		KeySelection: session.KeySelection{All: true, MadeBy: c.userID(in, in.optional("madeBy")), DescendantsOf: in.optional("descendantsOf")},
		Active:       session.Nullable[bool]{V: in.flag("active", false), Valid: in.has("active")},
	}
}

// The most keys in an answer, which is about what one reply of D1's holds, and in a page by cursor.
const mostKeys, keysPerPage = 5000, 1000

func (c *call) listKeys() error {
	in := c.query()
	filter, page := c.readKeyFilter(in), c.readWholePage(in, "keys", mostKeys, keysPerPage)
	filter.Page = page.Page
	if in.err != nil {
		return in.err
	}
	keys, extent, err := c.service.ScanKeys(c.ctx, c.caller, filter, page.Scan)
	if err != nil {
		return err
	}
	return c.reply(page.writeNext(writeKeys(data(len(keys)), keys), extent).End())
}

func (c *call) listAllKeys() error {
	in := c.query()
	filter, page := c.readKeyFilter(in), c.readOffsetPage(in, "keys")
	filter.EveryTenant, filter.Page = true, page.Page
	if in.err != nil {
		return in.err
	}
	keys, extent, err := c.service.ScanKeys(c.ctx, c.caller, filter, page.Scan)
	if err != nil {
		return err
	}
	return c.reply(page.write(writeKeys(object(len(keys)), keys), extent, len(keys)))
}

func (c *call) createKey() error {
	in := c.json()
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
	return c.send(http.StatusCreated, writeKey(data(0), &key).Str("key", text).End().End().Bytes())
}

func (c *call) revokeKeyInPath(everyTenant bool) (int, error) {
	in := c.options()
	keys := session.KeySelection{ID: c.params[0], Cascade: in.flag("cascade", false), EveryTenant: everyTenant}
	if in.err != nil {
		return 0, in.err
	}
	return c.service.RevokeKeys(c.ctx, c.caller, keys)
}

func (c *call) revokeKey() error {
	count, err := c.revokeKeyInPath(false)
	if err != nil {
		return err
	}
	return c.reply(success("Key revoked").Int("revokedKeys", count))
}

func (c *call) revokeAnyKey() error {
	count, err := c.revokeKeyInPath(true)
	if err != nil {
		return err
	}
	return c.reply(object(0).Int("revokedKeys", count))
}
