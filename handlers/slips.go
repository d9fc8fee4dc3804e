package handlers

// A slip never widens an action. Every route that changes something refuses a field,
// parameter or header that
//
//   - is empty where it selects,
//   - nearly spells one that the route knows, or is sent in the wrong place, or
//   - would narrow the action, and is not honoured there.
//
// Anything else that is unknown passes, as it does in Better Auth. What a route
// knows comes from openapi.json, so a new route needs nothing here.

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"curfew/session"
	"curfew/spelling"
)

const (
	tenantHeader = "X-Tenant-Code"
	keyHeader    = "X-Client-Key"
)

// A request is a call as the rule looks at it.
type request struct {
	*call
	op   *operation
	body *input
}

// checkSlips refuses a write whose request would do more than its sender meant.
func (c *call) checkSlips(route *route) error {
	if err := c.limitNames(); err != nil {
		return err
	}
	r := &request{call: c, op: operationOf(route), body: parseJSON(string(c.rawBody))}
	if r.op.changesNothing {
		return nil
	}
	// JSON counts whatever its label: a route that reads no body would not refuse a wrong one.
	if len(r.body.fields) == 0 {
		r.body = c.body(true)
	}
	return cmp.Or(r.checkHeaders(), r.checkFields(r.body, r.op.body), r.checkFields(c.query(), r.op.query))
}

// maxNames bounds the fields, the parameters and the headers of a write, since each is held against every name that it might misspell.
const maxNames = 500

func (c *call) limitNames() error {
	body := string(c.rawBody)
	_, fields := measure(body)
	if c.mediaType() == formType {
		fields = max(fields, strings.Count(body, "&")+1)
	}
	for _, part := range []struct {
		source string
		names  int
	}{{"body", fields}, {"query", strings.Count(c.r.URL.RawQuery, "&") + 1}, {"header", len(c.r.Header)}} {
		if part.names > maxNames {
			return session.Invalid(part.source, "names", strconv.Itoa(maxNames))
		}
	}
	return nil
}

func (r *request) checkFields(in *input, known []string) error {
	for _, name := range slices.Sorted(maps.Keys(in.fields)) {
		if problem, detail := r.slipIn(in, known, name); problem != "" {
			return session.Invalid(in.source+"."+clip(name, 64), problem, detail)
		}
	}
	return nil
}

// slipIn says what is wrong with one field of the body or the query, where the route knows those names.
func (r *request) slipIn(in *input, known []string, name string) (problem, detail string) {
	value := in.fields[name]
	if slices.Contains(known, name) {
		if !r.op.isOpen && selects(name) && isEmpty(value) {
			return "empty", ""
		}
		return "", ""
	}
	isRecord := in == r.body && r.hasRecord()
	if meant, ok := spelling.Nearest(name, known); ok {
		// A form may have password2 beside password, and a user has banExpires and may have notes.
		isItsOwn := (in.has(meant) && (isRecord || !isGuarded(r.op))) || (isRecord && (name == "banExpires" || meant == "note"))
		if !isItsOwn {
			return "misspelt", meant
		}
	} else if meant, ok := spelling.Nearest(name, r.op.body); ok && (isGuarded(r.op) || !r.body.has(meant)) {
		return "elsewhere", "body." + meant
	} else if meant, ok := spelling.Nearest(name, r.op.query); ok {
		return "elsewhere", "query." + meant
	}
	n := narrowingNamed(r.op, name, false)
	switch {
	case n != nil && !r.isHarmless(n, value, isRecord):
		return n.refusal(r.op)
	// On a removal whose body is closed, so is the query: nothing sent there is meant to be passed over.
	case r.op.isClosed && (in == r.body || r.op.isRemoval):
		return "unknown", ""
	case isGuarded(r.op) && r.hidesInstruction(value):
		return "unhonoured", ""
	}
	return "", ""
}

// selects reports whether a known field says what the action is on.
func selects(name string) bool {
	return slices.ContainsFunc([]string{"id", "ids", "token", "before", "after"}, func(end string) bool {
		return strings.HasSuffix(strings.ToLower(name), end)
	})
}

func isEmpty(value gjson.Result) bool {
	return strings.TrimSpace(value.String()) == "" || (value.IsArray() && len(value.Array()) == 0)
}

// hasRecord reports whether the body is a whole session, user or key, as UI kits send them.
func (r *request) hasRecord() bool {
	return r.body.has("createdAt") && (r.body.has("id") || r.body.has("sessionId"))
}

// isHarmless reports whether the route does what the sender meant even if it passes over a narrowing.
func (r *request) isHarmless(n *narrowing, value gjson.Result, isRecord bool) bool {
	switch {
	case n.isInstruction:
		return value.String() == "false" && (n != withKeys || !r.endsKeys())
	case isRecord && r.op.endsKeys && !r.op.isOperators && n.chosen != nil && n != byTenant:
		// The route removes the caller, so a whole user must be the caller.
	// A record's fields describe it. But a session is narrower than this route, and so may its tenant be.
	case isRecord && n != bySession && (n != byTenant || !r.op.takesTenant || r.op.endsOneSession):
		return true
	case n.chosen == nil || isEmpty(value):
		return false
	}
	chosen := n.chosen(r)
	return !slices.ContainsFunc(value.Array(), func(item gjson.Result) bool { return !slices.Contains(chosen, item.String()) })
}

// endsKeys reports whether the request ends keys, whatever else it says.
func (r *request) endsKeys() bool {
	return r.op.endsKeys || r.op.knows("cascade") || r.body.fields["revokeKeys"].Bool() || r.query().fields["revokeKeys"].Bool()
}

// hidesInstruction finds the likes of { "options": { "dryRun": true } }.
func (r *request) hidesInstruction(value gjson.Result) bool {
	for name, inner := range value.Map() {
		if n := narrowingNamed(r.op, name, false); (n != nil && n.isInstruction && !r.isHarmless(n, inner, false)) || r.hidesInstruction(inner) {
			return true
		}
	}
	return false
}

func (n *narrowing) refusal(op *operation) (problem, detail string) {
	if n.advice != nil {
		problem, detail = n.advice(op)
	}
	return cmp.Or(problem, "unhonoured"), detail
}

// chosenTenant gives the names of the tenant that the action is in.
func (r *request) chosenTenant() []string {
	switch {
	case strings.Contains(r.op.path, "/:code"):
		return r.params[:1]
	case r.caller == nil:
		return nil
	}
	return []string{r.caller.Tenant.Code, r.caller.Tenant.ID}
}

// chosenIDs gives the names of whom or what the action is on.
func (r *request) chosenIDs() []string {
	switch {
	case !r.op.isOperators && r.caller != nil && r.caller.User != nil:
		return []string{r.caller.User.ID, r.caller.User.Email}
	case r.op.knows("userId"):
		return []string{r.body.fields["userId"].String()}
	}
	return r.params
}

func (r *request) checkHeaders() error {
	for _, name := range slices.Sorted(maps.Keys(r.r.Header)) {
		if problem, detail := r.slipInHeader(name, strings.TrimSpace(r.header(name))); problem != "" {
			return session.Invalid("header."+clip(name, 64), problem, detail)
		}
	}
	return nil
}

func (r *request) slipInHeader(name, value string) (problem, detail string) {
	if r.op.takesTenant {
		// Without its key or its bearer, a request would be made with its cookie's rights.
		meant, isNear := spelling.Nearest(name, []string{tenantHeader, keyHeader})
		switch {
		case name == meant && value == "", name == "Authorization" && strings.EqualFold(value, "Bearer"):
			return "empty", ""
		case name == meant:
			return "", ""
		case isNear && r.header(meant) == "":
			return "misspelt", meant
		}
	}
	n := narrowingNamed(r.op, name, true)
	if n == nil || r.isHarmless(n, gjson.Result{Type: gjson.String, Str: value}, false) {
		return "", ""
	}
	// A client or a gateway may put its tenant and its session on all that it sends. That is no
	// narrowing on a user's own routes, on those of an app behind, or beside the tenant's right header.
	isTheApps := r.config.HasUpstream && !r.op.takesTenant && name != tenantHeader
	hasTenant := n == byTenant && r.op.takesTenant && cmp.Or(r.header(tenantHeader), session.Deployment.Code) != session.Deployment.Code
	if !n.isInstruction && (!r.op.isOperators || isTheApps || hasTenant) {
		return "", ""
	}
	return n.refusal(r.op)
}
